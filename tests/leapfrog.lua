-- The leapfrog: its energy, its order, its step, and traces without its time error.
local decay = require("tests.support.decay")
local green = require("tests.support.green")
local meshes = require("tests.support.meshes")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

math.randomseed(14)

local ROUGH = [[local function noise(x, y, z, k) return math.sin(k * (12.9 * x + 78.2 * y + 37.7 * (z or 0))) end
return { element = "tri", N = 2, mesh = { file = "mesh.msh" }, time = { method = "leapfrog" },
  boundary = { default = "rigid", xmin = "free", ymin = "absorbing" },
  medium = { c = function(x, y, z) return 2 + noise(x, y, z, 43) end,
             rho = function(x, y, z) return 2 ^ noise(x, y, z, 71) end } }]]

local function combine(a, factor, b)
  return wadg.list(#a, function(i)
    return a[i] + factor * b[i]
  end)
end

-- With u half a step behind, and R the right-hand side, the leapfrog's energy is
--   E(p, u) + dt / 2 (u, R p) + dt / 4 (p, R p) + dt / 4 (u, R u).
-- The library gives the mean of two such velocities, from which each next one follows.
local function energy_growth(settings)
  local solver <close> = wadg.open(ROUGH, settings)
  local gauge <close> = wadg.open(ROUGH, settings)
  local dt, counts = solver:time()[2], solver:counts()
  local function part(fields, velocity)
    return wadg.list(#fields, function(i)
      return ((i - 1) // counts.nodes % (counts.dimension + 1) > 0) == velocity and fields[i] or 0
    end)
  end
  local function measure(fields, what)
    gauge:set_fields(fields)
    return what == "rhs" and gauge:get("rhs") or gauge:energy()
  end
  local function inner(a, b)
    return (measure(combine(a, dt, b)) - measure(combine(a, -dt, b))) / (2 * dt)
  end
  local start = wadg.noise(#solver:get("fields"))
  solver:set_fields(start)
  local u, growth, energy = part(combine(start, dt / 2, measure(start, "rhs")), true), -math.huge, math.huge
  for _ = 1, 25 do
    solver:step(1)
    local fields = solver:get("fields")
    local p = part(fields, false)
    local of_p, of_u = measure(p, "rhs"), measure(u, "rhs")
    local now = measure(combine(p, 1, u)) + dt / 2 * inner(u, of_p) + dt / 4 * (inner(p, of_p) + inner(u, of_u))
    growth, energy = math.max(growth, now / energy - 1), now
    u = combine(part(fields, true), 1, combine(part(fields, true), -1, u))
  end
  return growth
end

local function grows(spec, settings, share)
  local automatic <close> = wadg.open(spec, settings)
  local solver <close> = wadg.open(spec, { "time.dt=" .. share * automatic:time()[2], table.unpack(settings) })
  solver:set_fields(wadg.noise(#solver:get("fields")))
  local before = solver:energy()
  return wadg.try(solver.step, solver, 1500).status ~= 0 or solver:energy() > 30 * before
end

local function require_step(name, spec, settings)
  tap.ok(not grows(spec, settings, 1), name .. ": the automatic step is stable")
  tap.ok(grows(spec, settings, 1 / 0.85), name .. ": and at least 85% of the limit")
end

for _, case in ipairs({ { "tri", 1 }, { "tri", 2 }, { "quad", 2 }, { "tet", 1 }, { "tet", 2 }, { "hex", 1 } }) do
  local element, order = table.unpack(case)
  local flat, name = element == "tri" or element == "quad", ("%s of order %d"):format(element, order)
  system.write("mesh.msh", meshes.gmsh(meshes.box(element, flat and 4 or 2, order, meshes.warp(0.08), true)))
  tap.below(energy_growth({ "element=" .. element }), 0, name .. ": the discrete energy never grows")
  require_step(name, ROUGH, { "element=" .. element })
end
system.write("mesh.msh", meshes.gmsh(meshes.box("tri", 12, 1, meshes.warp(0.08))))
tap.below(math.abs(energy_growth({ "penalty=0", "boundary={default='rigid'}" })), 1e-11, "without a penalty it is kept")
for _, penalty in ipairs({ 0, 0.5, 1 }) do
  require_step("a penalty of " .. penalty, ROUGH, { "penalty=" .. penalty })
end
require_step("a uniform box", ROUGH, { "mesh.box.cells=16", "medium={c=3}", "boundary=nil" })

local MODE = [[local k, w = math.pi / 2, math.pi / math.sqrt(2)
local function p(x, y, t) return math.cos(k * x) * math.cos(k * y) * math.cos(w * ((t or 0) + 0.3)) end
local function u(x, y, t)
  local size = k / w * math.sin(w * ((t or 0) + 0.3))
  return size * math.sin(k * x) * math.cos(k * y), size * math.cos(k * x) * math.sin(k * y)
end
return { element = "tri", N = 5, mesh = { box = { cells = 8 } }, initial = { p = p, u = u }, exact = { p = p, u = u },
  time = { method = "leapfrog", final = 1.003 } }]]
local coarse, fine = wadg.run(MODE, { "time.dt=0.008" }), wadg.run(MODE, { "time.dt=0.004" })
tap.near(coarse.error.p / fine.error.p, 4, 0.03, "the pressure converges at second order in time")
tap.near(coarse.error.u / fine.error.u, 4, 0.03, "and so does the velocity, brought to the same time")
tap.ok(coarse.final_time == 1.003 and coarse.dt == 0.008, "a run ends at its time, though that is no whole step")
tap.below(wadg.run(MODE, { "time.method=rk", "penalty=0.3" }).error.p, 1e-6, "Runge-Kutta takes a weak penalty too")
do
  local leaping <close> = wadg.open(MODE, {})
  local staged <close> = wadg.open(MODE, { "time.method=rk", "penalty=0.15" })
  local fields = wadg.noise(#leaping:get("fields"))
  leaping:set_fields(fields)
  staged:set_fields(fields)
  tap.below(wadg.mismatch(leaping:get("rhs"), staged:get("rhs")), 1e-13, "both methods have one right-hand side")
  tap.below(wadg.mismatch(leaping:get("fields"), fields), 1e-13, "and asking for it leaves the fields")
end

local SHOT = [[return { element = "tri", N = 5, mesh = { box = { cells = 20, min = -2.5, max = 2.5 } },
  pml = { thickness = 1 }, medium = { rho = 2 }, time = { final = 4.1, method = "leapfrog" },
  sources = { { at = { 0.07, 0.02 }, wavelet = ricker { frequency = 1 } } },
  receivers = { at = { { 1.07, 0.02 }, { -0.83, 1.22 } }, interval = 0.03, velocity = true } }]]
wadg.run(SHOT, { "time.final=3.1" })
local traces = wadg.traces()
local misfit = math.max(green.misfit(traces, 1, { 2, 1, 1, 2, 1 }), green.misfit(traces, 2, { 2, 1, 1, 2, 1.5 }))
tap.below(misfit, 2e-4, ("2D: the Green's function at the automatic step, cut off amid the wave (%.1e)"):format(misfit))
wadg.run(SHOT, { "time.final=3.1", "time.method=rk" })
tap.below(wadg.traces_mismatch({ table.unpack(traces, 3, 3) }, { table.unpack(wadg.traces(), 3, 3) }), 5e-4,
  "velocities are at the pressure's times")

if not system.sanitized then
  wadg.run(SHOT, { "element=hex", "mesh.box={cells=12,min=-1.5,max=1.5}", "pml.thickness=0.5", "precision=float",
    "sources.1.at={-0.3,0.02,0.05}", "receivers={at={{0.6,0.02,0.05}},interval=0.03}" })
  misfit = green.misfit(wadg.traces(), 1, { 3, 1, 1, 2, 0.9 })
  tap.below(misfit, 1e-3, ("3D: the Green's function (%.1e)"):format(misfit))
end

for _, case in ipairs({ { "tri", 8, false, 300 }, { "tri", 8, true, 300 }, { "quad", 8, true, 300 },
  { "hex", 4, false, 100 }, { "tet", 4, true, 40 } }) do
  local element, cells, rough, duration = table.unpack(case)
  local whole, late = decay.measure(duration, { "element=" .. element, "N=2",
    "time.method=leapfrog", "pml.thickness=0.5", decay.mesh(element, cells, rough) })
  tap.ok(whole < 0.1 and late < 1, ("%s%s: noise dies away in a layer"):format(element, rough and ", rough" or ""),
    whole .. " " .. late)
end

local LONG = { "N=3", "mesh.box={cells={80,24},min={-2,-3},max={18,3}}", "time.final=8", "precision=float",
  "receivers={at={{1,0},{5,1}},interval=0.03}" }
for _, wavelet in ipairs({ "ricker{frequency=1}", "function(t) return t > 1.1 and t < 1.5 and 1 or 0 end" }) do
  for _, method in ipairs({ "leapfrog", "rk" }) do
    local settings = { "time.method=" .. method, "sources.1.wavelet=" .. wavelet, table.unpack(LONG) }
    local skipping, skipped = wadg.run(SHOT, settings), wadg.traces()
    local whole = wadg.run(SHOT, { "time.skip=false", table.unpack(settings) })
    local name = ("%s, %s"):format(method, wavelet:sub(1, 8))
    tap.below(wadg.traces_mismatch(skipped, wadg.traces()), 1e-6, name .. ": skipping leaves the traces")
    tap.below(skipping.node_updates / whole.node_updates, 0.6, name .. ": and saves updates")
    tap.near(whole.node_updates, whole.nodes * whole.stages, 0.05, name .. ": which are counted")
  end
end

for _, case in ipairs({
  { "flux=central", "penalty=0.5", { "penalty", "central" } },
  { "time.method=rk", "time.levels=3", { "time.levels", "leapfrog" } },
  { "penalty=0", "time.levels=auto", { "time.levels", "penalty" } },
  { "time.method=verlet", "N=2", { "time.method", "verlet" } },
}) do
  tap.fails(wadg.try(wadg.info, SHOT, { case[1], case[2] }), 2, case[3], "refused: " .. case[1] .. " " .. case[2])
end
tap.has(wadg.info(SHOT, { "time={final=1}" }).hint, "leapfrog", "a shot on the old defaults gets a hint")
tap.ok(not wadg.info(SHOT, { "time.method=rk" }).hint, "unless it asks for them")

tap.done()
