-- Lamb's problem: a buried vertical force under the free surface of a half-space, in SI units.
return {
  equation = "elastic",
  element = "tri",
  N = 4,
  precision = "float",
  units = { length = "m", time = "s", pressure = "Pa" },
  mesh = { auto = { min = { -300, -700 }, max = { 1500, 0 } } },
  medium = { cp = 3200, cs = 1847.5, rho = 2000 },
  pml = { sides = { "xmin", "xmax", "ymin" } },
  sources = { { at = { 0, -50 }, force = { 0, -1 }, wavelet = ricker { frequency = 10, delay = 0.15 } } },
  receivers = { line = { from = { -200, 0 }, to = { 1400, 0 }, count = 161 }, interval = 0.001, fields = { "d" } },
  time = { final = 0.8 },
  output = { image = true },
}
