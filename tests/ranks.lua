-- Several ranks give what one gives.
local meshes = require("tests.support.meshes")
local shots = require("tests.support.shots")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

for _, variable in ipairs({ "SLURM_STEP_NUM_TASKS=2", "PMI_SIZE=2" }) do
  tap.fails(system.run({ "env", "ASAN_OPTIONS=detect_leaks=0", variable, shots.command("lost") }), 2,
    { "started 2 (" .. variable:match("[^=]+"), "MPI sees 1" },
    "processes that MPI cannot see are stopped: " .. variable)
end
tap.equal(system.run({ "env", "SLURM_STEP_NUM_TASKS=2", "WADG_ALONE=1", shots.command("lost") }).status, 0,
  "unless they are meant to run alone")

if not system.has_mpi() then
  tap.skip("no MPI")
  return tap.done()
end

local function agree(name, counts, ...)
  local alone = system.must(shots.command("alone", ...)).json
  for _, ranks in ipairs(counts) do
    local shared = system.must({ system.mpirun(ranks), shots.command("shared", "--overwrite", ...) }).json
    local same_mesh = shared.ranks == ranks and shared.mesh.boundary_faces == alone.mesh.boundary_faces
      and shared.dt == alone.dt
    local gap = math.max(wadg.traces_mismatch(wadg.traces("shared"), wadg.traces("alone")),
      math.abs(shared.energy.final / alone.energy.final - 1))
    tap.ok(same_mesh and gap < 1e-11, ("%s on %d ranks"):format(name, ranks), gap)
  end
end

agree("a box", { 1, 2, 3, 5 })
agree("two elements", { 5 }, "mesh.box.cells=1", "pml=nil")
agree("separate kernels and the central flux", { 3 }, "flux=central", "variant.fusion=separate", "pml=nil")
math.randomseed(9)
local layered = meshes.box("tri", 8, 1)
for _, cell in ipairs(layered.elements) do
  cell.group = cell.cube[2] < 3 and 2 or 1
end
system.write("layered.msh", meshes.gmsh(layered))
agree("a Gmsh mesh with regions", { 2, 5 }, "mesh.file=layered.msh", "medium.regions={[2]={c=2,rho=3}}", "pml=nil")
system.must({ system.mpirun(2), shots.command("dealt", "mesh.file=layered.msh", "pml=nil", "output.snapshots=9") })
tap.near(tonumber(system.read("dealt/snapshot_00000_1.vtu"):match('NumberOfCells="(%d+)"')), 64, 0.1,
  "METIS gives each rank its share")
system.write("two.msh", meshes.gmsh(meshes.box("tri", 1, 1)))
agree("a Gmsh mesh of two elements", { 3 }, "mesh.file=two.msh", "pml=nil")
system.write("hex.msh", meshes.gmsh(meshes.box("hex", 3, 2, meshes.warp(0.05), true)))
local SPACE = { "sources.1.at={0,0,0}", "receivers.at={{0.5,0.1,0.2}}", "pml.sides={'zmin'}", "time.final=0.5",
  "boundary=nil" }
agree("curved hexahedra in all orientations", { 3 }, "element=hex", "mesh.file=hex.msh", table.unpack(SPACE))
if tap.given(wadg.has_opencl(), "no OpenCL") then
  agree("OpenCL", { 2 }, "--device", "opencl", "pml=nil")
end

local OUTPUT = "output={snapshots=1,image=true}"
system.must(shots.command("alone", OUTPUT))
system.must({ system.mpirun(3), shots.command("shared", OUTPUT) })
tap.equal(system.read("shared/wavefield.png") .. system.read("shared/medium.png"),
  system.read("alone/wavefield.png") .. system.read("alone/medium.png"),
  "the pictures are the same")
if tap.given(system.python_has("vtk"), "no VTK") then
  local seen =
    system.must({ system.python, system.root .. "/tests/witness/read_output.py", "shared/snapshot_00001.pvtu" }).json
  tap.equal(#seen.points, 2 * 288, "VTK reads all the pieces of a snapshot")
end

local function fails_once(name, status, part, ...)
  local result = system.run({ system.mpirun(3), shots.command("failed", ...) })
  tap.fails(result, status, part, name)
  tap.equal(select(2, result.stderr:gsub("wadggen: [^w]", "")), 1, "with one message")
end
fails_once("an error on all ranks ends the job", 2, "unknown key", "colour=red")
fails_once("so does one on the last rank alone", 2, "medium.c is -1",
  "medium.c=function(x, y) return x + y > 1.8 and -1 or 1 end")
fails_once("one on the first rank alone", 2, "missing.msh", "mesh.file=missing.msh")
fails_once("and a blow-up", 1, "blew up", "time.cfl=2")

local counter = system.write("counting-cc",
  '#!/bin/sh\ncase "$*" in *-shared*) echo >> "$(dirname "$0")/compiled";; esac\nexec cc "$@"\n')
system.must({ "chmod", "+x", counter })
system.must({ "env", "CC=" .. counter, "WADG_CACHE=" .. system.path("cache"), system.mpirun(3),
  shots.command("counted", "pml=nil") })
tap.equal(system.read("compiled"), "\n", "three ranks compile the kernels once")

tap.done()
