"""What a solver says when a setter outgrows its mesh, and its gradient on a fine grid. Prints each check that holds."""

import warnings

import numpy as np
import wadg
from common import holds


def grid(value, spacing=0.1):
    return wadg.Grid(np.full((round(6 / spacing) + 1, round(3 / spacing) + 1), value), spacing=spacing)


def solver(**changes):
    spec = {"element": "quad", "N": 4, "precision": "float", "pml": {}, "medium": {"c": grid(1.0)}}
    spec |= {"mesh": {"auto": {"min": 0, "max": [6, 3]}}, "time": {"final": 9}}
    spec |= {"sources": [{"at": [1, 1.5], "wavelet": wadg.ricker(0.7)}]}
    spec |= {"receivers": {"at": [[5, 1.5]], "interval": 0.05}}
    return wadg.Solver(spec | changes, threads=1, verbose=False)


def warnings_of(shooter):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        shooter.shoot()
    return " ".join(str(each.message) for each in caught)


def shot_once(**changes):
    shooter = solver(**changes)
    assert not warnings_of(shooter)
    return shooter


plain = shot_once()
holds(plain.verify()["estimated_error"]["met"], "verify() finds the accuracy met")
plain.set_medium(c=np.full((61, 31), 0.6))
holds("keeps its first mesh" in warnings_of(plain), "a slower medium gets a warning")
with warnings.catch_warnings(action="ignore"):
    report = plain.verify()
holds(0.3 < report["estimated_error"]["worst"] / report["predicted_error"] < 3, "and verify() agrees, without raising")

plain = shot_once()
a = (np.pi * 1.4 * (0.02 * np.arange(200) - 1.5)) ** 2
plain.set_sources([[1, 1.5]], [(1 - 2 * a) * np.exp(-a)], 0.02)
holds("nodes per wavelength" in warnings_of(plain), "so does a higher band")

plain = shot_once()
plain.set_receivers([[1.05, 1.5]])
holds("from a source" in warnings_of(plain), "and a receiver beside the source")

shear = np.where(np.arange(31) > 19, 1.0, 0.0) * np.ones((61, 1))
marine = shot_once(equation="elastic", medium={"cp": 2, "cs": wadg.Grid(shear, spacing=0.1)})
marine.set_medium(cs=np.maximum(shear, 0.02))
holds("A fluid has cs = 0" in warnings_of(marine), "and water that has become a solid")
try:
    marine.set_medium(cs=np.maximum(shear, 1e-6))
    marine.shoot()
except wadg.BadInput as problem:
    holds("cs = 0 exactly" in str(problem), "which is refused where it is far too soft")
else:
    raise AssertionError("a solid without shear ran")


def kernel(spacing):
    """For each unit of area, between the points, where it is smooth."""
    shooter = solver(medium={"c": grid(1.0, spacing)})
    slopes = shooter.backpropagate(lambda traces: np.gradient(traces.values, axis=-1), ["c"])["c"] / spacing**2
    return slopes[:: round(0.1 / spacing), :: round(0.1 / spacing)][20:40, 10:20]


coarse, fine = kernel(0.05), kernel(0.004)
holds(np.linalg.norm(fine - coarse) < 0.06 * np.linalg.norm(coarse), "a gradient is smooth on a far finer grid")
