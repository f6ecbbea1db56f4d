"""`choose --canonical`. Its lists are judged by `reduce --basis`, which finds every entry on its own."""

import json
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import mpmath
import pytest
import random_families
import sympy
from support import DATA, EFFORT, EXAMPLES, OUTSIDE, command, outside, report, run, snapshot
from test_sums import BOX, CANONICAL, DBOX, assert_letters_give_the_equations, entries_of, parsed, verdict, write

TOPBOX, KITE = EXAMPLES / "topbox", EXAMPLES / "kite"
WOLFRAM = ["--list-format", "wolfram", "--preferred"]

# For each family: its canonical masters and all, its roots, the least number of single integrals, and the sectors
# without a canonical form. An independent prototype of the method finds the same.
FAMILIES = {
    "box-massive": (6, 6, 3, 6, []),
    "dbox": (8, 8, 0, 8, []),
    "dbox-nonplanar": (12, 12, 0, 10, []),
    "vertex2": (17, 17, 3, 14, []),
    "dbox1m": (18, 18, 0, 18, []),
    "bhabha": (23, 23, 4, 20, []),
    "drell-yan": (25, 25, 0, 19, []),
    "dbox-massive-rim": (29, 29, 5, 17, []),
    "vv1": (31, 31, 1, 30, []),
    "topbox": (32, 32, 5, 20, []),
    "singletop2": (35, 35, 0, 30, []),
    "pentabox": (61, 61, 1, 53, []),
    "k4": (10, 10, 0, 9, []),
    "tennis": (41, 41, 0, 41, []),
    "sunrise": (3, 7, 0, 3, [7]),
    "kite": (14, 19, 2, 7, [25]),
    "moeller": (5, 13, 0, 4, [21, 31]),
    "crossbox": (30, 36, 8, 20, [125, 127]),
}
SHIPPED = {path.name: path for path in [BOX, DBOX, TOPBOX, KITE, DATA / "families/sunrise", DATA / "families/moeller"]}


def choose(family, *options, status=0):
    return run("choose", family, "--canonical", *options, status=status)


def found_in(family, *options, status=0):
    return report("choose", family, "--canonical", *options, status=status)


def folder_of(name):
    folder = SHIPPED.get(name, OUTSIDE / "families" / "own" / name)
    return folder if folder.exists() else pytest.skip(f"IMPROVE_MASTERS_DATA has no family {name}")


def sectors_with(found, *obstacles):
    reasons = found["canonical"]["obstacles"]
    named = ((f"{sector['family']}:{sector['sector']}", sector["number"]) for sector in found["sectors"])
    return [number for name, number in named if reasons.get(name) in obstacles]


@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_has_its_known_counts_and_its_list_is_canonical(name):
    count, total, roots, singles, elliptic = FAMILIES[name]
    found = found_in(folder_of(name), *WOLFRAM, "list", status=int(count < total))
    ours = found["canonical"]
    assert (ours["count"], found["masters"], len(ours["masters"]), len(ours["roots"])) == (count, total, total, roots)
    assert ours["singles"] >= singles and ours["complete"] == found["good"] == (count == total)
    assert sectors_with(found, "no_finite_basis", "epsilon") == elliptic
    assert all(sector["verdict"] in ("good", "cured") for sector in found["sectors"])
    judged = run("reduce", folder_of(name), "--derivatives", "--basis", "list", "--verbose")
    assert "passed over" not in judged.stderr and "added to the list" not in judged.stderr
    if elliptic:
        assert "  master[" not in judged.stdout
    else:
        assert f"canonical, with {len(ours['letters'])} letters" in judged.stdout


def test_the_masters_are_those_of_the_literature():
    """Henn, arXiv:1304.1806, and Caron-Huot and Henn, arXiv:1404.2922."""
    summary = choose(BOX, *WOLFRAM, "box").stdout
    assert summary.startswith("boxmassive: all 6 masters are canonical.\nEach is a single integral")
    assert entries_of("box") == [
        "eps*boxmassive[2,0,0,0]",
        "eps*Sqrt[t*(t-4)]*boxmassive[0,2,0,1]",
        "eps*Sqrt[s*(s-4)]*boxmassive[2,0,1,0]",
        "eps^2*t*boxmassive[1,1,0,1]",
        "eps^2*s*boxmassive[1,1,1,0]",
        "eps^2*Sqrt[s*t*(s*t-4*s-4*t)]*boxmassive[1,1,1,1]",
    ]
    prefactors = [master["terms"][0]["coefficient"] for master in found_in(DBOX)["canonical"]["masters"]]
    expected = "eps^2*t eps^2*s eps^3*s eps^2*s^2 eps^4*(s+t) eps^3*s*t eps^4*s^2*t eps^4*s^2"
    assert prefactors == expected.split()


@pytest.mark.parametrize("family", [BOX, DBOX, TOPBOX], ids=lambda family: family.name)
def test_the_equations_come_with_the_basis_and_are_those_of_its_list(family):
    assert "are canonical" in run("reduce", family, "--derivatives", "--canonical", "-o", "ours").stdout
    assert "are canonical" in verdict(family, "ours.basis", "-o", "theirs")
    for ending in "", ".s", ".t":
        assert Path(f"ours{ending}").read_text() == Path(f"theirs{ending}").read_text()
    choose(family, *WOLFRAM, "list")
    assert Path("ours.basis").read_text().endswith(Path("list").read_text())
    assert "Sqrt" not in Path("ours.letters").read_text().split("},\n{\n", 1)[1]
    if family != TOPBOX:
        assert_letters_give_the_equations("ours")


def test_kira_gets_its_form_of_sums_and_fire_a_wolfram_list():
    assert "preferred_masters: kira" in choose(DBOX, "--preferred", "kira").stdout
    assert "\n\ndbox[1,1,1,1,1,1,1,0,0]*(" in Path("kira").read_text()
    assert "canonical, with 3 letters" in verdict(DBOX, "kira")
    assert "Kira takes no roots" in choose(BOX, "--preferred", "roots").stderr

    Path("bubble.m").write_text(
        "Internal = {k}; External = {p}; Propagators = {m2 - k^2, m2 - (k + p)^2}; Replacements = {p^2 -> s};"
    )
    assert "#preferred" not in choose("bubble.m", "--preferred", "fire").stdout
    assert "Sqrt[" in Path("fire").read_text() and "canonical, with 3 letters" in verdict("bubble.m", "fire")


def test_the_result_is_the_same_on_any_engine_and_number_of_threads():
    runs = [("flint", 1), ("flint", 3), ("symbolica", 1)]
    lists = {run("choose", KITE, "--canonical", "--threads", n, engine=engine, status=1).stdout for engine, n in runs}
    assert len(lists) == 1


def test_sectors_without_a_canonical_form_are_told_from_those_that_depend_on_them():
    summary = " ".join(choose(KITE, status=1).stdout.split())
    assert summary.startswith("kite: 14 of the 19 masters are canonical.")
    assert "Sector kite:10011 (25) has no canonical form with square roots." in summary
    assert "Sectors kite:11011 (27), kite:11111 (31) only depend on that." in summary
    assert "The plain masters are good." in summary
    written = run("reduce", KITE, "--derivatives", "--canonical", "-o", "out", status=1)
    assert "14 of the 19" in written.stdout and not Path("out.letters").exists()
    assert len(entries_of("out.basis")) == 19


def test_a_limit_is_no_proof():
    """Fifteen invariants make the Gram determinants of a hexagon too long to be found."""
    legs = [f"p{n}" for n in range(1, 6)]
    lines = [["k" + "".join(f"+{leg}" for leg in legs[:n]), "0"] for n in range(6)]
    products = [[[p, q], f"x{p[1]}{q[1]}"] for p in legs for q in legs if p <= q]
    family = {"name": "hexagon", "loop_momenta": ["k"], "propagators": lines, "top_level_sectors": [63]}
    invariants = [[name, 2] for _, name in products]
    kinematics = {"incoming_momenta": legs, "kinematic_invariants": invariants, "scalarproduct_rules": products}
    Path("integralfamilies.yaml").write_text(json.dumps({"integralfamilies": [family]}))
    Path("kinematics.yaml").write_text(json.dumps({"kinematics": kinematics}))
    summary = " ".join(choose(".", status=1).stdout.split())
    assert "the search for a canonical basis stopped" in summary and "no proof" in summary
    assert "no canonical form" not in summary and "good on their cuts" in summary


def test_pinned_masters_stay_and_the_rest_is_completed_around_them():
    own = ["tadpole -> 3 (1 - eps) boxmassive[1,0,0,0]", "bubble -> Sqrt[s (4 - s)] boxmassive[1,0,2,0]"]
    own += ["mixed -> eps (s boxmassive[1,1,1,0] - t boxmassive[1,1,0,1])"]
    for option in "--pin", "--masters":
        choose(BOX, option, write("own", own), *WOLFRAM, "list")
        entries = entries_of("list")
        kept = parsed("{" + ",".join(entry for entry in entries if "->" in entry) + "}")
        given = parsed("{" + ",".join(re.sub(r"(?<=[\w\])]) (?=[\w(])", "*", entry) for entry in own) + "}")
        assert len(entries) == 6 and [sympy.expand(a - b) for a, b in zip(kept, given, strict=True)] == [0] * 6
        assert "boxmassive[1,1,1,1]" in entries[-1] and entries[-1].startswith("eps*Sqrt")
        assert "are canonical" in verdict(BOX, "list")
    assert "all 6 masters are canonical" in verdict(BOX, "own", "--canonical").lower()

    choose(BOX, "--masters", CANONICAL, *WOLFRAM, "list")
    whole = [set(map(sympy.expand, parsed(Path(path).read_text()))) for path in ("list", CANONICAL)]
    assert whole[0] == whole[1]


def test_two_lists_cannot_give_one_name_to_two_masters():
    lists = write("a", ["f[1] -> eps boxmassive[2,0,0,0]"]), write("b", ["f[1] -> eps^2 s boxmassive[1,1,1,0]"])
    assert "two sums have the name f[1]" in choose(BOX, "--pin", lists[0], "--masters", lists[1], status=2).stderr


def test_a_pinned_integral_gets_its_prefactor_and_an_excluded_one_stays_out():
    choose(DBOX, "--pin", "dbox[0,1,0,0,1,0,1,0,0]", "--exclude", "dbox[1,1,1,1,1,1,1,-1,0]", *WOLFRAM, "list")
    assert "(3*eps-2)" in entries_of("list")[0] and "dbox[0,1,0,0,1,0,1,0,0]" in entries_of("list")[0]
    assert "dbox[1,1,1,1,1,1,1,-1,0]" not in Path("list").read_text()
    assert "canonical, with 3 letters" in verdict(DBOX, "list")


@pytest.mark.parametrize(
    "entries",
    [
        ["eps boxmassive[2,0,0,0]", "eps s boxmassive[2,0,1,0]"],
        ["eps boxmassive[2,0,0,0]", "Sqrt[s (s - 4)] boxmassive[2,0,1,0]"],
        ["eps boxmassive[2,0,0,0]", "2 eps boxmassive[0,2,0,0]"],
        ["boxmassive[1,0,0,0]", "boxmassive[1,0,1,0]"],
    ],
)
def test_a_master_that_cannot_stay_is_refused_if_pinned_and_named_if_offered(entries):
    assert "cannot stay" in choose(BOX, "--pin", write("own", entries), "--preferred", "list", status=2).stderr
    assert not Path("list").exists()
    if "eps" in entries[0]:
        assert "such as master[2]: passed over" in choose(BOX, "--masters", "own", *WOLFRAM, "list").stderr
        assert "are canonical" in verdict(BOX, "list")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--quick"], "it needs the whole family"),
        (["--level", "2"], "--top"),
        (["--sector", "5"], "--top"),
        (["--avoid", "d-4"], "--avoid does not go with"),
        (["--set", "d=4"], "needs a free dimension"),
        (["--list-format", "fire"], "FIRE takes no sums"),
        (["--set", "s=1", "--set", "t=3"], "no invariant"),
    ],
)
def test_what_cannot_be_done_is_refused_and_nothing_is_written(options, cause):
    assert cause in choose(BOX, *options, "--preferred", "list", "--report", "page", status=2).stderr
    assert snapshot() == {}


def test_the_page_has_the_formulas_the_alphabet_and_the_entries_of_the_matrix():
    found = found_in(BOX, "--report", "page")["canonical"]
    page = Path("page").read_text().replace("<wbr>", "")
    figures = re.findall(r"<figure>.*?</figure>", page, flags=re.S)
    for figure, master in zip(figures, found["masters"], strict=True):
        assert figure.index("<svg") < figure.index(f"= {master['formula']}")
    assert re.findall(r"<li><div><code>(.*?)</code>", page) == found["letters"]

    run("reduce", BOX, "--derivatives", "--canonical", "-o", "out")
    matrix = parsed(Path("out.dlog").read_text())
    picture = ElementTree.fromstring(re.search(r'<svg class="matrix".*?</svg>', page, flags=re.S)[0])
    squares = "".join(path.get("d") for path in picture if path.get("class") == "entries")
    drawn = {(int(row), int(column)) for column, row in re.findall(r"M(\d+) (\d+)", squares)}
    assert drawn == {(i, j) for i, row in enumerate(matrix) for j, entry in enumerate(row) if entry != 0}


def rank_of_dlogs(letters):
    """By numbers with many digits, at points where the variables differ widely."""
    variables = sorted(set().union(*(letter.free_symbols for letter in letters)), key=str)
    values = sympy.lambdify(variables, letters, "mpmath")
    with mpmath.workdps(60):
        points = [[mpmath.sqrt(n * n + 7 * k + 2) * (-1) ** (n * k) for k in range(len(variables))] for n in range(70)]
        logs = [[mpmath.log(abs(value)) for value in values(*(-x for x in point))] for point in points]
        rows = mpmath.matrix([[a - b for a, b in zip(row, logs[0], strict=True)] for row in logs[1:]])
        return sum(value > 1e-40 for value in mpmath.svd_r(rows, compute_uv=False))


@pytest.mark.parametrize(
    ("name", "letters"),
    [
        ("dbox", "s, t, s+t"),
        ("dbox-nonplanar", "s, s+1"),
        ("k4", "s, s+1"),
        ("drell-yan", "s, t, s-1, s+t, t+1, s*t-s-t"),
    ],
)
def test_an_alphabet_is_the_published_one(name, letters):
    """They are those of CANONICA's examples, with the scale that the definition sets to 1."""
    assert found_in(folder_of(name))["canonical"]["letters"] == letters.split(", ")


@pytest.mark.parametrize("published", outside("families/public/canonical/pentagon-letters/Letter.m"))
def test_the_letters_of_the_pentabox_lie_within_the_pentagon_alphabet(published):
    letters, root = re.search(r"\{(.*)\};.*eps5->(.*);", published.read_text(), flags=re.S).groups()
    theirs = parsed("{" + re.sub(r"W\[\d+\] ->", "", letters).replace("eps5", root) + "}")
    ours = parsed("{" + ",".join(found_in(folder_of("pentabox"))["canonical"]["letters"]) + "}")
    assert rank_of_dlogs(ours) == len(ours) and rank_of_dlogs(theirs + ours) == rank_of_dlogs(theirs) == 31


@pytest.mark.parametrize("seed", range(20 * EFFORT))
def test_a_random_family_gets_a_canonical_basis_or_the_reason(seed):
    options = random_families.write(seed, "family")
    arguments = command("choose", "family", "--canonical", "--json", *options, *WOLFRAM, "list")
    result = subprocess.run(arguments, capture_output=True, text=True)
    if result.returncode == 2:
        assert re.search("no invariant|Gram determinant|scaleless|vanish|identities would", result.stderr)
        return
    found = json.loads(result.stdout)["canonical"]
    assert found["limit"] is None and result.returncode == int(not found["complete"])
    judged = verdict("family", "list", "--verbose", *options)
    # Numbers in the kinematics can give an entry that is no sum of dlogs over the rationals.
    assert not re.search(r"master\[.*(not proportional|would mend)", judged)
    assert found["obstacles"] or "are canonical" in judged or "are in epsilon form" in judged
