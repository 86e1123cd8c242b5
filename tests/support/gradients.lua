-- Holds a gradient against central differences of the misfit, which the traces of plain runs give.
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local SPEC = system.write("shot.lua", [[local function gridded(name) return grid { file = name .. ".bin", type = "f64",
  shape = { 41, 41 }, spacing = 0.05, origin = -1 } end
return { element = "tri", N = 5, mesh = { box = { cells = 10 } }, observed = { folder = "true" },
  time = { method = "leapfrog", final = 2, dt = 0.004 }, pml = { thickness = 0.4, sides = { "xmin", "xmax", "ymin" } },
  medium = { c = gridded("c"), rho = gridded("rho"), sampling = "average" },
  sources = { { at = { -0.3, 0.5 }, wavelet = ricker { frequency = 1.5 } } },
  receivers = { at = { { 0.45, 0.7 }, { 0.3, -0.4 } }, interval = 0.013 } }]])

local SOLID = "medium=(function(g) return {cp=g'cp',cs=g'cs',rho=g'rho',sampling='%s'%s} end)(function(name) "
  .. "return grid{file=name..'.bin',type='f64',shape={%s},spacing=0.05,origin=-1} end)"
local ELASTIC = { "cp", "cs", "rho" }

local function write_grid(name, dimension, value_at)
  system.write(name .. ".bin", table.concat(wadg.list(41 ^ dimension // 1, function(i)
    local x = wadg.list(dimension, function(axis)
      return -1 + 0.05 * ((i - 1) // 41 ^ (dimension - axis) % 41)
    end)
    return string.pack("<d", value_at(table.unpack(x)))
  end)))
end

local function read_doubles(name, skip)
  local data = assert(system.read(name))
  return wadg.list((#data - skip) // 8, function(i)
    return (string.unpack("<d", data, skip + 8 * i - 7))
  end)
end

local MODELS = {
  c = function(x, y) return 1.5 + 0.2 * x - 0.3 * y end,
  rho = function(x, y) return 2 + 0.3 * x * y end,
  cp = function(x, y) return 2.6 + 0.2 * x - 0.3 * y end,
  cs = function(x, y) return 1.4 - 0.1 * x - 0.2 * y end,
}

local function bump(x, y, z)
  return math.exp(-8 * ((x - 0.1) ^ 2 + (y - 0.2) ^ 2 + (z or 0) ^ 2))
end

local function settings_of(case, out)
  return { out = system.path(out), ["trust-template"] = true, table.unpack(case) }
end

local function misfit_of(case)
  wadg.run(SPEC, settings_of(case, "out"))
  local got, observed, sum = wadg.traces(), wadg.traces("true"), 0
  for column, values in ipairs(got) do
    for i, value in ipairs(values) do
      sum = sum + (value - observed[column][i]) ^ 2 / 2 * got.times[2]
    end
  end
  return sum
end

-- `case` has the settings, and may have a dimension, names, models, a change and a tolerance.
local function require_gradient(name, case)
  local d, names, change = case.dimension or 2, case.names or { "c", "rho" }, case.change or bump
  local function write_all(shape, only, amount)
    for _, each in ipairs(names) do
      write_grid(each, d, function(...)
        local base = (case.models and case.models[each] or MODELS[each])(...)
        return base * (1 + ((only or each) == each and amount * shape(...) or 0))
      end)
    end
  end
  write_all(bump, names[1], 0.1)
  wadg.run(SPEC, settings_of(case, "true"))
  write_all(bump, nil, 0)
  local report, worst = wadg.command("gradient", SPEC, settings_of(case, "slopes")), 0
  tap.near(report.misfit, misfit_of(case), 1e-9, name .. ": the misfit is that of a run")
  for _, each in ipairs(names) do
    local misfits, grids, predicted = {}, {}, 0
    for sign = -1, 1, 2 do
      write_all(change, each, sign * 1e-5)
      misfits[sign], grids[sign] = misfit_of(case), read_doubles(each .. ".bin", 0)
    end
    for i, slope in ipairs(read_doubles("slopes/gradient_" .. each .. ".npy", 128)) do
      predicted = predicted + slope * (grids[1][i] - grids[-1][i])
    end
    worst = math.max(worst, math.abs(predicted / (misfits[1] - misfits[-1]) - 1))
  end
  write_all(bump, nil, 0)
  tap.below(worst, case.tolerance or 1e-3, ("%s: the gradient is off by %.1e"):format(name, worst))
  return report
end

-- A change inside the cells leaves the faces' impedances and the layers' strength, and a wavelet with a jump
-- makes every step count. The two sides of the dot product then differ only by the differences' own error.
local function inside_cells(x, y)
  return math.abs((x + 1) % 0.2 - 0.1) + math.abs((y + 1) % 0.2 - 0.1) < 0.01 and math.sin(9 * x + 5 * y) + 0.5 or 0
end

local function by_command(launcher, folder, ...)
  system.must({ launcher, system.wadggen, "gradient", SPEC, "--threads", 1, "--out", folder, ... })
  return read_doubles(folder .. "/gradient_c.npy", 128)
end

return { SPEC = SPEC, MODELS = MODELS, SOLID = SOLID, ELASTIC = ELASTIC, write_grid = write_grid,
  read_doubles = read_doubles, by_command = by_command, inside_cells = inside_cells,
  require_gradient = require_gradient }
