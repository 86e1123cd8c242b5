"""Usage: side_by_side.py SPEC. For twenty shots along it, prints each call's least seconds on one thread and on two."""

import sys
import time

import wadg

shots = ",".join(f"{{sources={{{{at={{{700 + 400 * i},200}}}}}}}}" for i in range(20))
solvers = [wadg.Solver(sys.argv[1], set=f"shots={{{shots}}}", threads=threads, verbose=False) for threads in (1, 2)]
silence = [0 * each.values for each in solvers[1].survey()]
for name, call in {"survey": wadg.Solver.survey, "misfit": lambda solver: solver.misfit(silence, ["c"])}.items():
    seconds = [[], []]
    for _ in range(3):
        for solver, own in zip(solvers, seconds):
            start = time.perf_counter()
            call(solver)
            own.append(time.perf_counter() - start)
    print(name, *map(min, seconds))
