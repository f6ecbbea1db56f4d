"""Jobs, scripts and printouts, read as their own programs read them."""

import re
import shutil
from pathlib import Path

import flint
import pytest
from laporta import evaluated
from support import enter_case, outside, report, run


def counts(*arguments):
    return {sector["number"]: sector["count"] for sector in report("choose", *arguments)["sectors"]}


def test_the_sectors_that_kira_seeds_relate_the_masters_below():
    enter_case("job-sectors")
    assert counts(".")[22] == 1 and counts(".", "--top", 22)[22] == 2


def test_a_folder_where_kira_has_run_gets_a_notice():
    enter_case("job-sectors")
    fresh = run("choose", ".", "--preferred", "preferred")
    assert "check_masters: true" in fresh.stdout and "fresh folder" in fresh.stdout and "note" not in fresh.stderr
    Path("results").mkdir()
    Path("results/preferredMasters").touch()
    assert "results/preferredMasters" in run("choose", ".", "--preferred", "preferred").stderr


def test_fires_rules_remove_their_left_sides():
    enter_case("fire-rules")
    assert report("choose", "kite.start")["masters"] == 21
    assert report("choose", "kite.config", "--preferred", "preferred")["masters"] == 20
    assert "{1,0,0,1,0}" not in Path("preferred").read_text() and "{0,0,0,1,1}" in Path("preferred").read_text()
    Path("left").write_text("{{1,{1,0,0,1,0}}}")
    rule = run("reduce", "kite.config", "--top", 31, "--targets", "left", "--format", "list", "-o", "-").stdout
    assert "".join(rule.split()) == "{G[1,{1,0,0,1,0}]->{{G[1,{0,0,0,1,1}],1}}}"


def test_fires_positive_cuts_lines():
    enter_case("fire-rules")
    cut = counts("positive.config")
    assert cut and set(cut) == {sector for sector in counts("kite.start") if sector & 0b1001 == 0b1001}


def test_fires_ordering_changes_its_usual_basis():
    enter_case("fire-rules")
    plain = Path("positive.config").read_text().replace("#positive 1,4\n", "")
    sizes = []
    for ordering in ["", "#ordering ANm\n", "#ordering APm\n"]:
        Path("ordered.config").write_text(ordering + plain)
        sizes.append(report("choose", "ordered.config")["forecast"]["reducer"]["size"])
    assert sizes[0] == sizes[1] != sizes[2]


def test_the_integrals_in_fires_sums_are_targets():
    enter_case("fire-rules")
    sums, plain = (report("choose", "kite.start", "--targets", name) for name in ["combination.m", "integrals.m"])
    assert sums["forecast"] == plain["forecast"]


@pytest.mark.parametrize("folder", outside("families/public/reduced/loopscalla-fire"))
def test_fires_lbases_give_its_count(folder):
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    assert counts("topology2.config") == {0b11010: 1, 0b10111: 1}
    assert counts("topology2.config", "--targets", "LoopIntegrals.m") == {0b11010: 1}
    run("reduce", "topology2.config", "--targets", "topology2.tables", "--basis", "masters.m", "-o", "ours")
    run("verify", "topology2.tables", "ours")


def test_neatibps_targets_give_the_top_sector():
    enter_case("neatibp")
    found = report("choose", "kinematics.txt")
    assert (found["masters"], found["forecast"]["targets"]) == (3, 2)


@pytest.mark.parametrize(("script", "masters"), [("set-options.m", 3), ("blade-cut.wl", 3), ("box-notation.m", 2)])
def test_scripts_give_their_families(script, masters):
    enter_case("scripts")
    assert report("choose", script)["masters"] == masters


def test_blade_cuts_lines_and_gets_a_list_in_its_notation():
    enter_case("scripts")
    assert set(counts("blade-cut.wl")) == {0b0101, 0b0111, 0b1111}
    assert report("choose", "blade-targets.wl")["forecast"]["targets"] == 2
    listed = run("choose", "blade-targets.wl", "--preferred", "-").stdout
    assert re.fullmatch(r"{(BL\[box,{[-\d,]+}],?\s*){6}}\n", listed)


@pytest.mark.parametrize(("script", "words"), [("litered-set.wl", "NewDsSet"), ("uncalled.wl", "never called")])
def test_a_script_without_a_family_is_told_why(script, words):
    enter_case("scripts")
    assert words in run("choose", script, status=2).stderr


def inserted(name):
    enter_case("form-printout")
    return run("insert", name, "--table", "table.m", "--basis", "masters", "-o", "-").stdout


def test_forms_printout_is_one_sum():
    assert "".join(inserted("cancels.txt").split()) in ("res=0;", "res=+0;")


@pytest.mark.parametrize(("name", "master"), [("banner.log", "bub[1,1]"), ("family-argument.frm", "INT(bub,1,1)")])
def test_forms_logs_and_notation_give_the_collected_value(name, master):
    text = inserted(name)
    point = {symbol: flint.fmpq(2 + at, 11) for at, symbol in enumerate("dsxy")}
    value = re.search(r"=(.*?);", text, re.DOTALL)[1]
    functions = {"num": lambda value: value, "den": lambda value: 1 / value}
    assert value.count(master) == 1
    assert evaluated(value.replace(master, "1"), point | functions) == evaluated("(x+y)*(3-d)/s", point)
    if name == "banner.log":
        lines = Path(name).read_text().splitlines()
        assert text.splitlines()[:2] == lines[:2] and text.splitlines()[-1] == lines[-1]
