-- The absorbing layer: it decays, it is as strong as asked, and what it cannot do is said.
local decay = require("tests.support.decay")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

-- The first three grew in the release. tests/bench/layers.lua has every element, flux and order.
for _, case in ipairs({
  { "hex", 2, "upwind", 5, false, 1, "pml.sides={'xmin','ymin'}",
    "boundary={default='absorbing',zmin='rigid',zmax='free'}" },
  { "tri", 3, "upwind", 8, true, 0.3 },
  { "tri", 3, "central", 8, true, 1 },
  { "quad", 2, "central", 8, true, 0.5 },
  { "tet", 1, "penalty", 4, true, 0.4, "pml.sides={'xmin','ymin'}", "boundary.default=absorbing" },
}) do
  local element, order, flux, cells, rough, thickness = table.unpack(case)
  math.randomseed(1)
  local whole, late = decay.measure(100, { "element=" .. element, "N=" .. order, "flux=" .. flux,
    "pml.thickness=" .. 2 * thickness / cells, decay.mesh(element, cells, rough), table.unpack(case, 7) })
  tap.ok(whole < 0.05 and late < 0.5, ("noise decays on %s, N = %d, %s flux, in a layer of %g cells"):format(element,
    order, flux, thickness), whole .. " " .. late)
end

local PLAIN = "return { element = 'tri', N = 1 }"
tap.has(select(2, wadg.info(PLAIN, { decay.mesh("tri", 8, true), "pml.thickness=0.05" })),
  { "pml.thickness", "too thin", "reflection of 0.01" }, "a layer that has to be weakened says so")
tap.fails(wadg.try(wadg.info, PLAIN, { "pml={thickness=1,reflection=2}" }), 2, { "pml.reflection", "not 2" },
  "a reflection is below one")

-- The impedance is 1 throughout, so a pulse returns from the wall with exp(-2 times the integral of
-- damping / c). In the layer c = 1 + depth, and the damping is 1.5 c_max log(1 / R) depth^2.
local CHANNEL = [[local function c(x) return 1 + math.max(x, 0) end
local function pulse(x) return math.exp(-((x + 1) / 0.12) ^ 2) * math.cos(40 * (x + 1)) end
return { element = "quad", N = 6, mesh = { box = { cells = { 60, 1 }, min = { -2, 0 }, max = { 1, 0.05 } } },
  medium = { c = c, rho = function(x) return 1 / c(x) end }, boundary = { default = "rigid", xmax = "rigid" },
  pml = { thickness = 1, sides = { "xmax" }, reflection = 0.01 }, time = { final = 3.8 },
  initial = { p = pulse, u = function(x) return pulse(x), 0 end }, receivers = { at = { { -1, 0.02 } } } }]]
wadg.run(CHANNEL)
local traces, loudest = wadg.traces(), 0
for i, time in ipairs(traces.times) do
  loudest = math.max(loudest, time > 1 and math.abs(traces[1][i]) or 0)
end
tap.near(loudest, 0.01 ^ (6 * (math.log(2) - 0.5)), 0.05, "the strength follows pml.reflection and the fastest speed")

-- A receiver 22 wavelengths along a layer that is one wavelength thick.
local GRAZING = [[return { element = "quad", N = 4,
  mesh = { box = { cells = { 100, 12 }, min = 0, max = { 10, 1.2 } } },
  pml = { thickness = 0.4 }, sources = { { at = { 0.63, 0.63 }, wavelet = ricker { frequency = 2.5 } } },
  receivers = { at = { { 9.5, 0.63 } }, interval = 0.02 }, time = { final = 10.5 } }]]
local said = select(2, wadg.info(GRAZING))
tap.has(said, { "graze", '"r1"', "pml.reflection = 1e-" }, "grazing waves draw a warning")
tap.has(select(2, wadg.run(GRAZING, { "pml.reflection=" .. said:match("reflection = (1e%-%d+)") })),
  "refine the mesh", "whose advice leaves the cells to blame")
tap.below(require("tests.support.green").misfit(wadg.traces(), 1, { 2, 2.5, 1, 1, 8.87 }), 0.04,
  "and brings the error from 21% to the 3% that this mesh makes with the layers far away")

-- A checkpoint of format 1 goes on with the layer that it began with, which grows here.
local OLD = system.root .. "/tests/release/6be85fa/"
system.must(("mkdir grown && cp %s grown/checkpoint.h5"):format(system.quote(OLD .. "crossing.h5")))
local grown = wadg.try(wadg.run, OLD .. "crossing.lua",
  { "time.final=100", restart = true, out = system.path("grown") })
tap.fails(grown, 1, { "in the absorbing layer", "at (0.5, 0.5, 0.5)" },
  "growth stops the run, and is placed in the layer")
tap.equal(grown.stderr:find("cfl"), nil, "with no advice on the step")
tap.fails(wadg.try(wadg.run, GRAZING, { "time.cfl=1.5" }), 1, "lower time.cfl", "which a long step does get")

tap.done()
