"""libwadg's functions, as wadg.h declares them."""

import ctypes
import functools
import importlib.util
import os
import shutil
import sys
from ctypes import POINTER, c_char_p, c_double, c_int, c_size_t, c_void_p
from pathlib import Path
from typing import Any

OK, FAILED, BAD_INPUT, CANCELLED = range(4)
NOTICE, WARNING, PROGRESS, STUCK = range(4)


class Error(RuntimeError):
    """The run, the machine or a kernel failed."""


class BadInput(Error, ValueError):
    """A spec, a file or an argument is wrong."""


class TraceSizes(ctypes.Structure):
    _fields_ = [("receivers", c_size_t), ("components", c_size_t), ("samples", c_size_t), ("interval", c_double)]


class ShotSizes(ctypes.Structure):
    _fields_ = [("traces", TraceSizes), *((name, c_size_t) for name in ("sources", "wavelet_samples", "side_by_side"))]


class Observed(ctypes.Structure):
    _fields_ = [("values", c_void_p), ("weights", c_void_p), ("count", c_size_t), ("offsets", c_void_p),
                ("band", c_void_p)]


class Change(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("values", c_void_p), ("count", c_size_t)]


Listener = ctypes.CFUNCTYPE(None, c_void_p, c_int, c_char_p, c_double)
Misfit = ctypes.CFUNCTYPE(c_int, c_void_p, POINTER(TraceSizes), POINTER(c_double), POINTER(c_double))

ARRAY = [c_void_p, c_size_t]
ARGUMENTS: dict[str, list[Any]] = {  # after the solver
    **{name: [] for name in ("destroy", "error", "cancel", "report", "reset", "shoot", "shot_count")},
    **{name: [] for name in ("run", "info", "verify")},
    "get_sizes": [c_void_p],
    "listen": [Listener, c_void_p],
    "option": [c_char_p, c_char_p],
    "load": [c_char_p],
    "load_text": [c_char_p],
    "select_shot": [c_size_t],
    "get_grid_shape": [c_char_p, c_void_p],
    "set_grid": [c_char_p, *ARRAY],
    "set_sources": [*ARRAY, *ARRAY, c_double],
    "set_wavelets": [*ARRAY, c_size_t, c_double],
    "set_receivers": ARRAY,
    "get_trace_sizes": [POINTER(TraceSizes)],
    "get_traces": ARRAY,
    "backpropagate": [Misfit, c_void_p],
    "get_gradient": [c_char_p, *ARRAY],
    "get_shot_sizes": [POINTER(ShotSizes)],
    "get_wavelet_gradient": [*ARRAY, *ARRAY],
    "least_squares": [POINTER(Observed), c_int, POINTER(c_double), c_void_p],
    "born": [POINTER(Change), c_size_t, *ARRAY],
    "get_wavefield": [c_char_p, c_char_p, *ARRAY, *ARRAY],
    "get_illumination": [c_char_p, *ARRAY],
}
RESULTS: dict[str, Any] = {"error": c_char_p, "report": c_char_p, "shot_count": c_size_t}


def offer_gmsh() -> None:
    """That of the extra "gmsh", where the machine has no other."""
    if "WADG_GMSH" not in os.environ and not shutil.which("gmsh") and importlib.util.find_spec("gmsh"):
        os.environ.update(WADG_GMSH=str(Path(__file__).with_name("pypi-gmsh")), WADG_GMSH_PYTHON=sys.executable)


@functools.cache
def load() -> ctypes.CDLL:
    """The package's own copy, unless WADG_LIBRARY names another."""
    path = os.environ.get("WADG_LIBRARY") or str(Path(__file__).with_name("libwadg.so"))
    try:
        library = ctypes.CDLL(path)
    except OSError as problem:
        raise Error(f"cannot load libwadg: {problem}. `make setup` in a checkout installs what it needs") from None
    offer_gmsh()
    library.wadg_create.restype = c_void_p
    library.wadg_version.restype = c_char_p
    for name, arguments in ARGUMENTS.items():
        function = getattr(library, f"wadg_{name}")
        function.argtypes = [c_void_p, *arguments]
        function.restype = RESULTS.get(name, c_int)
    return library
