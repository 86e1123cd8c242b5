"""Shots as differentiable functions of PyTorch, so that any misfit and any optimiser work."""

import copy
import functools
from collections.abc import Mapping
from typing import Any, Optional

import numpy as np
import torch

from .library import BadInput
from .session import repeating
from .shots import WAVELETS, Array, Gradients
from .solver import Solver

__all__ = ["shoot", "survey"]


def as_array(tensor: Any) -> Array:
    return np.asarray(tensor.detach().to("cpu", torch.float64).numpy())


def set_inputs(solver: Solver, shot: Optional[int], interval: Optional[float], inputs: Mapping[str, Array]) -> None:
    """A grid that is as it was is left alone, since a new medium costs a set-up."""
    for name, values in inputs.items():
        if name == WAVELETS:
            solver.set_wavelets(values, interval, shot)
        elif not np.array_equal(values, np.asarray(solver._recipe.grid(name))):
            solver.set_medium(**{name: values})


def folded(gradient: Array, shape: tuple[int, ...]) -> Array:
    """From [shot][source][sample], for wavelets that several may share, as set_wavelets reads their shape."""
    by_shot = len(shape) == 3 or (len(shape) == 2 and len(gradient) > 1)
    full = (shape[0] if by_shot else 1, shape[-2] if len(shape) > 1 + by_shot else 1, shape[-1])
    return np.asarray(gradient.sum(axis=tuple(axis for axis in (0, 1) if full[axis] == 1)))


class Shots(torch.autograd.Function):  # type: ignore[misc, unused-ignore]
    """`shot` is None for all."""

    @staticmethod
    def forward(context: Any, solver: Solver, shot: Optional[int], interval: Optional[float], names: list[str],
                *tensors: Any) -> Any:
        with solver._session.turn():
            set_inputs(solver, shot, interval, {name: as_array(tensor) for name, tensor in zip(names, tensors)})
            found = [each.values for each in (solver.survey() if shot is None else [solver.shoot(shot)])]
            context.solver, context.then = solver, copy.copy(solver)
        if len({each.shape for each in found}) > 1:
            raise BadInput("the shots' traces differ in shape, so they make no tensor; use shoot for each")
        context.shot, context.names = shot, names
        context.likes = [(tensor.shape, tensor.dtype, tensor.device) for tensor in tensors]
        floats = [tensor.dtype for tensor in tensors if tensor.is_floating_point()] or [torch.float64]
        return torch.from_numpy(np.stack(found) if shot is None else found[0]).to(
            tensors[0].device if tensors else "cpu", functools.reduce(torch.promote_types, floats))

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[misc, unused-ignore]
    def backward(context: Any, by_traces: Any) -> tuple[Any, ...]:
        """If the solver has been changed meanwhile, one as it was then takes its place."""
        shot, values = context.shot, as_array(by_traces)
        wanted = [name for name, is_needed in zip(context.names, context.needs_input_grad[4:]) if is_needed]
        with context.solver._session.turn(), repeating():
            is_same = context.solver._recipe.agrees(context.then._recipe, shot)
            solver = context.solver if is_same else copy.copy(context.then)
            named, present = solver._named_shot, solver._present_shot
            gradients: Gradients = (solver._migrate_all(list(values), wanted) if shot is None
                                    else solver.migrate(values, wanted, shot))
            solver._name(named)
            solver._turn_to(present)
        results = []
        for name, (shape, dtype, device) in zip(context.names, context.likes):
            gradient = gradients.get(name)
            if gradient is not None and name == WAVELETS:
                gradient = folded(gradient if shot is None else gradient[None], shape)
            results.append(None if gradient is None else torch.from_numpy(gradient.reshape(shape)).to(device, dtype))
        return None, None, None, None, *results


def run(solver: Solver, shot: Optional[int], wavelets: Any, interval: Optional[float], grids: Mapping[str, Any]) -> Any:
    if wavelets is None and interval is not None:
        raise BadInput("an interval is for wavelets")
    inputs = {**grids, **({} if wavelets is None else {WAVELETS: wavelets})}
    return Shots.apply(solver, shot, interval, list(inputs), *map(torch.as_tensor, inputs.values()))


def shoot(
    solver: Solver, shot: Optional[int] = None, wavelets: Any = None, interval: Optional[float] = None, **grids: Any
) -> Any:
    """The traces of that shot, or of the present one, as a tensor [receiver][component][sample]. It is differentiable
    by each grid that is given, such as c=tensor, and by wavelets[source][sample] or one wavelet for all sources. The
    solver keeps them, as after set_medium and set_wavelets."""
    return run(solver, solver._present_shot if shot is None else shot, wavelets, interval, grids)


def survey(solver: Solver, wavelets: Any = None, interval: Optional[float] = None, **grids: Any) -> Any:
    """Likewise [shot][receiver][component][sample], with small shots side by side. The wavelets are as
    set_wavelets takes them for all shots."""
    return run(solver, None, wavelets, interval, grids)
