"""The Python package, as installed. Prints a line for each check that holds, and stops at one that does not."""

import os
import signal
import threading
import time
import warnings

import numpy as np
import wadg
from common import holds


def refuses(action, part):
    try:
        action()
    except wadg.BadInput as problem:
        holds(part in str(problem), f"refused: {part}")
    else:
        raise AssertionError(part)


def ricker(t):
    a = (np.pi * (t - 1.5)) ** 2
    return (1 - 2 * a) * np.exp(-a)


def green(t, r, c):
    """The pressure in 2D. The delay is (r / c) cosh(angle)."""
    delays = t[:, None] - r / c * np.cosh(np.arange(0.0025, 6, 0.005))
    return np.sum(ricker(delays + 1e-5) - ricker(delays - 1e-5), axis=1) / 2e-5 * 0.005 / (2 * np.pi)


def gap(traces, r, c):
    wanted = green(traces.times, r, c)
    return np.abs(traces.values[0, 0] - wanted).max() / np.abs(wanted).max()


SPEC = {
    "element": "tri", "N": 5, "mesh": {"box": {"cells": 20, "min": -2.5, "max": 2.5}}, "pml": {"thickness": 1},
    "medium": {"c": wadg.Grid(np.ones((6, 5)), spacing=(1, 1.25), origin=-2.5)},
    "time": {"method": "leapfrog", "final": 3.5, "dt": 0.005},
    "sources": [{"at": np.array([0.1, 0]), "wavelet": wadg.ricker(1)}],
    "receivers": {"at": [(1.1, 0)], "interval": 0.02},
}
solver = wadg.Solver(SPEC, threads=1)
holds(gap(solver.shoot(), 1, 1) < 1e-3, "a shot from a dict has its Green's function")
solver.set_medium(c=np.full((6, 5), 1.3))
holds(gap(solver.shoot(), 1, 1.3) < 1e-3, "and so it has in a new medium")
solver.set_sources([-0.3, 0.2], ricker(np.arange(0, 4, 0.02)), 0.02)
solver.set_receivers([[0.6, -1], [0, 0]])
holds(gap(solver.shoot(), 1.5, 1.3) < 1e-3, "and with new sources and receivers")

rng = np.random.default_rng(17)
weights, change = rng.normal(size=solver.shoot().values.shape), np.zeros((6, 5))
change[2:4, 2] = 1e-4, 2e-4
gradient = solver.backpropagate(lambda _: weights, ["c"])["c"]
sums = []
for sign in (1, -1):
    solver.set_medium(c=1.3 + sign * change)
    sums.append(np.sum(weights * solver.shoot().values))
holds(abs(2 * np.sum(gradient * change) / (sums[0] - sums[1]) - 1) < 2e-3, "any adjoint source gives its gradient")

refuses(lambda: solver.set_medium(c=np.ones((5, 6))), "(6, 5)")
refuses(lambda: solver.set_medium(c=-np.ones((6, 5))), "must be positive")
refuses(lambda: solver.set_medium(cs=np.ones((6, 5))), 'no grid "cs"')
refuses(lambda: solver.set_receivers(np.zeros((2, 3))), "2 axes")
refuses(lambda: solver.shoot(3), "no shot 3")
refuses(lambda: solver.backpropagate(lambda _: [1], ["c"]), "adjoint source has the shape")
refuses(lambda: solver.backpropagate(lambda _: weights * np.nan, ["c"]), "not finite")
refuses(lambda: wadg.Solver({**SPEC, "element": '" .. error() .. "'}), "error()")
refuses(lambda: wadg.Solver({**SPEC, "medium": {"c": abs}}), "spec.medium.c")
holds(gap(solver.shoot(), 1.5, 1.3) < 5e-3, "the solver outlives all that")

with warnings.catch_warnings(record=True) as heard:
    warnings.simplefilter("always")
    solver.set_receivers([[2.2, 0]])
    solver.shoot()
holds("absorbing layer" in str(heard[0].message), "warnings are Python's")

with wadg.Solver({**SPEC, "time": {"method": "leapfrog", "final": 1e4}, "receivers": None}, threads=1) as endless:
    endless.info()
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        endless.run()
        time.sleep(5)
    except KeyboardInterrupt:
        holds(os.path.exists("out/spec/checkpoint.h5"), "Ctrl-C stops a run, which leaves its checkpoint")
    else:
        raise AssertionError("Ctrl-C")
