-- A survey's gradient that was killed goes on from its finished shots.
local gradients = require("tests.support.gradients")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

system.write("c.txt", "1500 1600\n1700 1800\n")
local SPEC = system.write("survey.lua", [[local shots = {}
for i = 1, 12 do shots[i] = { sources = { { at = { 70 * i, 200 } } } } end
return { element = "tri", N = 3, mesh = { box = { cells = 14, min = 0, max = 1000 } }, shots = shots,
  time = { method = "leapfrog", final = 0.8 }, medium = { c = grid { file = "c.txt", spacing = 1000 } },
  sources = { { wavelet = ricker { frequency = 4 } } }, observed = { folder = "measured" },
  receivers = { at = { { 350, 600 }, { 750, 600 } }, interval = 0.004 } }]])

wadg.run(SPEC, { out = system.path("measured"), "medium.c.scale=1.02" })
local whole = wadg.command("gradient", SPEC)
local wanted = gradients.read_doubles("out/gradient_c.npy", 128)

local function command(threads, ...)
  return { system.wadggen, "gradient", SPEC, "--json", "--threads", threads, "--out", "cut", ... }
end

local function kill(threads)
  system.run(("rm -rf cut; %s & until ls cut/gradient_part_*.h5 || ! kill -0 $!; do :; done; kill -KILL $!; wait")
    :format(system.line(command(threads))))
end

local function require_rest(name, result, least)
  tap.ok(result.json.shots_kept >= least, ("%s: %d shots are kept"):format(name, result.json.shots_kept))
  tap.near(result.json.misfit, whole.misfit, 1e-12, "for the same misfit")
  tap.below(wadg.mismatch(gradients.read_doubles("cut/gradient_c.npy", 128), wanted), 1e-12, "and the same gradient")
end

local function cancel(share)
  local solver <close> = wadg.open(SPEC, { out = system.path("cut") })
  solver:cancel_at(share)
  assert(wadg.try(solver.command, solver, "gradient").status == 3)
end

kill(2)
require_rest("after a kill, on fewer threads", system.must(command(1)), 1)
tap.ok(system.run("ls cut/gradient_part_*").status ~= 0, "the parts go when the sum is written")

cancel(0.3)
cancel(0.7)
require_rest("after two stops", system.must(command(2)), 8)
if tap.given(system.has_mpi(), "no MPI") then
  cancel(0.3)
  require_rest("on ranks", system.must({ system.mpirun(2), command(1) }), 3)
end

for _, change in ipairs({ "medium.c.scale=1.01", "observed.band={1,5}", "sources.1.wavelet=ricker{frequency=3}" }) do
  cancel(0.3)
  local result = system.must(command(1, "--set", change))
  tap.ok(result.json.shots_kept == 0 and result.stderr:find("made again"), "no shot is kept after " .. change)
end

cancel(0.3)
system.must("truncate -s 900 cut/gradient_part_0001.h5")
require_rest("with a part that is cut short", system.must(command(1)), 0)

tap.done()
