"""Multiscale full-waveform inversion in PyTorch. Usage: fwi.py FILE COLUMNS [ITERATIONS], with rtm.py's file."""

import sys
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import torch
import wadg.torch
from scipy import ndimage, signal

rock = 1000.0 * np.fromfile(sys.argv[1], "<f4").astype(float).reshape(int(sys.argv[2]), -1)
SEA = 25  # rows of water on top, which are known
true, start = (np.pad(m, ((0, 0), (SEA, 0)), constant_values=1500) for m in (rock, ndimage.gaussian_filter(rock, 15)))
width, bottom = 20.0 * (np.array(true.shape) - 1)
phase = (np.pi * 5 * (0.008 * np.arange(600) - 0.3)) ** 2
ricker = (1 - 2 * phase) * np.exp(-phase)


def solver_for(model: Any, wavelet: Any, accuracy: float) -> wadg.Solver:
    return wadg.Solver({
        "element": "tri", "N": 4, "precision": "float", "depth": True, "accuracy": accuracy, "pml": {},
        "mesh": {"auto": {"min": [0, 0], "max": [width, bottom]}}, "medium": {"c": wadg.Grid(model, spacing=20)},
        "sources": [{"wavelet": wadg.sampled(wavelet, interval=0.008)}], "time": {"final": 1.5 + width / 2600},
        "shots": [{"sources": [{"at": [x, 20]}]} for x in np.arange(300, width, 575)],
        "receivers": {"at": [[x, 440] for x in np.arange(40, width, 80)], "interval": 0.008}}, verbose=False)


def improve(model: torch.Tensor, low_pass: Any) -> Any:
    solver = solver_for(model, signal.sosfilt(low_pass, ricker), accuracy=0.03)  # with the mesh that this band needs
    data, update = torch.tensor(signal.sosfilt(low_pass, observed)), torch.zeros(model.shape, requires_grad=True)
    gain = 0.2 * model.numel() * (torch.arange(model.shape[1]) + 1 - SEA).relu()  # more at depth; about 10 m/s at first
    optimiser = torch.optim.LBFGS([update], max_iter=int([*sys.argv, "20"][3]), line_search_fn="strong_wolfe")

    def closure() -> Any:
        optimiser.zero_grad()
        traces = wadg.torch.survey(solver, c=(model + gain * update).clamp(1450, 5600))
        loss = ((traces - data) ** 2).sum() / (data**2).sum()
        loss.backward()
        return loss

    optimiser.step(closure)
    return (model + gain * update).clamp(1450, 5600).detach()


observed = np.array([shot.values for shot in solver_for(true, ricker, accuracy=0.003).survey()])  # on a finer mesh
observed += 0.1 * observed.std() * np.random.default_rng(0).standard_normal(observed.shape)
c = torch.tensor(start)
for cutoff in (2, 3.5, 6, 9):  # Hz
    c = improve(c, signal.butter(6, cutoff, fs=125, output="sos"))
before, after = (np.linalg.norm(model - true) / rock.size**0.5 for model in (start, c.numpy()))
print(f"the rock's error fell from {before:.0f} to {after:.0f} m/s")

figure, panels = plt.subplots(3, figsize=(9, 8.4), sharex=True, layout="constrained")
for panel, title, model in zip(panels, ("True", "Starting", "Final"), (true, start, c)):
    image = panel.imshow(model.T, extent=(0, width, bottom, 0), vmin=true.min(), vmax=true.max())
    panel.set(title=title, ylabel="depth (m)", xlabel="x (m)" * (model is c))
figure.colorbar(image, ax=panels, label="c (m/s)", shrink=0.5)
figure.savefig("fwi.png")
