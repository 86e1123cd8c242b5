-- The sponge: all fields decay at one rate. It is one number in a cell, or one at each node where the mass
-- matrix is diagonal. Either way it commutes with that matrix, so no medium or mesh can make the loss a gain.
--
-- Where the integrator asks for it, the decay is taken `cell.implicit` later, which is the trapezoidal rule.
local lists = require("gen.lists")

---@param cell Cell
---@param rates Value[] of the first arrays of the state
---@return Value[]
return function(cell, rates)
  local decay = cell.data.sponge and cell.data.sponge[1]
  if not decay then
    return rates
  end
  local slowing = cell.implicit and 1 / (1 + cell.implicit * decay) or 1
  return lists.map(rates, function(rate, i)
    return slowing * (rate - decay * cell.data.state[i])
  end)
end
