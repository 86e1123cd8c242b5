-- The OpenCL kernels under Oclgrind, which finds races and stray accesses, and has a GPU's limits.
local meshes = require("tests.support.meshes")
local opencl = require("tests.support.opencl")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local spec, bare, SHAPES, passes = opencl.spec, opencl.bare, opencl.SHAPES, opencl.passes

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

tap.done()
