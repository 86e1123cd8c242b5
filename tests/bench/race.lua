-- Beside finite differences with a matched layer, on one thread, with the element and N left open: the loop beside a
-- tuned code's, and the whole command beside Deepwave's call.
local common = require("tests.bench.common")
local peer = require("tests.bench.peer")
local seismograms = require("tests.support.seismograms")
local system = require("tests.support.system")

local YARDSTICK = (system.corpus or "") .. "/../tools/fd-pml/race.py"

if system.read(YARDSTICK) and system.python_has("scipy") then
  common.table("The loop, beside tuned finite differences", "shot", "seed", "misfit, %", "loop, s", "set-up, s",
    "their misfit, %", "their loop, s", "ratio")
  for seed = 0, 2 do
    local run = system.run({ system.python, "-B", YARDSTICK, system.wadggen, seed })
    assert(run.stdout:find("times as long"), run.stderr)
    for shot, figures in run.stdout:gmatch("(%dD): ([^\n]+)") do
      common.row(shot, seed, figures:match(("([%d.]+)[^%d]*"):rep(6)))
    end
  end
else
  print("\nThe race needs tools/fd-pml beside CORPUS, and SciPy in PYTHON.")
end

if not (system.corpus and system.python_has("deepwave")) then
  return print("\nThe whole calls need CORPUS, and Deepwave and SciPy in PYTHON.")
end

-- Each of `grids` is Deepwave's spacing, order, step and layer. The codes take turns.
local function compare(title, spec, settings, converged, case, grids)
  local rows = { { name = "wadggen's defaults" } }
  for i, grid in ipairs(grids) do
    rows[i + 1] = { name = ("Deepwave, %.3g m, order %d, %.2g ms, layer of %d"):format(grid[1], grid[2], 1e3 * grid[3],
      grid[4]), choices = { spacing = grid[1], order = grid[2], dt = grid[3], layer = grid[4] } }
  end
  for _ = 1, 3 do
    for _, row in ipairs(rows) do
      local shot = not ((row.seconds or 0) > 10 and row.choices)
        and (row.choices and peer.deepwave(case, row.choices) or peer.command(system.wadggen, spec, settings))
      row.misfit = shot and peer.misfit(shot, converged) or row.misfit
      row.seconds = math.min(row.seconds or math.huge, shot and shot.seconds or math.huge)
    end
  end
  common.table(title, "code and settings", "misfit, %", "whole call, s", "over wadggen's")
  for _, row in ipairs(rows) do
    common.row(row.name, row.misfit, row.seconds, row.seconds / rows[1].seconds)
  end
end

local OPEN = { "element=nil", "N=nil" }
local flat = peer.marmousi_case(200)
compare("Marmousi", peer.marmousi, OPEN, seismograms.read("marmousi_devito"), flat,
  { { 200 / 7, 8, 2e-3, 12 }, { 25, 8, 1e-3, 12 }, { 20, 8, 1e-3, 12 } })

local hilly = peer.marmousi_case(200)
hilly.hills = peer.hills
compare("Marmousi under hills of 120 m, against N = 6", peer.marmousi, { OPEN[1], OPEN[2], table.unpack(peer.HILLS) },
  peer.own(peer.marmousi, { "N=6", "mesh.auto.resolution=7", table.unpack(peer.HILLS) }).traces, hilly,
  { { 20, 8, 1e-3, 20 }, { 10, 4, 7e-4, 20 }, { 5, 4, 3.8e-4, 20 } })

local spec, case = peer.rough()
compare("A rough model in 3D, against N = 6", spec, OPEN,
  peer.own(spec, { "element=hex", "N=6", "mesh.auto.resolution=6.5" }).traces, case,
  { { 100 / 3, 8, 2e-3, 8 }, { 25, 8, 1.5e-3, 8 } })
