"""Random small families at generic and at special kinematics, and the commands that must end on each."""

import json
import random
import re
import subprocess
from pathlib import Path

from support import command

ONE_LOOP = ["k1", "k1+p1", "k1+p1+p2"]
TWO_LOOPS = ["k1", "k2", "k1-k2", "k1+p1", "k2+p1"]
VACUUM = ["k1", "k2", "k1-k2"]
VERTEX = [*TWO_LOOPS, "k1+p1+p2", "k2+p1+p2"]
MASSES = ["0", "0", "a", "a", "b", "s"]
PRODUCTS = ["0", "0", "s", "s", "t", "a", "4*a"]


def write(seed, folder):
    """Writes Kira's files and a list of targets. Lines may be cut or linear, and legs light-like or at threshold."""
    chance = random.Random(seed)
    momenta = chance.choice([ONE_LOOP[:2], ONE_LOOP, ONE_LOOP, VACUUM, TWO_LOOPS, TWO_LOOPS, TWO_LOOPS, VERTEX])
    loops, legs = (sorted(set(re.findall(rf"{letter}\d", " ".join(momenta)))) for letter in "kp")
    lines = chance.sample(range(len(momenta)), min(len(momenta), chance.randint(len(loops) + 1, 5)))
    propagators = [[momentum, chance.choice(MASSES) if at in lines else "0"] for at, momentum in enumerate(momenta)]
    if "k1+p1" in momenta and chance.random() < 0.2:
        propagators[momenta.index("k1+p1")] = {"bilinear": [["k1", "p1"], chance.choice(["0", "a"])]}
    family = {"name": "f", "loop_momenta": loops, "propagators": propagators}
    family["top_level_sectors"] = [sum(1 << line for line in lines)]
    if chance.random() < 0.3:
        family["cut_propagators"] = [line + 1 for line in chance.sample(lines, chance.randint(1, min(2, len(lines))))]
    kinematics = {"incoming_momenta": legs, "kinematic_invariants": [[name, 2] for name in "abst"]}
    kinematics["scalarproduct_rules"] = [[[p, q], chance.choice(PRODUCTS)] for p in legs for q in legs if p <= q]

    def target():
        indices = [int(at in lines and chance.random() < 0.85) for at in range(len(momenta))]
        for at in chance.choices(range(len(momenta)), k=chance.randint(0, 2)):
            indices[at] += 1 if indices[at] > 0 else -1
        return f"f{indices}\n"

    Path(folder).mkdir()
    Path(folder, "integralfamilies.yaml").write_text(json.dumps({"integralfamilies": [family]}))
    Path(folder, "kinematics.yaml").write_text(json.dumps({"kinematics": kinematics}))
    Path(folder, "targets").write_text("".join(target() for _ in range(4)))
    return ["--no-symmetries"] * (chance.random() < 0.3)


def outcomes(seed, folder, timeout=300):
    """What `choose`, `reduce` and `relations` do with the family of that seed."""
    options = [*write(seed, folder), "--targets", "targets", "--threads", 1]
    commands = {
        "choose": ["choose", ".", "--json"],
        "reduce": ["reduce", ".", "-o", "-"],
        "relations": ["relations", "--definition", ".", "-o", "-"],
    }
    return {
        name: subprocess.run(command(*arguments, *options), cwd=folder, capture_output=True, text=True, timeout=timeout)
        for name, arguments in commands.items()
    }


def faults(results):
    """The ways in which the outcomes break the promise: a result or its cause, and the same cause in all commands."""
    found = [f"{name} crashed" for name, result in results.items() if result.returncode not in (0, 1, 2)]
    for words in ["internal fault", "points disagree", "at every point", "does not fit the table"]:
        found += [f"{name}: {words}" for name, result in results.items() if words in result.stderr]
    if len({"the IBP identities would" in result.stderr for result in results.values()}) > 1:
        found.append("only some commands refuse a false relation")
    return found
