"""What the scripts share: their checks, and a small survey in a medium that varies, with every default."""

import numpy as np
import wadg

SPACING = 20.0
X, Z = np.meshgrid(SPACING * np.arange(51), SPACING * np.arange(31), indexing="ij")
C = 1800 + 1.5 * Z + 100 * np.sin(X / 150)
BUMP = np.exp(-(((X - 520) / 90) ** 2 + ((Z - 300) / 60) ** 2))
SOURCES, RECEIVERS = [300, 500, 700], [100, 260, 420, 580, 740, 900]


def holds(condition, name):
    assert condition, name
    print(name, flush=True)


def raises(action, part):
    try:
        action()
    except wadg.Error as problem:
        assert part in str(problem), problem
        return True
    return False


def gap(got, wanted):
    return np.linalg.norm(np.subtract(got, wanted)) / np.linalg.norm(wanted)


def grid(values):
    return wadg.Grid(values, spacing=SPACING)


def survey_spec(**changes):
    return {"element": "tri", "N": 4, "depth": True, "mesh": {"auto": {"min": [0, 0], "max": [1000, 600]}}, "pml": {},
            "medium": {"c": grid(C)}, "sources": [{"wavelet": wadg.ricker(8)}], "time": {"final": 0.8},
            "shots": [{"sources": [{"at": [x, 60]}]} for x in SOURCES],
            "receivers": {"at": [[x, 140] for x in RECEIVERS], "interval": 0.004}} | changes


def survey_solver(threads=1, **changes):
    return wadg.Solver(survey_spec(**changes), threads=threads, verbose=False)
