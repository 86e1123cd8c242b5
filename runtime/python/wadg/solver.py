"""A live solver, for loops over shots and media."""

import ctypes
import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import library
from .library import BadInput
from .session import Session
from .spec import to_lua

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Traces:
    values: Array  # [receiver][component][sample]
    interval: float

    @property
    def times(self) -> Array:
        return self.interval * np.arange(self.values.shape[-1], dtype=np.float64)


def flat(values: Array) -> tuple[Any, int]:
    return values.ctypes.data_as(ctypes.c_void_p), values.size


def doubles(values: ArrayLike) -> Array:
    return np.ascontiguousarray(values, dtype=np.float64)


class Solver:
    """`spec` is a dict or the path of a Lua file. The options are the command line's: device, threads, out
    and so on, with `set` a list of KEY=VALUE."""

    def __init__(self, spec: Union[Mapping[str, Any], str, "os.PathLike[str]"], verbose: bool = True, **options: Any):
        self._session = Session(verbose)
        folder = Path(tempfile.mkdtemp(prefix="wadg-"))
        self._remove_folder = weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        for name, given in options.items():
            for value in given if isinstance(given, (list, tuple)) else [given]:
                text = str(value).lower() if isinstance(value, bool) else str(value)
                self._session.call("option", name.replace("_", "-").encode(), os.fsencode(text))
        if isinstance(spec, Mapping):
            self._session.call("load_text", f"return {to_lua(spec, folder)}".encode())
        else:
            self._session.call("load", os.fsencode(spec))

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._session.close()
        self._remove_folder()

    def _command(self, name: str) -> dict[str, Any]:
        self._session.call(name)
        return dict(json.loads(self._session.ask("report")))

    def info(self) -> dict[str, Any]:
        """The report of `wadggen info`."""
        return self._command("info")

    def run(self) -> dict[str, Any]:
        """Does what `wadggen run` does, files included, and returns its report."""
        return self._command("run")

    def verify(self) -> dict[str, Any]:
        """The report of `wadggen verify`, whose "estimated_error" says whether the accuracy is met."""
        try:
            return self._command("verify")
        except library.Error:
            report = json.loads(self._session.ask("report") or "{}")
            if "estimated_error" not in report or not report.get("complete"):
                raise
            return dict(report)

    @property
    def shot_count(self) -> int:
        return int(self._session.ask("shot_count"))

    def _grid_extents(self, name: str) -> tuple[int, ...]:
        extents = (ctypes.c_size_t * 3)()
        self._session.call("get_grid_shape", name.encode(), extents)
        return tuple(extents[:2] if extents[2] == 1 else extents)

    def set_medium(self, **grids: ArrayLike) -> None:
        """Replaces the values of the spec's grids, such as c or cs. The mesh stays."""
        for name, given in grids.items():
            values, shape = doubles(given), self._grid_extents(name)
            if values.shape not in (shape, (*shape, 1)):
                raise BadInput(f"{name} has the shape {values.shape}, but its grid has {shape}")
            self._session.call("set_grid", name.encode(), *flat(values))

    def set_sources(self, positions: ArrayLike, wavelets: ArrayLike, interval: float) -> None:
        """positions[source][axis]; wavelets[source][sample] from time 0, or one for all."""
        points, samples = np.atleast_2d(doubles(positions)), np.atleast_2d(doubles(wavelets))
        if len(samples) not in (1, len(points)):
            raise BadInput(f"there are {len(points)} sources, but {len(samples)} wavelets")
        each = doubles(np.broadcast_to(samples, (len(points), samples.shape[-1])))
        self._session.call("set_sources", *flat(self._points(points)), *flat(each), interval)

    def set_receivers(self, positions: ArrayLike) -> None:
        self._session.call("set_receivers", *flat(self._points(np.atleast_2d(doubles(positions)))))

    def _points(self, points: Array) -> Array:
        sizes = (ctypes.c_size_t * 5)()
        self._session.call("get_sizes", sizes)
        if points.shape[1:] != (sizes[0],):
            raise BadInput(f"positions have the shape {points.shape}, but must be [point][{sizes[0]} axes]")
        return points

    def _select(self, shot: Optional[int]) -> None:
        if shot is not None and shot < 0:
            raise BadInput(f"there is no shot {shot}; they are counted from 0")
        if shot is not None:
            self._session.call("select_shot", shot)

    def _each_shot(self) -> Iterator[Optional[int]]:
        count = self.shot_count
        try:
            for shot in range(count):
                self._session.reporter.stretch = (shot / count, 1 / count)
                yield shot if count > 1 else None
        finally:
            self._session.reporter.stretch = (0, 1)

    def shoot(self, shot: Optional[int] = None) -> Traces:
        """Runs one of the spec's shots, or the present one, and writes no file."""
        self._select(shot)
        self._session.call("reset")
        self._session.call("shoot")
        sizes = library.TraceSizes()
        self._session.call("get_trace_sizes", ctypes.byref(sizes))
        values = np.empty((sizes.receivers, sizes.components, sizes.samples))
        self._session.call("get_traces", *flat(values))
        return Traces(values, sizes.interval)

    def survey(self) -> list[Traces]:
        """The traces of all shots."""
        return [self.shoot(shot) for shot in self._each_shot()]

    def backpropagate(
        self, adjoint_source: Callable[[Traces], ArrayLike], names: Sequence[str], shot: Optional[int] = None
    ) -> dict[str, Array]:
        """The gradient of any misfit by the named grids. `adjoint_source` takes the shot's traces, and returns
        the misfit's derivative by each of their values. It must not call the solver."""
        gradients = {name: np.empty(self._grid_extents(name)) for name in names}
        problems: list[BaseException] = []

        def answer(_context: Any, sizes: Any, values: Any, derivatives: Any) -> int:
            shape = (sizes[0].receivers, sizes[0].components, sizes[0].samples)
            try:
                given = doubles(adjoint_source(Traces(np.ctypeslib.as_array(values, shape).copy(), sizes[0].interval)))
                if given.shape != shape:
                    raise BadInput(f"the adjoint source has the shape {given.shape}, but the traces have {shape}")
                np.ctypeslib.as_array(derivatives, shape)[...] = given
            except BaseException as problem:  # it cannot pass through C
                problems.append(problem)
            return len(problems)

        self._select(shot)
        try:
            self._session.call("backpropagate", library.Misfit(answer), None)
        except library.Error:
            if not problems:
                raise
        if problems:
            raise problems[0]
        for name, gradient in gradients.items():
            self._session.call("get_gradient", name.encode(), *flat(gradient))
        return gradients

    def misfit(self, observed: Sequence[Traces], names: Sequence[str]) -> tuple[float, dict[str, Array]]:
        """The least-squares misfit of all shots, as `wadggen gradient` has it, and its gradient."""
        if len(observed) != self.shot_count:
            raise BadInput(f"there are {self.shot_count} shots, but traces of {len(observed)}")
        parts: list[float] = []
        total: dict[str, Array] = {}

        def residual(computed: Traces) -> Array:
            data = observed[len(parts)]
            if data.values.shape != computed.values.shape or not np.isclose(data.interval, computed.interval, 1e-9, 0):
                raise BadInput(
                    f"shot {len(parts)} has traces of shape {computed.values.shape}, {computed.interval} apart, "
                    f"but the observed ones are {data.values.shape}, {data.interval} apart"
                )
            gap = computed.values - data.values
            parts.append(float(np.sum(gap**2)) * computed.interval / 2)
            return gap * computed.interval

        for shot in self._each_shot():
            for name, gradient in self.backpropagate(residual, names, shot).items():
                total[name] = total.get(name, 0) + gradient
        return sum(parts), total
