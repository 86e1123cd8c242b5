-- The error that set-up predicts and that `verify` measures, against the true one.
local green = require("tests.support.green")
local native = require("native")
local python = require("tests.support.python")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local SHOT = system.write("shot.lua", [[return { element = "quad", N = 4, precision = "float", pml = {},
  mesh = { auto = { min = 0, max = { 8, 3 } } }, time = { final = 10, method = "leapfrog" },
  sources = { { at = { 1.1, 1.45 }, wavelet = ricker { frequency = 1 } } },
  receivers = { at = { { 3.1, 1.45 }, { 7.1, 1.45 } }, interval = 0.05 } }]])

local function true_error(settings)
  wadg.run(SHOT, settings)
  local worst = 0
  for column, distance in ipairs({ 2, 6 }) do
    worst = math.max(worst, green.error(wadg.traces(), column, function(t)
      return green.pressure(2, 1, 1, 1, distance, t)
    end))
  end
  return worst
end

local function verify(settings, launcher)
  local words = { launcher or {}, system.wadggen, "verify", SHOT, "--json", "--out", "checked", "--threads", 1 }
  for _, setting in ipairs(settings) do
    table.insert(words, { "--set", setting })
  end
  return system.run(words)
end

local function within(got, wanted, factor, name)
  tap.ok(got < factor * wanted and got > wanted / factor, name, ("%.3g for %.3g"):format(got, wanted))
end

local BOX = "mesh={box={cells={%d,%d},min=-1,max={9,4}}}"
for _, case in ipairs({
  { "every default" },
  { "a poor accuracy", "accuracy=0.1" },
  { "coarse cells", "mesh.auto.resolution=4", advice = "raise mesh.auto" },
  { "a coarse box", BOX:format(24, 12), "pml.thickness=0.84", advice = "refine the mesh" },
  { "walls that echo", BOX:format(44, 22), "pml=nil", "boundary.default=absorbing", advice = "give it a pml" },
  { "a weak layer", "pml.reflection=0.2", advice = "pml.reflection = 1e" },
  { "a thin sponge", "pml={kind='sponge',thickness=1.5}", advice = "make pml.thickness" },
}) do
  local name, settings = case[1], { table.unpack(case, 2) }
  local wanted, result = true_error(settings), verify(settings)
  local report = result.json
  within(report.estimated_error.worst, wanted, 2, name .. ": verify measures the error")
  within(report.predicted_error, wanted, 4, "set-up predicts it")
  tap.below(report.cost, 10, "at under ten times the cost")
  if case.advice then
    tap.fails(result, 1, { "warning", "may be off by", case.advice, "is off by about" }, "and both say what to change")
  else
    tap.ok(result.status == 0 and report.estimated_error.met and result.stderr == "", "and it is met", result.stderr)
  end
end
tap.ok(native.json(system.read("checked/verify.json")).format == 1 and system.read("checked/verify.png"):find("^.PNG")
  and system.read("checked/verify.svg"):find("difference"), "it writes a report and two pictures")

local on_source = verify({ "receivers.at={{1.1,1.45},{3.1,1.45}}" })
tap.ok(on_source.status == 0 and on_source.json.estimated_error.left_out[1] == "r1", "a receiver on a source is named")
tap.equal(verify({ "time.final=5.2" }).status, 0, "one that the wave has not reached counts for nothing")
tap.fails(verify({ "receivers=nil" }), 2, "receivers", "there is nothing to verify without any")

tap.equal(verify({ "pml={sides={'xmin','xmax'}}", "mesh.auto.max={20,0.8}", "boundary.ymax=rigid", "time.final=80",
  "sources.1.at={0.7,0.3}", "receivers.at={{3.3,0.5},{19,0.5}}" }).status, 0, "the ringing of a guide does not echo")
tap.equal(verify({ "pml={sides={'ymin','ymax'}}", "boundary={xmin='periodic',xmax='periodic'}",
  "medium.c=function(x, y) return (x - 0.7) ^ 2 + (y - 2.3) ^ 2 < 0.3 and 1.5 or 1 end" }).status, 0,
  "periodic sides stay alike beside a body")

local survey = verify({ "mesh.auto.resolution=4", "receivers.at={{7.1,1.45}}",
  "shots={{sources={{at={5.1,1.45}}}},{sources={{at={1.1,1.45}}}},{sources={{at={4.1,1.45}}}}}" })
tap.equal(survey.json.estimated_error.shot, 2, "of a survey, the shot with the longest way is the worst")

tap.equal(wadg.info(SHOT, { "receivers.at={{7.1,1.45}}", BOX:format(24, 12), "pml.thickness=0.84",
  "shots={{sources={{at={5.1,1.45}}}},{sources={{at={1.1,1.45}}}}}" }).prediction.shot, 2, "and `info` foresees that")

if tap.given(system.has_mpi(), "no MPI") then
  local alone, shared = verify({}).json, verify({}, system.mpirun(2)).json
  tap.near(shared.estimated_error.worst, alone.estimated_error.worst, 0.02, "two ranks measure what one does")
  tap.near(shared.predicted_error, alone.predicted_error, 1e-6, "and predict it")
end

local ROOM = { "pml=nil", "mesh.auto.max={8,2}", "checkpoint.steps=1e6" }
system.must("rm -rf out")
wadg.run(SHOT, ROOM)
tap.has(select(2, wadg.run(SHOT, { restart = true, "time.final=100", table.unpack(ROOM) })),
  { "may be off by", "start afresh" }, "a room that is continued for ten times as long has too coarse a mesh")

tap.has(select(2, wadg.info(SHOT, { BOX:format(40, 20), "pml.thickness=0.75",
  "medium.rho=function(x, y) return y < 1.9 + 0.1 * x and 1 or 3 end" })), { "jumps or fine structure", "sampling" },
  "a jump inside cells is the cause where it is")
tap.has(select(2, wadg.info(SHOT, { BOX:format(40, 20), "pml.thickness=0.75", "receivers.at={{1.2,1.45}}" })),
  "from a source", "and so is a near source")

python.check("setters")

tap.done()
