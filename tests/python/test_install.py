"""The ways to install the program, each used outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import build
import pytest
from support import ROOT, VERTEX, run


@pytest.fixture(scope="module", autouse=True)
def restore_the_default_build():
    """These builds share the target directory, so that the C libraries are compiled only once."""
    yield
    build.native_files(flint_only=False)


def assert_does_the_main_job(program, table, engine):
    arguments = [program, "improve", table, "--output", "theirs", "--verbose"]
    result = subprocess.run(arguments, capture_output=True, text=True, check=True, env={})
    run("improve", VERTEX, "--output", "ours")
    assert f"engine {engine}" in result.stderr and Path("theirs").read_bytes() == Path("ours").read_bytes()


def test_cargo_installs_it_from_a_git_url():
    shutil.copytree(ROOT, "origin", ignore=shutil.ignore_patterns(".git", "target", "dist"))
    for step in ["init", "add .", "-c user.name=test -c user.email=test@example.invalid commit --no-gpg-sign -m test"]:
        subprocess.run(["git", *step.split(), *["--quiet"] * (step != "add .")], cwd="origin", check=True)
    metadata = subprocess.check_output(["cargo", "metadata", "--no-deps", "--format-version=1"], cwd=ROOT)
    environment = {**os.environ, "CARGO_TARGET_DIR": json.loads(metadata)["target_directory"]}
    url = Path("origin").resolve().as_uri()
    # Without the checkout's settings the C libraries would count as changed, and all that uses them be compiled again.
    settings = ["--config", ROOT / ".cargo" / "config.toml"]
    install = ["cargo", "install", "--locked", *settings, "--git", url, "--root", "root"]
    subprocess.run(install, env=environment, check=True)
    assert_does_the_main_job("root/bin/improve-masters", VERTEX, "symbolica")


def test_the_release_archive_and_wheel_work_and_hold_no_symbolica():
    archive = subprocess.check_output([ROOT / "scripts" / "release", "dist"], text=True).strip()
    with tarfile.open(archive) as contents:
        contents.extractall("unpacked", filter="data")
    (top,) = Path("unpacked").iterdir()
    program = top / "bin" / "improve-masters"
    assert_does_the_main_job(program, top / "examples" / VERTEX.name, "flint")
    refusal = subprocess.run([program, "check", VERTEX, "--engine", "symbolica"], capture_output=True, text=True)
    assert refusal.returncode == 2 and "does not include" in refusal.stderr

    with zipfile.ZipFile(next(top.glob("*.paclet"))) as paclet:
        binaries = [paclet.read(name) for name in paclet.namelist() if "LibraryResources" in name]
    assert len(binaries) == 2 and not [b for b in [*binaries, program.read_bytes()] if b"symbolica-2." in b]
    assert b"symbolica-2." in Path(shutil.which("improve-masters")).read_bytes()
    texts = (top / "LICENCE-TEXTS.txt").read_text()
    assert "GNU LESSER GENERAL PUBLIC LICENSE" in texts and "flint3-sys" in texts and "symbolica 2" not in texts
    assert (top / "share" / "man" / "man1" / "improve-masters.1").read_text().count(".SH ") > 10

    subprocess.run([sys.executable, "-m", "venv", "fresh"], check=True)
    subprocess.run(["fresh/bin/pip", "install", "--no-index", *Path("dist").glob("*.whl")], check=True)
    installed = Path("fresh/bin/improve-masters")
    assert_does_the_main_job(installed, VERTEX, "flint")
    assert "32 masters" in subprocess.check_output([installed, "choose", top / "examples" / "topbox"], text=True)
    assert b"symbolica-2." not in installed.read_bytes()
    assert next(Path("fresh").rglob("LICENCE-TEXTS.txt")).read_text() == texts
