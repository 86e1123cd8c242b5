-- The sponge: each group of fields decays at a rate of its own. That is one number in a cell, or one at each
-- node where the mass matrix is diagonal. Either way it commutes with that matrix, so no medium or mesh can
-- make the loss a gain. A matched layer that falls back on this has one rate for both groups.
--
-- Where the integrator asks for it, the decay is taken `cell.implicit` later, which is the trapezoidal rule.
local lists = require("gen.lists")

---@param cell Cell
---@param rates Value[]
---@param arrays Value[] that they are the rates of
---@param groups integer[] of those
---@return Value[]
return function(cell, rates, arrays, groups)
  local decays = cell.data.sponge
  if not decays then
    return rates
  end
  local slowings = lists.map(decays, function(decay)
    return cell.implicit and 1 / (1 + cell.implicit * decay) or 1
  end)
  return lists.map(rates, function(rate, i)
    local which = math.min(groups[i], #decays)
    return slowings[which] * (rate - decays[which] * arrays[i])
  end)
end
