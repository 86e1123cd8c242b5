-- Linear operators kept as products of sparse factors.
local lists = require("gen.lists")
local matrix = require("gen.element.matrix")

local operator = {}

---@class Operator
---@field [integer] Matrix factors, in the order that they act; none is the identity
---@field cascade boolean? the result stacks what every factor gave, not just the last
---@field scale number? a plain multiple, where there is no factor
---@field axis Axis? along which it is a cube's derivative

---@type fun(...: Operator): Operator takes them in the order that they act
operator.chain = lists.join

---@param op Operator with at least one factor
---@return Matrix
function operator.matrix(op)
  local stages = { op[1] }
  for i = 2, #op do
    stages[i] = matrix.product(op[i], stages[i - 1])
  end
  return op.cascade and matrix.stack(stages) or stages[#op]
end

--- The same operator as a single factor.
---@param op Operator
---@return Operator
function operator.merged(op)
  return #op > 1 and { operator.matrix(op) } or op
end

return operator
