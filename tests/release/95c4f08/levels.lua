-- A thin bed, whose elements take shorter steps.
return {
  element = "quad", N = 2, time = { final = 1 }, checkpoint = { steps = 1000 },
  mesh = { auto = { min = 0, max = { 1, 3 }, resolution = 4, interfaces = { 0.2, 0.21 } } },
  medium = { c = 1 }, pml = { sides = { "xmax", "ymin" } },
  sources = { { at = { 0.4, 1.6 }, wavelet = ricker { frequency = 2 } } },
  receivers = { at = { { 0.7, 1.2 } }, interval = 0.05 },
}
