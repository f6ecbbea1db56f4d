"""Nothing is lost, and nothing dies, whatever the input, the disk, the user or Symbolica does."""

import contextlib
import gzip
import os
import pty
import resource
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from support import KITE, ONE_SECTOR, VERTEX, command, endless_table, limited, run, wait_until


def snapshot():
    return {path.name: path.read_bytes() for path in Path.cwd().iterdir()}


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


@contextlib.contextmanager
def long_run(engine, **options):
    """A run that has opened its output, and will not end by itself."""
    Path("table").write_text(endless_table())
    process = subprocess.Popen(command("improve", "table", "-o", "table", "--budget", 10**9, engine=engine), **options)
    try:
        wait_until(lambda: any(Path.cwd().glob(".improve-masters-*")))
        yield process
    finally:
        process.terminate()
        process.wait()


@pytest.mark.parametrize("engine", ["symbolica", "flint"])
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_the_input_and_no_litter(engine, sent):
    with long_run(engine) as process:
        process.send_signal(sent)
        assert process.wait() == 130
    assert snapshot() == {"table": endless_table().encode()}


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
    assert Path("table").stat().st_size > 150 << 20


def test_four_runs_at_once_all_succeed():
    runs = [
        subprocess.Popen(command("improve", VERTEX, "-o", n, engine="auto"), stdout=subprocess.DEVNULL)
        for n in range(4)
    ]
    assert [process.wait() for process in runs] == [0] * 4 and len(set(snapshot().values())) == 1


def test_beside_a_program_that_holds_the_instance(tmp_path_factory):
    """With another temporary directory it shares no lock with us, just as a stranger does not."""
    with long_run("symbolica", env={**os.environ, "TMPDIR": str(tmp_path_factory.mktemp("other"))}) as holder:
        assert run("improve", ONE_SECTOR, engine="auto").stderr.count("\n") == 1
        assert "using FLINT" in run("improve", "-", engine="auto", input=ONE_SECTOR.read_text()).stderr
        assert "another unlicensed Symbolica" in run("improve", ONE_SECTOR, engine="symbolica", status=2).stderr
        assert holder.poll() is None


@pytest.mark.parametrize(
    ("engine", "status", "words"), [("auto", 1, "using FLINT"), ("symbolica", 2, "error: cannot use")]
)
def test_an_abort_in_the_middle_of_a_run_is_survived(engine, status, words):
    Path("table").write_text(endless_table())
    arguments = command("improve", "table", "--budget", 40, "--preferred", "list", engine=engine)
    process = subprocess.Popen(
        arguments, stderr=subprocess.PIPE, text=True, preexec_fn=limited(resource.RLIMIT_CORE, 0)
    )
    wait_until(lambda: any(Path.cwd().glob(".improve-masters-*")))
    (child,) = "".join(task.read_text() for task in Path(f"/proc/{process.pid}/task").glob("*/children")).split()
    os.kill(int(child), signal.SIGABRT)
    assert words in process.communicate()[1] and process.returncode == status
    assert not list(Path.cwd().glob(".improve-masters-*"))


def test_threads_without_a_key_mean_flint():
    assert "engine flint, threads 3" in run("improve", ONE_SECTOR, "--threads", 3, "-v", engine="auto").stderr
    assert "engine symbolica, threads 1" in run("improve", ONE_SECTOR, "-v", engine="auto").stderr
    assert "one core" in run("improve", ONE_SECTOR, "--threads", 3, engine="symbolica", status=2).stderr
    for threads in [1, 5]:
        run("improve", VERTEX, "--threads", threads, "-o", threads)
    assert Path("1").read_bytes() == Path("5").read_bytes()


def test_a_long_run_shows_a_bar_on_a_terminal():
    screen, terminal = pty.openpty()
    os.set_blocking(screen, False)
    shown = bytearray()

    def bar_is_shown():
        with contextlib.suppress(BlockingIOError):
            shown.extend(os.read(screen, 1000))
        return b"searching [" in shown

    with long_run("flint", stderr=terminal, env={**os.environ, "TERM": "xterm"}):
        wait_until(bar_is_shown)
    assert b"%" in shown
