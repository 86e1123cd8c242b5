-- The perfectly matched layer, as a filter on the rates of change.
--
-- Stretching an axis by s = 1 + damping / (shift + d/dt) divides the rates of p and of the velocity
-- along that axis by s, and multiplies those of the other components by s. The volume and surface
-- terms stay as they are. Each axis adds one memory variable to each field, so corners need nothing
-- special. In 3D the shift also holds a share of the damping: runtime/medium/layer.c says why.
local lists = require("gen.lists")

---@param k Kernel
---@param cell Cell
---@param rates Value[] of the fields
---@return Value[] rates of the fields, then of the memory variables
return function(k, cell, rates)
  local fields, memory_rates = #rates, {}
  local share = cell.data.shift_share and cell.data.shift_share[1] or 0
  for n, axis in ipairs(cell.class.layer_axes) do
    local memory = table.move(cell.data.state, n * fields + 1, (n + 1) * fields, 1, {})
    local damped = k:weigh("damped", cell.ops.evaluate, cell.data.damping[n], cell.ops.project, memory)
    rates = lists.map(rates, function(rate, field)
      local divide = field == 1 or field == axis + 1
      local filtered = divide and rate - damped[field] or rate + damped[field]
      local shifted = cell.data.shift[1] * memory[field] + share * damped[field]
      table.insert(memory_rates, (divide and filtered or rate) - shifted)
      return filtered
    end)
  end
  return lists.join(rates, memory_rates)
end
