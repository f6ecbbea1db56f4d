"""Every test runs what a user would install: the unpacked paclet, outside the checkout."""

import os
import subprocess
import sys
import zipfile

import build
import pytest
from kernel import Kernel
from support import ROOT


@pytest.fixture(scope="session")
def paclet(tmp_path_factory):
    directory = tmp_path_factory.mktemp("paclet")
    subprocess.run([sys.executable, ROOT / "paclet" / "build.py", "archive", directory], check=True)
    (archive,) = directory.glob("ImproveMasters-*.paclet")
    with zipfile.ZipFile(archive) as contents:
        contents.extractall(directory)
    return directory / archive.stem


@pytest.fixture(scope="session")
def resources(paclet):
    return paclet / "LibraryResources" / build.system_id()


@pytest.fixture(scope="session", autouse=True)
def program_on_path(resources, tmp_path_factory):
    """A copy, so that the paclet's own stays as unzipping left it: without permission to run."""
    program = tmp_path_factory.mktemp("bin") / "improve-masters"
    program.write_bytes((resources / program.name).read_bytes())
    program.chmod(0o755)
    os.environ["PATH"] = f"{program.parent}{os.pathsep}{os.environ['PATH']}"


@pytest.fixture(autouse=True)
def in_empty_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def kernel():
    return Kernel(build.system_id())
