#!/usr/bin/env python3
"""The published method (arXiv:2002.08042, section 2), done in the plainest way on python-flint.

`plain.py FILE` prints the time of the arithmetic alone, as a baseline. The tests use the same
functions as a second computation that shares no code with the program.
"""

from __future__ import annotations

import gzip
import re
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import flint

Poly = Any
Integral = tuple[int, tuple[int, ...]]


@dataclass
class Fraction:
    top: Poly
    bottom: Poly

    def __post_init__(self) -> None:
        shared = self.top.gcd(self.bottom) * (1 if self.bottom.leading_coefficient() > 0 else -1)
        self.top, self.bottom = self.top / shared, self.bottom / shared

    def __add__(self, other: Fraction) -> Fraction:
        shared = self.bottom.gcd(other.bottom)
        ours, theirs = self.bottom / shared, other.bottom / shared
        return Fraction(self.top * theirs + other.top * ours, ours * other.bottom)

    def __mul__(self, other: Fraction) -> Fraction:
        return Fraction(self.top * other.top, self.bottom * other.bottom)


Row = dict[Integral, Fraction]
Table = dict[Integral, Row]


def read(path: Path | str, variables: tuple[str, ...] = ()) -> Table:
    """Reads a .tables file or list-form rules, whose coefficients are one polynomial over another."""
    raw = Path(path).read_bytes()
    text = "".join((gzip.decompress(raw) if raw.startswith(b"\x1f\x8b") else raw).decode().split())
    names = variables or ("d", *sorted(set(re.findall(r"[a-z]\w*", text)) - {"d"}))
    ring = flint.fmpz_mpoly_ctx.get(names, "lex")

    def fraction(written: str) -> Fraction:
        top, _, bottom = written.partition("/")
        return Fraction(flint.fmpz_mpoly(top, ring), flint.fmpz_mpoly(bottom or "1", ring))

    def integral(written: str) -> Integral:
        family, *indices = map(int, re.findall(r"-?\d+", written))
        return family, tuple(indices)

    if "->" in text:
        rules = [rule.split("->") for rule in re.split(r",(?=G[^]]*]->)", text[1:])]
        pair = re.compile(r"{(G[^]]*]),([^}]*)}")
        return {integral(left): {integral(m): fraction(c) for m, c in pair.findall(right)} for left, right in rules}
    ids = {number: integral(written) for number, written in re.findall(r"{(\d+),({\d+,{[-\d,]+}})}", text)}
    relations = re.findall(r'{(\d+),{((?:{\d+,"[^"]*"},?)*)}}', text)
    pair = re.compile(r'{(\d+),"([^"]*)"}')
    return {ids[left]: {ids[m]: fraction(c) for m, c in pair.findall(right)} for left, right in relations}


def sector(integral: Integral) -> Integral:
    return integral[0], tuple(int(index > 0) for index in integral[1])


def level(integral: Integral) -> int:
    return sum(sector(integral)[1])


def bad_factors(poly: Poly, length: int = sys.maxsize) -> list[Poly]:
    return [f for f, _ in poly.factor()[1] if (f.degrees()[0] > 0 and f.total_degree() > 1) or len(f) > length]


def bad_sectors(table: Table, length: int = sys.maxsize) -> dict[Integral, dict[str, Poly]]:
    """The bad denominator factors between integrals of one level, by the master's sector."""
    found: dict[Integral, dict[str, Poly]] = {}
    for left, row in table.items():
        for master in (master for master in row if level(master) == level(left)):
            for factor in bad_factors(row[master].bottom, length):
                found.setdefault(sector(master), {})[str(factor)] = factor
    return found


def substituted(row: Row, rules: Table) -> Row:
    result = {master: value for master, value in row.items() if master not in rules}
    for old in row.keys() & rules.keys():
        for master, factor in rules[old].items():
            term = row[old] * factor
            result[master] = result[master] + term if master in result else term
    return {master: value for master, value in result.items() if value.top != 0}


def exchanged(table: Table, old: Integral, new: Integral) -> Table:
    pivot = table[new][old]
    solved = {master: value * Fraction(-pivot.bottom, pivot.top) for master, value in table[new].items()}
    del solved[old]
    solved[new] = Fraction(pivot.bottom, pivot.top)
    return {left: substituted(row, {old: solved}) for left, row in table.items()} | {old: solved}


def follows(before: Table, after: Table) -> bool:
    """Whether each rule of `before` holds in `after`, and both have equally many masters."""
    masters = [{master for row in table.values() for master in row} for table in (before, after)]
    rules = {left: row for left, row in before.items() if left not in masters[0]}
    changed = {master: after[master] for master in masters[0] - masters[1]}
    return len(masters[0]) == len(masters[1]) and all(
        substituted(rules[left], changed) == after[left] for left in rules
    )


def search(block: Table) -> list[tuple[Integral, Integral]] | None:
    """The paper's cases (a) and (b) on one sector: the exchanges that cure it, or None."""
    made: list[tuple[Integral, Integral]] = []
    while bad := [factor for factors in bad_sectors(block).values() for factor in factors.values()]:
        worst = max(bad, key=len)
        choices = [
            (sum(map(len, bad_factors(value.top))), new, old)
            for new, row in block.items()
            for old, value in row.items()
            if worst in bad_factors(value.bottom)
        ]
        size, new, old = min(choices)
        if size >= len(worst) or len(made) > len(block):
            return None
        block = exchanged(block, old, new)
        made.append((old, new))
    return made


def main(path: str) -> None:
    table = read(path)
    searching = rewriting = 0.0
    stuck: set[Integral] = set()
    for current in sorted(set(map(level, table))):
        while True:
            start = time.perf_counter()
            part = {left: row for left, row in table.items() if level(left) == current}
            target = min(bad_sectors(part).keys() - stuck, default=None)
            block = {left: {m: v for m, v in row.items() if sector(m) == target} for left, row in part.items()}
            exchanges = search({left: row for left, row in block.items() if sector(left) == target})
            middle = time.perf_counter()
            for old, new in exchanges or []:
                table = exchanged(table, old, new)
            searching, rewriting = searching + middle - start, rewriting + time.perf_counter() - middle
            if target is None:
                break
            if exchanges is None:
                stuck.add(target)
    print(f"search {searching:.3f} s, rewrite {rewriting:.3f} s, {len(stuck)} sectors left bad")


if __name__ == "__main__":
    main(sys.argv[1])
