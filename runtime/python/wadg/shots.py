"""What one session can do with its present shot."""

import ctypes
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import library
from .library import BadInput
from .session import Session

Array = NDArray[np.float64]
Gradients = dict[str, Array]
Shapes = Mapping[str, tuple[int, ...]]  # of some grids, by their names; that of WAVELETS does not count

WAVELETS = "wavelets"


@dataclass(frozen=True)
class Traces:
    values: Array  # [receiver][component][sample]
    interval: float

    @property
    def times(self) -> Array:
        return self.interval * np.arange(self.values.shape[-1], dtype=np.float64)


@dataclass(frozen=True)
class Comparison:
    """What a shot's misfit takes. None stands for what the spec has."""

    observed: Union[Traces, ArrayLike]
    weights: Optional[ArrayLike]
    offsets: Optional[Array]
    band: Optional[Array]


def doubles(values: ArrayLike) -> Array:
    return np.ascontiguousarray(values, dtype=np.float64)


def address(values: Optional[Array]) -> Optional[int]:
    return None if values is None else values.ctypes.data


def shape_of(sizes: library.TraceSizes) -> tuple[int, int, int]:
    return sizes.receivers, sizes.components, sizes.samples


def sizes_of(session: Session) -> library.ShotSizes:
    sizes = library.ShotSizes()
    session.call("get_shot_sizes", ctypes.byref(sizes))
    return sizes


def like_traces(given: Union[Traces, ArrayLike], sizes: library.TraceSizes, what: str) -> Array:
    values, interval = (given.values, given.interval) if isinstance(given, Traces) else (given, sizes.interval)
    if np.shape(values) != shape_of(sizes) or not np.isclose(interval, sizes.interval, 1e-9, 0):
        raise BadInput(f"the shot has traces of shape {shape_of(sizes)}, {sizes.interval} apart, "
                       f"but {what} are {np.shape(values)}, {interval} apart")
    return doubles(values)


def shoot(session: Session) -> Traces:
    session.call("reset")
    session.call("shoot")
    sizes = library.TraceSizes()
    session.call("get_trace_sizes", ctypes.byref(sizes))
    values = np.empty(shape_of(sizes))
    session.call("get_traces", values)
    return Traces(values, sizes.interval)


def born(session: Session, changes: Mapping[str, Array]) -> Traces:
    sizes = sizes_of(session).traces
    listed = [library.Change(name.encode(), address(values), values.size) for name, values in changes.items()]
    values = np.empty(shape_of(sizes))
    session.call("born", (library.Change * len(listed))(*listed), len(listed), values)
    return Traces(values, sizes.interval)


def needs_adjoint_run(shapes: Shapes) -> bool:
    return any(name != WAVELETS for name in shapes)


def collect_gradients(session: Session, shapes: Shapes, derivatives: Optional[Array]) -> Gradients:
    """The grids' are those of the latest run. Under MPI only the first rank has the derivatives by the traces."""
    gradients = {name: np.empty(shape) for name, shape in shapes.items()}
    for name, gradient in gradients.items():
        if name != WAVELETS:
            session.call("get_gradient", name.encode(), gradient)
    if WAVELETS in shapes:
        sizes = sizes_of(session)
        gradients[WAVELETS] = np.empty((sizes.sources, sizes.wavelet_samples))
        given = np.zeros(shape_of(sizes.traces)) if derivatives is None else derivatives
        session.call("get_wavelet_gradient", given, gradients[WAVELETS])
    return gradients


def backpropagate(session: Session, adjoint_source: Callable[[Traces], ArrayLike], shapes: Shapes) -> Gradients:
    problems: list[BaseException] = []
    answers: list[Array] = []

    def ask(computed: Traces) -> Array:
        shape = computed.values.shape
        answers.append(doubles(adjoint_source(computed)))
        if answers[-1].shape != shape:
            raise BadInput(f"the adjoint source has the shape {answers[-1].shape}, but the traces have {shape}")
        return answers[-1]

    def answer(_context: Any, sizes: Any, values: Any, derivatives: Any) -> int:
        shape = shape_of(sizes[0])
        try:
            computed = Traces(np.ctypeslib.as_array(values, shape).copy(), sizes[0].interval)
            np.ctypeslib.as_array(derivatives, shape)[...] = ask(computed)
        except BaseException as problem:  # it cannot pass through C
            problems.append(problem)
        return len(problems)

    if list(shapes) == [WAVELETS]:
        return collect_gradients(session, shapes, ask(shoot(session)))
    try:
        session.call("backpropagate", library.Misfit(answer), None)
    except library.Error:
        if not problems:
            raise
    if problems:
        raise problems[0]
    return collect_gradients(session, shapes, answers[-1] if answers else None)


def migrate(session: Session, given: Union[Traces, ArrayLike], shapes: Shapes) -> Gradients:
    values = like_traces(given, sizes_of(session).traces, "those to migrate")
    if needs_adjoint_run(shapes):
        return backpropagate(session, lambda _: values, shapes)
    return collect_gradients(session, shapes, values)


def spread_weights(given: ArrayLike, shape: tuple[int, int, int]) -> Array:
    weights = np.asarray(given, dtype=np.float64)
    forms = {shape[:1]: (-1, 1, 1), shape[::2]: (shape[0], 1, -1), shape: shape}
    if weights.shape not in forms:
        raise BadInput(f"the shot's weights have the shape {weights.shape}, but must be [{shape[0]} receivers], "
                       f"that by [{shape[2]} samples], or like the traces")
    return doubles(np.broadcast_to(weights.reshape(forms[weights.shape]), shape))


def least_squares(session: Session, data: Comparison, shapes: Shapes) -> tuple[float, Gradients]:
    sizes = sizes_of(session).traces
    values = like_traces(data.observed, sizes, "the observed ones")
    weights = None if data.weights is None else spread_weights(data.weights, shape_of(sizes))
    observed = library.Observed(address(values), address(weights), values.size, address(data.offsets),
                                address(data.band))
    misfit, derivatives = ctypes.c_double(), np.empty(values.shape if WAVELETS in shapes else 0)
    session.call("least_squares", ctypes.byref(observed), needs_adjoint_run(shapes), ctypes.byref(misfit),
                 address(derivatives) if derivatives.size else None)
    return misfit.value, collect_gradients(session, shapes, derivatives)


def add_up(parts: Iterable[Gradients]) -> Gradients:
    """Each shot keeps its own gradient by the wavelets, filled up with zeros to the shape of the largest."""
    total: Gradients = {}
    own: list[Array] = []
    for part in parts:
        own += [part.pop(WAVELETS)] if WAVELETS in part else []
        total = {name: total.get(name, 0) + gradient for name, gradient in part.items()}
    if own:
        total[WAVELETS] = np.zeros((len(own), *np.max([each.shape for each in own], axis=0)))
        for shot, each in enumerate(own):
            total[WAVELETS][shot, :each.shape[0], :each.shape[1]] = each
    return total
