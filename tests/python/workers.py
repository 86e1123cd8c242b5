"""Shots side by side, and in other processes: `workers.py`, or `workers.py dask`. Prints each check that holds."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import wadg
from common import BUMP, C, holds, raises, survey_solver

warnings.simplefilter("ignore")


def changed(threads):
    solver = survey_solver(threads)
    solver.set_medium(c=C + 100 * BUMP)
    solver.set_sources([[420, 90]], wadg.ricker(7), shot=2)
    solver.set_receivers([[150, 300]], shot=0)
    return solver


def same(got, wanted):
    return len(got) == len(wanted) and all(np.array_equal(a.values, b.values) for a, b in zip(got, wanted))


def check_threads():
    pair = changed(2)
    holds(same(pair.survey(), wanted) and pair._crew.replicas[0].session, "shots side by side give the same bits")
    for solver in (pair, alone):
        solver.set_medium(c=C)
    (one, slopes), (two, others) = (solver.misfit(wanted, ["c", "wavelets"]) for solver in (alone, pair))
    holds(one == two > 0 and all(np.array_equal(slopes[name], others[name]) for name in slopes),
          "and so does their misfit, after a change")
    holds(raises(lambda: pair.misfit([wanted[0], wanted[0], wanted[2]], ["c"]), "shot 1: "), "an error names its shot")
    holds(same(pair.survey(), alone.survey()), "and leaves the solver whole")

    long = survey_solver(2, time={"final": 300})
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        long.survey()
        raise AssertionError("the survey ran on")
    except KeyboardInterrupt:
        holds(long.wavefield([0.3], "p").any(), "Ctrl-C stops all threads, and the solver goes on")


def check_processes():
    for method in ("spawn", "fork"):
        with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
            holds(same(list(pool.map(alone.shoot, range(3))), wanted), f"a Solver serves in workers made by {method}")
    with changed(1) as original:
        sent = pickle.dumps(original)
    holds(same(pickle.loads(sent).survey(), wanted), "a pickle outlives its Solver, grids and all")


def check_dask():
    from distributed import Client

    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        there = client.scatter(alone, broadcast=True)
        holds(same(client.gather([client.submit(wadg.Solver.shoot, there, shot) for shot in range(3)]), wanted),
              "a Solver serves in Dask's workers")


if __name__ == "__main__":
    alone = changed(1)
    wanted = alone.survey()
    for check in [check_dask] if sys.argv[1:] == ["dask"] else [check_processes, check_threads]:
        check()
