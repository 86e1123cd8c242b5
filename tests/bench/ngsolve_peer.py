"""Usage: ngsolve_peer.py DIMENSION N CELLS THREADS STEPS DT

NGSolve's matrix-free DG wave operator with its weighted mass inverse, on the benchmark's mesh and
medium, with the central flux and rigid walls. Prints its time and the pressure at some points."""
import itertools
import json
import math
import sys
import time

import netgen.meshing
import ngsolve as ng
import numpy as np

A = [0, -567301805773 / 1357537059087, -2404267990393 / 2016746695238, -3550918686646 / 2091501179385, -1275806237668 / 842570457699]
B = [1432997174477 / 9575080441755, 5161836677717 / 13612068292357, 1720146321549 / 2090206949498, 3134564353537 / 4481467310338,
     2277821191437 / 14882151754819]


def box(dimension, cells):
    index = np.indices([cells + 1] * dimension).reshape(dimension, -1)[::-1].T
    points = np.zeros((len(index), 3))
    points[:, :dimension] = 2 * index / cells - 1
    strides = (cells + 1) ** np.arange(dimension)
    origins = np.flatnonzero((index < cells).all(axis=1))
    walks = np.array([np.concatenate([[0], np.cumsum(strides[list(axes)])]) for axes in itertools.permutations(range(dimension))])
    simplices = (origins[:, None, None] + walks).reshape(-1, dimension + 1)
    inverted = np.linalg.det(points[simplices[:, 1:], :dimension] - points[simplices[:, :1], :dimension]) * (-1) ** dimension < 0
    simplices[inverted, :2] = simplices[inverted, 1::-1]
    mesh = netgen.meshing.Mesh(dim=dimension)
    mesh.AddPoints(points)
    mesh.AddElements(dim=dimension, index=mesh.AddRegion("medium", dim=dimension), data=simplices.astype(np.int32), base=0)
    return ng.Mesh(mesh)


def main(dimension, order, cells, steps, dt):
    ng.SetHeapSize(10**8)
    mesh = box(dimension, cells)
    scalar = ng.L2(mesh, order=order, all_dofs_together=True)
    vector = ng.VectorL2(mesh, order=order, piola=True)
    facets = ng.FacetFESpace(mesh, order=order)
    p, v, mean, n = scalar.TrialFunction(), vector.TestFunction(), facets.TrialFunction(), ng.specialcf.normal(dimension)
    surface = ng.dx(element_boundary=True)
    inner = ng.BilinearForm(ng.grad(p) * v * ng.dx - p * (v * n) * surface, geom_free=True).Assemble()
    outer = ng.BilinearForm(mean * (v * n) * surface, geom_free=True).Assemble()
    gradient = inner.mat + outer.mat @ scalar.TraceOperator(facets, average=True)
    c = 1 + 0.2 * ng.x + 0.1 * ng.y * ng.y
    pressure_rate = scalar.Mass(1 / (c * c)).Inverse() @ gradient.T
    velocity_rate = vector.Mass(ng.Id(dimension)).Inverse() @ gradient
    pressure, velocity = ng.GridFunction(scalar), ng.GridFunction(vector)
    pressure.Set(ng.cos(3 * ng.x + ng.y), bonus_intorder=2)
    held_p, held_u = ng.GridFunction(scalar).vec, ng.GridFunction(vector).vec
    least = math.inf
    for _ in range(steps):
        start = time.perf_counter()
        for a, b in zip(A, B):
            held_p *= a
            held_u *= a
            held_p.data += dt * pressure_rate * velocity.vec
            held_u.data -= dt * velocity_rate * pressure.vec
            pressure.vec.data += b * held_p
            velocity.vec.data += b * held_u
        least = min(least, time.perf_counter() - start)
    points = np.random.default_rng(1).uniform(-1, 1, (64, dimension))
    print(json.dumps({"ns": 1e9 * least / (len(A) * scalar.ndof), "points": points.ravel().tolist(),
                      "pressures": [pressure(mesh(*point)) for point in points]}))


ng.SetNumThreads(int(sys.argv[4]))
with ng.TaskManager():
    main(*map(int, sys.argv[1:4]), int(sys.argv[5]), float(sys.argv[6]))
