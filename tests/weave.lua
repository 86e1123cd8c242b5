-- One pass over memory only reorders the blocks, so it must give the bits of two. The meshes are just large enough.
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local SPEC = system.write("woven.lua", [[return { element = "tri", N = 3, mesh = { box = { cells = 100 } },
  time = { method = "leapfrog", levels = "auto", steps = 60 }, pml = { thickness = 0.1 },
  medium = { c = function(x, y) return math.max(math.abs(x), math.abs(y)) < 0.4 and 4 or 1 + 0.1 * x end },
  sources = { { at = { 0.41, 0.03 }, wavelet = ricker { frequency = 9, delay = 0.1 } } },
  receivers = { line = { from = { 0.1, 0 }, to = { 0.55, 0.1 }, count = 9 } } }]])
local NOISE = "initial.p=function(x, y) return math.sin(40 * x * y + 7 * x) end"

local function run(passes, launcher, threads, settings)
  local words = { launcher, system.wadggen, "run", SPEC, "--json", "--overwrite", "--out", "out", "--threads", threads,
    "--set", "variant.passes=" .. passes }
  for _, setting in ipairs(settings) do
    words[#words + 1] = { "--set", setting }
  end
  local report = system.must(words).json
  return ("%s%a"):format(system.read("out/receivers.csv"), report.energy.final), report
end

for _, case in ipairs({
  { "levels, and cells that sleep", 1, 1, {} },
  { "two threads", 1, 2, { NOISE } },
  { "cells in the mesh's order, on three threads", 1, 3, { NOISE, "variant.order=mesh", "time.levels=1" } },
  { "periodic hexahedra", 1, 2, { "element=hex", "N=2", "mesh.box.cells=18", "pml=nil", "boundary.default=periodic",
    "sources=nil", "receivers={at={{0.1,0.2,0.3}}}", "time.steps=6", NOISE } },
  system.has_mpi() and { "two ranks", 2, 1, { NOISE } } or nil,
}) do
  local launcher = case[2] > 1 and system.mpirun(case[2]) or {}
  local woven, report = run(1, launcher, case[3], case[4])
  tap.above(report.memory.device_bytes / case[2], 7e6, case[1] .. ": the data outgrow the window")
  tap.ok(woven == run(2, launcher, case[3], case[4]) and report.energy.final > 0, case[1] .. ": the same bits")
end

local function gradient(passes)
  local report = wadg.command("gradient", SPEC, { "variant.passes=" .. passes, "observed.folder=measured",
    "medium.c=grid{file='c.txt',spacing=2,origin=-1}", "time.steps=nil", "time.final=0.3", "receivers.interval=0.01" })
  return report.misfit > 0 and system.read("out/" .. report.files[1])
end
system.write("c.txt", "1 1.1\n1.2 1.3\n")
wadg.run(SPEC, { "medium.c=1.1", "time.steps=nil", "time.final=0.3", "receivers.interval=0.01",
  out = system.path("measured") })
local woven = gradient(1)
tap.ok(woven and woven == gradient(2), "a gradient has the same bits")

tap.done()
