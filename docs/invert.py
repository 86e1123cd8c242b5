"""Finds a buried lens from shots around it, with SciPy's L-BFGS. Usage: invert.py [ITERATIONS]"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import wadg
from numpy.typing import NDArray
from scipy.optimize import minimize

SPACING = 25.0  # metres
x, depth = np.meshgrid(SPACING * np.arange(81), SPACING * np.arange(41), indexing="ij")
start = 2000 + 0.5 * depth
true = start + 300 * np.exp(-(((x - 1000) / 220) ** 2 + ((depth - 500) / 130) ** 2))
line = np.linspace(50, 1950, 39)

solver = wadg.Solver({
    "element": "tri", "N": 4, "precision": "float", "depth": True,
    "mesh": {"auto": {"min": [0, 0], "max": [2000, 1000]}},
    "medium": {"c": wadg.Grid(start, spacing=SPACING)},
    "pml": {},
    "sources": [{"wavelet": wadg.ricker(5)}],
    "shots": [{"sources": [{"at": [at, 50]}]} for at in np.linspace(200, 1800, 5)],
    "receivers": {"at": [[at, z] for z in (250, 950) for at in line], "interval": 0.008},
    "time": {"final": 1.4},
})
solver.set_medium(c=true)
observed = solver.survey()
misfits: list[float] = []


def objective(kilometres: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
    """In km/s and as a share of the first misfit, which suits the optimiser's first step."""
    solver.set_medium(c=1000 * kilometres.reshape(start.shape))
    misfit, gradient = solver.misfit(observed, ["c"])
    misfits.append(misfit)
    return misfit / misfits[0], 1000 * gradient["c"].ravel() / misfits[0]


iterations = int(sys.argv[1]) if len(sys.argv) > 1 else 20
result = minimize(objective, start.ravel() / 1000, jac=True, method="L-BFGS-B",
                  bounds=[(1.8, 3.0)] * start.size, options={"maxiter": iterations})
print(f"the misfit fell {1 / result.fun:.1f} times in {len(misfits)} evaluations")

figure, panels = plt.subplots(1, 3, figsize=(14, 2.9), sharey=True, layout="constrained")
models = {"True": true, "Starting": start, "Final": 1000 * result.x.reshape(start.shape)}
for panel, (title, model) in zip(panels, models.items()):
    image = panel.imshow(model.T, extent=(0, 2000, 1000, 0), vmin=2000, vmax=2560)
    panel.set(title=title, xlabel="x (m)")
panels[0].set_ylabel("depth (m)")
figure.colorbar(image, label="c (m/s)")
figure.savefig("inversion.png")
