"""A basis from a definition alone, against published counts and FIRE's own tables."""

import json
import random
import shutil
import subprocess
from pathlib import Path

import families
import plain
import pytest
from families import Graph
from support import EXAMPLES, KITE, OUTSIDE, VERTEX, command, outside, report, run

KITE_FAMILY, VERTEX_FAMILY = EXAMPLES / "kite", EXAMPLES / "vertex3"
BUBBLE = "Internal = {k};\nExternal = {p};\nPropagators = %s;\nReplacements = {p^2 -> s};\n"


def bad_sectors(found):
    return {sector["sector"] for sector in found["sectors"] if sector["outcome"] in ("bad", "cured")}


@pytest.mark.parametrize(
    ("graph", "count"),
    [
        pytest.param(Graph("box", "01 12 23 30", "0123"), 3, id="one-loop box"),
        pytest.param(Graph("pentagon", "01 12 23 34 40", "01234"), 11, id="one-loop pentagon"),
        pytest.param(families.DOUBLE_BOX, 8, id="double box, arXiv:1304.1806"),
        pytest.param(families.CROSSED_BOX, 12, id="crossed box, arXiv:1401.2979"),
        pytest.param(Graph("pentabox", "01 12 23 34 45 56 60 04", "12356"), 61, id="pentabox, arXiv:1511.05409"),
    ],
)
def test_counts_are_the_published_ones(graph, count):
    found = report("choose", families.write(Path("config"), [graph]), "--preferred", "preferred")
    assert (found["masters"], found["good"], found["probabilistic"]) == (count, True, True)
    assert Path("preferred").read_text().count(f"{graph.name}[") == count


@pytest.mark.parametrize("prime", [2_147_483_647, 2_147_483_629])
def test_a_mass_that_vanishes_at_one_point_does_not_change_the_count(prime):
    Path("bubble.m").write_text(BUBBLE % f"{{{prime} - k^2, -(k + p)^2}}")
    found = report("choose", "bubble.m")
    assert (found["masters"], found["good"]) == (2, True)


def test_fires_own_table_is_good_in_the_chosen_basis():
    Path("dotted").write_text("{{1,{2,1,1,1,1}}}")
    given = ["--family", "kite=1", "--no-symmetries", "--quick", "--targets", "dotted"]
    run("choose", KITE_FAMILY, *given, "--preferred", "preferred")
    run("apply", KITE, "--basis", "preferred", "--format", "list", "-o", "new.m")
    run("convert", KITE, "--format", "list", "-o", "old.m")
    assert plain.bad_sectors(plain.read("old.m")) and not plain.bad_sectors(plain.read("new.m"))


def test_the_cuts_and_fires_table_agree_on_what_is_bad():
    on_cuts = report("choose", VERTEX_FAMILY, "--quick", "--masters", VERTEX, "--preferred", "preferred")
    assert on_cuts["good"] and bad_sectors(on_cuts) == bad_sectors(report("check", VERTEX, status=1))
    assert len(bad_sectors(on_cuts)) == 21
    again = report("choose", VERTEX_FAMILY, "--quick", "--masters", "preferred")
    assert again["counts"]["good"] == 55 and again["preferred"] == on_cuts["preferred"]


@pytest.mark.slow
def test_a_pole_avoided_on_the_cuts_is_gone_from_fires_table():
    found = report("choose", VERTEX_FAMILY, "--quick", "--masters", VERTEX, "--avoid", "d-4", "--budget", 50, status=1)
    notes = {note for sector in found["sectors"] for note in sector["notes"]}
    assert notes == {"the avoided factors are out, but bad ones are left"}
    run("convert", VERTEX, "--format", "list", "-o", "old.m")
    table, listed, chosen = Path("old.m").read_text().replace(" ", ""), [], []
    for sector in found["sectors"]:
        masters = [f"G[1,{{{','.join(map(str, master['indices']))}}}]" for master in sector["masters_after"]]
        if all(master in table for master in masters):
            listed += masters
            chosen += ["--sector", sector["sector"]]
    assert len(chosen) > 60 and any("-1" in master for master in listed)
    Path("preferred").write_text("{" + ",".join(listed) + "}")
    run("apply", VERTEX, "--basis", "preferred", "-o", "new.tables")
    assert report("check", VERTEX, "--avoid", "d-4", *chosen, status=1)["poles"]
    assert report("check", "new.tables", "--avoid", "d-4", *chosen)["good"]


def test_the_result_is_the_same_on_any_engine_and_threads():
    runs = [("flint", 1), ("flint", 3), ("symbolica", 1), (None, 2)]
    assert (
        len({run("choose", VERTEX_FAMILY, "--quick", "--json", "--threads", n, engine=e).stdout for e, n in runs}) == 1
    )


def test_a_family_spread_by_sectors_joins_to_the_whole():
    sectors = run("sectors", KITE_FAMILY).stdout.split()
    for number, sector in enumerate(sectors):
        run("choose", KITE_FAMILY, "--sector", sector, "--preferred", f"{number}.list")
    run("join", *Path().glob("*.list"), "-o", "joined")
    run("choose", KITE_FAMILY, "--quick", "--preferred", "whole")
    assert len(sectors) == 15 and Path("joined").read_text() == Path("whole").read_text()


def test_pins_stay_and_excluded_integrals_stay_out():
    run("choose", KITE_FAMILY, "--pin", "kite[2,1,1,1,1]", "--exclude", "kite[0,1,0,0,1]", "--preferred", "preferred")
    listed = Path("preferred").read_text().split()
    assert len(listed) == 19 and "kite[2,1,1,1,1]" in listed and "kite[0,1,0,0,1]" not in listed


def test_a_wolfram_file_gives_the_basis_of_the_yaml_files_and_is_not_run():
    Path("kite.m").write_text("""
        Get["FIRE7.m"]; Run["touch ran"];
        Internal = {k1, k2}; External = {p};
        Propagators = (#[[2]] - #[[1]]^2) & /@ {{k1, ma}, {k1 + p, mb}, {k2, 0}, {k2 + p, 1}, {k1 - k2, ma}};
        Replacements = {p^2 -> s};
        PrepareIBP[]; Prepare[AutoDetectRestrictions -> True]; SaveStart["kite"];""")
    ours, theirs = report("choose", "kite.m"), report("choose", KITE_FAMILY, "--family", "kite=1")
    assert ours["preferred"] == theirs["preferred"] and not Path("ran").exists()


@pytest.mark.slow
def test_the_walk_gets_off_a_plateau():
    """Thousands of this sector's bases share one bad factor, and no single exchange improves on them."""
    folder = families.write(Path("config"), families.HARD["non-planar three-loop box, two massive lines"])
    assert report("choose", folder, "--sector", "101110101100000", "--budget", 300)["masters"] == 15


@pytest.mark.slow
def test_dots_take_over_where_numerators_give_no_good_basis():
    folder = families.write(Path("config"), families.HARD["non-planar three-loop box, two massive lines"])
    assert report("choose", folder, "--sector", "101010101100000", "--budget", 100)["good"]


def test_equal_families_share_their_masters():
    twins = [families.DOUBLE_BOX, Graph("twin", "14 50 45 34 23 12 01", "0532")]
    folder = families.write(Path("config"), twins)
    assert [report("choose", folder, *only)["masters"] for only in ([], ["--only", "twin"])] == [8, 8]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('      - ["k1-k2", "ma"]\n', "", "k1*k2"),
        ('"k1-k2"', '"k1-p"', "depend"),
        ('"mb"', '"mc"', "mc"),
        ('    - [[p, p], "s"]', "", "p*p"),
        ('    - [[p, p], "s"]', '    - [[p, p], "s"]\n    - [[pn, pn], "ma"]', "contradict"),
        ('"k1-k2"', '"k1*k2*(k1*k1)"', "quadratic"),
    ],
)
def test_a_faulty_definition_gets_its_file_and_cause(old, new, said):
    shutil.copytree(KITE_FAMILY, "config")
    for file in Path("config").iterdir():
        file.write_text(file.read_text().replace(old, new))
    Path("preferred").write_text("kept")
    error = run("choose", "config", "--preferred", "preferred", status=2).stderr
    assert said in error and ".yaml:" in error and Path("preferred").read_text() == "kept"


def test_length_is_refused_with_the_way_to_get_it():
    error = run("choose", KITE_FAMILY, "--length", 10, status=2).stderr
    assert "samples" in error and "improve" in error


def test_bombs_are_refused():
    shutil.copytree(KITE_FAMILY, "config")
    aliases = "a0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(60))
    for bomb in [aliases, "a: " + "[" * 100_000]:
        Path("config/kinematics.yaml").write_text(bomb)
        assert "kinematics.yaml" in run("choose", "config", status=2).stderr
    Path("loop.m").write_text(BUBBLE % "(#[#] &)[#[#] &]")
    assert "loop.m:3" in run("choose", "loop.m", status=2).stderr


@pytest.mark.parametrize("name", ["integralfamilies.yaml", "kinematics.yaml", "bubble.m"])
def test_mutated_definitions_are_read_or_refused(name):
    shutil.copytree(KITE_FAMILY, "config")
    file, given = (Path(name), name) if name.endswith(".m") else (Path("config", name), "config")
    seed = BUBBLE % "(m - #^2) & /@ {k, k + p}" if name.endswith(".m") else file.read_text()
    tokens = [*"[]{}(),:-*^&#\"'\n0", "", "k1", "p", "99999999999999999999", "^-1", "/0", "*a", "\u00e9"]
    chance, statuses = random.Random(name), set()
    for _ in range(150):
        at = chance.randrange(len(seed))
        file.write_text(seed[:at] + chance.choice(tokens) + seed[at + chance.choice([0, 1, 1, 4]) :])
        result = subprocess.run(command("choose", given), capture_output=True, text=True, timeout=120)
        assert "panic" not in result.stderr and "internal" not in result.stderr, file.read_text()
        statuses.add(result.returncode)
    assert statuses == {0, 2}


def test_the_page_draws_each_sector():
    run("choose", KITE_FAMILY, "--masters", KITE, "--report", "report.html")
    assert Path("report.html").read_text().count("<svg") >= 22


@pytest.mark.parametrize("start", outside("families/own/*/*.start"))
def test_a_start_file_gives_the_counts_of_the_propagators(start):
    def counts(found):
        return {sector["sector"]: sector["count"] for sector in found["sectors"]}

    theirs = report("choose", start.parent, "--quick", "--no-symmetries")
    top = max(counts(theirs), key=lambda sector: sector.count("1"))
    assert counts(report("choose", start, "--top", f"b{top}", "--quick", "--no-symmetries")) == counts(theirs)


@pytest.mark.parametrize("masters", outside("families/own/topbox/masters"))
def test_masters_with_numerators_are_cured(masters):
    found = json.loads(run("choose", OUTSIDE / "families/own/topbox", "--masters", masters, "--json").stdout)
    assert {int(sector[::-1], 2) for sector in bad_sectors(found)} == {91, 118}
