"""The commands that give one result."""

import json
import os
import warnings
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import constraints, count, doubles, limits, vector
from ._results import Audit, Evaluation, Iteration, Solution, WorstCase, number

# A file, a family such as "random-polytope:n=8,m=64", or (A, b) for the polytope A·x ≤ b.
Region = str | os.PathLike[str] | tuple[Any, ArrayLike]


def _loaded(source: str | os.PathLike[str], dual: bool = False) -> _native.Problem:
    problem = _native.load(os.fspath(source), dual)
    for warning in problem.warnings:
        warnings.warn(warning, stacklevel=3)
    return problem


def _region(region: Region) -> _native.Problem:
    if isinstance(region, str | os.PathLike):
        return _loaded(region)
    if not isinstance(region, tuple | list) or len(region) != 2:
        raise ValueError("a problem is a file, a family, or a pair (A, b)")
    a, b = region
    n = (a if hasattr(a, "tocoo") else doubles("A", a)).shape[-1]
    return _native.linear(np.zeros(n), constraints("ub", a, b, n), None, limits((None, None), n), False)


def _limits(timeout: float | None, threads: int | None) -> dict[str, Any]:
    return {"timeout": timeout, "threads": None if threads is None else count("threads", threads, 1)}


def solve(
    c: ArrayLike | str | os.PathLike[str],
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = None,
    method: str | None = None,
    callback: Callable[[Iteration], bool | None] | None = None,
    *,
    x0: ArrayLike | None = None,
    barrier: str | None = None,
    epsilon: float | Decimal | str = 1e-8,
    stop: str = "certificate",
    precision: str | int | None = None,
    dual: bool = False,
    vertex: bool = False,
    duals: bool = False,
    max_steps: int = 10_000_000,
    seed: int = 1,
    timeout: float | None = None,
    threads: int | None = None,
) -> Solution:
    """Minimises c·x with A_ub·x ≤ b_ub, A_eq·x = b_eq and x within `bounds`, which as in `linprog` default to x ≥ 0.

    The matrices may be dense or SciPy's sparse ones. `c` may instead name a file or a family. `barrier` and `method`
    are written as "name:key=value"; with neither, it takes the fastest route. `x0` is a point strictly inside to start
    from. `callback` is called after each iteration, and ends the run by returning True. `timeout` is in seconds. The
    other options are those of the command `barrierlab solve`.

    A run that fails has a status that says so. Bad input raises ValueError.
    """
    if isinstance(c, str | os.PathLike):
        if any(given is not None for given in (A_ub, b_ub, A_eq, b_eq, bounds)):
            raise ValueError("a file or a family has its own constraints and bounds")
        problem = _loaded(c, dual)
    else:
        cost = vector("c", c)
        blocks = constraints("ub", A_ub, b_ub, cost.size), constraints("eq", A_eq, b_eq, cost.size)
        problem = _native.linear(cost, *blocks, limits(bounds, cost.size), dual)

    def observe(figures: str, x: bytes) -> bool:
        iteration, eta, gap_bound = map(number, json.loads(figures))
        return callback is not None and bool(callback(Iteration(iteration, eta, gap_bound, np.frombuffer(x))))

    choices = {
        "barrier": barrier,
        "method": method,
        "epsilon": str(epsilon),
        "stop": stop,
        "precision": None if precision is None else str(precision),
        "seed": count("seed", seed),
        "max_steps": count("max_steps", max_steps),
        "vertex": vertex,
        "duals": duals,
        "start": None if x0 is None else vector("x0", x0).tolist(),
        "callback": None if callback is None else observe,
    }
    text, vectors = _native.solve(problem, choices, _limits(timeout, threads))
    return Solution._of(json.loads(text) | {name: np.frombuffer(values) for name, values in vectors.items()})


def evaluate(
    problem: Region,
    barrier: str = "log",
    *,
    at: ArrayLike,
    direction: ArrayLike | None = None,
    prepared: bool = False,
    seed: int = 1,
    timeout: float | None = None,
    threads: int | None = None,
) -> Evaluation:
    """A barrier's value and derivatives `at` a point strictly inside, and its third derivative along `direction`."""
    along = None if direction is None else vector("direction", direction).tolist()
    place = (vector("at", at).tolist(), along, count("seed", seed), prepared)
    return Evaluation._of(json.loads(_native.evaluate(_region(problem), barrier, place, _limits(timeout, threads))))


def audit(
    problem: Region,
    barrier: str = "log",
    *,
    effort: float = 1,
    seed: int = 1,
    timeout: float | None = None,
    threads: int | None = None,
) -> Audit:
    """Searches one region for the barrier's ν and self-concordance constant. Past `timeout` it raises TimeoutError."""
    found = _native.audit(_region(problem), barrier, (effort, count("seed", seed)), _limits(timeout, threads))
    return Audit._of(json.loads(found))


def worst(
    barrier: str,
    n: int,
    m: float,
    *,
    effort: float = 1,
    seed: int = 1,
    timeout: float | None = None,
    threads: int | None = None,
) -> WorstCase:
    """Searches all polytopes of n dimensions and m rows for the one on which the barrier is least self-concordant."""
    found = _native.worst(barrier, count("n", n), m, (effort, count("seed", seed)), _limits(timeout, threads))
    return WorstCase._of(json.loads(found))
