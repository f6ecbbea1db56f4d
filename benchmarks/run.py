"""Times the program against a baseline, and prints the tables of docs/benchmarks.md. Run by scripts/benchmark."""

from __future__ import annotations

import argparse
import gzip
import os
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import build
import round_trip

ROOT = Path(__file__).resolve().parent.parent
ENGINES = ["symbolica", "flint"]
COPIES = 10
POOR_SUNRISE = "{{1,{2,2,1,0,0}},{1,{2,1,2,0,0}},{1,{1,2,2,0,0}},{1,{2,2,2,0,0}}}"


@dataclass(order=True)
class Cost:
    seconds: float
    megabytes: float
    """The largest resident set of the process or its child: an upper bound on the heap."""


def measure(*command: object) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen([str(part) for part in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"error: this failed: {' '.join(map(str, command))}")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def size(table: str) -> str:
    return f"{Path(table).stat().st_size / 1e6:.3g} MB"


@dataclass
class Bench:
    program: Path
    library: Path
    baseline: Path
    repeats: int

    def ours(self, *arguments: object, engine: str = "flint", threads: int = 1) -> Cost:
        command = [self.program, *arguments, "--engine", engine, "--threads", threads]
        return min(measure(*command) for _ in range(self.repeats))

    def prepare(self, *arguments: object) -> None:
        measure(self.program, *arguments, "--engine", "flint")

    def theirs(self, table: str) -> dict[str, float]:
        said = subprocess.run([sys.executable, self.baseline, table], capture_output=True, text=True, check=True).stdout
        return {phase: float(seconds) for phase, seconds in re.findall(r"(search|rewrite) ([\d.]+) s", said)}

    def compare(self, work: str, reference: float, *arguments: object) -> None:
        costs = [self.ours(*arguments, engine=engine) for engine in ENGINES]
        cells = (f"{cost.seconds:.3g} s, {reference / cost.seconds:.1f}x, {cost.megabytes:.0f} MB" for cost in costs)
        row(work, f"{reference:.3g} s", *cells)

    def against_the_baseline(self, rewritten: list[str]) -> None:
        heading("work, on one core", "baseline", "Symbolica", "FLINT")
        search = self.theirs("vertex3-cut")["search"]
        self.compare("preferred list, vertex3-cut", search, "improve", "vertex3-cut", "--preferred", "out")
        for table in rewritten:
            rewrite = self.theirs(table)["rewrite"]
            self.compare(f"improve and rewrite, {table} ({size(table)})", rewrite, "improve", table, "-o", "out")

    def scaling(self, table: str) -> None:
        heading(f"work on {table}", "reference", "time", "ratio", "memory")

        def ratio(work: str, name: str, reference: Cost, cost: Cost) -> None:
            times = f"{name}: {reference.seconds:.3g} s", f"{cost.seconds:.3g} s"
            row(work, *times, f"{cost.seconds / reference.seconds:.2f}", f"{cost.megabytes:.0f} MB")

        checksum = min(measure("md5sum", table) for _ in range(self.repeats))
        for engine in ENGINES:
            listed = self.ours("improve", table, "--preferred", "out", engine=engine)
            ratio(f"preferred list, {engine}", "`md5sum`", checksum, listed)
        one = self.ours("improve", table, "-o", "out")
        ratio("rewrite, flint, two threads", "one thread", one, self.ours("improve", table, "-o", "out", threads=2))

        family = subprocess.check_output([self.program, "sectors", table, "--engine=flint"], text=True).split(":")[0]
        copies = [f"copy{number}" for number in range(1, COPIES + 1)]
        for number, copy in enumerate(copies, 1):
            self.prepare("convert", table, "--family", f"{family}={number}", "-o", copy)
        self.prepare("join", *copies, "-o", "many")
        for copy in copies:
            Path(copy).unlink()
        many = measure(self.program, "improve", "many", "-o", "out", "--engine", "flint", "--threads", 1)
        ratio(f"rewrite, flint, {COPIES} times the rules ({size('many')})", "one copy", one, many)

    def through_the_library(self, tables: list[str]) -> None:
        heading("table", "WXF in", "WXF out", "through the library", "command line")
        version = subprocess.check_output([self.program, "--version"], text=True).split()[1]
        for table in tables:
            request = round_trip.request(table, version, self.program)
            seconds, reply = min(round_trip.call(self.library, request) for _ in range(self.repeats))
            direct = self.ours("improve", table, "-o", "out").seconds
            row(table, f"{len(request) / 1e6:.1f} MB", f"{reply / 1e6:.1f} MB", f"{seconds:.3g} s", f"{direct:.3g} s")


def unpack(path: Path) -> str:
    name = path.name.split(".")[0]
    Path(name).write_bytes(gzip.decompress(path.read_bytes()))
    return name


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data", type=Path, default=os.environ.get("IMPROVE_MASTERS_DATA"), help="holds tables/crossbox*"
    )
    parser.add_argument("--baseline", type=Path, default=Path(__file__).with_name("plain.py"), help="another script")
    parser.add_argument("--repeats", type=int, default=5, help="runs of the program, of which the fastest counts")
    arguments = parser.parse_args()
    files = {file.name == "improve-masters": file for file in build.native_files(flint_only=False)}
    bench = Bench(files[True], files[False], arguments.baseline.resolve(), arguments.repeats)
    data = arguments.data and arguments.data.resolve() / "tables"

    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for example in (ROOT / "examples").glob("*.gz"):
            unpack(example)
        Path("poor").write_text(POOR_SUNRISE)
        bench.prepare("apply", "sunrise", "--basis", "poor", "-o", "poor-sunrise")
        rewritten = ["poor-sunrise", "kite"]
        if data:
            crossbox = unpack(data / "crossbox.tables.gz")
            bench.prepare("apply", crossbox, "--basis", data / "crossbox-bad.preferred", "-o", "large")
            rewritten.append("large")
        else:
            print("Without --data there is no large table, and kite stands in for it.")
        bench.against_the_baseline(rewritten)
        bench.scaling(rewritten[-1])
        bench.through_the_library(["vertex3-cut", "kite"])


if __name__ == "__main__":
    main()
