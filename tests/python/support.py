"""Paths and helpers that the tests share."""

import json
import os
import resource
import shutil
import subprocess
import time
from pathlib import Path

import jsonschema
import pytest

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
DATA = ROOT / "tests" / "data"
VERTEX = EXAMPLES / "vertex3-cut.tables.gz"
KITE = EXAMPLES / "kite.tables.gz"
SUNRISE = EXAMPLES / "sunrise.tables.gz"
ONE_SECTOR = ROOT / "paclet" / "Examples" / "one-sector.m"
TOO_FEW = DATA / "too-few-samples.m"
FORMATS = ["tables", "list", "sum", "pairs", "fire-rules", "kira2math", "kira2form", "reduze", "gli", "litered"]

EFFORT = int(os.environ.get("TEST_EFFORT", 1))
"""Multiplies the number of random cases."""

OUTSIDE = Path(os.environ.get("IMPROVE_MASTERS_DATA", ROOT.parent / "shared" / "data"))
"""Tables that are too large to ship, or not ours."""


def outside(pattern):
    """The matching files as test parameters, or one that skips with a notice."""
    files = [pytest.param(path, id=path.name) for path in sorted(OUTSIDE.glob(pattern))]
    return files or [pytest.param(None, marks=pytest.mark.skip(reason=f"IMPROVE_MASTERS_DATA has no {pattern}"))]


def command(*arguments, engine="flint"):
    return ["improve-masters", *map(str, arguments), *(["--engine", engine] if engine else [])]


def run(*arguments, status=0, engine="flint", timeout=120, **options):
    options.setdefault("text", not isinstance(options.get("input"), bytes))
    result = subprocess.run(command(*arguments, engine=engine), capture_output=True, timeout=timeout, **options)
    assert result.returncode == status, (result.stdout, result.stderr)
    return result


def report(*arguments, **options):
    result = json.loads(run(*arguments, "--json", **options).stdout)
    jsonschema.validate(result, json.loads((ROOT / "docs" / "report.schema.json").read_text()))
    return result


def enter_case(name):
    """Copies a small case into the test's folder."""
    shutil.copytree(DATA / "cases" / "definitions" / name, ".", dirs_exist_ok=True)


def snapshot():
    return {path.name: path.read_bytes() for path in Path.cwd().iterdir()}


def limited(kind, amount):
    """For `preexec_fn`: a limit on the child's resources."""
    return lambda: resource.setrlimit(kind, (amount, amount))


def wait_until(condition):
    """The deadline only keeps a broken test from hanging."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def endless_table():
    """Rules whose search takes far longer than any test waits: ten masters, and no good basis."""
    rows = []
    for row in range(1, 41):
        terms = (f"{{G[1,{{1,{k}}}], (d*s+{row * row * k + k**3 + row**k})/(d*s+{row})}}" for k in range(1, 11))
        rows.append(f"G[1,{{{row + 1},1}}] -> {{{', '.join(terms)}}}")
    return "{" + ",\n".join(rows) + "}"
