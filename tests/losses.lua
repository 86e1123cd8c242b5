-- Attenuation and walls, measured on plane waves.
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

-- A strip with a plane source at x = 0. It is periodic across, so that any wave runs along it undisturbed.
local STRIP = [[return { element = "quad", N = 6, time = { method = "leapfrog", final = 40 },
  mesh = { box = { cells = { 120, 1 }, min = { -6, 0 }, max = { 18, 0.2 } } }, boundary = { ymin = "periodic" },
  pml = { thickness = 4 }, medium = { c = 1, Q = 20, reference_frequency = 1 },
  sources = { { at = { 0, 0.1 }, wavelet = ricker { frequency = 1, delay = 2 } } },
  receivers = { at = { { 2, 0.1 }, { 4, 0.1 } }, interval = 0.02 } }]]

-- A trace's amplitude and phase at a frequency, between two times.
local function spectrum(traces, column, frequency, from, to)
  local real, imaginary = 0, 0
  for i, time in ipairs(traces.times) do
    local sample = time >= (from or 0) and time <= (to or math.huge) and traces[column][i] or 0
    real = real + sample * math.cos(2 * math.pi * frequency * time)
    imaginary = imaginary + sample * math.sin(2 * math.pi * frequency * time)
  end
  return math.sqrt(real ^ 2 + imaginary ^ 2), math.atan(imaginary, real)
end

-- Q and the phase speed between two receivers that are 2 apart. `guess` is near the speed.
local function measure(traces, near, far, frequency, guess)
  local a, early = spectrum(traces, near, frequency)
  local b, late = spectrum(traces, far, frequency)
  local expected = 4 * math.pi * frequency / guess
  local phase = expected + (late - early - expected + math.pi) % (2 * math.pi) - math.pi
  local ratio = math.log(a / b) / phase
  return (1 - ratio ^ 2) / (2 * ratio), 4 * math.pi * frequency / phase
end

local function require_quality(name, settings, near, far, quality, speed)
  wadg.run(STRIP, settings)
  local traces, worst = wadg.traces(), 0
  for _, frequency in ipairs({ 0.15, 0.3, 0.6, 1, 1.6, 2.3 }) do
    worst = math.max(worst, math.abs(measure(traces, near, far, frequency, speed) / quality - 1))
  end
  tap.below(worst, 0.03, ("%s: Q holds over the band, to %.1f%%"):format(name, 100 * worst))
  tap.near(select(2, measure(traces, near, far, 1, speed)), speed, 3e-4, name .. ": the speed holds at its frequency")
end

require_quality("sound", {}, 1, 2, 20, 1)
require_quality("by Runge-Kutta, at Q = 8", { "time.method=rk", "medium.Q=8" }, 1, 2, 8, 1)
local SOLID = { "equation=elastic", "medium={cp=2,cs=1,Qp=40,Qs=15,reference_frequency=1}", "sources.1.force={1,1}",
  "pml.thickness=6", "mesh.box={cells={120,1},min={-8,0},max={16,0.2}}" }
require_quality("P waves", SOLID, 1, 3, 40, 2)
require_quality("S waves", SOLID, 2, 4, 15, 1)

-- With one mechanism, a modulus is its unrelaxed value times 1 - Y / (1 + i w tau).
for _, case in ipairs({ { "Y_bulk=0.02,Y_shear=0.1", 0.02, 0.1 }, { "Y=0.06", 0.06, 0.06 },
  { "Y_bulk=0.08", 0.08, 0 } }) do
  wadg.run(STRIP, { "equation=elastic", ("medium={cp=2,cs=1,mechanisms={{tau=0.2,%s}}}"):format(case[1]),
    "time.final=14", table.unpack(SOLID, 3) })
  local turn, traces, off = 0.4 * math.pi, wadg.traces(), 0
  for column, wave in ipairs({ { 2, (3 * case[2] + case[3]) / 4 }, { 1, case[3] } }) do
    local lost = wave[2] / (1 + turn ^ 2)
    off = math.max(off, math.abs(1 / measure(traces, column, column + 2, 1, wave[1]) - lost * turn / (1 - lost)))
  end
  tap.below(off, 3e-4, "P and S waves have the 1 / Q of " .. case[1])
end

-- Kjartansson's law: the speed goes as the frequency to the power atan(1 / Q) / pi.
wadg.run(STRIP, { "medium.reference_frequency=100" })
tap.near(select(2, measure(wadg.traces(), 1, 2, 1, 0.93)), 100 ^ (-math.atan(1 / 20) / math.pi), 2e-3,
  "a reference frequency may lie outside the band")

local classes = wadg.info(STRIP, { "pml=nil", "medium.Q=function(x) return x < 6 and 50 or 9999 end" }).mesh.classes
tap.ok(classes.uniform == 60 and classes.lossy_uniform == 60, "only lossy elements pay")

for _, case in ipairs({
  { "{impedance=9}", 0.5, "rk" },
  { "{reflection=-0.3}", -0.3, "rk" },
  { "{reflection=0.95}", 0.95, "leapfrog" },
}) do
  wadg.run(STRIP, { "medium={c=1,rho=3}", "pml.sides={'xmin'}", "mesh.box={cells={60,1},min={-6,0},max={6,0.2}}",
    "boundary.xmax=" .. case[1], "time={final=16,method='" .. case[3] .. "'}" })
  local traces = wadg.traces()
  local direct, early = spectrum(traces, 1, 1, 0, 8)
  local echo, late = spectrum(traces, 1, 1, 8)
  tap.near(echo / direct * math.cos(late - early), case[2], 1e-3, "a wall of " .. case[1] .. " reflects that much")
end

for _, case in ipairs({
  { "medium.reference_frequency=nil", { "medium.reference_frequency: is missing" } },
  { "medium.Q=function(x) return x end", { "medium.Q is", "at least 4" } },
  { "medium={mechanisms={{tau=1,Y=0.6},{tau=2,Y=0.6}}}", { "medium.mechanisms", "1.2" } },
  { "boundary.ymax=rigid", { "boundary.ymax", "periodic" } },
  { "pml.sides={'ymin'}", { "pml.sides", "periodic" } },
  { "boundary.xmin={reflection=2}", { "boundary.xmin.reflection", "2" } },
}) do
  tap.fails(wadg.try(wadg.info, STRIP, { case[1] }), 2, case[2], "refused: " .. case[1])
end

tap.done()
