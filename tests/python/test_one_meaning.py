"""One set of values, one name for a family, and no relation that the IBP identities cannot mean."""

import itertools
import math
import random
import re
import shutil
import subprocess
from pathlib import Path

import flint
import laporta
import pytest
import random_families
from laporta import evaluated
from support import EFFORT, EXAMPLES, KITE, command, enter_case, outside, report, run

NUMBERS = {name: flint.fmpq(3 + at, 7) for at, name in enumerate(["eps", "d", "m2", "s", "t"])}


def written(*arguments):
    return "".join(run(*arguments, "-o", "-").stdout.split())


def refusal(*arguments):
    return run(*arguments, "-o", "-", status=2).stderr


def value_at_one_master(amplitude):
    return evaluated(re.fullmatch(r"amp=\w+\[.*?]\*(.*);", amplitude)[1], NUMBERS)


@pytest.mark.parametrize("setting", [[], ["--set", "m2=3"]])
def test_the_symbol_that_kira_replaces_by_one_is_one_in_the_amplitude(setting):
    enter_case("replace-by-one")
    assert written("insert", "amp.m", "--definition", "config", *setting) == "zero=0;"


def test_a_table_gets_the_values_of_its_definition():
    enter_case("replace-by-one")
    Path("table.m").write_text("{bub[2,0] -> (d-2)/(2*m2)*bub[1,0]}")
    result = run("insert", "amp.m", "--table", "table.m", "--definition", "config", "-o", "-")
    assert result.stdout.strip() == "zero = 0;" and "m2 = 1" in result.stderr


def test_the_dimension_that_is_set_holds_in_the_rules():
    enter_case("set-dimension")
    eps, m2 = NUMBERS["eps"], NUMBERS["m2"]
    given = ["amp.m", "--definition", "bubble.m", "--basis", "masters"]
    in_three = written("insert", *given, "--set", "d=3-2eps", "--dimension", "eps")
    assert value_at_one_master(in_three) == (3 - 2 * eps) * (2 * eps - 1) / (2 * m2)
    given = ["reduce", "bubble.m", "--targets", "amp.m", "--basis", "masters", "--format", "list"]
    assert written(*given, "--set", "d=39/10") == "{G[1,{2,0}]->{{G[1,{1,0}],(-19)/(20*m2)}}}"
    assert "must be a number, or linear" in refusal(*given, "--set", "d=s+4")
    assert "no effect" in run("choose", "bubble.m", "--set", "d=3").stderr


def test_the_dimension_that_is_set_holds_in_the_equations():
    enter_case("set-dimension")
    for name, settings in [("free", []), ("three", ["--set", "d=3-2*eps"]), ("number", ["--set", "d=15/7"])]:
        run("reduce", "bubble.m", "--derivatives", "--basis", "masters", *settings, "-o", name)
    entries = [re.findall(r"[^{},\s]+", Path(f"{name}.m2").read_text()) for name in ["free", "three", "number"]]
    point = NUMBERS | {"d": 3 - 2 * NUMBERS["eps"]}
    free, three, number = ([evaluated(entry, point) for entry in matrix] for matrix in entries)
    assert free == three == number and "d" not in "".join(entries[1] + entries[2])


def test_a_pole_at_the_dimension_that_is_set_is_named():
    enter_case("set-dimension")
    Path("dotted").write_text("{{1,{2,0}},{1,{1,1}}}")
    error = refusal("reduce", "bubble.m", "--targets", "masters", "--basis", "dotted", "--set", "d=2")
    assert "pole at d = 2" in error and "G[1,{1,0}]" in error


SETTINGS = [
    [],
    ["d=3-2*eps"],
    ["d=4-2*eps", "s=7/3"],
    ["d=39/10"],
    ["d=D"],
    ["s=3*x", "d=6-eps"],
    ["s=5", "d=-1/7"],
]


@pytest.mark.parametrize("seed", range(2 * len(SETTINGS) * EFFORT))
def test_an_amplitude_of_ibp_identities_is_zero_under_any_settings(seed):
    """The identities are those of a sunrise, a kite or a triangle, written out by hand in d and the invariants."""
    chance, family = random.Random(seed), laporta.random_family(seed)
    names = ["d", *family.invariants]
    origin = dict.fromkeys(names, laporta.residue(0))
    points = [origin, *(origin | {name: laporta.residue(1)} for name in names)]
    corner = (1,) * family.lines + (0,) * (len(family.momenta) - family.lines)
    seeds = [corner, *chance.sample(family.integrals(1), 3)]
    terms = []
    # The coefficients are linear in d and the invariants, with halves of integers as numbers.
    for constant, *moved in zip(*(family.identities(seeds, point) for point in points), strict=True):
        for integral, value in constant.items():
            numbers = [value, *(other[integral] - value for other in moved)]
            numbers = [(int(2 * number) + 1000) % laporta.PRIME - 1000 for number in numbers]
            coefficient = "+".join(f"({number})*{name}" for number, name in zip(numbers, ["1", *names], strict=True))
            terms.append(f"c{len(terms) - list(constant).index(integral)}*({coefficient})*f{list(integral)}")
    Path("amplitude.m").write_text(f"amp = {'+'.join(terms)};")
    family.write("config")
    if seed // len(SETTINGS) % 2:
        kinematics = Path("config/kinematics.yaml")
        kinematics.write_text(kinematics.read_text()[:-2] + f', "symbol_to_replace_by_one": "{names[1]}"}}}}')
    settings = [word for setting in SETTINGS[seed % len(SETTINGS)] for word in ["--set", setting]]
    if names[1] == "s" and "s=3*x" in settings:
        settings = settings[2:]
    assert written("insert", "amplitude.m", "--definition", "config", *settings) == "amp=0;"


def test_a_crossed_family_is_not_taken_for_the_uncrossed_one():
    enter_case("crossed-name")
    assert "does not fit the table" in refusal("reduce", ".", "--targets", "targets", "--masters", "table.m")
    assert "does not fit the table" in run("choose", ".", "--masters", "table.m", status=2).stderr
    Path("masters").write_text("quadx12[0,1,0,1]\nquadx12[1,0,1,0]\nquadx12[1,1,1,1]\n")
    assert "is a crossing of quad" in refusal("reduce", ".", "--targets", "targets", "--masters", "masters")
    assert "quadx12[0,1,0,1] is of no family" in refusal("reduce", ".", "--targets", "targets")
    assert "quadx123" in refusal("insert", "amplitude.m", "--definition", ".")


def test_a_family_has_one_number_in_every_command_and_shard():
    enter_case("family-numbers")
    assert set(re.findall(r"G\[(\d)", written("reduce", ".", "--targets", "numbered", "--format", "list"))) == {"2"}
    assert "{1,{" not in run("choose", ".", "--only", "B", "--list-format", "fire", "--preferred", "-").stdout
    given = ["reduce", ".", "--targets", "targets", "--format", "list"]
    for part in (1, 2):
        run(*given, "--shard", f"{part}/2", "-o", f"{part}.m")
    assert written("join", "1.m", "2.m") == written(*given)


def test_shards_with_other_signs_or_dimensions_do_not_join():
    enter_case("shard-signs")
    given = ["--targets", "targets", "--basis", "masters", "--format", "list"]
    run("reduce", "bubble.m", *given, "--shard", "1/2", "-o", "1.m")
    for other in [["opposite.m"], ["bubble.m", "--set", "d=7/2"]]:
        run("reduce", *other, *given, "--shard", "2/2", "-o", "2.m")
        assert "fingerprints differ" in refusal("join", "1.m", "2.m")


def test_shards_without_the_second_fingerprint_still_join():
    enter_case("shard-signs")
    given = ["reduce", "bubble.m", "--targets", "targets", "--basis", "masters", "--format", "list"]
    run(*given, "--shard", "2/2", "-o", "2.m")
    assert written("join", "released/1.m", "released/2.m") == written("join", "released/1.m", "2.m") == written(*given)


@pytest.mark.parametrize("symmetries", [[], ["--no-symmetries"], ["--quick"]])
def test_a_table_is_checked_against_its_definition_with_or_without_symmetries(symmetries):
    enter_case("wrong-definition")
    assert "does not fit the table" in refusal("relations", KITE, "--definition", ".", *symmetries)


def test_a_table_is_checked_against_a_start_file():
    enter_case("fire-rules")
    given = ["relations", KITE, "--definition", "kite.start"]
    run(*given, "-o", "-")
    Path("kite.start").write_text(re.sub(r"\bma\b", "(2*ma)", Path("kite.start").read_text()))
    assert "does not fit the table" in refusal(*given)


def test_a_name_cannot_close_its_string():
    enter_case("quoted-name")
    for kind in ["gli", "kira", "wolfram", "fire"]:
        result = subprocess.run(command("choose", ".", "--list-format", kind, "--preferred", "-"), capture_output=True)
        assert b"Run" not in result.stdout and result.returncode == (0 if result.stdout else 2)
    Path("targets").write_text("{{1,{2,1}}}")
    for format_name in ["gli", "reduze", "litered"]:
        assert "--family" in refusal("reduce", ".", "--targets", "targets", "--format", format_name)


def test_a_list_for_fire_is_the_same_whether_the_family_has_a_name_or_a_number():
    given = ["choose", EXAMPLES / "topbox", "--no-symmetries", "--list-format", "fire", "--preferred", "-"]
    assert run(*given).stdout == run(*given, "--family", "topbox=1").stdout


@pytest.mark.parametrize(("case", "top", "sector"), [("light-cone", 7, "1:101"), ("no-masters", 3, "1:11")])
def test_all_commands_refuse_a_sector_that_has_no_meaning(case, top, sector):
    enter_case(case)
    given = ["family.m", "--top", top, "--targets", "targets"]
    errors = [
        run("choose", *given, status=2).stderr,
        refusal("reduce", *given),
        refusal("relations", "--definition", *given),
    ]
    assert len(set(errors)) == 1 and all(words in errors[0] for words in [f"sector {sector} ", "has a scale", "offset"])


def test_all_commands_agree_on_a_master_that_a_cut_makes_vanish():
    enter_case("vanishing-master")
    Path("targets").write_text("F1[0,0,1]")
    results = [
        run("choose", "."),
        run("reduce", ".", "--targets", "targets", "-o", "-"),
        run("relations", "--definition", ".", "-o", "-"),
    ]
    assert all("F1[0,0,1] vanishes" in result.stderr and "cuts" in result.stderr for result in results)
    assert "".join(results[1].stdout.split()) == "{F1[0,0,1]->+0}" and results[2].stdout.strip() == "F1[0,0,1]*(-1)"


@pytest.mark.parametrize("arguments", [[".", "--targets", "targets"], ["sunrise"]])
def test_a_count_at_zero_momentum_is_called_a_bound(arguments):
    enter_case("count-at-zero-momentum")
    assert "upper bound" in run("choose", *arguments).stdout and report("choose", *arguments)["count_is_upper_bound"]
    assert not report("choose", EXAMPLES / "kite")["count_is_upper_bound"]


def test_the_search_for_a_small_basis_ends():
    enter_case("endless-search")
    assert report("choose", ".", "--targets", "targets")["masters"] == report("choose", ".")["masters"]


@pytest.mark.parametrize("seed", range(60 * EFFORT))
def test_every_command_ends_on_a_random_family_with_a_result_or_its_cause(seed):
    assert random_families.faults(random_families.outcomes(seed, "family")) == []


def test_an_amplitude_without_integrals_needs_no_masters():
    enter_case("no-masters")
    assert written("insert", "zero.m", "--definition", EXAMPLES / "topbox") == "amp=0;"


def test_a_bad_list_is_blamed_and_not_the_points():
    enter_case("unclear-errors")
    given = ["reduce", "bubble.m", "--top", 3, "--targets", "targets", "--masters"]
    Path("no-bubble").write_text("{{1,{1,0}}}")
    assert "lacks one in sector 1:10" in refusal(*given, "no-tadpole")
    assert "lacks one in sector 1:11" in refusal(*given, "no-bubble")
    assert "dependent on the entries before them: G[1,{2,1}]" in refusal(*given, "dependent")


def test_an_integral_at_the_stated_limit_is_reduced():
    """The angular averages of (k+p)^16 give it as a sum of tadpoles, here with m2 = 1."""
    enter_case("unclear-errors")
    Path("tadpole").write_text("{{1,{1,0}}}")
    rule = written("reduce", "bubble.m", "--top", 3, "--targets", "high", "--basis", "tadpole", "--format", "list")
    d, s = NUMBERS["d"], NUMBERS["s"]

    def tadpole(power):
        return (power > 0) * flint.fmpq(1) * math.prod((k - d / 2) / k for k in range(1, power))

    def average(pairs):
        return math.prod((2 * k + 1) / (d + 2 * k) for k in range(pairs))

    expected = 0
    for pairs, squares in itertools.product(range(5), range(9)):
        if 2 * pairs + squares <= 8:
            ways = math.comb(8, 2 * pairs) * math.comb(8 - 2 * pairs, squares) * 4**pairs * average(pairs)
            power = pairs + squares
            radial = sum((-1) ** k * math.comb(power, k) * tadpole(13 - k) for k in range(power + 1))
            expected += ways * s ** (8 - pairs - squares) * radial
    assert evaluated(rule.split("],", 1)[1].rstrip("}"), NUMBERS | {"m2": flint.fmpq(1)}) == expected


def test_a_limit_at_degenerate_kinematics_names_its_sector_and_cause():
    enter_case("unclear-errors")
    error = refusal("reduce", "zero", "--targets", "zero/targets").splitlines()[-1]
    assert "sector F1:0110010" in error and "Gram determinant" in error


def test_a_listed_master_that_only_the_amplitude_uses_gets_no_note():
    enter_case("listed-master")
    result = run("insert", "amplitude.m", "--table", "table.m", "--basis", "masters", "-o", "-")
    assert "note" not in result.stderr and "tri[1,1,1]" in result.stdout


def test_the_basis_gives_the_top_sectors_of_its_equations():
    enter_case("closed-basis")
    assert "of 3 masters" in run("reduce", "sunrise.m", "--derivatives", "--basis", "masters", "-o", "system").stdout


PUBLISHED = {
    "amflow-kira-17d854cd": ([".", "--basis", "masters"], "kira_target.m"),
    "dy-three-loop-cut": ([".", "--basis", "masters", "--only", "topo1", "--top", 127], "kira_toreducetoreduce.txt.m"),
    "feyncalc-ggh-kira": (["toposLit.m", "--basis", "masters.m"], "Reduction-GlGl2H-aux.m"),
    "loopscalla-fire": (["CreateStartFile.m", "--basis", "masters.m"], "topology2.tables"),
    "tth-qq-massless": ([".", "--basis", "masters"], "kira_myintegrals.inc"),
    "tth-six-families": ([".", "--basis", "masters"], "kira_master.inc"),
}


@pytest.mark.parametrize("folder", outside("families/public/reduced/*"))
def test_the_rules_are_those_of_a_real_reducer(folder):
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    if folder.name == "tth-reduze-crossed":
        run("reduce", "config", "--targets", "targets", "-o", "ours")
        assert "nothing contradicts" in run("verify", "mma1.m", "ours", status=1).stdout
        return
    arguments, table = PUBLISHED[folder.name]
    run("reduce", *arguments, "--targets", "targets.m" if Path("targets.m").exists() else table, "-o", "ours")
    run("verify", table, "ours", "--set", "D=d")
