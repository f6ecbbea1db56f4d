"""An amplitude keeps its value, as real FORM and Mathics3 see it."""

import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from support import DATA, EFFORT, run

RULE = "b[2,1] -> (d-3)/s*b[1,1] + 1/s*b[1,0]"
POINT = """{d -> 101, s -> 13, x -> 49, y -> 17, n -> 3, CA -> 19, b[1,1] -> 1009, b[1,0] -> 2003, b[0,1] -> 3001,
    p.q -> 23, p.(q^2) -> 29, u**v -> 31, v**u -> 37, f[1, x] -> 41, f'[x] -> 43, Log[s] -> 47, Subscript[c, 1] -> 53,
    prefactor[1] -> 59, prefactor[2] -> 61, num[1] -> 67}"""


@pytest.fixture(autouse=True)
def among_the_cases(in_empty_directory):
    shutil.copytree(DATA / "cases" / "amplitudes", ".", dirs_exist_ok=True)


def insert(name, *more, status=0):
    return run("insert", name, "--table", "table.m", "-o", "new", *more, status=status)


def assert_same_in_mathics(kernel, old, new):
    def values(text):
        return "{" + ",".join(re.sub(r"^\s*\w+ =", "", own) for own in text.split(";") if own.strip()) + "}"

    difference = kernel(f"Union[Flatten[({values(old)} /. {RULE} /. {POINT}) - ({values(new)} /. {POINT})]]")
    assert difference == "{0}" and "b[2,1]" not in new, (old, new)


def assert_same_in_form(old, new):
    Path("test.frm").write_text(f"""#-\nOff statistics;\nS d,s,x,y;\nI mu,nu,rho,a,c;\nV p,q;\nCF b,num,den;\nF T;
        {old.replace("Local F", "Local old")}\n{new}\n.sort\nLocal zero = (F - old)*(1 + g_(1,p,q) + g_(1,q));
        id b(2,1) = (d-3)/s*b(1,1) + b(1,0)/s;\nmultiply replace_(d,101,s,13,x,7,y,17);
        id num(x?) = x;\nid den(x?) = 1/x;\ntrace4,1;\nPrint zero;\n.end\n""")
    printed = subprocess.run(["form", "-q", "test.frm"], capture_output=True, text=True).stdout
    assert "zero = 0;" in printed and "b(2,1)" not in new, (old, new, printed)


@pytest.mark.parametrize("name", ["commutator.frm", "order.frm"])
def test_factors_keep_their_order_in_form(name):
    insert(name)
    assert_same_in_form(*(re.sub(r"T\(b\)", "T(c)", Path(own).read_text()) for own in [name, "new"]))


@pytest.mark.parametrize("name", ["dots.m", "list-plus.m", "list-factor.m", "names.m"])
def test_the_wolfram_language_is_read_with_its_precedence(kernel, name):
    insert(name)
    assert_same_in_mathics(kernel, Path(name).read_text(), Path("new").read_text())


def test_what_cannot_be_rewritten_is_refused_or_named():
    assert "replace.m:2" in insert("replace.m", status=2).stderr
    assert "tri passes" in insert("other-family.m").stderr
    assert "--set" in insert("capital-d.m", status=2).stderr
    assert "d*s-4*mt" in insert("foreign-mass.m").stdout
    assert "--basis" in insert("lone-master.m", status=2).stderr


def test_a_listed_master_needs_no_rule_and_a_setting_holds_everywhere(kernel):
    insert("lone-master.m", "--basis", "masters")
    assert_same_in_mathics(kernel, Path("lone-master.m").read_text(), Path("new").read_text())
    insert("set.m", "--set", "s=-s")
    assert_same_in_mathics(kernel, f"(b[2,1]/(s+CA) /. {RULE} /. s -> -s)", Path("new").read_text())


def random_sum(chance, factors, integrals, times, depth):
    """Each term has exactly one of the integrals, if there are any."""

    def term():
        parts = [chance.choice(factors) for _ in range(chance.randrange(4))]
        if depth and chance.random() < 0.4:
            parts.append(f"({random_sum(chance, factors, [], times, depth - 1)})")
        if depth and chance.random() < 0.4:
            parts.append(f"({random_sum(chance, factors, integrals, times, depth - 1)})")
        else:
            parts.append(chance.choice(integrals or factors))
        chance.shuffle(parts)
        product = "".join(chance.choice(times) * (at > 0) + part for at, part in enumerate(parts))
        return product + chance.choice(["", "", "/s", "/3", "/x^2", "/(2*s)"])

    return "".join(chance.choice([" + ", " - "]) + term() for _ in range(chance.randrange(1, 4))).removeprefix(" + ")


@pytest.mark.parametrize("seed", range(40 * EFFORT))
def test_a_random_amplitude_keeps_its_trace_in_form(seed):
    factors = [
        "g_(1,mu)",
        "g_(1,nu)",
        "g_(1,p)",
        "g_(1,q)",
        "T(a)",
        "T(c)",
        "p.q",
        "p.q^2",
        "i_",
        "x",
        "y^-1",
        "2",
        "s",
    ]
    factors += ["(d-4)", "den(s+1)", "num(d+x)", "(g_(1,p)+x)^2"]
    # Each index occurs once, however the brackets are opened.
    amplitude = random_sum(random.Random(seed), factors, ["b(2,1)", "b(1,1)", "b(1,0)"], ["*"], 2)
    amplitude = re.sub(r"g_\(1,(mu|nu)\)", lambda m: {"mu": "g_(1,p,q)", "nu": "g5_(1)"}[m[1]], amplitude)
    Path("old.frm").write_text(f"Local F = {amplitude};\n")
    insert("old.frm")
    assert_same_in_form(Path("old.frm").read_text(), Path("new").read_text())


@pytest.mark.parametrize("seed", range(30 * EFFORT))
def test_a_random_amplitude_keeps_its_value_in_mathics(kernel, seed):
    factors = ["p.q", "(p.q)^2", "p.q^2", "u**v", "v**u", "x", "y^-1", "2", "s", "(d-4)", "I", "Log[s]", "f[1, x]"]
    factors += ["Sqrt[x]", "x^(1/2)", "2^n", "3!", "f'[x]", "{x, y}", "Subscript[c, 1]", "x^2^2", "(-1)^n"]
    amplitude = random_sum(random.Random(seed), factors, ["b[2,1]", "b[1,1]", "b[1,0]"], ["*", " "], 2)
    Path("old.m").write_text(f"a = {amplitude};\n")
    insert("old.m")
    assert_same_in_mathics(kernel, Path("old.m").read_text(), Path("new").read_text())
