-- What a step costs: the leapfrog's against a stage, an elastic one against sound's, and local steps.
local common = require("tests.bench.common")
local meshes = require("tests.support.meshes")
local system = require("tests.support.system")
local wadg = require("tests.support.wadg")

local parts, LEAPFROG = {}, "time.method=leapfrog"

-- common.time counts five stages to a step.
function parts.kernels()
  common.table("A leapfrog step in float, on one thread, at a million nodes", "element", "N", "ns per node",
    "over a stage", "memory over Runge-Kutta's", "isotropic, per field", "anisotropic, per field")
  for _, element in ipairs({ "tri", "tet" }) do
    for order = 3, 6 do
      local function case(...)
        return common.case(element, order, 1e6, "precision=float", ...)
      end
      local function bytes(...)
        return wadg.info(common.spec,
          { "element=" .. element, "N=" .. order, "precision=float", "mesh.box.cells=8", ... })
          .memory.device_bytes
      end
      local VARIED, flat = "function(x) return %g + 0.1 * x end", element == "tri"
      local stage, step, isotropic, anisotropic = common.time({
        common.open(case()),
        common.open(case(LEAPFROG)),
        common.open(case(LEAPFROG, "equation=elastic", ("medium={cp=%s,cs=1}"):format(VARIED:format(2)))),
        common.open(case(LEAPFROG, "equation=elastic", ("medium={stiffness={c11=%s,c33=3,c55=1,c15=0.2%s}}"):format(
          VARIED:format(4), flat and "" or ",c22=3,c44=1,c66=1"))),
      })
      local fields = flat and 5 / 3 or 9 / 4
      common.row(element, order, 5 * step, 5 * step / stage, bytes(LEAPFROG) / bytes(), isotropic / step / fields,
        anisotropic / step / fields)
    end
  end
end

local function command(launcher, spec, ...)
  local words = { launcher, system.wadggen, "run", spec, "--json", "--threads", 1 }
  for _, setting in ipairs({ LEAPFROG, "time.skip=false", "output=nil", "precision=float", ... }) do
    words[#words + 1] = { "--set", setting }
  end
  return words
end

-- The median of the first's loop over the second's, in turns, and their reports.
local function compare(turns, first, second)
  local ratios, one, other = {}, nil, nil
  for turn = 1, turns do
    one, other = system.must(first).json, system.must(second).json
    ratios[turn] = one.seconds.stepping / other.seconds.stepping
  end
  return common.median(ratios), one, other
end

local function graded_mesh()
  system.write("graded.geo", [[SetFactory("OpenCASCADE"); Box(1) = {-1, -1, -1, 2, 2, 2};
Field[1] = MathEval; Field[1].F = "0.005 + 0.145 * Sqrt(x^2 + y^2 + z^2) / 1.2"; Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0; Mesh.MeshSizeMax = 0.15; Mesh.OptimizeNetgen = 0;]])
  system.must("gmsh -3 graded.geo")
  return { "N=3", "mesh.file=graded.msh", "time.final=0.1" }
end

function parts.levels()
  common.table("Local steps, on one thread", "mesh", "elements", "levels", "promised gain", "measured", "share, %")
  local graded = graded_mesh()
  local SALT = "medium.c=function(x, y) return (x / 0.5) ^ 2 + (y / 0.15) ^ 2 < 1 and 4.5 or 1.8 + 0.2 * y end"
  for _, case in ipairs({
    { "the basin", system.root .. "/specs/basin.lua", "N=3", "receivers=nil", "time.final=0.5" },
    { "graded 30 to 1, in 3D", common.spec, table.unpack(graded) },
    { "a salt body, in 2D", common.spec, "element=tri", "mesh.box.cells=120", "time.final=0.4", SALT },
  }) do
    local function with(levels)
      return command({}, case[2], "time.levels=" .. levels, table.unpack(case, 3))
    end
    local measured, one, several = compare(5, with(1), with("auto"))
    local promised = one.node_updates / several.node_updates
    common.row(case[1], one.mesh.elements, #several.levels, promised, measured, 100 * measured / promised)
  end

  local function with_sliver(thinness)
    local mesh = meshes.box("tri", 100, 1)
    for _, node in ipairs(mesh.nodes) do
      if math.abs(node[1]) + math.abs(node[2]) < 1e-9 then -- nearly onto the opposite edge of one triangle
        node[1], node[2] = 0.01 * (1 - thinness), -0.01 * (1 - thinness)
      end
    end
    local file = system.write(("sliver%g.msh"):format(thinness), meshes.gmsh(mesh))
    return command({}, common.spec, "element=tri", "N=3", "time.levels=auto", "time.final=1",
      ("mesh.file=%q"):format(file))
  end
  common.table("One sliver among 20,000 triangles", "times thinner", "levels", "over the time without it")
  for _, thinner in ipairs({ 180, 1000 }) do
    local ratio, sliver = compare(5, with_sliver(1 / thinner), with_sliver(1))
    common.row(thinner, #sliver.levels, ratio)
  end
  if system.has_mpi() then
    local function on(launcher)
      return command(launcher, common.spec, "time.levels=auto", graded[1], graded[2], "time.final=0.25")
    end
    print(("\nTwo ranks are %.2f times as fast as one on the graded mesh."):format(
      (compare(3, on({}), on(system.mpirun(2))))))
  end
end

for _, name in ipairs(arg[1] and arg or { "kernels", "levels" }) do
  parts[name]()
end
