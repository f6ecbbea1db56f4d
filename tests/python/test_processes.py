"""Runs as processes: signals, Symbolica's one instance, threads and the terminal."""

import contextlib
import os
import pty
import random
import re
import resource
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path

import pytest
from support import ONE_SECTOR, VERTEX, command, endless_table, limited, run, snapshot, wait_until

ENDLESS = ["improve", "table", "-o", "table", "--budget", 10**9]


def child_of(process):
    (child,) = "".join(task.read_text() for task in Path(f"/proc/{process.pid}/task").glob("*/children")).split()
    return int(child)


@contextlib.contextmanager
def frozen(pid):
    """Holds a process still, so that what a test sees of it stays true however busy the machine is."""
    os.kill(pid, signal.SIGSTOP)
    try:
        wait_until(lambda: all(is_stopped(task) for task in Path(f"/proc/{pid}/task").iterdir()))
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def is_stopped(task):
    try:
        return "State:\tT" in (task / "status").read_text()
    except OSError:  # The thread has ended.
        return True


def symbolica_port_is_held():
    with socket.socket() as knock:
        return knock.connect_ex(("127.0.0.1", 12011)) == 0


@contextlib.contextmanager
def long_run(engine, **options):
    """A run that has opened its output, and will not end by itself."""
    Path("table").write_text(endless_table())
    process = subprocess.Popen(command(*ENDLESS, engine=engine), **options)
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


@pytest.mark.parametrize(("sent", "statuses"), [(signal.SIGTERM, {130, -15}), (signal.SIGKILL, {-9})])
def test_no_child_outlives_a_run_that_is_ended_as_it_starts(sent, statuses):
    Path("table").write_text(endless_table())
    delays = random.Random(0)
    for _ in range(200):
        process = subprocess.Popen(command(*ENDLESS, engine="symbolica"), stderr=subprocess.PIPE, process_group=0)
        time.sleep(delays.uniform(0, 0.01))
        process.send_signal(sent)
        try:
            # The pipe stays open as long as a child lives.
            process.communicate(timeout=120)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        assert process.returncode in statuses and snapshot() == {"table": endless_table().encode()}
        wait_until(lambda: not symbolica_port_is_held())


def test_four_runs_at_once_all_succeed():
    runs = [
        subprocess.Popen(command("improve", VERTEX, "-o", n, engine="auto"), stdout=subprocess.DEVNULL)
        for n in range(4)
    ]
    assert [process.wait() for process in runs] == [0] * 4 and len(set(snapshot().values())) == 1


@contextlib.contextmanager
def holding_the_port(pid):
    """Symbolica lets go of its port just after its start and once a second, so it is frozen while it has it."""

    def freeze_if_holding():
        stack.close()
        stack.enter_context(frozen(pid))
        return symbolica_port_is_held()

    with contextlib.ExitStack() as stack:
        wait_until(symbolica_port_is_held)
        wait_until(freeze_if_holding)
        yield


def test_beside_a_program_that_holds_the_instance(tmp_path_factory):
    """With another temporary directory it shares no lock with us, just as a stranger does not."""
    environment = {**os.environ, "TMPDIR": str(tmp_path_factory.mktemp("other"))}
    with long_run("symbolica", env=environment) as holder, holding_the_port(child_of(holder)):
        assert run("improve", ONE_SECTOR, engine="auto").stderr.count("\n") == 1
        assert "using FLINT" in run("improve", "-", engine="auto", input=ONE_SECTOR.read_text()).stderr
        assert "another unlicensed Symbolica" in run("improve", ONE_SECTOR, engine="symbolica", status=2).stderr
    assert holder.returncode == 130


@pytest.mark.parametrize(
    ("engine", "status", "words"), [("auto", 0, "using FLINT"), ("symbolica", 2, "error: cannot use")]
)
def test_an_abort_in_the_middle_of_a_run_is_survived(engine, status, words):
    options = {"stderr": subprocess.PIPE, "text": True, "preexec_fn": limited(resource.RLIMIT_CORE, 0)}
    with long_run(engine, **options) as process:
        child = child_of(process)
        with frozen(child):
            # Only a second attempt sees this table, which ends.
            os.replace(shutil.copy(ONE_SECTOR, "short"), "table")
            os.kill(child, signal.SIGABRT)
        assert words in process.communicate(timeout=120)[1] and process.returncode == status
    assert snapshot().keys() == {"table"}
    run("check", "table", status=0 if engine == "auto" else 1)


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
        return re.search(rb"searching \[.*\d%", shown)

    with long_run("flint", stderr=terminal, env={**os.environ, "TERM": "xterm"}):
        wait_until(bar_is_shown)
    assert b"error" not in shown
