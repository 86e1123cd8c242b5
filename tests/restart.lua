-- Checkpoints: what survives a kill, and what is refused.
local native = require("native")
local shots = require("tests.support.shots")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

math.randomseed(10)

-- Starts a run, waits for a file to appear and a little longer, and sends a signal until the run has
-- gone. Some of them then arrive while it writes its checkpoint, and while it frees its memory.
local function interrupt(words, awaited, signal)
  return system.run(([[%s & run=$!
    for i in $(seq 3000); do [ -e %s ] && break; sleep 0.01; done; sleep %.3f
    while kill -%s $run 2>/dev/null; do :; done &
    wait $run]]):format(system.line(words), awaited, 0.03 * math.random(), signal))
end

local LONG = "time.final=" .. (system.sanitized and 40 or 120)
for _, basis in ipairs({ "bernstein", "nodal" }) do
  local settings, kills = { LONG, "variant.basis=" .. basis, "pml.sides={'xmin'}" }, 0
  system.must(shots.command("whole", table.unpack(settings)))
  table.insert(settings, "checkpoint.steps=100")
  for attempt = 1, 4 do
    system.run("rm -f killed/medium.png")
    local words = attempt == 1 and shots.command("killed", "--overwrite", table.unpack(settings))
      or shots.command("killed", "--restart", "output.image=true", table.unpack(settings))
    kills = kills + (interrupt(words, attempt == 1 and "killed/checkpoint.h5" or "killed/medium.png",
      "KILL").status == 137 and 1 or 0)
  end
  system.must(shots.command("killed", "--restart", table.unpack(settings)))
  tap.ok(kills > 0 and system.read("killed/receivers.csv") == system.read("whole/receivers.csv"),
    ("%s: after %d kills the traces are the same to the bit"):format(basis, kills))
  system.must("rm -r killed")
end

system.must(shots.command("whole", "time.final=1000", "time.dt=0.02", "pml=nil", "mesh.box.cells=6"))
local stopped = interrupt(shots.command("stopped", "time.final=1000", "time.dt=0.02", "pml=nil", "mesh.box.cells=6",
  "output.image=true"), "stopped/medium.png", "TERM")
tap.fails(stopped, 1, { "stopped at step", "--restart" }, "SIGTERM leaves a checkpoint, though the spec asks for none")
tap.equal(stopped.stderr:find("Sanitizer"), nil, "and a late one does not reach the freed solver")
tap.fails(system.run(shots.command("stopped")), 2, { "unfinished run", "--restart", "--overwrite" },
  "which a new run does not destroy")
system.must(shots.command("stopped", "--restart", "time.final=1000", "time.dt=0.02", "pml=nil", "mesh.box.cells=6"))
tap.ok(system.read("stopped/receivers.csv") == system.read("whole/receivers.csv"),
  "and which continues to the same bits")

system.must(shots.command("whole", "time.dt=0.0125"))
system.must(shots.command("half", "time={final=0.75,dt=0.0125}", "checkpoint.steps=1000", "output.snapshots=0.75"))
local function continues(name, launcher, tolerance, ...)
  system.must("rm -rf later && cp -r half later")
  system.must({ launcher, shots.command("later", "--restart", "time.dt=0.0125", "output.snapshots=0.75", ...) })
  tap.below(wadg.traces_mismatch(wadg.traces("later"), wadg.traces("whole")), tolerance, name)
end
continues("a finished run goes on to a later time", {}, 0)
tap.equal(select(2, system.read("later/snapshots.pvd"):gsub("<DataSet", "")), 3, "and keeps its earlier snapshots")
local later, half = native.json(system.read("later/summary.json")), native.json(system.read("half/summary.json"))
tap.equal(#later.earlier_files .. " " .. later.energy.initial, "0 " .. half.energy.initial,
  "as its own, and its initial energy")
continues("in another basis and order", {}, 1e-11, "variant=basis=nodal,order=mesh")
continues("with another step", {}, 1e-4, "time.dt=0.01")
if tap.given(wadg.has_opencl(), "no OpenCL") then
  continues("on another device", {}, 1e-11, "--device", "opencl")
end
if tap.given(system.has_mpi(), "no MPI") then
  continues("on three ranks", system.mpirun(3), 1e-11)
  system.must({ system.mpirun(2), shots.command("half", "time={final=0.75,dt=0.0125}", "checkpoint.steps=1000") })
  continues("and from two ranks to one", {}, 1e-11)
end

for _, case in ipairs({
  { "N=3", "N = 2" },
  { "mesh.box.cells=9", "elements = 288" },
  { "mesh.box.max={1,1.001}", "different mesh" },
  { "medium.c=function(x, y) return 1 + x * y / 3 + (x > 0.9 and y > 0.9 and 1e-6 or 0) end", "different medium" },
  { "boundary.xmax=free", "different boundary" },
  { "receivers.at.1={0.4,0}", "different set of receivers" },
  { "time.final=0.5", "past the end" },
  { "pml.thickness=0.3", "pml_thickness" },
  { "pml.reflection=1e-5", "pml_reflection" },
  { "pml.sides={'xmin'}", "pml_sides" },
  { "receivers.interval=0.01", "receivers.interval" },
  { "sources.1.at={0,0.01}", "different sources" },
  { "sources.1.amplitude=1.0001", "different sources" },
  { "sources.1.wavelet=ricker{frequency=0.7,delay=0.501}", "different sources" },
  { "sources=nil", "different sources" },
  { "forcing={{space=1,time=math.sin}}", "different sources" },
}) do
  tap.fails(system.run(shots.command("half", "--restart", case[1])), 2, case[2], "refused: " .. case[2])
end
tap.fails(system.run(shots.command("empty", "--restart")), 2, "no checkpoint", "there must be one")

local LATER = "sources.2={at={0.3,0.3},wavelet=function(t) return math.max(t - 0.8, 0) ^ 4 end}"
system.must(shots.command("whole2", "time.dt=0.0125", LATER))
system.must("rm -rf later && cp -r half later")
system.must(shots.command("later", "--restart", "time.dt=0.0125", LATER))
tap.below(wadg.traces_mismatch(wadg.traces("later"), wadg.traces("whole2")), 1e-11,
  "a source that starts later may be added")

local sound = system.read("half/checkpoint.h5")
local summary = system.read("half/summary.json")
local idle = system.must(shots.command("half", "--restart", "time={final=0.75,cfl=0.2}"))
tap.has(idle.stderr, "nothing is left to do", "a restart at the end says so")
tap.ok(system.read("half/checkpoint.h5") == sound and system.read("half/summary.json") == summary
  and idle.json.dt == 0.0125, "and leaves the checkpoint and the summary alone")

system.must("rm -rf later && cp -r half later")
tap.equal(system.run(shots.command("later", "--overwrite", "time.cfl=3")).status .. tostring(system.read(
  "later/checkpoint.h5")), "1nil", "--overwrite discards the checkpoint, even if the new run writes none")

if tap.given(not system.sanitized, "the sanitizers need more address space") then
  local large = "ulimit -v 660000; " .. system.line({ system.wadggen, "run", "--threads", 1, "--out", "large",
    system.write("large.lua", [[return { element = "hex", N = 4, precision = "float", mesh = { box = { cells = 42 } },
    time = { steps = 1 }, checkpoint = { steps = 9 }, initial = { p = 1 } }]]) })
  system.must(large)
  tap.equal(system.run(large .. " --restart --set time.steps=2 && rm -r large").status, 0,
    "a checkpoint that would not fit beside the state is read back")
end

local full = system.run("ulimit -f 64; " .. system.line(shots.command("half", "--restart", "checkpoint.steps=7")))
tap.fails(full, 1, "cannot write half/checkpoint.h5", "no room for a checkpoint is an error")
tap.ok(system.read("half/checkpoint.h5") == sound, "that the previous one survives")

-- A flipped bit must be noticed, unless it lies in padding and changes nothing.
local noticed, harmless = 0, 0
for trial = 1, 12 do
  local at = math.random(#sound)
  system.write("half/checkpoint.h5", trial == 1 and sound:sub(1, at)
    or sound:sub(1, at - 1) .. string.char(sound:byte(at) ~ 16) .. sound:sub(at + 1))
  local result = system.run(shots.command("half", "--restart", "time.dt=0.0125"))
  noticed = noticed + (result.status == 2 and result.stderr:find("damaged") and 1 or 0)
  harmless = harmless + (result.status == 0 and wadg.traces_mismatch(wadg.traces("half"), wadg.traces("whole")) < 1e-11
    and 1 or 0)
end
tap.ok(noticed > 0 and noticed + harmless == 12,
  ("damage is refused (%d times) or harmless (%d)"):format(noticed, harmless))

tap.done()
