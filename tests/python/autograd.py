"""Shots as functions of PyTorch. Prints each check that holds."""

import warnings

import numpy as np
import torch
import wadg
import wadg.torch
from common import BUMP, C, gap, holds, raises, survey_solver

warnings.simplefilter("ignore")
draw = np.random.default_rng(2)


def leaf(values):
    return torch.tensor(values, requires_grad=True)


def require_gradcheck(title, grids, source, size=1, **more):
    values = {name: mean * (1 + 0.05 * draw.random((2, 2))) for name, mean in grids.items()}
    solver = wadg.Solver({"element": "quad", "N": 4, "mesh": {"box": {"cells": 4, "min": 0, "max": size}},
                          "medium": {name: wadg.Grid(each, spacing=size) for name, each in values.items()},
                          "sources": [{"at": [0.3 * size, 0.4 * size], "wavelet": wadg.ricker(1)} | source],
                          "receivers": {"at": [[0.7 * size, 0.6 * size]], "interval": 0.1},
                          "time": {"method": "leapfrog", "final": 1.2}} | more, threads=1, verbose=False)
    inputs = {name: leaf(each) for name, each in values.items()}
    inputs["wavelets"] = leaf(np.sin(np.linspace(0, np.pi, 9)) ** 4)
    peak = wadg.torch.shoot(solver, interval=0.15, **inputs).abs().max().item()

    def scaled(*tensors):
        return wadg.torch.shoot(solver, interval=0.15, **dict(zip(inputs, tensors))) / peak

    holds(torch.autograd.gradcheck(scaled, tuple(inputs.values())), f"gradcheck passes for {title}")


require_gradcheck("sound", {"c": 2000, "rho": 1000}, {}, size=2000)
require_gradcheck("a solid", {"cp": 3000, "cs": 1700, "rho": 2000}, {"force": [1, 2]}, size=2000, equation="elastic")
# With values near 1 its tolerance would see the penalties, which a gradient holds fixed.
require_gradcheck("Maxwell", {"epsilon": 1, "conductivity": 0.5}, {"current": [0, 0, 1]}, equation="maxwell", penalty=0)

solver = survey_solver(threads=2)
observed = solver.survey()
data = torch.tensor(np.array([each.values for each in observed]))
solver.set_medium(c=C + 100 * BUMP)
misfit, wanted = solver.misfit(observed, ["c", "wavelets"])


def loss_of(traces, shot=...):
    return ((traces - data[shot]) ** 2).sum() * 0.004 / 2


c = leaf(C + 100 * BUMP)
loss = sum(loss_of(wadg.torch.shoot(solver, shot, c=c), shot) for shot in range(3))
solver.set_medium(c=C)
loss.backward()
holds(gap(loss.item(), misfit) < 1e-12 and gap(c.grad, wanted["c"]) < 1e-9,
      "a sum of shots has the gradient of `misfit`, though the solver has changed since")
holds(np.array_equal(solver.shoot(0).values, observed[0].values), "and the solver stays as it was changed")

slowness = (1 / c.detach()).float().requires_grad_()
traces = wadg.torch.survey(solver, c=1 / slowness)
loss_of(traces).backward()
holds(traces.dtype == torch.float32 and gap(slowness.grad, -wanted["c"] * c.detach().numpy() ** 2) < 1e-3,
      "a whole survey goes through PyTorch's own operations, in its precision")

phase = (np.pi * 8 * (observed[0].times - 1.5 / 8)) ** 2
for shape in [(), (3,), (3, 1)]:
    wavelets = leaf(np.tile((1 - 2 * phase) * np.exp(-phase), (*shape, 1)))
    loss_of(wadg.torch.survey(solver, wavelets, c=c)).backward()
    own = wanted["wavelets"].reshape(wavelets.shape) if shape else wanted["wavelets"].sum(axis=(0, 1))
    holds(gap(wavelets.grad, own) < 1e-3, f"wavelets of the shape {tuple(wavelets.shape)} get their gradient")

solver.set_receivers([[-30, 300]], shot=0)
with warnings.catch_warnings(record=True) as heard:
    warnings.simplefilter("always")
    wadg.torch.shoot(solver, 0, c=c).sum().backward()
holds(sum("absorbing layer" in str(each.message) for each in heard) == 1, "the backward pass repeats no warning")
holds(raises(lambda: wadg.torch.shoot(solver, c=c.T), "(31, 51)"), "a tensor of the wrong shape is refused")
