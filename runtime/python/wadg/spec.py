"""From a spec as a dict to one as Lua source. libwadg does all the checking."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike

from .library import BadInput

SAMPLES_PER_PERIOD = 128  # which the library interpolates to round-off


@dataclass(frozen=True)
class Lua:
    """An expression that goes into the spec as it is, such as a function."""

    source: str


@dataclass(frozen=True)
class Helper:
    """A call of one of the spec's helpers."""

    name: str
    keys: Mapping[str, Any]


class Grid(Helper):
    """Values indexed [x][y][z], or the path of a file. The keys are those of `grid { ... }`."""

    def __init__(self, values: Any, **keys: Any) -> None:
        is_path = isinstance(values, (str, os.PathLike))
        super().__init__("grid", {"file": values if is_path else np.array(values, dtype=np.float64, order="C"), **keys})


def ricker(frequency: float, delay: Optional[float] = None) -> Helper:
    return Helper("ricker", {"frequency": frequency, "delay": delay})


def gaussian(frequency: float, delay: Optional[float] = None) -> Helper:
    return Helper("gaussian", {"frequency": frequency, "delay": delay})


def sampled(values: ArrayLike, interval: float, delay: float = 0) -> Helper:
    return Helper("sampled", {"values": np.asarray(values), "interval": interval, "delay": delay})


def samples_of(wavelet: Helper) -> tuple[ArrayLike, float]:
    """Its values from time 0, and their interval."""
    keys = wavelet.keys
    if wavelet.name == "sampled" and not keys["delay"]:
        return keys["values"], keys["interval"]
    if wavelet.name not in ("ricker", "gaussian"):
        raise BadInput("a setter's wavelet is an array from time 0, ricker(), gaussian(), or sampled() with no delay")
    frequency = keys["frequency"]
    if not 0 < frequency < math.inf:
        raise BadInput(f"{wavelet.name}: the frequency is {frequency}, and must be positive")
    delay, interval = 1.5 / frequency if keys["delay"] is None else keys["delay"], 1 / (SAMPLES_PER_PERIOD * frequency)
    a = (np.pi * frequency * (np.arange(0, max(delay, 0) + 2 / frequency, interval) - delay)) ** 2
    return np.exp(-a) * (1 - 2 * a if wavelet.name == "ricker" else 1), interval


def quote(text: bytes) -> str:
    return (
        '"' + "".join(chr(byte) if 32 <= byte < 127 and byte not in b'"\\' else f"\\{byte:03}" for byte in text) + '"'
    )


def to_lua(item: Any, folder: Path, key: str = "spec") -> str:
    """The arrays of grids are saved in `folder`."""
    if isinstance(item, Lua):
        return f"({item.source}\n)"
    if isinstance(item, Helper):
        keys = dict(item.keys)
        if isinstance(keys.get("file"), np.ndarray):
            keys["file"] = folder / f"grid_{len(os.listdir(folder))}.npy"
            np.save(keys["file"], item.keys["file"])
        return item.name + to_lua(keys, folder, key)
    if isinstance(item, (np.ndarray, np.generic)):
        item = item.tolist()
    if item is None or isinstance(item, bool):
        return "nil" if item is None else str(item).lower()
    if isinstance(item, (int, float)):
        return repr(item) if math.isfinite(item) else f"({np.nan_to_num(np.sign(item))}/0)"
    if isinstance(item, (str, os.PathLike)):
        return quote(os.fsencode(item))
    if isinstance(item, Mapping):
        pairs = (
            f"[{to_lua(name, folder, key)}]={to_lua(each, folder, f'{key}.{name}')}" for name, each in item.items()
        )
        return "{" + ",".join(pairs) + "}"
    if isinstance(item, (list, tuple)):
        return "{" + ",".join(to_lua(each, folder, f"{key}[{i}]") for i, each in enumerate(item)) + "}"
    advice = '; give a Grid, sampled(...) or Lua("function(x, y) ... end")' if callable(item) else ""
    raise BadInput(f"{key}: a spec cannot hold a {type(item).__name__}{advice}")
