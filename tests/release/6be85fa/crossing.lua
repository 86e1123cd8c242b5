-- Two layers that cross between walls. With the release's method this grows.
return {
  element = "hex", N = 2, mesh = { box = { cells = { 3, 3, 1 }, min = 0, max = { 3, 3, 1 } } }, time = { final = 1 },
  pml = { thickness = 1, sides = { "xmin", "ymin" } },
  boundary = { default = "absorbing", zmin = "rigid", zmax = "free" },
  initial = { p = function(x, y) return math.exp(-(x - 2) ^ 2 - (y - 2) ^ 2) end }, checkpoint = { steps = 100000 },
}
