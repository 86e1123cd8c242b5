-- The paper's manufactured solution, p = g cos(omega t), on n x n squares.
local pi, sin, cos = math.pi, math.sin, math.cos
local omega = pi / math.sqrt(2)

local function c_squared(x, y)
  return 1 + sin(pi * x) * sin(pi * y) / 2
end

local function g(x, y)
  return cos(pi / 2 * x) * cos(pi / 2 * y)
end

return {
  element = "tri",
  N = 4,
  flux = "penalty",
  mesh = { box = { cells = 2 } },
  medium = {
    c = function(x, y)
      return math.sqrt(c_squared(x, y))
    end,
  },
  initial = { p = g, method = "interpolate" },
  forcing = {
    {
      space = function(x, y)
        return omega * (1 - 1 / c_squared(x, y)) * g(x, y)
      end,
      time = function(t)
        return sin(omega * t)
      end,
    },
  },
  exact = {
    p = function(x, y, t)
      return g(x, y) * cos(omega * t)
    end,
  },
  time = { final = 1 },
}
