"""Writes files as other programs leave them, into the current folder.

Each .nc holds a packed array, and the .txt beside it what netCDF4-python reads from that, with 7 for what is missing.
The rest hold the speed 1500 + 2 x + 3 z of write_inputs.py, among things that are no grids."""

import struct
import zlib

import h5py
import netCDF4
import numpy as np
import scipy.io
from scipy.io.matlab import MatlabObject

RAMP = np.arange(20).reshape(5, 4)
PACKED = {
    "unsigned": ((12 * RAMP).astype("u1").view("i1"), {"_Unsigned": "true", "scale_factor": 9.0, "add_offset": 50.0}),
    "unsigned_fill": ((3449 * RAMP + 4).astype("u2").view("i2"), {"_Unsigned": "true", "_FillValue": np.int16(-1)}),
    "unwritten": (RAMP[:, :3].astype("i2"), {"scale_factor": 0.05, "add_offset": 3000.0}),
    "unwritten_floats": (RAMP[:, :3].astype("f4"), {}),
    "unwritten_whole": (RAMP[:, :3].astype("i4"), {}),
    "listed": (RAMP.astype("f4"), {"missing_value": np.array([3, 18], "f4")}),
    "range": (RAMP.astype("i2"), {"valid_range": np.array([2, 17], "i2"), "scale_factor": -2.0, "add_offset": 99.0}),
    "least": (RAMP.astype("f4"), {"valid_min": np.float32(1.5)}),
    "greatest": (RAMP.astype("f8"), {"valid_max": 10.0, "_FillValue": 4.0}),
    "bytes": ((RAMP - 9).astype("i1"), {"_FillValue": np.int8(-9), "add_offset": 100.0}),
}
for name, (stored, attributes) in PACKED.items():
    for version, kind in {3: "NETCDF3_CLASSIC", 4: "NETCDF4"}.items():
        with netCDF4.Dataset(f"{name}{version}.nc", "w", format=kind) as file:
            file.createDimension("x", 5)
            file.createDimension("y", 4)
            array = file.createVariable("vp", stored.dtype, ("x", "y"), fill_value=attributes.get("_FillValue"))
            array.setncatts({key: value for key, value in attributes.items() if key != "_FillValue"})
            array.set_auto_maskandscale(False)
            array[:, :stored.shape[1]] = stored
        with netCDF4.Dataset(f"{name}{version}.nc") as file:
            np.savetxt(f"{name}{version}.txt", np.ma.filled(file["vp"][:].astype("f8"), 7).T.ravel())

x, z = 100 + 10.0 * np.arange(5), 20.0 * np.arange(4)
speed = 1500 + 2 * x[:, None] + 3 * z[None, :]

with h5py.File("cluttered.h5", "w") as file:
    file["a/x"], file["a/z"] = -x, -z
    file["model/vp"], file["model/x"], file["model/z"] = speed.astype(">f4"), x, z
    file["model/vp"].attrs.update({"transform": np.eye(2), "flag": True, "names": ["a", "b"], "none": h5py.Empty("f")})
    file["old"], file["away"] = h5py.SoftLink("/gone"), h5py.ExternalLink("gone.h5", "/")
    file["best"], file["model/loop"] = h5py.SoftLink("/model/vp"), file["/"]
    file["table"], file["text"], file["waves"] = np.zeros((2, 2), "i4,f8"), "text", np.zeros((2, 2), complex)
    file["x/kind"] = np.dtype("f4")
with h5py.File("labelled.h5", "w") as file:
    file["v"], file["x"], file["depth"] = speed.T, x, z
    file["v"].dims[0].label, file["v"].dims[1].label = "depth", "x"
with h5py.File("filtered.h5", "w") as file:
    file.create_dataset("vp", data=np.ones((50, 40)), compression="lzf")
with netCDF4.Dataset("upward.grd", "w") as file:
    for axis, values in {"along": x, "level": z}.items():
        file.createDimension(axis, len(values))
        file.createVariable(axis, "f8", axis)[:] = values
    file["level"].positive, file["level"].axis = "up", "Z"
    file.createVariable("vp", "f8", ("level", "along"))[:] = speed.T

thing = np.zeros((1, 1), dtype=[("a", object)])
thing["a"][0, 0] = np.ones((1, 1))
scipy.io.savemat("object.mat", {"note": MatlabObject(thing, "note"), "vp": speed})
scipy.io.savemat("inner.mat", {"model": {"note": MatlabObject(thing, "note"), "vp": speed}}, do_compression=True)


def element(kind, content):
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


# An object of today's kind, such as a string, is opaque: class 17, with no dimensions.
opaque = zlib.compress(element(14, element(6, struct.pack("<II", 17, 0)) + element(1, b"when") + element(1, b"MCOS")))
with open("object.mat", "rb") as plain, open("opaque.mat", "wb") as file:
    file.write(plain.read(128) + struct.pack("<II", 15, len(opaque)) + opaque + plain.read())
with h5py.File("large.mat", "w", userblock_size=512) as file:
    for name, (values, kind) in {"c": (speed.T, "double"), "v": (np.ones((2, 6), "u4"), "table")}.items():
        file[name] = values
        file[name].attrs["MATLAB_class"] = np.bytes_(kind)
    file.create_group("handle").attrs["MATLAB_class"] = np.bytes_("function_handle")
with open("large.mat", "r+b") as file:
    file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
