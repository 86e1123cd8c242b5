"""Reverse-time migration. Usage: rtm.py FILE COLUMNS
The file has floats in km/s, 20 m apart, column by column. Marmousi has 461 columns."""

import sys

import matplotlib.pyplot as plt
import numpy as np
import wadg
from scipy import ndimage

true = 1000.0 * np.fromfile(sys.argv[1], "<f4").astype(float).reshape(int(sys.argv[2]), -1)
width, bottom = 20.0 * (np.array(true.shape) - 1)
smooth = 1 / ndimage.gaussian_filter(1 / true, 4)
sources, receivers = np.arange(200, width, 300), np.arange(20, width, 40)

solver = wadg.Solver({
    "element": "tri", "N": 4, "precision": "float", "depth": True, "accuracy": 0.03, "pml": {},
    "mesh": {"auto": {"min": [0, 0], "max": [width, bottom]}},
    "medium": {"c": wadg.Grid(true, spacing=20)},
    "sources": [{"wavelet": wadg.ricker(9)}],
    "shots": [{"sources": [{"at": [x, 40]}]} for x in sources],
    "receivers": {"at": [[x, 100] for x in receivers], "interval": 0.004},
    "time": {"final": 0.5 + bottom / 1100},
})
observed = solver.survey()

# The misfit's gradient is the migrated residual. A mute keeps what comes well after the direct wave.
solver.set_medium(c=smooth)
direct = np.abs(sources[:, None] - receivers)[..., None] / true.min()
mute = np.clip((observed[0].times - direct - 0.3) / 0.2, 0, 1)
gradient = solver.misfit(observed, ["c"], weights=mute, offsets=[0, 3000])[1]["c"]

# The illumination evens out the depths, and the Laplacian removes the smear along the waves' paths.
light = np.sum([solver.illumination(shot) for shot in range(len(sources))], axis=0)
image = ndimage.gaussian_laplace(gradient * smooth**3, 0.8) / ndimage.gaussian_filter(light * smooth**2, 5)
reflectivity = -ndimage.gaussian_laplace(true / smooth, 1.5)
print(f"the image's correlation with the reflectivity is {np.corrcoef(image.ravel(), reflectivity.ravel())[0, 1]:.2f}")

figure, panels = plt.subplots(2, figsize=(10, 7), sharex=True, layout="constrained")
for panel, title, values in zip(panels, ("Reflectivity", "Migrated image"), (reflectivity, image)):
    clip = np.percentile(np.abs(values), 99)
    panel.imshow(values.T, extent=(0, width, bottom, 0), cmap="gray", vmin=-clip, vmax=clip)
    panel.set(title=title, ylabel="depth (m)")
panels[1].set_xlabel("x (m)")
figure.savefig("rtm.png")
