"""Usage: deepwave_shots.py CASE.json OUTPUT.csv

A shot of sound by Deepwave, for a case as devito_shots.py takes it, with `dt` and the `layer`'s width in points.
With `kept_every`, it also makes a gradient, from the forward field at every so many steps.
Prints the seconds of Deepwave's call, which leave out Python's start and the smoothing of the model."""

import json
import sys
import time

import deepwave
import numpy as np
import torch
from scipy.interpolate import CubicSpline
from smoothing import smoothed_speed

with open(sys.argv[1]) as file:
    case = json.load(file)
h, dt, frequency = case["spacing"], case["dt"], case["frequency"]
model = np.fromfile(case["model"], "<f4").reshape(case["shape"]) * case.get("scale", 1)
x = np.meshgrid(*(np.arange(0, (n - 1) * case["model_spacing"] + h / 2, h) for n in model.shape), indexing="ij")
speed = smoothed_speed(model, case["model_spacing"], x, h)
if "hills" in case:  # where the speed is 0 the pressure stays 0
    height, length, margin = case["hills"]
    speed *= x[-1] > height * np.sin(x[0] / length) ** 2 + margin * h

stride = case.get("kept_every", 1)
clock = dt * np.arange((round(case["final"] / dt) + 1) // stride * stride + stride)
phase = np.pi * frequency * (clock - 1.5 / frequency)
rate = np.pi * frequency * (4 * phase**2 - 6) * phase * np.exp(-(phase**2))  # of a Ricker wavelet


def on_grid(places):
    return torch.tensor(np.rint(np.atleast_2d(places) / h)[None], dtype=torch.long)


start = time.perf_counter()
records = deepwave.scalar(
    torch.tensor(speed, dtype=torch.float32, requires_grad="kept_every" in case),
    h,
    dt,
    source_amplitudes=torch.tensor(-rate[None, None] / h**model.ndim, dtype=torch.float32),
    source_locations=on_grid(case["source"]),
    receiver_locations=on_grid(case["receivers"]),
    accuracy=case["order"],
    pml_width=case["layer"],
    pml_freq=frequency,
    model_gradient_sampling_interval=stride,
)[-1][0]
if records.requires_grad:
    records.square().sum().backward()
print(time.perf_counter() - start)
times = case["interval"] * np.arange(round(case["final"] / case["interval"]) + 1)
traces = CubicSpline(clock, records.detach().numpy().T)(times)
np.savetxt(sys.argv[2], np.column_stack([times, traces]), delimiter=",", header="time")
