"""Seismic shots and their gradients, through libwadg. docs/inversion.md shows how."""

from .library import BadInput, Error
from .solver import Solver, Traces
from .spec import Grid, Lua, gaussian, ricker, sampled

__all__ = ["BadInput", "Error", "Grid", "Lua", "Solver", "Traces", "gaussian", "ricker", "sampled"]
