-- Two shots in a solid. The folder is of a survey that was killed after the first.
local function shot(x)
  return { sources = { { at = { x, 0.4 }, force = { 0, 1 }, wavelet = ricker { frequency = 1 } } } }
end
return {
  equation = "elastic", element = "quad", N = 1, time = { final = 2 }, checkpoint = { steps = 1000 },
  mesh = { auto = { min = 0, max = { 1, 0.8 }, resolution = 2 } },
  medium = { cp = 2, cs = 1 }, pml = { sides = { "xmax" } },
  shots = { shot(0.3), shot(0.6) }, receivers = { at = { { 0.8, 0.6 } }, interval = 0.05 },
}
