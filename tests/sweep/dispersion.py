"""Measures each element's error in a rigid box, and prints the table of runtime/accuracy/laws.c.

    dispersion.py WADGGEN

The box's modes give the exact traces. At a frequency with n nodes in its wavelength, and after p periods, the error is
fitted by the root of (near / n)^(2N + 2) + (p / 10)^2 (far / n)^(2q), times 1%, where q is the order of the phase
error. Each fit is then tried on a box of other proportions with another source, and the last column gives the
greatest factor by which it is off there. N = 1 in 3D would take hours, so it is that of 2D times their ratio at N = 2.
"""

import math
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

ORDERS = {"quad": 10, "tri": 10, "hex": 8, "tet": 8}
PEAK, INTERVAL, FINAL = 1.3, 0.05, 45
FEWEST_NODES = 4  # at a high order the phase error is out of sight, but sets in abruptly near this
WINDOWS = ((2.7, 5), (14, 8), (30, 14))


def lua(value):
    return "{" + ", ".join(map(lua, value)) + "}" if np.ndim(value) else repr(float(value))


def cell_size(path, element):
    """As accuracy/laws.h defines it, in a mean that favours the large ones."""
    lines = path.read_text().split("\n")
    count = int(lines[4])
    points = np.loadtxt(lines[5 : 5 + count])[:, 1:]
    corners = points[np.loadtxt(lines[8 + count : -2], int, ndmin=2)[:, 5:] - 1]
    if element in ("quad", "hex"):
        return np.ptp(corners, axis=1).max()
    a, b = np.triu_indices(corners.shape[1], 1)
    sizes = np.mean(np.linalg.norm(corners[:, a] - corners[:, b], axis=2) ** 4, axis=1) ** 0.25
    return np.average(sizes**4, weights=sizes ** (corners.shape[1] - 1)) ** 0.25


def exact(t, box, source, receivers):
    orders = np.indices((9 * box).astype(int) + 1).reshape(len(box), -1).T
    f = np.linalg.norm(orders / box, axis=1) / 2
    orders, f = orders[f < 4.5], f[f < 4.5]
    shapes = np.array([np.cos(np.pi * orders * x / box).prod(1) for x in (source, *receivers)])
    spectrum = 2 / np.sqrt(np.pi) * f**2 / PEAK**3 * np.exp(-((f / PEAK) ** 2))
    sizes = spectrum * 2.0 ** (orders > 0).sum(1) / box.prod() * shapes[0]
    return np.cos(2 * np.pi * np.outer(t - 1.3, f)) @ (sizes * shapes[1:]).T


def measure(element, order, seed):
    """Rows of nodes per wavelength, periods and error; and the cells' size over the one asked for."""
    d, draw = 2 if element in ("quad", "tri") else 3, np.random.default_rng([order, seed])
    resolution = {1: 40, 2: 13, 3: 8, 4: 6}.get(order, 5) * (1 if element == "tri" else 1.3)
    h = order / 2.5 / resolution
    cells = np.array([17, 13] if d == 2 else [7, 6, 5]) * {1: 6, 2: 2}.get(order, 1)
    box = np.minimum(h * (cells + seed * draw.integers(0, 3, d)), h * np.ceil((99 if d == 2 else 2.4) / h))
    source, receivers = box * draw.uniform(0.3, 0.7, d), box * draw.uniform(0.02, 0.98, (80, d))
    receivers = receivers[np.linalg.norm(receivers - source, axis=1) > 2.2 * h]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "spec.lua").write_text(f"""return {{
          element = "{element}", N = {order}, precision = "float", boundary = {{ default = "rigid" }}, accuracy = 0.1,
          mesh = {{ auto = {{ min = 0, max = {lua(box)}, frequency = 2.5, resolution = {resolution} }} }},
          sources = {{ {{ at = {lua(source)}, wavelet = ricker {{ frequency = {PEAK}, delay = 1.3 }} }} }},
          receivers = {{ at = {lua(receivers)}, interval = {INTERVAL} }}, time = {{ final = {FINAL} }} }}""")
        command = [sys.argv[1], "run", folder / "spec.lua", "--out", folder, "--threads", "1"]
        subprocess.run(command, check=True, capture_output=True)
        table = np.loadtxt(folder / "receivers.csv", delimiter=",", skiprows=1)
        size = cell_size(folder / "automatic.msh", element)
    t, rows = table[:, 0], []
    want = exact(t, box, source, receivers)
    for start, length in WINDOWS:
        inside = (t > start) & (t < start + length)
        window, f = np.kaiser(inside.sum(), 7)[:, None], np.fft.rfftfreq(inside.sum(), INTERVAL)
        parts = (table[:, 1:] - want, want)
        wrong, right = (np.sum(abs(np.fft.rfft(x[inside] * window, axis=0)) ** 2, 1) for x in parts)
        for centre in np.arange(1, 3.1, 0.25):
            band = abs(f - centre) < 0.15
            error = np.sqrt(wrong[band].sum() / right[band].sum())
            if 5e-4 < error < 0.2:
                rows.append((order / size / centre, centre * (start + length / 2 - 1.3), error))
    return np.array(rows), size / h


def fewest_at_a_point(order):
    """Where the best polynomial misses a wave by 1.5%. A ringing box can hide that behind its error of phase."""
    return math.pi * order / (0.015 * math.factorial(order + 1) * 2**order) ** (1 / (order + 1))


def fit(element, order):
    simplex = element in ("tri", "tet")
    power = 2 * order + simplex

    def misses(logs, rows):
        near, far = np.exp(logs)
        nodes, periods, errors = rows.T
        return np.log(0.01 * np.hypot((near / nodes) ** (order + 1), periods / 10 * (far / nodes) ** power) / errors)

    rows, ratio = measure(element, order, 0)
    least = np.log([fewest_at_a_point(order), FEWEST_NODES])
    start = np.maximum(np.log(np.median(rows[:, 0])), least + 0.1)
    logs = least_squares(misses, start, bounds=(least, np.inf), args=(rows,)).x
    near, far = np.exp(logs)
    # Rows of cubes are worst along an axis, where a line of receivers often lies.
    mean = {"quad": 2 * math.comb(2 * order + 2, order + 1) / 4 ** (order + 1), "hex": 3 / (2 * order + 3)}
    far /= mean.get(element, 1) ** (1 / power)
    return near, far, ratio, np.exp(abs(misses(logs, measure(element, order, 1)[0])).max())


found = {}
for name, flat in (("quad", None), ("tri", None), ("hex", "quad"), ("tet", "tri")):
    orders = range(2 if flat else 1, ORDERS[name] + 1)
    with ThreadPoolExecutor(2) as pool:
        fits = np.array(list(pool.map(fit, [name] * len(orders), orders)))
    found[name] = np.vstack([found[flat][0] * fits[0, :2] / found[flat][1], fits[:, :2]]) if flat else fits[:, :2]
    print("{" + ", ".join(f"{{{near:.3g}, {far:.3g}}}" for near, far in found[name]) + "},", f"/* {name} */")
    print(f"   cells are {fits[:, 2].mean():.3g} times as large as asked; off by", *np.round(fits[:, 3], 1), flush=True)
