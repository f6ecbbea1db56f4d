"""The commands, judged by the plain computation in benchmarks/plain.py."""

import re
from html.parser import HTMLParser
from pathlib import Path

import plain
import pytest
from support import FORMATS, KITE, ONE_SECTOR, SUNRISE, TOO_FEW, VERTEX, outside, report, run


def entries(path):
    return [(int(f), tuple(map(int, i.split(",")))) for f, i in re.findall(r"{(\d+),{(.*?)}}", Path(path).read_text())]


def assert_cured_alike_by_both_engines(table, length=10**9):
    for engine in ["symbolica", "flint"]:
        run("improve", table, "--length", length, "-o", engine, "--preferred", f"{engine}.preferred", engine=engine)
    assert Path("symbolica").read_bytes() == Path("flint").read_bytes()
    assert entries("symbolica.preferred") == entries("flint.preferred")
    before, after = plain.read(table), plain.read("flint")
    assert not plain.bad_sectors(after, length) and plain.follows(before, after)
    masters = {master for row in after.values() for master in row}
    changed = plain.bad_sectors(before, length)
    assert sorted(entries("flint.preferred")) == sorted(m for m in masters if plain.sector(m) in changed)
    return len(changed)


@pytest.mark.parametrize(
    ("table", "length", "bad"), [(VERTEX, 10**9, 21), (KITE, 10**9, 1), (SUNRISE, 10, 1), (ONE_SECTOR, 10, 1)]
)
def test_shipped_tables_are_cured(table, length, bad):
    assert report("check", table, "--length", length, status=1)["counts"]["bad"] == bad
    assert assert_cured_alike_by_both_engines(table, length) == bad


@pytest.mark.parametrize("table", outside("hard/*.gz") + outside("tables/vertex3-full.*") + outside("tables/topbox.*"))
def test_larger_and_harder_tables_are_cured(table):
    assert assert_cured_alike_by_both_engines(table) > 0


def test_one_level_leaves_the_others_alone():
    run("improve", VERTEX, "--level", 5, "--output", "five.tables")
    run("check", "five.tables", "--level", 5)
    run("check", "five.tables", status=1)
    remaining = [plain.level(sector) for sector in plain.bad_sectors(plain.read("five.tables"))]
    assert len(remaining) == 15 and 5 not in remaining


def test_the_summary_fits_a_screen_unless_asked():
    short, full = (run("improve", VERTEX, *flags).stdout for flags in [[], ["--full"]])
    assert len(short.splitlines()) <= 24 and max(map(len, short.splitlines())) <= 80
    assert "21 cured" in short and "(39 terms)" in short and "..." not in full and full.count("exchange ") == 22
    single = run("improve", ONE_SECTOR).stdout
    assert all(word in single for word in ["sector 1:010111001000", "4*d*m^2-3*d*s-16*m^2+10*s", "masters", "exchange"])


def test_a_sector_that_stays_bad_gives_status_one_and_all_outputs():
    found = report("improve", TOO_FEW, ONE_SECTOR, "-o", "least.m", "--more-samples", "more.m", status=1)
    assert [sector["outcome"] for sector in found["sectors"]] == ["exhausted", "cured"]
    assert len(entries("more.m")) >= 7 and not set(entries("more.m")) & set(plain.read(TOO_FEW))
    assert plain.follows(plain.read(TOO_FEW) | plain.read(ONE_SECTOR), plain.read("least.m"))
    assert report("improve", TOO_FEW, "--budget", 3, status=1)["counts"]["budget_spent"] == 1


def test_pinning_and_excluding():
    def masters(*flags):
        run("improve", ONE_SECTOR, "--preferred", "p", *flags)
        return set(entries("p"))

    old = {master for row in plain.read(ONE_SECTOR).values() for master in row}
    (new,), (dropped,) = masters() - old, old - masters()
    assert dropped in masters("--pin", f"G[1,{{{','.join(map(str, dropped[1]))}}}]")
    Path("excluded").write_text(f"F1[{','.join(map(str, new[1]))}]\n")
    assert new not in masters("--exclude", "excluded")
    assert "not a master" in run("improve", ONE_SECTOR, "--pin", "excluded", status=2).stderr


def test_a_planted_redundant_master_is_reported_apart_and_can_be_substituted():
    """The paper's relation, times a bad factor, is added to a good rule, where it is zero in disguise."""
    redundant, first, second = (
        "G[1,{0,1,0,0,1,2,1,0,0,0,0,0}]",
        "G[1,{0,0,0,1,0,1,1,1,0,0,0,0}]",
        "G[1,{0,1,0,0,1,1,1,0,0,0,0,0}]",
    )
    value = f"(d-2)/(8 m^2) {first} - (2d-5)/(4 m^2) {second}"
    # Without samples of their own, a poor choice of those masters would explain the factor as well.
    samples = [f"{master.replace('1,0,0,0,0', '3,0,0,0,0', 1)} -> d {master}" for master in [first, second]]
    Path("samples.m").write_text("\n".join(samples))
    run("improve", ONE_SECTOR, "samples.m", "--format", "sum", "--output", "good.m")
    Path("planted.m").write_text(
        Path("good.m").read_text().replace(",\n", f" + ({redundant} - ({value}))/(d s - 3 m^2),\n", 1)
    )

    found = report("check", "planted.m")
    (hidden,) = found["hidden_factors"]
    assert found["good"] and hidden["factor"]["polynomial"] == "d*s-3*m^2" and len(hidden["masters"]) == 3
    assert "hidden relation" in run("check", "planted.m", "--strict", status=1).stdout
    run("improve", "planted.m", "--strict", status=1)
    for relation in [f"{redundant} -> {value}", f"{{{value} - {redundant}}}", f"{redundant} == {value}"]:
        Path("relation.m").write_text(relation)
        run("substitute", "planted.m", "--relations", "relation.m", "--output", "fixed.m")
        assert report("check", "fixed.m", "--strict")["hidden_factors"] == []
        Path("relation.m").write_text(f"{redundant} -> {value}")
        run("join", "good.m", "relation.m", "--output", "expected.m")
        run("verify", "expected.m", "fixed.m")


def test_the_dimension_may_have_another_name_but_must_be_there():
    Path("n.m").write_text(ONE_SECTOR.read_text().replace("d", "n"))
    assert "--dimension" in run("check", "n.m", status=2).stderr
    assert report("check", "n.m", "--dimension", "n", status=1)["dimension"] == "n"


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_serves_the_whole_job(name):
    run("convert", SUNRISE, "--format", name, "--output", "in.gz")
    found = report("improve", "in.gz", "--length", 10, "--output", "out.zst", "--preferred", "list")
    assert found["format"] == report("check", "out.zst", "--length", 10)["format"] == name
    assert Path("list").read_text().startswith("{{1,{" if FORMATS.index(name) < 5 else "F1[")
    run("apply", SUNRISE, "--basis", "list", "--output", "applied.tables")
    run("verify", "applied.tables", "out.zst")
    run("check", "applied.tables", "--length", 10)


def test_pipes():
    piped = run("improve", "-", "--output", "-", input=KITE.read_bytes(), engine="symbolica")
    run("improve", KITE, "--output", "file")
    assert piped.stdout == Path("file").read_bytes()
    assert b"restricted Symbolica" in piped.stderr and b"1 cured" in piped.stderr


def test_samples_come_from_tables_and_from_lists():
    run("samples", SUNRISE, "--output", "samples.m")
    assert len(entries("samples.m")) == len(set(entries("samples.m"))) == 3 * 4 + 7
    Path("masters").write_text("box[1,0,2,1] # 13\nbox[1,-1,1,1] # 13\n")
    assert run("samples", "masters", "--dots", 1).stdout.split() == [
        f"box[{i}]" for i in ["1,0,1,1", "2,0,1,1", "1,0,2,1", "1,0,1,2"]
    ]
    assert run("samples", "masters", "--dots", 0, "--format", "fire", "--family", "box=7").stdout == "{{7,{1,0,1,1}}}\n"


def test_an_empty_basis_changes_nothing_and_says_so():
    Path("empty").touch()
    assert "empty lists no integrals" in run("apply", SUNRISE, "--basis", "empty", "-o", "same.tables").stderr
    assert plain.read("same.tables") == plain.read(SUNRISE)


def test_long_integers_and_high_powers_are_read_exactly():
    sizes = [10**37, 2**127 - 1, 2**127, 2**127 + 1, 10**39, 7**200]
    top = "".join(f"{sign}{size}*d^{k}*s^{97 + k}*t^{n}" for k, size in enumerate(sizes) for n, sign in enumerate("+-"))
    rules = "{G[1,{2,1}] -> {{G[1,{1,1}], (d-3)/(d*s-4)}}, G[1,{3,1}] -> {{G[1,{1,1}], (1%s)/(d*s-4)}}}"
    Path("long.m").write_text(rules % (top + top.replace("s^", "t^").replace("t^10", "s^")))
    run("improve", "long.m", "--exclude", "G[1,{3,1}]", "-o", "new.m")
    assert plain.follows(plain.read("long.m"), plain.read("new.m"))
    assert not plain.bad_sectors(plain.read("new.m"))


def test_a_production_table_moves_with_rules_from_the_samples():
    run("improve", KITE, "--preferred", "basis", "--format", "list", "--output", "expected.m")
    run("convert", KITE, "--format", "list", "--output", "samples.m")
    lines = [line.strip(" ,") for line in Path("samples.m").read_text()[1:-2].splitlines()]
    before, new = plain.read(KITE), set(entries("basis"))
    Path("production.m").write_text(
        "{" + ",".join(line for line, left in zip(lines, before, strict=True) if left not in new) + "}"
    )

    assert "has no rule" in run("apply", "production.m", "--basis", "basis", "-o", "new.m", status=2).stderr
    run(
        "apply",
        "production.m",
        "--basis",
        "basis",
        "--using",
        KITE,
        "-o",
        "new.m",
        "--change",
        "change.m",
        "--inverse",
        "inverse.m",
    )
    reduced = [{left: row for left, row in plain.read(f).items() if left not in row} for f in ["new.m", "expected.m"]]
    assert reduced[0] == reduced[1]
    names = ("d", "ma", "mb", "s")
    ((old, there),), ((sample, back),) = plain.read("change.m", names).items(), plain.read("inverse.m", names).items()
    assert there == plain.read("new.m")[old] and back == before[sample]
    assert run("verify", KITE, "new.m").stdout == "the tables state the same relations\n"
    assert "in the first table only" in run("verify", KITE, "production.m", status=1).stdout


@pytest.mark.parametrize("name", ["tables", "list", "kira2form", "fire-rules"])
def test_joined_parts_equal_a_single_run(name):
    run("convert", VERTEX, "--format", name, "--output", "in")
    run("improve", "in", "--output", "whole", "--preferred", "whole.list")
    sectors = run("sectors", "in").stdout.split()
    for part in range(3):
        run("improve", "in", "--sector", ",".join(sectors[part::3]), "--preferred", f"list{part}")
        run("apply", "in", "--basis", "whole.list", "--shard", f"{part + 1}/3", "--output", f"shard{part}")
    run("join", "list2", "list0", "list1", "--output", "joined.list")
    run("join", "shard1", "shard2", "shard0", "--output", "joined")
    assert Path("joined.list").read_bytes() == Path("whole.list").read_bytes()
    assert Path("joined").read_bytes() == Path("whole").read_bytes()


@pytest.mark.parametrize("name", ["tables", "kira2form"])
def test_a_missing_or_stray_shard_is_refused(name):
    for shard in ["1/3", "3/3", "2/4"]:
        run("convert", SUNRISE, "--format", name, "--shard", shard, "--output", f"{shard[0]}.gz")
    for parts, words in [("13", "missing: 2/3"), ("123", "2/4 does not go with shard 1/3"), ("113", "does not go")]:
        assert words in run("join", *(f"{part}.gz" for part in parts), "--output", "joined", status=2).stderr
    assert not Path("joined").exists()


def test_the_page_is_self_contained_and_keeps_names_as_text():
    class Page(HTMLParser):
        tags, links, text = set(), [], ""

        def handle_starttag(self, tag, attributes):
            self.tags.add(tag)
            self.links += [value for name, value in attributes if name in ("href", "src")]

        def handle_data(self, data):
            self.text += data

    Path("<img src=x>.m").write_text('{GLI["<script>",{2}] -> GLI["<script>",{1}]/(d+s)}')
    run("improve", "<img src=x>.m", "--report", "report.html")
    page = Page()
    page.feed(Path("report.html").read_text())
    assert not {"script", "img", "link"} & page.tags and page.links == ["#s0"]
    assert all(text in page.text for text in ["<img src=x>.m", "<script>[2]", "d+s", "cured", "before"])
    assert "--family" in run("convert", "<img src=x>.m", "--format", "kira2math", "-o", "out.m", status=2).stderr


def test_help_completions_and_man_page_cover_every_command():
    commands = re.findall(r"^  (\w+)  ", run("--help", engine=None).stdout.split("Options:")[0], re.MULTILINE)
    man, completions = run("man").stdout, run("completions", "bash").stdout
    assert len(commands) == 16 and "\\-\\-more\\-samples" in man and "--more-samples" in completions
    for command in set(commands) - {"help"}:
        assert f"\n  improve-masters {command} " in run(command, "--help").stdout and f".SH {command.upper()}" in man


@pytest.mark.parametrize(
    "table",
    [t for kind in ["fire-tables", "fire-rules", "gli-rules", "kira2*", "reduze"] for t in outside(f"public/{kind}/*")],
)
def test_public_tables_survive_a_round_trip_through_every_format(table):
    for name in FORMATS:
        run("convert", table, "--format", name, "--output", name)
        run("verify", table, name)


@pytest.mark.parametrize("table", outside("public/fire-tables-modular/*"))
def test_public_finite_field_tables_are_refused_by_name(table):
    assert re.search(rf"{table.name}:\d+:\d+: .*finite-field", run("check", table, status=2).stderr)


@pytest.mark.parametrize(
    "listed", [t for kind in ["fire-integrals", "*-preferred", "kira-masters"] for t in outside(f"public/{kind}/*")]
)
def test_public_lists_are_read(listed):
    run("join", listed, "--format", "fire", "--output", "list")
    written = re.findall(r"[\[{](-?\d+(?:,-?\d+)+)[\]}]", re.sub(r"\s", "", listed.read_text()))
    assert {",".join(map(str, indices)) for _, indices in entries("list")} == set(written)
