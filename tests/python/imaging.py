"""Born modelling, migration and wavefields, through the public calls. Prints each check that holds."""

import warnings

import numpy as np
import wadg
from common import BUMP, RECEIVERS, SPACING, C, X, Z, gap, grid, holds, raises, survey_solver
from scipy.sparse.linalg import lsqr

warnings.simplefilter("ignore")
draw = np.random.default_rng(3)


def require_derivatives(title, solver, grids):
    base = solver.shoot(1).values
    noise = draw.standard_normal(base.shape)
    off = skew = 0
    for name, values in grids.items():
        change, sides = values * BUMP, []
        born = solver.born(**{name: change}).values
        data = born + born.std() * noise
        skew = max(skew, abs(np.vdot(solver.migrate(data, [name])[name], change) / np.vdot(born, data) - 1))
        for step in (0.01, -0.01, 0):
            solver.set_medium(**{name: values + step * change})
            sides += [solver.shoot().values] if step else []
        off = max(off, gap(born, (sides[0] - sides[1]) / 0.02))
    holds(off < 0.01 and skew < 0.01, f"{title}: Born is off the differences by {off:.0e}, its transpose by {skew:.0e}")


def gridded(grids, **others):
    return {name: grid(values) for name, values in grids.items()} | others


sound = {"c": C, "rho": 1500 + Z, "Q": 40 + 0.05 * Z}
require_derivatives("sound with Q", survey_solver(medium=gridded(sound, reference_frequency=8)), sound)
solid = {"cp": 1.7 * C, "cs": C, "Qs": 30 + 0.05 * Z}
force = [{"wavelet": wadg.ricker(8), "force": [1, 2]}]
require_derivatives("a solid", survey_solver(equation="elastic", sources=force, shots=[
    {"sources": [force[0] | {"at": [x, 60]}]} for x in (300, 500)],
    medium=gridded(solid, rho=2000, Qp=80, reference_frequency=8)), solid)
radio = {"epsilon": C**-2.0, "conductivity": 4 * C**-2.0}
current = [{"wavelet": wadg.ricker(8), "current": [0, 0, 1]}]
require_derivatives("Maxwell", survey_solver(equation="maxwell", sources=current, medium=gridded(radio)), radio)

solver = survey_solver(threads=2)
traces = solver.shoot(1)
times = traces.times
wavelet = np.sin(50 * times) * np.exp(-(((times - 0.25) / 0.06) ** 2))
nudge = np.cos(40 * times) * np.exp(-(((times - 0.3) / 0.07) ** 2))
solver.set_wavelets(wavelet)
data, before = draw.standard_normal(traces.values.shape), solver.shoot(1).values
slopes = solver.migrate(data, ["wavelets"], 1)["wavelets"]
solver.set_wavelets(wavelet + nudge)
holds(abs(np.vdot(slopes, nudge) / np.vdot(solver.shoot(1).values - before, data) - 1) < 2e-3,
      "the gradient by a wavelet gives what a change of it does")

solver = survey_solver(threads=2)
operator = solver.linear_operator(["c"])
scattered = operator @ (100 * BUMP).ravel()
holds(np.array_equal(scattered.reshape(3, -1)[2], solver.born(2, c=100 * BUMP).values.ravel()),
      "the operator's product is each shot's Born modelling")
image, _, _, residual = lsqr(operator, scattered, iter_lim=6)[:4]
holds(residual < 0.4 * np.linalg.norm(scattered) and BUMP.ravel()[image.argmax()] > 0.5,
      "and LSQR finds the scatterer with it")

for action, part in [(lambda: solver.born(c=C[1:]), "(50, 31)"), (lambda: solver.born(rho=C), 'no grid "rho"'),
                     (lambda: solver.born(c=C * np.nan), "nan"), (solver.born, "needs the change"),
                     (lambda: solver.migrate(data[1:], ["c"]), "(5, 1, 201)"),
                     (lambda: solver.migrate(data * np.inf, ["c"]), "finite"),
                     (lambda: solver.wavefield([0.9], "p"), "0.9"), (lambda: solver.wavefield([0.1], "q"), '"vx"')]:
    holds(raises(action, part), f"bad input is refused with {part}")

# A uniform medium, whose field is the wavelet's rate convolved with the Green's function.
SPEED, DENSITY, SOURCE = 2000, 1000, (500, 60)
solver = survey_solver(medium={"c": grid(0 * C + SPEED), "rho": DENSITY}, accuracy=0.003)
distance = np.hypot(X - SOURCE[0], Z - SOURCE[1])
far = distance > 150


def pressure_at(time):
    along = np.linspace(0, 3, 601)
    phase = np.pi * 8 * (time - distance[far, None] / SPEED * np.cosh(along) - 1.5 / 8)
    rate = np.pi * 8 * (4 * phase**2 - 6) * phase * np.exp(-(phase**2))
    return DENSITY / (2 * np.pi) * (rate.sum(axis=1) - rate[:, 0] / 2) * along[1]


moments = [0.4137, 0.3]
fields = solver.wavefield(moments, "p", 1)
off = max(gap(field[far], pressure_at(time)) for field, time in zip(fields, moments))
holds(fields.shape == (2, *C.shape) and off < 0.006, f"wavefields at any times are off the closed form by {off:.0e}")

movie = {name: solver.wavefield(times, name) for name in ("p", "vx", "vy")}
at_receivers = movie["p"][:, (np.array(RECEIVERS) / SPACING).astype(int), int(140 / SPACING)]
holds(gap(at_receivers.T, solver.shoot().values[:, 0]) < 0.003, "and have the traces at the receivers")
energy = movie["p"] ** 2 / (2 * DENSITY * SPEED**2) + DENSITY * (movie["vx"] ** 2 + movie["vy"] ** 2) / 2
holds(gap(solver.illumination()[far], energy.sum(axis=0)[far] * 0.004) < 0.01, "their energy sums to the illumination")
