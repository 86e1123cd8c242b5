-- What was written with or against release 95c4f08 keeps working. Each .csv under tests/release/95c4f08
-- is what that release gave.
local release = require("tests.support.release")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

system.must({ "cp", "-r", system.root .. "/tests/release/95c4f08", "old" })

local SAME = 1e-5 -- that release corrected the time error of a trace's ends no more closely

local function traces_of(text)
  system.must("mkdir -p text")
  system.write("text/receivers.csv", text)
  return wadg.traces("text")
end

local function mismatch(got, name)
  return wadg.traces_mismatch(got, traces_of(system.read("old/" .. name .. ".csv")))
end

local function run_in_copy(name, settings)
  system.must(("rm -rf out && cp -r old/%s out"):format(name))
  return wadg.run(system.path("old/" .. name .. ".lua"), settings)
end

for name, tolerance in pairs({ sound = SAME, elastic = SAME, lossy = 1e-4, levels = SAME }) do
  tap.has(select(2, run_in_copy(name, { "time.final=3", restart = true })), { "automatic.msh", "matched layer" },
    name .. ": a notice says what is kept")
  tap.below(mismatch(wadg.traces(), name), tolerance, name .. ": a checkpoint ends as the release's own run did")
  run_in_copy(name, { "time.final=2", restart = true })
  wadg.run(system.path("old/" .. name .. ".lua"), { "time.final=3", restart = true })
  tap.below(mismatch(wadg.traces(), name), tolerance, name .. ": also by way of a new checkpoint")
end

run_in_copy("crystal", { "time.final=3", restart = true })
tap.below(mismatch(wadg.traces(), "crystal"), SAME, "so does a crystal's, with its stations where they were")

system.must("rm -rf out && cp -r old/elastic out")
wadg.info(system.path("old/elastic.lua"))
tap.ok(system.read("out/automatic.msh") == system.read("old/elastic/automatic.msh"), "`info` leaves that mesh alone")
system.must("rm out/automatic.msh")
wadg.run(system.path("old/elastic.lua"), { "time.final=3", restart = true })
tap.below(mismatch(wadg.traces(), "elastic"), SAME, "without it, the mesh is made as the release made it")
tap.fails(wadg.try(run_in_copy, "elastic", { "mesh.auto.max={1.2,0.8}", "mesh.auto.min={0.1,0}", restart = true }), 2,
  "another problem", "another box is refused")

local changed = run_in_copy("survey", { "medium.cs=0.7", "checkpoint=nil", overwrite = true })
system.must("rm -rf out && cp -r old/survey out && rm out/shot_0001/checkpoint.h5")
local resumed = wadg.run(system.path("old/survey.lua"), { "medium.cs=0.7" })
tap.ok(resumed.shots_kept == 0 and resumed.mesh.elements == changed.mesh.elements,
  "a survey whose medium has changed gets a new mesh")
local killed, said = run_in_copy("survey")
tap.equal(killed.shots_kept, 1, "a survey that was killed keeps its finished shot")
tap.has(said, { "earlier release", "initial", "could not be compared" }, "with a notice of what it cannot compare")
tap.below(mismatch(wadg.traces("out/shot_0002"), "survey_shot_2"), SAME, "and makes the other as the release would")
tap.has(select(2, run_in_copy("survey", { "time.skip=false" })), "shot 1 starts afresh",
  "a change that only its key shows is not passed by way of its checkpoint")
run_in_copy("survey", { "time.final=3", restart = true })
tap.below(mismatch(wadg.traces("out/shot_0001"), "survey_longer"), SAME, "its shots can be made longer")
system.must("rm -rf out")

local here = release.check_tuning("old/solid.lua")

for _, device in ipairs({ "cpu", "opencl" }) do
  local runs_here = device == "opencl" and wadg.has_opencl() or device == "cpu" and here.hardware:find("avx")
  for _, name in ipairs(tap.given(runs_here, "the kernel folders cannot run on " .. device) and { "fluid", "solid" }
    or {}) do
    local report = wadg.run(system.path("old/" .. name .. ".lua"),
      { device = device, kernels = system.path("old/" .. name) })
    tap.equal(report.variant_origin, "folder", ("a folder for a %s passes on %s"):format(name, device))
    tap.below(mismatch(wadg.traces(), name), 5e-3, "with the release's traces, but for the step")
  end
end

if tap.given(not system.sanitized, "a plain program cannot load the sanitized library") then
  tap.below(mismatch(traces_of(release.run_program("old/shots.c")), "shots"), 0.01,
    "the C program builds, and has its traces to the promised 1%")
end

local python = system.build .. "/venv/bin/python"
if tap.given(not system.sanitized and system.run({ python, "-c", "import numpy" }).status == 0, "no NumPy") then
  local printed = system.must({ "env", "WADG_LIBRARY=" .. system.build .. "/libwadg.so", "PYTHONDONTWRITEBYTECODE=1",
    "PYTHONPATH=" .. system.root .. "/runtime/python", python, "old/invert.py" }).stdout
  tap.below(mismatch(traces_of(printed), "invert"), 0.01, "so has the Python script")
  local misfit, slope = printed:match("misfit (%S+) slope (%S+)")
  local old_misfit, old_slope = system.read("old/invert.csv"):match("misfit (%S+) slope (%S+)")
  tap.near(tonumber(misfit), tonumber(old_misfit), 0.01, "and its misfit")
  tap.near(tonumber(slope), tonumber(old_slope), 0.01, "and its gradient")
end

tap.done()
