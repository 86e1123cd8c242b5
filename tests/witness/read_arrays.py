"""Reads receivers.h5 with h5py, or a snapshot with meshio, and prints what they see as JSON."""
import json
import sys

path = sys.argv[1]
if path.endswith(".h5"):
    import h5py

    with h5py.File(path) as file:
        seen = {name: (data.asstr() if name == "names" else data)[:].tolist() for name, data in file.items()}
        seen.update(file.attrs)
else:
    import meshio

    mesh = meshio.read(path)
    seen = {"points": mesh.points.tolist(), "p": mesh.point_data["p"].ravel().tolist()}
print(json.dumps(seen))
