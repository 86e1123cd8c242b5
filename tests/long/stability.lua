-- Shots with every default neither blow up nor grow, without the net. `make sweep` draws many more.
local green = require("tests.support.green")
local ordinary = require("tests.support.ordinary")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local has_gmsh = tap.given(system.has_program("gmsh"), "no Gmsh, so no simplices")

for _, sample in ipairs({ { 2, 102, 109, { 2, 3 } }, { 3, 102, 103, { 2, 2 } } }) do
  local dimension, first, last, orders = table.unpack(sample)
  for seed = first, last do
    local spec, name = ordinary.draw(seed, ordinary.limits(dimension, { orders = orders, ratio = 4, size = 2 }))
    if has_gmsh or not name:find(" on t") then
      local is_quiet, seen = ordinary.falls_quiet(spec, {}, name:find("plate"))
      tap.ok(is_quiet, name .. " falls quiet", seen)
    end
  end
end

-- The search's estimate is 13% too long here, on two levels.
local SALT = [[local function pick(salt, water)
  return function(x, y) return (x - 425) ^ 2 + (y - 445) ^ 2 < 121 ^ 2 and salt or water end
end
return { element = "tri", N = 4, precision = "float", medium = { c = pick(4500, 1500), rho = pick(2200, 1000) },
  mesh = { auto = { min = 0, max = 800 } }, pml = {}, time = { final = 1.5, retry = false },
  sources = { { at = { 90, 390 }, wavelet = ricker { frequency = 10 } } },
  receivers = { at = { { 414, 500 }, { 300, 600 }, { 750, 750 } }, interval = 0.004 } }]]
for _, element in ipairs(has_gmsh and { "tri", "quad" } or { "quad" }) do
  wadg.run(SALT, { "element=" .. element, "time.levels=1" })
  local one_level, report = wadg.traces(), wadg.run(SALT, { "element=" .. element })
  tap.ok(#report.levels > 1 and wadg.traces_mismatch(wadg.traces(), one_level) < 5e-3,
    "local steps around a salt body are stable on " .. element, wadg.traces_mismatch(wadg.traces(), one_level))
  local longer = "time.cfl=" .. report.dt / report.stable_dt / 0.8
  tap.equal(wadg.try(wadg.run, SALT, { "element=" .. element, longer }).status, 1, "at over 80% of their limit")
end

-- The mode that limits this step is all damping, in the corner between three absorbing faces.
local CORNER = [[return { element = "hex", N = 3, mesh = { box = { cells = 4 } }, boundary = { default = "absorbing" },
  initial = { p = function() return math.random() - 0.5 end }, penalty = 0.05,
  time = { method = "leapfrog", steps = 600 } }]]
local energy = wadg.run(CORNER).energy
tap.below(energy.final / energy.initial, 0.01, "noise leaves a box of hexahedra")

-- Receivers far along a sponge, which they are half a wavelength from.
local GRAZING = [[return { element = "quad", N = 4, precision = "float", pml = { kind = "sponge" },
  mesh = { auto = { min = 0, max = { 12, 1 }, resolution = 8 } }, time = { final = 30 },
  sources = { { at = { 0.5, 0.5 }, wavelet = ricker { frequency = 1 } } },
  receivers = { at = { { 2.5, 0.5 }, { 11.5, 0.5 } }, interval = 0.05 } }]]
wadg.run(GRAZING)
for receiver, distance in ipairs({ 2, 11 }) do
  tap.below(green.misfit(wadg.traces(), receiver, { 2, 1, 1, 1, distance }), 0.01,
    ("a sponge is thick enough for 1%% at %d wavelengths along it"):format(distance))
end

-- A source of volume V leaves the displacement V / (2 pi r) in a plane solid, if its moment is V rho cp^2.
wadg.run([[return { equation = "elastic", element = "quad", N = 4, precision = "float", pml = {},
  mesh = { auto = { min = -2.5, max = 2.5 } }, medium = { cp = 1.8, cs = 1 }, time = { final = 40 },
  sources = { { at = { 0, 0 }, moment_rate = { xx = 1.8 ^ 2, yy = 1.8 ^ 2 }, wavelet = gaussian { frequency = 1 } } },
  receivers = { at = { { 2.2, 0 } }, interval = 0.1, fields = { "d" } } }]])
local offset = wadg.traces()[1]
tap.near(offset[#offset], 1 / math.sqrt(math.pi) / (2 * math.pi * 2.2), 0.01, "a lasting offset does not creep")

tap.done()
