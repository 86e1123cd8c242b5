-- Elastic shots: sources against closed forms, layers over long runs, and all that has a state together.
local decay = require("tests.support.decay")
local green = require("tests.support.green")
local moment = require("gen.spec.moment")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

-- An explosion sends only P waves, whose pressure is that of sound times K / (lambda + 2 mu) squared.
local EXPLOSION = [[return { equation = "elastic", element = "tri", N = 5, medium = { cp = 2, cs = 1, rho = 3 },
  mesh = { box = { cells = 36, min = -6, max = 6 } }, time = { final = 4.5, method = "leapfrog" },
  sources = { { at = { 0.1, 0.2 }, wavelet = ricker { frequency = 0.7 }, moment_rate = { xx = 1, yy = 1 } } },
  receivers = { at = { { 1.3, 1.8 } }, interval = 0.02, fields = { "p", "d", "v" } } }]]
wadg.run(EXPLOSION, {})
local explosion = wadg.traces()
tap.below(green.misfit(explosion, 1, { 2, 0.7, 2, 3 * 9 / 12 ^ 2, 2 }), 1e-3, "an explosion has its Green's function")
wadg.run(EXPLOSION, { "time.method=rk", "receivers.fields={'d'}" })
tap.below(wadg.traces_mismatch(wadg.traces(), { explosion[2], explosion[3] }), 2e-3,
  "Runge-Kutta integrates the displacement too")
wadg.run(EXPLOSION, { "sources.1.moment_rate=nil", "sources.1.moment={xx=1,yy=1}" })
tap.below(wadg.traces_mismatch({ table.unpack(wadg.traces(), 2, 3) }, { explosion[4], explosion[5] }), 1e-3,
  "a moment gives the time derivative of what its rate would")

-- Stokes's displacement from a force along z with the Ricker wavelet R: Aki and Richards, equation 4.23.
local function stokes(x, t)
  local function ricker(time)
    local a = (math.pi * 0.5 * (time - 3)) ^ 2
    return (1 - 2 * a) * math.exp(-a)
  end
  local r, near, count = math.sqrt(x[1] ^ 2 + x[2] ^ 2 + x[3] ^ 2), 0, 400
  for i = 1, count do
    local delay = r / 2 + r / 2 * (i - 0.5) / count
    near = near + delay * ricker(t - delay) * r / 2 / count
  end
  return wadg.list(3, function(i)
    local along, same = x[i] * x[3] / r ^ 2, i == 3 and 1 or 0
    return ((3 * along - same) * near / r ^ 3 + along * ricker(t - r / 2) / 4 / r - (along - same) * ricker(t - r) / r)
      / (4 * math.pi * 3)
  end)
end

if not system.sanitized then
  wadg.run(EXPLOSION, { "element=hex", "N=4", "precision=float", "mesh.box={cells=16,min=-4,max=4}", "pml.thickness=2",
    "time.final=7", "receivers={at={{0.5,0.7,0.9}},interval=0.05,fields={'d'}}",
    "sources={{at={-0.6,-0.55,-0.45},wavelet=ricker{frequency=0.5},force={0,0,1}}}" })
  local traces, wanted = wadg.traces(), { {}, {}, {} }
  for s, t in ipairs(traces.times) do
    for i, component in ipairs(stokes({ 1.1, 1.25, 1.35 }, t)) do
      wanted[i][s] = component
    end
  end
  local gap = wadg.traces_mismatch(traces, wanted)
  tap.below(gap, 3e-3, ("a force in 3D gives Stokes's solution (%.1e)"):format(gap))
end

-- A fault that strikes to the east, dips at 45 degrees and thrusts squeezes the ground from north to south.
local THRUST = { strike = 90, dip = 45, rake = 90, m0 = 2 }
tap.below(wadg.mismatch(moment.tensor(THRUST, { dimension = 3, depth = true }), { -2, 0, 0, 0, 0, 0, 0, 0, 2 }), 1e-15,
  "strike, dip and rake, with x to the north")
tap.below(wadg.mismatch(moment.tensor({ strike = 0, dip = 90, rake = 90, m0 = 1 }, { dimension = 3, depth = false }),
  { 0, 0, 1, 0, 0, 0, 1, 0, 0 }), 1e-15, "and with x to the east, where that side goes up")

-- Aki and Richards, Quantitative Seismology, box 4.4.
math.randomseed(44)
local worst = 0
for _ = 1, 20 do
  local given = { strike = 360 * math.random(), dip = 90 * math.random(), rake = 360 * math.random() - 180, m0 = 1 }
  local sin, cos, f, d, r = math.sin, math.cos, math.rad(given.strike), math.rad(given.dip), math.rad(given.rake)
  local xy = sin(d) * cos(r) * cos(2 * f) + sin(2 * d) * sin(r) * sin(2 * f) / 2
  local xz = -cos(d) * cos(r) * cos(f) - cos(2 * d) * sin(r) * sin(f)
  local yz = -cos(d) * cos(r) * sin(f) + cos(2 * d) * sin(r) * cos(f)
  worst = math.max(worst, wadg.mismatch(moment.tensor(given, { dimension = 3, depth = true }), {
    -sin(d) * cos(r) * sin(2 * f) - sin(2 * d) * sin(r) * sin(f) ^ 2, xy, xz,
    xy, sin(d) * cos(r) * sin(2 * f) - sin(2 * d) * sin(r) * cos(f) ^ 2, yz,
    xz, yz, sin(2 * d) * sin(r) }))
end
tap.below(worst, 1e-14, "any fault has the textbook's tensor")

math.randomseed(16)
local STEPS = tonumber(os.getenv("LONG_STEPS")) or system.sanitized and 200 or 12000
local NOISE = [[local function noise() return math.random() - 0.5 end
return { equation = "elastic", element = "tri", N = 3, precision = "float", time = { method = "leapfrog" },
  pml = { thickness = 0.5, sides = { "xmin", "xmax", "ymin" } }, initial = { v = function(_, _, z)
    if z then return noise(), noise(), noise() end
    return noise(), noise()
  end },
  medium = { cp = 2.2, cs = function(_, y) return y > 0.5 and 0.6 or 1.2 end, Q = 200, reference_frequency = 1 } }]]
local ZINC = "medium={rho=7.1,stiffness={c11=16.5,c13=5,c33=6.2,c55=3.96}}"
for _, case in ipairs({
  { "tri", 8, false, "triangles" },
  { "tri", 8, true, "rough triangles" },
  { "quad", 8, true, "rough quadrilaterals" },
  { "tri", 8, false, "a sea", "medium.cs=function(_, y) return y > 0.5 and 0 or 1.2 end" },
  { "quad", 8, false, "Runge-Kutta", "time.method=rk" },
  { "tri", 8, false, "zinc", ZINC },
  { "hex", 4, false, "hexahedra", "pml.sides={'xmin','ymin','zmin'}", "N=2" },
}) do
  local solver <close> = wadg.open(NOISE, { "element=" .. case[1], decay.mesh(case[1], case[2], case[3]),
    table.unpack(case, 5) })
  local energies = { solver:energy() }
  for half = 2, 3 do
    energies[half] = wadg.try(solver.step, solver, STEPS // 2).status == 0 and solver:energy() or math.huge
  end
  tap.ok(system.sanitized or energies[3] < 0.5 * energies[1] and energies[3] < 1.01 * energies[2] + 1e-9 * energies[1],
    case[4] .. ": noise dies away, with layers, a free surface and losses", table.concat(energies, " "))
  tap.equal(solver:said():find("plain sponge") ~= nil, case[4] == "zinc", case[4] .. ": only zinc needs a sponge")
end

local ALL = system.write("all.lua", [[local function layered(water, rock, lens)
  return function(x, y) return y > 0.5 and water or math.abs(x) < 0.125 and math.abs(y) < 0.125 and lens or rock end
end
return { equation = "elastic", element = "tri", N = 2, mesh = { box = { cells = 32 } }, checkpoint = { steps = 30 },
  time = { final = 1, method = "leapfrog", levels = "auto" }, boundary = { xmin = "periodic" },
  pml = { thickness = 0.25, sides = { "ymin" } }, output = { snapshots = 0.5, image = true },
  medium = { cp = layered(1, 2, 9), cs = layered(0, 1, 4), Q = layered(9999, 30, 30), reference_frequency = 2 },
  sources = { { at = { 0.9, 0.7 }, wavelet = ricker { frequency = 2, delay = 0.6 } },
              { at = { 0, 0.02 }, wavelet = ricker { frequency = 2, delay = 0.6 }, moment = { xy = 0.1 } } },
  receivers = { at = { { -0.9, 0.5 }, { 0.05, 0 } }, interval = 0.01, fields = { "v", "p" } } }]])
local function shoot(folder, launcher, ...)
  return system.must({ launcher, system.wadggen, "run", ALL, "--json", "--threads", 1, "--out", folder, ... }).json
end
local report = shoot("whole", {})
tap.ok(#report.levels > 1 and report.boundaries.periodic == 64, "a periodic sea over lossy rock takes local steps")
shoot("parts", {}, "--set", "time.final=0.61")
shoot("parts", {}, "--restart")
tap.ok(system.read("parts/receivers.csv") == system.read("whole/receivers.csv"), "it restarts to the bit")
tap.fails(system.run({ system.wadggen, "run", ALL, "--out", "parts", "--restart", "--set", "medium.Q=31" }), 2,
  "another problem", "but not in another medium")
if tap.given(system.has_mpi(), "no MPI") then
  shoot("shared", system.mpirun(3))
  tap.below(wadg.traces_mismatch(wadg.traces("shared"), wadg.traces("whole")), 1e-9, "three ranks give the same")
end
if tap.given(wadg.has_opencl() and not system.sanitized, "no OpenCL") then
  shoot("device", {}, "--device", "opencl")
  tap.below(wadg.traces_mismatch(wadg.traces("device"), wadg.traces("whole")), 1e-9, "and so does OpenCL")
end
if tap.given(system.python_has("meshio"), "no meshio") then
  wadg.run(ALL, { "initial={stress=function() return 1, 2, 3 end}", "time={steps=0}", "output={snapshots=1}" })
  tap.has(system.must({ system.python, "-c", "import meshio; data = meshio.read('out/snapshot_00000.vtu').point_data; "
    .. "print(data['stress'][0].round(9).tolist(), data['p'][0].round(9).tolist(), data['v'].shape[1])" }).stdout,
    "[1.0, 2.0, 0.0, 3.0, 0.0, 0.0] [-1.5] 3", "snapshots have the stress in VTK's order")
end

tap.done()
