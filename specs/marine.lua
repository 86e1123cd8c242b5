-- An air gun over a lossy, uneven sea bed, heard by geophones and hydrophones just above it. The mesh
-- finds the sea floor by itself, where cs ceases to be 0.
local function floor(x)
  return 400 + 50 * math.sin(x / 450)
end

local function layered(water, sediment, gradient)
  return function(x, depth)
    return depth < floor(x) and water or sediment + gradient * (depth - floor(x))
  end
end

return {
  equation = "elastic",
  element = "tri",
  N = 4,
  precision = "float",
  units = { length = "m", time = "s", pressure = "Pa" },
  depth = true,
  mesh = { auto = { min = { 0, 0 }, max = { 4000, 1500 } } },
  medium = {
    cp = layered(1500, 2200, 1.2),
    cs = layered(0, 1000, 0.9),
    rho = layered(1020, 2000, 0.4),
    Qp = layered(9999, 100, 0),
    Qs = 50,
    reference_frequency = 8,
  },
  pml = { sides = { "xmin", "xmax", "ymax" } },
  sources = { { at = { 1000, 20 }, wavelet = ricker { frequency = 8 } } },
  receivers = {
    line = { from = { 100, 340 }, to = { 3900, 340 }, count = 191 },
    interval = 0.004,
    fields = { "p", "v" },
  },
  time = { final = 1.6 },
  output = { image = true },
}
