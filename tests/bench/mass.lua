-- WADG against standard DG, which stores a matrix for each element.
local common = require("tests.bench.common")

common.table("Bernstein WADG, as a gain over WADG on one thread", "element", "N", "precision", "degree 1", "degree 2",
  "degree 1, with rho varying too")
for _, case in ipairs({ { "tri", 4 }, { "tri", 7 }, { "tet", 4 }, { "tet", 5 }, { "tet", 7 } }) do
  for _, precision in ipairs({ "double", "float" }) do
    local function open(...)
      return common.open(common.case(case[1], case[2], nil, "precision=" .. precision, ...), { threads = 2 })
    end
    local POLYNOMIAL, DENSITY = "mass=wadg-bernstein", "medium.rho=function(x) return 2 + x end"
    local ns = { common.time({ open(), open(POLYNOMIAL), open(POLYNOMIAL, "weight_degree=2"), open(DENSITY),
      open(POLYNOMIAL, DENSITY) }) }
    common.row(case[1], case[2], precision, ns[1] / ns[2], ns[1] / ns[3], ns[4] / ns[5])
  end
end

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
