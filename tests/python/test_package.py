"""The real package and library, under Mathics3."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import build
import numpy
import plain
import pytest
from kernel import Kernel, Settings, quoted
from support import EXAMPLES, ONE_SECTOR, ROOT, TOO_FEW, VERTEX, endless_table, run, wait_until

SMALL = "{G[1,{2,1}] -> {{G[1,{1,1}], (d-3)/(d s-4)}}}"
LOAD = 'Needs["ImproveMasters`"]'


def kernel_with(directory):
    kernel = Kernel(build.system_id())
    kernel(f"PrependTo[$Path, {quoted(directory)}]; {LOAD}")
    assert not kernel.messages
    return kernel


@pytest.fixture(scope="module")
def kernel(paclet):
    return kernel_with(paclet / "Kernel")


def tags(kernel):
    return [tag for tag, _ in kernel.messages]


def install(*arguments):
    """With a home of its own, in which only the build tools are the real ones."""
    tools = {"CARGO_HOME": Path.home() / ".cargo", "RUSTUP_HOME": Path.home() / ".rustup"}
    environment = {**tools, **{k: v for k, v in os.environ.items() if "USERBASE" not in k}, "HOME": Path.cwd()}
    command = [sys.executable, ROOT / "paclet" / "build.py", "install", *arguments]
    return subprocess.check_output(command, env=environment, text=True)


@pytest.mark.parametrize("engine", ["symbolica", "flint"])
def test_the_shipped_suite_passes_through_its_runner(paclet, engine):
    assert "$Path" not in install()
    kernel = Kernel(build.system_id(), home=Path.cwd())
    kernel(LOAD)
    # Mathics3's SetOptions ignores options that are named by strings.
    for name in re.findall(
        r"^(?:native|withFamily)\[(\w+),", (ROOT / "mm" / "ImproveMasters.m").read_text(), re.MULTILINE
    ):
        kernel(f'Unprotect[{name}]; Options[{name}] = Append[Options[{name}], "Engine" -> "{engine}"]')
    assert engine in kernel("Options[LevelPart]")
    with pytest.raises(SystemExit) as stop:
        kernel(f"Get[{quoted(paclet / 'Tests' / 'run.wls')}]")
    cases = (paclet / "Tests" / "ImproveMasters.wlt").read_text().count("TestID ->")
    assert (stop.value.code, kernel.printed.splitlines()[-1]) == (0, f"{cases} passed, 0 failed")


def test_every_export_has_usage_syntax_a_test_and_documentation(kernel, paclet):
    names = re.findall(r"(\w+)\"", kernel('Names["ImproveMasters`*"]'))
    assert len(names) == 22 and not {"G", "d"} & set(names)
    for name in names:
        assert kernel(f"{name}::usage").startswith(f'"{name}[')
        assert kernel(f"SyntaxInformation[{name}]").startswith('{"ArgumentsPattern"')
        assert re.search(rf"\b{name}(\[| /@)", (paclet / "Tests" / "ImproveMasters.wlt").read_text())
        assert f"`{name}[" in (paclet / "Documentation" / "Reference.md").read_text()


def test_a_part_of_the_papers_table_matches_the_command_line(kernel):
    run("convert", VERTEX, "--format", "list", "--output", "all.m")
    rules = re.findall(r"(G\[1,{(.*?)}] -> .*}).\n", Path("all.m").read_text())
    sectors = {rule: "".join(str(int(int(index) > 0)) for index in indices.split(",")) for rule, indices in rules}
    part = [rule for rule, sector in sectors.items() if sector in ("010111001000", "010110011000")]
    Path("part.m").write_text("{" + ",\n".join(part) + "}")
    run("improve", "part.m", "--level", 5, "--length", 10, "--output", "new.m", "--preferred", "preferred.m")

    # LevelPart loads a file several times faster than Mathics3's own parser.
    kernel(f"rules = LevelPart[{quoted(Path.cwd() / 'part.m')}, 5]; {{new, preferred}} = ImproveMasters[rules, 5, 10];")
    assert not kernel.messages and kernel.printed.count(": cured") == 2 and "bad factor" in kernel.printed
    assert kernel(f"List @@@ preferred === Get[{quoted(Path.cwd() / 'preferred.m')}]") == "True"
    assert kernel(f"new === LevelPart[{quoted(Path.cwd() / 'new.m')}, 5]") == "True"
    assert plain.bad_sectors(plain.read("part.m")) and not plain.bad_sectors(plain.read("new.m"), 10)


@pytest.mark.parametrize("index_type", [numpy.int8, numpy.int16, numpy.int32, numpy.int64])
def test_index_lists_may_be_packed_at_any_width(kernel, monkeypatch, index_type):
    monkeypatch.setattr(Settings, "index_type", index_type)
    assert kernel("PreferredMasters[{G[1,{2,-100}] -> {{G[1,{1,0}], 1/(d s-4)}}}]") == "{G[1, {2, -100}]}"


def test_several_topologies_get_a_list_for_each_problem(kernel):
    topologies = ", ".join(
        f'FCTopology["{name}", {{SFAD[{{k, {name}2}}], SFAD[k + p]}}, {{k}}, {{p}}, {{Hold[SPD][p] -> s}}, {{}}]'
        for name in "ab"
    )
    Path("family.m").write_text(f"{{{topologies}}}")
    run("choose", "family.m", "--list-format", "fire", "--preferred", "theirs")
    kernel(f'ChooseMasters[{{{topologies}}}, "Preferred" -> {quoted(Path.cwd() / "ours")}]')
    assert not kernel.messages
    assert all(Path(f"ours.{n}").read_text() == Path(f"theirs.{n}").read_text() for n in (1, 2))


@pytest.mark.parametrize(
    "call",
    [
        'ChooseMasters[{k}, {p}, {m - k^2, -(k + p)^2}, {p^2 -> s}, "Masters" -> FILE, "Preferred" -> FILE]',
        'InsertRules[AMPLITUDE, FILE, "Output" -> FILE]',
    ],
)
def test_an_output_does_not_replace_another_input(kernel, call):
    Path("rules.m").write_text(SMALL)
    Path("amplitude.m").write_text("G[1,{2,1}]")
    call = call.replace("FILE", quoted(Path.cwd() / "rules.m")).replace("AMPLITUDE", quoted(Path.cwd() / "amplitude.m"))
    assert (kernel(call), tags(kernel), Path("rules.m").read_text()) == ("$Failed", ["badarg"], SMALL)


def test_the_package_writes_the_files_of_the_command_line(kernel):
    Path("bubble.m").write_text("Internal={k}; External={p}; Propagators={m-k^2, -(k+p)^2}; Replacements={p^2->s};")
    Path("masters").write_text("{{1,{2,0}},{1,{2,1}}}")
    shutil.copy(ONE_SECTOR, "table.m")
    run("improve", "table.m", "--preferred", "basis", "--report", "improve.html")
    run("choose", Path("bubble.m").resolve(), "--report", "choose.html")
    run("reduce", "bubble.m", "--derivatives", "--masters", "masters", "--output", "system")
    run("apply", "table.m", "--basis", "basis", "--format", "sum", "--output", "moved")
    calls = {
        "system": 'MasterEquations[<bubble.m>, "Masters" -> <masters>, "Output" -> <ours>]',
        "moved": 'ApplyBasis[<table.m>, <basis>, "Format" -> "sum", "Output" -> <ours>]',
        "choose.html": 'ChooseMasters[<bubble.m>, "Report" -> <ours>]',
        "improve.html": 'PreferredMasters[<table.m>, "Report" -> <ours>]',
    }
    for theirs, call in calls.items():
        kernel(re.sub(r"<([\w.]+)>", lambda name: quoted(Path.cwd() / name[1]), call))
        ours, expected = (Path(name).read_text().replace(f"{Path.cwd()}/", "") for name in ["ours", theirs])
        assert not kernel.messages and ours == expected
    assert Path("ours.s").read_text() == Path("system.s").read_text()


def test_a_preferred_list_for_fire_is_that_of_the_command_line(kernel):
    run("choose", EXAMPLES / "topbox", "--no-symmetries", "--list-format", "fire", "--preferred", "theirs")
    options = f'"Problem" -> 1, "Symmetries" -> False, "Preferred" -> {quoted(Path.cwd() / "ours")}'
    kernel(f"ChooseMasters[{quoted(EXAMPLES / 'topbox')}, {options}]")
    assert Path("ours").read_text() == Path("theirs").read_text()


def test_a_whole_family_can_be_aborted(kernel, monkeypatch):
    polls = iter(range(10))
    monkeypatch.setattr(Settings, "abort_when", lambda: next(polls, None) is None)
    assert kernel(f"CheckAbort[ChooseMasters[{quoted(EXAMPLES / 'vertex3')}], aborted]") == "aborted"


def test_the_tutorial_runs(paclet):
    kernel = kernel_with(paclet / "Kernel")
    kernel(f"Get[{quoted(paclet / 'Documentation' / 'Tutorial.wl')}]")
    assert not kernel.messages and "bad factors after: {}" in kernel.printed
    assert "bad factor  4*d*m^2-3*d*s-16*m^2+10*s" in kernel.printed
    run("apply", ONE_SECTOR, "--basis", "good.preferred", "--output", "good.m")
    run("check", "good.m")


def test_loading_twice_is_harmless_and_leaves_the_users_symbols_alone(paclet):
    kernel = Kernel(build.system_id())
    get = f"Get[{quoted(paclet / 'Kernel' / 'ImproveMasters.wl')}]"
    kernel(f'rules = {SMALL}; BeginPackage["FIRE`"]; EndPackage[]; {get}')
    for _ in range(2):
        assert kernel("Last[ImproveMasters[rules, 2]]") == "{G[1, {2, 1}]}", kernel.messages
        kernel(get)
        assert not kernel.messages
    assert kernel("{Context[G], Context[d], $Context}") == '{"Global`", "Global`", "Global`"}'
    assert kernel('Sort[Names["Global`*"]]').replace("Global`", "") == '{"d", "G", "rules", "s"}'


def test_messages_name_the_cause_and_the_rule(kernel):
    kernel("ImproveMasters[{G[1,{1,2}] -> {}, G[1,{2,1}] -> {{G[1,{1,1}], d Sqrt[s]}}}]")
    ((_, text),) = kernel.messages
    assert "number 2" in text and "G[1,{2,1}]" in text and "Power[s,Rational[1,2]]" in text
    kernel(f"PreferredMasters[{quoted(TOO_FEW)}]")
    ((_, text),) = kernel.messages
    assert "1:010110011000" in text and "search exhausted" in text and "G[1,{0,2,0,2,1,0,0,1,1,0,0,0}]" in text


def test_printing_shows_opaque_variables_and_can_be_silenced(kernel):
    kernel(f"ImproveMasters[{SMALL} /. s -> x[1]]")
    assert "d*x[1]-4" in kernel.printed and "G[1,{1,1}] -> G[1,{2,1}]" in kernel.printed
    kernel(f'ImproveMasters[{SMALL}, "Quiet" -> True]')
    assert kernel.printed == ""


@pytest.mark.parametrize("engine", ["symbolica", "flint"])
def test_a_long_call_prints_as_it_runs_and_can_be_aborted(kernel, monkeypatch, engine):
    Path("long.m").write_text(SMALL.replace("G[1", "G[0")[:-1] + "," + endless_table()[1:])
    Path("kept.m").write_text("earlier")
    files = f'{quoted(Path.cwd() / "long.m")}, "Output" -> {quoted(Path.cwd() / "kept.m")}'
    monkeypatch.setattr(Settings, "abort_when", lambda: "cured" in kernel.printed)
    assert (
        kernel(f'CheckAbort[ImproveMasters[{files}, "Budget" -> Infinity, "Engine" -> "{engine}"], aborted]')
        == "aborted"
    )
    monkeypatch.setattr(Settings, "abort_when", lambda: False)
    wait_until(lambda: len(list(Path.cwd().iterdir())) == 2)
    assert Path("kept.m").read_text() == "earlier"
    assert kernel(f"PreferredMasters[{SMALL}]") == "{G[1, {2, 1}]}"


def test_a_missing_wrong_or_mismatched_library_gives_a_message(paclet, resources):
    shutil.copytree(paclet / "Kernel", "copy/Kernel")
    kernel = kernel_with(Path.cwd() / "copy" / "Kernel")
    assert (kernel(f"ImproveMasters[{SMALL}]"), tags(kernel)) == ("$Failed", ["nolib"])
    library = Path("copy") / resources.relative_to(paclet) / "libimprove_masters_link.so"
    library.parent.mkdir(parents=True)
    library.write_text("not a library")
    assert (kernel(f"ImproveMasters[{SMALL}]"), tags(kernel)) == ("$Failed", ["nolib"])
    assert "too short" in kernel.messages[0][1]
    library.unlink()
    library.symlink_to(resources / library.name)
    assert kernel(f"PreferredMasters[{SMALL}]") == "{G[1, {2, 1}]}" and "using FLINT" in kernel.printed
    kernel('ImproveMasters`Private`$version = "0.0.1"')
    assert (kernel(f"ImproveMasters[{SMALL}]"), tags(kernel)) == ("$Failed", ["version"])


def test_installing_into_a_fire_tree_keeps_a_backup():
    Path("fire/mm").mkdir(parents=True)
    Path("fire/mm/ImproveMasters.m").write_text("the old module")
    for _ in range(2):
        line = install("fire").splitlines()[-1]
    assert [backup.read_text() for backup in Path("fire/mm").glob("*backup*")] == ["the old module"]
    kernel = Kernel(build.system_id(), home=Path.cwd())
    kernel(f"{line} {LOAD}")
    assert kernel(f"PreferredMasters[{SMALL}]") == "{G[1, {2, 1}]}"


@pytest.mark.parametrize("ours_first", [False, True])
def test_it_takes_over_from_fires_own_module(paclet, ours_first):
    Path("module.m").write_text("ImproveMasters[rules_, level_, length_:Infinity] := old;\nIntegralLevel[g_] := old;\n")
    steps = [f"Get[{quoted(Path.cwd() / 'module.m')}]", f"Get[{quoted(paclet / 'Kernel' / 'ImproveMasters.wl')}]"]
    kernel = Kernel(build.system_id())
    for step in reversed(steps) if ours_first else steps:
        kernel(step)
        assert not kernel.messages
    assert kernel(f"{{Last[ImproveMasters[{SMALL}, 2]], IntegralLevel[G[1, {{1}}]]}}") == "{{G[1, {2, 1}]}, 1}"
    assert kernel('Names["Global`ImproveMasters"]') == "{}"


def test_the_three_versions_agree(paclet):
    version = run("--version", engine=None).stdout.split()[1]
    assert paclet.name == f"ImproveMasters-{version}"
    assert f'$version = "{version}"' in (paclet / "Kernel" / "ImproveMasters.wl").read_text()
