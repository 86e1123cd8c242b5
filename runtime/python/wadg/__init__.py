"""Seismic shots, their gradients and their images, through libwadg. docs/python.md shows how."""

import importlib
from typing import Any

from . import library
from .library import BadInput, Error
from .shots import Traces
from .solver import Solver
from .spec import Grid, Lua, gaussian, ricker, sampled

__all__ = ["BadInput", "Error", "Grid", "Lua", "Solver", "Traces", "gaussian", "ricker", "sampled"]
__version__: str


def __getattr__(name: str) -> Any:
    """Neither libwadg nor PyTorch is loaded before it is needed."""
    if name == "__version__":
        return library.load().wadg_version().decode()
    if name == "torch":
        return importlib.import_module(".torch", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
