-- Gradients against central differences of the misfit, which the traces of plain runs give.
local gradients = require("tests.support.gradients")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local SPEC, read_doubles, inside_cells = gradients.SPEC, gradients.read_doubles, gradients.inside_cells
local SOLID, ELASTIC, require_gradient = gradients.SOLID, gradients.ELASTIC, gradients.require_gradient

local EXACT = { "element=quad", "N=4", "medium.sampling=point", "receivers.fields={'p','v','d'}",
  "sources.1.wavelet=function(t) return t > 0.1 and t < 0.3 and 1 or 0 end" }
require_gradient("the dot product, for sound", { change = inside_cells, tolerance = 1e-8, table.unpack(EXACT) })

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

if tap.given(system.has_mpi(), "no MPI") then
  tap.below(wadg.mismatch(gradients.by_command(system.mpirun(3), "shared"), kept), 1e-9,
    "three ranks give the same gradient")
end
if tap.given(wadg.has_opencl() and not system.sanitized, "no OpenCL") then
  tap.below(wadg.mismatch(gradients.by_command({}, "device", "--device", "opencl"), kept), 1e-9,
    "and so does OpenCL")
end

tap.done()
