-- The derivative of a misfit by each coefficient at each quadrature point.
--
-- The rates are Pq diag(w) Vq r, and the scheme is its own adjoint when run backwards. So a change of w acts by the
-- product of the forward and the adjoint right-hand sides there, summed over time. A damping acts by that of the
-- forward field and the adjoint rate, and a mechanism's Y by that of the forward rate and the adjoint memory.
--
-- The forward field's arrays are in `residual` and the adjoint's in `rhs`, as templates/rates.lua leaves them. The sums
-- take the place of the state, in the order that runtime/engine/taps.c reads them.
local layout = require("templates.layout")
local lists = require("gen.lists")
local value = require("gen.ir.value")

-- The stress's products count dt times, and the velocity's dt + b times, with a times the ramp as in a kick.
local a, b, dt = value.parameter("a"), value.parameter("b"), value.parameter("dt")

local MOST_AT_ONCE = 6 -- arrays, so that it needs no more scratch space than a step

---@param weight Weight
---@param left Value[] by field
---@param right Value[]
---@return Value[] factors in pairs
local function over_fields(weight, left, right)
  local factors = {}
  for field = weight.first, weight.last do
    factors = lists.join(factors, { left[field], right[field] })
  end
  factors.group = weight.group
  return factors
end

--- An entry off the diagonal stands for its mirror image too.
---@param block Block
---@param left Value[] by field
---@param right Value[]
---@return Value[][] factors for each entry of the upper triangle
local function over_entries(block, left, right)
  local products = {}
  for i, row in ipairs(block.rows) do
    for j = i, #block.rows do
      local factors = {}
      for copy, field in ipairs(row) do
        local other = block.rows[j][copy]
        factors = lists.join(factors, { left[field], right[other] }, i < j and { left[other], right[field] } or {})
      end
      factors.group = block.weights[1].group
      table.insert(products, factors)
    end
  end
  return products
end

---@param k Kernel
---@param cell Cell
---@param op table<string, function>
---@return Value[][] factors for each sum, with the `group` that it is of
local function list_products(k, cell, op)
  local forward, adjoint, products = cell.data.residual, cell.data.rhs, {}
  for _, weight in ipairs(cell.weights) do
    local block = weight.block
    products = lists.join(products, not block and { over_fields(weight, forward, adjoint) }
      or weight == block.weights[1] and over_entries(block, forward, adjoint) or {})
  end
  local fields, rates = {}, {}
  for i, field in ipairs(cell.damped) do
    fields[field], rates[field] = forward[cell.fields + i], adjoint[cell.fields + #cell.relaxing + i]
  end
  for _, weight in ipairs(cell.weights) do
    products[#products + 1] = fields[weight.first] and over_fields(weight, fields, rates)
  end
  local weighed = cell.relaxing[1] and op.wadg(k, cell, { table.unpack(forward, 1, cell.fields) })
  for first = cell.fields + 1, cell.fields + #cell.relaxing, #cell.stress do
    for _, weight in ipairs(cell.weights) do
      products[#products + 1] = weight.group == 1 and over_fields(weight, weighed, { table.unpack(adjoint, first) })
        or nil
    end
  end
  return products
end

---@param cell Cell
---@return Value
local function kick_share(cell)
  for _, weight in ipairs(cell.data.ramp and cell.weights or {}) do
    if weight.group == 2 then
      return (dt + b) * (1 + a * cell.data.ramp[1] / cell.data[layout.inverse_mass(weight)][1])
    end
  end
  return dt + b
end

---@param k Kernel
---@param cell Cell
---@param op table<string, function>
return function(k, cell, op)
  local products = list_products(k, cell, op)
  local size = #products * #cell.element.rule.points
  for p, sum in ipairs(value.split(value.view({ name = "state", size = size, buffer = true }, 0, size), #products)) do
    local factor = products[p].group == 1 and dt or kick_share(cell)
    for first = 1, #products[p], MOST_AT_ONCE do
      local at_points = k:apply("at_points", cell.ops.evaluate,
        { table.unpack(products[p], first, math.min(first + MOST_AT_ONCE - 1, #products[p])) })
      k:store("correlation", { sum }, { sum + factor * value.sum(#at_points // 2, function(i)
        return at_points[2 * i - 1] * at_points[2 * i]
      end) })
    end
  end
end
