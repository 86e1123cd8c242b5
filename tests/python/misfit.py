"""Offsets, bands and weights against NumPy and SciPy, in Python and the command. Prints each check that holds."""

import json
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import wadg
from common import BUMP, RECEIVERS, SOURCES, C, gap, grid, holds, raises, survey_solver, survey_spec
from scipy.signal import butter, sosfiltfilt

warnings.simplefilter("ignore")
OFFSETS, BAND, INTERVAL = [100, 440], [4, 10], 0.004

truth = wadg.Solver(survey_spec(medium={"c": grid(C + 200 * BUMP)}), verbose=False, out="measured")
truth.run()
observed, solver = truth.survey(), survey_solver()
residuals = np.array([a.values - b.values for a, b in zip(solver.survey(), observed)])
weights = np.random.default_rng(1).random((3, 6, 1)) * np.linspace(1, 0, 201)
offsets = np.abs(np.subtract.outer(SOURCES, RECEIVERS))
within = ((offsets >= OFFSETS[0]) & (offsets <= OFFSETS[1]))[..., None, None]


def in_band(values):
    sections = np.vstack([butter(4, BAND[0], "high", fs=250, output="sos"), butter(4, BAND[1], fs=250, output="sos")])
    return sosfiltfilt(sections, np.pad(values, [(0, 0)] * 3 + [(600, 600)]))[..., 600:-600]


def half_square(values):
    return (values**2).sum() * INTERVAL / 2


for title, choices, wanted, tolerance in [
    ("a weight for each sample", {"weights": weights}, residuals * weights[:, :, None], 1e-9),
    ("one for each receiver", {"weights": weights[..., 0]}, residuals * weights[:, :, None, :1], 1e-9),
    ("offsets, with their ends", {"offsets": OFFSETS}, residuals * within, 1e-9),
    ("a band", {"band": BAND}, in_band(residuals), 0.01),  # SciPy's filter warps the frequencies
]:
    holds(gap(solver.misfit(observed, [], **choices)[0], half_square(wanted)) < tolerance, f"the misfit takes {title}")

choices = {"weights": weights, "offsets": OFFSETS, "band": BAND}
misfit, gradient = solver.misfit(observed, ["c"], **choices)
sides = []
for step in (5, -5):
    solver.set_medium(c=C + step * BUMP)
    sides.append(solver.misfit(observed, [], **choices)[0])
holds(gap(np.vdot(gradient["c"], BUMP), (sides[0] - sides[1]) / 10) < 0.003, "with all three the gradient is its slope")

np.save("weights.npy", np.asfortranarray(weights))
described = {"folder": "measured", "weights": "weights.npy", "offsets": OFFSETS, "band": BAND}
holds(survey_solver(observed=described).misfit(observed, [])[0] == misfit, "Python takes them from the spec too")
Path("grids").mkdir()
Path("survey.lua").write_text("return " + wadg.spec.to_lua(survey_spec(observed=described), Path("grids").resolve()))
command = [sys.argv[1], "gradient", "survey.lua", "--json", "--out", "slopes"]
report = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
holds(gap(report["misfit"], misfit) < 1e-9 and gap(np.load("slopes/gradient_c.npy"), gradient["c"]) < 1e-9,
      "and so does the command")

for wrong, part in [(weights[:2], "[2][6][201]"), (weights[..., :9], "[3][6][9]"), (-weights, "[0][0][0]")]:
    np.save("weights.npy", wrong)
    refusal = subprocess.run(command, capture_output=True, text=True)
    holds(refusal.returncode == 2 and "weights.npy" in refusal.stderr and part in refusal.stderr,
          f"a file of weights is refused with {part}")
for wrong, part in [({"weights": weights[:, 1:]}, "(5, 201)"), ({"weights": weights[1:]}, "weights of 2"),
                    ({"band": [6, 2]}, "from 6 to 2"), ({"band": 5}, "two numbers"), ({"offsets": [9, 1]}, "9 and 1")]:
    holds(raises(lambda wrong=wrong: solver.misfit(observed, ["c"], **wrong), part), f"a call is refused with {part}")
