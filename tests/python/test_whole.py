"""Whole families: the true count, the small basis and its forecast."""

import collections
import csv
import math
import os
import random
import re
import shutil
import signal
import subprocess
from pathlib import Path

import flint
import laporta
import plain
import pytest
import start_file
from support import DATA, EFFORT, EXAMPLES, KITE, OUTSIDE, SUNRISE, command, outside, report, run, wait_until

TOPBOX, MOELLER = EXAMPLES / "topbox", DATA / "families" / "moeller"


def indices(integrals):
    return [tuple(integral["indices"]) for integral in integrals]


@pytest.mark.parametrize("has_symmetries", [False, True])
@pytest.mark.parametrize("seed", range(12 * EFFORT))
def test_counts_and_rules_are_those_of_plain_elimination(seed, has_symmetries):
    family, chance = laporta.random_family(seed), random.Random(seed)
    point = {name: laporta.residue(chance.getrandbits(60)) for name in ["d", *family.invariants]}
    span, inner = laporta.solved(family, point, 3), family.integrals(2)
    for terms in laporta.symmetries(family, point, 3) if has_symmetries else []:
        span.add(terms)
    targets = chance.sample([integral for integral in inner if sum(index > 0 for index in integral) > 1], 25)
    Path("targets").write_text("".join(f"f{list(target)}\n" for target in targets))
    given = [family.write("config"), *["--no-symmetries"] * (not has_symmetries), "--targets", "targets"]
    found = report("choose", *given)
    run("reduce", *given, "-o", "rules.m")

    rules, masters = laporta.read_rules("rules.m"), indices(found["preferred"])
    assert set(targets) <= {*rules, *masters}
    for left, right in rules.items():
        terms = {master: -laporta.evaluated(value, point, laporta.residue) for master, value in right.items()}
        assert not span.remainder(terms | {left: 1 + terms.get(left, 0)}) and set(right) <= set(masters)
    assert sum(span.add({master: 1}) for master in masters) == found["masters"]
    assert found["whole_family"] and not any(span.add({integral: 1}) for integral in inner)


def test_a_dependent_master_is_named_and_goes_last_for_kira():
    found = report("choose", TOPBOX, "--preferred", "preferred")
    (dependent,) = [own for sector in found["sectors"] for own in sector["dependent"]]
    basis, rest = Path("preferred").read_text().split("# These depend")
    assert (found["masters"], basis.count("topbox["), report("choose", TOPBOX, "--quick")["masters"]) == (32, 32, 33)
    assert re.findall(r"\[(.*)]", rest) == [",".join(map(str, dependent["master"]["indices"]))]
    assert dependent["related_by"].split(":")[1].count("1") > sum(index > 0 for index in dependent["master"]["indices"])


def test_the_list_for_fire_has_every_master_of_each_cut_and_is_good_there():
    given = [TOPBOX, "--family", "topbox=1", "--list-format", "fire", "--no-symmetries"]
    assert report("choose", *given, "--preferred", "preferred")["masters"] == 43
    on_cuts = report("choose", *given, "--quick", "--masters", "preferred")
    assert on_cuts["masters"] == 51 and {sector["verdict"] for sector in on_cuts["sectors"]} == {"good"}


@pytest.mark.parametrize(("family", "usual", "plain_search"), [(TOPBOX, 44_069, 9_655), (MOELLER, 74_295, 32_166)])
def test_the_forecast_and_the_basis_match_an_independent_search(family, usual, plain_search):
    """Its figures are those of the baseline in docs/benchmarks.md."""
    forecast = report("choose", family)["forecast"]
    assert forecast["reducer"]["size"] == usual and (forecast["reducer"]["bad_masters"] > 0) == (family == MOELLER)
    assert forecast["chosen"]["size"] <= 1.05 * plain_search and forecast["chosen"]["bad_masters"] == 0


def test_each_sectors_forecast_follows_from_the_degrees_of_the_exact_rules():
    Path("targets").write_text("".join(f"moeller[1,1,1,1,1,{-a},{-b},0,-3]\n" for a, b in laporta.powers(2, 1)))
    forecast = report("choose", MOELLER, "--targets", "targets", "--preferred", "preferred")["forecast"]
    run("reduce", MOELLER, "--targets", "targets", "--basis", "preferred", "-o", "rules.m")
    ring, sizes = flint.fmpz_mpoly_ctx.get(("d", "t", "m2"), "lex"), collections.Counter()
    for master, value in (term for right in laporta.read_rules("rules.m").values() for term in right.items()):
        above, _, below = value[1:-1].partition("/")
        for monomials in (flint.fmpz_mpoly(text, ring).monoms() for text in [above, below or "1"]):
            in_d, in_kinematics = max(d for d, _, _ in monomials), max(t + m2 for _, t, m2 in monomials)
            sector = "moeller:" + "".join(str(int(index > 0)) for index in master)
            sizes[sector] += int(in_d + 1) * math.comb(int(in_kinematics) + 2, 2)
    assert {sector: size for sector, size in forecast["chosen"]["sectors"].items() if size} == sizes


def test_fires_table_shrinks_as_forecast_and_has_no_bad_factor_at_any_level():
    given = [EXAMPLES / "kite", "--family", "kite=1"]
    forecast = report("choose", *given, "--targets", KITE, "--preferred", "preferred")["forecast"]
    run("apply", KITE, "--definition", *given, "--basis", "preferred", "--format", "list", "-o", "new.m")
    run("convert", KITE, "--format", "list", "-o", "old.m")
    old, new = ([value for row in plain.read(name).values() for value in row.values()] for name in ["old.m", "new.m"])
    assert not any(plain.bad_factors(value.bottom) for value in new)
    old, new = (sum(len(value.top) + len(value.bottom) for value in values) for values in [old, new])
    assert new < old / 2 and forecast["chosen"]["size"] / 4 < new < 2 * forecast["chosen"]["size"]


def test_fire_gets_no_list_that_it_would_not_follow():
    """FIRE 6.5 made masters of this corner, and of an integral with a dot in each of these sectors."""
    Path("box.start").write_text(start_file.text())
    assert (1, 1, 1, 1, 1, 1, 1, 0, 0) in indices(report("choose", "box.start")["preferred"])
    found = report("choose", TOPBOX, "--family", "topbox=1", "--no-symmetries")
    for sector in (own for own in found["sectors"] if own["sector"] in ("110110100", "011011100")):
        assert any(2 in own and min(own) == 0 for own in indices(sector["masters_after"])) and not sector["notes"]


def test_fires_usual_basis_is_the_one_that_it_took():
    Path("family.m").write_text("""Internal = {k1, k2}; External = {p}; Replacements = {p^2 -> s};
        Propagators = {ma - k1^2, mb - k2^2, mc - (k1 + k2 + p)^2, -(k1 + p)^2, -(k2 + p)^2};""")
    usual, given = (report("choose", "family.m", "--top", 7, *more) for more in [[], ["--masters", SUNRISE]])
    assert usual["forecast"]["reducer"] == given["forecast"]["reducer"]


def test_targets_are_a_list_an_amplitude_or_those_of_the_job():
    shutil.copytree(MOELLER, "config")
    listed = ["moeller[1,1,1,1,1,-2,0,0,0]", "moeller[2,1,1,1,1,0,0,0,0]"]
    Path("wanted").write_text("\n".join(listed))
    Path("amplitude.m").write_text(f"amplitude = CF {listed[0]} + Log[t] {listed[1]};")
    forecasts = [report("choose", "config", "--targets", name)["forecast"] for name in ["wanted", "amplitude.m"]]
    assert "up to 3 numerators" in run("choose", "config").stdout
    Path("jobs.yaml").write_text(
        "jobs:\n - reduce_sectors:\n    select_integrals:\n     select_mandatory_list: [[moeller, wanted]]\n"
    )
    assert forecasts == [report("choose", ".")["forecast"]] * 2 and forecasts[0]["targets"] == 2
    Path("wanted").write_text("moeller[1,1,1,1,1,1,0,0,0]")
    assert "moeller[1,1,1,1,1,1,0,0,0]" in run("choose", ".", "--targets", "wanted", status=2).stderr
    assert "moeller[1,1,1,1,1,1,0,0,0]" in run("choose", ".").stderr


def test_the_cuts_start_from_numerators_unless_the_targets_have_dots():
    Path("dotted").write_text("moeller[2,1,1,1,1,0,0,0,0]")
    usual, dotted = (report("choose", MOELLER, "--quick", *more) for more in [[], ["--targets", "dotted"]])
    assert usual["seeds"]["s"] > 0 == dotted["seeds"]["s"] and not usual["whole_family"] and not usual["forecast"]


def test_the_terminal_answers_first():
    lines = run("choose", TOPBOX, "--preferred", "preferred").stdout.splitlines()
    assert lines[0].startswith("topbox: 32 masters.") and "  preferred_masters: preferred" in lines
    assert len(lines) <= 24 and max(map(len, lines)) <= 100
    assert run("choose", MOELLER).stdout.count("moeller[") == 13


def test_the_whole_family_gives_the_same_on_any_engine_and_threads():
    runs = [("flint", 1), ("flint", 3), ("symbolica", 1)]
    assert len({run("choose", TOPBOX, "--json", "--threads", n, engine=e).stdout for e, n in runs}) == 1


def test_a_family_past_its_bounds_gets_the_result_from_the_cuts():
    Path("far").write_text("moeller[1,1,1,1,1,-13,0,0,0]")
    result = run("choose", MOELLER, "--targets", "far")
    assert "not reduced" in result.stderr and "13 masters" in result.stdout and "on the cuts alone" in result.stdout


def test_an_interrupt_stops_the_whole_family():
    arguments = command("choose", EXAMPLES / "vertex3", "--preferred", "preferred", "-v")
    with open("said", "w") as said, subprocess.Popen(arguments, stderr=said) as process:
        wait_until(lambda: "mapping sectors" in Path("said").read_text())
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130 and os.listdir() == ["said"]


def published():
    table = OUTSIDE / "families/public/COUNTS.tsv"
    rows = csv.DictReader(table.read_text().splitlines(), delimiter="\t") if table.exists() else []
    cases = [pytest.param(row, id="-".join([row["folder"], row["family"], row["symmetries"]])) for row in rows]
    return cases or outside("families/public/COUNTS.tsv")


@pytest.mark.parametrize("row", published())
def test_published_counts(row):
    folder, is_symmetric = OUTSIDE / "families/public" / row["folder"], row["symmetries"] != "no"
    files = [folder / name for name in [f"{row['family']}.start", "definition.m", "kinematics.txt", "config"]]
    given = [
        next(filter(Path.exists, files), folder),
        "--top",
        row["top_sector"],
        *["--no-symmetries"] * (not is_symmetric),
    ]
    given += ["--only", row["family"]] * row["folder"].startswith("kira")
    # A start file shows no symmetries: the published count has FIRE's rules or masters beside it.
    rules = "".join(path.read_text() for path in folder.glob("*.rules")).count("->") * is_symmetric
    given += ["--masters", folder / "masters"] * (row["family"] == "nbox2w")
    given += ["--quick"] * (row["family"] == "basis" and int(row["masters"]) > 100)
    assert report("choose", *given)["masters"] - rules == int(row["masters"])
