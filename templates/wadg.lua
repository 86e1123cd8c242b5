-- The inverse weighted mass matrix: p_t = Pq diag(rho c^2) Vq rp, u_t = Pq diag(1 / rho) Vq ru.
local lists = require("gen.lists")
local value = require("gen.ir.value")

---@param k Kernel
---@param cell Cell
---@param name string of a group
---@param rates Value[]
---@return Value[]
local function weigh(k, cell, name, rates)
  local data, ops = cell.data, cell.ops
  if data[name .. "_matrix"] then -- standard DG
    return k:contract(name, data[name .. "_matrix"][1], rates)
  end
  local weight = data[name .. "_weight"][1]
  if not data[name .. "_correction"] then
    return k:weigh(name, ops.evaluate, weight, ops.project, rates)
  end
  -- The rank-one update that restores conservation, by Sherman-Morrison.
  local correction, at_points = data[name .. "_correction"][1], k:apply(name .. "_points", ops.evaluate, rates)
  local moments = k:contract("moment", value.table(cell.element.rule.weights) * correction, at_points)
  return k:apply(name, ops.project, lists.map(at_points, function(rate, i)
    return weight * rate - moments[i] * correction
  end))
end

---@param k Kernel
---@param cell Cell
---@param rhs Value[]
---@return Value[] rates
return function(k, cell, rhs)
  local count = #cell.stress
  return lists.join(weigh(k, cell, cell.groups[1].name, { table.unpack(rhs, 1, count) }),
    weigh(k, cell, cell.groups[2].name, { table.unpack(rhs, count + 1) }))
end
