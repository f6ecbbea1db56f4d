"""A definition is followed or refused, and what cannot be judged from it is not called good."""

import random
import re
import resource
import shutil
from pathlib import Path

import pytest
import start_file
from support import DATA, EFFORT, EXAMPLES, limited, report, run

BUBBLE = "Internal = {k}; External = {p}; Replacements = {p^2 -> s};\nPropagators = {m1 - k^2, m2 - (k + p)^2};\n"
AMFLOW = """AMFlowInfo["Family"] = b; AMFlowInfo["Loop"] = {k}; AMFlowInfo["Leg"] = {p, q};
AMFlowInfo["Conservation"] = {q -> -p}; AMFlowInfo["Replacement"] = {p^2 -> s};
AMFlowInfo["Propagator"] = {k^2 - m1, (k - q)^2 - m2};
"""


@pytest.fixture(autouse=True)
def among_the_cases(in_empty_directory):
    for folder in ["scripts", "kira", "verdicts", "relations", "limits"]:
        shutil.copytree(DATA / "cases" / folder, ".", dirs_exist_ok=True)


def count(*arguments):
    return report("choose", *arguments)["masters"]


def verdicts(*arguments, status=0):
    return {own["sector"]: own["verdict"] for own in report("choose", *arguments, status=status)["sectors"]}


def saved(text, name="family.m"):
    Path(name).write_text(text)
    return name


def bubble_for_kira(lines):
    file = Path("zero-sectors/integralfamilies.yaml")
    file.write_text(file.read_text().split("    zero_sectors")[0] + "".join(f"    {line}\n" for line in lines))
    return file.parent


COUNTS = {
    1: "feyncalc-products.m litered-chained.m litered-centerdot.m",
    2: "later.m part.m list.m indexed.m litered-cut.m litered-assigned.m blade.m zero-sectors mersenne-mass.m",
    3: "clear.m litered-pattern.m fire-positive.m no-blank.config litered-append.m table.m thread.m job-name",
}


@pytest.mark.parametrize(("name", "masters"), [(name, n) for n, names in COUNTS.items() for name in names.split()])
def test_what_physicists_write_is_followed(name, masters):
    assert count(name) == masters


def test_several_families_subscripts_and_added_numerators():
    for name in ["two-saves.m", "two-problems.config"]:
        assert len({sector["family"] for sector in report("choose", name, "--no-symmetries")["sectors"]}) == 2
    assert count("subscript.m", "--top", 7) == 7
    assert "numerator" in run("choose", "litered-append.m").stderr
    assert count("job-name", "--sector", 7) == count("job-name", "--top", "b111") - 1 == 2


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("undeclared-momentum.m", "p4"),
        ("open-comment.m", "comment"),
        ("open-bracket.m", "is not closed"),
        ("scaleless-top", "no scale"),
        ("cut-outside-top", "cut propagator"),
        ("tab", "a tab"),
    ],
)
def test_a_refusal_names_its_cause(name, cause):
    assert cause in run("choose", name, status=2).stderr


@pytest.mark.parametrize(
    "statement",
    ['Get["masses.m"]', "ToExpression[line]", "If[massless, m2 = 0]", "While[more[], m2 = 0]", "m2 = Abs[m1]"],
)
def test_a_statement_that_could_change_the_family_is_refused_with_its_line(statement):
    assert re.search(r"family\.m:[23]", run("choose", saved(f"{BUBBLE}{statement};\n"), status=2).stderr)


STATEMENTS = [
    "{a} = {x}",
    "{a} := {x}",
    "{a} = {b} = {x}",
    "{{{a}, {b}}} = {{{x}, {y}}}",
    "Clear[{plain}]",
    "masses = {{{x}, {y}}}",
    "masses[[{n}]] = {x}",
    "masses = Reverse[masses]",
    "masses = Table[i {x}, {{i, 2}}]",
    "masses = masses /. Thread[{{u, v}} -> {{{x}, {y}}}]",
    "Do[m[i] = i {x}, {{i, {n}}}]",
    "If[{n} == 1, {a} = {x}, {b} = {y}]",
    "Propagators = {{{a} + masses[[1]] - k^2, {b} + Last[masses] - (k + p)^2}}",
    "Propagators := masses + {{{a}, {b}}} - (#^2 & /@ {{k, k + p}})",
    "Propagators = Propagators /. u -> {x}",
]


@pytest.mark.parametrize("seed", range(40 * EFFORT))
def test_a_random_script_is_read_as_mathics_runs_it(kernel, seed):
    chance, names = random.Random(seed), ["m1", "m2", "m[1]", "m[2]", "Subscript[w, 1]"]

    def statement():
        # A value holds only later names, so that none is defined by itself.
        first = chance.randrange(1, len(names))
        x, y = (chance.choice([*names[first + 1 :], "0", "u", "v", "2 u", "u + v"]) for _ in range(2))
        a, b = chance.sample(names[: first + 1], 2)
        choices = {"n": chance.choice([1, 2]), "plain": chance.choice(["m1", "m2", "m"])}
        template = chance.choice(STATEMENTS)
        x, y = (own if "Do[" not in template or "m[" not in own else "v" for own in (x, y))
        return template.format(a=a, b=b, x=f"({x})", y=f"({y})", **choices) + ";\n"

    script = BUBBLE + "masses = {u, v};\n" + "".join(statement() for _ in range(8))
    kernel("ClearAll[m1, m2, m, masses, Propagators, sub]")
    # Mathics3 may hand out a stored Subscript without what was assigned to it since.
    propagators = kernel(script.replace("Subscript", "sub") + "Propagators").replace("sub", "Subscript")
    assert not kernel.messages, script
    Path("targets").write_text("{{1,{2,1}}, {1,{1,2}}, {1,{1,-1}}, {1,{-1,1}}, {1,{1,1}}}")
    plain = f"Internal = {{k}}; External = {{p}}; Replacements = {{p^2 -> s}}; Propagators = {propagators};"
    for name, text in {"ours": script, "theirs": plain}.items():
        run("reduce", saved(text), "--targets", "targets", "--basis", "targets", "--format", "list", "-o", name)
    run("verify", "ours", "theirs")


def test_a_part_assignment_keeps_the_other_parts_as_they_were_stored():
    assert count(saved(BUBBLE + "m1 = 0; Propagators[[2]] = w - (k + p)^2; Clear[m1];")) == 3


def test_no_default_is_announced_where_a_start_file_tells_the_lines():
    assert not run("choose", saved(start_file.text(), "box.start"), "--quick").stderr
    assert "--top" in run("choose", "inner-symmetry.m", "--quick").stderr


def test_kiras_keys():
    lines = 'propagators: [[k, m1], ["k+p", m2]]'
    assert "cut_propagator" in run("choose", "misspelt-key").stderr
    assert count(bubble_for_kira(["zero_sectors: [1]", lines])) == 2
    assert list(verdicts(bubble_for_kira(["zero_sectors: []", "cut_propagators: [2]", lines]))) == ["01", "11"]
    moved = bubble_for_kira(["zero_sectors: []", "permute_propagators: [2, 1]", lines])
    assert "permute_propagators" in run("choose", moved, status=2).stderr


def test_a_bilinear_propagator_is_the_product_less_its_mass():
    Path("targets").write_text("b[2,1]\nb[1,-2]\n")
    for name, second in {"square": '["k+p", m2]', "product": '{bilinear: [[k, "k+2*p"], "m2-s"]}'}.items():
        folder = bubble_for_kira(["zero_sectors: []", f"propagators: [[k, m1], {second}]"])
        run("reduce", folder, "--targets", "targets", "-o", name)
    assert Path("square").read_text() == Path("product").read_text()
    linear = bubble_for_kira(["zero_sectors: []", "propagators: [[k, m1], {bilinear: [[k, p], 0]}]"])
    assert list(verdicts(linear)) == ["10", "11"]


def test_amflows_neatibps_and_fires_keys():
    assert count(saved(AMFLOW)) == 3
    assert list(verdicts(saved(AMFLOW + 'AMFlowInfo["Cut"] = {1, 1};'))) == ["11"]
    assert "Cuts" in run("choose", saved(AMFLOW + 'AMFlowInfo["Cuts"] = {1, 1};')).stderr
    neatibp = "LoopMomenta = {k}; ExternalMomenta = {p}; Propagators = {k^2 - m, (k + p)^2 - m};\n"
    assert count(saved(neatibp + "Kinematics = {p^2 -> s}; GenericPoint = {s -> 4, m -> 1};", "kinematics.txt")) == 2
    config = Path("no-blank.config").read_text()
    assert "#bogus" in run("choose", saved(config + "#bogus 1\n", "family.config")).stderr


def test_a_basis_with_fewer_masters_than_the_cut_is_not_called_good():
    masters = ["--top", 7, "--masters", "sunrise-masters.m"]
    assert verdicts("sunrise.m", *masters)["11100"] == "cured"
    found = report("choose", "sunrise.start", *masters, status=1)["sectors"][-1]
    assert found["verdict"] == "unsettled" and "propagators" in " ".join(found["notes"])
    assert verdicts("short-list", "--masters", "short-list/masters", status=1)["11100"] == "unsettled"
    assert verdicts("amflow-numeric.wl", "--masters", "amflow-masters")["11100"] == "cured"


def test_the_whole_family_settles_what_the_cut_cannot():
    given = [EXAMPLES / "topbox", "--masters", "topbox-masters"]
    assert verdicts(*given, "--quick", status=1)["110110100"] == "unsettled"
    found = report("choose", *given, "--preferred", "preferred")
    assert found["forecast"]["reducer"]["bad_masters"] > 0 == found["forecast"]["chosen"]["bad_masters"]
    assert {own["sector"]: own["verdict"] for own in found["sectors"]}["110110100"] == "cured"


@pytest.mark.parametrize("flags", [[], ["--quick"]])
def test_seeds_widen_where_the_gram_determinant_vanishes(flags):
    counts = {own["sector"]: own["count"] for own in report("choose", "zero-gram", *flags)["sectors"]}
    assert counts.get("1011100", 0) <= 1 < len(counts)


def test_fire_is_told_of_a_symmetry_inside_a_sector():
    assert "relies on symmetries" in run("choose", "inner-symmetry.m", "--top", 7).stderr


def test_a_relation_is_true_or_not_given():
    assert "->" not in run("relations", "zero-sector/table.m", "--definition", "zero-sector").stdout
    given = ["relations", "numerator-sign/fire.m", "numerator-sign/numerators.m", "--definition"]
    assert "does not" in run(*given, "numerator-sign/wrong.m", status=2).stderr
    right = run(*given, "numerator-sign/right.m").stdout
    assert right.count("->") == 2 and "-> 0" not in right
    assert 'GLI["B",{1,1}] -> (-1)' not in run("relations", "i0/masters.m", "--definition", "i0/topo.m").stdout


def test_running_out_of_memory_is_an_error_or_a_limit_and_leaves_no_litter():
    Path("out").mkdir()
    cap = limited(resource.RLIMIT_AS, 400_000 * 1024)
    result = run("choose", "banana5", "--threads", 1, "--preferred", "out/list", preexec_fn=cap, status=1)
    assert "memory" in result.stdout and [path.name for path in Path("out").iterdir()] == ["list"]


def test_a_list_past_the_limit_on_samples_is_refused_before_it_is_built():
    cap = limited(resource.RLIMIT_DATA, 300 << 20)
    masters = saved(f"f{[1] * 60}", "masters")
    assert "5000000" in run("samples", masters, "--dots", 30, "-o", "-", preexec_fn=cap, status=2).stderr
