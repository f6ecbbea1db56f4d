"""The shared library as a guest in another process, through its C interface alone."""

import ctypes.util
import os
import re
import subprocess
import sys
from pathlib import Path

import librarylink
import pytest
from support import endless_table, run, wait_until
from wolframclient.deserializers import binary_deserialize
from wolframclient.language import Global, wl
from wolframclient.serializers import export

LIBRARY = "libimprove_masters_link.so"
COEFFICIENT = wl.Power(wl.Plus(-4, wl.Times(Global.d, Global.s)), -1)
RULES = [wl.Rule(Global.G(1, [2, 1]), [[Global.G(1, [1, 1]), COEFFICIENT]])]


@pytest.fixture(scope="module")
def library(resources):
    return librarylink.load(resources / LIBRARY)


@pytest.fixture(scope="module")
def encode():
    def encode(rules=RULES, operation="ImproveMasters", **options):
        options = [wl.Rule(name, value) for name, value in options.items()]
        return export([version, operation, options, [rules, wl.All, wl.All]], target_format="wxf")

    version = run("--version", engine=None).stdout.split()[1]
    return encode


def last_reply(library, request):
    return list(librarylink.replies(library, request, binary_deserialize))[-1]


def tool(*arguments):
    return subprocess.run(arguments, capture_output=True, text=True, check=True).stdout


def test_it_exports_only_its_entry_points_and_links_no_gmp(resources):
    exported = {line.split()[-1] for line in tool("nm", "-D", "--defined-only", resources / LIBRARY).splitlines()}
    assert exported == {f"WolframLibrary_{name}" for name in ["getVersion", "initialize", "uninitialize"]} | {
        f"improve_masters_{name}" for name in ["start", "poll", "finish"]
    }
    dynamic = tool("readelf", "-d", resources / LIBRARY) + tool("nm", "-D", resources / LIBRARY)
    assert "NODELETE" in dynamic and not re.search("gmp|mpfr|flint", dynamic)


def test_flint_is_not_tuned_to_this_cpu(resources):
    """GMP and some Rust crates have such instructions too, but choose them when they run."""
    functions = tool("objdump", "-d", "--no-show-raw-insn", resources / LIBRARY).split("\n\n")
    flint = [code for code in functions if re.match(r"\w+ <_*(flint|fmpz|nmod|mpoly|n)_", code)]
    assert len(flint) > 1000 and not [code[:80] for code in flint if re.search(r"\t(mulx|adcx)|%[yz]mm", code)]


@pytest.mark.parametrize("in_worker", [False, True])
def test_memory_threads_and_files_stay_flat_over_a_thousand_calls(library, resources, encode, in_worker):
    def usage():
        status = Path("/proc/self/status").read_text()
        return int(re.search(r"RssAnon:\s*(\d+)", status)[1]), len(os.listdir("/proc/self/fd"))

    request = encode(Engine="flint", Threads=2, Worker=str(resources / "improve-masters") if in_worker else "")
    marks, threads = [], len(os.listdir("/proc/self/task"))
    for calls in [100, 1000]:
        assert all(last_reply(library, request)[0] == "Result" for _ in range(calls))
        marks.append(usage())
    assert marks[1][0] - marks[0][0] < 1000 and marks[1][1] == marks[0][1] and not librarylink.arrays
    # A joined thread stays listed for a moment.
    wait_until(lambda: len(os.listdir("/proc/self/task")) <= threads)


@pytest.mark.parametrize(
    ("request_bytes", "tag"),
    [
        (b"x", "malformed"),
        (b"8C:" + b"\x78\x9c" * 9, "malformed"),
        (b"8:" + b"f\x01s\x01x" * 1_000_000 + b"C\x01", "limit"),
        (b"8:" + b"f\x00" * 1_000_000, "limit"),
        (b"8:f" + b"\xff" * 9 + b"\x01s\x04List", "malformed"),
        (b"8:\xc1\x03\x02" + (b"\xff" * 8 + b"\x7f") * 2, "malformed"),
    ],
    ids=["no header", "compressed", "deep arguments", "deep heads", "huge count", "huge array"],
)
def test_hostile_bytes_are_refused(library, request_bytes, tag):
    assert last_reply(library, request_bytes)[:2] == ("Failure", tag)


def test_a_worker_that_aborts_is_survived(library, resources, encode):
    real, worker = resources / "improve-masters", Path.cwd() / "worker"
    real.chmod(0o755)
    worker.write_text(
        f'#!/bin/sh\nulimit -c 0\n[ -n "$IMPROVE_MASTERS_EXPENDABLE" ] && kill -ABRT $$\nexec "{real}" "$@"\n'
    )
    replies = list(librarylink.replies(library, encode(Worker=str(worker)), binary_deserialize))
    assert replies[-1][0] == "Result" and any("using FLINT" in str(reply) for reply in replies)
    assert last_reply(library, encode(Worker=str(worker), Engine="symbolica"))[:2] == ("Failure", "engine")
    worker.write_text("#!/bin/sh\nkill -KILL $$\n")
    assert last_reply(library, encode(Worker=str(worker), Engine="flint"))[:2] == ("Failure", "internal")


@pytest.mark.parametrize("gmp", ["", ctypes.util.find_library("gmp") or ""], ids=["alone", "beside another GMP"])
def test_unloading_in_the_middle_of_a_job_ends_its_threads(resources, encode, gmp):
    Path("long.m").write_text(endless_table())
    Path("short").write_bytes(encode(Engine="flint"))
    Path("long").write_bytes(encode("long.m", Engine="flint", Budget=10**9))
    script = f"""
import _ctypes, os, librarylink, support
threads = len(os.listdir("/proc/self/task"))
library = librarylink.load({str(resources / LIBRARY)!r})
librarylink.call(library, "improve_masters_start", open("short", "rb").read())
while b"Result" not in librarylink.call(library, "improve_masters_poll", 1): pass
librarylink.call(library, "improve_masters_start", open("long", "rb").read())
assert b"Waiting" in librarylink.call(library, "improve_masters_poll", 2)
library.WolframLibrary_uninitialize(librarylink.library_data)
_ctypes.dlclose(library._handle)
# A thread still running would crash here, or never go.
support.wait_until(lambda: len(os.listdir("/proc/self/task")) == threads)
"""
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parent), "LD_PRELOAD": gmp}
    assert subprocess.run([sys.executable, "-c", script], env=environment, timeout=120).returncode == 0
