-- A standing wave of period 2 sqrt(2), stopped early.
return {
  element = "tri", N = 4, mesh = { box = { cells = 3 } }, time = { final = 0.25, dt = 1 / 64 },
  initial = { p = function(x, y) return math.cos(math.pi * x / 2) * math.cos(math.pi * y / 2) end },
  receivers = { at = { { 0.1, 0.2 } }, interval = 0.05 }, checkpoint = { steps = 1000 },
}
