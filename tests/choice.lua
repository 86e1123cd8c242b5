-- A spec that leaves its element and N open. tests/sweep/choice.lua times the choice against its rivals.
local green = require("tests.support.green")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local SHOT = [[return { precision = "float", pml = {}, time = { final = 1 }, medium = { c = 2000 },
  mesh = { auto = { min = 0, max = { 2000, 1000 } } },
  sources = { { at = { 510, 490 }, wavelet = ricker { frequency = 8 } } },
  receivers = { at = { { 1510, 490 } }, interval = 0.004 } }]]
local PATH = system.write("open.lua", SHOT)

local function named(report)
  return report.element .. report.N
end

-- From the sizes, which need no kernel.
local function chosen(...)
  local solver <close> = wadg.open(SHOT, { ... })
  local counts = solver:counts()
  for order = 1, 10 do
    local side, d = order + 1, counts.dimension
    local simplex = d == 2 and side * (side + 1) // 2 or side * (side + 1) * (side + 2) // 6
    if counts.points == counts.nodes and counts.nodes == side ^ d then
      return d == 2 and "quad" or "hex", order
    elseif counts.points ~= counts.nodes and counts.nodes == simplex then
      return d == 2 and "tri" or "tet", order
    end
  end
end

local report, said = wadg.run(SHOT, {})
local traces = system.read("out/receivers.csv")
tap.below(green.error(wadg.traces(), 1, function(t)
  return green.pressure(2, 8, 2000, 1, 1000, t)
end), 0.01, named(report) .. " gives the Green's function to the accuracy asked")
tap.ok(report.element == "quad" and not said:find("warning"), "a uniform medium gets boxes, without a warning", said)
tap.equal(named(report.choices), named(report), "the summary lists them among its choices")
wadg.run(SHOT, { "element=" .. report.element, "N=" .. report.N })
tap.equal(system.read("out/receivers.csv"), traces, "the run is the one that naming them gives")

local ROUND = "medium.c=function(x, y) return (x - 1000) ^ 2 + (y - 500) ^ 2 < 200 ^ 2 and 4000 or 2000 end"
tap.equal(chosen(ROUND), "tri", "a round body gets triangles")
tap.equal(chosen("mesh.auto.surface=function(x) return 900 + 80 * math.sin(x / 150) end"), "tri", "and so do hills")
tap.equal(chosen("medium.c=function(x, y) return 1500 + 3 * y + x end"), "tri", "and speeds that rows cannot follow")
tap.equal(chosen("mesh.auto.max={2000,1000,900}", "sources.1.at={510,490,400}", "receivers.at={{1510,490,400}}"), "hex",
  "a list of three makes it 3D")
tap.above(select(2, chosen("accuracy=1e-4", "element=tri")), select(2, chosen("accuracy=0.05", "element=tri")) + 0.5,
  "a finer accuracy gets a higher order")
tap.equal(chosen("element=tri"), "tri", "an element that is given stays")
tap.equal(select(2, chosen("N=2")), 2, "and so does an order")
for _, key in ipairs({ "quadrature_degree=10", "time.dt=1e-3", "mesh.auto.resolution=6", "variant.basis=nodal" }) do
  tap.equal(table.concat({ chosen(key) }), "tri4", key .. " keeps the usual ones")
end
tap.equal(table.concat({ chosen("mesh.auto.max=2000", "dimension=2") }):sub(1, 4), "quad", "`dimension` may tell")

for _, case in ipairs({
  { { "element", "dimension" }, "mesh.auto.max=2000" },
  { { "dimension", "2 or 3", "4" }, "dimension=4" },
  { { "mesh.auto.max", "2 or 3 numbers" }, "mesh.auto.max={1}" },
  { { "element", "is missing" }, "mesh={box={cells=4}}" },
  { { "gone.npy" }, "medium.c=grid{file='gone.npy',spacing=10}" },
  { { "mesh.auto.frequency" }, "sources=nil" },
}) do
  tap.fails(wadg.try(wadg.info, SHOT, { case[2] }), 2, case[1], case[2] .. " is refused")
end

local function run(folder, launcher, ...)
  return system.must({ launcher, system.wadggen, "run", PATH, "--json", "--out", folder, ... })
end

local CUT = { "--set", "sources.1.wavelet=ricker{frequency=8,delay=0.05}" }
local function warnings(result)
  return select(2, result.stderr:gsub("warning", ""))
end
local left_open = run("cut", {}, CUT)
tap.equal(warnings(left_open) .. " " .. tostring(warnings(left_open) > 0), warnings(run("cut2", {}, CUT, "--set",
  "element=" .. left_open.json.element, "--set", "N=" .. left_open.json.N)) .. " true",
  "choosing neither swallows a warning nor repeats it")

-- A folder's element stands in for that of a release which chose otherwise.
system.must({ system.wadggen, PATH, "--set", "element=tri", "--set", "N=3", "--out", "made" })
local FOLDER = { "--kernels", "made/kernels", "--set", "checkpoint.steps=9999" }
tap.equal(named(run("whole", {}, FOLDER).json), "tri3", "a kernel folder settles them")
run("parts", {}, FOLDER, "--set", "time.final=0.6")
tap.equal(named(run("parts", {}, "--restart").json), "tri3", "a restart keeps those of its checkpoint")
tap.below(wadg.traces_mismatch(wadg.traces("parts"), wadg.traces("whole")), 1e-5, "and goes on with its traces")

run("survey", {}, "--threads", 2, "--set", "shots={{},{}}")
tap.equal(system.read("survey/shot_0002/receivers.csv"), traces, "shots side by side take the same ones")
if tap.given(system.has_mpi(), "no MPI") then
  tap.equal(named(run("ranks", system.mpirun(2), "--threads", 1).json), named(report), "and so do ranks")
end

tap.done()
