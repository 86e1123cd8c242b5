-- The sponge: a drag on the velocity. Its rate is one number in a cell, or one at each node where the mass
-- matrix is diagonal. Either way it commutes with that matrix, so no medium or mesh can make the loss a gain.
-- The stress is spared, since a lasting one would creep. A matched layer that falls back on this damps both.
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
    local is_spared = cell.class.sponge and i <= #cell.stress
    return is_spared and rate or slowing * (rate - decay * cell.data.state[i])
  end)
end
