"""Multiscale full-waveform inversion in PyTorch. Usage: fwi.py FILE COLUMNS [ITERATIONS]
The file has floats in km/s, 20 m apart, column by column. Marmousi has 461 columns."""

import sys
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import torch
import wadg.torch
from scipy import ndimage, signal

true = 1000.0 * np.fromfile(sys.argv[1], "<f4").astype(float).reshape(int(sys.argv[2]), -1)
width, bottom = 20.0 * (np.array(true.shape) - 1)
c = start = torch.tensor(ndimage.gaussian_filter(true, 15))
spread = np.arange(600, width - 599, 80)  # the whole line, but for 600 m to each side of the source
phase = (np.pi * 5 * (0.008 * np.arange(600) - 0.3)) ** 2
ricker = (1 - 2 * phase) * np.exp(-phase)


def solver_for(model: Any, wavelet: Any, accuracy: float) -> wadg.Solver:
    return wadg.Solver({
        "element": "tri", "N": 4, "precision": "float", "depth": True, "accuracy": accuracy, "pml": {},
        "mesh": {"auto": {"min": [0, 0], "max": [width, bottom]}}, "medium": {"c": wadg.Grid(model, spacing=20)},
        "sources": [{"wavelet": wadg.sampled(wavelet, interval=0.008)}], "time": {"final": 1 + width / 2600},
        "shots": [{"sources": [{"at": [x, 20]}], "receivers": {"at": [[(x + ahead) % width, 20] for ahead in spread]}}
                  for x in np.arange(300, width, 575)], "receivers": {"interval": 0.008}}, verbose=False)


def improve(model: torch.Tensor, low_pass: Any) -> Any:
    solver = solver_for(model, signal.sosfilt(low_pass, ricker), accuracy=0.03)  # with the mesh that this band needs
    data, update = torch.tensor(signal.sosfilt(low_pass, observed)), torch.zeros(model.shape, requires_grad=True)
    gain = model.numel() * (2 + 0.2 * torch.arange(model.shape[1]))  # for a first step of 10 m/s, and more at depth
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
for cutoff in (2, 3.5, 6, 9):  # Hz
    c = improve(c, signal.butter(6, cutoff, fs=125, output="sos"))
print("the error fell from {:.0f} to {:.0f} m/s".format(*(np.mean((m.numpy() - true) ** 2) ** 0.5 for m in (start, c))))

figure, panels = plt.subplots(3, figsize=(9, 8.4), sharex=True, layout="constrained")
for panel, title, model in zip(panels, ("True", "Starting", "Final"), (true, start, c)):
    image = panel.imshow(model.T, extent=(0, width, bottom, 0), vmin=true.min(), vmax=true.max())
    panel.set(title=title, ylabel="depth (m)", xlabel="x (m)" * (model is c))
figure.colorbar(image, ax=panels, label="c (m/s)", shrink=0.5)
figure.savefig("fwi.png")
