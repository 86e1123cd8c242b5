-- Beside Devito, on two threads: a shot under hills, and Lamb's problem.
local common = require("tests.bench.common")
local peer = require("tests.bench.peer")
local system = require("tests.support.system")

if not peer.is_here() then
  return print("\nThe terrain benchmark needs CORPUS, Gmsh, and Devito and SciPy in PYTHON.")
end

local function compare(title, converged, rows)
  common.table(title, "code and settings", "misfit, %", "loop, s")
  for _, row in ipairs(rows) do
    local shot = row[2](table.unpack(row, 3))
    common.row(row[1], peer.misfit(shot, converged), shot.seconds)
  end
end

local function devito(case, spacing, order, cfl, sponge)
  return { ("Devito, %.3g m, order %d, sponge %d m"):format(spacing, order, sponge), peer.devito, case,
    { spacing = spacing, order = order, cfl = cfl, sponge = sponge } }
end

local shots = {}

function shots.hills()
  local HILLS, case = peer.HILLS, peer.marmousi_case(200)
  case.hills = peer.hills
  compare("Marmousi under hills of 120 m, against N = 6", peer.own(peer.marmousi,
    { "N=6", "mesh.auto.resolution=7", table.unpack(HILLS) }).traces, {
    { "wadggen's defaults", peer.own, peer.marmousi, HILLS, 2, 3 },
    devito(case, 20, 8, 0.4, 1500),
    devito(case, 10, 4, 0.5, 1500),
    devito(case, 5, 4, 0.55, 1500),
  })
end

function shots.lamb()
  local SPEC = system.root .. "/specs/lamb.lua"
  local function vertical(order, resolution)
    local shot = peer.own(SPEC, { "N=" .. order, "mesh.auto.resolution=" .. resolution, "output=nil", "time.final=1",
      "receivers={at={{700,-50},{1200,-50}},interval=0.001,fields={'v'}}" })
    shot.traces = { shot.traces[2], shot.traces[4] }
    return shot
  end
  local case = { kind = "lamb", final = 1, interval = 0.001, frequency = 10, source = { 0, -50 },
    receivers = { { 700, -50 }, { 1200, -50 } } }
  compare("Lamb's problem 50 m down, against N = 6", vertical(6, 8).traces, {
    { "wadggen, N = 5, resolution 5", vertical, 5, 5 },
    devito(case, 4, 4, 0.55, 600), -- these spacings put the vertical velocity at that depth
    devito(case, 4, 2, 0.65, 600),
    devito(case, 100 / 45, 2, 0.65, 600),
  })
end

for _, name in ipairs(arg[1] and arg or { "hills", "lamb" }) do
  shots[name]()
end
