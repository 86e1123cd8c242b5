-- Marmousi: a whole gradient beside Deepwave's on one thread, and Python's shots side by side.
local common = require("tests.bench.common")
local native = require("native")
local peer = require("tests.bench.peer")
local python = require("tests.support.python")
local seismograms = require("tests.support.seismograms")
local system = require("tests.support.system")

if not (system.corpus and system.python_has("deepwave")) then
  return print("\nThe gradients need CORPUS, and Deepwave and SciPy in PYTHON.")
end

local SPEC = system.write("open.lua", (peer.marmousi:gsub('element = "tri", N = 4,', "")))
local KEPT_INTERVAL = 0.02 -- as seldom as wadggen keeps the field; Deepwave's default is every step
system.must({ system.wadggen, "run", SPEC, "--out", "measured", "--set", "medium.c.scale=1010" })

local plain = peer.command(system.wadggen, system.read("open.lua"), {})
local rows = { { name = "wadggen's defaults", gradient = function()
  local start = native.seconds()
  system.must({ system.wadggen, "gradient", SPEC, "--threads", 1, "--set", "observed.folder=measured" })
  return { seconds = native.seconds() - start, traces = plain.traces }
end } }
for _, grid in ipairs({ { 200 / 7, 2e-3 }, { 25, 1e-3 }, { 20, 1e-3 } }) do
  local choices = { spacing = grid[1], dt = grid[2], order = 8, layer = 12, kept_every = KEPT_INTERVAL / grid[2] }
  table.insert(rows, { name = ("Deepwave, %.3g m"):format(grid[1]), gradient = function()
    return peer.deepwave(peer.marmousi_case(200), choices)
  end })
end
for _ = 1, 3 do
  for _, row in ipairs(rows) do
    row.latest = row.gradient()
    row.seconds = math.min(row.seconds or math.huge, row.latest.seconds)
  end
end
common.table("The gradient of a shot", "code", "the traces' misfit, %", "whole call, s", "over wadggen's")
for _, row in ipairs(rows) do
  common.row(row.name, peer.misfit(row.latest, seismograms.read("marmousi_devito")), row.seconds,
    row.seconds / rows[1].seconds)
end

common.table("Twenty shots from Python", "call", "one core, s", "two cores, s", "ratio")
local run = python.run(system.python, "tests/bench/side_by_side.py", SPEC)
assert(run.status == 0, run.stderr)
for call, one, two in run.stdout:gmatch("(%S+) (%S+) (%S+)\n") do
  common.row(call, tonumber(one), tonumber(two), two / one)
end
