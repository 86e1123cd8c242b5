-- Kernel folders, edited kernels, custom templates, and the generated C on its own.
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local spec = system.write("spec.lua", [[return { element = "tri", N = 3, mesh = { box = { cells = 4 } },
  time = { final = 0.3 },
  medium = { c = function(x) return 2 + x end }, initial = { p = function(x, y) return math.cos(x + y) end } }]])
local SOURCE = "made/kernels/tri_N3_double_speed."

local generated = system.must({ system.wadggen, spec, "--out", "made" })
tap.has(generated.stdout, { "flops", "next", "run" }, "generating prints the counts and the next command")
local energy = wadg.run(spec).energy.final

local function run(environment, ...)
  return system.run({ "env", environment, system.wadggen, "run", spec, "--json", "--kernels", "made/kernels", ... })
end

local bare = run({ "CC=/no/such/cc", "WADG_CACHE=" .. system.path("empty") })
tap.near(bare.json and bare.json.energy.final, energy, 1e-13, "a folder runs with no compiler and no cache")
tap.equal(run({}, "--set", "medium.c=2").status, 0, "and serves a constant medium too")
tap.fails(run({}, "--set", "N=2"), 2, { "manifest.json", "N = 3", "has 2" }, "but not another order")
tap.fails(run({}, "--set", "pml={thickness=0.5}"), 2, "generate the folder from this spec", "nor a layer that it lacks")

local function edit(ending, from, to, ...)
  local original = system.read(SOURCE .. ending)
  local changed, count = original:gsub(from, to, 1)
  assert(count == 1, from)
  system.write(SOURCE .. ending, changed)
  local result = run({}, ...)
  result.again = system.run({ system.wadggen, spec, "--out", "made" })
  system.write(SOURCE .. ending, original)
  return result
end

local harmless = edit("c", "UNROLL%(1%)", "UNROLL(2)")
tap.near(harmless.json.energy.final, energy, 1e-13, "edited C runs")
tap.fails(harmless.again, 2, { "was edited", "--overwrite" }, "and generating again does not destroy the edit")
tap.fails(edit("c", "(_wadg%b() {.-)c0 %* rhs%[AT_UY", "%11.0001 * c0 * rhs[AT_UY"), 1,
  { "speed.c: wadg is wrong", "of uy", "relative error of 0.000" },
  "a wrong kernel is named, with the field and the size of the error")
tap.fails(edit("c", "(_stage%b() {.-)(publish%b();)",
  "%1%2 args->state[last_block * 30 * (long)(sizeof(vec) / 8)] = 0;", "--threads", 1), 1, "writes past the end",
  "so is one that writes too far")
tap.fails(edit("c", "typedef double real;", "typedef doubel real;"), 1,
  { "made/kernels/tri_N3_double_speed.c:", "doubel" }, "compiler errors point into the kept source")
if tap.given(wadg.has_opencl(), "no OpenCL") then
  tap.near(run({}, "--device", "opencl").json.energy.final, energy, 1e-12, "the folder's OpenCL runs")
  tap.fails(edit("cl", "(_volume%b() {.-)rhs(%b[] = )", "%1rhs%2 2 * ", "--device", "opencl"), 1,
    "speed.cl: volume is wrong", "and is checked")
  tap.fails(edit("cl", "typedef double real;", "typedef doubel real;", "--device", "opencl"), 1,
    "tri_N3_double_speed.cl:", "its errors point there too")
end
local manifest = system.read("made/kernels/manifest.json")
for _, case in ipairs({ { '"format":%s*1', '"format": 2', "later wadggen" },
  { '"offset":%s*4', '"offset": 4000', "cannot fill" }, { '"lanes":%s*%d+', '"lanes": 0', "does not fit" } }) do
  system.write("made/kernels/manifest.json", (manifest:gsub(case[1], case[2])))
  tap.fails(run({}), 2, case[3], "a manifest with " .. case[2] .. " is refused")
end

-- A weight that is linear and values that are quadratic have a cubic product, which WADG keeps exactly.
system.write("client.c", [[#include "kernels.h"
#include <stdio.h>
int main(void) {
  double values[7][WADG_NODE_COUNT], weights[7][WADG_POINT_COUNT], worst = 0;
  for (int k = 0; k < 7; k++) {
    for (int i = 0; i < WADG_NODE_COUNT; i++) values[k][i] = k + wadg_nodes[i][0] * wadg_nodes[i][1];
    for (int i = 0; i < WADG_POINT_COUNT; i++) weights[k][i] = 1 + k * wadg_points[i][1];
  }
  wadg_apply_nodal(7, weights[0], values[0]);
  for (int k = 0; k < 7; k++)
    for (int i = 0; i < WADG_NODE_COUNT; i++) {
      const double gap = values[k][i] - (k + wadg_nodes[i][0] * wadg_nodes[i][1]) * (1 + k * wadg_nodes[i][1]);
      worst += gap * gap;
    }
  return printf("%g", worst) < 0;
}
]])
system.must({ "cc", "-Wall", "-Wextra", "-Werror", "-O1", "-Imade/kernels", "client.c", "made/kernels/nodal_wadg.c",
  SOURCE .. "c", "-o", "client" })
tap.below(tonumber(system.must("./client").stdout), 1e-24,
  "another code can call the WADG kernel on its own nodal data")

local custom = { ["trust-template"] = true,
  "variant=fusion=fused,basis=bernstein,lift=layers,prefetch=on,unroll=128,inline=32,order=mesh,constant_media=skip" }
local tried = ""
for _, result in ipairs(wadg.command("check", "specs/custom.lua", custom).results) do
  tried = tried .. result.variant .. " "
end
tap.has(tried, { "template=custom", "template=builtin", "accumulators=14" },
  "the example's template and choices are checked beside the built-in ones")
system.write("wrong.lua", 'return { templates = { wadg = function(_, _, rhs) return rhs end } }')
tap.fails(wadg.try(wadg.run, spec, { ["trust-template"] = true, "template=wrong.lua" }), 1, "stage is wrong",
  "a wrong template never runs")
system.write("broken.lua", 'return { templates = {\n wadg = function(k) k:explode() end } }')
tap.fails(wadg.try(wadg.run, spec, { ["trust-template"] = true, "template=broken.lua" }), 1, "broken.lua:2:",
  "a broken one is located")

tap.done()
