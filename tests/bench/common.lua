-- What the benchmarks share: the standard problem, side-by-side timing, and tables.
local native = require("native")
local shape = require("gen.element.shape")
local system = require("tests.support.system")
local wadg = require("tests.support.wadg")

local common = {}

common.spec = system.write("bench.lua", [[return { element = "tet", N = 4, time = { steps = 2 },
  medium = { c = function(x, y) return 1 + 0.2 * x + 0.1 * y * y end },
  initial = { p = function(x, y) return math.cos(3 * x + y) end } }]])

-- The cells along each side of a box of about that many nodes, two million by default.
function common.cells(element, order, nodes)
  local of = shape[element]
  local per_cube = #shape.lattice(of, order) * (not of.simplex and 1 or of.dimension == 2 and 2 or 6)
  return math.floor(((nodes or 2e6) / per_cube) ^ (1 / of.dimension) + 0.5)
end

-- The settings for such a box, followed by any others.
function common.case(element, order, nodes, ...)
  return { "element=" .. element, "N=" .. order, "mesh.box.cells=" .. common.cells(element, order, nodes), ... }
end

function common.open(settings, options)
  for key, setting in pairs(options or {}) do
    settings[key] = setting
  end
  return wadg.open(common.spec, settings)
end

-- Nanoseconds per node and stage: the least of several turns. Each entry is a solver, or
-- {solver, threads}. The solvers are closed afterwards.
function common.time(entries)
  local least = {}
  for turn = 0, 5 do
    for i, entry in ipairs(entries) do
      local solver = rawget(entry, 1) or entry
      solver:option("threads", tostring(rawget(entry, 2) or 1))
      local n, start = solver:counts(), native.seconds()
      solver:step(2)
      least[i] = turn > 0 and math.min(least[i] or math.huge, 1e8 * (native.seconds() - start) / (n.cells * n.nodes))
        or nil
    end
  end
  for _, entry in ipairs(entries) do
    (rawget(entry, 1) or entry):__close()
  end
  return table.unpack(least)
end

-- The machine's floors, as `wadggen bench` measures them: GFLOP/s in double, and GB/s.
function common.peaks(threads)
  local found = wadg.command("bench", common.spec, { "N=1", "mesh.box.cells=2", threads = threads }).results[1]
  print(("On %d thread(s): %.0f GFLOP/s in double, and %.1f GB/s."):format(threads, found.peak_gflops,
    found.peak_gigabytes_per_second))
  return { gflops = found.peak_gflops, gigabytes = found.peak_gigabytes_per_second }
end

function common.median(values)
  table.sort(values)
  return values[(#values + 1) // 2]
end

function common.words(command, settings, ...)
  local words = { system.wadggen, command, common.spec, "--json", ... }
  for _, setting in ipairs(settings) do
    words[#words + 1] = { "--set", setting }
  end
  return words
end

function common.table(title, ...)
  print(("\n## %s\n\n| %s |\n|%s"):format(title, table.concat({ ... }, " | "), ("---|"):rep(select("#", ...))))
end

function common.row(...)
  local cells = { ... }
  for i, cell in ipairs(cells) do
    cells[i] = math.type(cell) == "float" and (cell < 1e-2 and "%.1e" or cell < 10 and "%.2f" or "%.1f"):format(cell)
      or cell
  end
  print("| " .. table.concat(cells, " | ") .. " |")
end

function common.summary(name, ratios)
  local sum = 0
  for _, ratio in ipairs(ratios) do
    sum = sum + math.log(ratio)
  end
  if #ratios > 0 then
    print(("\n%s: geometric mean %.2f, worst %.2f."):format(name, math.exp(sum / #ratios),
      math.max(table.unpack(ratios))))
  end
end

io.stdout:setvbuf("line")

return common
