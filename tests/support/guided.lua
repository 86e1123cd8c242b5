-- Guided elastic waves in closed form, as text for a spec. Each is X(y) sin(k x - w t) along x and
-- Y(y) cos(k x - w t) along y, from the potentials of a P and an S wave in each medium.
local guided = {}

-- Defines `wave(profile, medium_at, k, w)`, which gives the stress and the velocity. A profile returns X, Y and
-- their slopes.
local COMMON = [[
local function wave(profile, medium_at, k, w)
  local function stress(x, y, t)
    local X, Y, dX, dY = profile(y)
    local m, phase = medium_at(y), k * x - w * (t or 0)
    local spread = m.lambda * (k * X + dY)
    return (spread + 2 * m.mu * k * X) * math.cos(phase), (spread + 2 * m.mu * dY) * math.cos(phase),
      m.mu * (dX - k * Y) * math.sin(phase)
  end
  local function v(x, y, t)
    local X, Y = profile(y)
    return -w * X * math.cos(k * x - w * (t or 0)), w * Y * math.sin(k * x - w * (t or 0))
  end
  local function property(of)
    return function(_, y) return of(medium_at(y)) end
  end
  local fields = { stress = stress, v = v }
  return { equation = "elastic", element = "tri", N = 3, initial = fields, exact = fields,
    medium = { rho = property(function(m) return m.rho end), cs = property(function(m) return (m.mu / m.rho) ^ 0.5 end),
               cp = property(function(m) return ((m.lambda + 2 * m.mu) / m.rho) ^ 0.5 end) },
    boundary = { xmin = "periodic", xmax = "periodic" } }
end
]]

-- The symmetric wave of a free plate of unit thickness, as Chan has it.
guided.lamb = COMMON .. [[
local k, w = 2 * math.pi, 13.137063197233
local p, q = (w * w / 4 - k * k) ^ 0.5, (w * w - k * k) ^ 0.5
local B = 2 * k * p * math.sin(p / 2) / ((q * q - k * k) * math.sin(q / 2))
return wave(function(y)
  local cp, sp, cq, sq = math.cos(p * y), math.sin(p * y), math.cos(q * y), math.sin(q * y)
  return -k * cp + B * q * cq, -p * sp - B * k * sq, k * p * sp - B * q * q * sq, -p * p * cp - B * k * q * cq
end, function() return { rho = 1, lambda = 2, mu = 1 } end, k, w)]]

local INTERFACE = COMMON .. [[
local k, c, below, above = 2 * math.pi, %.15g, %s, %s
local function part(m, side, shear, y)
  local decay = -side * k * (1 - c * c * m.rho / (shear and m.mu or m.lambda + 2 * m.mu)) ^ 0.5
  local X, Y = shear and decay or -k, shear and -k or decay
  local size = math.exp(decay * y)
  return { X * size, Y * size, decay * X * size, decay * Y * size }
end
-- What must be the same on both sides: the two tractions, and the two displacements.
local function jumps(m, side, shear)
  local X, Y, dX, dY = table.unpack(part(m, side, shear, 0))
  return { side * m.mu * (dX - k * Y), side * (m.lambda * (k * X + dY) + 2 * m.mu * dY), side * Y, side * X }
end
local parts = { { below, -1, false }, { below, -1, true }, above and { above, 1, false },
  above and above.mu > 0 and { above, 1, true } or nil }
local n, rows = #parts - 1, {}
for i = 1, n do
  rows[i] = {}
  for j, each in ipairs(parts) do rows[i][j] = jumps(table.unpack(each))[i] end
end
for i = 1, n do -- elimination, for the amplitudes of all parts but the first
  for other = 1, n do
    local factor = other == i and 0 or rows[other][i + 1] / rows[i][i + 1]
    for j = 1, n + 1 do rows[other][j] = rows[other][j] - factor * rows[i][j] end
  end
end
return wave(function(y)
  local sums = { 0, 0, 0, 0 }
  for j, each in ipairs(parts) do
    local amplitude = j == 1 and 1 or -rows[j - 1][1] / rows[j - 1][j]
    for i, term in ipairs((each[2] > 0) == (y > 0) and part(each[1], each[2], each[3], y) or {}) do
      sums[i] = sums[i] + amplitude * term
    end
  end
  return table.unpack(sums)
end, function(y) return y > 0 and above or below end, k, k * c)]]

local UNIT = "{ rho = 1, lambda = 1, mu = 1 }"
guided.rayleigh = INTERFACE:format(0.919401686762, UNIT, "nil")
guided.stoneley = INTERFACE:format(0.546981324213884, UNIT, "{ rho = 10, lambda = 3, mu = 3 }")
guided.scholte = INTERFACE:format(0.7110017230197, UNIT, "{ rho = 1, lambda = 1, mu = 0 }")

return guided
