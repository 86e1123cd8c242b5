-- LOH.1, the layer over a half-space of Day and others (2001), with x to the north and z down.
local WIDTH = 0.06 -- of the moment's rate, in seconds

local function layered(top, below)
  return function(_, _, z)
    return z < 1000 and top or below
  end
end

return {
  equation = "elastic",
  element = "hex",
  N = 5,
  precision = "float",
  units = { length = "m", time = "s", pressure = "Pa" },
  depth = true,
  mesh = {
    auto = {
      min = { -800, -800, 0 },
      max = { 6800, 8800, 3000 },
      interfaces = { 1000 },
      frequency = 7,
      resolution = 4.5,
    },
  },
  medium = { cp = layered(4000, 6000), cs = layered(2000, 3464), rho = layered(2600, 2700) },
  pml = { sides = { "xmin", "xmax", "ymin", "ymax", "zmax" } },
  sources = {
    {
      at = { 0, 0, 2000 },
      moment_rate = { strike = 0, dip = 90, rake = 0, m0 = 1e18 },
      wavelet = function(t)
        return math.exp(-(t / WIDTH - 6) ^ 2 / 2) / (WIDTH * math.sqrt(2 * math.pi))
      end,
    },
  },
  receivers = { at = { { 6000, 8000, 0 }, { 3000, 4000, 0 }, { 1200, 1600, 0 } }, interval = 0.01, fields = { "v" } },
  time = { final = 9 },
}
