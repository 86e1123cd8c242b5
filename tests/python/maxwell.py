"""Maxwell's equations from Python: a shot, a setter and a gradient. Prints each check that holds."""

import numpy as np
import wadg
from common import holds


def grid(values):
    return wadg.Grid(values, spacing=0.1, origin=-1)


uniform = np.ones((21, 21))
solver = wadg.Solver(
    {
        "equation": "maxwell",
        "polarisation": "te",
        "element": "quad",
        "N": 4,
        "accuracy": 0.1,
        "mesh": {"box": {"cells": 10}},
        "medium": {"epsilon": grid(uniform), "conductivity": grid(0.5 * uniform)},
        "sources": [{"at": [-0.4, 0], "current": [0, 1, 0], "wavelet": wadg.ricker(1)}],
        "receivers": {"at": [[0.5, 0.2]], "interval": 0.02, "fields": ["e", "h"]},
        "time": {"method": "leapfrog", "final": 3, "dt": 0.004},
    },
    threads=1,
    verbose=False,
)
observed = solver.shoot(0)
holds(observed.values.shape == (1, 3, 151), "a receiver has ex, ey and hz")


def misfit(conductivity):
    solver.set_medium(conductivity=conductivity * uniform)
    return solver.misfit([observed], ["conductivity"])


slope = misfit(0.8)[1]["conductivity"].sum()
holds(abs((misfit(0.801)[0] - misfit(0.799)[0]) / 0.002 / slope - 1) < 1e-3, "the conductivity's gradient")
