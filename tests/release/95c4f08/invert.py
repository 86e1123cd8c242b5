"""A shot over a grid, and the gradient of its misfit in another medium. Prints the trace as CSV."""

import numpy as np
import wadg

true = np.full((21, 21), 1.0)
true[8:13, 8:13] = 1.1
spec = {
    "element": "quad",
    "N": 4,
    "mesh": {"auto": {"min": 0, "max": 4}},
    "medium": {"c": wadg.Grid(true, origin=0, spacing=0.2)},
    "pml": {},
    "sources": [{"at": [0.9, 1.1], "wavelet": wadg.ricker(1)}],
    "receivers": {"at": [[3.1, 2.9]], "interval": 0.05},
    "time": {"final": 6},
}
with wadg.Solver(spec, verbose=False) as solver:
    observed = solver.survey()
    solver.set_medium(c=np.full((21, 21), 1.0))
    misfit, gradient = solver.misfit(observed, ["c"])
print(f"misfit {misfit:.6g} slope {gradient['c'][8:13, 8:13].sum():.6g}")
for time, value in zip(observed[0].times, observed[0].values[0, 0]):
    print(f"{time:g},{value:.7g}")
