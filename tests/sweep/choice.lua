-- Measures the ratios of runtime/mesher/cheapest.c, and then times its choice beside its rivals on random shots,
-- which set none of them. Usage: choice.lua [FIRST LAST]
local common = require("tests.bench.common")
local ordinary = require("tests.support.ordinary")
local wadg = require("tests.support.wadg")

local PLAIN = [[return { precision = "float", pml = {}, time = { final = 1.5 }, medium = { c = 1500 },
  mesh = { auto = { min = 0, max = { 1600, 1100 } } }, receivers = { at = { { 1400, 800 } } },
  sources = { { at = { 200, 300 }, wavelet = ricker { frequency = 10 } } } }]]
local ROUND = "medium.c=function(x, y) return (x - 800) ^ 2 + (y - 500) ^ 2 < 200 ^ 2 and 3000 or 1500 end"

-- The fastest of some turns of each case, a list of settings.
local function in_turns(spec, turns, cases)
  local best = {}
  for _ = 1, turns do
    for i, settings in ipairs(cases) do
      local report = wadg.run(spec, settings)
      best[i] = best[i] and best[i].seconds.stepping < report.seconds.stepping and best[i] or report
    end
  end
  return table.unpack(best)
end

local function case(element, order, ...)
  return { "element=" .. element, "N=" .. order, ... }
end

local tri, quad, higher, round, round_higher, round_quad = in_turns(PLAIN, 5, { case("tri", 4), case("quad", 4),
  case("tri", 6), case("tri", 4, ROUND), case("tri", 6, ROUND), case("quad", 4, ROUND) })
local function size(report, area_of_unit_cell)
  return math.sqrt(report.mesh.measure / report.mesh.elements / area_of_unit_cell)
end
local function over(a, b)
  return a.seconds.stepping / b.seconds.stepping
end
local each_order = math.sqrt(higher.ns_per_node_stage / tri.ns_per_node_stage)
common.table("The ratios", "BOX_WORK", "SIMPLEX_STEPS", "EACH_ORDER, short of compiling", "EACH_ORDER_AMID_JUMPS",
  "UNEVEN_CUBES")
common.row(quad.ns_per_node_stage / tri.ns_per_node_stage,
  size(tri, math.sqrt(3) / 4) / tri.stable_dt / 30 / (size(quad, 1) / quad.stable_dt / 20), each_order,
  each_order * math.sqrt(over(round_higher, round) / over(higher, tri)), over(round_quad, round) / over(quad, tri))

common.table("Random shots in 2D", "shot", "chosen", "loop, s", "fastest", "the choice over it", "over tri 4")
local RIVALS, regrets, gains = { { "tri", 4 }, { "tri", 5 }, { "quad", 4 }, { "quad", 5 }, { "quad", 7 } }, {}, {}
for seed = tonumber(arg[1] or 200), tonumber(arg[2] or 215) do
  local spec, name = ordinary.draw(seed, ordinary.limits(2, { periods = 10, ratio = 3, contrast = 3 }))
  local cases = wadg.list(#RIVALS + 1, function(i)
    local settings = i == 1 and case("nil", "nil") or case(table.unpack(RIVALS[i - 1]))
    settings[3] = "mesh.auto.resolution=nil"
    return settings
  end)
  local reports = { in_turns(spec, 2, cases) }
  local chosen, fastest = reports[1], reports[1]
  for _, report in ipairs(reports) do
    fastest = over(report, fastest) < 1 and report or fastest
  end
  regrets[#regrets + 1], gains[#gains + 1] = over(chosen, fastest), over(chosen, reports[2])
  common.row(name:gsub(" on .-%d", ""), chosen.element .. " " .. chosen.N, chosen.seconds.stepping,
    fastest.element .. " " .. fastest.N, regrets[#regrets], gains[#gains])
end
common.summary("The choice over the fastest", regrets)
common.summary("Over triangles at N = 4", gains)
