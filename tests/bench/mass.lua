-- WADG against standard DG, which stores a matrix for each element.
local common = require("tests.bench.common")

common.table("Per element, in double on one thread", "element", "N", "WADG, ns", "conservative, ns", "exact, ns",
  "WADG, bytes", "conservative, bytes", "exact, bytes")
for _, element in ipairs({ "tri", "tet" }) do
  for order = 1, 7 do
    local solvers, bytes, nodes = {}, {}, nil
    for i, mass in ipairs({ "wadg", "wadg-conservative", "exact" }) do
      solvers[i] = common.open(common.case(element, order, 1e6, "mass=" .. mass), { threads = 2 })
      local info = solvers[i]:report("info")
      bytes[i], nodes = math.floor(info.memory.device_bytes / info.mesh.elements), info.nodes / info.mesh.elements
    end
    local wadg, conservative, exact = common.time(solvers)
    common.row(element, order, math.floor(wadg * nodes), math.floor(conservative * nodes), math.floor(exact * nodes),
      table.unpack(bytes))
  end
end
