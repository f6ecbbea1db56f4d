"""FIRE's start file for the planar double box with two legs off shell, which has three invariants beside s = 1."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any

import families
import flint

LINES, LOOPS = 7, 2
RING = flint.fmpq_mpoly_ctx.get(("d", "t", "u", "v", *(f"x{line}" for line in range(LINES))), "lex")
D, T, U, V, *X = RING.gens()
PRODUCTS = {(2, 3): RING.constant(1) / 2, (2, 4): (V - 1 - T) / 2, (3, 4): (T - U) / 2, (4, 4): U}
"""Those of the legs, which follow the loop momenta. The last two legs have the squares u and v."""

MOMENTA = [[1, 0, 0, 0, 0], [1, 0, 1, 0, 0], [1, 0, 1, 1, 0], [0, 1, 1, 1, 0], [0, 1, 1, 1, 1]]
MOMENTA += [[0, 1, 0, 0, 0], [1, -1, 0, 0, 0], [1, 0, 1, 1, 1], [0, 1, 1, 0, 0]]


def of_legs(first: list[Any], second: list[Any]) -> Any:
    pairs = itertools.product(range(LOOPS, len(first)), repeat=2)
    return sum(first[a] * second[b] * PRODUCTS.get((min(a, b), max(a, b)), 0 * D) for a, b in pairs)


def vanishes(lines: tuple[int, ...]) -> bool:
    """Whether U + F scales under some weights of the Feynman parameters."""
    size = len(MOMENTA[0])
    a, b = ([sum((X[e] * MOMENTA[e][k] * MOMENTA[e][j] for e in lines), 0 * D) for j in range(size)] for k in (0, 1))
    first, outer = a[0] * b[1] - a[1] ** 2, sum(X[e] * of_legs(MOMENTA[e], MOMENTA[e]) for e in lines)
    second = b[1] * of_legs(a, a) - 2 * a[1] * of_legs(a, b) + a[0] * of_legs(b, b) - first * outer
    rows = [[*map(int, exponents[4:]), 1] for exponents in (first + second).monoms()]
    return not first or bool(flint.fmpz_mat(rows).rank() == flint.fmpz_mat([row[:-1] for row in rows]).rank())


def product(vector: int, momentum: list[int]) -> list[Any]:
    """A scalar product as multiples of the propagators, and then of 1."""
    unknown = [(a, b) for a in range(LOOPS) for b in range(a, len(momentum))]
    squares = flint.fmpq_mat([[q[a] * q[b] * (1 + (a != b)) for a, b in unknown] for q in MOMENTA])
    own = [momentum[b] * (a == vector) + momentum[a] * (b == vector != a) for a, b in unknown]
    multiples = (flint.fmpq_mat([own]) * squares.inv()).entries()
    rest = sum(multiple * of_legs(q, q) for multiple, q in zip(multiples, MOMENTA, strict=True))
    return [*multiples, of_legs(families.unit(len(momentum), vector), momentum) - rest]


def braced(items: Iterable[object]) -> str:
    return "{" + ", ".join(map(str, items)) + "}"


def text() -> str:
    size, vectors = len(MOMENTA), list(itertools.product(range(LOOPS), range(len(MOMENTA[0]))))
    lines = [f"ExampleDimension[0] = {size}", "ProblemNumber = 0", f"SBasis0L[0] = {len(vectors)}"]
    for number, (loop, vector) in enumerate(vectors, 1):
        shifts: dict[str, list[str]] = {braced([0] * size): ["{d, 0}"]} if loop == vector else {}
        for raised, q in enumerate(MOMENTA):
            for lowered, value in enumerate(product(vector, q)):
                if q[loop] and value:
                    shift = braced((at == raised) - (at == lowered) for at in range(size))
                    shifts.setdefault(shift, []).append(braced([-2 * q[loop] * value, raised + 1]))
        lines += [f"SBasis0C[0, {number}, {shift}] = {braced(terms)}" for shift, terms in sorted(shifts.items())]
    lines.append(f"SBasisS[0] = {{{{{braced(range(1, size + 1))}, {braced([1] * size)}, {braced([0] * size)}}}}}")
    for signs in itertools.product([-1, 1], repeat=size):
        positive = tuple(line for line, sign in enumerate(signs) if sign > 0)
        lines.append(f"SBasisR[0, {braced(signs)}] = {1 in signs[LINES:] or vanishes(positive)}")
    return "Null\n" + "\n \n".join([*lines, "SBasisRL[0] = 0", "HPI[0] = {}"]) + "\n"
