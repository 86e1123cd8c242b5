-- The sparse derivative and lift of the Bernstein basis on a simplex.
local matrix = require("gen.element.matrix")
local shape = require("gen.element.shape")

local bernstein = {}

---@param index integer[]
---@param axis integer 0 leaves the index as it is: the first barycentric power is implied
---@param step integer
---@return integer[]
local function moved(index, axis, step)
  local result = table.move(index, 1, #index, 1, {})
  if axis > 0 then
    result[axis] = result[axis] + step
  end
  return result
end

--- n times the degree elevation from n - 1 to n. Its entries are small integers.
---@param simplex Shape
---@param n integer
---@return Matrix
function bernstein.raise(simplex, n)
  local lower, rows = shape.lattice(simplex, n - 1), {}
  local position_of = shape.finder(lower)
  for i, index in ipairs(shape.lattice(simplex, n)) do
    rows[i] = {}
    for wall, power in ipairs(shape.depths(simplex, n, index)) do
      if power > 0 then
        rows[i][position_of(moved(index, wall - 1, -1))] = power
      end
    end
  end
  return matrix.from_rows(#lower, rows)
end

--- The derivative along an axis is this difference followed by `raise`.
---@param simplex Shape
---@param n integer
---@param axis integer
---@return Matrix
function bernstein.difference(simplex, n, axis)
  local upper, rows = shape.lattice(simplex, n), {}
  local position_of = shape.finder(upper)
  for i, index in ipairs(shape.lattice(simplex, n - 1)) do
    rows[i] = { [position_of(index)] = -1, [position_of(moved(index, axis, 1))] = 1 }
  end
  return matrix.from_rows(#upper, rows)
end

--- The lift from a face, layer by layer: each layer is a degree reduction of the one before.
---@param simplex Shape
---@param n integer
---@return Operator
function bernstein.lift(simplex, n)
  local up = bernstein.raise(simplex.face, n + 1)
  local layers = { matrix.product(matrix.transpose(up), up), cascade = true }
  for depth = 1, n do
    local down = matrix.transpose(bernstein.raise(simplex.face, n - depth + 1))
    layers[depth + 1] = matrix.scaled(down, -1 / (depth + 1))
  end
  return layers
end

return bernstein
