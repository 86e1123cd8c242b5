-- Sources, receivers, interfaces and layers, against closed forms.
local green = require("tests.support.green").pressure
local meshes = require("tests.support.meshes")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")


local function misfit(traces, column, wanted)
  return wadg.mismatch(traces[column], wadg.list(#traces.times, function(i)
    return wanted(traces.times[i])
  end))
end

local PLANE = [[return { element = "tri", N = 5, mesh = { box = { cells = 20, min = -2.5, max = 2.5 } },
  pml = { thickness = 1 },
  medium = { rho = 2 }, time = { final = 6 }, sources = { { at = { 0.07, 0.02 }, wavelet = ricker { frequency = 1 } } },
  receivers = { at = { { 1.07, 0.02 }, { -0.83, 1.22 } }, interval = 0.03 } }]]
local function plane_misfit(settings, r1, r2)
  wadg.run(PLANE, settings)
  local traces, worst = wadg.traces(), 0
  for column, r in ipairs({ r1 or 1, r2 or 1.5 }) do
    worst = math.max(worst, misfit(traces, column, function(t)
      return green(2, 1, 1, 2, r, t)
    end))
  end
  return worst, traces
end

local worst, traces = plane_misfit({})
tap.below(worst, 1e-3, ("2D: the Green's function, with a layer one wavelength thick (%.1e)"):format(worst))
tap.equal(#traces.times .. " " .. traces.times[201], "201 6", "there is a sample at each multiple of the interval")
for name, at in pairs({ vertex = "{0,0}", edge = "{0.1,0.1}" }) do
  local x = at == "{0,0}" and 0 or 0.1
  tap.below(plane_misfit(
    { "sources.1.at=" .. at, ("receivers.at={{%g,%g},{%g,%g}}"):format(x + 1, x, x - 0.9, x + 1.2) }), 1e-3,
    "a source on a " .. name .. " counts once")
end
-- The mean over a ring of receivers, so that their own places in their cells do not show.
local RING = [[local x, y, ring = %g, %g, {}
for i = 1, 24 do ring[i] = { x + 500 * math.cos(i), y + 500 * math.sin(i) } end
return { element = "tri", N = 4, mesh = { box = { cells = 24, min = -1500, max = 1500 } }, medium = { c = 2000 },
  sources = { { at = { x, y }, wavelet = ricker { frequency = 5 } } }, time = { final = 0.8 },
  receivers = { at = ring, interval = 0.004 } }]]
local errors = wadg.list(4, function(i)
  wadg.run(RING:format(table.unpack(({ { 0, 0 }, { 17, 44 }, { 62.5, 0 }, { 83, 42 } })[i])))
  local ring, sum = wadg.traces(), 0
  for column = 1, #ring do
    sum = sum + misfit(ring, column, function(t)
      return green(2, 5, 2000, 1, 500, t)
    end)
  end
  return sum
end)
tap.below(math.max(table.unpack(errors)) / math.min(table.unpack(errors)), 1.5,
  ("a source is as accurate on a vertex or an edge as inside a cell (%.2f %.2f %.2f %.2f)"):format(
    table.unpack(errors)))

math.randomseed(7)
local warp = meshes.warp(0.03)
for _, element in ipairs({ "tri", "quad" }) do
  system.write("warped.msh", meshes.gmsh(meshes.box(element, 20, 2, function(x, y)
    local u, v = warp(x, y)
    local inside = (1 - x * x) * (1 - y * y)
    return 2.5 * (x + inside * (u - x)), 2.5 * (y + inside * (v - y))
  end, true)))
  worst = plane_misfit({ "element=" .. element, "N=" .. (element == "tri" and 5 or 6), "mesh.file=warped.msh" })
  tap.below(worst, 1e-3, ("the same on curved %s (%.1e)"):format(element, worst))
end

local samples = wadg.list(80, function(i)
  local a = (math.pi * ((i - 1) * 0.04 - 1.5)) ^ 2
  return ("%.2f;%.12e"):format((i - 1) * 0.04, (1 - 2 * a) * math.exp(-a) / 2):gsub("%.", ",")
end)
system.write("wavelet.csv", "time;amplitude\n" .. table.concat(samples, "\n"))
tap.below(plane_misfit({ "sources.1.wavelet=sampled{file='wavelet.csv'}", "sources.1.amplitude=2" }), 1e-3,
  "a sampled wavelet")

-- In a closed box, a uniform forcing raises the pressure by its integral.
local CLOSED = [[return { element = "tri", N = 1, mesh = { box = { cells = 1 } }, boundary = { default = "rigid" },
  forcing = { { space = 1, time = function(t) return 4 * t ^ 3 end } }, time = { final = 2, dt = 0.125 },
  receivers = { at = { { 0.1, 0.3 } }, interval = 0.07 } }]]
wadg.run(CLOSED)
tap.below(misfit(wadg.traces(), 1, function(t)
  return t ^ 4
end), 1e-12, "receivers interpolate a quartic in time exactly")
wadg.run(CLOSED, { "forcing.1.time=sampled{values={0,1,2},interval=1,delay=0.5}" })
tap.near(wadg.traces()[1][29], (1.96 - 0.5) ^ 2 / 2, 1e-10, "a sampled wavelet starts at its delay")

local UTM = [[local x, y = 512000, 6781000
return { element = "tri", N = 5, precision = "float", pml = { thickness = 200 }, medium = { c = 2000, rho = 2200 },
  mesh = { box = { cells = 20, min = { x - 500, y - 500 }, max = { x + 500, y + 500 } } }, time = { final = 0.5 },
  sources = { { at = { x + 13, y }, wavelet = ricker { frequency = 10 } } },
  receivers = { at = { { x + 13, y + 250 } }, interval = 0.002 } }]]
wadg.run(UTM)
tap.below(misfit(wadg.traces(), 1, function(t)
  return green(2, 10, 2000, 2200, 250, t)
end), 1e-3, "single precision, with SI units and UTM coordinates")

local SPACE = [[return { element = "tet", N = 5, precision = "float", mesh = { box = { cells = 12, min = -1.2,
  max = 1.2 } }, pml = { thickness = 0.6 },
  time = { final = 3.2 }, sources = { { at = { -0.3, -0.3, -0.3 }, wavelet = ricker { frequency = 1, delay = 1.2 } } },
  receivers = { at = { { 0.5, 0.3, -0.3 } }, interval = 0.02 } }]]
if tap.given(not system.sanitized, "too long under the sanitizers") then
  wadg.run(SPACE, { threads = 2 })
  worst = misfit(wadg.traces(), 1, function(t)
    return green(3, 1, 1, 1, 1, t + 0.3)
  end)
  tap.below(worst, 1e-3, ("3D: the Green's function, with corners in the layer (%.1e)"):format(worst))
end

-- A plane pulse in water meets another medium at x = 0, on faces, given by a function.
local CHANNEL = [[local c, rho = %g, %g
local function pulse(x) return math.exp(-((x + 400) / 80) ^ 2) end
return { element = "tri", N = 5, mesh = { box = { cells = { 120, 1 }, min = { -800, 0 }, max = { 400, 10 } } },
  medium = { c = function(x) return x < 0 and 1500 or c end, rho = function(x) return x < 0 and 1000 or rho end },
  boundary = { default = "rigid", xmin = "absorbing", xmax = "absorbing" }, time = { final = 0.6 },
  initial = { p = pulse, u = function(x) return pulse(x) / 1.5e6, 0 end },
  receivers = { at = { { -200, 5 }, { 20, 5 } }, interval = 0.001, velocity = true } }]]
for name, beyond in pairs({ rock = { 4500, 2600 }, air = { 340, 1.2 } }) do
  local c, rho = table.unpack(beyond)
  local reflection, report = (rho * c - 1.5e6) / (rho * c + 1.5e6), wadg.run(CHANNEL:format(c, rho))
  local function arrival(t)
    return math.exp(-(1500 * t / 80) ^ 2)
  end
  traces = wadg.traces()
  tap.below(misfit(traces, 1, function(t)
    return arrival(t - 200 / 1500) + reflection * arrival(t - 600 / 1500)
  end), 1e-3, "reflection from " .. name)
  tap.below(misfit(traces, 4, function(t)
    return (1 + reflection) / (rho * c) * arrival(t - 400 / 1500 - 20 / c)
  end), 1e-3, "the velocity that is transmitted into " .. name)
  tap.above(report.stable_dt / wadg.info(CHANNEL:format(1, 1), { "medium={c=" .. math.max(c, 1500) .. "}" }).stable_dt,
    0.97, "with no loss of time step")
  tap.equal(report.mesh.classes.uniform, 240, "and the jump stays out of the cells")
end

local LONG = [[return { element = "tri", N = 2, mesh = { box = { cells = 8, min = -2, max = 2 } },
  time = { steps = 201000 },
  pml = { thickness = 1, sides = { "xmin", "xmax", "ymin" } },
  medium = { c = function(x, y) return 1.5 + math.sin(2 * x + y) / 2 end },
  sources = { { at = { 0.3, 0.2 }, wavelet = ricker { frequency = 0.5 } } }, receivers = { at = { { 0.9, -0.9 } },
  interval = 2 } }]]
if tap.given(not system.sanitized, "too long under the sanitizers") then
  wadg.run(LONG)
  local trace = wadg.traces()[1]
  local function peak(from, to)
    local largest = 0
    for i = math.ceil(from * #trace) + 1, math.floor(to * #trace) do
      largest = math.max(largest, math.abs(trace[i]))
    end
    return largest
  end
  tap.below(peak(0.9, 1), math.min(peak(0.1, 0.2), 1e-8 * peak(0, 0.1)),
    "200,000 steps after the wave has left show no growth")
end

tap.fails(wadg.try(wadg.info, PLANE, { "sources.1.at={3,0}" }), 2,
  { "sources[1] at (3, 0)", "(-2.5, -2.5) to (2.5, 2.5)" }, "a source outside the mesh")
tap.fails(wadg.try(wadg.info, PLANE, { "receivers.at.2={0,-9}" }), 2, { 'receiver "r2" at (0, -9)', "bounds" },
  "a receiver outside the mesh")
tap.has(select(2, wadg.info(PLANE, { "sources.1.at={2,0}", "receivers.at.2={0,-2}" })),
  { "sources[1] at (2, 0) is inside the absorbing layer", "1 of 2 lie inside" },
    "points inside the layer are pointed out")
tap.has(select(2, wadg.info(PLANE, { "mesh.box.cells=5" })), { "nodes per wavelength", "refine" },
  "so is a mesh that is too coarse")
tap.has(select(2, wadg.info(UTM, { "medium.c=2" })), "km/s", "and a speed in km/s")
tap.equal(select(2, wadg.info(PLANE)), "", "a sound shot draws no warning")

local bare, layered = wadg.info(PLANE, { "pml=nil" }), wadg.info(PLANE, { "pml={thickness=0.25,sides={'xmin'}}" })
tap.below(layered.memory.device_bytes / bare.memory.device_bytes, 1.06,
  "a layer on 5% of the cells takes 5% more memory at most")

local brief = wadg.run(system.root .. "/specs/layered.lua", { "time.steps=2", "pml=nil", "output=nil" })
tap.equal(brief.steps, 2, "the layered example runs")
tap.ok(not brief.nodes_per_wavelength, "a run that ends before its wavelet has risen does not judge the mesh")

tap.done()
