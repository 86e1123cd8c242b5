-- Surveys: their shots against single runs, their SEG-Y file, their ranks, and how they resume.
local python = require("tests.support.python")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

system.write("shots.csv", "x,depth,amplitude\n300,200,1\n500,200,2\n700,250,1\n")
system.write("c.txt", "1500 1600\n1700 1800\n")
local SPEC = system.write("survey.lua", [[return { element = "tri", N = 3, depth = true,
  mesh = { box = { cells = 10, min = 0, max = 1000 } }, time = { method = "leapfrog", final = 0.6 },
  medium = { c = grid { file = "c.txt", spacing = 1000 } },
  sources = { { wavelet = ricker { frequency = 4 } } }, shots = { file = "shots.csv" },
  receivers = { at = { { -150, 600 }, { 250, 600 } }, relative = true, interval = 0.004 } }]])

local function command(name, launcher, folder, ...)
  return system.run({ launcher, system.wadggen, name, SPEC, "--json", "--threads", 1, "--out", folder, ... })
end

local function same_shots(folder)
  local worst = 0
  for shot = 1, 3 do
    worst = math.max(worst, wadg.traces_mismatch(wadg.traces(folder .. "/shot_000" .. shot),
      wadg.traces("all/shot_000" .. shot)))
  end
  return worst
end

tap.equal(command("run", {}, "all").json.shots, 3, "a table of shots runs")
wadg.run(SPEC, { "shots=nil", "sources.1.at={500,200}", "sources.1.amplitude=2", "receivers.relative=nil",
  "receivers.at={{350,600},{750,600}}" })
tap.ok(system.read("all/shot_0002/receivers.csv") == system.read("out/receivers.csv"),
  "a later shot is the single run, with its receivers moved along")
wadg.run(SPEC,
  { "shots={{sources={{at={300,200}}}},{sources={{at={500,200},amplitude=2}},receivers={at={{750,600}}}}}" })
tap.below(wadg.mismatch(wadg.traces("out/shot_0002")[1], wadg.traces("all/shot_0002")[2]), 1e-12,
  "a listed shot has its own receivers, and takes the rest from the spec")

system.write("late.csv", "x,depth,delay\n300,200,0.1\n")
wadg.run(SPEC, { "shots.file=late.csv", "time.final=0.7" })
tap.below(wadg.mismatch({ table.unpack(wadg.traces("out/shot_0001")[1], 26) }, wadg.traces("all/shot_0001")[1]), 1e-3,
  "a shot's delay shifts its traces")

if tap.given(system.python_has("segyio"), "no segyio") then
  tap.has(system.must({ system.python, "-c", "import segyio; f = segyio.open('all/survey.sgy', ignore_geometry=True); "
    .. "print([(h[5], h[9], h[73] // -h[71], h[49] // -h[69], h[81] // -h[71]) for h in f.header][3:5])" }).stdout,
    "[(4, 2, 500, 200, 750), (5, 3, 700, 250, 550)]", "one SEG-Y file has all shots, with their headers")
end

do
  local solver <close> = wadg.open(SPEC, { out = system.path("cut") })
  solver:cancel_at(0.5)
  tap.fails(wadg.try(solver.command, solver, "run"), 3, "shot 2", "a survey stops in the midst of a shot")
end
local resumed = command("run", {}, "cut")
tap.ok(resumed.json.shots_kept == 1 and resumed.stderr:find("continuing from"), "and the same command goes on there")
tap.ok(system.read("cut/survey.sgy") == system.read("all/survey.sgy"), "to the same file")
system.must("rm cut/shot_0003/receivers.csv")
tap.equal(command("run", {}, "cut", "--restart").json.shots_kept, 2, "a shot that has lost a file is made again")
system.write("shots.csv", system.read("shots.csv"):gsub("700,250", "710,250"))
tap.equal(command("run", {}, "cut", "--restart").json.shots_kept, 2, "so is one that has moved")
system.write("shots.csv", system.read("shots.csv"):gsub("710,250", "700,250"))
for _, corner in ipairs({ 1500, 1501 }) do -- far from the sources, whose shapes would show it too
  system.write("far.txt", "1500 1500 1500\n1500 1500 1500\n1500 1500 " .. corner)
  resumed = command("run", {}, "cut", "--restart", "--threads", 2, "--set", "medium.c=grid{file='far.txt',spacing=500}")
end
tap.equal(resumed.json.shots_kept, 0, "and all, once the grid's file has another value")
do
  local solver <close> = wadg.open(SPEC, { out = system.path("cut"), "medium.c.scale=1.1" })
  solver:cancel_at(0.5)
  wadg.try(solver.command, solver, "run")
end
tap.has(command("run", {}, "cut").stderr, { "shot_0002/checkpoint.h5", "different medium", "shot 2 starts afresh" },
  "a checkpoint from before a correction is passed over")
tap.ok(system.read("cut/survey.sgy") == system.read("all/survey.sgy"), "for the traces of a fresh survey")
do
  local solver <close> = wadg.open(SPEC, { out = system.path("cut"), restart = true, "time.final=0.9" })
  solver:cancel_at(0.1)
  wadg.try(solver.command, solver, "run")
end
tap.equal(command("run", {}, "cut").json.shots_kept, 2, "a shot that was being made again is not vouched for")

local OTHER = { "--set", "medium.c.scale=1.05", "--set", "observed={folder='all'}" }
local misfit = command("gradient", {}, "one", OTHER).json.misfit
tap.near(command("gradient", {}, "sgy", OTHER, "--set", "observed={file='all/survey.sgy'}").json.misfit, misfit, 1e-5,
  "a gradient finds each shot's traces in it")
local function slope(folder)
  return (string.unpack("<d", system.read(folder .. "/gradient_c.npy"), 129))
end
tap.equal(command("run", {}, "threaded", "--threads", 3).json.threads, 1, "threads take a small shot each")
tap.ok(system.read("threaded/survey.sgy") == system.read("all/survey.sgy"), "for the same file")
command("gradient", {}, "threaded", OTHER, "--threads", 3)
tap.near(slope("threaded"), slope("one"), 1e-12, "and the same gradient")
local FAULTY = { "--set", "receivers.at={{-400,600}}", "--set",
  "shots={{sources={{at={500,200}}}},{sources={{at={100,200}}}}}" }
tap.fails(command("run", {}, "failed", FAULTY, "--threads", 2), 2, { "shot 2", "outside" }, "their errors are told")
if tap.given(system.has_mpi(), "no MPI") then
  for _, case in ipairs({ { 2 }, { 4, "--shot-ranks", 2 }, { 2, "--shot-ranks", 2 } }) do
    local name, launcher = table.concat(case, " "), system.mpirun(case[1])
    tap.equal(command("run", launcher, "shared", table.unpack(case, 2)).status, 0, "ranks share a survey: " .. name)
    tap.below(same_shots("shared"), 1e-10, "for the same traces")
    tap.near(command("gradient", launcher, "shared", OTHER, table.unpack(case, 2)).json.misfit, misfit, 1e-9,
      "and the same misfit")
    tap.near(slope("shared"), slope("one"), 1e-8, "and gradient")
    system.must("rm -r shared")
  end
  tap.fails(command("run", system.mpirun(2), "failed", FAULTY), 2, { "shot 2", "outside" },
    "an error in another group ends the job")
end

for _, case in ipairs({
  { "shots={}", "shots: is empty" },
  { "sources=nil", "shots.wavelet: is missing" },
  { "shots={{}}", "needs at or file" },
}) do
  tap.fails(wadg.try(wadg.run, SPEC, { case[1] }), 2, case[2], "refused: " .. case[1])
end

python.check("shots")

tap.done()
