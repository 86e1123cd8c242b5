-- Local steps around a hard body, in a lossy solid and a sponge, for 100 periods. The random shots in 3D are too
-- small for levels to pay.
local ordinary = require("tests.support.ordinary")
local tap = require("tests.support.tap")

local SPEC = [[local function pick(body, ground)
  return function(x, y, z) return (x - 2) ^ 2 + (y - 2) ^ 2 + (z - 1.5) ^ 2 < 0.5 and body or ground end
end
return { equation = "elastic", N = 2, precision = "float", depth = true, time = { final = 100, dt = 0.012 },
  mesh = { auto = { min = 0, max = { 4, 4, 3 }, resolution = 1.3 } },
  medium = { cp = pick(9, 1.8), cs = pick(5, 1), rho = pick(2, 1), Q = 80, reference_frequency = 1 },
  pml = { kind = "sponge", thickness = 2.5, sides = { "xmin", "xmax", "ymin", "ymax", "zmax" } },
  sources = { { at = { 1, 1, 1 }, force = { 1, 1, 1 }, wavelet = ricker { frequency = 1 } } },
  receivers = { at = { { 3, 3, 0 }, { 2, 2, 1.5 } }, interval = 0.03 } }]]

for _, element in ipairs({ "tet", "hex" }) do
  local is_quiet, seen = ordinary.falls_quiet(SPEC, { "element=" .. element })
  tap.ok(is_quiet and not seen:find(" 1 levels"), element .. ": " .. seen)
end
tap.done()
