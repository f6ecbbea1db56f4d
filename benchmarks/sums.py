"""Bases of sums: the time for a verdict, and that of plain bases beside an earlier build."""

from __future__ import annotations

import re
from pathlib import Path

from measuring import Cost, heading, measure, row
from whole import said

PUBLISHED = "public/canonical/dbox-1mass"
PLAIN = ["own/topbox", "own/crossbox", "own/dbox1m"]


def with_opposite_signs(folder: Path) -> str:
    """The published basis is for propagators -k^2."""
    Path(folder.name).mkdir()
    for file in folder.glob("*.yaml"):
        Path(folder.name, file.name).write_text(re.sub(r'\["(k.*?)", "0"]', r'["-(\1)^2", "0"]', file.read_text()))
    return folder.name


def fastest(repeats: int, *command: object) -> Cost:
    return min(measure(*command, "--threads", 1) for _ in range(repeats))


def verdicts(program: Path, families: Path, repeats: int) -> None:
    heading("`reduce --derivatives`", "verdict", "one core", "with a wrong factor")
    published = [with_opposite_signs(families / PUBLISHED), "--family", "family=dbox1mass", "--set", "s23=s23"]
    cases: list[tuple[list[str], Path]] = [
        ([str(families / "own" / name)], families / "own" / name / "canonical.m") for name in ("dbox", "box-massive")
    ]
    for family, basis in [*cases, (published, families / PUBLISHED / "ut.m")]:
        command = [program, "reduce", *family, "--derivatives", "-o", "equations", "--basis"]
        Path("wrong").write_text(basis.read_text().replace("eps", "eps^2*eps", 1))
        verdict = re.findall(r"equations are (.*?)\.\s", said(*command, basis))[0]
        times = (f"{fastest(repeats, *command, listed).seconds:.2g} s" for listed in (basis, "wrong"))
        row(basis.parent.name, verdict, *times)


def plain_bases(program: Path, earlier: Path, families: Path, repeats: int) -> None:
    heading("`reduce --derivatives`, plain masters", "one core", "the earlier build")
    for folder in (families / name for name in PLAIN):
        measure(program, "choose", folder, "--derivatives", "--preferred", "plain")
        arguments = ["reduce", folder, "--derivatives", "--basis", "plain", "-o", "equations"]
        row(folder.name, *(f"{fastest(repeats, build, *arguments).seconds:.2g} s" for build in (program, earlier)))
