-- A Gaussian pulse in a medium that varies smoothly on both sides of a jump at y = 0.
local pi, sin = math.pi, math.sin

return {
  element = "tri",
  N = 4,
  quadrature_degree = 12,
  flux = "penalty",
  mesh = { box = { cells = 16 } },
  medium = {
    c = function(x, y)
      return math.sqrt((y > 0 and 2 or 1) + sin(2 * pi * x) * sin(2 * pi * y) / 2)
    end,
  },
  initial = {
    p = function(x, y)
      return math.exp(-100 * (x ^ 2 + (y - 0.25) ^ 2)) -- the paper does not give the width
    end,
  },
  time = { final = 0.5 },
  output = { image = true },
}
