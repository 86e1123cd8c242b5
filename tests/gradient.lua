-- Gradients against central differences of the misfit, which the traces of plain runs give.
local gradients = require("tests.support.gradients")
local meshes = require("tests.support.meshes")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local SPEC, read_doubles, inside_cells = gradients.SPEC, gradients.read_doubles, gradients.inside_cells
local MODELS, require_gradient = gradients.MODELS, gradients.require_gradient

local EXACT = { "element=quad", "N=4", "medium.sampling=point", "receivers.fields={'p','v','d'}",
  "sources.1.wavelet=function(t) return t > 0.1 and t < 0.3 and 1 or 0 end" }
require_gradient("the dot product, for sound", { change = inside_cells, tolerance = 1e-8, table.unpack(EXACT) })

local SOLID = "medium=(function(g) return {cp=g'cp',cs=g'cs',rho=g'rho',sampling='%s'%s} end)(function(name) "
  .. "return grid{file=name..'.bin',type='f64',shape={%s},spacing=0.05,origin=-1} end)"
local ELASTIC = { "cp", "cs", "rho" }
require_gradient("the dot product, for solids", { names = ELASTIC, change = inside_cells, tolerance = 1e-7,
  "equation=elastic", SOLID:format("point", ",Q=30,reference_frequency=1,band={0.3,5}", "41,41"),
  "sources.1.force={1,2}", "time.dt=0.002", table.unpack(EXACT) })
require_gradient("the dot product, in a sponge", { names = ELASTIC, change = inside_cells, tolerance = 1e-7,
  "equation=elastic", SOLID:format("point", "", "41,41"), "pml.kind=sponge", "sources.1.force={1,2}", "time.dt=0.002",
  table.unpack(EXACT) })

local plain = require_gradient("sound, averaged", {})
tap.above(plain.storage.stride, 5, "the field is kept at the rate that its band needs")
local kept = read_doubles("slopes/gradient_c.npy", 128)
local tight = wadg.command("gradient", SPEC, { "gradient.memory=" .. plain.storage.bytes / 10 })
tap.ok(tight.storage.bytes <= plain.storage.bytes / 10 and tight.storage.forward_runs > 1.5,
  "with less memory parts of the run are made again")
tap.below(wadg.mismatch(read_doubles("out/gradient_c.npy", 128), kept), 1e-12, "for the same gradient")

wadg.command("gradient", SPEC, { "observed={file='true/receivers.sgy'}" })
tap.below(wadg.mismatch(read_doubles("out/gradient_c.npy", 128), kept), 1e-5, "SEG-Y serves as data too")
for _, case in ipairs({
  { "receivers.interval=0.01", { "true/receivers.h5", "0.013 apart" } },
  { "time.final=3", { "154 samples", "time.final" } },
  { "receivers.at={{0.45,0.7},{0.3,-0.3}}", { "receiver 2 at (0.3, -0.4)" } },
  { "sources.1.at={0,0}", { "source 1 at (-0.3, 0.5)" } },
  { "receivers.fields={'v'}", { 'no traces of "vx"' } },
  { "observed={file='true/receivers.sgy'}", "sources.1.at={0,0}", { "no trace has its source at (0, 0)" } },
  { "observed={file='true/receivers.sgy'}", "receivers.at={{0,0}}", { 'receiver "r1" at (0, 0)' } },
  { "observed={file='c.bin'}", { "c.bin" } },
  { "observed=nil", { "observed: is missing" } },
  { "time.method=rk", { "gradient needs", "leapfrog" } },
  { "medium={c=1.5}", { "grid" } },
  { "gradient.memory=1", { "gradient.memory" } },
}) do
  local wanted = table.remove(case)
  tap.fails(wadg.try(wadg.command, "gradient", SPEC, case), 2, wanted, "refused: " .. case[#case])
end

local function command(launcher, folder, ...)
  system.must({ launcher, system.wadggen, "gradient", SPEC, "--threads", 1, "--out", folder, ... })
  return read_doubles(folder .. "/gradient_c.npy", 128)
end
if tap.given(system.has_mpi(), "no MPI") then
  tap.below(wadg.mismatch(command(system.mpirun(3), "shared"), kept), 1e-9, "three ranks give the same gradient")
end
if tap.given(wadg.has_opencl() and not system.sanitized, "no OpenCL") then
  tap.below(wadg.mismatch(command({}, "device", "--device", "opencl"), kept), 1e-9, "and so does OpenCL")
end

if system.sanitized then
  return tap.done()
end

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
kept = read_doubles("slopes/gradient_c.npy", 128)
tap.below(wadg.mismatch(command(system.has_mpi() and system.mpirun(2) or {}, "parts", flags, "--set",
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
