"""Whole families: the size of the chosen basis, and real FIRE beside the forecast and `reduce`."""

from __future__ import annotations

import itertools
import json
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import start_file
from measuring import heading, measure, row

TWO_LOOPS = ["own/vertex2", "own/dbox1m", "own/moeller", "own/topbox", "own/crossbox"]
TWO_LOOPS += ["public/kira/topo7", "public/kira/xbox2l2m", "public/kira/moeller107"]
LARGE = ["own/tennis", "own/vertex3", "public/kira/tth2l_b25", "own/tennis-massive", "own/ladder4", "own/pentaladder"]

FOR_FIRE = {
    "moeller": ("d,t,m2", 5, 9, 0),
    "topbox": ("d,s,t", 7, 9, 0),
    "two-mass-box": ("d,t,u,v", 7, 9, 0),
    "kite": ("d,s,ma,mb", 5, 5, 3),
}
"""The variables, lines and indices of a family, and the dots of its targets. They have up to three numerators."""


def said(*command: object) -> str:
    result = subprocess.run([*map(str, command)], capture_output=True, text=True)
    return result.stdout + result.stderr


def report(program: Path, *arguments: object) -> dict[str, Any]:
    found: dict[str, Any] = json.loads(said(program, "choose", *arguments, "--json", "--quiet"))
    return found


def forecast(found: dict[str, Any]) -> list[str]:
    if not found["forecast"]:
        return [str(found["masters"]) + ("" if found["whole_family"] else " on the cuts"), "", ""]
    theirs, ours = found["forecast"]["reducer"], found["forecast"]["chosen"]
    return [str(found["masters"]), f"{theirs['size']:,}" + ", bad" * bool(theirs["bad_masters"]), f"{ours['size']:,}"]


def without_job(folder: Path) -> str:
    """A job would name other targets than the judge takes."""
    Path(folder.name).mkdir()
    for file in ("integralfamilies.yaml", "kinematics.yaml"):
        shutil.copy(folder / file, folder.name)
    return folder.name


def last_size(text: str) -> str:
    """The judge's size, and its word on denominators if any are bad."""
    size, bad = re.findall(r"size (\d+).*?(\d+) of", text)[-1]
    return f"{int(size):,}" + (", bad" if bad != "0" else "")


def small_bases(program: Path, families: Path, judge: Path | None, repeats: int) -> None:
    judged = ["judged", "the baseline's", "its time"] * bool(judge)
    heading("`choose`", "masters", "Kira's order", "chosen", "one core", *judged)
    for folder in (families / name for name in TWO_LOOPS):
        both = [without_job(folder), *["--top", 107, "--targets", folder / "targets"] * (folder.name == "moeller107")]
        arguments = [*both, *["--only", "topo7"] * (folder.name == "topo7"), "--threads", 1, "--preferred"]
        cost = min(measure(program, "choose", *arguments, "chosen") for _ in range(repeats))
        found = report(program, *arguments, "chosen")
        cells = [*forecast(found), f"{cost.seconds:.2g} s, {cost.megabytes:.0f} MB"]
        if judge:
            # The judge widens its seeds only until as many masters are left as a list has, so none is dependent.
            counts = {sector["sector"]: sector["count"] for sector in found["sectors"]}
            Path("chosen").write_text(basis(found))
            cells.append(last_size(said(sys.executable, judge, "size", both[0], "chosen", *both[1:])))
            cuts = report(program, "--quick", *arguments, "start")["sectors"]
            Path("start").write_text(listed(m for own in cuts for m in own["masters_after"][: counts[own["sector"]]]))
            shrink = [sys.executable, judge, "shrink", both[0], "start", *both[1:]]
            seconds = measure("sh", "-c", '"$@" 2> shrunk', "-", *shrink).seconds
            cells += [last_size(Path("shrunk").read_text()), f"{seconds:.3g} s, {seconds / cost.seconds:.0f}x"]
        row(folder.name, *cells)


def large_families(program: Path, families: Path) -> None:
    heading("`choose`", "masters", "Kira's order", "chosen", "the cuts' choice", "two threads")
    for folder in (families / name for name in LARGE):
        config = without_job(folder)
        cost = measure("sh", "-c", '"$@" > found', "-", program, "choose", config, "--threads", 2, "--json")
        found, from_cuts = json.loads(Path("found").read_text()), ""
        if found["forecast"]:
            measure(program, "choose", config, "--quick", "--preferred", "start")
            from_cuts = forecast(report(program, config, "--masters", "start"))[1]
        row(folder.name, *forecast(found), from_cuts, f"{cost.seconds:.0f} s, {cost.megabytes:.0f} MB")


def targets(lines: int, size: int, dots: int) -> str:
    def powers(count: int, most: int) -> list[tuple[int, ...]]:
        return [own for own in itertools.product(range(most + 1), repeat=count) if sum(own) <= most]

    pairs = itertools.product(powers(lines, dots), powers(size - lines, 3))
    indices = (",".join(map(str, [*(1 + x for x in raised), *(-x for x in lowered)])) for raised, lowered in pairs)
    return "{" + ",\n".join(f"{{1,{{{own}}}}}" for own in indices) + "}\n"


def fire_cpu_seconds(fire: Path, name: str, output: str, *lines: str, integrals: str = "targets.m") -> float:
    settings = ["#threads 1", f"#variables {FOR_FIRE[name][0]}", "#start", f"#problem 1 {name}.start", *lines]
    Path("job.config").write_text("\n".join([*settings, f"#integrals {integrals}", f"#output {output}", ""]))
    return measure("taskset", "-c", 0, "env", "OMP_NUM_THREADS=1", fire, "-c", "job").cpu_seconds


def masters_of(program: Path, table: str) -> list[object]:
    checked = json.loads(said(program, "check", table, "--json", "--quiet", "--engine", "flint"))
    return [master for sector in checked["sectors"] for master in sector["masters_before"]]


def beside_fire(program: Path, families: Path, fire: Path, repeats: int) -> None:
    heading("family", "masters", "FIRE leaves", "FIRE's tables", "smaller by", "forecast", "FIRE", "`reduce`")
    for name, (_, lines, size, dots) in FOR_FIRE.items():
        start = Path(f"{name}.start")
        start.write_text(start_file.text() if name == "two-mass-box" else (families / name / start).read_text())
        Path("targets.m").write_text(targets(lines, size, dots))
        fire_cpu_seconds(fire, name, "usual.tables")
        found = report(program, start, "--targets", "targets.m", "--preferred", "chosen")
        measure(program, "relations", "--definition", start, "--targets", "targets.m", "-o", "chosen.rules")
        rules = ["#rules chosen.rules"] * ("G[" in Path("chosen.rules").read_text())
        seconds = fire_cpu_seconds(fire, name, "small.tables", "#preferred chosen", *rules)
        # The targets need not hold every master, but the listed integrals and those with a further dot do.
        measure(program, "samples", "chosen", "--dots", 1, "-o", "samples.m", "--engine", "flint")
        Path("samples.m").write_text(Path("samples.m").read_text().rstrip()[:-1] + "," + Path("chosen").read_text()[1:])
        fire_cpu_seconds(fire, name, "samples.tables", "#preferred chosen", *rules, integrals="samples.m")
        if any(master not in found["preferred"] for master in masters_of(program, "small.tables")):
            sys.exit(f"error: FIRE did not follow the list for {name}")
        left = str(len(masters_of(program, "samples.tables")))
        reduce = [program, "reduce", start, "--targets", "targets.m", "--basis", "basis", "--threads", 1]
        Path("basis").write_text(basis(found))
        ours = min(measure(*reduce, "-o", "ours.tables").cpu_seconds for _ in range(repeats))
        measure(program, "verify", "small.tables", "ours.tables", "--engine", "flint")
        usual, small = (Path(f"{table}.tables").stat().st_size for table in ("usual", "small"))
        expected = found["forecast"]["reducer"]["size"] / found["forecast"]["chosen"]["size"]
        sizes = [f"{usual / 1e3:,.0f} and {small / 1e3:,.0f} kB", f"{usual / small:.1f}", f"{expected:.1f}"]
        row(name, str(found["masters"]), left, *sizes, f"{seconds:.3g} s", f"{ours:.2g} s, {seconds / ours:.0f}x")


def basis(found: dict[str, Any]) -> str:
    dependent = [own["master"] for sector in found["sectors"] for own in sector["dependent"]]
    return listed(master for master in found["preferred"] if master not in dependent)


def listed(masters: Iterable[dict[str, Any]]) -> str:
    indices = (",".join(map(str, master["indices"])) for master in masters)
    return "{" + ",\n".join(f"{{1,{{{own}}}}}" for own in indices) + "}\n"
