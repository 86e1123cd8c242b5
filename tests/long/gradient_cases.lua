-- Gradients on curved elements, with local steps, under the sea, in a sponge and in 3D, against central differences.
local gradients = require("tests.support.gradients")
local meshes = require("tests.support.meshes")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local MODELS, SOLID, ELASTIC = gradients.MODELS, gradients.SOLID, gradients.ELASTIC
local require_gradient = gradients.require_gradient

gradients.write_grid("rho", 2, MODELS.rho) -- for the cases that change c alone

local function lens(x, y)
  return MODELS.c(x, y) * (1 + 3 * math.exp(-60 * ((x + 0.1) ^ 2 + y * y)))
end
for _, element in ipairs({ "tri", "quad" }) do
  system.write("curved.msh", meshes.gmsh(meshes.box(element, 8, 2, function(x, y)
    return x + 0.3 * (1 - x * x) * y, y + 0.3 * (1 - y * y) * x
  end)))
  require_gradient("curved elements: " .. element, { names = { "c" }, tolerance = 3e-3, "element=" .. element, "N=4",
    "mesh={file='curved.msh'}", "pml=nil" })
end

local STEPPED = { "mesh.box.cells=20", "time.levels=auto", "medium.Q=30", "medium.reference_frequency=1",
  "time.dt=0.002" }
local stepped = require_gradient("local steps and losses", { models = { c = lens }, table.unpack(STEPPED) })
tap.above(#stepped.levels, 2, "which has several levels")
local flags = wadg.list(#STEPPED, function(i)
  return { "--set", STEPPED[i] }
end)
local kept = gradients.read_doubles("slopes/gradient_c.npy", 128)
tap.below(wadg.mismatch(gradients.by_command(system.has_mpi() and system.mpirun(2) or {}, "parts", flags, "--set",
  "gradient.memory=" .. stepped.storage.bytes / 8), kept), 1e-9, "and is the same on ranks, from checkpoints")

local function rock(of)
  return function(x, y)
    return y > 0.61 and 0 or of(x, y)
  end
end
require_gradient("an explosion under the sea", { names = ELASTIC, models = { cs = rock(MODELS.cs) }, "equation=elastic",
  SOLID:format("average", "", "41,41"), "mesh.box={cells={10,10},min={-1,-0.975},max={1,1.025}}", "time.dt=0.002",
  "N=6",
  "sources.1={at={-0.3,0.2},wavelet=ricker{frequency=1.5},moment={xx=1,yy=0.5,xy=0.3}}" })

require_gradient("a solid with its automatic sponge", { names = ELASTIC, tolerance = 5e-3, "equation=elastic",
  SOLID:format("average", "", "41,41"), "element=quad", "mesh={auto={min=-1,max=1}}", "pml.thickness=nil",
  "sources.1.force={1,2}", "time.dt=0.002" })

local function in_sponge(x, y)
  return math.exp(-250 * ((x + 0.8) ^ 2 + (y - 0.48) ^ 2))
end
local function lens_in_sponge(x, y)
  return MODELS.c(x, y) * (1 + 2 * math.exp(-40 * ((x + 0.8) ^ 2 + (y - 0.3) ^ 2)))
end
require_gradient("a change in a sponge, with local steps", { models = { c = lens_in_sponge }, change = in_sponge,
  tolerance = 1e-2, "mesh.box.cells=20", "pml.kind=sponge", "pml.reflection=0.5", "time.levels=auto", "time.dt=0.002" })

local SPACE = { "N=4", "element=hex", "mesh.box.cells=6", "pml={thickness=1/3,sides={'zmin'}}",
  "sources.1.at={-0.3,0.4,0}",
  "sources.1.wavelet=ricker{frequency=0.8}", "receivers.at={{0.45,0.3,0.5}}",
  "time={method='leapfrog',final=3,dt=0.004}" }
require_gradient("sound in 3D", { dimension = 3, names = { "c" }, "medium.c.shape={41,41,41}", "medium.rho=2",
  table.unpack(SPACE) })
require_gradient("a solid in 3D", { dimension = 3, names = { "cs", "cp", "rho" }, "equation=elastic",
  SOLID:format("point", "", "41,41,41"), "sources.1.force={0,0,1}", "N=5", table.unpack(SPACE, 2) })

tap.done()
