-- What happens when a run does grow: it stops in time, names the cause and keeps what was sound, or starts again.
local native = require("native")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local PLATE = system.write("plate.lua", [[return { equation = "elastic", element = "quad", N = 3, precision = "float",
  mesh = { auto = { min = 0, max = { 3, 0.9 }, resolution = 10 } }, medium = { cp = 1.9, cs = 1 },
  pml = { sides = { "xmin", "xmax" } },
  sources = { { at = { 1, 0.25 }, force = { 0.5, 1 }, wavelet = ricker { frequency = 1 } } },
  receivers = { at = { { 2, 0 }, { 2.8, 0.6 } }, interval = 0.05 }, time = { final = 60 } }]])
local SOUND = system.write("sound.lua", [[return { element = "quad", N = 3, precision = "float", pml = {},
  mesh = { auto = { min = 0, max = 6 } }, time = { final = 30 }, checkpoint = { steps = 100 },
  medium = { c = function(x, y) return 1 + math.exp(-(x - 4.5) ^ 2 - (y - 4.5) ^ 2) / 2 end },
  sources = { { at = { 1, 1 }, wavelet = ricker { frequency = 1 } } },
  receivers = { at = { { 2, 2.5 }, { 4.5, 4.5 } }, interval = 0.05 } }]])

local function command(spec, settings, launcher)
  local words = { launcher or {}, system.wadggen, "run", spec, "--json", "--overwrite", "--out", "out" }
  for _, setting in ipairs(settings) do
    table.insert(words, setting:find("^%-") and setting or { "--set", setting })
  end
  local result = system.run(words)
  return result, native.json(system.read("out/summary.json"))
end

-- Against the start of traces that may be longer, each by its own peak.
local function mismatch_so_far(got, whole)
  local worst = 0
  for column, values in ipairs(got) do
    worst = math.max(worst, wadg.mismatch(values, table.move(whole[column], 1, #values, 1, {})))
  end
  return worst
end

local result, summary = command(PLATE, { "pml.shift=0.02" })
tap.fails(result, 1, { "in the absorbing layer", 'pml.kind = "sponge"', "traces are kept" }, "a matched layer grows")
tap.ok(summary.stopped.reason == "layer" and not result.stderr:find("cfl") and summary.retries == 0,
  "the layer is blamed, and kept, since the spec asked for it", result.stderr)
tap.ok(result.json.stopped.time == summary.stopped.time and #summary.stopped.at == 2, "the report says when and where")
tap.near(wadg.traces().times[#wadg.traces().times], summary.stopped.time, 0.05, "and the traces end there")
do
  local solver <close> = wadg.open(PLATE, { "pml.shift=0.02" })
  local values, written = solver:shoot(), wadg.traces()[1]
  tap.ok(table.remove(values) == 1 and wadg.mismatch(table.move(values, 1, #values // 4, 1, {}), written) < 1e-6,
    "a shot into arrays keeps the same", #values // 4 .. " samples, for " .. #written)
end

-- A matched layer grows in this half-space, but is still far below the waves at the end.
local HALF_SPACE = { "pml={sides={'xmin','xmax','ymin'},thickness=150}", "time={method='rk',final=1.5}", "element=quad",
  "N=5", "mesh={box={cells={48,18},min={-450,-900},max={1950,0}}}", "output=nil",
  "receivers={at={{700,0}},interval=0.001,fields={'d','v'}}" }
tap.has(select(2, wadg.run(system.root .. "/specs/lamb.lua", HALF_SPACE)), "the traces are sound, but a longer run",
  "growth that has done no harm yet is only told")

-- Whenever a run with too long a step ends, it is either right or stopped, and what it keeps is right.
for _, method in ipairs({ "leapfrog", "rk" }) do
  local usual = { "time.method=" .. method, "time.levels=1" }
  local limit = wadg.run(SOUND, { overwrite = true, table.unpack(usual) }).stable_dt
  local sound, worst, latest, stops = wadg.traces(), 0, 0, 0
  for _, share in ipairs(method == "rk" and { 1.12, 1.2 } or { 1.02, 1.035, 1.05 }) do
    for _, final in ipairs({ 8, 12, 17, 23, 30 }) do
      local tried = wadg.try(wadg.run, SOUND,
        { overwrite = true, "time.final=" .. final, "time.dt=" .. share * limit, table.unpack(usual) })
      local stopped, traces = native.json(system.read("out/summary.json")).stopped, wadg.traces()
      assert((tried.status == 1) == (stopped ~= nil) and (not stopped or stopped.reason == "step"), tried.stderr)
      worst = math.max(worst, #traces.times > 140 and mismatch_so_far(traces, sound) or 0)
      latest, stops = math.max(latest, stopped and stopped.time or 0), stops + (stopped and 1 or 0)
    end
  end
  tap.ok(stops > 0 and worst < 0.01, method .. ": no run with too long a step keeps 1% of error", stops .. " " .. worst)
  tap.above(latest, method == "rk" and 0 or 3, method .. ": and some keep what came before")
end

if tap.given(system.has_mpi(), "no MPI") then
  local alone = select(2, command(PLATE, { "pml.shift=0.02" })).stopped
  result, summary = command(PLATE, { "pml.shift=0.02", "--threads=1" }, system.mpirun(2))
  tap.ok(result.status == 1 and math.abs(summary.stopped.time / alone.time - 1) < 0.05, "two ranks stop as one does")
end

-- No alarm, whatever the sources do.
for name, wavelet in pairs({
  ["that never end"] = "function(t) return math.sin(6 * t) * math.min(t, 1) ^ 3 end",
  ["that come late and loud"] = "function(t) return ricker{frequency=1}(t) + 1e4 * ricker{frequency=1,delay=50}(t) end",
  ["that stay on"] = "function(t) return 1 / (1 + math.exp(12 - 8 * t)) end",
}) do
  local report = wadg.run(SOUND, { overwrite = true, "sources.1.wavelet=" .. wavelet, "mesh.auto.frequency=2.4",
    "time.final=70", "time.retry=false", "checkpoint=nil" })
  tap.equal(report.stopped, nil, "no alarm for sources " .. name)
end

local function run_spoiled(spec, settings, spoil, ...)
  system.must("rm -rf out")
  local solver <close> = wadg.open(spec, settings)
  solver[spoil](solver, ...)
  local report
  local tried = wadg.try(function()
    report = solver:report("run")
  end)
  return report or tried, solver:said()
end

wadg.run(SOUND, { overwrite = true })
local wanted, report, said = wadg.traces(), run_spoiled(SOUND, {}, "misjudge", 1.15)
tap.ok(report.retries == 1 and not report.stopped and said:find("starts again with a shorter step"),
  "the program's own step is shortened if it proves too long", said)
tap.below(wadg.traces_mismatch(wadg.traces(), wanted), 2e-3, "with the right traces")
tap.equal(run_spoiled(SOUND, { "time.retry=false" }, "misjudge", 1.15).status, 1, "unless time.retry forbids it")
tap.equal(run_spoiled(SOUND, { "time.cfl=0.96" }, "misjudge", 1.15).status, 1, "or the spec gives the step")
report = run_spoiled(SOUND, { "sources=nil", "shots={{sources={{at={1,1},wavelet=ricker{frequency=1}}}},"
  .. "{sources={{at={2,1},wavelet=ricker{frequency=1}}}}}" }, "misjudge", 1.15)
tap.ok(report.retries == 1 and wadg.traces_mismatch(wadg.traces("out/shot_0001"), wanted) < 2e-3, "so is a survey's")

wadg.run(PLATE, { overwrite = true, "time.final=70" })
wanted, report, said = wadg.traces(), run_spoiled(PLATE, { "checkpoint.steps=500" }, "match_layer")
tap.ok(report.retries == 1 and report.choices.layer.kind == "sponge" and said:find("starts again with a sponge"),
  "and its own matched layer gives way to a sponge", said)
wadg.run(PLATE, { "time.final=70", restart = true })
tap.below(wadg.traces_mismatch(wadg.traces(), wanted), 1e-6, "from which the run can be continued")

-- The sponge and the stored mesh serve any device and any number of ranks.
local WHOLE = { "time.final=6", "checkpoint.steps=100", "precision=double" }
command(PLATE, WHOLE)
wanted = wadg.traces()
for _, way in ipairs({ { "OpenCL", wadg.has_opencl(), {}, "--device=opencl" },
  { "MPI", system.has_mpi(), system.mpirun(3), "--threads=1" } }) do
  local name, is_here, launcher, option = table.unpack(way)
  if tap.given(is_here, "no " .. name) then
    command(PLATE, { "time.final=3", table.unpack(WHOLE, 2) })
    result = command(PLATE, { "--restart", option, table.unpack(WHOLE) }, launcher)
    tap.ok(result.stderr:find("continuing") and wadg.traces_mismatch(wadg.traces(), wanted) < 1e-9,
      "a run in a sponge goes on with " .. name, result.stderr)
  end
end

-- A later source of a higher frequency would make another mesh, and other relaxation times.
local LOSSY = { "checkpoint.steps=500", "medium.Q=30", "medium.reference_frequency=1" }
local function lossy(...)
  return { table.unpack(table.move({ ... }, 1, select("#", ...), #LOSSY + 1, { table.unpack(LOSSY) })) }
end
local function restarting(...)
  local settings = lossy(...)
  settings.restart = true
  return settings
end
system.must("rm -rf out")
local first = wadg.run(PLATE, lossy("time.final=4"))
system.must("rm out/automatic.msh")
local HIGHER = "sources.2={at={2,0.5},force={1,0},wavelet=ricker{frequency=2,delay=7}}"
report = wadg.run(PLATE, restarting("time.final=5", HIGHER))
tap.ok(report.mesh.elements == first.mesh.elements and report.dt == first.dt
  and report.medium.band[2] == first.medium.band[2], "a restart keeps the mesh, the step and the band of losses")
for _, change in ipairs({ "mesh.auto.resolution=9", "mesh.auto.max={3,1}", "pml.sides={'xmin'}", "pml.kind=matched",
  "mesh.auto.interfaces={0.4}", "pml.thickness=5" }) do
  tap.fails(wadg.try(wadg.run, PLATE, restarting("time.final=6", change)), 2, "another problem", "but not " .. change)
end

tap.fails(wadg.try(wadg.info, PLATE, { "pml.kind=sponge", "pml.shift=0.1" }), 2, { "pml.shift", "0.1", "sponge" },
  "a sponge has no shift")

tap.done()
