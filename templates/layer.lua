-- The perfectly matched layer, as a filter on the rates of change.
--
-- Stretching an axis by s = 1 + damping / (shift + d/dt) divides the rates of p and of the velocity
-- along that axis by s, and multiplies those of the other components by s. The volume and surface
-- terms stay as they are. Each axis adds one memory variable to each field, so corners need nothing
-- special. In 3D the shift also holds a share of the damping: runtime/medium/layer.c says why.
--
-- Where the integrator asks for it, the filter sees its memory `cell.implicit` later than it is stored.
-- With half a step that is the trapezoidal rule, which no damping can make unstable.
local lists = require("gen.lists")

--- The damping times each memory variable, at the time when the filter sees it.
---@param k Kernel
---@param cell Cell
---@param n integer which of the layer's axes
---@param memory Value[]
---@param rates Value[]
---@return Value[]
local function damp(k, cell, n, memory, rates)
  local ops, damping, ahead = cell.ops, cell.data.damping[n], cell.implicit
  if not ahead then
    return k:weigh("damped", ops.evaluate, damping, ops.project, memory)
  end
  local share, weights = cell.data.shift_share and cell.data.shift_share[1] or 0, {}
  return lists.map(memory, function(held, field)
    local own = cell.equation.divides(field, cell.class.layer_axes[n]) and 1 or 0
    weights[own] = weights[own] or damping / (1 + ahead * (cell.data.shift[1] + (own + share) * damping))
    return k:weigh("damped", ops.evaluate, weights[own], ops.project, { held + ahead * rates[field] })[1]
  end)
end

---@param k Kernel
---@param cell Cell
---@param rates Value[] of the fields
---@return Value[] rates of the fields, then of the memory variables
return function(k, cell, rates)
  local fields, memory_rates = #rates, {}
  local share = cell.data.shift_share and cell.data.shift_share[1] or 0
  local slowing = cell.implicit and cell.data.shift and 1 / (1 + cell.implicit * cell.data.shift[1]) or 1
  for n, axis in ipairs(cell.class.layer_axes) do
    local memory = table.move(cell.data.state, n * fields + 1, (n + 1) * fields, 1, {})
    local damped = damp(k, cell, n, memory, rates)
    rates = lists.map(rates, function(rate, field)
      local divide = cell.equation.divides(field, axis)
      local filtered = divide and rate - damped[field] or rate + damped[field]
      local shifted = cell.data.shift[1] * memory[field] + share * damped[field]
      table.insert(memory_rates, slowing * ((divide and filtered or rate) - shifted))
      return filtered
    end)
  end
  return lists.join(rates, memory_rates)
end
