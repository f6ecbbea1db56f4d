"""Exact rules from a definition, against FIRE's tables, published equations and the laws that any must obey."""

import itertools
import random
import re
from pathlib import Path

import flint
import laporta
import plain
import pytest
from laporta import evaluated
from support import DATA, EFFORT, EXAMPLES, KITE, OUTSIDE, SUNRISE, outside, report, run

TOPBOX, MOELLER = EXAMPLES / "topbox", DATA / "families" / "moeller"
FOR_FIRE = {
    KITE: [EXAMPLES / "kite", "--family", "kite=1"],
    SUNRISE: [DATA / "families/sunrise", "--family", "sunrise=1"],
}


def opposite(text):
    """FIRE's tables have m^2 - k^2, and Kira's files k^2 - m^2."""
    pattern = r'- \["(.*?)", "(.*?)"]'
    return re.sub(pattern, r'- {bilinear: [["\1", "-(\1)"], "-\2"]}', text)


def like_fires(folder):
    Path("config").mkdir()
    for file in folder.glob("*.yaml"):
        Path("config", file.name).write_text(opposite(file.read_text()))
    return "config"


def write_masters(table):
    masters = sorted({master for row in plain.read(table).values() for master in row})
    Path("masters").write_text(
        str([[family, list(own)] for family, own in masters]).translate(str.maketrans("[]", "{}"))
    )
    return "masters"


@pytest.mark.parametrize("table", [KITE, SUNRISE], ids=["kite", "sunrise"])
def test_the_rules_are_fires_in_its_own_bad_basis(table):
    folder, *renaming = FOR_FIRE[table]
    given = [like_fires(folder), *renaming, "--no-symmetries"]
    run("relations", table, "--definition", *given, "-o", "relations")
    run("substitute", table, "--relations", "relations", "--format", "list", "-o", "theirs.m")
    result = run("reduce", *given, "--targets", table, "--basis", write_masters("theirs.m"), "-o", "ours")
    assert "probes" in result.stderr and "high probability" in result.stdout
    run("verify", "ours", "theirs.m")


@pytest.mark.parametrize("table", outside("tables/moeller.tables.gz"))
def test_moeller_from_its_start_file(table):
    folder = OUTSIDE / "families/own/moeller"
    basis = ["--basis", folder / "small-no-symmetries", "--family", "moeller=1"]
    run("reduce", folder / "moeller.start", "--targets", folder / "targets", *basis, "-o", "ours.tables")
    run("verify", "ours.tables", table)


@pytest.fixture
def moeller():
    Path("targets").write_text("".join(f"moeller[1,1,1,1,1,{-a},{-b},0,-1]\n" for a, b in laporta.powers(2, 2)))
    return ["reduce", MOELLER, "--targets", "targets"]


def test_shards_threads_and_engines_give_the_same_table(moeller):
    run(*moeller, "-o", "whole", "--threads", 1, engine="symbolica")
    for part in (1, 2, 3):
        run(*moeller, "--shard", f"{part}/3", "-o", f"{part}.shard", "--threads", part)
    run("join", "3.shard", "1.shard", "2.shard", "-o", "joined")
    assert laporta.read_rules("joined") == laporta.read_rules("whole") != {}
    run(*moeller, "--no-symmetries", "--shard", "2/3", "-o", "2.shard")
    run("join", "3.shard", "1.shard", "2.shard", "-o", "joined", status=2)


@pytest.mark.parametrize("reader", ["kira", "ratracer"])
def test_denominators_are_those_of_the_table(moeller, reader):
    said = run(*moeller, "--denominators", "found", "--denominator-format", reader).stdout
    run(*moeller, "-o", "rules.m")
    text, found, ring = Path("found").read_text(), {}, flint.fmpz_mpoly_ctx.get(("d", "t", "m2"), "lex")
    if reader == "kira":
        assert " " not in text
        for target, *lines in map(str.splitlines, text.split("\n\n")):
            found |= {(target.removesuffix("*1"), line.split("*1/")[0]): line.split("*1/")[1] for line in lines}
    else:
        lines = (re.fullmatch(r"CO\[(\S+]),(\S+])] = (\S+);", line) for line in text.splitlines())
        found = {(line[1], line[2]): line[3].replace("^-", "^") for line in lines}

    def factors(text):
        return {(str(factor), power) for factor, power in flint.fmpz_mpoly(text, ring).factor()[1]}

    def name(integral):
        return f"moeller{list(integral)}".replace(" ", "")

    rules = laporta.read_rules("rules.m")
    theirs = {(name(left), name(master)): rules[left][master] for left in rules for master in rules[left]}
    theirs = {key: factors(value[1:-1].partition("/")[2] or "1") for key, value in theirs.items()}
    assert {key: factors(value) for key, value in found.items()} == theirs
    assert f"{len({factor for own in theirs.values() for factor, _ in own})} distinct factors" in said


def test_a_reduction_past_the_limit_is_refused_with_what_to_run():
    masses = [f"m{line}" for line in range(5)]
    family = laporta.Family(*laporta.SHAPES[3][:2], masses, [["s"]], 5)
    Path("targets").write_text("f[3,3,3,2,2]")
    Path("basis").write_text("".join(f"f{list(own)}\n" for own in sorted(family.integrals(1), key=laporta.weight)))
    arguments = ["reduce", family.write("config"), "--targets", "targets", "--basis", "basis", "-o", "rules.m"]
    error = run(*arguments, status=2).stderr
    assert "--effort" in error and "--denominators" in error and not Path("rules.m").exists()


@pytest.mark.parametrize("problem", ["topbox", "1"])
def test_relations_need_no_table(problem):
    given = [TOPBOX, "--no-symmetries", "--family", f"topbox={problem}"]
    text = run("relations", "--definition", *given, *["--format", "fire-rules"] * (problem == "1")).stdout
    if problem == "1":
        assert text.count("->") == text.count(";") == 51 - 43
        return
    equations = [[line.split("*", 1) for line in block.splitlines()] for block in text.strip().split("\n\n")]
    Path("sums.m").write_text("{" + ",".join("+".join(map("*".join, terms)) for terms in equations) + "}")
    run("insert", "sums.m", "--definition", *given, "-o", "zeros.m")
    assert len(equations) == 51 - 43 and re.findall(r"\w+", Path("zeros.m").read_text()) == ["0"] * 8


def test_the_papers_relation_follows_from_the_definition_alone():
    """Its mass is 1 here. The coefficients hold no invariant, though the family has a pole at s = 1."""
    Path("paper.m").write_text(
        "vertex3[0,1,0,0,1,2,1,0,0,0,0,0] + (d-2)/8 vertex3[0,0,0,1,0,1,1,1,0,0,0,0]"
        " - (2d-5)/4 vertex3[0,1,0,0,1,1,1,0,0,0,0,0]"
    )
    Path("basis").write_text("vertex3[0,1,0,0,1,1,1,0,0,0,0,0]")
    run("insert", "paper.m", "--definition", EXAMPLES / "vertex3", "--basis", "basis", "-o", "zero.m")
    assert Path("zero.m").read_text().strip() == "0"


def test_a_table_moves_by_the_rules_that_it_lacks():
    given = ["--definition", *FOR_FIRE[SUNRISE], "--format", "list"]
    run("apply", SUNRISE, *given, "-o", "new.m", "--change", "change.m")
    run("convert", SUNRISE, "--format", "list", "-o", "old.m")
    variables = ("d", "s", "ma", "mb", "mc")
    old, new, change = (plain.read(name, variables) for name in ["old.m", "new.m", "change.m"])
    assert plain.follows(old, new) and all(new[master] == row for master, row in change.items())
    assert change and Path("new.m").stat().st_size < Path("old.m").stat().st_size / 4


def matrices(text):
    """Each as rows of texts."""
    bodies = re.findall(r"{({[^{}]*}(?:,{[^{}]*})*)}", "".join(text.split("*)")[-1].split()))
    return [[row.split(",") for row in re.findall(r"{(.*?)}", body)] for body in bodies]


def at(matrix, point):
    return flint.fmpq_mat([[evaluated(entry, point) for entry in row] for row in matrix])


def slope(matrix, point, name):
    moving = point | {name: flint.fmpq_series([point[name], 1], prec=2)}
    return flint.fmpq_mat([[(evaluated(entry, moving) + 0 * moving[name])[1] for entry in row] for row in matrix])


def random_point(names, seed=0):
    chance = random.Random(seed)
    return {name: flint.fmpq(chance.randrange(10**6), 997) for name in names}


BOX = laporta.Family(
    1,
    [[1, 0, 0, 0], [1, 1, 0, 0], [1, 1, 1, 0], [1, 1, 1, 1]],
    ["m", "0", "m", "0"],
    [["m", "s/2-m", "m-s/2-t/2"], ["s/2-m", "m", "t/2-m"], ["m-s/2-t/2", "t/2-m", "m"]],
    4,
)


@pytest.mark.parametrize("seed", [None, *range(8 * EFFORT)])
def test_equations_are_integrable_and_scale_as_euler_says(seed):
    family = BOX if seed is None else laporta.random_family(seed)
    run("reduce", family.write("config"), "--derivatives", "--dimension", "eps", "-o", "system.m")
    text, point = Path("system.m").read_text(), random_point(["eps", *family.invariants])
    system = dict(zip(re.search(r"x in {(.*?)}", text)[1].split(", "), matrices(text), strict=True))
    assert {name: matrices(Path(f"system.m.{name}").read_text())[0] for name in family.invariants} == system
    values = {name: at(matrix, point) for name, matrix in system.items()}
    for x, y in itertools.combinations(system, 2):
        assert slope(system[x], point, y) + values[x] * values[y] == slope(system[y], point, x) + values[y] * values[x]
    degrees = [family.loops * (2 - point["eps"]) - sum(eval(own)) for own in re.findall(r"f(\[.*?])", text)]
    diagonal = [[degree * (row == column) for column in range(len(degrees))] for row, degree in enumerate(degrees)]
    assert sum((point[name] * values[name] for name in system), -flint.fmpq_mat(diagonal)).rank() == 0


def test_choosing_for_the_derivatives_keeps_bad_factors_out_of_them():
    assert report("choose", MOELLER, "--derivatives", "--preferred", "preferred")["forecast"]["targets"] > 13
    run("reduce", MOELLER, "--derivatives", "--basis", "preferred", "-o", "system.m")
    ring = flint.fmpz_mpoly_ctx.get(("d", "t", "m2"), "lex")
    below = {entry.partition("/")[2] for own in matrices(Path("system.m").read_text()) for row in own for entry in row}
    assert len(below) > 10 and not any(plain.bad_factors(flint.fmpz_mpoly(own or "1", ring)) for own in below)


@pytest.mark.parametrize("folder", outside("families/public/equations/line-sunrise"))
def test_the_published_system_of_the_sunrise(folder):
    momenta = [[1, 0, 0], [0, 1, -1], [1, 1, 0], [0, 1, 0], [1, 0, 1]]
    family = laporta.Family(2, momenta, ["m12", "m22", "m32", "0", "0"], [["s"]], 3)
    Path("basis").write_text((folder / "MIs.txt").read_text().replace("MI", "f"))
    run("reduce", family.write("config"), "--derivatives", "--basis", "basis", "-o", "system.m")
    point = random_point(["d", *family.invariants])
    for number, name in enumerate((folder / "vars.txt").read_text().split()):
        theirs = [line.split("\t") for line in (folder / f"{number}.txt").read_text().strip().splitlines()]
        assert at(matrices(Path(f"system.m.{name}").read_text())[0], point) == at(theirs, point)


@pytest.mark.parametrize("folder", outside("families/public/equations/canonica-dbox"))
def test_the_published_system_of_the_double_box(folder):
    """The legs are p1, p3 and p4. The crossed sunrise is the one in t, which the family has too."""
    momenta = [[1, 0, 0, 0, 0], [1, 0, 0, -1, 0], [1, 0, 0, -1, -1], [0, 1, 0, -1, -1], [0, 1, -1, 0, 0]]
    momenta += [[0, 1, 0, 0, 0], [1, -1, 0, 0, 0], [0, 1, 0, -1, 0], [1, 0, -1, 0, 0]]
    gram = [["0", "-1/2", "(x+1)/2"], ["-1/2", "0", "x/2"], ["(x+1)/2", "x/2", "0"]]
    listed = (folder / "masters").read_text().replace("DBPx124[1,0,0,1,0,0,1,0,0]", "DBP[0,1,0,0,1,0,1,0,0]")
    Path("basis").write_text(listed.replace("DBP", "f"))
    config = laporta.Family(2, momenta, ["0"] * 9, gram, 7).write("config")
    run("reduce", config, "--derivatives", "--dimension", "eps", "--basis", "basis", "-o", "system.m")
    ours, theirs = (matrices(path.read_text())[0] for path in [Path("system.m"), folder / "MasslessDoubleBoxDEQ.m"])
    assert at(ours, random_point(["eps", "x"])) == at(theirs, random_point(["eps", "x"]))
