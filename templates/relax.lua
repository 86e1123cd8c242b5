-- Attenuation, as a generalised Maxwell body: each stress's right-hand side r becomes r - sum Y z, where
-- z_t = (r - z) / tau for each mechanism. Y is constant in an element, so it commutes with the weight.
-- With `cell.implicit` this is the trapezoidal rule, which is stable for any tau.
local lists = require("gen.lists")

---@param cell Cell
---@param rhs Value[]
---@return Value[] rhs
---@return Value[] rates of the memory variables
---@return Value[] seen those variables, at the time when they act
return function(cell, rhs)
  local relaxed, rates, seen, ahead = lists.join(rhs), {}, {}, cell.implicit or 0
  for i, memory in ipairs(cell.relaxing) do
    local mechanism, field = (i - 1) // #cell.stress, (i - 1) % #cell.stress + 1
    local rate, first, second = table.unpack(cell.data.relaxation, 3 * mechanism + 1)
    rates[i] = (cell.implicit and rate / (1 + ahead * rate) or rate) * (rhs[field] - memory)
    seen[i] = memory + ahead * rates[i]
    relaxed[field] = relaxed[field] - (field <= cell.weights[1].last and first or second) * seen[i]
  end
  return relaxed, rates, seen
end
