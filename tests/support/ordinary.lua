-- Ordinary shots, drawn from a seed, with every default. The wavelet peaks at 1 Hz and the slowest wave
-- has a speed of about 1, so lengths are in its wavelengths and times in periods.
local wadg = require("tests.support.wadg")

local ordinary = {}

ordinary.FAMILIES = { "space", "ground", "soil", "marine", "plate", "tilted", "body", "sound" }

local function uniform(low, high)
  return low + (high - low) * math.random()
end

local function spread(low, high)
  return math.exp(uniform(math.log(low), math.log(high)))
end

local function list(numbers)
  return "{ " .. table.concat(numbers, ", ") .. " }"
end

local function each_axis(d, entry)
  local numbers = {}
  for axis = 1, d do
    numbers[axis] = ("%.4f"):format(entry(axis))
  end
  return numbers
end

-- A transversely isotropic stiffness, turned about y. The stronger ones carry backward waves.
local function tilted_stiffness(d, ratio)
  local c33, c55, angle = ratio ^ 2, 1, uniform(0, math.pi)
  local c11, c66 = c33 * uniform(1, 1.8), uniform(1, 1.3)
  local c13 = math.min(uniform(0.2, 1.1) * (c33 - 2), 0.9 * math.sqrt(c33 * (c11 - c66)))
  local upright = { { c11, c11 - 2 * c66, c13 }, { c11 - 2 * c66, c11, c13 }, { c13, c13, c33 },
    { [4] = c55 }, { [5] = c55 }, { [6] = c66 } }
  local c, s = math.cos(angle), math.sin(angle)
  local bond = { { c * c, 0, s * s, 0, 2 * c * s }, { 0, 1 }, { s * s, 0, c * c, 0, -2 * c * s },
    { 0, 0, 0, c, 0, -s }, { -c * s, 0, c * s, 0, c * c - s * s }, { 0, 0, 0, s, 0, c } }
  local entries = {}
  for i = 1, 6, d == 2 and 2 or 1 do
    for j = i, 6, d == 2 and 2 or 1 do
      local sum = 0
      for a, left in pairs(bond[i]) do
        for b, right in pairs(bond[j]) do
          sum = sum + left * (upright[a][b] or 0) * right
        end
      end
      table.insert(entries, ("c%d%d = %.6f"):format(i, j, sum))
    end
  end
  return "stiffness = " .. list(entries)
end

-- The keys of the medium, and any that the mesh takes with them.
local function draw_medium(family, d, size, limits)
  local ratio, contrast = spread(1.6, limits.ratio), spread(1.2, limits.contrast)
  local axes, base = d == 2 and "x, z" or "x, y, z", uniform(0.25, 0.45) * size[d]
  local inside = ("z < %.4f"):format(base)
  if family == "body" or family == "sound" and math.random() < 0.5 then
    inside = ("(x - %.4f) ^ 2 + (z - %.4f) ^ 2 > %.4f"):format(size[1] * uniform(0.5, 1), size[d] * uniform(0.6, 1),
      (0.3 * size[d]) ^ 2)
  end
  local function pick(slow, fast)
    return ("function(%s) return %s and %.4f or %.4f end"):format(axes, inside, slow, fast)
  end
  local faces = inside:find("^z") and math.random() < 0.6 and (", interfaces = { %.4f }"):format(base) or ""
  local rho = "rho = " .. pick(1, uniform(1, 2.5))
  if family == "sound" then
    return ("c = %s, %s"):format(pick(1, contrast), rho), faces
  elseif family == "tilted" then
    return tilted_stiffness(d, math.max(ratio, 1.8)), ""
  elseif family == "marine" then
    return ("cp = %s, cs = %s, %s"):format(pick(1.5, 1.8 * contrast), pick(0, contrast), rho), ""
  elseif family == "soil" or family == "body" then
    return ("cp = %s, cs = %s, %s"):format(pick(ratio, 1.8 * contrast), pick(1, contrast), rho), faces
  end
  return ("cp = %.4f, cs = 1"):format(ratio), ""
end

local function draw_sides(family, d)
  local sides = { '"xmin"', '"xmax"', d == 3 and '"ymin", "ymax"' or nil }
  local last = d == 2 and "y" or "z"
  table.insert(sides, family ~= "plate" and ('"%smax"'):format(last) or nil)
  table.insert(sides, family == "space" and ('"%smin"'):format(last) or nil)
  return list(sides)
end

-- `limits` has the dimension, the range of N, the greatest size, cp / cs and contrast, the periods to run, and
-- perhaps a resolution, a family, a thickness for sponges, and `lasting` for an earthquake. Returns the spec's
-- text, and a few words on it.
function ordinary.draw(seed, limits)
  math.randomseed(seed, 21)
  local d, family = limits.dimension, limits.family or ordinary.FAMILIES[seed % #ordinary.FAMILIES + 1]
  local element = ({ { "tri", "quad" }, { "tet", "hex" } })[d - 1][math.random(2)]
  local order = math.random(limits.orders[1], limits.orders[2])
  local size = each_axis(d, function(axis)
    local share = axis < d and uniform(0.6, 1) or family == "plate" and uniform(0.08, 0.25) or uniform(0.35, 0.7)
    return limits.size * share
  end)
  local medium, mesh = draw_medium(family, d, size, limits)
  local hills, lossy = family ~= "space" and family ~= "marine" and math.random() < 0.35, math.random() < 0.25
  if hills then
    mesh = mesh .. (", surface = function(x, y) return %.4f * math.sin(%.4f * x + (y or 0)) ^ 2 end"):format(
      0.08 * size[d], uniform(3, 6) / size[1])
  end
  mesh = mesh .. (limits.resolution and (", resolution = %g"):format(limits.resolution(order)) or "")
  local function point(from, to, depth)
    return list(each_axis(d, function(axis)
      return size[axis] * (axis == d and depth or uniform(from, to))
    end))
  end
  local force = family == "sound" and "" or ", force = " .. list(each_axis(d, function()
    return uniform(-1, 1)
  end))
  local wavelet = limits.lasting and "gaussian" or "ricker"
  force = limits.lasting and ", moment_rate = { xx = 1, xy = 0.5 }" or force
  local text = ([[
return {
  equation = "%s", element = "%s", N = %d, precision = "float", depth = true, time = { final = %g },
  mesh = { auto = { min = 0, max = %s%s } },
  medium = { %s%s },
  pml = { sides = %s%s },
  sources = { { at = %s%s, wavelet = %s { frequency = 1 } } },
  receivers = { at = { %s, %s, %s }, interval = 0.03 },
}
]]):format(family == "sound" and "acoustic" or "elastic", element, order, limits.periods, list(size), mesh, medium,
    lossy and ", Q = 60, reference_frequency = 1" or "", draw_sides(family, d),
    limits.sponge and family ~= "sound" and (', kind = "sponge", thickness = %g'):format(limits.sponge) or "",
    point(0.15, 0.35, uniform(0.5, 0.7)), force, wavelet, point(0.5, 0.7, 0.15), point(0.8, 0.95, 0.15),
    point(0.6, 0.9, 0.85))
  return text, ("%s on %s, N = %d%s%s"):format(family, element, order, hills and ", hills" or "",
    lossy and ", losses" or "")
end

-- The greatest motion in the last quarter of some traces and in the quarter before, over the greatest of all.
function ordinary.late_motion(traces)
  local peaks = { 0, 0, 0, 0 }
  for _, column in ipairs(traces) do
    for i, value in ipairs(column) do
      local quarter = 1 + 4 * (i - 1) // #column
      peaks[quarter] = value == value and math.max(peaks[quarter], math.abs(value)) or math.huge
    end
  end
  local peak = math.max(table.unpack(peaks))
  return peaks[4] / peak, peaks[3] / peak
end

-- Runs a spec without the net. It is quiet if its late motion is under 1% of its peak, and not rising. A
-- plate rings at its cut-offs, where waves stand still, and only has to fall. Returns that, and a few words.
function ordinary.falls_quiet(spec, settings, rings)
  local report
  local tried = wadg.try(function()
    report = wadg.run(spec, { "time.retry=false", threads = 1, table.unpack(settings or {}) })
  end)
  if tried.status ~= 0 then
    return false, tried.stderr
  end
  local last, before = ordinary.late_motion(wadg.traces())
  return last < (rings and 0.5 or 0.01) and last < math.max(1.2 * before, 1e-4),
    ("%d elements in %d levels, %.0f steps; late motion %.1e, after %.1e"):format(report.mesh.elements,
      #report.levels, report.steps, last, before)
end

-- Stability needs no accuracy, so in 3D the cells are coarse and the sponge is thin.
ordinary.LIMITS = {
  [2] = { dimension = 2, orders = { 2, 7 }, size = 3, ratio = 10, contrast = 5, periods = 100,
    resolution = function(order) return 2.5 + 0.2 * order end },
  [3] = { dimension = 3, orders = { 2, 7 }, size = 3.5, ratio = 10, contrast = 5, periods = 100, sponge = 2.5,
    resolution = function(order) return math.max(order / 2.6, 1) end },
}

-- Those limits, with some changed.
function ordinary.limits(dimension, changes)
  return setmetatable(changes, { __index = ordinary.LIMITS[dimension] })
end

return ordinary
