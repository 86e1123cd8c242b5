"""Writes one model into the current folder, in each container, with the field's own libraries.

The speed is 1500 + 2 x + 3 z, on 5 by 4 points from (100, 0), 10 apart along x and 20 along z."""
import gzip
import shutil

import h5py
import netCDF4
import numpy as np
import scipy.io
import segyio

x, z = 100 + 10.0 * np.arange(5), 20.0 * np.arange(4)
speed = (1500 + 2 * x[:, None] + 3 * z[None, :]).astype("f4")

with h5py.File("plain.h5", "w") as file:
    file["model/vp"], file["model/rho"] = speed, 0 * speed + 1000
with h5py.File("scales.h5", "w") as file:
    file["v"] = speed.T
    for axis, (name, values) in enumerate({"depth": z, "distance": x}.items()):
        file[name] = values
        file[name].make_scale(name)
        file["v"].dims[axis].attach_scale(file[name])

for name, kind in {"classic.nc": "NETCDF3_CLASSIC", "packed.grd": "NETCDF4"}.items():
    with netCDF4.Dataset(name, "w", format=kind) as file:
        depths = np.array([60.0, 50, 5, 0])  # uneven, and upside down
        for axis, values in {"z": depths / 1000, "x": x / 1000}.items():
            file.createDimension(axis, len(values))
            file.createVariable(axis, "f8", axis)[:] = values
            file[axis].units = "km"
        packed = file.createVariable("vp", "i2", ("z", "x"))
        packed.scale_factor, packed.add_offset = 0.5, 1000.0
        packed[:] = 1500 + 2 * x[None, :] + 3 * depths[:, None]
with netCDF4.Dataset("holed.nc", "w") as file:
    file.createDimension("x", 5)
    file.createDimension("z", 4)
    file.createVariable("vp", "f4", ("x", "z"), fill_value=9999)[:] = np.ma.masked_equal(speed, speed[2, 1])

scipy.io.savemat("axes.mat", {"Vp": speed.T.astype("f8"), "x": x, "z": z}, do_compression=True)
scipy.io.savemat("structure.mat", {"model": {"vp": speed, "rho": speed / 2}, "note": "text"})
np.savez_compressed("axes.npz", vp=speed.T, vs=speed.T / 2, x=x, z=z)
np.save("plain.npy", speed)
with scipy.io.FortranFile("records.bin", "w") as file:
    file.write_record(np.array(speed.shape, "i4"))
    for column in speed:
        file.write_record(column)
points = [(a, b, 1500 + 2 * a + 3 * b) for b in z for a in x]
np.savetxt("points.xyz", points)
np.savetxt("points.csv", np.array(points)[::-1, ::-1], delimiter=",", header="vp,depth,x")


def write_segy(name, rows, headers):
    layout = segyio.spec()
    layout.format, layout.samples, layout.tracecount = 1, z, len(rows)
    with segyio.create(name, layout) as file:
        for i, (row, header) in enumerate(zip(rows, headers, strict=True)):
            file.trace[i], file.header[i] = row.copy(), header


order = [3, 0, 4, 1]  # shuffled, with a gap
write_segy("gap.sgy", speed[order], [{segyio.su.cdpx: int(10 * x[i]), segyio.su.scalco: -10} for i in order])
cube = [(i, j) for j in (0, 1, 3) for i in range(5)]  # by crossline, with one missing; the speed gains y
write_segy("cube.sgy", [speed[i] + 10 * j for i, j in cube],
           [{segyio.su.iline: 7 + 2 * i, segyio.su.xline: 20 + j} for i, j in cube])

for name in ("plain.npy", "classic.nc", "gap.sgy", "points.xyz"):
    with open(name, "rb") as plain, gzip.open(name + ".gz", "wb") as packed:
        shutil.copyfileobj(plain, packed)
