-- Local steps: their energy over long runs, their order, and their traces.
local meshes = require("tests.support.meshes")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

math.randomseed(15)

-- A box whose cells shrink towards a point, by about `ratio`, with its inner vertices shaken.
local function graded(element, cells, ratio)
  local stretch = math.log(2 * ratio)
  system.write("mesh.msh", meshes.gmsh(meshes.box(element, cells, 1, function(...)
    local x = { ... }
    for i = 1, #x do
      local t = x[i] + (math.abs(x[i]) < 0.999 and 0.25 / cells * (2 * math.random() - 1) or 0)
      x[i] = (math.exp(stretch * t) - math.exp(-stretch * t)) / (math.exp(stretch) - math.exp(-stretch))
    end
    return table.unpack(x)
  end, true)))
end

local NOISE = [[return { element = "tri", N = 2, mesh = { file = "mesh.msh" }, boundary = { default = "rigid" },
  time = { method = "leapfrog", levels = "auto" }, precision = "float",
  medium = { c = function(x, y, z)
    return (1 + 0.3 * math.random()) * (1 + 25 * math.exp(-(z and 80 or 40) * (x * x + y * y + (z or 0) ^ 2)))
  end } }]]
local STEPS = tonumber(os.getenv("LONG_STEPS")) or system.sanitized and 100 or 4000
for _, case in ipairs({ { "tri", 20 }, { "quad", 24 }, { "tet", 12 }, { "hex", 18 } }) do
  graded(case[1], case[2], 1)
  local settings = { "element=" .. case[1], case[2] < 20 and "N=1" or "N=2" }
  local count = #wadg.info(NOISE, settings).levels
  local solver <close> = wadg.open(NOISE, settings)
  solver:set_fields(wadg.noise(#solver:get("fields")))
  local energies = { solver:energy() }
  for quarter = 2, 5 do
    energies[quarter] = wadg.try(solver.step, solver, STEPS // 4).status == 0 and solver:energy() or math.huge
  end
  tap.ok(count >= 4 and energies[2] < energies[1] and energies[5] < 1.001 * energies[4],
    ("%s: with %d levels, the energy of noise falls"):format(case[1], count), table.concat(energies, " "))
end

local MODE = [[local k, w = math.pi / 2, math.pi / math.sqrt(2)
local function p(x, y, t) return math.cos(k * x) * math.cos(k * y) * math.cos(w * (t or 0)) end
return { element = "tri", N = 5, mesh = { file = "mesh.msh" }, initial = { p = p }, exact = { p = p },
  time = { method = "leapfrog", levels = "auto", final = 1 } }]]
local patch = meshes.box("tri", 16, 1)
for _, node in ipairs(patch.nodes) do
  local share = math.min(0.05 + 2.5 * math.sqrt(node[1] ^ 2 + node[2] ^ 2), 1)
  node[1], node[2] = share * node[1], share * node[2]
end
system.write("mesh.msh", meshes.gmsh(patch))
local coarse = wadg.run(MODE, {})
local fine = wadg.run(MODE, { "time.dt=" .. coarse.dt / 2 })
tap.above(#coarse.levels, 2, "a patch of small cells gets levels of its own")
tap.near(coarse.error.p / fine.error.p, 4, 0.15, "the order in time is two across their borders")
local total = 0
for l, level in ipairs(coarse.levels) do
  total = total + level.elements
  tap.equal(level.dt, coarse.dt / 2 ^ (l - 1), "each level halves the step")
end
tap.equal(total, coarse.mesh.elements, "and every element has one")
tap.equal(#wadg.info(MODE, { "time.levels=2" }).levels, 2, "a number is the most levels to use")
tap.equal(#wadg.info(MODE, { "mesh.box.cells=16" }).levels, 1, "a uniform mesh has one")

local SHOT = [[return { element = "tri", N = 4, mesh = { box = { cells = 40, min = 0, max = 4000 } },
  pml = { thickness = 300 }, time = { method = "leapfrog", levels = "auto", final = 2 },
  medium = { c = function(x, y) return math.max(math.abs(x - 2000), math.abs(y - 2000)) < 300 and 9000 or 2000 end },
  sources = { { at = { 1010, 1830 }, wavelet = ricker { frequency = 4 } },
              { at = { 2020, 2130 }, wavelet = ricker { frequency = 3 } } },
  receivers = { at = { { 3010, 2130 }, { 2050, 1930 }, { 1030, 3020 }, { 2330, 2350 } }, interval = 0.004,
                velocity = true } }]]
local several, traces = wadg.run(SHOT, {}), wadg.traces()
local single = wadg.run(SHOT, { "time.levels=1" })
local gap = wadg.traces_mismatch(traces, wadg.traces())
tap.below(gap, 2e-3, ("a shot on %d levels has the traces of one (%.1e)"):format(#several.levels, gap))
tap.below(several.node_updates / single.node_updates, 0.6, "in fewer updates")

-- One correction of the traces cannot serve waves that have taken different steps for long.
local LONG_WAY = [[return { element = "quad", N = 3,
  boundary = { xmin = "absorbing", xmax = "absorbing", ymin = "periodic" },
  mesh = { box = { cells = { 300, 2 }, min = { -12, 0 }, max = { 18, 0.2 } } },
  time = { method = "leapfrog", levels = "auto", final = 7 }, medium = { c = function(x) return x < -8 and 4 or 1 end },
  sources = { { at = { -8.5, 0.1 }, wavelet = ricker { frequency = 2 } } },
  receivers = { at = { { -11, 0.1 }, { -7.5, 0.1 }, { -3, 0.1 } }, interval = 0.02 } }]]
wadg.run(LONG_WAY, { "time.levels=1" })
local one_level = wadg.traces()
for accuracy, is_within in pairs({ [0.002] = true, [0.1] = false }) do
  local count = #wadg.run(LONG_WAY, { "accuracy=" .. accuracy }).levels
  gap = wadg.traces_mismatch(wadg.traces(), one_level)
  tap.equal(gap < 0.002, is_within, ("for an accuracy of %g, %d levels are %.1e off one"):format(accuracy, count, gap))
end

local function shoot(folder, launcher, ...)
  local spec = system.write("levels.lua", SHOT)
  return system.must({ launcher, system.wadggen, "run", spec, "--json", "--threads", 1, "--out", folder, "--set",
    "N=3", "--set", "checkpoint.steps=70", ... }).json
end

shoot("whole", {})
system.must({ system.wadggen, "levels.lua", "--set", "N=3", "--out", "made" })
shoot("kept", {}, "--kernels", "made/kernels")
tap.below(wadg.traces_mismatch(wadg.traces("kept"), wadg.traces("whole")), 1e-9, -- as cells sleep in other blocks
  "a kernel folder has what the cells between levels need")
shoot("parts", {}, "--set", "time.final=0.7013", "--set", "output.snapshots=0.3")
tap.has(system.read("parts/snapshots.pvd"), { 'timestep="0.3"', 'timestep="0.6"' }, "snapshots are at their own times")
shoot("parts", {}, "--restart")
tap.ok(system.read("parts/receivers.csv") == system.read("whole/receivers.csv"),
  "a run that is extended by --restart is the run made in one go, to the bit")
for _, ranks in ipairs(tap.given(system.has_mpi(), "no MPI") and { 2, 3 } or {}) do
  shoot("parts", {}, "--set", "time.final=0.5")
  shoot("parts", system.mpirun(ranks), "--restart")
  tap.below(wadg.traces_mismatch(wadg.traces("parts"), wadg.traces("whole")), 1e-9, "it goes on on ranks: " .. ranks)
  tap.equal(shoot("shared", system.mpirun(ranks)).dt, shoot("whole", {}).dt, "which find the same step")
  tap.below(wadg.traces_mismatch(wadg.traces("shared"), wadg.traces("whole")), 1e-9, "and the same traces")
end
if tap.given(wadg.has_opencl(), "no OpenCL") and not system.sanitized then
  shoot("device", {}, "--device", "opencl")
  tap.below(wadg.traces_mismatch(wadg.traces("device"), wadg.traces("whole")), 1e-9, "OpenCL gives the same traces")
end

tap.done()
