-- Compilers, drivers and Gmsh that misbehave, as mocks. No assertion depends on a timing.
local native = require("native")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local SPEC = system.write("spec.lua", [[return { element = "tri", N = 1, mesh = { box = { cells = 4 } },
  time = { steps = 1 }, medium = { c = function(x) return 2 + x end } }]])

local function script(name, text)
  system.must({ "chmod", "+x", system.write(name, "#!/bin/sh\n" .. text .. "\n") })
  return system.path(name)
end

local function words(variables, command, ...)
  return { "env", "WADG_CACHE=" .. system.path("cache"), "TMPDIR=" .. system.path("tmp"), variables, system.wadggen,
    command, "--json", "--threads", 2, ... }
end

local function call(...)
  return system.run("ulimit -c 0; " .. system.line(words(...)))
end

local function await(condition)
  return ("for i in $(seq 2000); do %s && break; sleep 0.02; done"):format(condition)
end

system.must("mkdir tmp")
local widest = call({}, "info", SPEC).json.variant:match("vector=%w+")
local FEW = { "--set", "variant=" .. widest .. ",accumulators=12,unroll=128,inline=32,order=hilbert,prefetch=on,"
  .. "constant_media=skip,lift=matrix" }

local function failures(trials)
  local found = {}
  for _, trial in ipairs(trials) do
    found[#found + 1] = trial.status == "failed" and trial.variant .. ": " .. trial.message or nil
  end
  return table.concat(found, "\n"), #found
end

system.write("trap.h", "#include <signal.h>\n__attribute__((constructor)) static void fault(void) { raise(11); }\n")
system.write("hang.h", "#include <unistd.h>\n__attribute__((constructor)) static void fault(void) { pause(); }\n")
local FAULTY = "CC=" .. script("faulty-cc", [[for word; do case "$word" in *.c) source=$word;; esac; done
[ -n "$source" ] && [ -n "$TRAP" ] && grep -q "$TRAP" "$source" && exec cc -include trap.h "$@"
[ -n "$source" ] && [ -n "$HANG" ] && grep -q "$HANG" "$source" && exec cc -include hang.h "$@"
[ -n "$source" ] && [ -n "$WRONG" ] && sed -i 's/dt \* /dt * 1.001 * /' "$source"
exec cc "$@"]])
local TUNE = { SPEC, FEW, "--budget", 600, "--exhaustive" }
local tuned = call({ FAULTY, "TRAP=basis=bernstein", "HANG=basis=nodal.*fusion=separate" }, "tune", TUNE)
local text, count = failures(tuned.json.results[1].trials)
tap.ok(tuned.status == 0 and count == 3 and tuned.json.results[1].variant:find("basis=nodal.*fusion=fused"),
  "a search outlasts candidates that crash or hang, its default among them", text .. tuned.stderr)
tap.has(tuned.stderr, { "skipped basis=bernstein", "crashed, with signal 11", "skipped basis=nodal", "hung" },
  "and names each")
tuned = call({ FAULTY, "TRAP=basis=bernstein.*fusion=fused" }, "tune", SPEC, FEW)
text, count = failures(tuned.json.results[1].trials)
tap.ok(count == 1 and tuned.json.results[1].trials[1].again,
  "the next tries them again, and notes a second failure", text)
tuned = call({ FAULTY }, "tune", SPEC, FEW)
tap.equal(select(2, failures(tuned.json.results[1].trials)) .. " " .. #tuned.json.results[1].trials, "0 4",
  "once the compiler is well, the next search compiles them again")

system.must("rm -r cache")
local sent = call({ FAULTY, "TRAP=fusion=separate" }, "report", SPEC, FEW, "--device", "cpu", "--out", "sent")
local report = native.json(system.read("sent/report.json"))
tap.ok(sent.status == 1 and failures(report.check.results):find("fusion=separate.*crashed") and report.check.passed > 0
  and report.tune.results[1].variant and report.bench.results[1].kernels.stage,
  "a report names a crash, and has all its parts", sent.stderr)

tap.fails(call({ FAULTY, "WRONG=1" }, "run", SPEC), 1, "is wrong", "a miscompiled kernel is refused")
tap.equal(call({ FAULTY }, "run", SPEC).status, 0, "and does not stay in the cache")

local MOODY = "CC=" .. script("moody-cc", [[[ -n "$BROKEN" ] && [ "$1" != --version ] && echo "no licence" && exit 1
[ -n "$NARROW" ] && case "$*" in *-mavx*) echo "unknown option"; exit 1;; esac
exec cc "$@"]])
tap.fails(call({ MOODY, "BROKEN=1" }, "run", SPEC), 1, "no licence", "a compiler that is out of order says so")
if tap.given(widest:find("avx"), "no AVX") then
  local narrow = call({ MOODY, "NARROW=1" }, "tune", SPEC, "--budget", 0.001)
  tap.has(narrow.stderr .. narrow.json.results[1].variant, { "unknown option", "vector=sse2" },
    "one that refuses the vectors draws a warning")
end
local well = call({ MOODY }, "run", SPEC).json
tap.has(well.variant_origin .. " " .. well.variant, { "default", widest }, "and neither leaves a trace")
for _, compiler in ipairs({ "cc -Wpedantic", system.has_program("clang") and "clang -L." or nil }) do
  tap.has(call({ "CC=" .. compiler }, "run", SPEC).json.variant, widest, "a warning costs no vectors: " .. compiler)
end

local SLOW = "CC=" .. script("slow-cc", 'case "$*" in *-shared*) touch begun; ' .. await("[ -e go ]")
  .. ';; esac\nexec cc "$@"')
system.must(("%s >/dev/null & %s; %s >/dev/null 2>second & %s; touch go; wait"):format(
  system.line(words({ SLOW }, "run", SPEC)), await("[ -e begun ]"),
  system.line(words({ SLOW }, "run", SPEC, "--out", "other")), await("[ -s second ]")))
tap.has(system.read("second"), { "waiting for another process", system.path("cache/kernels/"), ".lock" },
  "a wait for a lock says so")

local devices = call({}, "info", SPEC, "--device", "opencl").json
if tap.given(devices and devices.toolchain:find("Portable"), "no PoCL") then
  tap.fails(call({ "POCL_CACHE_DIR=" .. SPEC .. "/cache" }, "run", SPEC, "--device", "opencl"), 1,
    { "gave no device", "POCL_CACHE_DIR" }, "a driver without a device is not taken for no driver")
end
if tap.given(not system.sanitized, "a sanitizer catches the fault") then
  system.must("mkdir vendors && cc -shared -fPIC -x c trap.h -o driver.so && echo $PWD/driver.so > vendors/mock.icd")
  local sweep = call({ "OCL_ICD_VENDORS=" .. system.path("vendors") }, "tune", SPEC, "--device", "all", "--budget",
    0.001)
  tap.ok(sweep.status == 0 and sweep.json.results[1].device == "cpu" and sweep.stderr:find("OpenCL.*crashed"),
    "a driver that crashes as it loads costs only its devices", sweep.stderr)
end

if not tap.given(system.has_program("gmsh"), "no Gmsh") then
  return tap.done()
end
local MESHED = system.write("meshed.lua", [[return { element = "tet", N = 1, time = { steps = 1 },
  mesh = { auto = { min = 0, max = 3, frequency = 1, resolution = 4 } } }]])
wadg.info(MESHED)
system.must("mkdir home && printf 'Mesh.MeshSizeMax = 0.1;\\nMesh.ScalingFactor = 1.5;\\n' > home/.gmsh-options")
for _, name in ipairs({ "HOME", "GMSH_HOME" }) do
  system.must("rm -rf cache/meshes")
  call({ name .. "=" .. system.path("home") }, "info", MESHED, "--out", name)
  tap.ok(system.read(name .. "/automatic.msh") == system.read("out/automatic.msh"),
    "Gmsh's options under " .. name .. " change nothing")
end

local GMSH = "WADG_GMSH=" .. script("mock-gmsh", [[[ "$1" = --version ] && echo "$VERSION" && exit
printf . >> meshed
[ -n "$STUCK" ] && sh -c 'echo $$ > worker; exec sleep 600'
exec gmsh "$@"]])
for _, version in ipairs({ "9.1.0", "9.1.0", "9.2.0" }) do
  call({ GMSH, "VERSION=" .. version }, "info", MESHED)
end
tap.equal(system.read("meshed"), "..", "a mesh is cached for each version of Gmsh")
for _, signal in ipairs({ "HUP", "KILL" }) do
  local is_over = '{ ! grep -qs "^State:.[RS]" /proc/$(cat worker)/status && [ -z "$(ls tmp)" ]; }'
  tap.equal(system.run(("rm -f worker; %s & %s; kill -%s $!; wait; %s; %s"):format(
    system.line(words({ GMSH, "VERSION=0.0", "STUCK=1" }, "info", MESHED)), await("[ -s worker ]"), signal,
    await(is_over), is_over)).status, 0, "SIG" .. signal .. " leaves no Gmsh, even behind a wrapper, and no folder")
end

tap.done()
