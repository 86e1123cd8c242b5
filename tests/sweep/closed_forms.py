"""Exact traces, from their response to exp(i w t). Speeds are complex where there are losses."""

import numpy as np
from scipy.special import eval_legendre, hankel2, jv, spherical_jn, spherical_yn


def pulsations(t, highest):
    """They lie below the real axis, so that nothing wraps around."""
    count = 2 * len(t)
    real = 2 * np.pi * np.fft.rfftfreq(count, t[1])
    return real[real < 2 * np.pi * highest] - 7j / (count * t[1])


def traces(t, wavelet, w, responses):
    clock = np.arange(2 * len(t)) * t[1]
    decay = np.exp(w[0].imag * clock)
    spectrum = np.fft.rfft(wavelet(clock) * decay)[: len(w)]
    return (np.fft.irfft(spectrum * np.array(responses), len(clock)) / decay)[:, : len(t)].T


def pressure(w, offset, c, rho):
    r = np.linalg.norm(offset)
    if len(offset) == 2:
        return rho * w * hankel2(0, w * r / c) / 4
    return 1j * rho * w * np.exp(-1j * w * r / c) / (4 * np.pi * r)


def constant_q(w, c, q, reference):
    """Kjartansson (1979)."""
    power = np.arctan(1 / q) / np.pi
    return c * np.cos(np.pi * power / 2) * (1j * w / (2 * np.pi * reference)) ** power


def velocity(w, offset, force, cp, cs, rho):
    """Of a force in a uniform solid: [component][frequency]."""
    r, d = np.linalg.norm(offset), len(offset)
    radial = offset * (offset @ force) / r**2

    def derivatives(k):
        if d == 2:
            value, slope = hankel2(0, k * r) / 4j, -k * hankel2(1, k * r) / 4j
        else:
            value = np.exp(-1j * k * r) / (4 * np.pi * r)
            slope = -(1j * k + 1 / r) * value
        return value, np.outer(radial, -k * k * value - (d - 1) * slope / r) + np.outer(force - radial, slope / r)

    (shear, of_shear), (_, of_push) = derivatives(w / cs), derivatives(w / cp)
    return 1j * (np.outer(force, (w / cs) ** 2 * shear) + of_shear - of_push) / (rho * w)


def reflected(w, d, offset, height, beds, period):
    """From flat beds, each (c, rho, thickness), the first being the half-space that holds both points.
    `height` is the sum of their distances from the next."""
    step = 2 * np.pi / period
    top = np.hypot(1.2 * abs(w).max() / min(bed[0] for bed in beds), 12 / height)
    k = (np.arange(int(top / step)) + 0.5) * step
    down = [-1j * np.sqrt(k**2 - (w[:, None] / c) ** 2) for c, _, _ in beds]
    back = 0
    for i in range(len(beds) - 2, -1, -1):
        above, below = down[i] / beds[i][1], down[i + 1] / beds[i + 1][1]
        own = (above - below) / (above + below)
        back = (own + back) / (1 + own * back) * np.exp(-1j * down[i] * (2 * beds[i][2] if i else height))
    kernel = np.cos(k * offset) / (2 * np.pi) if d == 2 else k * jv(0, k * offset) / (4 * np.pi)
    return beds[0][1] * w * step * ((back / down[0]) @ kernel)


def scattered_by_ball(w, source, receiver, radius, outside, inside):
    """The points are taken from its centre, and each material is (c, rho)."""
    n, k, inner = np.arange(45)[:, None], w / outside[0], w / inside[0] * radius

    def hankel(x, slope=False):
        return spherical_jn(n, x, slope) - 1j * spherical_yn(n, x, slope)

    a, b = np.linalg.norm(source), np.linalg.norm(receiver)
    with np.errstate(all="ignore"):
        ratio = np.prod(outside) / np.prod(inside) * spherical_jn(n, inner, True) / spherical_jn(n, inner)
        x = k * radius
        terms = (ratio * spherical_jn(n, x) - spherical_jn(n, x, True)) / (hankel(x, True) - ratio * hankel(x))
        terms = terms * hankel(k * a) * hankel(k * b) * (2 * n + 1) * eval_legendre(n, source @ receiver / (a * b))
    return outside[1] * w * k / (4 * np.pi) * np.nan_to_num(terms, posinf=0, neginf=0).sum(0)
