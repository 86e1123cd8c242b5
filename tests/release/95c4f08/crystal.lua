-- An anisotropic solid, with STATIONS whose elevation that release used. The checkpoint is from t = 1.
return {
  equation = "elastic", element = "hex", N = 1, time = { final = 1, method = "leapfrog" },
  mesh = { box = { cells = 2 } },
  medium = { stiffness = { c11 = 4, c22 = 4, c33 = 3, c44 = 1, c55 = 1, c66 = 1.5, c13 = 0.5 } },
  sources = { { at = { 0.1, 0.2, 0.3 }, force = { 0, 1, 1 }, wavelet = ricker { frequency = 1 } } },
  receivers = { file = "STATIONS", interval = 0.1 }, checkpoint = { steps = 1000 },
}
