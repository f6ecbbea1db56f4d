#!/usr/bin/env python3
"""Prints the licence texts that must go with a binary, from the sources that Cargo built it of."""

from __future__ import annotations

import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FLINT_ONLY = ["--no-default-features", "--features=flint"]
LICENCE_NAMES = ("LICENSE", "LICENCE", "COPYING", "COPYRIGHT", "NOTICE", "UNLICENSE")


def output(*command: str) -> str:
    return subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout


def licence_texts(flint_only: bool) -> str:
    """Each crate with its licence, then each distinct text with the files that hold it."""
    host = output("rustc", "--print", "host-tuple").strip()
    command = ["cargo", "metadata", "--locked", "--format-version=1", f"--filter-platform={host}"]
    packages = json.loads(output(*command, *(FLINT_ONLY if flint_only else [])))["packages"]
    crates = []
    texts: dict[str, list[str]] = {}
    for package in (package for package in packages if package["source"]):
        name, root = f"{package['name']} {package['version']}", Path(package["manifest_path"]).parent
        crates.append(f"{name}: {package['license'] or 'see its text'}; {package['repository'] or 'crates.io'}")
        # A -sys crate keeps its C library one folder down.
        for file in sorted([*root.glob("*"), *root.glob("*/*")]):
            if file.name.upper().startswith(LICENCE_NAMES) and file.is_file():
                text = file.read_text(encoding="utf-8", errors="replace").strip()
                texts.setdefault(text, []).append(f"{name}: {file.relative_to(root).as_posix()}")
    parts = ["\n".join(crates), *("\n".join([*files, "", text]) for text, files in texts.items())]
    return f"\n\n{'=' * 80}\n".join(parts) + "\n"


if __name__ == "__main__":
    sys.stdout.buffer.write(licence_texts("--flint-only" in sys.argv).encode())
