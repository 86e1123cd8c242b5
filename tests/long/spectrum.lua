-- The step that runs, assembled as a matrix on a small mesh with its layer, levels and losses. NumPy finds the
-- eigenvalues: none may lie outside the unit circle, and some must if the step is a quarter longer.
local decay = require("tests.support.decay")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

if not tap.given(system.python_has("numpy"), "no NumPy") then
  return tap.done()
end

local ROUND_OFF = 1e-6 -- a static field's eigenvalue of 1 may be double, and then has half the digits

-- How far the spectral radius exceeds 1, for some multiples of the automatic step.
local function excess(settings, ...)
  local solver <close> = wadg.open([[return { element = "tri", N = 1, time = { method = "leapfrog", final = 1 },
    mesh = { box = { cells = 3 } } }]], settings)
  local found = {}
  for i, factor in ipairs({ ... }) do
    solver:write_step(system.path("step.bin"), factor)
    found[i] = system.must({ "env", "OPENBLAS_NUM_THREADS=1", system.python,
      system.root .. "/tests/witness/spectral_radius.py", "step.bin" }).stdout - 1
  end
  return found, solver:report("info")
end

local function box(cells)
  return "mesh.box.cells={" .. cells .. "}"
end

local function rough(element, cells)
  math.randomseed(1)
  return "mesh={file='" .. decay.mesh(element, cells, true):match("=(.*)") .. "'}"
end

local ELASTIC, SPONGE = "equation=elastic", "pml={kind='sponge',thickness=0.7}"
local PLATE = "pml={kind='sponge',thickness=0.6,sides={'xmin','xmax'}}"
local SOIL = "medium={cp=function(x,y) return y>0.1 and 10 or 9 end,cs=function(x,y) return y>0.1 and 1 or 5 end,"
  .. "rho=function(x,y) return 2-y end}"
local BACKWARD = "medium={stiffness={c11=4,c33=20,c55=2,c13=7.5,c15=0.5}}" -- the classic case against a matched layer
local LASTING = "sources={{at={0,0},moment_rate={xy=1},wavelet=gaussian{frequency=1}}}"
local FAST_CORNER = "function(x,y) return x>0.7 and y>0.5 and 8 or 1 end"

for _, case in ipairs({
  { "soil over rock on rough triangles", function() return rough("tri", 3) end, "N=2", ELASTIC, SOIL, SPONGE },
  { "a plate on curved quadrilaterals", function() return rough("quad", 3) end, "element=quad", "N=3", ELASTIC,
    "medium={cp=1.9,cs=1}", PLATE },
  { "backward waves", box("3,3"), "N=2", ELASTIC, BACKWARD, SPONGE },
  { "losses, with the stress spared", box("3,3"), ELASTIC, "medium={cp=3,cs=1,Q=10,reference_frequency=1}", SPONGE,
    LASTING },
  { "water over rock on tetrahedra", box("2,1,2"), "element=tet", ELASTIC, SPONGE,
    "medium={cp=2,cs=function(x,y,z) return z>0 and 0 or 1 end}" },
  { "crossing sponges on hexahedra", box("3,2,2"), "element=hex", ELASTIC, "medium={cp=10,cs=1}", SPONGE },
  { "sound in a sponge, with levels", box("14,13"), "element=quad", "medium.c=" .. FAST_CORNER, SPONGE,
    "time.levels=auto", levels = true },
  { "sound in a sponge, by Runge-Kutta", box("3,3"), "N=2", SPONGE, "time.method=rk", longer = 1 / 0.7 },
  { "sound in a matched layer, with contrasts", box("4,4"),
    "medium={c=" .. FAST_CORNER .. ",rho=" .. FAST_CORNER .. "}", "pml={thickness=0.5,reflection=1e-10}" },
  { "sound where three matched layers cross", box("3,3,2"), "element=hex",
    "pml={thickness={xmin=2/3,ymin=2/3,zmin=1}}" },
}) do
  local mesh = type(case[2]) == "function" and case[2]() or case[2]
  local found, report = excess({ mesh, table.unpack(case, 3) }, 1, case.longer or 1 / 0.8)
  tap.below(found[1], ROUND_OFF, case[1] .. ": no mode grows")
  tap.ok(found[2] > 1e-3 and (not case.levels or #report.levels > 1), case[1] .. ": and the step is near its limit",
    found[2] .. " in " .. #report.levels)
end

tap.above(excess({ box("4,2"), "N=2", ELASTIC, "medium={cp=1.9,cs=1}",
  "pml={thickness=0.5,sides={'xmin','xmax'},shift=0.03}" }, 0.5)[1], 100 * ROUND_OFF,
  "a matched layer does grow in a plate, even at half the step")

tap.done()
