#!/usr/bin/env python3
"""Builds the Wolfram Language package for this platform, as a paclet or straight into a directory."""

from __future__ import annotations

import argparse
import filecmp
import itertools
import json
import os
import platform
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from notices import FLINT_ONLY, ROOT, licence_texts

PACKAGE = ROOT / "mm" / "ImproveMasters.m"
NOTICES = ["LICENSE", "THIRD-PARTY.md"]
SYSTEM_IDS = {
    ("Linux", "x86_64"): "Linux-x86-64",
    ("Linux", "aarch64"): "Linux-ARM64",
    ("Darwin", "x86_64"): "MacOSX-x86-64",
    ("Darwin", "arm64"): "MacOSX-ARM64",
    ("Windows", "AMD64"): "Windows-x86-64",
}


def system_id() -> str:
    """The kernel's $SystemID on this machine."""
    system = "Windows" if platform.system().startswith(("MSYS", "MINGW")) else platform.system()
    machine = "AMD64" if system == "Windows" and platform.machine() == "x86_64" else platform.machine()
    if (system, machine) not in SYSTEM_IDS:
        sys.exit(f"error: there is no Wolfram kernel for {system} on {machine}")
    return SYSTEM_IDS[system, machine]


def native_files(flint_only: bool) -> list[Path]:
    """Builds the library and its worker program, and returns where Cargo put them."""
    command = ["cargo", "build", "--release", "--locked", "--message-format=json-render-diagnostics"]
    if flint_only:
        command += FLINT_ONLY
    build = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8", check=False)
    if build.returncode != 0:
        sys.exit("error: the build failed; scripts/setup installs what it needs")
    files = []
    for message in map(json.loads, build.stdout.splitlines()):
        target = message.get("target", {})
        if target.get("name") == "improve-masters" and message.get("executable"):
            files.append(Path(message["executable"]))
        elif target.get("name") == "improve_masters_link":
            files += [Path(name) for name in message["filenames"] if name.endswith((".so", ".dylib", ".dll"))]
    return files


def archive(directory: Path, flint_only: bool) -> None:
    info = ROOT / "paclet" / "PacletInfo.wl"
    (version,) = re.findall(r'"Version" -> "(.*)"', info.read_text(encoding="utf-8"))
    members = {"PacletInfo.wl": info, "Kernel/ImproveMasters.wl": PACKAGE}
    members.update({name: ROOT / name for name in NOTICES})
    members.update({f"LibraryResources/{system_id()}/{file.name}": file for file in native_files(flint_only)})
    for folder in ["Documentation", "Examples", "Tests"]:
        members.update({f"{folder}/{file.name}": file for file in sorted((ROOT / "paclet" / folder).iterdir())})

    directory.mkdir(parents=True, exist_ok=True)
    target = directory / f"ImproveMasters-{version}.paclet"
    partial = target.with_suffix(".partial")
    try:
        with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as paclet:
            for name, file in members.items():
                paclet.write(file, f"ImproveMasters-{version}/{name}")
            paclet.writestr(f"ImproveMasters-{version}/LICENCE-TEXTS.txt", licence_texts(flint_only))
        os.replace(partial, target)
    finally:
        partial.unlink(missing_ok=True)
    print(target)
    if not flint_only:
        print("This paclet holds Symbolica, which you may not pass on. --flint-only leaves it out.", file=sys.stderr)


def place(source: Path, target: Path) -> None:
    """Copies by renaming, so that a kernel that has the old file open is not harmed."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(target.name + ".partial")
    try:
        shutil.copy(source, partial)
        os.replace(partial, target)
    finally:
        partial.unlink(missing_ok=True)


def applications() -> list[Path]:
    """$UserBaseDirectory/Applications. Version 14.1 renamed the base, so there may be two."""
    named = [Path(os.environ[name]) for name in ["WOLFRAM_USERBASE", "MATHEMATICA_USERBASE"] if os.environ.get(name)]
    usual = [Path.home() / ".Wolfram", Path.home() / ".Mathematica"]
    if not system_id().startswith("Linux"):
        parent = Path(os.environ["APPDATA"]) if "APPDATA" in os.environ else Path.home() / "Library"
        usual = [parent / "Wolfram", parent / "Mathematica"]
    return [base / "Applications" for base in named or [base for base in usual if base.is_dir()] or usual]


def install(directory: Path | None, flint_only: bool) -> None:
    if directory is None:
        for folder in applications():
            copy_into(folder, flint_only)
        return
    if not directory.is_dir():
        sys.exit(f"error: {directory} is not a directory")
    directory = (directory / "mm" if (directory / "mm").is_dir() else directory).resolve()
    copy_into(directory, flint_only)
    if directory not in [folder.resolve() for folder in applications()]:
        quoted = json.dumps(str(directory), ensure_ascii=False)
        print(f"A kernel does not look there. Put this line before Needs:\nPrependTo[$Path, {quoted}];")


def copy_into(directory: Path, flint_only: bool) -> None:
    resources = directory / "ImproveMastersResources" / system_id()
    for file in native_files(flint_only):
        place(file, resources / file.name)
    target = directory / PACKAGE.name
    if target.exists() and not filecmp.cmp(target, PACKAGE, shallow=False):
        names = (f"{target.name}.backup{number or ''}" for number in itertools.count())
        backup = next(directory / name for name in names if not (directory / name).exists())
        place(target, backup)
        print(f"kept the earlier file as {backup}")
    place(PACKAGE, target)
    print(f"installed {target}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True, dest="command")
    pack = commands.add_parser("archive", help="write ImproveMasters-VERSION.paclet")
    pack.add_argument("directory", type=Path, nargs="?", default=ROOT / "dist", help="where to put it (default: dist)")
    copy = commands.add_parser("install", help="install where a kernel looks, or into a FIRE tree or a directory")
    copy.add_argument("directory", type=Path, nargs="?", help="default: $UserBaseDirectory/Applications")
    for command in (pack, copy):
        command.add_argument("--flint-only", action="store_true", help="leave Symbolica out")
    arguments = parser.parse_args()
    try:
        (archive if arguments.command == "archive" else install)(arguments.directory, arguments.flint_only)
    except OSError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
