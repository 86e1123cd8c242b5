"""Reads a run's output with the field's own libraries, and prints what they see as JSON."""
import json
import sys


def segy(path):
    import segyio

    with segyio.open(path, ignore_geometry=True) as file:
        headers = [file.header[i] for i in range(file.tracecount)]
        scale = [-1 / h[segyio.su.scalco] if h[segyio.su.scalco] < 0 else h[segyio.su.scalco] for h in headers]
        return {
            "interval": segyio.tools.dt(file),
            "traces": [trace.tolist() for trace in file.trace],
            "receivers": [[s * h[segyio.su.gx], s * h[segyio.su.gy]] for s, h in zip(scale, headers)],
            "source": [scale[0] * headers[0][segyio.su.sx], scale[0] * headers[0][segyio.su.sy]],
        }


def snapshot(path):
    """The position, pressure and velocity that VTK interpolates at one point inside each cell."""
    import vtk

    reader = vtk.vtkXMLPUnstructuredGridReader() if path.endswith(".pvtu") else vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    reader.Update()
    grid, seen = reader.GetOutput(), {"points": [], "fields": []}
    for k in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(k)
        dimension, x, weights = cell.GetCellDimension(), [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
        cell.EvaluateLocation(vtk.reference(0), [0.13, 0.31, 0.22 * (dimension == 3)], x, weights)
        seen["points"] += x[:dimension]
        for name, component in [("p", 0)] + [("u", axis) for axis in range(dimension)]:
            array = grid.GetPointData().GetArray(name)
            seen["fields"].append(sum(w * array.GetComponent(cell.GetPointId(i), component) for i, w in enumerate(weights)))
    return seen


def picture(path):
    """The colours a quarter of the way in from the top and from the bottom."""
    import vtk

    reader = vtk.vtkPNGReader()
    reader.SetFileName(path)
    reader.Update()
    image = reader.GetOutput()
    width, height, _ = image.GetDimensions()
    return [[image.GetScalarComponentAsDouble(width // 2, y, 0, c) for c in range(3)] for y in (3 * height // 4, height // 4)]


print(json.dumps({"sgy": segy, "vtu": snapshot, "png": picture}[sys.argv[1][-3:]](sys.argv[1])))
