"""Kira's two files for a family that is given as a graph, and the hard families that the benchmarks time."""

from __future__ import annotations

import itertools
import json
from dataclasses import dataclass
from pathlib import Path

import flint

Momentum = list[int]


@dataclass
class Graph:
    name: str
    edges: str
    """Pairs of vertices, as in "01 12m", where m marks a massive line."""
    legs: str
    """The vertex of each leg. All are light-like, except the last of three."""

    def lines(self) -> tuple[int, list[Momentum]]:
        """The number of loops, and each line's momentum in the loop momenta and all legs but the last."""
        ends = [edge[:2] for edge in self.edges.split()]
        tree, reached = [], [self.legs[-1]]
        for vertex in reached:
            for line, pair in enumerate(ends):
                if vertex in pair and (other := pair.replace(vertex, "")) not in reached:
                    tree.append((line, other))
                    reached.append(other)
        chords = [line for line in range(len(ends)) if line not in dict(tree)]
        size = len(chords) + len(self.legs) - 1
        flow = {line: unit(size, loop) for loop, line in enumerate(chords)}
        for line, vertex in reversed(tree):
            inflow = [unit(size, len(chords) + leg) for leg, at in enumerate(self.legs[:-1]) if at == vertex]
            for known, momentum in flow.items():
                if vertex in ends[known]:
                    inflow.append([x if ends[known][1] == vertex else -x for x in momentum])
            flow[line] = [sum(xs) * (1 if ends[line][0] == vertex else -1) for xs in zip(*inflow, strict=True)]
        return len(chords), [flow[line] for line in range(len(ends))]

    def family(self) -> dict[str, object]:
        loops, momenta = self.lines()
        size, masses = len(momenta[0]), ["m2" if "m" in edge else "0" for edge in self.edges.split()]
        products = [(i, j) for i in range(loops) for j in range(i, size)]
        for i, j in products:
            trial = [*momenta, [int(at in (i, j)) for at in range(size)]]
            if flint.fmpz_mat([[q[a] * q[b] for a, b in products] for q in trial]).rank() == len(trial):
                momenta = trial
        names = [f"k{i + 1}" for i in range(loops)] + [f"p{i + 1}" for i in range(size - loops)]
        texts = ["".join(f"{x:+}*{name}" for x, name in zip(q, names, strict=True) if x) for q in momenta]
        return {
            "name": self.name,
            "loop_momenta": names[:loops],
            "top_level_sectors": [2 ** len(masses) - 1],
            "propagators": list(itertools.zip_longest(texts, masses, fillvalue="0")),
        }


def unit(size: int, at: int) -> Momentum:
    return [int(i == at) for i in range(size)]


def kinematics(legs: int) -> dict[str, object]:
    momenta = [f"p{i + 1}" for i in range(legs)]
    values = {pair: f"x{pair[0]}{pair[1]}" for pair in itertools.combinations(momenta[:-1], 2)}
    invariants = list(values.values())
    if legs > 3:
        invariants.pop()
        values[momenta[-3], momenta[-2]] = "-" + "-".join(invariants)
    return {
        "incoming_momenta": momenta,
        "outgoing_momenta": [],
        "momentum_conservation": [momenta[-1], "-" + "-".join(momenta[:-1])],
        "kinematic_invariants": [[name, 2] for name in [*invariants, "m2"]],
        "scalarproduct_rules": [*([[p, p], "0"] for p in momenta[:-1]), *values.items()],
    }


def write(folder: Path, graphs: list[Graph]) -> Path:
    """JSON is YAML too."""
    folder.mkdir()
    (folder / "integralfamilies.yaml").write_text(json.dumps({"integralfamilies": [g.family() for g in graphs]}))
    (folder / "kinematics.yaml").write_text(json.dumps({"kinematics": kinematics(len(graphs[0].legs))}))
    return folder


DOUBLE_BOX = Graph("planar", "01 12 23 34 45 50 14", "0532")
CROSSED_BOX = Graph("crossed", "01 12 23 34 40 25 54", "0135")


def double_boxes(count: int) -> list[Graph]:
    """Planar and crossed in turn, each with another set of massive lines."""

    def box(number: int) -> Graph:
        shape, massive = [DOUBLE_BOX, CROSSED_BOX][number % 2], 37 * number % 128
        edges = (edge + "m" * (massive >> line & 1) for line, edge in enumerate(shape.edges.split()))
        return Graph(f"box{number}", " ".join(edges), shape.legs)

    return [box(number) for number in range(count)]


HARD = {
    "non-planar four-loop form factor": [Graph("petersen", "01 12 23 34 45 50 06 63 17 74 28 85", "678")],
    "two-loop six-point double pentagon": [Graph("pentagons", "01 12 23 34 45 56 67 70 04", "123567")],
    "non-planar three-loop box, two massive lines": [Graph("crossed", "04 41 15 53 36 62 27 70 03m 12m", "4567")],
    "10 two-loop boxes with masses": double_boxes(10),
    "100 two-loop boxes with masses": double_boxes(100),
}
