-- A lossy solid in single precision.
return {
  equation = "elastic", element = "tri", N = 1, precision = "float", checkpoint = { steps = 1000 },
  mesh = { auto = { min = 0, max = { 1, 0.7 }, resolution = 1.5 } }, time = { final = 1.5 },
  medium = { cp = 2, cs = 1, Q = 20, reference_frequency = 1 }, pml = { sides = { "xmin" } },
  sources = { { at = { 0.4, 0.3 }, moment_rate = { xy = 1 }, wavelet = ricker { frequency = 1 } } },
  receivers = { at = { { 0.8, 0.6 } }, interval = 0.05 },
}
