"""Setters on a survey, threads and forks. Each setter is held against a new spec. Prints each check that holds."""

import multiprocessing
import os
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import wadg
from common import holds, raises

TIMES = 0.01 * np.arange(400)
PLACES = [[0.3, 0.5], [0.6, 0.4], [0.5, 0.7]]


def ricker(frequency, delay):
    a = (np.pi * frequency * (TIMES - delay)) ** 2
    return (1 - 2 * a) * np.exp(-a)


def solver(threads=1, c=1.0, **changes):
    spec = {"element": "quad", "N": 3, "mesh": {"box": {"cells": 8, "min": 0, "max": 1}}, "accuracy": 0.1}
    spec |= {"medium": {"c": wadg.Grid(np.ones((3, 3)) * c, spacing=0.5)}, "time": {"method": "leapfrog", "final": 2.5}}
    spec |= {"sources": [{"wavelet": wadg.ricker(1)}], "receivers": {"at": [[0.8, 0.8]], "interval": 0.01}}
    spec |= {"shots": [{"sources": [{"at": at, "amplitude": 1e6}]} for at in PLACES]}
    return wadg.Solver(spec | changes, threads=threads, verbose=False, out=tempfile.mkdtemp(dir="."))


def shots_of(*sources):
    return [{"sources": each} for each in sources]


def same(got, wanted, tolerance=1e-6):
    return all(np.abs(a.values - b.values).max() <= tolerance * np.abs(b.values).max()
               for a, b in zip(got, wanted, strict=True))


warnings.simplefilter("error")
warnings.filterwarnings("ignore", ".*accuracy")
plain = solver().survey()

changed = solver(threads=2)
changed.set_sources([[0.4, 0.3]], shot=1)
changed.set_receivers([[0.2, 0.8], [0.7, 0.2]], shot=2)
changed.set_sources(wavelets=ricker(1.2, 1.3), interval=0.01, shot=2)
shots = shots_of([{"at": PLACES[0], "amplitude": 1e6}], [{"at": [0.4, 0.3], "amplitude": 1e6}],
                 [{"at": PLACES[2], "amplitude": 1e6, "wavelet": wadg.ricker(1.2, 1.3)}])
shots[2]["receivers"] = {"at": [[0.2, 0.8], [0.7, 0.2]]}
wanted = solver(shots=shots).survey()
holds(same(changed.survey(), wanted), "each shot keeps what a setter gave it, and what it did not give")
holds(changed.misfit(wanted, ["c"])[0] < 1e-10 * np.sum(wanted[0].values**2), "in a misfit")
written = np.loadtxt(changed.run()["folder"] + "shot_0002/receivers.csv", delimiter=",", skiprows=1)[:, 1]
holds(same([wadg.Traces(written, 0.01)], wanted[1:2]), "and in a run on two threads")

changed = solver()
wanted = solver(sources=[{"wavelet": wadg.gaussian(1.3)}]).survey()
changed.set_wavelets(wadg.gaussian(1.3))
holds(same(changed.survey(), wanted), "set_wavelets serves a whole survey")
holds(raises(lambda: changed.set_wavelets(ricker(1, 1.5)), "interval"), "whose interval is not guessed after a formula")
changed.set_wavelets(np.outer([1, 2, 3], ricker(1, 1.5)), 0.01)
wanted = [wadg.Traces((i + 1) * each.values, 0.01) for i, each in enumerate(plain)]
holds(same(changed.survey(), wanted), "shot by shot")
fresh = solver()
fresh.set_wavelets(ricker(1, 1.5))
holds(same(fresh.survey(), plain), "at the receivers' interval")
holds(raises(lambda: fresh.set_wavelets(np.ones((2, 9))), "3 shots"), "and refuses another number of shots")

with open("pair.csv", "w") as table:
    table.write("x,y,amplitude,delay\n0.3,0.5,2,0\n0.6,0.4,-1,0.3\n")
pair = [{"file": "pair.csv", "amplitude": 5}, {"at": [0.5, 0.7], "force": [0, 3]}]
mixed = solver(shots=shots_of(pair))
wanted = [mixed.shoot()]
mixed.set_sources(PLACES, ricker(1, 1.5), 0.01)
holds(same([mixed.shoot(0)], wanted), "sources keep their own kinds, amplitudes and delays")

with warnings.catch_warnings(record=True) as heard:
    warnings.simplefilter("always")
    mixed.set_sources(PLACES[:2])
holds("all like the first" in str(heard[0].message), "and another number of them is warned of")

changed = solver()
changed.survey()
changed.set_sources([PLACES[1]])
with warnings.catch_warnings(record=True) as heard:
    warnings.simplefilter("always")
    got = changed.survey()
told = [each for each in heard if "shot 0 alone" in str(each.message)]
holds(same(got, [plain[1], *plain[1:]]) and told[0].filename == __file__, "a setter without a shot is warned of")

start, change = np.full((3, 3), 1.05), np.zeros((3, 3))
change[1, 1] = 1e-5
fresh = solver(c=start, time={"method": "leapfrog", "final": 2.5, "dt": 0.005})
misfit, gradient = fresh.misfit(plain, ["c"])
sums = []
for sign in (0, 1, -1):
    fresh.set_medium(c=start + sign * change)
    sums.append(sum(np.sum((a.values - b.values) ** 2) * 0.01 / 2 for a, b in zip(fresh.survey(), plain, strict=True)))
holds(abs(misfit / sums[0] - 1) < 1e-9, "misfit() is half the sum of squares, times the interval")
holds(abs(gradient["c"][1, 1] * 2e-5 / (sums[1] - sums[2]) - 1) < 1e-2, "and its gradient is that of the sum")


def slopes(shot):
    return fresh.backpropagate(lambda traces: traces.values, ["c"], shot % 3)["c"]


serial = [slopes(shot) for shot in range(3)]
with ThreadPoolExecutor(6) as pool:
    holds(all(np.array_equal(got, serial[i % 3]) for i, got in enumerate(pool.map(slopes, range(12)))),
          "threads that share a solver get their own shots")
holds(raises(lambda: fresh.backpropagate(lambda _: fresh.shoot(), ["c"]), "own solver"), "a call from within raises")


def in_child(_):
    refused = raises(fresh.shoot, "make a Solver in each process")
    fresh.close()
    return refused and same(solver(threads=2).survey(), plain)


with multiprocessing.get_context("fork").Pool(1) as pool:
    holds(pool.map_async(in_child, [0]).get(120) == [True], "after a fork a solver raises, and a new one works")
if os.fork() == 0:
    raise SystemExit
os.wait()
fresh.set_medium(c=np.ones((3, 3)))
holds(same(fresh.survey(), plain, 0.05), "and the children leave the parent's alone")
