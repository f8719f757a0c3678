"""Solves seeded degenerate LPs with barrierlab and with HiGHS, and reports each one on which the two disagree.

It needs NumPy and highspy, which scripts/benchmark puts into .venv:

    .venv/bin/python scripts/check_degenerate.py target/debug/barrierlab
"""

import argparse
import importlib
import itertools
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

Terms = dict[int, float]


@dataclass
class Model:
    """Minimise the cost over rows (terms, comparison, right-hand side) and the columns' bounds."""

    bounds: list[tuple[float, float]]
    cost: Terms = field(default_factory=dict)
    rows: list[tuple[Terms, str, float]] = field(default_factory=list)

    def add_sum(self, columns: Iterable[int], comparison: str, total: float) -> None:
        if terms := dict.fromkeys(columns, 1.0):
            self.rows.append((terms, comparison, total))

    def write(self, path: Path) -> None:
        def written(terms: Terms) -> str:
            return "".join(f" {value:+} x{column}" for column, value in terms.items()) or " 0 x0"

        rows = (f" r{i}:{written(terms)} {sign} {rhs}\n" for i, (terms, sign, rhs) in enumerate(self.rows))
        bounds = (f" {lower} <= x{j} <= {upper}\n" for j, (lower, upper) in enumerate(self.bounds))
        path.write_text(f"Minimize\n c:{written(self.cost)}\nSubject To\n{''.join(rows)}Bounds\n{''.join(bounds)}End\n")


def by_highs(path: Path) -> float | None:
    """The optimum, or None if there is none."""
    highspy = importlib.import_module("highspy")
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(path))
    solver.run()
    return solver.getObjectiveValue() if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def binary_model(rng: Random, columns: int) -> Model:
    """With or without the upper bounds that the rows will imply, and with or without a cost."""
    cost: Terms = {j: rng.randint(1, 20) for j in range(columns)} if rng.random() < 0.5 else {}
    return Model([(0, rng.choice([1, 1, math.inf]))] * columns, cost)


def latin_square(rng: Random, _: Path) -> Model:
    """Some cells are given. A square of order 4 or 9 is a sudoku."""
    order = rng.choice([4, 5, 5, 6, 6, 7, 8, 9])
    box = math.isqrt(order) if order in (4, 9) else 1
    lines, places = ([box * a + b for a in shuffled(rng, order // box) for b in shuffled(rng, box)] for _ in range(2))
    symbols, cells = shuffled(rng, order), list(itertools.product(range(order), repeat=2))
    model = binary_model(rng, order**3)

    def index(line: int, place: int, symbol: int) -> int:
        return (line * order + place) * order + symbol

    for a, b in cells:
        model.add_sum((index(a, b, k) for k in range(order)), "=", 1)
        model.add_sum((index(a, k, b) for k in range(order)), "=", 1)
        model.add_sum((index(k, a, b) for k in range(order)), "=", 1)
        if box > 1:
            block = (index(a // box * box + k // box, a % box * box + k % box, b) for k in range(order))
            model.add_sum(block, "=", 1)
    comparison = rng.choice(["=", "=", ">="])
    for line, place in rng.sample(cells, round(len(cells) * rng.uniform(0.2, 0.6))):
        shift = box * (lines[line] % box) + lines[line] // box
        model.add_sum([index(line, place, symbols[(shift + places[place]) % order])], comparison, 1)
    return model


def shuffled(rng: Random, count: int) -> list[int]:
    return rng.sample(range(count), count)


def set_partitioning(rng: Random, _: Path) -> Model:
    """One partition is planted among random sets."""
    size = rng.randint(15, 90)
    elements, sets = shuffled(rng, size), []
    while elements:
        sets.append({elements.pop() for _ in range(min(rng.randint(1, 5), len(elements)))})
    sets += [set(rng.sample(range(size), rng.randint(2, 7))) for _ in range(round(size * rng.uniform(0.5, 4)))]
    rng.shuffle(sets)
    model = binary_model(rng, len(sets))
    for element in range(size):
        model.add_sum((j for j, members in enumerate(sets) if element in members), "=", 1)
    return model


def transport(rng: Random, _: Path) -> Model:
    """Supplies meet demands exactly. No arc leads back to an earlier group, so those to later ones carry nothing."""
    size, group, is_assignment = rng.randint(8, 40), rng.randint(1, 6), rng.random() < 0.5
    pairs = itertools.product(range(size), repeat=2)
    arcs = [(a, b) for a, b in pairs if a == b or a // group <= b // group and rng.random() < 0.4]
    unit = rng.choice([1, 1000, 0.25])
    flows = [float(a == b) if is_assignment else unit * rng.randint(0, 9) * (a // group == b // group) for a, b in arcs]
    model = binary_model(rng, len(arcs))
    if not is_assignment:
        model.bounds = [(0, rng.choice([flow, flow + unit, math.inf])) for flow in flows]
    for end, comparison in enumerate(rng.choice([("=", "="), ("<=", ">="), ("<=", "=")])):
        for node in range(size):
            own = [j for j, arc in enumerate(arcs) if arc[end] == node]
            model.add_sum(own, comparison, sum(flows[j] for j in own))
    return model


def flux_network(rng: Random, path: Path) -> Model:
    """A metabolic network in a steady state, whose growth is held at its maximum or just under it."""
    species = rng.randint(15, 80)
    reactions: list[Terms] = [{k: -rng.uniform(0.05, 3) for k in rng.sample(range(species), 6)}]
    bounds: list[tuple[float, float]] = [(0, 1000)]
    for k in range(species):
        reactions.append({k: 1} if k < 3 else {rng.randrange(k): -rng.choice([1, 1, 2]), k: 1})
        bounds.append((0, 10) if k < 3 else (rng.choice([0, -1000]), 1000))
    for _ in range(rng.randint(species // 2, 2 * species)):
        a, b, c = rng.sample(range(species), 3)
        reactions.append(rng.choice([{a: -1}, {a: -1, b: 1}, {a: -1, b: -1, c: 1}, {a: -2, b: 1, c: 1}]))
        bounds.append((-1000 if len(reactions[-1]) == 2 and rng.random() < 0.3 else 0, 1000))
    model = Model(bounds, {0: -1})
    for k in range(species):
        model.rows.append(({j: reaction[k] for j, reaction in enumerate(reactions) if k in reaction}, "=", 0))
    model.write(path)
    model.add_sum([0], ">=", -(by_highs(path) or 0) * (1 - rng.choice([0, 0, 1e-12, 1e-9, 1e-9, 1e-6])))
    chosen = rng.sample(range(1, len(reactions)), rng.choice([1, 10]))
    model.cost = {j: rng.choice([-1, 1]) for j in chosen}
    return model


GENERATORS: list[Callable[[Random, Path], Model]] = [latin_square, set_partitioning, transport, flux_network]


def disagreements(seed: int, binary: str, barriers: list[str], folder: Path) -> list[str]:
    generator = GENERATORS[seed % len(GENERATORS)]
    path = folder / f"{generator.__name__}-{seed}.lp"
    generator(Random(seed), path).write(path)
    optimum, found = by_highs(path), []
    for barrier in barriers:
        choice = [] if barrier == "default" else ["--barrier", barrier]
        command = [binary, "solve", str(path), "--json", "--threads", "1", "--precision", "double", *choice]
        result = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
        is_right = optimum is not None and result["status"] == "optimal"
        if not is_right or not math.isclose(result["objective"], optimum or 0, rel_tol=1e-6, abs_tol=1e-6):
            answer = f"{result['status']}, {result['objective']}; HiGHS has {optimum}"
            found.append(f"{path.name}, {barrier}: {answer}. {result['message']}")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--barriers", default="default,hybrid", help="default: %(default)s")
    parser.add_argument("--keep", type=Path, help="a folder to leave the problems in")
    arguments = parser.parse_args()
    seeds, barriers = range(arguments.first, arguments.first + arguments.count), arguments.barriers.split(",")
    wrong = 0
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        folder = arguments.keep or Path(scratch)
        for found in pool.map(lambda seed: disagreements(seed, arguments.binary, barriers, folder), seeds):
            wrong += bool(found)
            print("".join(f"{line}\n" for line in found), end="", flush=True)
    print(f"{len(seeds) - wrong} of {len(seeds)} agree with HiGHS")
    sys.exit(wrong > 0)


if __name__ == "__main__":
    main()
