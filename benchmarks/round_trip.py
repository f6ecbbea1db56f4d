"""One call of ImproveMasters[rules] through the real library, in the WXF that a kernel would send."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any

import librarylink
import plain
from wolframclient.deserializers import binary_deserialize
from wolframclient.language import Global, wl
from wolframclient.serializers import export


def polynomial(poly: plain.Poly) -> Any:
    symbols = [getattr(Global, name) for name in poly.context().names()]

    def term(exponents: tuple[int, ...], coefficient: int) -> Any:
        powers = (x if n == 1 else wl.Power(x, int(n)) for x, n in zip(symbols, exponents, strict=True) if n)
        return wl.Times(int(coefficient), *powers)

    return wl.Plus(*(term(*pair) for pair in poly.terms()))


def request(table: str, version: str, worker: Path) -> bytes:
    def integral(integral: plain.Integral) -> Any:
        return Global.G(integral[0], list(integral[1]))

    def right_side(row: plain.Row) -> list[Any]:
        return [[integral(m), wl.Times(polynomial(c.top), wl.Power(polynomial(c.bottom), -1))] for m, c in row.items()]

    rules = [wl.Rule(integral(left), right_side(row)) for left, row in plain.read(table).items()]
    options = {"Engine": "flint", "Threads": 1, "Quiet": True, "Worker": str(worker)}
    message = [version, "ImproveMasters", [wl.Rule(*option) for option in options.items()], [rules, wl.All, wl.All]]
    return bytes(export(message, target_format="wxf"))


def call(library: Path, message: bytes) -> tuple[float, int]:
    """The seconds from the first byte in to the last byte out, and the length of the result."""

    def decode(reply: bytes) -> Any:
        return ("Result", len(reply)) if b"Result" in reply[:20] else binary_deserialize(reply)

    loaded = librarylink.load(library)
    start = time.perf_counter()
    *_, last = librarylink.replies(loaded, message, decode)
    if last[0] != "Result":
        raise RuntimeError(last)
    return time.perf_counter() - start, last[1]
