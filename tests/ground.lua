-- Heights and burials, against a ground that is known. The pressure is the last coordinate, so a trace gives it away.
local meshes = require("tests.support.meshes")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local SPEC = system.write("hill.lua", [[local function ground(x, y) return 1 + x / 4 - y * y / 5 end
return { element = "hex", N = 2, time = { steps = 0, method = "rk", levels = 1 }, boundary = { default = "rigid" },
  mesh = { auto = { min = -1, max = { 1, 1, 2 }, frequency = 0.5, surface = ground } },
  initial = { p = function(_, _, z) return z end, method = "interpolate" }, receivers = { file = "STATIONS" } }]])
system.write("STATIONS", "TOP XX 0.5 0.4 0.0 0.0\nWELL XX -0.3 -0.8 0.0 0.25\n")
local GROUND = { 1 + 0.4 / 4 - 0.25 / 5, 1 - 0.8 / 4 - 0.09 / 5 }

local function require_heights(name, wanted, launcher, ...)
  local settings = {}
  for i, setting in ipairs({ ... }) do
    settings[i] = { "--set", setting }
  end
  system.must({ launcher, system.wadggen, "run", SPEC, "--threads", 1, "--out", "out", settings })
  local traces = wadg.traces()
  tap.below(wadg.mismatch({ traces[1][1], traces[2][1] }, wanted), 1e-6, name)
end

require_heights("STATIONS lie under an automatic mesh's surface", { GROUND[1], GROUND[2] - 0.25 }, {})
require_heights("whichever way the last axis points", { GROUND[1], GROUND[2] + 0.25 }, {}, "depth=true",
  "mesh.auto.min={-1,-1,0}")
require_heights("or under the top of a box, short of its layer", { 0.5, 0.25 }, {}, "mesh={box={cells=4}}",
  "pml={thickness=0.5,sides={'zmax'}}")
for _, element in ipairs({ "hex", "tet" }) do
  system.write("hill.msh", meshes.gmsh(meshes.box(element, 2, 2, function(x, y, z)
    return x, y, z + (z + 1) / 2 * (x / 4 - y * y / 5)
  end)))
  require_heights("or under the curved faces of a Gmsh mesh: " .. element, { GROUND[1], GROUND[2] - 0.25 },
    element == "tet" and system.has_mpi() and system.mpirun(2) or {}, "mesh={file='hill.msh'}", "element=" .. element)
end
system.write("FAR", "FAR XX 5 0 0 0\n")
tap.fails(wadg.try(wadg.info, SPEC, { "mesh={box={cells=2}}", "receivers.file=FAR" }), 2, { '"FAR"', "(0, 5)" },
  "one beside the mesh is refused")
system.write("wells.csv", "x,y,burial\n0.4,0.5,0\n-0.8,-0.3,0.25\n")
require_heights("a table's burial alone counts from a surface too", { GROUND[1], GROUND[2] - 0.25 }, {},
  "receivers.file=wells.csv")

local LINE = [[return { element = "quad", N = 2, depth = true, time = { final = 1 },
  mesh = { auto = { min = { 0, -4 }, max = { 4, 4 }, frequency = 0.3, surface = grid { file = "hill.csv" } } } }]]
system.write("hill.csv", "x,elevation\n0,1\n4,3\n")
tap.has(select(2, wadg.info(LINE)), { 'under "elevation" are taken as they stand', "scale -1" },
  "elevations under depth = true draw a warning")
local report, said = wadg.info(LINE, { "mesh.auto.surface.scale=-1" })
tap.ok(math.abs(report.mesh.measure - 4 * (4 + 2)) < 1e-9 and not said:find("elevation"),
  "which the scale settles", said)
system.write("hill.csv", "x,depth\n0,1\n4,3\n")
tap.has(select(2, wadg.info(LINE, { "depth=nil" })), "depth = true", "and so do a surface's depths without it")

system.write("dem.asc", "ncols 2\nnrows 2\nxllcenter -1\nyllcenter -1\ncellsize 2\n1 1\n0.5 0.5\n")
local TERRAIN = "mesh.auto.surface=grid{file='dem.asc'}"
require_heights("an ESRI grid has its north up", { 0.875, 0.675 - 0.25 }, {}, TERRAIN)
tap.has(select(2, wadg.info(SPEC, { TERRAIN, "depth=true" })), "terrain model", "and is taken for elevations")

tap.done()
