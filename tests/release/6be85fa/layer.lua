-- A shot, stopped while its source sounds and its wave is in the layer.
return {
  element = "tri", N = 1, mesh = { box = { cells = 6 } }, time = { final = 1, dt = 1 / 64 },
  medium = { c = function(x, y) return 1 + x * y / 3 end }, pml = { thickness = 2 / 3, sides = { "xmin" } },
  sources = { { at = { 0.1, 0.2 }, wavelet = function(t) return math.sin(3 * t) ^ 3 end } },
  receivers = { at = { { 0.5, -0.2 } }, interval = 0.05, velocity = true }, checkpoint = { steps = 1000 },
}
