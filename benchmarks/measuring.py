"""The cost of a command, and tables of them."""

from __future__ import annotations

import os
import subprocess
import sys
from dataclasses import dataclass

# A child's peak memory starts at its parent's, so a small Python stands between this one and the command.
STOPWATCH = """
import os, sys, time
start = time.perf_counter()
silence = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=silence), 0)
print(status, time.perf_counter() - start, usage.ru_maxrss, usage.ru_utime + usage.ru_stime)
"""


@dataclass(order=True)
class Cost:
    seconds: float
    megabytes: float
    """The largest resident set of the process or its child: an upper bound on the heap."""
    cpu_seconds: float


def measure(*command: object, status: int = 0) -> Cost:
    said = subprocess.check_output([sys.executable, "-S", "-c", STOPWATCH, *map(str, command)])
    ending, seconds, resident, cpu_seconds = map(float, said.split())
    if os.waitstatus_to_exitcode(int(ending)) != status:
        sys.exit(f"error: this failed: {' '.join(map(str, command))}")
    return Cost(seconds, resident * (1 if sys.platform == "darwin" else 1024) / 1e6, cpu_seconds)


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))
