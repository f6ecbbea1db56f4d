"""A second reducer: every identity of a small family at one point, eliminated in the plainest way."""

import functools
import itertools
import json
import random
import re
from pathlib import Path

import flint

PRIME = 2**61 - 1


def evaluated(text, values, number=flint.fmpq):
    """A rational function at a point."""
    text = re.sub(r"(\^-?\d+)|\b(\d+)", lambda m: m[1] or f"number({m[2]})", " ".join(text.split()))
    return eval(text.replace("^", "**"), {"number": number, **values})


def residue(number):
    return flint.nmod(number, PRIME)


def read_rules(path):
    """Rules in the format kira2math, with their coefficients as text."""

    def indices(text):
        return tuple(map(int, text.split(",")))

    rules = re.findall(r"\w+\[([-\d,]+)] ->([^>]*?)^[,}]", Path(path).read_text(), re.MULTILINE)
    term = re.compile(r"\w+\[([-\d,]+)]\*(.*)")
    return {indices(left): {indices(master): value for master, value in term.findall(right)} for left, right in rules}


def powers(count, most):
    return [own for own in itertools.product(range(most + 1), repeat=count) if sum(own) <= most]


class Family:
    """Propagators q^2 - mass, each q in the loop momenta and then the legs. The first `lines` are the top sector."""

    def __init__(self, loops, momenta, masses, gram, lines):
        self.loops, self.momenta, self.masses, self.gram, self.lines = loops, momenta, masses, gram, lines
        self.invariants = sorted(set(re.findall(r"[a-z]\w*", " ".join([*masses, *itertools.chain(*gram)]))))

    def write(self, folder):
        legs = [f"p{i + 1}" for i in range(len(self.gram))]
        names = [f"k{i + 1}" for i in range(self.loops)] + legs
        texts = ["".join(f"{x:+}*{name}" for x, name in zip(q, names, strict=True) if x) for q in self.momenta]
        family = {"name": "f", "loop_momenta": names[: self.loops], "top_level_sectors": [2**self.lines - 1]}
        family["propagators"] = list(zip(texts, self.masses, strict=True))
        pairs = itertools.combinations_with_replacement(range(len(legs)), 2)
        kinematics = {"incoming_momenta": legs, "kinematic_invariants": [[name, 2] for name in self.invariants]}
        kinematics["scalarproduct_rules"] = [[[legs[a], legs[b]], self.gram[a][b]] for a, b in pairs]
        Path(folder).mkdir()
        Path(folder, "integralfamilies.yaml").write_text(json.dumps({"integralfamilies": [family]}))
        Path(folder, "kinematics.yaml").write_text(json.dumps({"kinematics": kinematics}))
        return folder

    def integrals(self, most):
        """Those below the top sector with so many dots and numerators together."""
        size = len(self.momenta)
        corners = (own + (0,) * (size - self.lines) for own in itertools.product([0, 1], repeat=self.lines))
        shapes = itertools.product(corners, powers(size, most))
        return [tuple(1 + x if line else -x for line, x in zip(*shape, strict=True)) for shape in shapes]

    def products(self, point):
        """Each scalar product as multiples of the propagators, and then of 1."""
        loops, size, count = self.loops, len(self.momenta[0]), len(self.momenta)
        unknown = [(a, b) for a in range(loops) for b in range(a, size)]
        outer = itertools.product(range(loops, size), repeat=2)
        known = {(a, b): evaluated(self.gram[a - loops][b - loops], point, residue) for a, b in outer}
        rows = [
            [q[a] * q[b] * (1 + (a != b)) for a, b in unknown]
            + [int(sum(q[a] * q[b] * value for (a, b), value in known.items()) - evaluated(mass, point, residue))]
            for q, mass in zip(self.momenta, self.masses, strict=True)
        ]
        inverse = flint.nmod_mat([*rows, [0] * count + [1]], PRIME).inv().tolist()
        products = {pair: [0] * count + [value] for pair, value in known.items()}
        return products | {
            pair: row for (a, b), row in zip(unknown, inverse, strict=False) for pair in [(a, b), (b, a)]
        }

    def identities(self, seeds, point):
        products, size = self.products(point), len(self.momenta[0])
        for seed, loop, vector in itertools.product(seeds, range(self.loops), range(size)):
            terms = {seed: point["d"] * (loop == vector)}
            for raised, q in enumerate(self.momenta):
                for lowered in range(len(seed) + 1) if seed[raised] * q[loop] else []:
                    key = tuple(index + (at == raised) - (at == lowered) for at, index in enumerate(seed))
                    value = sum(x * products[vector, other][lowered] for other, x in enumerate(q))
                    terms[key] = terms.get(key, 0) - 2 * seed[raised] * q[loop] * value
            yield terms


def parametric(family, lines, parameters, point):
    """U + F of some lines, at values of their Feynman parameters."""
    size, loops = len(family.momenta[0]), family.loops
    pairs = list(zip(lines, parameters, strict=True))
    form = [
        [sum(x * family.momenta[line][a] * family.momenta[line][b] for line, x in pairs) for b in range(size)]
        for a in range(size)
    ]

    def minor(rows, columns):
        return flint.nmod_mat([[form[a][b] for b in columns] for a in rows], PRIME).det()

    inner = list(range(loops))
    masses = sum(x * evaluated(family.masses[line], point, residue) for line, x in pairs)
    legs = itertools.product(range(loops, size), repeat=2)
    flows = (
        minor([*inner, a], [*inner, b]) * evaluated(family.gram[a - loops][b - loops], point, residue) for a, b in legs
    )
    return int(minor(inner, inner) * (1 + masses) - sum(flows))


def symmetries(family, point, most):
    """Integrals without numerators are equal if some order of their lines gives the same indices and the same U + F."""
    parameters = [random.Random(line).getrandbits(60) for line in range(family.lines)]
    value = functools.cache(lambda order: parametric(family, order, parameters[: len(order)], point))
    first = {}
    for integral in family.integrals(most):
        lines = [line for line, index in enumerate(integral) if index]
        if lines and min(integral) >= 0:
            form = min(([integral[line] for line in order], value(order)) for order in itertools.permutations(lines))
            if first.setdefault(str(form), integral) != integral:
                yield {integral: 1, first[str(form)]: -1}


def weight(integral):
    return sum(index > 0 for index in integral), sum(max(index - 1, -index) for index in integral), integral


class Span:
    """Sums of integrals that vanish, each solved for its most complicated one."""

    def __init__(self):
        self.rows = {}

    def remainder(self, terms):
        terms, rest = {weight(key): int(value) % PRIME for key, value in terms.items()}, {}
        while terms:
            value = terms.pop(key := max(terms))
            if value and key not in self.rows:
                rest[key[2]] = value
            for other, factor in self.rows.get(key, {}).items() if value else []:
                terms[other] = (terms.get(other, 0) + value * factor) % PRIME
        return rest

    def add(self, terms):
        """Whether they are independent of the earlier ones."""
        if rest := self.remainder(terms):
            lead = max(rest, key=weight)
            unit = -pow(rest.pop(lead), -1, PRIME)
            self.rows[weight(lead)] = {weight(key): value * unit % PRIME for key, value in rest.items()}
            return True
        return False


def solved(family, point, most):
    span = Span()
    for terms in family.identities(sorted(family.integrals(most), key=weight), point):
        span.add(terms)
    return span


SHAPES = [
    (1, [[1, 0, 0], [1, 1, 0], [1, 1, 1]], [["0", "s/2"], ["s/2", "t"]], 3),
    (2, [[1, 0, 0], [0, 1, 0], [1, 1, 1], [1, 0, 1], [0, 1, 1]], [["s"]], 3),
    (2, [[1, 0, 0], [0, 1, 0], [1, -1, 0], [1, 0, 1], [0, 1, 1]], [["s"]], 4),
    (2, [[1, 0, 0], [0, 1, 0], [1, -1, 0], [1, 0, 1], [0, 1, 1]], [["s"]], 5),
]


def random_family(seed):
    """A triangle, a sunrise or part of a kite, in which a mass may put a leg on its shell."""
    chance = random.Random(seed)
    loops, momenta, gram, lines = SHAPES[seed % len(SHAPES)]
    masses = [chance.choice(["0", "0", "m", "m", "w", "s"]) for _ in range(lines)] + ["0"] * (len(momenta) - lines)
    return Family(loops, momenta, masses, gram, lines)
