-- The spec of a kernel folder and of a tuning result.
return {
  equation = "elastic", element = "quad", N = 1, time = { final = 2.5 },
  mesh = { auto = { min = 0, max = { 1, 0.8 }, resolution = 4 } },
  medium = { cp = 2, cs = 1 }, pml = { sides = { "xmax" } },
  sources = { { at = { 0.3, 0.4 }, force = { 0, 1 }, wavelet = ricker { frequency = 1 } } },
  receivers = { at = { { 0.8, 0.6 } }, interval = 0.05 },
}
