"""Small inputs that invite an untrue verdict, a silent misreading, or an output that its reader cannot use."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import plain
import pytest
from support import DATA, KITE, report, run


@pytest.fixture(autouse=True)
def among_the_cases(in_empty_directory):
    shutil.copytree(DATA / "tables", ".", dirs_exist_ok=True)


def factors(*arguments, status=1):
    found = report("check", *arguments, status=status)
    return [factor["polynomial"] for sector in found["sectors"] for factor in sector["bad_before"]]


def verdicts(*arguments, **options):
    return {sector["sector"]: sector["verdict"] for sector in report(*arguments, **options)["sectors"]}


def rules(path, *options):
    return re.sub(r"\s", "", run("convert", path, "--format", "kira2math", "-o", "-", *options).stdout)


def saved(text, name="input.m"):
    Path(name).write_text(text)
    return name


def test_a_sector_without_samples_is_untested():
    found = report("check", "no-samples.m")
    assert verdicts("check", "no-samples.m") == {"10": "untested", "11": "good"}
    assert found["hidden_factors"] == [] and found["untested"] == 1
    summary = run("check", "no-samples.m", "--report", "page.html").stdout
    assert "1 good, 1 untested" in summary and "f[2,0]" in summary and "hidden" not in summary
    assert "untested" in Path("page.html").read_text()
    run("check", "no-samples.m", "--strict", status=1)
    run("improve", "no-samples.m", "--more-samples", "more")
    assert "f[2,0]" in Path("more").read_text().split()
    assert verdicts("check", "no-samples.m", "no-samples-more.m", status=1)["10"] == "bad"
    assert verdicts("check", saved("{f[0,1] -> f[1,0], f[2,1] -> d f[1,1]}"))["10"] == "untested"


def test_a_table_in_the_dimension_alone():
    assert factors("kinematics-numeric.m") == factors("kinematics-symbolic.m", "--set", "s=3") == ["7*d-1234"]
    assert "in d alone" in run("check", "kinematics-numeric.m", status=1).stderr
    assert factors(saved("{f[2] -> f[1]/((5*d-22)*(d-50)*(12*d+1)*d)}"), status=0) == []
    assert sorted(factors(saved("{f[2] -> f[1]/((d-51)*(13*d+1))}"))) == ["13*d+1", "d-51"]
    run("improve", saved("{f[2] -> (d-999) f[1]/(7*d-1234), f[3] -> f[1]/(7*d-1234)}"), "--preferred", "p")
    assert Path("p").read_text() == "f[3]\n"


def test_a_proof_about_a_group_is_said_of_the_group():
    assert verdicts("improve", "exhausted-coupled.m", status=1) == {"01": "exhausted", "10": "cured"}
    assert "for it and f:10 together" in run("improve", "exhausted-coupled.m", status=1).stdout


def test_the_list_gives_the_basis_that_was_found():
    run("improve", "preferred-then-apply.m", "--preferred", "p", "-o", "direct.m")
    run("apply", "preferred-then-apply.m", "--basis", "p", "-o", "applied.m")
    assert rules("applied.m") == rules("direct.m") and factors("applied.m", status=0) == []


def test_an_exchange_outside_the_table_is_not_reported():
    options = ["--using", "using-samples.m", "-o", "new.m", "--change", "change.m", "--inverse", "inverse.m"]
    assert "0 of 1" in run("apply", "using-production.m", "--basis", "using.preferred", *options).stdout
    assert rules("new.m") == rules("using-production.m") and rules("change.m") == rules("inverse.m") == "{}"


def test_shards_of_another_table_or_basis_are_refused():
    run("convert", "shards.m", "--shard", "1/2", "-o", "first")
    for other in [
        ["convert", "shards-earlier.m"],
        ["convert", "shards-foreign.m"],
        ["apply", "shards.m", "--basis", saved("f[2,1]")],
    ]:
        run(*other, "--shard", "2/2", "-o", "second")
        assert "another table or basis" in run("join", "first", "second", "-o", "whole", status=2).stderr
    for first in ["first", "unmarked-shard-1.m"]:
        assert "no fingerprint" in run("join", first, "unmarked-shard-2.m", "-o", "whole").stderr
        assert rules("whole") == rules("shards.m")


def test_verify_tells_fewer_relations_from_wrong_ones():
    said = run("verify", "verify-first.m", "verify-second.m", status=1).stdout
    assert "the second table follows from the first, which has one more relation" in said and "not hold" not in said
    assert "first table follows" in run("verify", "verify-second.m", "verify-first.m", status=1).stdout
    assert "f[3] does not hold" in run("verify", saved("{f[3] -> d f[2]}"), "verify-first.m", status=1).stdout


def test_families_that_may_not_be_what_they_seem():
    said = run("check", "same-number-first.tables", "same-number-second.tables", status=1).stderr
    assert "merged" in said and "--family 4242=" in said
    assert "--family-first" in run("check", "family-number-first.m", status=1).stderr
    found = report("improve", "family-number-first.m", "--family-first", "-o", "new.m")
    assert [(s["family"], s["sector"], s["verdict"]) for s in found["sectors"]] == [
        (1, "11", "cured"),
        (2, "11", "good"),
    ]
    assert "B[1,1,1] -> (d+s)*B[1,2,1]" in Path("new.m").read_text()


@pytest.mark.parametrize(
    ("kind", "name", "setting", "factor"), [("capital-d", "D", "D=d", "d+s"), ("eps", "eps", "eps=(4-d)/2", "d-2*s-4")]
)
def test_two_names_for_the_dimension(kind, name, setting, factor):
    substitute = ["substitute", "three-masters.m", "--relations", f"relation-in-{kind}.m", "-o", "new.m"]
    for command in [["check", f"d-and-{kind}.m"], substitute]:
        assert {"d", name, "set"} <= set(re.findall(r"\w+", run(*command, status=2).stderr))
    assert factors(f"d-and-{kind}.m", "--set", setting) == [factor]
    run(*substitute, "--set", setting)
    assert "f[3,1]->+f[1,1]*(2)+f[2,1]*(s)" in rules("new.m")


def test_settings_are_made_at_once_and_checked():
    saved("{f[2] -> (2*s^2*t+s-d) f[1]/t}")
    assert rules("input.m", "--set", "s=t", "--set", "t=s+1") == "{f[2]->+f[1]*((2*t^2*(s+1)+t-d)/(s+1))}"
    assert "denominator is zero" in run("check", "input.m", "--set", "t=0", status=2).stderr
    assert "floating-point" in run("check", "input.m", "--set", "t=0.5", status=2).stderr
    assert "no coefficient holds it" in run("check", "input.m", "--set", "u=1").stderr
    run("improve", KITE, "--set", "s=ma+t", "--set", "mb=2", "-o", "set.tables", "--threads", 2)
    run("verify", KITE, "set.tables", "--set", "s=ma+t", "--set", "mb=2")


@pytest.mark.parametrize("relations", ["kira-equations.kira", "relations-on-two-lines.m"])
def test_relations_on_several_lines(relations):
    run("substitute", "three-masters.m", "--relations", relations, "-o", "new.m")
    assert "f[3,1]->+f[1,1]*(4)," in rules("new.m")


def test_a_broken_sum_does_not_make_a_master_vanish():
    relations = saved("f[1,2] -> f[1,1]\n + s*f[2,1]")
    assert "input.m:2:2" in run("substitute", "three-masters.m", "--relations", relations, "-o", "o", status=2).stderr


@pytest.mark.parametrize("text", ["f[3]-f[4]", "f[3] + f[4]", "{f[3] - f[4]}", "f[3]*(2)\nf[4]*(1)"])
def test_a_combination_is_not_two_masters(text):
    result = run("apply", "difference-table.m", "--basis", saved(text), "--inverse", "-")
    assert "1 of 2 masters exchanged" in result.stderr and result.stdout.count("->") == 1
    assert "linear combination" in run("improve", "difference-table.m", "--pin", saved(text), status=2).stderr


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("basislc.m", "d+s"),
        ("basislc-padded.m", "d+s"),
        ("named-minus.m", "d-s"),
        ("feyncalc-smp.m", 'D*SMP["m_t"]^2-s'),
        ("feyncalc-pair.m", "D+Pair[Momentum[p],Momentum[p]]"),
        ("scalar-product.m", "d+sp[p,q]"),
        ("subscript.m", "d+Subscript[m,1]"),
        ("nested-lists.m", "d+s"),
        ("dispatch.m", "d+s"),
        ("association.m", "d+s"),
        ("association-spelled-out.m", "d+s"),
        ("amflow.m", "eps+s"),
        ("kira2file.kira", "d+s"),
        ("form-rat.inc", "d+s"),
    ],
)
def test_the_bad_factor_is_found_and_cured(name, factor):
    assert factors(name) == [factor]
    run("improve", name, "-o", "new", "--preferred", "list")
    run("apply", name, "--basis", "list", "-o", "applied")
    run("verify", name, "new")
    assert Path("new").read_text() == Path("applied").read_text() and report("check", "new")["good"]


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("{f[2] -> (d\u2212s\u00d7t\\[Times]2\\[Divide]3\\:2212 1) f[1]}", "{f[2] -> (d-2*s*t/3-1) f[1]}"),
        ("f[2]*(2*s)\nf[1]*(d)\n\nf[3]*-1\nf[1]*(s)\n\nf[4]*(1)", "{f[2] -> -d/2/s f[1], f[3] -> s f[1], f[4] -> 0}"),
        ("#-\nid f(2) = f(1)*rat(d-3,2*s+1)*rat(1,3);", "{f[2] -> (d-3)/(6*s+3) f[1]}"),
        ("{{}, {{f[2] -> d f[1]}, <|f[3] -> 0|>}}", "{f[2] -> d f[1], f[3] -> 0}"),
        ("{f[2,1] -> x[1] sp[p, q] f[1,1]}", "{f[2,1] -> sp[p,q] x[ 1 ] f[1,1]}"),
    ],
)
def test_other_spellings_keep_their_value(text, same):
    run("verify", saved(text), saved(same, "same.m"))


@pytest.mark.parametrize(("name", "directive"), [("form-include.inc", "#include"), ("form-if.inc", "#if")])
def test_directives_are_refused_by_name(name, directive):
    assert re.search(rf"{name}:2:1: .*{directive} ", run("check", name, status=2).stderr)


def test_a_damaged_zstd_file_is_an_error():
    run("convert", "checksum.m", "-o", "x.zst")
    Path("x.zst").write_bytes(Path("x.zst").read_bytes().replace(b"173", b"174"))
    assert "checksum" in run("check", "x.zst", status=2).stderr


def test_inputs_with_nothing_to_test():
    assert set(verdicts("check", "masters-only.tables").values()) == {"untested"}
    assert verdicts("improve", "empty-form.inc") == {}
    assert factors("empty-form.inc", "masters-only.tables", "one-bad-factor.m") == ["d+s"]
    run("join", "empty-form.inc", "form-rat.inc", "-o", "joined")
    run("verify", "joined", "form-rat.inc")
    assert run("samples", "dashed-list", "--dots", 0).stdout.split() == ["f[1,0]", "f[1,1]"]


def as_fire_reads(path):
    """FIRE's #rules: an empty line ends each, G marks an integral, and a comma ends a coefficient."""
    *blocks, rest = Path(path).read_text().split("\n\n")
    assert not rest.strip(), "FIRE drops this"
    integral = r"G\[(\d+), \{(-?\d+(?:,-?\d+)*)\}\]"
    term = r"\{([^,G]+), " + integral + r"\}"
    found = {}
    for block in blocks:
        match = re.fullmatch(integral + r" -> \{(.*)\};", block)
        assert match and not re.sub(term, "", match[3]).strip(", "), block
        found[match[2]] = {indices: coefficient for coefficient, _, indices in re.findall(term, match[3])}
    return found


def test_fire_can_read_its_rules():
    run("convert", "fire-rules.m", "--format", "fire-rules", "-o", "out.rules")
    assert as_fire_reads("out.rules") == {"0,1": {"1,0": "1"}, "1,2": {"1,1": "(d-3)/s"}}
    run("convert", KITE, "--format", "fire-rules", "-o", "kite.rules")
    assert len(as_fire_reads("kite.rules")) == sum(left not in row for left, row in plain.read(KITE).items())
    for variable in ["GF", "sp[p,q]"]:
        saved(f"{{G[1,{{2}}] -> d {variable} G[1,{{1}}]}}")
        assert "--set" in run("convert", "input.m", "--format", "fire-rules", "-o", "out", status=2).stderr


def test_old_rules_move_to_the_new_basis():
    saved("{G[1,{2,0}] -> G[1,{1,0}]/(d+s), G[1,{2,1}] -> G[1,{1,1}]/(d+t) + G[1,{0,1}]}", "samples.m")
    saved("G[1, {0,1}] -> {{1, G[1, {1,0}]}};\n\n", "old.rules")
    run("improve", "samples.m", "--preferred", "basis")
    run("apply", "old.rules", "--basis", "basis", "--using", "samples.m", "-o", "new.rules")
    assert as_fire_reads("new.rules") == {"0,1": {"2,0": "d+s"}, "1,0": {"2,0": "d+s"}}


def test_each_problem_gets_a_list():
    assert "p.N" in run("improve", "two-problems.m", "--preferred", "p", "-o", "direct.m").stderr
    assert [Path(f"p.{n}").read_text() for n in (1, 2)] == ["{{1,{2,1}}}\n", "{{2,{2,1}}}\n"]
    for basis in [["p.1", "--basis", "p.2"], ["two-problems.preferred"]]:
        run("apply", "two-problems.m", "--basis", *basis, "-o", "applied.m")
        assert rules("applied.m") == rules("direct.m")
    saved("my notes", "p.2")
    assert "overwrite p.2" in run("improve", "two-problems.m", "--preferred", "p", status=2).stderr


@pytest.mark.parametrize(
    ("name", "target", "settings"),
    [("greek.m", "kira2form", ["\\[Epsilon]=ep", "\u03bc=mu"]), ("underscore.tables", "sum", ["m_t=mt"])],
)
def test_a_name_that_the_target_misreads_is_refused(name, target, settings):
    assert "--set" in run("convert", name, "--format", target, "-o", "out", status=2).stderr
    run("convert", name, "--format", target, "-o", "out", *(f"--set={setting}" for setting in settings))
    assert re.fullmatch(r"[ -\[\]^a-}\n]+", Path("out").read_text())


def form(program):
    result = subprocess.run(["form", "-q", saved(program, "test.frm")], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
    return re.sub(r"\s", "", result.stdout)


@pytest.mark.parametrize("name", ["form-fill.h", "form-rat.inc"])
def test_form_output_keeps_the_statement_and_real_form_loads_it(name):
    run("improve", name, "-o", "new.inc")
    is_table = Path(name).read_text().startswith("Fill")
    assert Path("new.inc").read_text().startswith("Fill f(1,1)" if is_table else "id f(1,1)")
    declared = (
        "CTable,sparse,f(2);\n#include new.inc\nL x = f(1,1);" if is_table else "CF f;\nL x = f(1,1);\n#include new.inc"
    )
    printed = form(f"Off statistics;\nS d,s;\nCF num,den,rat;\n{declared}\nPrint;\n.end\n")
    assert ("num(s+d)" if is_table else "rat(s+d,-3+d)") in printed and "f(2,1)" in printed


def test_real_form_finds_that_the_new_table_implies_the_old():
    run("improve", KITE, "--format", "form", "-o", "new.inc")
    run("convert", KITE, "--format", "form", "-o", "old.inc")
    old = re.findall(r"id (.*?) = (.*?);", Path("old.inc").read_text(), re.DOTALL)[::10]
    total = "+".join(f"{k}*({left}-({right}))" for k, (left, right) in enumerate(old, 1))
    numbers = "multiply replace_(d,101,s,13,ma,7,mb,1009);\nid num(x?) = x;\nid den(x?) = 1/x;"
    head = f"#: MaxTermSize 2M\n#: WorkSpace 200M\nOff statistics;\nS d,s,ma,mb,x;\nCF F1,num,den;\nL e = {total};\n"
    assert form(f"{head}#include new.inc\n{numbers}\nPrint;\n.end\n") == "e=0;"
    assert form(f"{head}{numbers}\nPrint;\n.end\n") != "e=0;"


def test_lists_for_other_readers():
    run("improve", "two-sectors.m", "--preferred", "p", "--list-format", "wolfram")
    assert Path("p").read_text() == '{GLI["tri",{2,1}]}\n'
    run("improve", "two-sectors.m", "--preferred", "p", "--all-masters")
    assert Path("p").read_text().split() == ["tri[1,0]", "tri[2,1]"]


def test_a_lost_summary_is_no_error_but_a_lost_result_is():
    def status(*flags):
        with open("/dev/full", "w") as full:
            command = ["improve-masters", "improve", "one-bad-factor.m", "--engine=flint", "-o", "new.m", *flags]
            return subprocess.run(command, stdout=full).returncode, Path("new.m").exists()

    assert [status("--json"), status()] == [(2, False), (0, True)]


def test_reduzes_leniency_stays_in_its_own_file():
    saved('{INT["f",1,1,3,0,{3}] -> d INT["f",1,1,2,0,{2}] + INT["f",1,1,1,0,{1}]}', "reduze.m")
    assert "disagrees" in run("check", "reduze.m", saved("{f[3] -> f[2]}"), status=2).stderr
    assert json.loads(run("check", "reduze.m", "--json").stdout)["format"] == "reduze"
