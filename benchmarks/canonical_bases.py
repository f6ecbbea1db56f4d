"""Canonical bases from a definition: their cost, two other programs beside it, and a check from outside the method."""

from __future__ import annotations

import json
import math
import re
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import mpmath
import sympy
from measuring import heading, measure, row
from whole import said

FAMILIES = [
    *("box-massive", "dbox", "dbox-nonplanar", "vertex2", "dbox1m", "bhabha", "drell-yan", "dbox-massive-rim", "vv1"),
    *("topbox", "singletop2", "pentabox", "k4", "tennis", "sunrise", "kite", "moeller", "crossbox"),
]
THREE_LOOPS = ["k4", "tennis"]
"""The judge's own solver is too slow for these."""
FUCHSIA_SECONDS = 45

START, END = (-3.0, -5.0), (-11.0, -0.7)
"""Two values of (s, t) for the box with four lines of mass 1."""
STEPS = 2_000


def fuchsia_time(program: Path, fuchsia: Path, folder: Path) -> str:
    """It gets our equations in a plain basis for nothing. It knows no roots."""
    measure(program, "reduce", folder, "--derivatives", "--dimension", "eps", "-o", "plain")
    names = re.findall(r"for each x in \{(.*?)\}", Path("plain").read_text())[0].split(", ")
    command = [str(fuchsia), "reduce", *(f"plain.{name}" for name in names), "-e", "eps", "-t", "change"]
    command += [word for name in names for word in ("-x", name, "-m", f"reduced.{name}")]
    start = time.perf_counter()
    try:
        status = subprocess.run(command, capture_output=True, timeout=FUCHSIA_SECONDS).returncode
    except subprocess.TimeoutExpired:
        return f"over {FUCHSIA_SECONDS} s"
    return f"{time.perf_counter() - start:.2g} s" if status == 0 else "fails"


def costs(program: Path, families: Path, judge: Path | None, fuchsia: Path | None, repeats: int) -> None:
    others = ["judge", "baseline"] * bool(judge) + ["Fuchsia"] * bool(fuchsia)
    heading("`choose --canonical`", "canonical", "single", "longest sum", "roots", "letters", "one core", *others)
    for name in FAMILIES:
        folder = families / "own" / name
        command = [program, "choose", folder, "--canonical", "--list-format", "wolfram", "--preferred", "list"]
        found = json.loads(said(*command, "--json", "--quiet"))["canonical"]
        status = int(not found["complete"])
        cost = min(measure(*command, "--threads", 1, status=status) for _ in range(repeats))
        longest = max(len(master["terms"]) for master in found["masters"])
        cells = [f"{found['count']} of {len(found['masters'])}", found["singles"], longest]
        cells += [len(found["roots"]), len(found["letters"]), f"{cost.seconds:.2g} s, {cost.megabytes:.0f} MB"]
        if judge and name in THREE_LOOPS:
            cells += ["", ""]
        elif judge:
            verdict = "" if status else said(sys.executable, judge, "judge", folder, "list").split(": ")[-1].strip()
            theirs = measure(sys.executable, judge, "exists", folder, status=status).seconds
            cells += [verdict, f"{theirs:.3g} s, {theirs / cost.seconds:.0f}x"]
        if fuchsia:
            cells.append("" if status or found["roots"] else fuchsia_time(program, fuchsia, folder))
        row(name, *map(str, cells))


def wolfram(text: str) -> sympy.Basic:
    text = re.sub(r"\(\*.*?\*\)", "", text, flags=re.S).replace("Sqrt", "sqrt").replace("Log", "log")
    return sympy.sympify(" ".join(text.split()).translate(str.maketrans("{}[]", "[]()")))


def closed_form(indices: tuple[int, ...], s: float, t: float) -> float:
    """The integral at eps = 0, in the normalisation of the tadpole with a dot, which is 1/eps.

    The box is that of A. I. Davydychev, hep-ph/9307323.
    """

    def beta(*invariants: float) -> float:
        return math.sqrt(1 - sum(4 / invariant for invariant in invariants))

    if indices == (1, 1, 1, 1):
        u, v, w = beta(s), beta(t), beta(s, t)
        total = 2 * math.log((w + u) / (w + v)) ** 2 - math.pi**2 / 2
        total += math.log((w - u) / (w + u)) * math.log((w - v) / (w + v))
        for b in u, v:
            dilogs = mpmath.polylog(2, (b - 1) / (w + b)) - mpmath.polylog(2, -(w - b) / (b + 1))
            total += 2 * float(dilogs.real) - math.log((b + 1) / (w + b)) ** 2
        return 2 * total / (s * t * w)
    invariant = s if indices[0] and indices[2] else t
    logarithm = math.log((beta(invariant) + 1) / (beta(invariant) - 1))
    if 2 in indices:
        return logarithm / (invariant * beta(invariant))
    return logarithm**2 / (2 * invariant)


def by_orders(masters: list[sympy.Expr], point: tuple[float, float]) -> list[list[float]]:
    """The terms of the masters at eps^0, eps^1 and eps^2. A term that the others do not need is left at 0."""
    eps, s, t = sympy.symbols("eps s t")
    terms = [[0.0] * len(masters) for _ in range(3)]
    for at, master in enumerate(masters):
        (integral,) = master.atoms(sympy.core.function.AppliedUndef)
        indices = tuple(map(int, integral.args))
        factor = (master / integral).subs({s: point[0], t: point[1]})
        order = int(sympy.degree(factor, eps))
        if sum(map(bool, indices)) == 1:
            terms[order - 1][at] = float(factor.subs(eps, 1))
        else:
            terms[order][at] = float(factor.subs(eps, 1)) * closed_form(indices, *point)
    return terms


def transported(slope: Callable[[float], list[list[float]]], terms: list[list[float]]) -> list[list[float]]:
    """Each order changes by the matrix times the one before it. The steps are those of Runge and Kutta."""

    def change(x: float, state: mpmath.matrix) -> mpmath.matrix:
        lower = mpmath.fp.matrix([[0, 0, 0], [1, 0, 0], [0, 1, 0]]) * state
        return lower * mpmath.fp.matrix(slope(x)).T

    state, h = mpmath.fp.matrix(terms), 1 / STEPS
    for x in (step * h for step in range(STEPS)):
        a = change(x, state)
        b = change(x + h / 2, state + a * (h / 2))
        c = change(x + h / 2, state + b * (h / 2))
        state += (a + 2 * b + 2 * c + change(x + h, state + c * h)) * (h / 6)
    rows: list[list[float]] = state.tolist()
    return rows


def against_closed_forms(program: Path, box: Path) -> None:
    """Solves the written equations of the massive box from one point to another."""
    measure(program, "reduce", box, "--derivatives", "--canonical", "-o", "box")
    masters = list(wolfram(Path("box.basis").read_text()))
    s, t, x = sympy.symbols("s t x")
    on_path = {symbol: a + (b - a) * x for symbol, a, b in zip((s, t), START, END, strict=True)}
    logs = sympy.Matrix(wolfram(Path("box.dlog").read_text())).subs(on_path)
    solved = transported(sympy.lambdify(x, logs.diff(x).tolist(), "math", cse=True), by_orders(masters, START))
    heading(f"master at (s, t) = {END}", "order", f"solved from {START}", "closed form")
    for order, terms in enumerate(by_orders(masters, END)):
        for at, known in enumerate(terms):
            if order and known:
                row(f"`{entries('box.basis')[at]}`", f"eps^{order}", f"{solved[order][at]:.10f}", f"{known:.10f}")


def entries(path: str) -> list[str]:
    return Path(path).read_text().split("{")[1].rstrip("}\n").split(",\n ")
