-- Beside release 95c4f08, on one thread: the leapfrog's kernels, set-up, whole commands and a cold start. The
-- release is built from the repository's history, once. The two take turns, and the least of each counts.
local common = require("tests.bench.common")
local native = require("native")
local peer = require("tests.bench.peer")
local system = require("tests.support.system")

local FOLDER = system.build .. "/release"
local PROGRAMS = { FOLDER .. "/build/wadggen", system.wadggen }

if not system.read(PROGRAMS[1]) then
  local made = system.run(("mkdir -p %s && cd %s && git -C %s archive 95c4f08 | tar x && MAKEFLAGS= make -j2"):format(
    system.quote(FOLDER), system.quote(FOLDER), system.quote(system.root)))
  if made.status ~= 0 then
    return print("\nThe release could not be built from the repository's history:\n" .. made.stderr)
  end
end

-- measure(program, turn) gives a time, and perhaps more to keep with the least.
local function both(turns, measure)
  local least = { { math.huge }, { math.huge } }
  for turn = 1, turns do
    for i, program in ipairs(PROGRAMS) do
      local own = { measure(program, turn) }
      least[i] = own[1] < least[i][1] and own or least[i]
    end
  end
  return least[1], least[2]
end

local parts = {}

function parts.kernels()
  local SOLID = { "equation=elastic",
    "medium={cp=function(x,y) return 2+0.2*x+0.1*y*y end,cs=function(x) return 1+0.1*x end}" }
  common.table("A leapfrog step at N = 4 in float, with 3 million nodes", "element", "medium", "the release, ns",
    "its share of the roofline, %", "now, ns", "its share, %", "times as fast")
  local product = 1
  for i = 0, 3 do
    local element, is_solid = i % 2 == 0 and "tet" or "hex", i > 1
    local words = common.words("bench", common.case(element, 4, 3e6, "precision=float", "time.method=leapfrog",
      table.unpack(is_solid and SOLID or {})), "--threads", 1)
    local before, now = both(3, function(program)
      words[1] = program
      local result, floor = system.must(words).json.results[1], 0
      for _, kernel in pairs(result.kernels) do
        floor = floor + kernel.roofline_share * kernel.ns_per_node
      end
      return result.ns_per_node_stage, 100 * floor / result.ns_per_node_stage
    end)
    common.row(element, is_solid and "solid" or "fluid", before[1], before[2], now[1], now[2], before[1] / now[1])
    product = product * before[1] / now[1]
  end
  print(("\nIn the geometric mean: %.2f times as fast."):format(product ^ 0.25))
end

local MANY = [[return { element = "tri", N = 4, precision = "float", depth = true, medium = { c = 1500 },
  mesh = { auto = { min = 0, max = { 2000, 1000 } } }, pml = { sides = { "xmin", "xmax", "ymax" } },
  sources = { { at = { 203, 140 }, wavelet = ricker { frequency = 10 } } }, time = { steps = 2000 },
  receivers = { line = { from = { 100, 40 }, to = { 1900, 40 }, count = 10000 }, interval = 0.004 } }]]

function parts.commands()
  local rough = peer.rough()
  local function row(name, spec, settings, turns, how)
    local before, now = both(turns, function(program, turn)
      local cache = how == "cold" and ("cold%d%d"):format(#program, turn) .. name:gsub("%W", "") or nil
      local scale = (spec == rough and 1 or 1000) * (1 + 1e-3 * (native.seconds() % 1))
      local shot = peer.command(program, spec, how == "new" and { "medium.c.scale=" .. scale } or settings, cache)
      return how and shot.report.seconds.setup or shot.seconds
    end)
    common.row(name, before[1], now[1], now[1] / before[1])
  end
  common.table("Around the loop", "", "the release, s", "now, s", "share")
  row("Set-up on a new medium, 2D", peer.marmousi, {}, 8, "new")
  row("Set-up on a new medium, 3D", rough, {}, 4, "new")
  row("Marmousi with 451 receivers and pictures", peer.marmousi, { "output.image=true",
    "receivers.line={from={100,200},to={9100,200},count=451}" }, 6)
  row("10,000 receivers", MANY, {}, 4)
  row("Set-up with an empty cache, 2D", peer.marmousi, {}, 3, "cold")
  row("Set-up with an empty cache, 3D", rough, {}, 2, "cold")
end

for _, name in ipairs(arg[1] and arg or { "kernels", system.corpus and "commands" }) do
  parts[name]()
end
