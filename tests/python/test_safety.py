"""Nothing is lost, whatever the input, the disk or the flags."""

import gzip
import os
import resource
import shutil
import subprocess
from pathlib import Path

import pytest
from support import KITE, ONE_SECTOR, VERTEX, command, limited, run, snapshot


@pytest.mark.parametrize("engine", ["symbolica", "flint"])
@pytest.mark.parametrize("output", ["table", "earlier", "earlier.gz"])
def test_a_full_disk_harms_no_file(output, engine):
    Path("table").write_bytes(gzip.decompress(KITE.read_bytes()))
    for name in ["earlier", "earlier.gz", "list"]:
        Path(name).write_text("earlier")
    before, full = snapshot(), limited(resource.RLIMIT_FSIZE, 50_000)
    result = run("improve", "table", "-o", output, "--preferred", "list", status=2, preexec_fn=full, engine=engine)
    assert f"cannot write {output}" in result.stderr and snapshot() == before


def test_a_closed_pipe_is_an_error_and_commits_nothing():
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run(
        command("improve", KITE, "-o", "-", "--preferred", "list"), stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert result.returncode == 2 and b"standard output" in result.stderr and not snapshot()


def test_a_table_may_replace_itself_through_a_link_and_keeps_its_permissions():
    shutil.copy(ONE_SECTOR, "table")
    Path("table").chmod(0o640)
    Path("link").symlink_to("table")
    run("improve", "link", "--output", "link")
    run("check", "table")
    run("verify", ONE_SECTOR, "table")
    assert Path("link").is_symlink() and Path("table").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    "flags",
    [
        "--preferred ./table",
        "--report table",
        "--output table --shard 1/2",
        "--output new --preferred ./new",
        "--output - --json",
        "--output missing/new",
        "--output .",
        "--sector 0101",
    ],
)
def test_harmful_or_senseless_requests_are_refused(flags):
    shutil.copy(ONE_SECTOR, "table")
    before = snapshot()
    assert run("improve", "table", *flags.split(), status=2).stderr.startswith("error: ") and snapshot() == before


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: b"{f[2] -> (d+s)^1000000000 f[1]}", "table:1:16: an exponent above"),
        (lambda: b"{f[2] -> f[1]/(a+b+c+d+e+g+h+i)^90}", "expands past"),
        (lambda: b"{f[2] -> " + b"(" * 1_000_000, "nested deeper"),
        (lambda: b"{" * 1_000_000, "table:1:4: expected an integer"),
        (lambda: gzip.compress(b" " * 10**7) * 1000, "unpacks past the limit"),
        (lambda: VERTEX.read_bytes()[:50_000], "truncated"),
        (lambda: bytes(range(256)) * 9, "table:1:1"),
    ],
    ids=["power", "expansion", "brackets", "braces", "bomb", "cut gzip", "binary"],
)
def test_hostile_input_is_refused_under_a_cap_on_memory_and_time(content, cause):
    def caps():
        limited(resource.RLIMIT_DATA, 300 << 20)()
        limited(resource.RLIMIT_CPU, 20)()

    Path("table").write_bytes(content())
    assert cause in run("check", "table", "--threads", 1, status=2, preexec_fn=caps).stderr


def test_a_table_larger_than_the_heap_is_rewritten():
    coefficient = "+".join(f"{k}123456789*d^{k % 50}*s^{k // 50}" for k in range(1, 2500))
    with open("table", "w") as table:
        table.write("{f[1,2] -> f[1,1]/(d+s)")
        table.writelines(f",\nf[{k},3] -> f[1,1] + ({coefficient}) f[1,0]" for k in range(1, 3000))
        table.write("}")
    assert Path("table").stat().st_size > 150 << 20
    run(
        "improve",
        "table",
        "--pin",
        "f[1,0]",
        "-o",
        "table",
        "--threads",
        2,
        preexec_fn=limited(resource.RLIMIT_DATA, 140 << 20),
    )
    # The input had that size too, so the rules themselves must show the new basis.
    with open("table") as table:
        lines = [line[:40] if len(line) < 99 else coefficient in line for line in table]
    assert lines.count(True) == 2999 and " + f[1,2]*(d+s)\n" in lines
    assert not [line for line in lines if str(line).startswith(" + f[1,1]")]
