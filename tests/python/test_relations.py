"""Hidden relations, finite bases and amplitudes, against evaluation at rational points and real FORM."""

import random
import re
import subprocess
from fractions import Fraction
from pathlib import Path

import plain
import pytest
from support import EXAMPLES, KITE, VERTEX, outside, report, run

KITE_FAMILY = EXAMPLES / "kite"
POINT = {"d": 101, "s": 13, "ma": 7, "mb": 1009, "CF": 17, "CA": 19, "g": 23, "I": 29, "L": 31}


def value(text, integral):
    """The text at POINT, with `integral(indices)` for each integral."""
    text = re.sub(r"G\[1, *{(.*?)}]", r'integral("\1")', " ".join(text.split())).replace("Log[s]", "L")
    text = re.sub(r'(".*?")|\b(\d+)', lambda m: m[1] or f"Fraction({m[2]})", text).replace("^", "**")
    return eval(text, {"Fraction": Fraction, "integral": integral, **{k: Fraction(v) for k, v in POINT.items()}})


def kite_values():
    """Each integral of the table, for random values of its masters."""
    run("convert", KITE, "--format", "sum", "-o", "sums.m")
    rules = dict(re.findall(r"G\[1,{([^}]*)}] -> (.*?)(?:,|\s*})$", Path("sums.m").read_text(), re.MULTILINE))

    def master(indices):
        return Fraction(random.Random(indices).randrange(1, 10**9))

    return list(rules), lambda indices: value(rules[indices], master) if indices in rules else master(indices)


def test_the_kite_has_three_relations_and_no_hidden_factor_after_them():
    run("relations", KITE, "--definition", KITE_FAMILY, "--format", "list", "-o", "relations.m")
    assert len(plain.read("relations.m")) == 22 - 19
    run("substitute", KITE, "--relations", "relations.m", "-o", "related")
    found = report("improve", "related", "--strict", "-o", "two-steps")
    assert found["hidden_factors"] == [] and sum(len(sector["masters_after"]) for sector in found["sectors"]) == 19
    run("improve", KITE, "--definition", KITE_FAMILY, "--strict", "-o", "one-step")
    run("verify", "one-step", "two-steps")


def test_a_list_gives_equalities_with_the_sign_of_mixed_propagators():
    Path("masters").write_text("{{1,{1,0}},{1,{0,1}},{1,{1,1}}}")
    for second, sign in [("m - (k+p)^2", 1), ("(k+p)^2 - m", -1)]:
        Path("f.m").write_text(
            f"Internal={{k}};External={{p}};Propagators={{m - k^2, {second}}};Replacements={{p^2->s}};"
        )
        left, right = run("relations", "masters", "--definition", "f.m").stdout.strip("{}\n").split("->")
        assert value(right, lambda _: 1) == sign and left.strip() not in right


def test_a_blank_list_does_not_decide_the_format():
    Path("blank").write_text("\n")
    Path("masters").write_text("f[1,0]\nf[0,1]\nf[1,1]\n")
    Path("f.m").write_text("Internal={k};External={p};Propagators={m - k^2, m - (k+p)^2};Replacements={p^2->s};")
    alone = run("relations", "masters", "--definition", "f.m").stdout
    assert "f[1,0]" in alone and run("relations", "blank", "masters", "--definition", "f.m").stdout == alone


def test_a_definition_must_fit_and_a_cut_gives_no_false_relation():
    arguments = ["relations", VERTEX, "--definition", EXAMPLES / "vertex3", "-o", "relations.m"]
    assert "--set" in run(*arguments, status=2).stderr
    run(*arguments, "--set", "m=1")
    assert "G[" not in Path("relations.m").read_text()


@pytest.mark.parametrize("table", outside("tables/vertex3-level5.tables.gz"))
def test_the_papers_relation_follows(table):
    run("relations", table, "--definition", EXAMPLES / "vertex3", "--format", "list", "-o", "relations.m")
    assert len(plain.read("relations.m")) == 195 - 52
    run("substitute", table, "--relations", "relations.m", "-o", "related")
    Path("paper.m").write_text(
        """G[1,{0,1,0,0,1,2,1,0,0,0,0,0}] - (d-2)/8 G[1,{0,0,0,1,0,1,1,1,0,0,0,0}]
        + (2d-5)/4 G[1,{0,1,0,0,1,1,1,0,0,0,0,0}]""".replace("\n", "")
    )
    run("insert", "paper.m", "--table", "related", "-o", "zero.m")
    assert Path("zero.m").read_text().strip() == "0"
    assert report("improve", table, "--definition", EXAMPLES / "vertex3", "--strict")["good"]


def poles(file, factor):
    rows = plain.read(file).values()
    return [c for row in rows for c in row.values() if factor in [str(f) for f, _ in c.bottom.factor()[1]]]


@pytest.mark.parametrize("seed", range(8))
def test_an_avoided_factor_leaves_every_denominator(seed):
    chance = random.Random(seed)

    def rule(left, masters):
        terms = (f"{{G[1,{{{m}}}], (d+{chance.randrange(1, 9)})*s/(d-4)^{chance.randrange(3)}}}" for m in masters)
        return f"G[1,{{{left}}}] -> {{{', '.join(terms)}}}"

    rules = [rule(f"{k},0", ["1,0"]) for k in (2, 3)] + [rule(f"{k},1", ["1,1", "1,2", "1,0"]) for k in range(2, 7)]
    Path("old.m").write_text("{" + ",\n".join(rules) + "}")
    assert poles("old.m", "d - 4") and not report("check", "old.m", "--avoid", "d-4", status=1)["good"]
    arguments = ["improve-masters", "improve", "old.m", "--engine=flint", "--avoid=d-4", "-o", "new.m"]
    status = subprocess.run([*arguments, "--preferred", "preferred"]).returncode
    old, new = plain.read("old.m"), plain.read("new.m")
    assert not poles("new.m", "d - 4") and plain.follows(old, new)
    assert status == bool(plain.bad_sectors(new))
    run("apply", "old.m", "--basis", "preferred", "-o", "applied.m")
    assert not poles("applied.m", "d - 4")


@pytest.mark.parametrize("moves", [False, True])
def test_an_amplitude_keeps_its_value(moves):
    lefts, integral = kite_values()
    chance = random.Random(1)
    factors = ["CF*I", "(CA-2*CF)/s", "g^2*Log[s]", "(d-2)/(s+ma)", "3/7", "1/(CA+d)"]
    terms = [f"{chance.choice(factors)}*G[1,{{{left}}}]" for left in chance.sample(lefts, 12)]
    amplitude = f"{' + '.join(terms[:8])} - g*({' - '.join(terms[8:])})"
    Path("amplitude.m").write_text(f"tree = 1;\nloop = {amplitude};\n")
    run("improve", KITE, "--preferred", "preferred")
    said = run("insert", "amplitude.m", "--table", KITE, *["--basis", "preferred"] * moves, "-o", "new.m").stdout
    tree, loop, _ = Path("new.m").read_text().split(";")
    assert tree == "tree = 1" and value(loop.split("=")[1], integral) == value(amplitude, integral)
    masters = re.findall(r"G\[1,{(.*?)}]", loop)
    assert len(masters) == len(set(masters)) <= 22 and ("0,2,2,0,1" in masters) != moves and "after" in said


def test_an_integral_without_a_rule_is_named():
    Path("amplitude.m").write_text("G[1,{1,1,1,1,1}] + s G[1,{9,1,1,1,1}]")
    assert "G[1,{9,1,1,1,1}]" in run("insert", "amplitude.m", "--table", KITE, "-o", "new.m", status=2).stderr
    assert not Path("new.m").exists()


def test_real_form_gets_the_same_amplitude():
    run("convert", KITE, "--family", "1=kite", "--format", "form", "-o", "table.inc")
    amplitude = "CF*i_*s*kite(2,1,1,1,1)*den(s+1) + (CA-2*CF)*kite(1,2,1,1,1)/3 - kite(1,1,1,1,1)"
    Path("old.frm").write_text(f"Local new = {amplitude};\n")
    run("insert", "old.frm", "--table", "table.inc", "-o", "new.frm")
    Path("test.frm").write_text(f"""#: MaxTermSize 2M\n#: WorkSpace 200M\n#-\nOff statistics;
        S d,s,ma,mb,x,CF,CA;\nCF kite,num,den;\n#include new.frm\n.sort\nLocal zero = new - ({amplitude});
        #include table.inc\nmultiply replace_(d,101,s,13,ma,7,mb,1009);\nid num(x?) = x;\nid den(x?) = 1/x;
        Print zero;\n.end\n""")
    printed = subprocess.run(["form", "-q", "test.frm"], capture_output=True, text=True).stdout
    assert "zero = 0;" in printed and "kite(2,1,1,1,1)" not in Path("new.frm").read_text()
