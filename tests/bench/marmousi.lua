-- A Marmousi shot against Devito: do they agree, and how long does each take to a misfit of 1%?
-- Times are those of the time loops, on two threads. The settings are the best of a wider search.
local common = require("tests.bench.common")
local system = require("tests.support.system")
local wadg = require("tests.support.wadg")

if not (system.corpus and system.python_has("devito") and system.has_program("gmsh")) then
  return print("\nThe Marmousi benchmark needs CORPUS, Gmsh, and Devito and SciPy in PYTHON.")
end
local MODEL = system.corpus .. "/models/marmousi_vp_151x461_20m.bin"

local SPEC = ([[return { precision = "float", time = { final = 2.5 },
  medium = { c = grid { file = %q, shape = { 461, 151 }, spacing = 20, scale = 1000 } },
  sources = { { at = { 4600, 200 }, wavelet = ricker { frequency = 5 } } },
  receivers = { line = { from = { 600, 200 }, to = { 4200, 200 }, count = 19 }, interval = 0.004 } }]]):format(MODEL)

-- Cells of size h down to 400 m, and of 2.5 h at the bottom, where the waves are longer.
local GRADED = [[
right = 9200 + layer; bottom = 3000 + layer;
Point(1) = {-layer, -layer, 0, h}; Point(2) = {right, -layer, 0, h}; Point(3) = {right, 400, 0, h};
Point(4) = {right, bottom, 0, 2.5 * h}; Point(5) = {-layer, bottom, 0, 2.5 * h}; Point(6) = {-layer, 400, 0, h};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {3, 6};
Curve Loop(1) = {1, 2, 7, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {3, 4, 5, -7}; Plane Surface(2) = {2};
Mesh.Smoothing = 10;
]]

-- Each of these returns the traces, the seconds and a description.
local function devito(spacing, order, cfl, sponge, dtype)
  system.must("mkdir -p devito")
  local run = system.must({ "env", "OMP_NUM_THREADS=2", system.python, system.root .. "/tests/bench/devito_peer.py",
    MODEL, spacing, order, cfl, sponge, dtype, "devito/receivers.csv" })
  return wadg.traces("devito"), tonumber(run.stdout),
    ("Devito: %g m, order %d, CFL %g, a sponge of %g m, %s"):format(spacing, order, cfl, sponge, dtype)
end

local function shoot(description, layer, ...)
  local report = wadg.run(SPEC, { threads = 2, "pml.thickness=" .. layer, ... })
  return wadg.traces(), report.seconds.stepping, ("wadggen: %s, N = %d, quadrature of degree %d, %s, a layer of %g m")
    :format(report.element, report.N, report.quadrature_degree, description, layer)
end

local function in_box(element, order, size, layer_cells)
  local layer = size * layer_cells
  local nx, nz = math.ceil(9200 / size) + 2 * layer_cells, math.ceil(3000 / size) + 2 * layer_cells
  return shoot(("a box of %g m cells"):format(size), layer, "element=" .. element, "N=" .. order,
    ("mesh.box={cells={%d,%d},min=%g,max={%g,%g}}"):format(nx, nz, -layer, nx * size - layer, nz * size - layer))
end

local function graded(order, degree, size, layer)
  system.write("graded.geo", ("h = %g; layer = %g;\n"):format(size, layer) .. GRADED)
  system.must("gmsh -2 graded.geo")
  return shoot(("cells graded from %g m"):format(size), layer, "element=tri", "N=" .. order,
    "quadrature_degree=" .. degree, "mesh.file=graded.msh")
end

-- In single precision Devito's round-off grows as its step shrinks, and would reach several percent.
local converged = devito(5, 8, 0.3, 3000, "float64")

local function misfit(traces)
  local gap, size = 0, 0
  for column, wanted in ipairs(converged) do
    for i, value in ipairs(wanted) do
      gap, size = gap + (traces[column][i] - value) ^ 2, size + value ^ 2
    end
  end
  return math.sqrt(gap / size)
end

common.table("Marmousi at 5 Hz for 2.5 s, against Devito at 5 m", "code and settings", "L2 misfit, %", "seconds")
for _, case in ipairs({
  { devito, 10, 8, 0.15, 3000, "float64" },
  { in_box, "tri", 5, 66, 6 },
  { in_box, "quad", 5, 84, 2, turns = 3 },
  { graded, 3, 7, 75, 150, turns = 3 },
  { graded, 3, 9, 75, 200, turns = 3 },
  { graded, 4, 11, 100, 150, turns = 3 },
  { devito, 20, 8, 0.45, 1800, "float32", turns = 3 },
  { devito, 25, 10, 0.35, 1500, "float32", turns = 3 },
  { devito, 25, 12, 0.38, 1500, "float32", turns = 3 },
}) do
  local traces, seconds, name = case[1](table.unpack(case, 2))
  for _ = 2, case.turns or 1 do
    seconds = math.min(seconds, (select(2, case[1](table.unpack(case, 2)))))
  end
  common.row(name, 100 * misfit(traces), seconds + 0.0)
end
