-- What was written with or against a release keeps working. The files under tests/release/ were made
-- by the commit that names their folder, and are never regenerated.
local release = require("tests.support.release")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

system.must({ "cp", "-r", system.root .. "/tests/release/6be85fa", "old" })

local function continue(name, ...)
  system.must(("rm -rf %s && mkdir %s && cp old/%s.h5 %s/checkpoint.h5"):format(name, name, name, name))
  for _, final in ipairs({ ... }) do
    wadg.run(system.path("old/" .. name .. ".lua"), { "time.final=" .. final, restart = true, out = system.path(name) })
  end
  return wadg.traces(name)
end

local standing = continue("plain", 2)
tap.below(wadg.mismatch(standing[1], wadg.list(41, function(i)
  return math.cos(math.pi * 0.05) * math.cos(math.pi * 0.1) * math.cos(math.pi * 0.05 * (i - 1) / math.sqrt(2))
end)), 2e-4, "a checkpoint goes on as the standing wave that it holds")
system.must("mkdir whole && cp old/layer.csv whole/receivers.csv")
tap.below(wadg.traces_mismatch(continue("layer", 3), wadg.traces("whole")), 1e-11,
  "one with a layer and a source ends as the release's own run did")
tap.below(wadg.traces_mismatch(continue("layer", 2, 3), wadg.traces("whole")), 1e-11, "also by way of a new checkpoint")

local here = release.check_tuning("old/tuned.lua")

local LAYER = system.path("old/layer.lua")
for _, device in ipairs({ "cpu", "opencl" }) do
  local runs_here = device == "opencl" and wadg.has_opencl() or device == "cpu" and here.hardware:find("x86_64")
  for _, flux in ipairs(tap.given(runs_here, "the kernel folders cannot run on " .. device) and { "upwind", "central" }
    or {}) do
    local settings = { "flux=" .. flux, "time.final=0.25", "sources.1.at={0.4,0.2}", device = device }
    wadg.run(LAYER, settings)
    local generated = wadg.traces()
    settings.kernels = system.path("old/" .. flux)
    tap.equal(wadg.run(LAYER, settings).variant_origin, "folder", ("a %s folder passes on %s"):format(flux, device))
    tap.below(wadg.traces_mismatch(wadg.traces(), generated), flux == "upwind" and 1e-11 or 1e-3, "with today's traces")
  end
end

local custom = wadg.command("check", system.path("old/custom.lua"), { ["trust-template"] = true,
  "variant=fusion=fused,prefetch=on,unroll=128,inline=32,order=hilbert,basis=bernstein,wadg=factored,lift=layers" })
tap.ok(custom.failed == 0 and custom.results[1].variant:find("template=custom"), "a template passes the check")

if tap.given(not system.sanitized, "a plain program cannot load the sanitized library") then
  local got, wanted = release.run_program("old/example.c"):match("p = (%S+), and should be (%S+)")
  tap.below(math.abs(got - wanted), 1e-4, "the C example builds, and is right")
end

tap.done()
