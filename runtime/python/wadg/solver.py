"""A live solver, for loops over shots and media."""

import ctypes
import functools
import json
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Optional, TypeVar, Union, cast

import numpy as np
from numpy.typing import ArrayLike

from . import library, linear, shots
from .crew import Crew, Result, Task
from .library import BadInput
from .recipe import Recipe, Spec, build_mesh
from .session import Session, warn
from .shots import WAVELETS, Array, Gradients, Shapes, Traces, doubles
from .spec import Helper, Lua, samples_of

Wavelets = Union[ArrayLike, Helper, Lua]
Method = TypeVar("Method", bound=Callable[..., Any])


def in_turn(method: Method) -> Method:
    @functools.wraps(method)
    def locked(self: "Solver", *arguments: Any, **keywords: Any) -> Any:
        with self._session.turn():
            return method(self, *arguments, **keywords)

    return cast(Method, locked)


def pair(given: Optional[ArrayLike], name: str) -> Optional[Array]:
    if given is not None and np.shape(given) != (2,):
        raise BadInput(f"{name} is {given!r}, and must be two numbers, the lower first")
    return None if given is None else doubles(given)


class Solver:
    """`spec` is a dict or the path of a Lua file. The options are the command line's: device, threads, out
    and so on, with `set` a list of KEY=VALUE. Threads take turns at it, a whole method at a time. A pickle has the
    spec and all that was set."""

    def __init__(self, spec: Spec, verbose: bool = True, **options: Any):
        self._recipe = Recipe.of(spec, options)
        self._verbose = verbose
        self._named_shot = self._present_shot = 0
        self._has_own_samples = False  # of a ricker() or its like, whose interval is not the caller's
        self._unnumbered: dict[str, int] = {}  # the shot that each setter has changed without being told which
        self._crew: Optional[Crew] = Crew(self._recipe.start(verbose, holds_warnings=False))
        self._starting = threading.Lock()
        self._shot_count = int(self._session.ask("shot_count"))
        self._owns_spec = True

    def __getstate__(self) -> dict[str, Any]:
        if self._crew:
            self._session.ask("error")
        return {name: each for name, each in vars(self).items() if name not in ("_crew", "_starting")}

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        """The copy starts at its first call, where an error reaches the caller. Its spec may be shared."""
        vars(self).update(state, _crew=None, _starting=threading.Lock(), _owns_spec=False)
        self._unnumbered = dict(self._unnumbered)

    @property
    def _started_crew(self) -> Crew:
        with self._starting:
            if not self._crew:
                session = self._recipe.start(self._verbose, holds_warnings=True)
                self._recipe.catch_up(session, 0)
                session.call("select_shot", self._present_shot)
                session.reporter.warnings.clear()  # the original has given them
                session.holds_warnings = False
                self._crew = Crew(session)
            return self._crew

    @property
    def _session(self) -> Session:
        return (self._crew or self._started_crew).first

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._crew:
            self._session.close()
            self._crew.close()
        if self._owns_spec:
            self._recipe.spec.remove()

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

    def _grid_extents(self, name: Optional[str]) -> tuple[int, ...]:
        extents = (ctypes.c_size_t * 3)()
        self._session.call("get_grid_shape", None if name is None else name.encode(), extents)
        return tuple(extents[:2] if extents[2] == 1 else extents)

    def _on_grid(self, name: str, given: ArrayLike) -> Array:
        values, shape = doubles(given), self._grid_extents(name)
        if values.shape not in (shape, (*shape, 1)):
            raise BadInput(f"{name} has the shape {values.shape}, but its grid has {shape}")
        return values.reshape(shape)

    def _shapes(self, names: Sequence[str]) -> Shapes:
        listed = [names] if isinstance(names, str) else names
        return {name: () if name == WAVELETS else self._grid_extents(name) for name in listed}

    def _set(self, shot: Optional[int], call: str, *arguments: Any) -> None:
        """A call that only warns has been made, even if the warning is raised."""
        self._session.holds_warnings = True
        try:
            self._session.call(call, *arguments)
            self._recipe = self._recipe.then(shot, call, *arguments)
        finally:
            self._session.holds_warnings = False
        self._session.give_warnings()

    @in_turn
    def set_medium(self, **grids: ArrayLike) -> None:
        """Replaces the values of the spec's grids, such as c or cs. The mesh stays."""
        for name, given in grids.items():
            self._set(None, "set_grid", name.encode(), self._on_grid(name, given))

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
            self._change("set_sources", shot, "set_sources", points, None, 0, 0)
        else:
            rows = self._rows(samples)[-1]
            if rows not in (1, len(points)):
                raise BadInput(f"there are {len(points)} sources, but {rows} wavelets")
            each = doubles(np.broadcast_to(samples, (len(points), samples.shape[-1])))
            self._change("set_sources", shot, "set_sources", points, each, step)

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
        build_mesh(self._session)
        try:
            for each in range(self.shot_count):
                self._turn_to(each)
                own = samples[each % len(samples)] if samples.ndim > 1 else samples
                self._set(each, "set_wavelets", *self._rows(own), step)
        finally:
            self._turn_to(self._named_shot)

    @in_turn
    def set_receivers(self, positions: ArrayLike, shot: Optional[int] = None) -> None:
        """positions[receiver][axis]. The interval and the fields stay. `shot` is as for set_sources."""
        self._change("set_receivers", shot, "set_receivers", self._points(np.atleast_2d(doubles(positions))))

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
    def _rows(samples: Array) -> tuple[Array, int]:
        if samples.ndim > 2:
            raise BadInput(f"a shot's wavelets have the shape {samples.shape}, but must be [source][sample]")
        return samples, len(np.atleast_2d(samples))

    def _change(self, setter: str, shot: Optional[int], call: str, *arguments: Any) -> None:
        build_mesh(self._session)
        self._name(self._named_shot if shot is None else shot)
        self._set(self._named_shot, call, *arguments)
        if shot is None:
            self._unnumbered[setter] = self._named_shot

    def _warn_of_unnumbered(self, shots: Sequence[int]) -> None:
        for setter, changed in list(self._unnumbered.items()):
            if any(shot != changed for shot in shots):
                del self._unnumbered[setter]
                warn(f"{setter} was given no shot, and so changed shot {changed} alone; the others do not have what it "
                     "gave. Name each with shot=, or use set_wavelets for all")

    def _points(self, points: Array) -> Array:
        dimension = build_mesh(self._session)
        if points.shape[1:] != (dimension,):
            raise BadInput(f"positions have the shape {points.shape}, but must be [point][{dimension} axes]")
        return points

    def _turn_to(self, shot: int) -> None:
        self._session.call("select_shot", shot)
        self._present_shot = shot

    def _name(self, shot: int) -> None:
        if shot < 0:
            raise BadInput(f"there is no shot {shot}; they are counted from 0")
        self._turn_to(shot)
        self._named_shot = shot

    def _ready(self, shot: Optional[int]) -> Session:
        """For a run of that shot, or of the present one."""
        if shot is not None:
            self._name(shot)
            self._warn_of_unnumbered([shot])
        self._recipe = self._recipe.after_run(self._present_shot)
        return self._session

    def _each_shot(self, task: Task[Result]) -> Iterator[Result]:
        """The last is then the present one, but not the one that a setter means."""
        self._warn_of_unnumbered(range(self.shot_count))
        self._recipe = self._recipe.after_run(0)
        try:
            yield from self._started_crew.each(self._recipe, self.shot_count, task)
        finally:
            self._turn_to(self.shot_count - 1)

    def _require_each(self, items: Sequence[Any], what: str) -> None:
        if len(items) != self.shot_count:
            raise BadInput(f"there are {self.shot_count} shots, but {what} of {len(items)}")

    @in_turn
    def shoot(self, shot: Optional[int] = None) -> Traces:
        """Runs one of the spec's shots, or the present one, and writes no file."""
        return shots.shoot(self._ready(shot))

    @in_turn
    def survey(self) -> list[Traces]:
        """The traces of all shots. Small ones run side by side."""
        return list(self._each_shot(lambda session, _: shots.shoot(session)))

    @in_turn
    def backpropagate(
        self, adjoint_source: Callable[[Traces], ArrayLike], names: Sequence[str], shot: Optional[int] = None
    ) -> Gradients:
        """The gradient of any misfit by the named grids, or by "wavelets". `adjoint_source` takes the shot's traces,
        and returns the misfit's derivative by each of their values. It must not call the solver."""
        shapes = self._shapes(names)
        return shots.backpropagate(self._ready(shot), adjoint_source, shapes)

    @in_turn
    def misfit(
        self,
        observed: Sequence[Union[Traces, ArrayLike]],
        names: Sequence[str],
        weights: Union[Sequence[ArrayLike], Array, None] = None,
        offsets: Optional[ArrayLike] = None,
        band: Optional[ArrayLike] = None,
    ) -> tuple[float, Gradients]:
        """The least-squares misfit of all shots, as `wadggen gradient` has it, and its gradient. The last three take
        the place of those in the spec's `observed`. The weights multiply the residual, and are [shot][receiver],
        [shot][receiver][sample] or [shot][receiver][component][sample]."""
        self._require_each(observed, "traces")
        if weights is not None:
            self._require_each(cast(Sequence[ArrayLike], weights), "weights")
        shapes, window, misfits = self._shapes(names), (pair(offsets, "offsets"), pair(band, "band")), {}

        def compare(session: Session, shot: int) -> Gradients:
            data = shots.Comparison(observed[shot], None if weights is None else weights[shot], *window)
            misfits[shot], gradients = shots.least_squares(session, data, shapes)
            return gradients

        total = shots.add_up(self._each_shot(compare))
        return sum(misfits[shot] for shot in range(self.shot_count)), total

    @in_turn
    def born(self, shot: Optional[int] = None, **changes: ArrayLike) -> Traces:
        """The first-order change of the traces with those of some grids, such as c=change."""
        checked = {name: self._on_grid(name, given) for name, given in changes.items()}
        return shots.born(self._ready(shot), checked)

    @in_turn
    def migrate(self, values: Union[Traces, ArrayLike], names: Sequence[str], shot: Optional[int] = None) -> Gradients:
        """The transpose of `born`: reverse-time migration of values like the shot's traces."""
        shapes = self._shapes(names)
        return shots.migrate(self._ready(shot), values, shapes)

    @in_turn
    def _born_all(self, changes: Gradients) -> list[Traces]:
        return list(self._each_shot(lambda session, _: shots.born(session, changes)))

    @in_turn
    def _migrate_all(self, values: Sequence[Array], names: Sequence[str]) -> Gradients:
        shapes = self._shapes(names)
        return shots.add_up(self._each_shot(lambda session, shot: shots.migrate(session, values[shot], shapes)))

    @in_turn
    def linear_operator(self, names: Sequence[str], shot: Optional[int] = None) -> Any:
        """`born` and `migrate` as SciPy's LinearOperator, in the medium that the solver has at each product. It takes
        the named grids, flattened and joined, to the traces of all shots or of that one, likewise."""
        grids = self._shapes(names)
        if not grids or WAVELETS in grids:
            raise BadInput(f"an operator is over one or more grids, and not over {list(grids)}")
        if shot is not None:
            return linear.operator(grids, [shots.shape_of(shots.sizes_of(self._ready(shot)).traces)],
                                   lambda changes: [self.born(shot, **changes)],
                                   lambda values: self.migrate(values[0], list(grids), shot))
        traces = list(self._each_shot(lambda session, _: shots.shape_of(shots.sizes_of(session).traces)))
        return linear.operator(grids, traces, self._born_all, lambda values: self._migrate_all(values, list(grids)))

    @in_turn
    def wavefield(self, times: ArrayLike, field: str, shot: Optional[int] = None, grid: Optional[str] = None) -> Array:
        """One component, such as "p" or "vx", as [time][x][y][z] on the medium's first grid or the named one."""
        moments = doubles(times)
        if moments.ndim > 1:
            raise BadInput(f"times has the shape {moments.shape}, and must be a list")
        values = np.empty((len(moments), *self._grid_extents(grid)))
        self._ready(shot).call("get_wavefield", grid and grid.encode(), field.encode(), moments, values)
        return values

    @in_turn
    def illumination(self, shot: Optional[int] = None, grid: Optional[str] = None) -> Array:
        """The shot's energy density, integrated over time, on that grid."""
        values = np.empty(self._grid_extents(grid))
        self._ready(shot).call("get_illumination", grid and grid.encode(), values)
        return values
