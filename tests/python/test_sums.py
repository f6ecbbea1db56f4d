"""Masters that are sums of integrals. SymPy makes the change of basis by itself, from the results in a plain basis."""

import random
import re
import shutil
import subprocess
from pathlib import Path

import mpmath
import pytest
import sympy
from support import DATA, EFFORT, EXAMPLES, outside, run, snapshot

BOX, DBOX = EXAMPLES / "box-massive", DATA / "families" / "dbox"
CANONICAL = BOX / "canonical.m"
PLAIN = ["boxmassive[1,0,0,0]", "boxmassive[1,0,1,0]", "boxmassive[0,1,0,1]"]
PLAIN += ["boxmassive[1,1,1,0]", "boxmassive[1,1,0,1]", "boxmassive[1,1,1,1]"]
TARGETS = ["boxmassive[2,1,1,1]", "boxmassive[1,1,1,-1]", "boxmassive[1,0,2,0]", "boxmassive[0,1,2,1]"]
eps, s, t = sympy.symbols("eps s t")
# The radicands have all combinations of signs here, so a result that holds on one branch only fails.
POINTS = [{s: a, t: b, eps: "0.173"} for a, b in [(-3, -7), (9, -2), (3, 11), (1, 2), (13, 9)]]


def parsed(text):
    """Wolfram Language text in SymPy. Rules become pairs, and each call of an integral or a name one symbol."""
    text = re.sub(r"\(\*.*?\*\)", "", text, flags=re.S)
    text = re.sub(r"\b(?!Sqrt|Log)\w+\[[-\d,{}]+\]", lambda call: f"Symbol('{call[0]}')".translate(HIDING), text)
    text = re.sub(r"(Symbol\('[^']*'\)|\w+) ->", r"\1,", " ".join(text.split()))
    text = text.replace("Sqrt", "sqrt").replace("Log", "log").translate(str.maketrans("{}[]", "[]()"))
    return sympy.sympify(text, locals={"mm": 1, "d": 4 - 2 * eps})


HIDING = str.maketrans("[]{}", "<>||")


def rules(path):
    items = parsed(Path(path).read_text())
    return dict(zip(items[::2], items[1::2], strict=True))


def value_at(expression, values):
    """A number with fifty digits. Each integral or name gets an arbitrary value of its own."""
    if expression not in values:
        if expression.is_Symbol:
            values[expression] = mpmath.mpf(len(values))
        elif expression.is_Atom:
            values[expression] = mpmath.mpmathify(expression.evalf(50))
        else:
            parts = [value_at(part, values) for part in expression.args]
            combine = {sympy.Add: mpmath.fsum, sympy.Mul: mpmath.fprod, sympy.Pow: lambda both: mpmath.power(*both)}
            values[expression] = combine[expression.func](parts)
    return values[expression]


def assert_vanishes(expressions):
    with mpmath.workdps(50):
        for point in POINTS:
            values = {symbol: mpmath.mpf(value) for symbol, value in point.items()}
            assert all(abs(value_at(expression, values)) < 1e-25 for expression in expressions)


def write(name, entries):
    Path(name).write_text("{" + ",\n ".join(entries) + "}")
    return name


def entries_of(path):
    return Path(path).read_text().strip("{}\n").split(",\n ")


def verdict(family, basis, *options):
    return run("reduce", family, "--derivatives", "--basis", basis, *options).stdout


def blamed(summary):
    return re.findall(r"^  (\S+) in sector", summary, flags=re.M)


def assert_letters_give_the_equations(output):
    letters, constants = parsed(Path(f"{output}.letters").read_text())
    logs = sum(
        (sympy.Matrix(m) * sympy.log(w) for w, m in zip(letters, constants, strict=True)),
        sympy.zeros(len(constants[0])),
    )
    assert sympy.Matrix(parsed(Path(f"{output}.dlog").read_text())) == logs
    for variable in s, t:
        assert_vanishes(eps * logs.diff(variable) - sympy.Matrix(parsed(Path(f"{output}.{variable}").read_text())))
    return letters, constants


def test_the_double_box_has_its_published_alphabet():
    assert "canonical, with 3 letters" in verdict(DBOX, DBOX / "canonical.m", "-o", "out")
    assert assert_letters_give_the_equations("out")[0] == [s, t, s + t]


def test_the_massive_box_has_its_published_alphabet():
    """Caron-Huot and Henn, arXiv:1404.2922, have u = -4/s and v = -4/t."""
    assert "canonical, with 9 letters, 5 of them with roots" in verdict(BOX, CANONICAL, "-o", "out")
    letters, constants = assert_letters_give_the_equations("out")
    assert all(entry.is_Rational for matrix in constants for entry in sympy.Matrix(matrix))
    u, v = -4 / s, -4 / t
    a, b, c = (sympy.sqrt(1 + x) for x in (u, v, u + v))
    theirs = [(x - y) / (x + y) for x, y in [(a, 1), (b, 1), (c, 1), (c, a), (c, b)]]
    points = [{s: -n, t: -n * n - 2} for n in range(1, 8)]

    def rank(functions):
        rows = [[(f.diff(x) / f).subs(point).evalf(50) for point in points for x in (s, t)] for f in functions]
        return sympy.Matrix(rows).rank(iszerofunc=lambda value: abs(value) < 1e-30)

    assert rank(letters[4:]) == rank(theirs) == rank(letters[4:] + theirs) == 5
    assert set(letters[:4]) == {s - 4, t - 4, s + t, s * t - 4 * s - 4 * t}


@pytest.mark.parametrize("basis", outside("families/public/canonical/dbox-1mass/ut.m"))
def test_a_published_basis_that_is_overcomplete_and_has_the_opposite_signs(basis):
    options = ["--family", "family=dbox1mass", "--set", "s23=s23"]
    assert "opposite sign" in verdict(basis.parent, basis, *options)
    Path("config").mkdir()
    for file in basis.parent.glob("*.yaml"):
        Path("config", file.name).write_text(re.sub(r'\["(k.*?)", "0"]', r'["-(\1)^2", "0"]', file.read_text()))
    assert "opposite sign" not in verdict("config", basis, *options, "-o", "out")
    assert set(parsed(Path("out.letters").read_text())[0]) == set(parsed((basis.parent / "alphabet.m").read_text()))


@pytest.mark.parametrize(
    "root",
    [
        "Sqrt[s (4 mm - s)]",
        "s Sqrt[1 - 4 mm/s]",
        "Sqrt[-s] Sqrt[4 mm - s]",
        "I Sqrt[2] s^(3/2) (s-4)^(1/2)/s",
        "s/Sqrt[s/(s-4)]",
    ],
)
def test_a_root_may_be_written_in_any_way_and_keeps_its_branch(root):
    Path("basis").write_text(CANONICAL.read_text().replace("Sqrt[s*(s-4*mm)]", root))
    assert "are canonical" in verdict(BOX, "basis", "-o", "out")
    assert_letters_give_the_equations("out")
    explicit = re.sub(r"(?<=[\w\])]) (?=[\w(])", "*", root)
    assert_is_the_change_of_basis(
        entries_of(write("explicit", [e.replace("Sqrt[s*(s-4*mm)]", explicit) for e in entries_of(CANONICAL)])), "basis"
    )


@pytest.mark.parametrize("family", [BOX, DBOX], ids=["box", "dbox"])
@pytest.mark.parametrize(
    ("factor", "words"),
    [
        ("eps", "the factor 1/eps would"),
        ("1/(1-2*eps)", "the factor (2*eps-1) would"),
        ("s", "diagonal"),
        ("(t+eps)", "diagonal"),
    ],
)
def test_the_master_with_a_changed_factor_is_named(family, factor, words):
    entries = entries_of(family / "canonical.m")
    for position, entry in enumerate(entries):
        summary = verdict(family, write("basis", [*entries[:position], f"{factor}*{entry}", *entries[position + 1 :]]))
        assert blamed(summary) == [f"master[{position + 1}]"] and words in summary and "are canonical" not in summary


def test_each_form_is_told():
    entries = entries_of(CANONICAL)

    def with_term(term):
        return verdict(
            BOX, write("basis", [*entries[:3], f"{entries[3]} + {term}*({entries[0]})", *entries[4:]]), "-o", "out"
        )

    assert "are canonical" in with_term("7")
    assert "linear in eps, but not in epsilon form" in (summary := with_term("s")) and blamed(summary) == ["master[4]"]
    assert "not linear in eps" in (summary := with_term("s/eps")) and blamed(summary) == ["master[4]"]
    assert "not linear in eps" in run("reduce", BOX, "--derivatives").stdout


def test_an_entry_that_is_no_sum_of_dlogs_is_named():
    """The term keeps epsilon form, since the tadpole is constant, but its derivative has a double pole."""
    entries = entries_of(CANONICAL)
    verdict(BOX, CANONICAL, "-o", "out")
    basis = write("basis", [*entries[:3], f"{entries[3]} + eps/s*({entries[0]})", *entries[4:5]])
    result = run("reduce", BOX, "--derivatives", "--basis", basis, "--top", "7", "-o", "out")
    assert "in epsilon form, but" in result.stdout and blamed(result.stdout) == ["master[4]"]
    assert "no sum of dlogs was found for its entry (3, 1)" in result.stdout
    assert "out.letters is of an earlier run" in result.stderr and "outside the top sectors" in result.stderr


def assert_is_the_change_of_basis(entries, basis):
    """The results in a basis, against those in plain masters."""
    integrals = sorted(set(re.findall(r"boxmassive\[.*?]", " ".join(entries))) | set(TARGETS))
    plain = ["--basis", write("plain", PLAIN), "--dimension", "eps"]
    run("reduce", BOX, *plain, "--targets", write("all", integrals), "-o", "plain.m")
    run("reduce", BOX, *plain, "--derivatives", "-o", "plain.de")
    given = ["--basis", basis, "--dimension", "eps"]
    run(
        "reduce",
        BOX,
        *given,
        "--targets",
        write("targets", TARGETS),
        "--masters",
        "plain",
        "-o",
        "sums.m",
        "--change",
        "change",
    )
    run("reduce", BOX, *given, "--derivatives", "-o", "sums.de")

    in_plain = rules("plain.m")
    masters = sympy.Matrix([parsed(entry).xreplace(in_plain) for entry in entries])
    change = masters.jacobian([parsed(master) for master in PLAIN])
    names = {parsed(f"master[{number}]"): master for number, master in enumerate(masters, 1)}
    assert len(rules("sums.m")) == len(TARGETS)
    assert_vanishes([right.xreplace(names) - in_plain[left] for left, right in rules("sums.m").items()])
    assert_vanishes([right.xreplace(names) - left for left, right in rules("change").items()])
    assert_vanishes([right - names[left] for left, right in rules("change.inverse").items()])
    for variable in s, t:
        old, new = (sympy.Matrix(parsed(Path(f"{name}.de.{variable}").read_text())) for name in ("plain", "sums"))
        assert_vanishes(change.diff(variable) + change * old - new * change)


def random_basis(seed):
    generator = random.Random(seed)

    def coefficient():
        factors = ["eps", "(d-3)", "s", "(s+t)", "(t-5)", "(s*eps+1)", "3"]
        return f"{generator.choice(factors)}*{generator.choice(factors)}/{generator.choice(factors)}"

    def entry(position):
        # One term has a factor that no other has, so the sums are independent. Few reach upward, to keep them short.
        lower = PLAIN[:position] + [TARGETS[2]] * (position > 1)
        others = generator.sample(lower, min(len(lower), generator.randrange(3)))
        terms = [f"(t+{position + 20})*{PLAIN[position]}", *(f"{coefficient()}*{other}" for other in others)]
        terms += [f"2*{PLAIN[5]}"] * (position == 4 and seed % 2)
        root = generator.choice(["", "", "Sqrt[s]*", "Sqrt[s*(t-4)]*", "(1-4/s)^(-1/2)*", "Sqrt[-t]*Sqrt[3]*"])
        return f"{coefficient()}*{root}({' + '.join(terms)})"

    return [entry(position) for position in generator.sample(range(6), 6)]


@pytest.mark.parametrize("seed", range(4 * EFFORT))
def test_rules_and_equations_follow_from_those_in_plain_masters(seed):
    entries = random_basis(seed)
    assert_is_the_change_of_basis(entries, write("basis", entries))


@pytest.mark.parametrize("seed", range(2 * EFFORT))
def test_apply_and_insert_agree_with_reduce(seed):
    basis = ["--basis", write("basis", random_basis(100 + seed))]
    plain = ["--basis", write("plain", PLAIN)]
    run("reduce", BOX, *basis, "--targets", write("targets", TARGETS), "-o", "expected")
    run("reduce", BOX, *plain, "--targets", "targets", "-o", "table")
    run("reduce", BOX, "--targets", write("samples", PLAIN + TARGETS), "-o", "samples.m")
    expected = rules("expected")
    Path("amplitude").write_text(f"cf*{TARGETS[0]} + Sqrt[s]*{TARGETS[1]}")
    amplitude = parsed(Path("amplitude").read_text()).xreplace(expected)
    for means in [], ["--using", "samples.m"], ["--definition", BOX]:
        run("apply", "table", *basis, *means, "-o", "moved", "--change", "change")
        moved, inverse = rules("moved"), rules("change.inverse")
        assert_vanishes([moved[left] - right for left, right in expected.items()])
        assert_vanishes([right.xreplace(inverse) - left for left, right in rules("change").items()])
        run("insert", "amplitude", "--table", "table", *basis, *means, "-o", "inserted")
        assert_vanishes([parsed(Path("inserted").read_text()) - amplitude])
    run("insert", "amplitude", "--definition", BOX, *basis, "-o", "inserted")
    assert_vanishes([parsed(Path("inserted").read_text()) - amplitude])


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: text.replace("*", " ").replace("eps", "\\[Epsilon]"),
        lambda text: text.replace("eps", "((4-d)/2)").replace("\n", "\r\n"),
        lambda text: "\ufeff(* a basis *)\nbasis = " + text.replace("eps", "ϵ") + ";",
        lambda text: "eps*" + text.replace("eps*", "").replace("eps^2", "eps"),
        lambda text: re.sub(r"boxmassive\[(.*?)]", r"G[1, {\1}]", text),
        lambda text: re.sub(r"boxmassive\[(.*?)]", r'GLI["boxmassive", {\1}]', text),
        lambda text: re.sub(r"boxmassive\[(.*?)]", r"j[boxmassive, \1]", text),
        lambda text: re.sub(r"(eps[^,}]*?)\*(boxmassive.*?])", r"Times[\1, \2]", text),
        lambda text: re.sub(r"Sqrt\[(.*?)]", r"Power[\1, Rational[1, 2]]", text),
    ],
)
def test_a_basis_is_read_as_people_save_it(respell):
    Path("basis").write_text(respell(CANONICAL.read_text()))
    verdict(BOX, "basis", "--dimension", "eps", "-o", "theirs")
    verdict(BOX, CANONICAL, "-o", "ours")
    assert Path("theirs").read_text() == Path("ours").read_text()


@pytest.mark.parametrize("layout", ["{{{}}}", "<|{}|>", "{}"])
def test_names_are_kept(layout):
    names = ["f[1]", "f[2]", "bubble", "g[3,1]", "f[5]", "f[6]"]
    arrow, separator = (" = ", ";\n") if layout == "{}" else (" -> ", ",\n")
    named = (name + arrow + entry for name, entry in zip(names, entries_of(CANONICAL), strict=True))
    Path("basis").write_text(layout.format(separator.join(named)))
    run(
        "reduce",
        BOX,
        "--basis",
        "basis",
        "--targets",
        write("targets", TARGETS),
        "-o",
        "table",
        "--preferred",
        "again",
        "--list-format",
        "wolfram",
    )
    assert all(f" + {name}*" in Path("table").read_text() for name in names)
    assert [entry.split(" -> ")[0] for entry in entries_of("again")] == names


def test_a_list_is_an_order_of_preference_and_is_completed():
    entries = entries_of(CANONICAL)
    basis = write("basis", [entries[0], "s*boxmassive[0,0,3,0]", *entries[1:5]])
    result = run("reduce", BOX, "--basis", basis, "--preferred", "whole", "--list-format", "wolfram")
    assert "such as master[2]: passed over" in result.stderr and "such as boxmassive[1,1,1,1]: added" in result.stderr
    assert entries_of("whole")[1].startswith("master[3] -> ") and entries_of("whole")[5:] == ["boxmassive[1,1,1,1]"]


def test_a_list_for_kira_follows_its_rules_and_is_read_back():
    entries = entries_of(CANONICAL)
    basis = write("basis", [*entries[:3], f"{entries[3]} - 2*{entries[0]}", PLAIN[4], entries[5]])
    result = run("reduce", BOX, "--basis", basis, "--preferred", "kira")
    assert "left out of 3 sums" in result.stderr
    comments, plain, *sums = re.split(r"\n\n+", Path("kira").read_text().strip())
    assert "# sum 2 lacks Sqrt[s*(s-4)]" in comments and plain == PLAIN[4] and len(sums) == 5
    assert all(
        re.fullmatch(r"boxmassive\[[-\d,]+]\*\([-+*/^()\ddst]+\)", line) for block in sums for line in block.split("\n")
    )
    assert_vanishes([parsed(sums[3].replace("\n", "+")) - parsed(entries_of(basis)[3])])

    run(
        "reduce",
        BOX,
        "--basis",
        "kira",
        "--targets",
        write("targets", TARGETS + PLAIN),
        "-o",
        "table",
        "--preferred",
        "again",
    )
    assert Path("again").read_text() in Path("kira").read_text() and "BASISLC[5,0,0,0]" in Path("table").read_text()
    # Such a table is like Kira's own, so it is read again. Its sums must be those of the list.
    run("apply", "table", "--basis", write("plain", PLAIN), "-o", "back")
    run("reduce", BOX, "--basis", "plain", "--targets", "targets", "-o", "expected")
    assert_vanishes([rules("back")[left] - right for left, right in rules("expected").items()])
    Path("other").write_text(f"{PLAIN[0]}*(s)\n")
    assert "other names" in run("apply", "table", "--basis", "other", "-o", "no", status=2).stderr


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("Sqrt[s] A + Sqrt[t] B", "different roots"),
        ("(1 + Sqrt[s]) A", "different roots"),
        ("Sqrt[s (s-4)] A + s Sqrt[1-4/s] B", "sign that depends on the region"),
        ("Sqrt[1 + Sqrt[s]] A", "nested root"),
        ("A/(1 + Sqrt[s])", "different roots"),
        ("s^(1/3) A", "integer or half"),
        ("(-s)^eps A", "integer or half"),
        ("Sqrt[eps] A", "depend on the dimension"),
        ("Gamma[1 + eps] A", "must be rational"),
        ("x A", "no variable x"),
        ("0.5 A", "floating-point"),
        ("A B", "not linear"),
        ("A + s", "without an integral"),
        ("A - A", "is zero"),
        ("A/(mm - 1)", "denominator is zero"),
        ("(s + t)^1000000000 A", "limit"),
        ("s A /. s -> t", "evaluate it first"),
        ("B -> s A", "is this a table"),
        ("s (A + ", "expected"),
    ],
)
def test_what_is_no_sum_is_refused_with_its_place(entry, words):
    write("basis", [f"eps {PLAIN[0]}", re.sub(r"\b[AB]\b", lambda name: PLAIN[1 + (name[0] == "B")], entry)])
    before = snapshot()
    result = run("reduce", BOX, "--derivatives", "--basis", "basis", "-o", "out", status=2)
    assert words in result.stderr and "basis:2:" in result.stderr and snapshot() == before


@pytest.mark.parametrize("text", ["A\nB*(s)\n", "A*(s)\nB\n", "A*(s)\n-B*(t)\n"])
def test_a_sum_that_kira_would_misread_is_refused(text):
    Path("basis").write_text(text.replace("A", PLAIN[0]).replace("B", PLAIN[1]))
    assert "basis:2:" in run("reduce", BOX, "--derivatives", "--basis", "basis", status=2).stderr


def test_a_syntax_error_comes_before_the_table_is_read():
    Path("table").write_text("not a table")
    write("basis", [f"s*({PLAIN[0]}"])
    for arguments in ["apply", "table"], ["insert", "table", "--table", "table"], ["reduce", "no-such-family"]:
        assert "basis:1:" in run(*arguments, "--basis", "basis", "-o", "out", status=2).stderr


def test_roots_that_agree_where_their_radicands_are_positive_are_joined():
    basis = write(
        "basis", [f"Sqrt[s] Sqrt[s - 4] {PLAIN[0]} + Sqrt[4 s^2 - 16 s] {PLAIN[1]} + s Sqrt[s - 4]/Sqrt[s] {PLAIN[2]}"]
    )
    result = run("reduce", BOX, "--basis", basis, "--preferred", "out", "--list-format", "wolfram")
    assert "in several ways" in result.stderr
    assert entries_of("out")[0] == f"Sqrt[s]*Sqrt[s-4]*(2*{PLAIN[1]} + {PLAIN[2]} + {PLAIN[0]})"


def test_a_number_for_the_dimension_is_put_in_last():
    """The factor eps cancels a pole of the rule."""
    basis = ["--basis", write("basis", ["boxmassive[1,0,0,0]/eps"]), "--top", "1"]
    run("reduce", BOX, *basis, "--targets", write("targets", ["boxmassive[3,0,0,0]"]), "--set", "d=3", "-o", "number")
    run("reduce", BOX, *basis, "--targets", "targets", "-o", "free")
    assert rules("number") == {left: right.subs(eps, sympy.Rational(1, 2)) for left, right in rules("free").items()}


@pytest.mark.parametrize(
    "options", [["--format", "tables"], ["--shard", "1/2"], ["--preferred", "list", "--list-format", "fire"]]
)
def test_what_cannot_hold_a_sum_is_refused(options):
    result = run(
        "reduce", BOX, "--basis", CANONICAL, "--targets", write("targets", TARGETS), "-o", "out", *options, status=2
    )
    assert "sums" in result.stderr and not Path("out").exists()


@pytest.mark.parametrize(
    "targets", [CANONICAL.read_text(), "{{{s,{1,{2,0,1,0}}},{eps/2,{1,{1,1,1,-1}}}}, {1,{2,1,1,1}}}"]
)
def test_targets_may_be_sums(targets):
    Path("targets").write_text(targets)
    run("reduce", BOX, "--basis", CANONICAL, "--targets", "targets", "-o", "out")
    sums = [parsed(entry) for entry in entries_of(CANONICAL)]
    if "{1," in targets:
        sums = [parsed("s*boxmassive[2,0,1,0] + eps/2*boxmassive[1,1,1,-1]")]
    found = rules("out.sums")
    assert list(found) == [parsed(f"target[{number + 1}]") for number in range(len(sums))]
    assert_vanishes([ours - theirs.xreplace(rules("out")) for ours, theirs in zip(found.values(), sums, strict=True)])


def test_a_run_that_chooses_says_how_to_keep_its_masters():
    targets = ["--targets", write("targets", TARGETS)]
    assert "write them with --preferred" in run("reduce", BOX, *targets, "-o", "first").stdout
    assert "give kept to --basis" in run("reduce", BOX, "--derivatives", "-o", "first", "--preferred", "kept").stdout
    assert "To keep" not in verdict(BOX, "kept", "-o", "second")
    assert Path("first").read_text() == Path("second").read_text()


@pytest.mark.skipif(not shutil.which("form"), reason="FORM is not installed")
def test_form_reads_rules_with_roots():
    run(
        "reduce",
        BOX,
        "--basis",
        CANONICAL,
        "--targets",
        write("targets", TARGETS),
        "--format",
        "form",
        "-o",
        "rules.inc",
    )
    program = "S s,t,eps; CF boxmassive,master,num,den;\nL F = boxmassive(1,0,2,0);\n#include rules.inc\nPrint;\n.end\n"
    Path("program.frm").write_text(program)
    printed = subprocess.run(["form", "-q", "program.frm"], capture_output=True, text=True, check=True).stdout
    assert "master(2)" in printed and "sqrt_" in printed


def pentagon():
    """The massless one-loop pentagon. Its top master has the Gram determinant with the loop momentum as a numerator."""
    x = sympy.symbols("s12 s23 s34 s45 s15")
    s12, s23, s34, s45, s15 = x
    products = {
        (1, 2): s12,
        (2, 3): s23,
        (3, 4): s34,
        (1, 3): s45 - s12 - s23,
        (2, 4): s15 - s23 - s34,
        (1, 4): s23 - s45 - s15,
    }
    rules = [f"p{i}^2 -> 0" for i in range(1, 5)] + [f"p{i} p{j} -> ({value})/2" for (i, j), value in products.items()]
    lines = ", ".join(f"(k{''.join(f' + p{i}' for i in range(1, n + 1))})^2" for n in range(5))
    momenta = "Internal = {k}; External = {p1, p2, p3, p4};"
    Path("family.m").write_text(f"{momenta} Propagators = {{{lines}}}; Replacements = {{{', '.join(rules)}}};")

    gram = sympy.Matrix(4, 4, lambda i, j: products.get((min(i, j) + 1, max(i, j) + 1), 0))
    z = sympy.symbols("z0:5")
    with_loop = sympy.Matrix([z[n + 1] - z[n] - sum(gram[i, n] for i in range(n)) for n in range(4)])
    determinant = sympy.expand(gram.det(method="berkowitz"))
    numerator = sympy.Poly(
        2 * z[0] * determinant - (with_loop.T * gram.adjugate(method="berkowitz") * with_loop)[0], *z
    )

    def integral(indices):
        return f"G[1,{{{','.join(map(str, indices))}}}]"

    top = " + ".join(f"({value})*{integral(1 - power for power in powers)}" for powers, value in numerator.terms())
    bubbles = [f"eps*{x[n]}*{integral({n: 2, (n + 2) % 5: 1}.get(i, 0) for i in range(5))}" for n in range(5)]
    boxes = [f"eps^2*{x[(n + 1) % 5]}*{x[(n + 2) % 5]}*{integral(int(i != n) for i in range(5))}" for n in range(5)]
    return write(
        "basis", [entry.replace("**", "^") for entry in [*bubbles, *boxes, f"eps^2*({top})/Sqrt[{determinant}]"]]
    )


def test_the_pentagon_has_five_letters_with_one_root():
    """Each is a ratio of two traces of four momenta, so it has degree 2 (arXiv:1511.05409)."""
    assert "canonical, with 21 letters, 5 of them with roots" in verdict("family.m", pentagon(), "-o", "out")
    letters, constants = parsed(Path("out.letters").read_text())
    for letter in letters[16:]:
        even = sum(term for term in sympy.fraction(letter)[1].args if term.is_polynomial())
        assert sympy.Poly(even).total_degree() == 2
    s12 = sympy.Symbol("s12")
    derivative = sum(
        (sympy.Matrix(m) * w.diff(s12) / w for w, m in zip(letters, constants, strict=True)), sympy.zeros(11)
    )
    assert_vanishes(eps * derivative - sympy.Matrix(parsed(Path("out.s12").read_text())))


def test_a_change_of_variables_may_make_a_root_rational():
    summary = verdict(BOX, CANONICAL, "--set", "s=-(1-x)^2/x", "--top", "7", "-o", "out")
    assert "are canonical" in summary and set(parsed(Path("out.letters").read_text())[0]) == set(
        sympy.sympify("x, x+1")
    )
