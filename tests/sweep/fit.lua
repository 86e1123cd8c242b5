-- Fits the constants that size a sponge again. A copy of the program is built for each value, and its
-- traces are held against those of a far thicker and finer sponge, so the difference is the sponge's echo. One
-- constant after another is made safer until all echoes are within 1%, and cheaper while they stay so. The
-- choice is then tried on shots that had no say in it.
local common = require("tests.bench.common")
local ordinary = require("tests.support.ordinary")
local system = require("tests.support.system")
local wadg = require("tests.support.wadg")

local SOURCES = { "runtime/mesher/margin.c", "runtime/accuracy/laws.c" }
local MOST_ECHO, SHOTS = 0.01, tonumber(arg[1] or 12)
local FAMILIES = { "space", "ground", "soil", "marine", "plate", "tilted" }
local LIMITS = { dimension = 2, orders = { 3, 5 }, size = 8, ratio = 4, contrast = 2.5, periods = 25 }
-- For each constant, the factor that makes the sponge safer and dearer.
local SAFER = { WAVELENGTHS = 1.3, GUIDE_WAVELENGTHS = 1.3, GRAZING = 1.3, CUBE_PLATEAU = 0.8, SIMPLEX_PLATEAU = 0.85,
  GROWTH = 0.6, LASTING_IN_2D = 1.3 }
local shipped = wadg.list(#SOURCES, function(i)
  return system.read(system.root .. "/" .. SOURCES[i])
end)

local function value_of(name, power)
  return tonumber(table.concat(shipped):match("#define " .. name .. " +([%d.]+)")) * SAFER[name] ^ power
end

-- `powers` says how often each constant is made safer.
local function build(powers)
  for i, source in ipairs(SOURCES) do
    system.write("copy/" .. source, (shipped[i]:gsub("#define ([%u%d_]+) +[%d.]+", function(name)
      return SAFER[name] and ("#define %s %f"):format(name, value_of(name, powers[name] or 0))
    end)))
  end
  system.must("make -C copy -j2 MPI=0 build/wadggen")
end

local function shoot(first_seed)
  local shots = {}
  for i = 1, SHOTS do
    local limits = setmetatable({ family = FAMILIES[i % #FAMILIES + 1], lasting = i == 1 }, { __index = LIMITS })
    local spec = system.write("spec.lua", (ordinary.draw(first_seed + i, limits)))
    local report = system.must({ "copy/build/wadggen", "run", spec, "--json", "--out", "out", "--threads", 1 }).json
    shots[i] = { traces = wadg.traces(), updates = report.node_updates }
  end
  return shots
end

-- The relative L2 difference at the worst receiver, each of which has two columns.
local function echo(got, wanted)
  local worst = 0
  for first = 1, #wanted, 2 do
    local gap, size = 0, 0
    for column = first, first + 1 do
      for i, value in ipairs(wanted[column]) do
        gap, size = gap + (got[column][i] - value) ^ 2, size + value ^ 2
      end
    end
    worst = math.max(worst, math.sqrt(gap / size))
  end
  return worst
end

-- Prints a row, and returns the worst echo.
local function judge(label, shots, reference)
  local echoes, cost = {}, 0
  for i, shot in ipairs(shots) do
    echoes[i], cost = echo(shot.traces, reference[i].traces), cost + math.log(shot.updates / 1e6) / #shots
  end
  local worst = math.max(table.unpack(echoes))
  common.row(label, 100 * common.median(echoes), 100 * worst, math.exp(cost))
  return worst
end

system.must({ "mkdir", "copy" })
for _, part in ipairs({ "Makefile", "gen", "templates", "runtime" }) do
  system.must({ "cp", "-r", system.root .. "/" .. part, "copy" })
end
build({ WAVELENGTHS = 3, GUIDE_WAVELENGTHS = 3, GRAZING = 3, CUBE_PLATEAU = 2, SIMPLEX_PLATEAU = 1.5, GROWTH = 1 })
local fitted, unseen = shoot(0), shoot(1000)

common.table("A sponge's constants", "constants", "median echo, %", "worst, %", "millions of node updates")
build({})
local holds = judge("as shipped", shoot(0), fitted) <= MOST_ECHO
judge("as shipped, on unseen shots", shoot(1000), unseen)
local chosen = {}
for _, name in ipairs({ "SIMPLEX_PLATEAU", "CUBE_PLATEAU", "WAVELENGTHS", "LASTING_IN_2D", "GUIDE_WAVELENGTHS",
  "GRAZING", "GROWTH" }) do
  local power = holds and -1 or 1
  chosen[name] = power
  build(chosen)
  local now_holds = judge(("%s = %.3g"):format(name, value_of(name, power)), shoot(0), fitted) <= MOST_ECHO
  chosen[name] = not (holds and not now_holds) and power or nil
  holds = holds or now_holds
end
build(chosen)
judge("the choice, on unseen shots", shoot(1000), unseen)
for name, power in pairs(chosen) do
  print(("The choice has %s = %.3g."):format(name, value_of(name, power)))
end
