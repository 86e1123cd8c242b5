-- Reading specs: defaults, overrides, errors and the sandbox.
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local BASE = 'return { element = "tri", N = 2, mesh = { box = { cells = 2 } }, time = { final = 1 } }'

-- These take the whole time limit, so they run beside the rest.
local ENDLESS = {
  loop = "while true do end",
  caught = "while true do pcall(function() while true do end end) end",
  pattern = '(("a"):rep(300)):find(("a*"):rep(30) .. "b")',
  medium = BASE:gsub("N = 2", "N = 2, medium = { c = function() while true do end end }"),
}
for name, source in pairs(ENDLESS) do
  system.write(name .. ".lua", source)
  system.run(("(nice %s info %s.lua 2>%s.err; echo $? >%s.status) >/dev/null &"):format(system.quote(system.wadggen),
    name, name, name))
end

local info = wadg.info(BASE)
tap.equal(table.concat({ info.quadrature_degree, info.precision, info.mass, info.flux, info.mesh.measure }, " "),
  "5 double wadg upwind 4", "defaults")
info = wadg.info(BASE,
  { "mesh.box.cells={3,1}", "time.steps=7", "mesh.box.max[1]=1/2", "mesh.box.max.2=3", "medium.c=2" })
tap.equal(table.concat({ info.mesh.elements, info.steps, info.mesh.measure, info.medium.c[1] }, " "), "6 7 6 2",
  "overrides reach nested keys, and steps replaces final")

for _, case in ipairs({
  { "elemnt=tri", { "spec.lua", 'unknown key "elemnt"', 'did you mean "element"' } },
  { "time.finall=1", { "time:", 'did you mean "final"', "steps, dt, cfl" } },
  { "element=prism", { "element", '"tri", "tet", "quad" or "hex"', '"prism"' } },
  { "N=11", { "N:", "1 to 10", "11" } },
  { "N=2.5", { "N:", "whole number", "2.5" } },
  { "dimension=3", { "dimension", "must be 2", "3" } },
  { "flux=upwnd", { 'did you mean "upwind"' } },
  { "time.final=-1", { "time.final", "positive", "-1" } },
  { "time.final=0/0", { "time.final", "nan" } },
  { "time={dt=1,cfl=1}", { "dt or cfl, not both" } },
  { "mesh.box.cells={2,2,2}", { "mesh.box.cells", "list of 2", "a list of 3" } },
  { "mesh.box.min={1,0}", { "min[1] = 1 must be below max[1] = 1" } },
  { "mesh=nil", { "mesh: is missing" } },
  { "medium.c=fast", { "medium.c", '"fast"' } },
  { "medium.rho=0", { "medium.rho", "positive" } },
  { "medium.c=function(x) return x end", { "medium.c is -", "at (", "positive" } },
  { "medium.c=function() end", { "must return 1 finite number, not nil", "medium.c at (" } },
  { "initial.u=function() return 1 end", { "must return 2 finite numbers", "initial.u" }, "run" },
  { "initial.p=function(x) return math.sqrt(x) end", { "not nan", "initial.p at (-" }, "run" },
  { "sources={at={0,0}}", { "sources", "must be a list", "braces" } },
  { "sources={{at={0,0},wavelet=ricker{frequncy=1}}}", { "ricker", 'did you mean "frequency"' } },
  { "boundary.top=rigid", { "boundary", '"top"', "default, xmin, xmax, ymin, ymax" } },
  { "boundary.xmin=open", { "boundary.xmin", '"free", "rigid", "absorbing"' } },
  { "pml={thickness=1}", { "pml.thickness", "leaves no room" } },
  { "pml={thickness=0.1,sides={'zmin'}}", { "pml.sides[1]", '"zmin"' } },
  { "variant.basis=modal", { "variant.basis", '"bernstein" or "nodal"', '"modal"' } },
  { "variant.fusoin=fused", { 'did you mean "fusion"' } },
  { "N.x=1", { "--set N.x", "has no keys" } },
  { "N", { "KEY=VALUE" } },
  { "mesh.box.cells=10000000", { "2e+14 elements need", "GB" } },
  { "time.final=1e12", { "time.final", "steps", "limit" } },
  { "receivers={at={{0,0}},interval=1e-15}", { "receivers.interval", "GB" } },
  { "time=nil", { "time: needs final or steps" }, "run" },
}) do
  tap.fails(wadg.try(wadg.command, case[3] or "info", BASE, { case[1] }), 2, case[2], "--set " .. case[1])
end

tap.fails(wadg.try(wadg.open, BASE, { "element=tet", "N=3", "quadrature_degree=5" }), 2,
  { "quadrature_degree", "5", "singular", "least degree that works is 6" }, "14 points cannot carry 20 unknowns")
-- Only sets of 12 or 24 images carry one of the symmetry classes: the rule has three, and the lattice four.
tap.fails(wadg.try(wadg.open, BASE, { "element=tet", "N=5", "quadrature_degree=9" }), 2, "works is 10",
  "nor can these 59 carry 56")
tap.fails(wadg.try(wadg.open, BASE, { "N=4", "quadrature_degree=2" }), 2, "works is 7", "15 points can carry 15")

for _, case in ipairs({
  { "return {\n  element = 'tri',\n  N = = 2 }", "spec.lua:3:" },
  { "local x = 1 -- no return", "must end with return" },
  { "return { element = 'tri', N = 2,\n precision = float }", { "spec.lua:2:", "unknown name float", "quotes" } },
  { "return { element = “tri” }", "curly quote" },
  { "return sin(1)", "did you mean math.sin" },
  { "return os.execute('touch escaped')", "os is not available" },
  { "return io.open('escaped', 'w')", "io is not available" },
  { "return require('native')", "require is not available" },
  { "return load('return 1')", "load is not available" },
  { "return string.dump(print)", "dump" },
  { "return getmetatable('').__index", "attempt to index" },
  { "return setmetatable({}, { __gc = print })", "__gc is not available" },
  { "local function f() return f() + 1 end return f()", "stack overflow" },
  { "error({}) -- return", "error() was called without a message" },
  { "return ('x'):rep(2^30 + 1)", "memory limit of 1024 MiB" },
  { "local t, s = {}, ('x'):rep(2^26) for i = 1, 99 do t[i] = s .. i end return t", "memory limit of 1024 MiB" },
  { BASE:gsub("N = 2", "N = 2, cflags = '-fplugin=x'"), 'unknown key "cflags"' },
  { BASE:gsub("N = 2", "N = 2, template = 'mine.lua'"), "--trust-template" },
}) do
  tap.fails(wadg.try(wadg.open, case[1]), 2, case[2], case[1]:sub(1, 60))
end
local bytecode = system.write("bytecode.lua", string.dump(load(BASE)))
tap.fails(wadg.try(wadg.open, bytecode), 2, "bytecode.lua", "bytecode is refused")
tap.fails(wadg.try(wadg.open, "return dofile('bytecode.lua')"), 2, "bytecode.lua", "also through dofile")
tap.fails(wadg.try(wadg.open, system.folder), 2, "a folder", "a folder is not a spec")
tap.equal(wadg.info("string.format, math.floor, table.concat = nil " .. BASE).N, 2,
  "a spec cannot harm the generator's libraries")

system.write("common.lua", BASE)
local _, said = wadg.info("print('hello', 1) return dofile('common.lua')")
tap.equal(said, "hello 1\n", "a spec can print, and read its neighbours")

system.run("for i in $(seq 300); do [ $(cat *.status | wc -l) = 4 ] && break; sleep 0.2; done")
for name in pairs(ENDLESS) do
  local result = { status = tonumber((system.read(name .. ".status"))), stderr = system.read(name .. ".err") }
  tap.fails(result, 2, { name .. ".lua", "time limit of 10 seconds" }, "an endless " .. name .. " is stopped")
end

tap.done()
