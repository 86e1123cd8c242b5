-- Quadrilaterals, hexahedra and curved tetrahedra.
local common = require("tests.bench.common")
local meshes = require("tests.support.meshes")
local system = require("tests.support.system")

math.randomseed(1)
common.table("A stage over the time to stream its own data, in double on one thread", "element", "N", "affine, ns",
  "ratio", "not affine, ns", "ratio")
for _, element in ipairs({ "quad", "hex" }) do
  for order = 3, 7 do
    local settings, cells = common.case(element, order), common.cells(element, order)
    local refine, figures = element == "quad" and 3 or 1, {}
    system.write("warped.msh", meshes.gmsh(meshes.box(element, (cells >> refine) + 1, 1, meshes.warp(0.05), true)))
    for _, own in ipairs(
      { settings, { "element=" .. element, "N=" .. order, "mesh={file='warped.msh',refine=" .. refine .. "}" } }) do
      local stage = system.must(common.words("bench", own, "--threads", 1)).json.results[1]
      table.insert(figures, stage.ns_per_node_stage)
      table.insert(figures,
        stage.ns_per_node_stage * stage.peak_gigabytes_per_second / stage.kernels.stage.bytes_per_node)
    end
    common.row(element, order, table.unpack(figures))
  end
end

system.write("bent.msh", meshes.gmsh(meshes.box("tet", 10, 2, function(x, y, z)
  return x, y + (z > 0.8 and (z - 0.8) * (1 - z) * (1 + x / 2) or 0), z
end)))
common.table("48,000 tetrahedra, a tenth of them curved", "N", "straight, ns", "ratio")
for order = 3, 7 do
  local straight, bent = common.time({ common.open({ "N=" .. order, "mesh.box.cells=20" }),
    common.open({ "N=" .. order, "mesh={file='bent.msh',refine=1}" }) })
  common.row(order, straight, bent / straight)
end
