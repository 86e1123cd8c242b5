-- The perfectly matched layer, as a filter on the rates of change.
--
-- Stretching an axis by s = 1 + damping / (shift + d/dt) divides the rates of the fields that B along
-- it touches by s, and multiplies the others by s. For sound the former are p and the velocity along the axis. The
-- volume and surface terms stay as they are. Each axis adds one memory variable to each field, so corners need
-- nothing special. In 3D the shift also holds a share of the damping: runtime/medium/layer.c says why.
--
-- Where the integrator asks for it, the filter sees its memory `cell.implicit` later than it is stored.
-- With half a step that is the trapezoidal rule, which no damping can make unstable.
local lists = require("gen.lists")

local layer = {}

--- The damping times each memory variable, at the time when the filter sees it.
---@param k Kernel
---@param cell Cell
---@param n integer which of the layer's axes
---@param memory Value[]
---@param rates Value[]
---@param owns (Value|integer)[] 1 for each rate that is divided, and 0 for the others
---@return Value[]
local function damp(k, cell, n, memory, rates, owns)
  local ops, damping, ahead = cell.ops, cell.data.damping[n], cell.implicit
  if not ahead then
    return k:weigh("damped", ops.evaluate, damping, ops.project, memory)
  end
  local share, weights = cell.data.shift_share and cell.data.shift_share[1] or 0, {}
  return lists.map(memory, function(held, field)
    local own = owns[field]
    weights[own] = weights[own] or damping / (1 + ahead * (cell.data.shift[1] + (own + share) * damping))
    return k:weigh("damped", ops.evaluate, weights[own], ops.project, { held + ahead * rates[field] })[1]
  end)
end

---@return boolean
local function always()
  return true
end

--- 1 if a rate is divided, and 0 if not. In a program that serves layers along any axis, the cell's data say which.
---@param cell Cell
---@param n integer which of the layer's axes
---@param field integer
---@param divides fun(field: integer, axis: integer): boolean
---@return Value|integer
local function own_of(cell, n, field, divides)
  local flags, own, count = cell.data.layer_axes, 0, 0
  for axis = 1, cell.dimension do
    if divides(field, axis) then
      own = own + (flags and flags[(n - 1) * cell.dimension + axis] or axis == cell.class.layer_axes[n] and 1 or 0)
      count = count + 1
    end
  end
  return count == cell.dimension and 1 or own
end

--- Stretches some rates along one axis.
---@param k Kernel
---@param cell Cell
---@param n integer which of the layer's axes
---@param memory Value[]
---@param rates Value[]
---@param divides (fun(field: integer, axis: integer): boolean)? by default it divides all
---@return Value[] filtered
---@return Value[] rates of the memory
---@return Value[] changes by the filter, short of their signs
function layer.along(k, cell, n, memory, rates, divides)
  local owns = lists.map(rates, function(_, field)
    return own_of(cell, n, field, divides or always)
  end)
  local share = cell.data.shift_share and cell.data.shift_share[1] or 0
  local slowing = cell.implicit and 1 / (1 + cell.implicit * cell.data.shift[1]) or 1
  local damped, memory_rates = damp(k, cell, n, memory, rates, owns), {}
  return lists.map(rates, function(rate, field)
    local filtered = rate + (1 - 2 * owns[field]) * damped[field]
    local shifted = cell.data.shift[1] * memory[field] + share * damped[field]
    memory_rates[field] = slowing * ((owns[field] == 1 and filtered or rate - owns[field] * damped[field]) - shifted)
    return filtered
  end), memory_rates, damped
end

---@param k Kernel
---@param cell Cell
---@param rates Value[] of the fields
---@return Value[] rates of the fields, then of the memory variables
function layer.filter(k, cell, rates)
  local fields, memory_rates = #rates, {}
  local divides = not cell.class.stretches and cell.equation.divides or function(field)
    return field > #cell.stress
  end
  for n in ipairs(cell.class.layer_axes) do
    local own
    rates, own = layer.along(k, cell, n, { table.unpack(cell.data.state, n * fields + 1, (n + 1) * fields) }, rates,
      divides)
    memory_rates = lists.join(memory_rates, own)
  end
  return lists.join(rates, memory_rates)
end

return layer
