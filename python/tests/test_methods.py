"""Step rules written in Python."""

import threading
import traceback

import numpy as np
import pytest
from examples import box, log, short

import barrierlab


def solve(rule, problem="hypercube:n=2", options="", **others):
    barrierlab.register_method("mine", rule, fingerprint="1")
    return barrierlab.solve(problem, method="mine" + options, **others)


@pytest.mark.parametrize("barrier", ["log", "hybrid"])
@pytest.mark.parametrize(
    "problem", ["box:n=8", "random-polytope:n=3,m=12", "redundant-cube:n=2,copies=100", "flow:nodes=6"]
)
def test_the_short_step_takes_the_built_in_ones_count(barrier, problem):
    barrierlab.register_family("box", box)
    for stop in ("error", "certificate"):
        mine = solve(short, problem, barrier=barrier, stop=stop)
        built_in = barrierlab.solve(problem, barrier=barrier, method="short", stop=stop)
        assert mine.success and mine.iterations == mine.newton_steps
        assert abs(mine.newton_steps - built_in.newton_steps) <= 2 < built_in.newton_steps


def test_it_runs_on_cones_in_wide_arithmetic_and_with_a_barrier_in_python():
    barrierlab.register("mine", log)
    assert solve(short, "ball:n=3").success and solve(short, barrier="mine").success
    assert solve(short, "simplex:n=2", epsilon=1e-40, precision="auto").bits > 53


def test_options_memory_and_centring_steps():
    starts = []

    def long(at, factor=4.0):
        if not at.memory:
            starts.append((at.iteration, factor))
        at.memory["seen"] = True
        step = -at.solve(at.eta * at.cost + at.gradient)
        decrement = (step @ at.hessian_times(step)) ** 0.5
        if decrement < 0.25:
            return at.x, at.eta * factor
        assert at.inside(at.x + step / (1 + decrement)) and not at.inside(at.x + 1e9 * step)
        return at.x + step / (1 + decrement), at.eta

    slow, fast = solve(long), solve(long, options=":factor=16")
    assert starts == [(0, 4.0), (0, 16.0)] and slow.success and fast.success
    assert fast.iterations == pytest.approx(slow.iterations / 2, abs=1) and slow.newton_steps > slow.iterations
    assert slow.trace["eta"].iloc[-1] / slow.trace["eta"].iloc[0] == pytest.approx(4.0**slow.iterations)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda at: (at.x + 100, 2 * at.eta), "leaves the region"),
        (lambda at: (at.x[:1], 2 * at.eta), r"shape \(1,\), and must have \(2,\)"),
        (lambda at: (at.x, [1.0, 2.0]), r"eta .* shape \(2,\)"),
        (lambda at: (at.x * np.nan, 2 * at.eta), "not finite"),
        (lambda at: (at.x.astype(np.float32), 2 * at.eta), "float32"),
        (lambda at: (at.x, -1), "must be positive"),
        (lambda at: (at.x, at.eta), "neither a new η nor a step"),
        (lambda at: at.x, "the next x and the next eta"),
        (lambda at: at.solve([1, 2, 3]), r"argument of `solve` has the shape \(3,\)"),
    ],
)
def test_a_faulty_step_names_the_function_and_the_iteration(answer, cause):
    def faulty(at):
        return short(at) if at.iteration < 3 else answer(at)

    with pytest.raises(ValueError, match=cause) as caught:
        solve(faulty)
    assert caught.match(r"`mine` \(function `faulty`\).* after iteration 3")


def test_its_exception_reaches_the_caller_or_becomes_a_row(tmp_path):
    def fragile(at):
        raise KeyError("no step")

    with pytest.raises(KeyError) as caught:
        solve(fragile)
    assert traceback.extract_tb(caught.tb)[-1].name == "fragile"
    rows = barrierlab.run({"barriers": "log", "methods": ["mine", "long"], "family": "simplex:n=2"}, tmp_path).runs
    assert list(rows["status"]) == ["error", "optimal"]
    assert "'no step'; in the method `mine` (function `fragile`) after iteration 0" in rows["message"][0]


def test_the_harness_ends_a_rule_that_never_arrives():
    def restless(at):
        while at.inside(at.x):
            pass

    assert solve(restless, timeout=0.3).status == "timeout"
    assert solve(lambda at: (at.x, at.eta * (1 + 1e-9)), max_steps=50).status == "iteration_limit"


def test_a_position_answers_only_for_its_own_step():
    kept, refusals = [], []

    def refused(at):
        with pytest.raises(RuntimeError) as caught:
            at.solve(at.cost)
        refusals.append(str(caught.value))

    def rule(at):
        if at.iteration == 1:
            refused(kept[0])
            other = threading.Thread(target=refused, args=[at])
            other.start()
            other.join()
        kept.append(at)
        return short(at)

    assert solve(rule).success and "earlier iteration" in refusals[0] and "thread" in refusals[1]


def test_data_local_to_a_thread_lasts_from_one_step_to_the_next():
    local, counts = threading.local(), []

    def counting(at):
        local.calls = getattr(local, "calls", 0) + 1
        counts.append(local.calls)
        return short(at)

    assert solve(counting).status == "optimal"
    assert counts == list(range(1, len(counts) + 1)) and len(counts) > 10
