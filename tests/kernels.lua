-- The generated C against the reference operator.
local meshes = require("tests.support.meshes")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local SPEC = 'return { element = "tri", N = 2 }'
local VARYING = "medium.rho=function(x) return 2 + x / 3 end"

local function check(name, settings)
  local worked, report = pcall(wadg.command, "check", SPEC, settings)
  tap.ok(worked and report.passed > 0 and report.failed == 0, name, report)
  return report
end

local widest = wadg.info(SPEC, { "mesh.box.cells=1" }).variant:match("vector=%w+")
local function default_variant(element)
  return wadg.pin(widest .. ((element == "tri" or element == "tet") and ",basis=bernstein,lift=layers,wadg=factored"
    or ""))
end

local report = check("every choice of every option", { "element=tet", "N=3", "quadrature_rule=collapsed" })
tap.above(report.passed, 14, "of which there are many")
tap.below(report.tolerance, 600 * 2 ^ -52, "to a small multiple of the precision")
check("every choice, in single precision", { "precision=float", "N=4" })

for _, element in ipairs({ "tri", "tet" }) do
  for _, setting in ipairs({ "mass=exact", "mass=wadg-conservative", "flux=central", "flux=penalty" }) do
    check(element .. " with varying density and " .. setting,
      { "element=" .. element, setting, VARYING, default_variant(element) })
  end
end
for _, mass in ipairs({ "exact", "wadg-conservative" }) do
  check("nodal, with a barely usable rule and " .. mass,
    { "N=4", "quadrature_degree=7", "mass=" .. mass, wadg.pin(widest .. ",basis=nodal,fusion=separate") })
end
check("nodal at N=1, where a derivative is a plain difference", { "N=1", wadg.pin(widest .. ",basis=nodal") })
for _, case in ipairs({
  { "element=tet", "N=7", "precision=float" },
  { "N=10", "weight_degree=3", "time.method=leapfrog" },
  { "weight_degree=0", "mesh.box.cells=4", "pml={thickness=0.5,sides={'xmax'}}", VARYING },
  { "equation=elastic", "medium={cp=function(x) return 3 + x end,cs=1}", "weight_degree=2" },
}) do
  check("Bernstein WADG with " .. case[1], { "mass=wadg-bernstein", default_variant("tri"), table.unpack(case) })
end
check("a rule far beyond the order", { "N=2", "quadrature_degree=33", default_variant("tri") })
check("layers in steps", { "mesh.box.cells=4", "pml={thickness=0.5,sides={'xmax','ymin'}}", default_variant("tri") })

math.randomseed(3)
for _, case in ipairs({ { "tri", "central" }, { "tet", "upwind" }, { "quad", "upwind" }, { "hex", "central" } }) do
  system.write("curved.msh", meshes.gmsh(meshes.box(case[1], 2, 2, meshes.warp(0.05))))
  check(("curved %s with a smooth layer and the %s flux"):format(case[1], case[2]),
    { "element=" .. case[1], "flux=" .. case[2], "mesh.file=curved.msh", "pml={thickness=0.4,sides={'ymax'}}",
      default_variant(case[1]) })
end

tap.done()
