"""Times the program against a baseline, and prints the tables of docs/benchmarks.md. Run by scripts/benchmark."""

from __future__ import annotations

import argparse
import gzip
import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import build
import canonical_bases
import families
import plain
import round_trip
import sums
import whole
from measuring import Cost, heading, measure, row

ROOT = Path(__file__).resolve().parent.parent
ENGINES = ["symbolica", "flint"]
COPIES = 10
FAMILIES = ["public/kira/tth2l_b25", "own/vertex3", "own/tennis-massive", "own/ladder4", "own/pentaladder"]


def size(table: str) -> str:
    return f"{Path(table).stat().st_size / 1e6:,.1f} MB"


@dataclass
class Bench:
    program: Path
    library: Path
    baseline: Path
    repeats: int

    def once(self, *arguments: object, engine: str = "flint", threads: int = 1) -> Cost:
        return measure(self.program, *arguments, "--engine", engine, "--threads", threads)

    def ours(self, *arguments: object, engine: str = "flint") -> Cost:
        return min(self.once(*arguments, engine=engine) for _ in range(self.repeats))

    def prepare(self, *arguments: object) -> None:
        measure(self.program, *arguments, "--engine", "flint")

    def theirs(self, table: str) -> dict[str, float]:
        said = subprocess.run([sys.executable, self.baseline, table], capture_output=True, text=True, check=True).stdout
        return {phase: float(seconds) for phase, seconds in re.findall(r"(search|rewrite) ([\d.]+) s", said)}

    def compare(self, work: str, reference: float, *arguments: object) -> None:
        costs = [self.ours(*arguments, engine=engine) for engine in ENGINES]
        cells = (f"{cost.seconds:.3g} s, {reference / cost.seconds:.1f}x, {cost.megabytes:.0f} MB" for cost in costs)
        row(work, f"{reference:.3g} s", *cells)

    def against_the_baseline(self, rewritten: list[str]) -> None:
        heading("work, on one core", "baseline", "Symbolica", "FLINT")
        search = self.theirs("vertex3-cut")["search"]
        self.compare("preferred list, vertex3-cut", search, "improve", "vertex3-cut", "--preferred", "out")
        for table in rewritten:
            rewrite = self.theirs(table)["rewrite"]
            self.compare(f"improve and rewrite, {table} ({size(table)})", rewrite, "improve", table, "-o", "out")

    def choices(self, definitions: dict[str, Path], baseline: Path | None, repeats: int) -> None:
        heading("`choose --quick`", "masters", "one core", "two threads", *["baseline"] * bool(baseline))
        for name, definition in definitions.items():
            turns = [
                [self.once("choose", definition, "--quick", "--preferred", "out", threads=n) for n in (1, 2)]
                for _ in range(repeats)
            ]
            one, two = map(min, zip(*turns, strict=True))
            cells = [
                str(Path("out").read_text().count("[")),
                f"{one.seconds:.3g} s, {one.megabytes:.0f} MB",
                f"{two.seconds:.3g} s, {one.seconds / two.seconds:.1f}x, {two.megabytes:.0f} MB",
            ]
            if baseline:
                theirs = measure(sys.executable, baseline, "choose", definition).seconds
                cells.append(f"{theirs:.3g} s, {theirs / one.seconds:.0f}x")
            row(name, *cells)

    def amplitudes(self) -> None:
        heading("`insert` into kite, on one core", "time", "memory")
        lefts = [f"G[1,{{{json.dumps(indices)[1:-1]}}}]" for _, indices in plain.read("kite") if sum(indices) < 5]
        for terms in (2_000, 20_000):
            sums = (f"c{k // 20}*(d+{k})/s*{lefts[k % len(lefts)]}" for k in range(terms))
            Path("amplitude").write_text(" +\n".join(sums))
            cost = self.once("insert", "amplitude", "--table", "kite", "-o", "out")
            row(f"{terms:,} terms", f"{cost.seconds:.3g} s", f"{cost.megabytes:.0f} MB")

    def searches(self, cases: dict[str, list[list[str]]]) -> None:
        heading("preferred list, on one core", "Symbolica", "FLINT")
        for work, inputs in cases.items():
            commands = [["improve", *arguments, "--preferred", "out"] for arguments in inputs]
            slowest = (max(self.ours(*command, engine=engine) for command in commands) for engine in ENGINES)
            row(work, *(f"{cost.seconds:.2g} s" for cost in slowest))

    def scaling(self, table: str) -> None:
        heading(f"work on {table}", "reference", "time", "ratio", "memory")

        def ratio(work: str, name: str, reference: Cost, cost: Cost) -> None:
            times = f"{name}: {reference.seconds:.3g} s", f"{cost.seconds:.3g} s"
            row(work, *times, f"{cost.seconds / reference.seconds:.2f}", f"{cost.megabytes:.0f} MB")

        checksum = min(measure("md5sum", table) for _ in range(self.repeats))
        for engine in ENGINES:
            listed = self.ours("improve", table, "--preferred", "out", engine=engine)
            ratio(f"preferred list, {engine}", "`md5sum`", checksum, listed)
        # In turns, so that a slow spell of the machine falls on both.
        rewrite = ["improve", table, "-o", "out"]
        turns = [(self.once(*rewrite), self.once(*rewrite, threads=2)) for _ in range(2 * self.repeats)]
        one, two = map(min, zip(*turns, strict=True))
        ratio("rewrite, flint, two threads", "one thread", one, two)

        family = subprocess.check_output([self.program, "sectors", table, "--engine=flint"], text=True).split(":")[0]
        copies = [f"copy{number}" for number in range(1, COPIES + 1)]
        for number, copy in enumerate(copies, 1):
            self.prepare("convert", table, "--family", f"{family}={number}", "-o", copy)
        self.prepare("join", *copies, "-o", "many")
        for copy in copies:
            Path(copy).unlink()
        many = self.once("improve", "many", "-o", "out")
        ratio(f"rewrite, flint, {COPIES} times the rules ({size('many')})", "one copy", one, many)

    def through_the_library(self, tables: list[str]) -> None:
        heading("table", "WXF in", "WXF out", "through the library", "command line")
        version = subprocess.check_output([self.program, "--version"], text=True).split()[1]
        for table in tables:
            request = round_trip.request(table, version, self.program)
            seconds, reply = min(round_trip.call(self.library, request) for _ in range(self.repeats))
            direct = self.ours("improve", table, "-o", "out").seconds
            row(table, f"{len(request) / 1e6:.1f} MB", f"{reply / 1e6:.1f} MB", f"{seconds:.3g} s", f"{direct:.3g} s")


def unpack(path: Path) -> str:
    name = path.name.split(".")[0]
    Path(name).write_bytes(gzip.decompress(path.read_bytes()))
    return name


def with_fifth_variable(kite: str) -> str:
    """The table with s + t in place of s, expanded."""

    def integral(integral: plain.Integral) -> str:
        return f"G[{integral[0]},{{{','.join(map(str, integral[1]))}}}]"

    def shifted(poly: plain.Poly) -> str:
        d, s, t, *masses = poly.context().gens()
        return str(poly.compose(d, s + t, t, *masses)).replace(" ", "")

    def right_side(terms: plain.Row) -> str:
        return ",".join(f"{{{integral(m)},({shifted(c.top)})/({shifted(c.bottom)})}}" for m, c in terms.items())

    table = plain.read(kite, ("d", "s", "t", "ma", "mb"))
    rules = (f"{integral(left)} -> {{{right_side(terms)}}}" for left, terms in table.items())
    Path("kite5").write_text("{" + ",\n".join(rules) + "}\n")
    return "kite5"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data", type=Path, default=os.environ.get("IMPROVE_MASTERS_DATA"), help="holds tables/, hard/ and families/"
    )
    parser.add_argument("--baseline", type=Path, default=Path(__file__).with_name("plain.py"), help="another script")
    parser.add_argument("--repeats", type=int, default=5, help="runs of the program, of which the fastest counts")
    parser.add_argument("--cuts", type=lambda name: Path(name).resolve(), help="a script to time beside choose")
    parser.add_argument(
        "--sizes", type=lambda name: Path(name).resolve(), help="a script that judges and shrinks lists"
    )
    parser.add_argument("--fire", type=lambda name: Path(name).resolve(), help="FIRE's program, to run beside reduce")
    parser.add_argument("--canonical", type=lambda name: Path(name).resolve(), help="a judge of canonical bases")
    parser.add_argument("--fuchsia", type=lambda name: Path(name).resolve(), help="Fuchsia's program, to run beside it")
    parts = ["small", "canonical", "sums", "large", "fire", "families", "hard", "amplitudes", "tables"]
    parser.add_argument("--earlier", type=lambda path: Path(path).resolve(), help="the program of an earlier release")
    parser.add_argument("--only", choices=parts, help="one part")
    arguments = parser.parse_args()
    files = {file.name == "improve-masters": file for file in build.native_files(flint_only=False)}
    bench = Bench(files[True], files[False], arguments.baseline.resolve(), arguments.repeats)
    data = arguments.data and arguments.data.resolve()

    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for example in (ROOT / "examples").glob("*.gz"):
            unpack(example)
        if data and arguments.only in (None, "small"):
            whole.small_bases(bench.program, data / "families", arguments.sizes, bench.repeats)
        if arguments.only in (None, "canonical"):
            if data:
                canonical_bases.costs(
                    bench.program, data / "families", arguments.canonical, arguments.fuchsia, bench.repeats
                )
            canonical_bases.against_closed_forms(bench.program, ROOT / "examples" / "box-massive")
        if data and arguments.only in (None, "sums"):
            sums.verdicts(bench.program, data / "families", bench.repeats)
            if arguments.earlier:
                sums.plain_bases(bench.program, arguments.earlier, data / "families", bench.repeats)
        if data and arguments.only in (None, "large"):
            whole.large_families(bench.program, data / "families")
        if data and arguments.fire and arguments.only in (None, "fire"):
            whole.beside_fire(bench.program, data / "families/own", arguments.fire, bench.repeats)
        if arguments.only in (None, "families"):
            folders = [data / "families" / name for name in FAMILIES] if data else [ROOT / "examples" / "vertex3"]
            bench.choices({folder.name: folder for folder in folders}, arguments.cuts, bench.repeats)
        if arguments.only in (None, "hard"):
            hard = enumerate(families.HARD.items())
            bench.choices({name: families.write(Path(f"hard{k}"), graphs) for k, (name, graphs) in hard}, None, 1)
        if arguments.only in (None, "amplitudes"):
            bench.amplitudes()
        if arguments.only not in (None, "tables"):
            return
        rewritten = ["kite", with_fifth_variable("kite")]
        searched = {"sunrise, `--length 10`": [["sunrise", "--length", "10"]]}
        if data:
            crossbox = unpack(data / "tables/crossbox.tables.gz")
            bench.prepare("apply", crossbox, "--basis", data / "tables/crossbox-bad.preferred", "-o", "large")
            rewritten.append("large")
            searched |= {name: [[unpack(data / f"tables/{name}.tables.gz")]] for name in ["vertex3-full", "topbox"]}
            searched["the slowest of `hard/`"] = [[unpack(path)] for path in sorted(data.glob("hard/*.gz"))]
        else:
            print("Without --data there is no large table, and kite5 stands in for it.")
        bench.against_the_baseline(rewritten)
        bench.searches(searched)
        bench.scaling(rewritten[-1])
        bench.through_the_library(["vertex3-cut", "kite"])


if __name__ == "__main__":
    main()
