"""Usage: devito_peer.py MODEL SPACING SPACE_ORDER CFL SPONGE DTYPE OUTPUT

The benchmark's Marmousi shot by finite differences. Writes the traces as CSV, and prints the
seconds that the time loop took. The model is interpolated bilinearly, as wadggen does it, and its
squared slowness is then low-passed to the grid, which is more accurate than sampling it there."""
import math
import sys

import devito as dv
import numpy as np
from scipy.ndimage import map_coordinates
from scipy.signal import resample_poly

FREQUENCY, FINAL, INTERVAL, SOURCE = 5.0, 2.5, 0.004, (4600.0, 200.0)
RECEIVERS = [(x, 200.0) for x in np.linspace(600, 4200, 19)]

path, dtype, output = sys.argv[1], getattr(np, sys.argv[6]), sys.argv[7]
spacing, order, cfl, sponge = float(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4]), float(sys.argv[5])
dv.configuration["log-level"] = "ERROR"
dv.configuration["language"] = "openmp"

x, z = (np.arange(-sponge, size + sponge + spacing / 2, spacing) for size in (9200, 3000))
model = 1000 * np.fromfile(path, "<f4").reshape(461, 151)
grid = dv.Grid(shape=(len(x), len(z)), extent=(x[-1] - x[0], z[-1] - z[0]), origin=(x[0], z[0]), dtype=dtype)
ratio = math.ceil(spacing / 2.5)
fine = np.meshgrid(*((s[0] + spacing / ratio * np.arange(len(s) * ratio)) / 20 for s in (x, z)), indexing="ij")
slowness = map_coordinates(model.astype(float), fine, order=1, mode="nearest") ** -2
for axis in (0, 1):
    slowness = resample_poly(slowness, 1, ratio, axis, padtype="edge")
speed = slowness**-0.5
depth_x, depth_z = (np.maximum(np.maximum(-s, s - size), 0) / sponge for s, size in ((x, 9200), (z, 3000)))
per_sample = math.ceil(INTERVAL / (cfl * spacing / speed.max()))
dt, steps = INTERVAL / per_sample, round(FINAL / INTERVAL) * per_sample

# p_tt + 2 g p_t + g^2 p = c^2 (laplace p + s'(t) delta): this damping keeps the impedance matched.
squared, damping = dv.Function(name="squared", grid=grid), dv.Function(name="damping", grid=grid)
squared.data[:] = (speed * dt) ** 2
damping.data[:] = dt * 10 * speed / sponge * (depth_x[:, None] ** 2 + depth_z[None, :] ** 2)
p = dv.TimeFunction(name="p", grid=grid, time_order=2, space_order=order)
source = dv.SparseTimeFunction(name="source", grid=grid, npoint=1, nt=steps + 2, coordinates=np.array([SOURCE]))
s = math.pi * FREQUENCY * (dt * np.arange(steps + 2) - 1.5 / FREQUENCY)
source.data[:, 0] = math.pi * FREQUENCY * (4 * s * s - 6) * s * np.exp(-s * s) / spacing**2
receivers = dv.SparseTimeFunction(name="receivers", grid=grid, npoint=len(RECEIVERS), nt=steps + 2, coordinates=np.array(RECEIVERS))
update = ((2 - damping * damping) * p - (1 - damping) * p.backward + squared * p.laplace) / (1 + damping)
operator = dv.Operator([dv.Eq(p.forward, update)] + source.inject(p.forward, source * squared) + receivers.interpolate(p))
timings = operator.apply(time_M=steps)

np.savetxt(output, np.column_stack([INTERVAL * np.arange(steps // per_sample + 1), receivers.data[: steps + 1 : per_sample]]),
           delimiter=",", header="time")
print(sum(section.time for section in timings.values()))
