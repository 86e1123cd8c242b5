"""Prints the largest modulus of the eigenvalues of each square matrix of raw doubles."""

import math
import sys

import numpy as np

for path in sys.argv[1:]:
    entries = np.fromfile(path)
    size = math.isqrt(entries.size)
    print(f"{abs(np.linalg.eigvals(entries.reshape(size, size))).max():.17g}")
