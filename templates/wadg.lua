-- The inverse weighted mass matrix: p_t = Pq diag(rho c^2) Vq rp, u_t = Pq diag(1 / rho) Vq ru.
local lists = require("gen.lists")
local value = require("gen.ir.value")

---@param k Kernel
---@param cell Cell
---@param name string of a weight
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

--- A weight that is a symmetric matrix costs only its product at each point.
---@param k Kernel
---@param cell Cell
---@param rates Value[]
---@return Value[]
local function stiffen(k, cell, rates)
  local entries, count = cell.data.stiffness, #rates
  local varies = entries[1].size ~= nil
  local at_points = varies and k:apply("stiffness_points", cell.ops.evaluate, rates) or rates
  local products = lists.map(rates, function(_, i)
    return value.sum(count, function(j)
      local row, column = math.min(i, j), math.max(i, j)
      return entries[(row - 1) * count - row * (row - 1) // 2 + column] * at_points[j]
    end)
  end)
  return varies and k:apply("stiffness", cell.ops.project, products) or products
end

---@param k Kernel
---@param cell Cell
---@param rhs Value[]
---@return Value[] rates
return function(k, cell, rhs)
  local rates = cell.class.anisotropic and stiffen(k, cell, { table.unpack(rhs, 1, #cell.stress) }) or {}
  for _, weight in ipairs(cell.weights) do
    if #rates < weight.first and weight.first <= #rhs then
      rates = lists.join(rates, weigh(k, cell, weight.name, { table.unpack(rhs, weight.first, weight.last) }))
    end
  end
  return rates
end
