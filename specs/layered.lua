-- A marine shot over dipping layers, in metres and seconds, with y as depth.
local function horizon(x)
  return 900 + 0.12 * x + 60 * math.sin(x / 350)
end

local function below_horizon(x, y)
  return y > horizon(x)
end

local function speed(x, y)
  return y < 300 and 1500 or below_horizon(x, y) and 3600 or 1900 + 0.7 * (y - 300)
end

return {
  element = "tri",
  N = 4,
  precision = "float",
  mesh = { auto = { min = { 0, 0 }, max = { 4000, 2000 }, interfaces = { 300, horizon } } },
  medium = {
    c = speed,
    rho = function(x, y)
      return y < 300 and 1000 or below_horizon(x, y) and 2500 or 2000
    end,
  },
  pml = { sides = { "xmin", "xmax", "ymax" } }, -- the sea surface stays free
  sources = { { at = { 1200, 30 }, wavelet = ricker { frequency = 12 } } },
  receivers = { line = { from = { 300, 20 }, to = { 3700, 20 }, count = 341 }, interval = 0.002 },
  time = { final = 1.6 },
  output = { image = { depth = true } },
}
