-- The OpenCL kernels: on the installed driver, under Oclgrind, and without any driver.
local meshes = require("tests.support.meshes")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local spec = system.write("pulse.lua", [[return {
  element = "tri", N = 2, mesh = { box = { cells = 24 } }, time = { final = 0.5 }, pml = { thickness = 0.25,
  sides = { "xmin" } },
  medium = { c = function(x, y) return 1 + x * y / 3 end },
  sources = { { at = { 0.1, 0 }, wavelet = ricker { frequency = 2, delay = 0.3 } } },
  receivers = { at = { { 0.3, 0.1 }, { -0.2, -0.1 } }, interval = 0.01, velocity = true } }]])

system.must("mkdir no-drivers")
local driverless = { "env", "OCL_ICD_VENDORS=" .. system.path("no-drivers"), system.wadggen }
tap.equal(system.run({ driverless, "run", spec, "--out", "cpu" }).status, 0, "without a driver the CPU still runs")
tap.fails(system.run({ driverless, "run", spec, "--device", "opencl" }), 1, "no OpenCL device",
  "and OpenCL says what is missing")
if not wadg.has_opencl() then
  tap.skip("no OpenCL driver")
  return tap.done()
end
tap.fails(wadg.try(wadg.run, spec, { device = "opencl:99" }), 2, { "opencl:99", "opencl:0" },
  "an unknown device lists the known")

local COMMON = "basis=bernstein,lift=layers,wadg=factored,operators=global,"
local SHAPES = {
  node = COMMON .. "shape=node,item_elements=2,group_elements=4",
  element = COMMON .. "shape=element,group_elements=64",
  vector = COMMON .. "shape=vector,vector_bytes=32",
}
-- Each shape would skip other cells, and so drop other forerunners.
wadg.run(spec, { "time.skip=false", out = system.path("awake") })
for name, choices in pairs(SHAPES) do
  wadg.run(spec, { wadg.pin(choices), "time.skip=false", device = "opencl" })
  tap.below(wadg.traces_mismatch(wadg.traces(), wadg.traces("awake")), 1e-11,
    "a shot in the " .. name .. " shape equals the CPU's")
end

if not system.sanitized then -- a sanitizer wants to be the first library
  system.must({ "cc", "-D_GNU_SOURCE", "-shared", "-fPIC", system.root .. "/tests/witness/small_buffers.c", "-ldl",
    "-o", "small.so" })
  local LARGE = { "run", spec, "--set", "N=4", "--set", "time={method='leapfrog',levels='auto',final=0.5,skip=false}" }
  system.must({ system.wadggen, LARGE, "--out", "whole" })
  system.must({ "env", "LD_PRELOAD=" .. system.path("small.so"), system.wadggen, LARGE, "--device", "opencl", "--out",
    "split" })
  tap.below(wadg.traces_mismatch(wadg.traces("split"), wadg.traces("whole")), 1e-10,
    "a state of 450 kB runs in buffers of 200 kB, which the host sees only copies of")
end

local bare = system.write("bare.lua", 'return { element = "tri", N = 2 }')
local function passes(name, wrapper, settings)
  local words = { wrapper, system.wadggen, "check", bare, "--device", "opencl", "--json" }
  for _, setting in ipairs(settings) do
    words[#words + 1] = { "--set", setting }
  end
  local result = system.run(words)
  local said = result.stderr:gsub("checking on [^\n]*\n", "")
  tap.ok(result.status == 0 and result.json.passed > 0 and said == "", name, result.stderr:sub(1, 2000))
  return result.json
end

passes("64-byte vectors of floats", {}, { "precision=float", wadg.pin(SHAPES.vector .. ",vector_bytes=64") })
passes("more quadrature points than nodes", {},
  { "element=tet", "N=4", wadg.pin(SHAPES.node .. ",item_elements=1,group_elements=2") })

passes("a polynomial weight", {}, { "mass=wadg-bernstein", wadg.pin(SHAPES.node) })

if system.sanitized or not system.has_program("oclgrind") then
  tap.skip("no Oclgrind")
  return tap.done()
end

local GPU = { "oclgrind", "--data-races", "--uninitialized", "--check-api", "--max-wgsize", 256, "--local-mem-size",
  32768, "--constant-mem-size", 65536 }
tap.above(passes("every choice of every shape is clean under Oclgrind", GPU, {}).passed, 30, "of which there are many")
math.randomseed(4)
for _, case in ipairs({
  { "element=tet", "quadrature_rule=collapsed", "mass=wadg-conservative", "precision=float" },
  { "mass=exact", "flux=central", "medium.rho=function() return 1 end" },
  { "time.method=leapfrog" },
  { "mesh.file=" .. system.write("tri.msh", meshes.gmsh(meshes.box("tri", 1, 2, meshes.warp(0.05)))),
    "pml={thickness=1.9,sides={'xmin'}}", "boundary.default=absorbing" },
  { "element=hex", "N=1",
    "mesh.file=" .. system.write("hex.msh", meshes.gmsh(meshes.box("hex", 1, 1, meshes.warp(0.05)))) },
}) do
  for name, choices in pairs(SHAPES) do
    local pin = wadg.pin(choices .. (case[1] == "element=hex" and ",basis=nodal" or ""))
    passes(("%s shape under Oclgrind: %s"):format(name, table.concat(case, " "):gsub("/%S*/", "")), GPU,
      { pin, table.unpack(case) })
  end
end
local shot = system.run({ GPU, system.wadggen, "run", spec, "--device", "opencl", "--set", "mesh.box.cells=2", "--set",
  "time.steps=2", "--set", "sources.1.wavelet=(math.cos)" })
tap.equal(shot.status .. shot.stderr:gsub("wadggen: warning[^\n]*\n", ""), "0", "so is a whole run, receivers and all")

local tight = system.run({ "oclgrind", "--local-mem-size", 1024, system.wadggen, "check", bare, "--device", "opencl",
  "--set", wadg.pin(SHAPES.node) })
tap.fails(tight, 1, { "bytes of local memory", "has 1024" },
  "a variant beyond the device's limits is pruned, with the reason")

local function small_run(limits, ...)
  return system.run({ "oclgrind", limits, system.wadggen, "run", spec, "--device", "opencl", "--json", "--set",
    "time={steps=2,dt=0.005}", "--set", "initial.p=function(x, y) return x * y end", "--set", "pml=nil", ... })
end
local cramped = small_run({ "--local-mem-size", 2048 }, "--set", "variant.shape=node", "--set", "N=5", "--set",
  "mesh.box.cells=2")
tap.ok(cramped.status == 0 and cramped.json.variant:find("shape=node"), "a device with little local memory still runs")

-- CPU drivers accept more than the standard does, so Clang holds each shape to OpenCL C 1.2.
for name, choices in pairs(SHAPES) do
  system.must({ system.wadggen, bare, "--device", "opencl", "--set", "element=tet", "--set", "precision=float", "--set",
    "mass=wadg-conservative", "--set", wadg.pin(choices .. ",operators=constant"), "--out", name })
  local source = name .. "/kernels/tet_N2_float_speed.cl"
  tap.equal(system.read(source):find("double"), nil, name .. " shape: float kernels never name double")
  tap.below(select(2, system.read(source):gsub("__constant", "")), 8,
    "and have no more constants than any device takes")
  if tap.given(system.has_program("clang"), "no clang") then
    local built = system.run({ "clang", "-x", "cl", "-cl-std=CL1.2", "-target", "spir", "-Xclang",
      "-cl-ext=-cl_khr_fp64", "-DWADG_ABI=1", "-pedantic", "-Werror", "-fsyntax-only", source })
    tap.equal(built.status .. built.stderr, "0", "and compile strictly, for a device without fp64")
  end
end

tap.done()
