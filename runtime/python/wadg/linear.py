"""Born modelling and migration as one matrix, for SciPy's solvers."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .shots import Array, Gradients, Shapes, Traces, doubles


def join(parts: Sequence[Array]) -> Array:
    return np.concatenate([part.ravel() for part in parts])


def split(vector: Array, shapes: Sequence[tuple[int, ...]]) -> list[Array]:
    ends = np.cumsum([math.prod(shape) for shape in shapes])
    return [part.reshape(shape) for part, shape in zip(np.split(doubles(vector).ravel(), ends[:-1]), shapes)]


def operator(
    grids: Shapes,
    traces: Sequence[tuple[int, ...]],
    born: Callable[[Gradients], list[Traces]],
    migrate: Callable[[list[Array]], Gradients],
) -> Any:
    from scipy.sparse.linalg import LinearOperator  # optional

    def forwards(vector: Array) -> Array:
        return join([each.values for each in born(dict(zip(grids, split(vector, list(grids.values())))))])

    def backwards(vector: Array) -> Array:
        images = migrate(split(vector, traces))
        return join([images[name] for name in grids])

    shape = sum(map(math.prod, traces)), sum(map(math.prod, grids.values()))
    return LinearOperator(shape, matvec=forwards, rmatvec=backwards, dtype=np.float64)
