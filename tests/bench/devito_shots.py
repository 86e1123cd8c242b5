"""Usage: devito_shots.py CASE.json OUTPUT.csv

Shots by finite differences, for the benchmarks. The case has `kind` (sound, gradient or lamb), `spacing`,
`order`, `cfl`, `sponge`, `final`, `interval`, `frequency`, `source` and `receivers`; for sound also `model`,
`shape` and `model_spacing`, and perhaps `hills`. Prints the seconds of the time loops."""

import json
import math
import sys

import devito as dv
import numpy as np
from scipy.interpolate import CubicSpline
from smoothing import smoothed_speed

dv.configuration["log-level"] = "ERROR"
dv.configuration["language"] = "openmp"
with open(sys.argv[1]) as file:
    case = json.load(file)
h, sponge, order = case["spacing"], case["sponge"], case["order"]


def make_grid(bounds):
    axes = [np.arange(low, high + h / 2, h) for low, high in bounds]
    extent, origin = tuple(x[-1] - x[0] for x in axes), tuple(x[0] for x in axes)
    return dv.Grid(shape=tuple(map(len, axes)), extent=extent, origin=origin), np.meshgrid(*axes, indexing="ij")


def function(name, grid, values):
    made = dv.Function(name=name, grid=grid, space_order=1)
    made.data[:] = values
    return made


def points(name, grid, places, steps):
    """The cases put these on the grid's points, so no interpolation costs any accuracy."""
    places = np.atleast_2d(places)
    return dv.SparseTimeFunction(name=name, grid=grid, npoint=len(places), nt=steps + 2, coordinates=places)


def timed(equations, **arguments):
    return sum(section.time for section in dv.Operator(equations).apply(**arguments).values())


def phase(times):
    return math.pi * case["frequency"] * (times - 1.5 / case["frequency"])


def sound():
    """p_tt + 2 g p_t + g^2 p = c^2 (laplace p + s'(t) delta), with p = 0 above any hills."""
    model = np.fromfile(case["model"], "<f4").reshape(case["shape"]) * case.get("scale", 1)
    sizes = [(n - 1) * case["model_spacing"] for n in model.shape]
    bounds = [[-sponge, size + sponge] for size in sizes]
    if "hills" in case:
        bounds[-1][0] = -2 * h * order
    grid, x = make_grid(bounds)
    speed = smoothed_speed(model, case["model_spacing"], x, h)
    depth = sum((np.maximum(np.maximum(-axis, axis - size), 0) / sponge) ** 2 for axis, size in zip(x, sizes))
    dt = case["cfl"] * h / speed.max()
    steps = math.ceil(case["final"] / dt) + 2
    below = (
        x[-1] > case["hills"][0] * np.sin(x[0] / case["hills"][1]) ** 2 + case["hills"][2] * h if "hills" in case else 1
    )
    squared, damping = (
        function("squared", grid, below * (speed * dt) ** 2),
        function("g", grid, dt * 10 * speed / sponge * depth),
    )
    p = dv.TimeFunction(name="p", grid=grid, time_order=2, space_order=order)
    source, receivers = (
        points("source", grid, case["source"], steps),
        points("receivers", grid, case["receivers"], steps),
    )
    s = phase(dt * np.arange(steps + 2))
    source.data[:, 0] = math.pi * case["frequency"] * (4 * s * s - 6) * s * np.exp(-s * s) / h ** len(sizes)

    def step(field, after, before):
        return dv.Eq(
            after, ((2 - damping**2) * field - (1 - damping) * before + squared * field.laplace) / (1 + damping)
        )

    forward = [step(p, p.forward, p.backward), source.inject(p.forward, source * squared), receivers.interpolate(p)]
    if case["kind"] == "sound":
        return timed(forward, time_M=steps), dt, receivers.data
    stride = int(1 / (10 * case["frequency"] * dt))
    seldom = dv.ConditionalDimension("seldom", parent=grid.time_dim, factor=stride)
    kept = dv.TimeFunction(
        name="kept", grid=grid, space_order=0, time_order=0, save=steps // stride + 1, time_dim=seldom
    )
    q, slopes = dv.TimeFunction(name="q", grid=grid, time_order=2, space_order=order), function("slopes", grid, 0)
    seconds = timed([*forward, dv.Eq(kept, p.forward - 2 * p + p.backward)], time_M=steps)
    backward = [
        step(q, q.backward, q.forward),
        receivers.inject(q.backward, receivers * squared),
        dv.Inc(slopes, kept * q),
    ]
    return seconds + timed(backward, time_M=steps), dt, receivers.data


def lamb():
    """Velocity and stress on a staggered grid, under a vacuum. Records the vertical velocity."""
    grid, (x, z) = make_grid([(-300 - sponge, 1500 + sponge), (-700 - sponge, order * h)])
    rho, mu, modulus = 2000.0, 2000 * 1847.5**2, 2000 * 3200.0**2
    dt = case["cfl"] * h / 3200
    steps = math.ceil(case["final"] / dt) + 2
    solid, surface = z < -h / 2, abs(z) < h / 2
    reach = np.maximum(np.maximum(-300 - x, x - 1500), 0) ** 2 + np.maximum(-700 - z, 0) ** 2
    keep = function("keep", grid, 1 - dt * 10 * 3200 / sponge**3 * reach)
    inside = function("inside", grid, dt * solid)
    light = function("light", grid, dt / rho * (solid + 2 * surface))
    along = function("along", grid, dt * (modulus * solid + 2 * mu * (1 - mu / modulus) * surface))
    v = dv.VectorTimeFunction(name="v", grid=grid, space_order=order, time_order=1)
    t = dv.TensorTimeFunction(name="t", grid=grid, space_order=order, time_order=1)
    u, w, cross = v[0].forward, v[1].forward, modulus - 2 * mu
    source, receivers = (
        points("source", grid, case["source"], steps),
        points("receivers", grid, case["receivers"], steps),
    )
    s = phase(dt * (np.arange(steps + 2) + 0.5))
    source.data[:, 0] = -(1 - 2 * s * s) * np.exp(-s * s) * dt / rho / h**2
    at_nodes = {d: d for d in grid.dimensions}

    def coefficient(each):
        return each.indexed[tuple(at_nodes)]

    k, i = coefficient(keep), coefficient(inside)
    equations = [
        dv.Eq(u, k * v[0] + coefficient(light) * (t[0, 0].dx + t[0, 1].dy)),
        dv.Eq(w, k * v[1] + i / rho * (t[0, 1].dx + t[1, 1].dy)),
        source.inject(w, source),
        dv.Eq(t[0, 0].forward, k * t[0, 0] + coefficient(along) * u.dx + i * cross * w.dy),
        dv.Eq(t[1, 1].forward, k * t[1, 1] + i * (cross * u.dx + modulus * w.dy)),
        dv.Eq(t[0, 1].forward, k * t[0, 1] + i * mu * (u.dy + w.dx)),
        receivers.interpolate(v[1]),
    ]
    return timed(equations, time_M=steps), dt, receivers.data


seconds, step_length, records = lamb() if case["kind"] == "lamb" else sound()
times = case["interval"] * np.arange(round(case["final"] / case["interval"]) + 1)
traces = CubicSpline(step_length * np.arange(len(records) - 1), records[:-1])(times)
np.savetxt(sys.argv[2], np.column_stack([times, traces]), delimiter=",", header="time")
print(seconds)
