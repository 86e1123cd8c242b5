-- A standing wave in a cube whose wave speed varies inside every element.
-- The forcing makes p = g(x) cos(omega t) the exact solution, so the run reports its error.
local pi, sin, cos = math.pi, math.sin, math.cos
local omega = pi / 2 * math.sqrt(3)

local function c(x, y, z)
  return math.sqrt(1 + sin(pi * x) * sin(pi * y) * sin(pi * z) / 2)
end

local function g(x, y, z)
  return cos(pi / 2 * x) * cos(pi / 2 * y) * cos(pi / 2 * z)
end

return {
  element = "tet",
  N = 4,
  mesh = { box = { cells = { 8, 8, 8 } } },
  medium = { c = c },
  initial = { p = g },
  forcing = {
    {
      space = function(x, y, z)
        return omega * (1 - 1 / c(x, y, z) ^ 2) * g(x, y, z)
      end,
      time = function(t)
        return sin(omega * t)
      end,
    },
  },
  exact = {
    p = function(x, y, z, t)
      return g(x, y, z) * cos(omega * t)
    end,
  },
  time = { final = 1 },
}
