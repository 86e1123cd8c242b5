"""A live solver, for loops over shots and media."""

import ctypes
import functools
import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional, TypeVar, Union, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import library
from .library import BadInput
from .session import Session, warn
from .spec import Helper, Lua, samples_of, to_lua

Array = NDArray[np.float64]
Wavelets = Union[ArrayLike, Helper, Lua]
Method = TypeVar("Method", bound=Callable[..., Any])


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


def in_turn(method: Method) -> Method:
    @functools.wraps(method)
    def locked(self: "Solver", *arguments: Any, **keywords: Any) -> Any:
        with self._session.turn():
            return method(self, *arguments, **keywords)

    return cast(Method, locked)


def remove_folder(folder: Path, process: int) -> None:
    if os.getpid() == process:  # a forked child must leave its parent's grids alone
        shutil.rmtree(folder, ignore_errors=True)


class Solver:
    """`spec` is a dict or the path of a Lua file. The options are the command line's: device, threads, out
    and so on, with `set` a list of KEY=VALUE. Threads take turns at it, a whole method at a time."""

    def __init__(self, spec: Union[Mapping[str, Any], str, "os.PathLike[str]"], verbose: bool = True, **options: Any):
        self._session = Session(verbose)
        folder = Path(tempfile.mkdtemp(prefix="wadg-"))
        self._remove_folder = weakref.finalize(self, remove_folder, folder, os.getpid())
        self._named_shot = 0
        self._has_own_samples = False  # of a ricker() or its like, whose interval is not the caller's
        self._unnumbered: dict[str, int] = {}  # the shot that each setter has changed without being told which
        for name, given in options.items():
            for value in given if isinstance(given, (list, tuple)) else [given]:
                text = str(value).lower() if isinstance(value, bool) else str(value)
                self._session.call("option", name.replace("_", "-").encode(), os.fsencode(text))
        if isinstance(spec, Mapping):
            self._session.call("load_text", f"return {to_lua(spec, folder)}".encode())
        else:
            self._session.call("load", os.fsencode(spec))
        self._shot_count = int(self._session.ask("shot_count"))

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

    @in_turn
    def info(self) -> dict[str, Any]:
        """The report of `wadggen info`."""
        return self._command("info")

    @in_turn
    def run(self) -> dict[str, Any]:
        """Does what `wadggen run` does, files included, and returns its report."""
        self._warn_of_unnumbered(range(self.shot_count))
        return self._command("run")

    @in_turn
    def verify(self) -> dict[str, Any]:
        """The report of `wadggen verify`, whose "estimated_error" says whether the accuracy is met."""
        self._warn_of_unnumbered(range(self.shot_count))
        try:
            return self._command("verify")
        except library.Error:
            report = json.loads(self._session.ask("report") or "{}")
            if "estimated_error" not in report or not report.get("complete"):
                raise
            return dict(report)

    @property
    def shot_count(self) -> int:
        return self._shot_count

    def _grid_extents(self, name: str) -> tuple[int, ...]:
        extents = (ctypes.c_size_t * 3)()
        self._session.call("get_grid_shape", name.encode(), extents)
        return tuple(extents[:2] if extents[2] == 1 else extents)

    @in_turn
    def set_medium(self, **grids: ArrayLike) -> None:
        """Replaces the values of the spec's grids, such as c or cs. The mesh stays."""
        for name, given in grids.items():
            values, shape = doubles(given), self._grid_extents(name)
            if values.shape not in (shape, (*shape, 1)):
                raise BadInput(f"{name} has the shape {values.shape}, but its grid has {shape}")
            self._session.call("set_grid", name.encode(), *flat(values))

    @in_turn
    def set_sources(
        self,
        positions: Optional[ArrayLike] = None,
        wavelets: Optional[Wavelets] = None,
        interval: Optional[float] = None,
        shot: Optional[int] = None,
    ) -> None:
        """positions[source][axis]; wavelets[source][sample] from time 0, or one for all. What is not given stays:
        either of those, and each source's amplitude, delay and force or moment. Another number of sources are all
        like the first. Without `shot` it changes the one that was last named, or else the first."""
        if wavelets is None and (positions is None or interval is not None):
            raise BadInput("set_sources needs positions or wavelets, and an interval is for wavelets")
        points = None if positions is None else self._points(np.atleast_2d(doubles(positions)))
        samples, step = (np.empty(0), 0) if wavelets is None else self._unpack(wavelets, interval)
        if points is None:
            self._change("set_sources", shot, "set_wavelets", *self._rows(samples), step)
        elif wavelets is None:
            self._change("set_sources", shot, "set_sources", *flat(points), None, 0, 0)
        else:
            rows = self._rows(samples)[-1]
            if rows not in (1, len(points)):
                raise BadInput(f"there are {len(points)} sources, but {rows} wavelets")
            each = doubles(np.broadcast_to(samples, (len(points), samples.shape[-1])))
            self._change("set_sources", shot, "set_sources", *flat(points), *flat(each), step)

    @in_turn
    def set_wavelets(self, wavelets: Wavelets, interval: Optional[float] = None, shot: Optional[int] = None) -> None:
        """For all shots: one wavelet, wavelets[shot][sample] or wavelets[shot][source][sample]. For `shot` alone, or
        a spec of one shot: one, or wavelets[source][sample]. The interval is by default that of the samples that
        they replace, or else the receivers'."""
        samples, step = self._unpack(wavelets, interval)
        if shot is not None or (self.shot_count == 1 and samples.ndim < 3):
            self._change("set_wavelets", shot, "set_wavelets", *self._rows(samples), step)
            return
        if samples.ndim > 1 and len(samples) not in (1, self.shot_count):
            raise BadInput(f"there are {self.shot_count} shots, but wavelets for {len(samples)}")
        if not np.isfinite(samples).all():  # before any shot has changed
            raise BadInput("wavelets has values that are not finite")
        self._build_mesh()
        try:
            for each in range(self.shot_count):
                self._session.call("select_shot", each)
                own = samples[each % len(samples)] if samples.ndim > 1 else samples
                self._session.call("set_wavelets", *self._rows(own), step)
        finally:
            self._session.call("select_shot", self._named_shot)

    @in_turn
    def set_receivers(self, positions: ArrayLike, shot: Optional[int] = None) -> None:
        """positions[receiver][axis]. The interval and the fields stay. `shot` is as for set_sources."""
        self._change("set_receivers", shot, "set_receivers", *flat(self._points(np.atleast_2d(doubles(positions)))))

    def _unpack(self, wavelets: Wavelets, interval: Optional[float]) -> tuple[Array, float]:
        """The interval is 0 where the library is to keep it."""
        if isinstance(wavelets, Lua):
            raise BadInput("only a spec can hold a wavelet in Lua; give its samples")
        if isinstance(wavelets, Helper):
            if interval is not None:
                raise BadInput(f"{wavelets.name}() takes no interval beside it")
            self._has_own_samples |= wavelets.name != "sampled"
            wavelets, interval = samples_of(wavelets)
        if interval is None and self._has_own_samples:
            raise BadInput("these wavelets need an interval, as an earlier setter gave a formula in place of samples")
        if interval is not None and not interval > 0:
            raise BadInput(f"the interval is {interval}, and must be positive")
        return doubles(wavelets), interval or 0

    @staticmethod
    def _rows(samples: Array) -> tuple[Any, int, int]:
        if samples.ndim > 2:
            raise BadInput(f"a shot's wavelets have the shape {samples.shape}, but must be [source][sample]")
        return (*flat(samples), len(np.atleast_2d(samples)))

    def _change(self, setter: str, shot: Optional[int], call: str, *arguments: Any) -> None:
        self._build_mesh()
        self._name(self._named_shot if shot is None else shot)
        self._session.call(call, *arguments)
        if shot is None:
            self._unnumbered[setter] = self._named_shot

    def _warn_of_unnumbered(self, shots: Sequence[int]) -> None:
        for setter, changed in list(self._unnumbered.items()):
            if any(shot != changed for shot in shots):
                del self._unnumbered[setter]
                warn(f"{setter} was given no shot, and so changed shot {changed} alone; the others do not have what it "
                     "gave. Name each with shot=, or use set_wavelets for all")

    def _build_mesh(self) -> int:
        """So that it follows from the spec alone, whatever is set afterwards. Returns the dimension."""
        sizes = (ctypes.c_size_t * 5)()
        self._session.call("get_sizes", sizes)
        return int(sizes[0])

    def _points(self, points: Array) -> Array:
        dimension = self._build_mesh()
        if points.shape[1:] != (dimension,):
            raise BadInput(f"positions have the shape {points.shape}, but must be [point][{dimension} axes]")
        return points

    def _name(self, shot: int) -> None:
        if shot < 0:
            raise BadInput(f"there is no shot {shot}; they are counted from 0")
        self._session.call("select_shot", shot)
        self._named_shot = shot

    def _select(self, shot: Optional[int]) -> None:
        if shot is not None:
            self._name(shot)
            self._warn_of_unnumbered([shot])

    def _each_shot(self) -> Iterator[None]:
        """Makes each the present one in turn, but not the one that a setter means."""
        count = self.shot_count
        self._warn_of_unnumbered(range(count))
        try:
            for shot in range(count):
                self._session.reporter.stretch = (shot / count, 1 / count)
                self._session.call("select_shot", shot)
                yield
        finally:
            self._session.reporter.stretch = (0, 1)

    @in_turn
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

    @in_turn
    def survey(self) -> list[Traces]:
        """The traces of all shots."""
        return [self.shoot() for _ in self._each_shot()]

    @in_turn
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

    @in_turn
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

        for _ in self._each_shot():
            for name, gradient in self.backpropagate(residual, names).items():
                total[name] = total.get(name, 0) + gradient
        return sum(parts), total
