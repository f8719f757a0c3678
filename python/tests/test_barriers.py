"""Barriers written in Python, alone and in experiments."""

import _thread
import signal
import subprocess
import sys
import threading
import time
import traceback
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest
from examples import log

import barrierlab

CONFIG = {"barriers": ["log", "mine"], "methods": "long", "family": {"name": "hypercube", "n": range(2, 5)}}


def register(function, **others):
    barrierlab.register("mine", function, nu_bound=lambda n, m: m, **others)


def test_the_log_barrier_in_numpy_takes_the_built_in_steps():
    register(log)
    assert barrierlab.check("mine").empty
    for problem in ("random-polytope:n=5,m=40", "redundant-cube:n=3,copies=1000"):
        for method in ("adaptive", "contraction", "long"):
            runs = [barrierlab.solve(problem, barrier=name, method=method, stop="error") for name in ("log", "mine")]
            assert runs[0].newton_steps == runs[1].newton_steps > 0
            assert runs[1].trace["eta"].to_numpy() == pytest.approx(runs[0].trace["eta"].to_numpy(), rel=1e-5)
    assert barrierlab.solve("simplex:n=2", barrier="mine", precision="auto", epsilon=1e-40).status == "optimal"


def test_data_local_to_a_thread_lasts_from_one_call_to_the_next():
    local, counts = threading.local(), []

    def counting(a, b, k, x):
        local.calls = getattr(local, "calls", 0) + 1
        counts.append(local.calls)
        return log(a, b, k, x)

    register(counting, fingerprint="1")
    steps = barrierlab.solve("hypercube:n=2", barrier="mine").newton_steps
    assert max(counts) >= steps > 10


def test_options_reach_it_and_searches_measure_it():
    register(log, options={"weight": 1})
    assert barrierlab.audit("hypercube:n=1", "mine:weight=0.25").sc == pytest.approx(2, rel=1e-2)
    assert barrierlab.worst("mine", n=1, m=100).sc_squared == pytest.approx(1, rel=1e-2)
    assert "NuBound" in set(barrierlab.check("mine:weight=50")["property"])


def test_jax_derives_the_rest_in_doubles():
    jnp = pytest.importorskip("jax.numpy")
    register(lambda a, b, k, x: -k @ jnp.log(b - a @ x))
    mine, built_in = (barrierlab.evaluate("simplex:n=2", name, at=[0.1, 0.7]) for name in ("mine", "log"))
    assert mine.hessian == pytest.approx(built_in.hessian, rel=1e-12)
    assert barrierlab.solve("simplex:n=2", barrier="mine").status == "optimal"


def test_an_exception_is_never_a_rejected_step(tmp_path):
    def fragile(a, b, k, x):
        if (b - a @ x).min() < 1e-3:
            raise KeyError("too near")
        return log(a, b, k, x)

    register(fragile)
    for call in (
        lambda: barrierlab.solve("hypercube:n=2", barrier="mine"),
        lambda: barrierlab.audit("hypercube:n=2", "mine"),
        lambda: barrierlab.check("mine"),
    ):
        with pytest.raises(KeyError) as caught:
            call()
        assert traceback.extract_tb(caught.tb)[-1].name == "fragile"
    rows = barrierlab.run(CONFIG, tmp_path).runs.query("barrier == 'mine'")
    assert (rows["status"] == "error").all() and rows["message"].str.contains("in fragile.*too near").all()


@pytest.mark.parametrize(
    ("parts", "cause"),
    [((0, [0], np.eye(2)), "gradient"), ((np.nan, [0, 0], np.eye(2)), "not finite"), ((0, [0, 0]), "2 things")],
)
def test_a_wrong_answer_is_named(parts, cause):
    register(lambda a, b, k, x: parts)
    with pytest.raises(ValueError, match=cause):
        barrierlab.solve("hypercube:n=2", barrier="mine")


def edited(source):
    names = {"log": log, "__name__": "notebook"}
    exec(source + "\ndef mine(a, b, k, x): return log(a, b, k, x, factor())", names)
    return names["mine"]


def test_an_edit_redoes_its_rows_and_no_others(tmp_path):
    def times(source):
        register(edited(source))
        return barrierlab.run(CONFIG, tmp_path).runs.groupby("barrier")["seconds"].apply(list)

    first = times("w = 1\ndef factor(): return w")
    assert times("# a comment\nw = 1\n\ndef factor(): return w").equals(first)
    for source in ("w = 0.9\ndef factor(): return w", "w = 1\ndef factor(): return w * 0.8"):
        again = times(source)
        assert again["log"] == first["log"] and not set(again["mine"]) & set(first["mine"])


def test_ctrl_c_loses_no_finished_row(tmp_path):
    presses = [True]

    def pressing(a, b, k, x):
        if x.size == 4 and presses:
            presses.clear()
            _thread.interrupt_main()
            time.sleep(0.3)
        return log(a, b, k, x)

    register(pressing, fingerprint="1")
    with pytest.raises(KeyboardInterrupt):
        barrierlab.run(CONFIG, tmp_path, threads=1)
    kept = barrierlab.Experiment(tmp_path).runs
    result = barrierlab.run(CONFIG, tmp_path)
    assert 4 <= len(kept) < len(result.runs) == 6 and set(kept["seconds"]) < set(result.runs["seconds"])
    assert "ranks nothing" in result.tables["newton-steps"].attrs["caption"]
    assert all("<svg" in figure._repr_svg_() for figure in result.figures.values()) and result.figures


def test_the_command_is_installed():
    program = Path(sys.executable).with_name("barrierlab")
    assert "optimal" in subprocess.run([program, "solve", "simplex:n=2"], capture_output=True, text=True).stdout
    assert subprocess.run([program, "solve", "nothing"], capture_output=True).returncode == 2


def test_ctrl_c_stops_the_check():
    calls = []

    def pressing(a, b, k, x):
        calls.append(x)
        if len(calls) == 3:
            _thread.interrupt_main()
            noticed.wait(10)
        return log(a, b, k, x)

    def notice(*_):
        # The library passes the interrupt on once this handler has raised it.
        threading.Timer(0.2, noticed.set).start()
        raise KeyboardInterrupt

    noticed = threading.Event()
    signal.signal(signal.SIGINT, notice)
    register(pressing, fingerprint="1")
    with pytest.raises(KeyboardInterrupt):
        barrierlab.check("mine")
    assert len(calls) < 10


def test_the_package_carries_our_licence_and_the_fonts():
    texts = {file.name: file.read_text() for file in metadata.files("barrierlab") if "LICENSE" in file.name}
    assert "MIT License" in texts["LICENSE"] and "Bitstream Vera" in texts["LICENSE-DejaVu"]


@pytest.mark.parametrize("place", range(3))
def test_a_part_narrower_than_doubles_is_refused(place):
    register(lambda *arrays: [np.float32(part) if i == place else part for i, part in enumerate(log(*arrays))])
    with pytest.raises(ValueError, match=["value", "gradient", "Hessian"][place] + " of `mine` is in float32"):
        barrierlab.evaluate("simplex:n=2", "mine", at=[0.1, 0.7])


@pytest.mark.parametrize("can_be_traced", [True, False])
def test_jax_that_gives_its_own_derivatives_runs_in_doubles(can_be_traced):
    jnp = pytest.importorskip("jax.numpy")

    def own(a, b, k, x):
        s = b - jnp.dot(a, x)
        assert can_be_traced or float(s.min()) > 0
        scaled = a / s[:, None]
        return -k @ jnp.log(s), k @ scaled, (scaled.T * k) @ scaled

    register(own)
    place = {"at": [0.3, 0.7 - 1e-6], "direction": [1, 1]}
    mine, built_in = (barrierlab.evaluate("simplex:n=2", name, **place) for name in ("mine", "log"))
    assert mine.hessian == pytest.approx(built_in.hessian, rel=1e-9)
    assert mine.third == pytest.approx(built_in.third, rel=1e-9 if can_be_traced else 1e-5)


def test_a_jax_value_in_single_precision_is_refused():
    jnp = pytest.importorskip("jax.numpy")
    register(lambda a, b, k, x: -jnp.log((b - a @ x).astype(jnp.float32)).sum())
    with pytest.raises(ValueError, match="value of `mine` is in float32"):
        barrierlab.evaluate("simplex:n=2", "mine", at=[0.1, 0.7])
