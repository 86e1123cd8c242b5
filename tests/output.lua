-- The output folder, as other programs read it.
local meshes = require("tests.support.meshes")
local native = require("native")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local function witness(path)
  return system.must({ system.python, system.root .. "/tests/witness/read_output.py", path }).json
end

local spec = system.write("shot.lua", [[return {
  element = "tri", N = 2, mesh = { box = { cells = 12, min = { 500000, 0 }, max = { 500600, 600 } } },
  time = { final = 0.4 },
  medium = { c = function(x, y) return 1500 + y end }, sources = { { at = { 500300.25, 100 },
  wavelet = ricker { frequency = 5 } } },
  receivers = { line = { from = { 500100.5, 50 }, to = { 500500.5, 50 }, count = 3 }, interval = 0.004 },
  output = { snapshots = 0.1, image = { depth = true } } }]])
local report = wadg.run(spec)
tap.equal(native.json(system.read("out/summary.json")).steps, report.steps, "summary.json is the report")
tap.equal(report.stages .. " " .. report.nodes, 5 * report.steps .. " " .. 288 * 6, "which counts stages and nodes")
tap.equal(system.read("out/snapshots.pvd"):gsub('.-timestep="(.-)"', "%1 "):match("^[^f]*"), "0 0.1 0.2 0.3 0.4  ",
  "snapshots fall on their times")
local traces = wadg.traces()
tap.equal(string.unpack(">i4", system.read("out/receivers.sgy"), 3600 + 37), -200, "the offset is along x")

local segy = system.read("out/receivers.sgy")
tap.equal(table.concat({ string.unpack(">i4xxxxi4", segy, 3600 + 41) }, " ", 1, 2) .. " "
  .. string.unpack(">i4", segy, 3600 + 85), "-50000 100000 0",
    "with depth down, SEG-Y has an elevation, a source depth and y = 0")
tap.equal(segy:sub(3501, 3502) .. string.unpack(">i2", segy, 3600 + 115), "\1\000101",
  "revision 1.0, and each trace's length")
tap.has(wadg.info(spec, { "receivers.interval=1e-7", out = system.path("looked") }).skipped["receivers.sgy"],
  "microseconds",
  "info says what will be skipped")
tap.equal(system.run("ls looked").stdout, "medium.png\n", "and draws the medium")

if tap.given(system.python_has("h5py, meshio"), "no h5py or meshio") then
  local function arrays(path)
    return system.must({ system.python, system.root .. "/tests/witness/read_arrays.py", path }).json
  end
  local seen = arrays("out/receivers.h5")
  tap.equal(wadg.traces_mismatch(seen.p, traces) .. (" %d %s %g %g %s"):format(seen.format, seen.names[3],
    seen.time[101],
    seen.positions[3][1], seen.last_axis), "0 1 r3 0.4 500500 down", "h5py reads the traces")
  for _, element in ipairs({ "tri", "quad", "tet" }) do
    wadg.run([[return { N = 3, mesh = { box = { cells = 2 } }, time = { steps = 0 }, output = { snapshots = 1 },
      initial = { p = function(x, y) return x * y * y end } }]], { "element=" .. element, out = system.path("drawn") })
    seen = arrays("drawn/snapshot_00000.vtu")
    tap.below(wadg.mismatch(seen.p, wadg.list(#seen.p, function(i)
      return seen.points[i][1] * seen.points[i][2] ^ 2
    end)), 1e-12, "meshio reads a snapshot of " .. element)
  end
end

system.must("cp -r out mixed && echo mine > mixed/notes.txt")
local second, said = wadg.run(spec, { "receivers=nil", "output={snapshots=0.2}", out = system.path("mixed") })
tap.equal(table.concat(second.earlier_files, " "), "gather.png medium.png receivers.csv receivers.h5 receivers.sgy "
  .. "snapshot_00003.vtu snapshot_00004.vtu wavefield.png", "the summary lists what an earlier run left")
tap.has(said .. system.read("mixed/notes.txt"), { "earlier run: gather.png", "mine" },
  "so does a warning, and nothing is deleted")
tap.fails(system.run({ system.wadggen, "run", spec, "--out", "mixed", "--set", "time.cfl=3", "--set", "output=nil" }),
  1,
  { "earlier run", "snapshots.pvd" }, "a run that fails does not pass the old files off as its own")
system.write("mixed/receivers.csv", "500100,50\n")
tap.fails(wadg.try(wadg.run, spec, { "receivers={file='mixed/receivers.csv'}", out = system.path("mixed") }), 2,
  "choose another --out", "an input is not overwritten")

if system.python_has("segyio") then
  wadg.run(spec, { "output=nil", out = system.path("upright") })
  local seen = witness("upright/receivers.sgy")
  tap.equal(seen.interval, 4000, "segyio reads the interval")
  tap.below(wadg.traces_mismatch(seen.traces, traces), 1e-7, "the traces")
  tap.below(wadg.mismatch({ seen.receivers[3][1], seen.receivers[3][2], seen.source[1] }, { 500500.5, 50, 500300.25 }),
    1e-14, "and the coordinates")
else
  tap.skip("no segyio")
end
tap.has(select(2, wadg.run(spec, { "receivers.interval=0.0012345", "output=nil", out = system.path("odd") })),
  "whole number of microseconds",
  "an interval that SEG-Y cannot hold is explained")

if system.python_has("vtk") then
  local colours = witness("out/medium.png")
  tap.ok(colours[1][2] + 50 < colours[2][2], "with depth downwards, the picture's fast, bright part is at the bottom")
  math.randomseed(8)
  for _, case in ipairs({ { "tri", 7, 1 }, { "tet", 5, 1 }, { "tet", 2, 4 }, { "quad", 4, 2 }, { "hex", 3, 2 } }) do
    local element, order, geometry = table.unpack(case)
    system.write("mesh.msh", meshes.gmsh(meshes.box(element, 2, geometry, meshes.warp(0.05), true)))
    local solver <close> = wadg.open(([[return { element = "%s", N = %d, mesh = { file = "mesh.msh" },
    time = { steps = 0 }, output = { snapshots = 1 },
      initial = { p = function() return math.random() end,
      u = function() return math.random(), math.random(), math.random() end } }]]):format(element, order))
    solver:report("run")
    local seen = witness("out/snapshot_00000.vtu")
    tap.below(wadg.mismatch(seen.fields, solver:sample(seen.points)), 1e-8,
      ("VTK finds the solution inside %s cells of N=%d"):format(element, order))
  end
else
  tap.skip("no VTK")
end

-- A limit on the size of files fails writes as a full disk does.
wadg.run(spec)
system.must("cp -r out before")
for name, settings in pairs({ snapshot = "output.image=false", csv = "output=nil" }) do
  local full = system.run("ulimit -f 4; " .. system.line({ system.wadggen, "run", spec, "--out", "out", "--set",
    settings, "--set", "sources.1.amplitude=2" }))
  tap.fails(full, 1, { "cannot write out/", "too large" }, "no room for a " .. name .. " is an error")
  tap.equal(system.run("diff -r before out").stdout, "", "that leaves the earlier output as it was")
end
tap.fails(system.run({ system.wadggen, "run", spec, "--out", "shot.lua/below" }), 1, "cannot write in the folder",
  "a bad folder is found before the run")

local crowd, heights = { { 1, 1, "mark" }, { 1, 1, "mark" }, { 1, 1.01, "mark" }, { 9, 9 } }, {}
assert(native.plot(system.path("crowd.svg"), { series = { { name = "crowd", points = crowd } } }))
for y in system.read("crowd.svg"):gmatch('y="([%d.]+)"[^>]*>mark<') do
  heights[#heights + 1] = tonumber(y)
end
table.sort(heights)
tap.ok(math.min(heights[2] - heights[1], heights[3] - heights[2]) >= 13, "labels of one spot stand a line apart")

tap.done()
