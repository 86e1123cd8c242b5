-- Water over rock, stopped while its waves are in the layer.
return {
  equation = "elastic", element = "quad", N = 2, depth = true, time = { final = 1.5 }, checkpoint = { steps = 1000 },
  mesh = { auto = { min = 0, max = { 1, 0.8 }, resolution = 3, interfaces = { 0.3 } } },
  medium = { cp = function(_, y) return y < 0.3 and 1.1 or 2 end, cs = function(_, y) return y < 0.3 and 0 or 1 end },
  pml = { sides = { "xmax", "ymax" } },
  sources = { { at = { 0.4, 0.5 }, force = { 1, 2 }, wavelet = ricker { frequency = 1 } } },
  receivers = { at = { { 0.8, 0.6 } }, interval = 0.05 },
}
