"""The graphs on the page, read back from their SVG."""

import itertools
import math
import random
import re
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import families
import flint
import pytest
from families import Graph
from laporta import evaluated
from support import DATA, run

GRAPHS = [
    families.DOUBLE_BOX,
    families.CROSSED_BOX,
    Graph("massive", "01m 12m 23 34 45 50m 14m", "0532"),
    Graph("pentagon", "01m 12 23m 34 40", "01234"),
    Graph("ladder", "01 02 12m 13 24 34 35m 46 56", "056"),
]


def drawings(*definition):
    """Each master's indices, with the file that its link saves."""
    run("choose", *definition, "--quick", "--report", "page.html")
    links = re.findall(r'href="data:image/svg\+xml,(.*?)"', Path("page.html").read_text())
    pictures = [ElementTree.fromstring(unquote(link)) for link in links]
    return [(eval(re.search(r"\[.*]", picture.findtext("{*}title"))[0]), picture) for picture in pictures]


def of_class(picture, *names):
    return [element for element in picture.iter() if element.get("class") in names]


def ends(path):
    numbers = [float(number) for number in re.findall(r"[-\d.]+", path.get("d"))]
    return tuple(numbers[:2]), tuple(numbers[-2:])


def parts(vertices, edges):
    groups = {vertex: frozenset([vertex]) for vertex in vertices}
    for a, b in edges:
        groups |= dict.fromkeys(groups[a] | groups[b], groups[a] | groups[b])
    return list(set(groups.values()))


@pytest.mark.parametrize("graph", GRAPHS, ids=lambda graph: graph.name)
def test_momentum_is_conserved_and_the_symanzik_polynomials_are_those_of_the_propagators(graph):
    chance, (loops, momenta), kinematics = random.Random(0), graph.lines(), families.kinematics(len(graph.legs))
    point = {name: flint.fmpq(chance.randrange(10**6)) for name, _ in kinematics["kinematic_invariants"]}
    *names, last = kinematics["incoming_momenta"]
    rules = {tuple(pair): evaluated(value, point) for pair, value in kinematics["scalarproduct_rules"]}
    gram = flint.fmpq_mat([[rules[tuple(sorted([a, b]))] for b in names] for a in names])
    legs = {name: flint.fmpq_mat([families.unit(len(names), at)]) for at, name in enumerate(names)}
    nothing = 0 * legs["p1"]
    legs[last] = -sum(legs.values(), nothing)

    found = drawings(families.write(Path("config"), [graph]))
    assert len(found) >= 8
    for indices, picture in found:
        lines = [int(label.text) - 1 for label in of_class(picture, "line")]
        paths = dict(zip(lines, of_class(picture, "massless", "massive"), strict=True))
        assert lines == [line for line, index in enumerate(indices) if index > 0]
        assert len(of_class(picture, "dot")) == sum(indices[line] - 1 for line in lines)
        flows = {
            ends(leg)[0]: evaluated(re.sub(r"(?<!\w)(\d+)p", r"\1*p", label.text.replace("\u2212", "-")), legs)
            for leg, label in zip(of_class(picture, "leg"), of_class(picture, "momentum"), strict=True)
        }
        assert sum(flows.values(), nothing) == nothing and nothing not in flows.values()

        x = {line: chance.randrange(1, 10**6) for line in lines}
        vertices, first, second = {end for path in paths.values() for end in ends(path)}, 0, 0
        for removed in itertools.chain(*(itertools.combinations(lines, size) for size in (loops, loops + 1))):
            forest = parts(vertices, [ends(paths[line]) for line in lines if line not in removed])
            flow = sum((flows.get(vertex, nothing) for vertex in forest[0]), nothing)
            if len(forest) == 1 + len(removed) - loops:
                first += math.prod(x[line] for line in removed) * (len(forest) == 1)
                second += math.prod(x[line] for line in removed) * (flow * gram * flow.transpose())[0, 0]

        def form(rows, columns, x=x):
            return flint.fmpq_mat(
                [[sum(x[e] * momenta[e][a] * momenta[e][b] for e in x) for b in columns] for a in rows]
            )

        inner, outer = range(loops), range(loops, loops + len(names))
        rest = (form(outer, outer) - form(outer, inner) * form(inner, inner).inv() * form(inner, outer)) * gram
        assert first == form(inner, inner).det() and second == first * sum(rest[a, a] for a in range(len(names)))
        massive = [line for line in lines if "m" in graph.edges.split()[line]]
        assert [line for line in lines if paths[line].get("class") == "massive"] == massive


def test_a_leg_is_only_where_momentum_enters():
    found = drawings(DATA / "cases/diagrams/double-box")
    (bubbles,) = [own for indices, own in found if sum(indices[:6]) == 4 and indices[6] == 0]
    sunrises = [own for _, own in found if len(of_class(own, "line")) == 3]
    assert len(of_class(bubbles, "leg")) == 2
    assert len({frozenset(label.text for label in of_class(own, "momentum")) for own in sunrises}) == 2


@pytest.mark.parametrize("name", ["double-box", "vacuum"])
def test_labels_do_not_collide(name):
    for _, picture in drawings(DATA / "cases/diagrams" / name):
        boxes = [
            (float(own.get("x")), float(own.get("y")), len(own.text)) for own in of_class(picture, "line", "momentum")
        ]
        for (x, y, size), (u, v, other) in itertools.combinations(boxes, 2):
            assert abs(x - u) >= 2.5 * (size + other) or abs(y - v) >= 8
        assert name != "vacuum" or not of_class(picture, "leg")


def test_masses_cuts_and_linear_lines_are_told_apart():
    Path("family.m").write_text("""AMFlowInfo["Family"] = f; AMFlowInfo["Loop"] = {k}; AMFlowInfo["Leg"] = {p, v};
        AMFlowInfo["Conservation"] = {}; AMFlowInfo["Replacement"] = {p^2 -> s, v^2 -> 1, p v -> w};
        AMFlowInfo["Propagator"] = {k^2 - ma, (k + p)^2 - mb, 2 k v}; AMFlowInfo["Cut"] = {0, 1, 0};""")
    _, top = drawings("family.m")[-1]
    assert len({line.get("stroke") for line in of_class(top, "massive")}) == 2
    assert (len(of_class(top, "linear")), len(of_class(top, "cut"))) == (1, 1)
