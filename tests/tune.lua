-- The tuner's bookkeeping and the benchmark's reports. No assertion depends on a timing.
local native = require("native")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local spec = system.write("spec.lua", [[return { element = "tri", N = 1, mesh = { box = { cells = 8 } },
  time = { steps = 1 },
  medium = { c = function(x) return 2 + x end } }]])

local function wadggen(cache, ...)
  return system.run({ "env", "WADG_CACHE=" .. system.path(cache), ... })
end

local function call(cache, command, ...)
  return wadggen(cache, system.wadggen, command, spec, "--json", "--threads", 1, ...)
end

local NARROW =
  { "--set", "variant=vector=sse2,accumulators=12,unroll=128,inline=32,order=hilbert,constant_media=skip,lift=matrix" }
NARROW[2] = NARROW[2]:gsub("vector=sse2", call("cache", "info").json.variant:match("vector=%w+"))
local first = call("cache", "tune", NARROW, "--budget", 0.001).json.results[1]
tap.equal(#first.trials .. " " .. tostring(first.complete), "1 false", "the budget ends a search")
local second = call("cache", "tune", NARROW, "--budget", 600, "--exhaustive").json.results[1]
tap.equal(second.resumed_after .. " " .. #second.trials .. " " .. tostring(second.complete), "1 8 true",
  "which goes on where it stopped")
local run = call("cache", "run", NARROW).json
tap.equal(run.variant_origin .. " " .. run.variant, "tuned " .. second.variant, "a run uses the winner, and names it")
tap.equal(call("cache", "run").json.variant_origin, "default", "but not for another problem")
tap.equal(native.json(system.read(second.stored)).format, 1, "the stored result has a version")

system.must("mkdir -m 700 elsewhere && cp -r cache/tuning elsewhere/")
tap.equal(call("elsewhere", "run", NARROW).json.variant_origin, "tuned", "and can be copied")
system.write(second.stored, "{ broken")
run = call("cache", "run", NARROW)
tap.equal(run.json.variant_origin .. " " .. run.stderr:match("is damaged"), "pinned is damaged",
  "a damaged one is ignored")
tap.has(call("cache", "info", "--set", "variant.basis=nodal").json.variant, "basis=nodal", "a spec can pin a choice")

-- This compiler fails on one choice and miscompiles another.
local saboteur = system.write("bad-cc", [[#!/bin/sh
for word; do case "$word" in *.c) source=$word;; esac; done
if [ -n "$source" ]; then
  grep -q basis=nodal "$source" && echo "internal compiler error" && exit 1
  grep -q fusion=separate "$source" && sed -i 's/dt \* /dt * 1.001 * /' "$source"
fi
exec cc "$@"
]])
system.must({ "chmod", "+x", saboteur })
local troubled = wadggen("troubled", "CC=" .. saboteur, system.wadggen, "tune", spec, "--json", NARROW, "--budget", 600,
  "--exhaustive") -- or which candidates are reached would depend on their timings
tap.has(troubled.stderr, { "internal compiler error", "update is wrong" },
  "candidates that do not compile or are wrong are reported")
tap.has(troubled.json.results[1].variant, { "basis=bernstein", "fusion=fused" }, "and skipped")

local interrupted = system.run(system.line({ "env", "WADG_CACHE=" .. system.path("stopped"), system.wadggen, "tune",
  spec, "--threads", 1, "--exhaustive", "--budget", 600 })
  .. " & until ls stopped/tuning/*.json >/dev/null 2>&1; do sleep 0.05; done; kill -TERM $!; wait $!")
tap.fails(interrupted, 1, "interrupted", "a search can be interrupted")
tap.above(call("stopped", "tune", "--budget", 0.001).json.results[1].resumed_after, 1, "and loses nothing")

local devices = wadggen("cache", "POCL_DEVICES=pthread basic", system.wadggen, "devices", "--json").json.devices
local sweep = system.run({ "env", "POCL_DEVICES=pthread basic", "WADG_CACHE=" .. system.path("cache"), system.wadggen,
  "tune", spec, "--device", "all",
  "--sweep", "N=1..2", "--sweep", "flux=upwind", "--budget", 0.001, "--out", "sweep" })
tap.equal(sweep.status .. " " .. #native.json(system.read("sweep/tune.json")).results, "0 " .. 2 * #devices,
  ("a sweep over %d devices and two orders"):format(#devices))
tap.equal(select(2, system.read("sweep/tune.csv"):gsub("\n", "")), 1 + 2 * #devices, "has a row for each in its CSV")
tap.has(system.read("sweep/tune.svg") .. sweep.stdout, { "</svg>", devices[#devices].device, "tuned" },
  "a plot and a table")
tap.ok(not system.read("sweep/tune.svg"):find('"middle">%d%.%d'), "whose orders are whole")
tap.fails(call("cache", "tune", "--sweep", "N=9..11"), 2, "11", "a bad value is found before any tuning")

local bench = wadg.command("bench", spec).results[1]
for _, name in ipairs({ "volume", "lift", "wadg", "stage" }) do
  local kernel = bench.kernels[name]
  tap.near(kernel.gflops * kernel.ns_per_node, kernel.flops_per_node, 1e-9, "bench gives the rate of " .. name)
end
tap.equal(bench.kernels.volume.bytes_per_node * 3, 8 * (18 + 4), "from the manifest's counts")
tap.has(system.read("out/roofline.svg"), { "Roofline", "wadg" }, "and draws the roofline")

local SHOT = { "--set", "time={method='leapfrog',levels='auto',steps=1}", "--set", "pml={thickness=0.5,sides={'xmin'}}",
  "--set", "mesh.box.cells=24", "--set", "medium.c=function(x) return x > 0.8 and 9 or 1 end", "--budget", 0.001 }
tap.has(call("shot", "tune", SHOT).json.results[1].workload.classes, { "steps_x", "local steps" },
  "the workload has the spec's layers and levels")

local sent = call("cache", "report", NARROW, "--device", "cpu", "--budget", 0.001, "--out", "sent")
local kept = native.json(system.read("sent/report.json"))
tap.ok(sent.status == 0 and kept.check.passed > 1 and kept.tune.results[1].variant
  and kept.bench.results[1].kernels.stage, "one command checks, tunes and times")
tap.equal(kept.format .. " " .. kept.devices[1].device, "1 cpu", "into a file with a version and the devices")

tap.done()
