-- Checks that every release's files go through. They expect a copy of those files in old/.
local native = require("native")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local release = {}

-- Returns what `info` says of the spec on this machine.
function release.check_tuning(path)
  local tuned, name = system.read(path), system.must("ls old/tuning").stdout:gsub("\n", "")
  local stored = native.json(system.read("old/tuning/" .. name))
  local function tuning_name(hardware, toolchain)
    return native.tuning_path(tuned, hardware, toolchain):match("[^/]*$")
  end
  tap.equal(tuning_name(stored.key.hardware, stored.key.toolchain), name,
    "a tuning result is looked for under its name")
  tap.ok(tuning_name("other", stored.key.toolchain) ~= name and tuning_name(stored.key.hardware, "other") ~= name,
    "but not by other hardware or another compiler")
  local here = wadg.info(tuned)
  system.must(("mkdir -m 700 cache cache/tuning && cp old/tuning/* cache/tuning/%s"):format(
    tuning_name(here.hardware, here.toolchain)))
  local run = system.must({ "env", "WADG_CACHE=cache", system.wadggen, "run", path, "--json" })
  tap.ok(run.json.variant_origin == "tuned" and not run.stderr:find("tun"), "and its winner is used", run.stderr)
  return here
end

-- What a C program prints.
function release.run_program(source)
  system.must({ "cc", source, "-I" .. system.root .. "/runtime/include", "-L" .. system.build, "-lwadg", "-lm",
    "-Wl,-rpath," .. system.build, "-o", "program" })
  return system.must("./program").stdout
end

return release
