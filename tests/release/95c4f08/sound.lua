-- Sound under a hill, stopped while its wave is in the layer.
return {
  element = "tri", N = 2, depth = true, time = { final = 1.5 }, checkpoint = { steps = 1000 },
  mesh = { auto = { min = 0, max = { 1, 0.6 }, resolution = 4, surface = function(x) return 0.1 * x * x end } },
  medium = { c = function(_, y) return 1 + y / 3 end }, pml = {},
  sources = { { at = { 0.3, 0.3 }, wavelet = ricker { frequency = 1 } } },
  receivers = { at = { { 0.8, 0.4 } }, interval = 0.05 },
}
