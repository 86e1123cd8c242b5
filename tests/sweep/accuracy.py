"""Random shots with closed forms, on every element and in three systems of units. Speaks TAP.

    accuracy.py WADGGEN [--seeds 0:6] [--families near,dip] [--accuracy 0.01] [--verify] [--keep FOLDER]

A shot passes if its worst receiver is within twice the accuracy, or if set-up warned. At least four in five must be
right without a warning. With --verify, that command's figure in 2D must be within a factor of 2 of the true error."""

import argparse
import itertools
import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import closed_forms as exact
import numpy as np

UNITS = ((1500, 1000, 10), (1.5, 1, 10), (1.5e3, 1e3, 2e6))  # c, rho and the frequency


def lua(value):
    return "{" + ", ".join(map(lua, value)) + "}" if np.ndim(value) else repr(float(value))


class Shot:
    """Its methods take lengths in wavelengths, and times in periods."""

    def __init__(self, seed, family, d, folder):
        self.draw, self.d, self.folder = np.random.default_rng([seed, *family.encode()]), d, folder
        self.c, self.rho, self.f = UNITS[seed % 3]
        self.length = self.c / self.f
        self.element = (("tri", "quad"), ("tet", "hex"))[d - 2][seed % 2]
        self.order = self.draw.choice([3, 4, 4, 5, 6]) if d == 2 else 4
        self.is_pulse = self.draw.random() < 0.25
        self.components = 1

    def between(self, low, high, count=None):
        return np.exp(self.draw.uniform(np.log(low), np.log(high), count))

    def direction(self):
        towards = self.draw.normal(size=self.d)
        return towards / np.linalg.norm(towards)

    def wavelet(self, t):
        a = (np.pi * (self.f * t - 1.5)) ** 2
        return np.exp(-a) * (1 if self.is_pulse else 1 - 2 * a)

    def fluid(self):
        return f"medium = {{ c = {self.c}, rho = {self.rho} }}"

    def function(self, tests, beds):
        """Each bed is (c, rho), and holds where its test is the first that is true."""
        def pick(i):
            cases = "".join(f"{test} and {bed[i]} or " for test, bed in zip(tests, beds, strict=False))
            return f"function({', '.join('xyz'[: self.d])}) return {cases}{beds[-1][i]} end"

        return f"medium = {{ c = {pick(0)}, rho = {pick(1)} }}"

    def spec(self, size, source, receivers, final, rest, kind=""):
        self.source, self.receivers = self.length * source, self.length * np.array(receivers)
        return f"""element = "{self.element}", N = {self.order}, precision = "float", {rest},
  mesh = {{ auto = {{ min = 0, max = {lua(self.length * np.array(size))} }} }}, time = {{ final = {final / self.f} }},
  receivers = {{ at = {lua(self.receivers)}, interval = {1 / (16 * self.f)} }},
  sources = {{ {{ at = {lua(self.source)}, {kind}
    wavelet = {"gaussian" if self.is_pulse else "ricker"} {{ frequency = {self.f} }} }} }}"""


def near(shot):
    """Receivers from a small part of a wavelength on."""
    size = np.full(shot.d, 4 if shot.d == 2 else 1.6)
    source = size * shot.draw.uniform(0.45, 0.55, shot.d)
    offsets = np.geomspace(shot.between(0.03 if shot.d == 2 else 0.1, 0.3), 0.4 * size[0], 6)
    text = shot.spec(size, source, [source + r * shot.direction() for r in offsets], 5, shot.fluid() + ", pml = {}")
    return text, lambda w: [exact.pressure(w, r - shot.source, shot.c, shot.rho) for r in shot.receivers]


def corner(shot):
    """Points near two walls, each free or rigid."""
    size = np.array([7, 4] if shot.d == 2 else [3, 1.5, 1.2])
    signs = shot.draw.choice([-1, 1], 2)
    source = np.array([*shot.between(0.03, 0.6, 2), 0.6][: shot.d])
    receivers = [[x, shot.between(0.03, 0.6), 0.6][: shot.d] for x in np.linspace(1.2, size[0] - 0.4, 4)]
    walls = [{-1: "free", 1: "rigid"}[sign] for sign in signs]
    sides = '"xmax", "ymax"' + ', "zmin", "zmax"' * (shot.d == 3)
    rest = f"{shot.fluid()}, pml = {{ sides = {{ {sides} }} }}, "
    rest += f'boundary = {{ xmin = "{walls[0]}", ymin = "{walls[1]}" }}'
    flips = [np.array([*flip, 1][: shot.d]) for flip in itertools.product((1, -1), repeat=2)]
    return shot.spec(size, source, receivers, size[0] + 4, rest), lambda w: [
        sum(np.prod(signs[by[:2] < 0]) * exact.pressure(w, r - by * shot.source, shot.c, shot.rho) for by in flips)
        for r in shot.receivers
    ]


def lossy(shot):
    """A constant Q, with speeds that hold at any frequency."""
    size = np.array([12, 5] if shot.d == 2 else [4, 2, 2])
    q, reference, source = shot.between(15, 200), shot.f * shot.between(0.03, 30), np.array([1, *size[1:] / 2])
    receivers = [[x, *size[1:] * 0.6] for x in np.linspace(2, size[0] - 0.5, 4)]
    rest = f"medium = {{ c = {shot.c}, rho = {shot.rho}, Q = {q}, reference_frequency = {reference} }}, pml = {{}}"
    return shot.spec(size, source, receivers, size[0] + 4, rest), lambda w: [
        exact.pressure(w, r - shot.source, exact.constant_q(w, shot.c, q, reference), shot.rho) for r in shot.receivers
    ]


def solid(shot):
    """A force, heard near and far. Wavelengths are those of S."""
    size = np.full(shot.d, 4 if shot.d == 2 else 1.2)
    cp, force, source = shot.c * shot.between(1.6, 2.5 if shot.d == 2 else 1.8), shot.direction(), size / 2
    offsets = np.geomspace(shot.between(0.1, 0.4), 0.45 * size[0], 4)
    rest = f'equation = "elastic", medium = {{ cp = {cp}, cs = {shot.c}, rho = {shot.rho} }}, pml = {{}}'
    shot.components, shot.is_pulse = shot.d, False
    text = shot.spec(size, source, [source + r * shot.direction() for r in offsets], 5, rest, f"force = {lua(force)},")
    return text, lambda w: np.vstack(
        [exact.velocity(w, r - shot.source, force, cp, shot.c, shot.rho) for r in shot.receivers]
    )


def beds(shot, normal, heights, as_grid=False):
    """Planes through the middle of the region, under points at those heights. The run ends before the planes'
    ends are heard, which in the layers no longer dip."""
    upright = abs(normal).max() == 1
    size = np.full(shot.d, (5 if upright else 11) if shot.d == 2 else 2.6 if upright else 4.4)
    along = np.roll(normal, 1) * ([1, -1] if shot.d == 2 else 1)
    along = along - normal * (along @ normal)
    along /= np.linalg.norm(along)
    middle, reach = size / 2 + 0.0371 * normal, 1.8 if shot.d == 2 else 0.9
    source = middle - reach * along - heights[0] * normal
    receivers = [middle + x * along - heights[1] * normal for x in np.linspace(0.7 - reach, reach, 4)]
    stack = [(shot.c, shot.rho, 0)]
    for _ in range(shot.draw.integers(1, 3)):
        c, rho = shot.c * shot.between(0.7, 2.5 if upright else 1.5), shot.rho * shot.between(1.2, 2.5)
        stack.append((c, rho, shot.length * shot.between(0.03, 0.5)))
    levels = shot.length * (middle @ normal) + np.cumsum([bed[2] for bed in stack[:-1]])
    form = " + ".join(f"{n} * {axis}" for n, axis in zip(normal, "xyz", strict=False))
    medium = shot.function([f"{form} < {level}" for level in levels], stack)
    if as_grid:
        spacing = shot.length / 150
        places = np.moveaxis(np.indices((150 * size + 1).astype(int)), 0, -1) @ normal * spacing
        shares = np.clip((places[..., None] - levels) / spacing + 0.5, 0, 1)
        weights = np.array([(rho, 1 / rho / c**2) for c, rho, _ in stack]).T
        rho, softness = (values[0] + shares @ np.diff(values) for values in weights)
        np.save(shot.folder / "c.npy", (rho * softness) ** -0.5), np.save(shot.folder / "rho.npy", rho)
        grids = (f"{name} = grid {{ file = [[{name}.npy]], spacing = {spacing} }}" for name in ("c", "rho"))
        medium = f"medium = {{ {', '.join(grids)} }}"
    final = 2 * reach + (3.5 if shot.d == 2 else 2.6)
    period = shot.length * (3 * final + 8) * (1 if shot.d == 2 else 12)
    return shot.spec(size, source, receivers, final, medium + ", pml = {}"), lambda w: [
        exact.pressure(w, r - shot.source, shot.c, shot.rho)
        + exact.reflected(w, shot.d, (r - shot.source) @ along, shot.length * sum(heights), stack, period)
        for r in shot.receivers
    ]


def floor(shot):
    """Points just off beds that lie across any axis."""
    return beds(shot, np.eye(shot.d)[shot.draw.integers(shot.d)], shot.between(0.02, 0.5, 2))


def dip(shot):
    return beds(shot, shot.direction(), shot.between(0.1, 0.7, 2))


def gridded(shot):
    return beds(shot, shot.direction(), shot.between(0.3, 0.7, 2), True)


def ball(shot):
    size, centre, radius = np.full(3, 2.6), np.full(3, 1.3), shot.draw.uniform(0.35, 0.7)
    inside = (shot.c * shot.between(0.8, 2), shot.rho * shot.between(1.2, 2.2))
    middle, reach = shot.length * centre, shot.length * radius
    test = " + ".join(f"({axis} - {middle[0]}) ^ 2" for axis in "xyz") + f" < {reach**2}"
    medium = shot.function([test], [inside, (shot.c, shot.rho)])
    receivers = [centre + 1.1 * np.array([np.cos(a), np.sin(a), 0]) for a in (0.3, 1, 1.9)]
    return shot.spec(size, np.array([0.3, 0.6, 1.1]), receivers, 6, medium + ", pml = {}"), lambda w: [
        exact.pressure(w, r - shot.source, shot.c, shot.rho)
        + exact.scattered_by_ball(w, shot.source - middle, r - middle, reach, (shot.c, shot.rho), inside)
        for r in shot.receivers
    ]


FAMILIES = {family.__name__: (family, 2) for family in (near, corner, lossy, solid, floor, dip, gridded)}
FAMILIES |= {family.__name__ + "3d": (family, 3) for family in (near, corner, lossy, floor, dip, ball)}


def judge(asked, name, seed, folder):
    """Whether it passes, whether it is right without a warning, and its figures."""
    family, d = FAMILIES[name]
    folder.mkdir(parents=True, exist_ok=True)
    shot = Shot(seed, name, d, folder)
    text, response = family(shot)
    (folder / "spec.lua").write_text(f"return {{\n  {text}, accuracy = {asked.accuracy},\n}}\n")

    def command(word):
        options = ("--json", *["--overwrite"] * (word == "run"), "--out", folder / "out", "--threads", "1")
        return subprocess.run([asked.program, word, folder / "spec.lua", *options], capture_output=True, text=True)

    done = command("run")
    if done.returncode:
        return False, False, done.stderr.strip()
    table, report = np.loadtxt(folder / "out/receivers.csv", delimiter=",", skiprows=1), json.loads(done.stdout)
    w = exact.pulsations(table[:, 0], 4.5 * shot.f)
    want = exact.traces(table[:, 0], shot.wavelet, w, response(w))
    wrong, right = (np.sum(x**2, 0).reshape(-1, shot.components).sum(1) for x in (table[:, 1:] - want, want))
    error, warned = np.sqrt(wrong / right).max(), "warning" in done.stderr
    said = f"{shot.element} {shot.order}: {error:.2%}, predicted {report.get('predicted_error', 0):.2%}"
    said += f", {report['node_updates'] / 1e6:.0f}M updates" + ", warned" * warned
    is_right, is_verified = error <= 2 * asked.accuracy, True
    if asked.verify and d == 2 and family is not gridded:  # the ramps of a grid are not quite its closed form's jumps
        found = json.loads(command("verify").stdout)
        is_verified = 0.5 < found["estimated_error"]["worst"] / error < 2
        said += f", verified {found['estimated_error']['worst']:.2%} at {found['cost']:.1f} times the cost"
    return (is_right or warned) and is_verified, is_right and not warned, said


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program")
    parser.add_argument("--seeds", default="0:6")
    parser.add_argument("--families", default=",".join(FAMILIES))
    parser.add_argument("--accuracy", type=float, default=0.01)
    parser.add_argument("--verify", action="store_true")
    parser.add_argument("--keep", type=Path)
    asked = parser.parse_args()
    shots = list(itertools.product(asked.families.split(","), range(*map(int, asked.seeds.split(":")))))
    print(f"1..{len(shots) + 1}")
    failed = right = 0
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        under = asked.keep or Path(scratch)
        results = pool.map(lambda shot: judge(asked, *shot, under / f"{shot[0]}-{shot[1]}"), shots)
        for number, (shot, (passes, is_right, said)) in enumerate(zip(shots, results, strict=True), 1):
            print(f"{'ok' if passes else 'not ok'} {number} - {shot[0]} {shot[1]}, {said}", flush=True)
            failed, right = failed + (not passes), right + is_right
    enough = right >= 0.8 * len(shots)
    print(f"{'ok' if enough else 'not ok'} {len(shots) + 1} - {right} of {len(shots)} are right without a warning")
    return bool(failed or not enough)


if __name__ == "__main__":
    sys.exit(main())
