-- The command line: usage, exit statuses and what goes to which stream.
local system = require("tests.support.system")
local tap = require("tests.support.tap")

local function wadggen(...)
  return system.run({ system.wadggen, ... })
end

local spec = system.write("it's mine.lua",
  'return { element = "tri", N = 1, mesh = { box = { cells = 2 } }, time = { final = 1 }, initial = { p = 1 } }')

tap.ok(wadggen("--version").stdout:find("^wadggen %d+%.%d+%.%d+\n$"), "--version")
for _, command in ipairs({ "generate", "run", "gradient", "info", "check", "tune", "bench", "report", "converge",
  "devices" }) do
  tap.has(wadggen(command, "--help").stdout .. wadggen("--help").stdout,
    { "Usage: wadggen " .. command, "--json", "\n  " .. command .. " " }, command .. " has help")
end
for _, case in ipairs({
  { {}, "a spec is needed" },
  { { "rnu", spec }, 'no command "rnu"' },
  { { "run", spec, "--devcie", "cpu" }, "no option --devcie" },
  { { "run", spec, "--threads" }, "needs a value" },
  { { "run", spec, "--threads", "0" }, 'not "0"' },
  { { "run", spec, "--device", "gpu" }, "cpu, opencl, opencl:INDEX or all" },
  { { "run", spec, "--device", "all" }, "name one device" },
  { { "run", spec, "--budget", "5" }, "run does not take --budget" },
  { { "run", spec, spec }, "unexpected argument" },
  { { "run", "missing.lua" }, "cannot read missing.lua" },
}) do
  tap.fails(wadggen(table.unpack(case[1])), 2, case[2], case[2])
end

local run = wadggen("run", spec, "--json", "--threads=2", "--set", "medium.c=function() print('noise') return 1 end")
tap.ok(run.json and run.stderr:find("noise"), "with --json, standard output is one document and nothing else")
local missing = ""
for key in ([[element N precision device threads ranks mesh.elements mesh.measure mesh.boundary_faces medium.c
  medium.rho nodes dt steps stages seconds.setup seconds.stepping
  ns_per_node_stage energy.initial energy.final]]):gmatch("%S+") do
  local outer, inner = key:match("([^.]+)%.?(.*)")
  missing = missing .. ((inner == "" and run.json[outer] or run.json[outer][inner]) and "" or key)
end
tap.equal(missing .. run.json.threads, "2", "which has the promised keys")
tap.ok(system.read("out/it's mine/summary.json"), "the output folder is named after the spec")

local suggested = wadggen(spec, "--set", "time={steps=2}").stdout:match("next +([^\n]+)")
tap.has(system.run(suggested).stdout, "2 steps", "the suggested command can be pasted into a shell")
tap.equal(system.run(system.line({ system.wadggen, "devices" }) .. " >/dev/full").status, 1,
  "output that cannot be written is a failure")

if tap.given(system.has_program("script"), "no script") then
  local line = system.line({ system.wadggen, "run", spec, "--set", "time.steps=2000000000" })
  local start = ("script -qfec %s log >/dev/null & "):format(system.quote("exec " .. line))
  local shown = system.run(start .. "for i in $(seq 600); do grep -qs left log && break; sleep 0.1; done; "
    .. "kill $!; wait; cat log").stdout
  tap.ok(shown:find("\rstepping %[[#.]+%] +%d+%%, %d+:%d%d:%d%d left"), "a terminal gets a bar with the time left")
end

tap.done()
