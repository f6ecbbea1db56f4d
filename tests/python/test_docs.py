"""The manual's commands, run page by page as a reader would type them in a clone."""

import os
import re
import subprocess
from pathlib import Path

import build
import pytest
from kernel import Kernel, quoted
from support import ROOT, VERTEX, run

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "paclet" / "Documentation" / "Reference.md"]

# The test suite itself, what test_install.py and test_package.py run in their own way, and the benchmarks.
NOT_RUN_HERE = ("scripts/test", "cargo install", "scripts/release", "wolframscript", "scripts/benchmark")

SBATCH = """#!/bin/bash
for argument; do
    case $argument in
        --wait) ;;
        --cpus-per-task=*) export SLURM_CPUS_PER_TASK=${argument#*=} ;;
        --array=1-*) last=${argument#*-*-*-} ;;
        -*) exit 2 ;;
        *) script=$argument ;;
    esac
done
for task in $(seq "$last" -1 1); do SLURM_ARRAY_TASK_ID=$task sh "$script" || exit; done
"""


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page, language)]


@pytest.fixture(autouse=True)
def like_a_clone(in_empty_directory):
    for folder in ["examples", "paclet"]:
        Path(folder).symlink_to(ROOT / folder)
    Path("fire/FIRE7/mm").mkdir(parents=True)
    Path("sbatch").write_text(SBATCH)
    Path("sbatch").chmod(0o755)


def run_shell(page):
    lines = "".join(blocks(page, "sh")).replace("~/", "").replace("scripts/demo", f"'{ROOT}/scripts/demo'").splitlines()
    script = "\n".join(line for line in lines if not line.startswith(NOT_RUN_HERE))
    environment = {**os.environ, "PATH": f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}"}
    result = subprocess.run(["bash", "-euc", script], env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("page", pages_with("sh"))
def test_shell_commands_succeed_and_print_what_the_page_shows(page):
    printed = run_shell(page)
    assert all(shown in printed for shown in blocks(page, "output"))


def test_both_cluster_recipes_give_the_result_of_a_single_run():
    run_shell(ROOT / "docs" / "command-line.md")
    run("improve", VERTEX, "--preferred", "single.preferred", "--output", "single.tables")
    for result in ["good.preferred", "good.tables", "slurm.preferred", "slurm.tables"]:
        assert Path(result).read_bytes() == Path(result).with_stem("single").read_bytes()


@pytest.mark.parametrize("page", pages_with("wolfram"))
def test_wolfram_code_runs_without_a_message(page, paclet):
    Path("page.wl").write_text("".join(blocks(page, "wolfram")))
    kernel = Kernel(build.system_id())
    kernel(f"SetDirectory[{quoted(Path.cwd())}]; PrependTo[$Path, {quoted(paclet / 'Kernel')}]")
    kernel(f"Get[{quoted(Path.cwd() / 'page.wl')}]")
    assert not kernel.messages and ": cured" in kernel.printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or re.search(rf"^#+ {anchor.replace('-', ' ')}$", target.read_text(), re.MULTILINE | re.I)
