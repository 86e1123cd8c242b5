-- Sum factorisation on the simplex, seen as a collapsed cube.
--
-- There the Bernstein basis and the orthonormal (Dubiner) basis are both warped products of
-- polynomials in one variable. So a change between either of them and the points of a collapsed
-- rule is one sparse factor for each axis.
local matrix = require("gen.element.matrix")
local polynomial = require("gen.element.polynomial")
local shape = require("gen.element.shape")

local collapsed = {}

---@param index integer[]
---@param first integer
---@param last integer
---@return integer
local function sum(index, first, last)
  local total = 0
  for axis = first, last do
    total = total + index[axis]
  end
  return total
end

--- Tuples whose axes first..last index polynomials of total degree n, and whose others index points.
---@param dimension integer
---@param n integer
---@param count integer points on each axis
---@param first integer
---@param last integer
---@return integer[][]
local function mixed(dimension, n, count, first, last)
  return shape.tuples(dimension, math.max(count - 1, n), function(index)
    return sum(index, first, last) <= n
  end)
end

--- The factor that mixes along one axis and leaves the others alone.
---@param from integer[][]
---@param to integer[][]
---@param axis integer
---@param entry fun(index: integer[], old: integer): number takes the new tuple and the axis's old value
---@return Matrix
local function along(from, to, axis, entry)
  local position_of, rows = shape.finder(from), {}
  for i, index in ipairs(to) do
    local source = table.move(index, 1, #index, 1, {})
    rows[i], source[axis] = {}, 0
    while position_of(source) do
      rows[i][position_of(source)] = entry(index, source[axis])
      source[axis] = source[axis] + 1
    end
  end
  return matrix.from_rows(#from, rows)
end

--- The orthonormal basis's factor on one axis: degree i, after `below` degrees on the lower axes.
---@param axis integer
---@param below integer
---@param i integer
---@param t number
---@return number
local function mode(axis, below, i, t)
  local alpha = 2 * below + axis - 1
  return math.sqrt(2 * i + alpha + 1) * (1 - t) ^ below * polynomial.jacobi(i, alpha, 0, t)
end

--- Coefficient k of that factor in the Bernstein basis of degree n.
---@param axis integer
---@param below integer
---@param i integer
---@param n integer
---@param k integer
---@return number
local function mode_coefficient(axis, below, i, n, k)
  local choose, alpha, total = polynomial.binomial, 2 * below + axis - 1, 0
  for j = 0, i do
    total = total + (-1) ^ (i - j) * choose(i + alpha, j) * choose(i, j) * choose(n - below - i, k - j)
  end
  return math.sqrt(2 * i + alpha + 1) * total / choose(n, k)
end

--- The lattice with its last axis running fastest, so that all lines along it look alike.
---@param simplex Shape
---@param n integer
---@return integer[][]
local function turned_lattice(simplex, n)
  local turned = {}
  for i, index in ipairs(shape.lattice(simplex, n)) do
    turned[i] = table.move(index, 2, #index, 1, { [#index] = index[1] })
  end
  return turned
end

--- From orthonormal coefficients, the constant first, to Bernstein coefficients.
---@param simplex Shape
---@param n integer
---@return Operator
function collapsed.from_modal(simplex, n)
  local d, factors, lattice = simplex.dimension, {}, shape.lattice(simplex, n)
  local from = lattice
  for axis = d, 1, -1 do
    local to = axis == d and turned_lattice(simplex, n) or lattice
    factors[#factors + 1] = along(from, to, axis, function(index, i)
      return mode_coefficient(axis, sum(index, 1, axis - 1), i, n - sum(index, axis + 1, d), index[axis])
    end)
    from = to
  end
  return factors
end

---@param simplex Shape
---@param n integer
---@param points number[][] inside the simplex
---@return Matrix values of the orthonormal basis, a row for each point
function collapsed.modes_at(simplex, n, points)
  local lattice = shape.lattice(simplex, n)
  return matrix.build(#points, #lattice, function(i, j)
    local value, room = 1.0, 1.0
    for axis = simplex.dimension, 1, -1 do
      value = value * mode(axis, sum(lattice[j], 1, axis - 1), lattice[j][axis], points[i][axis] / room)
      room = room - points[i][axis]
    end
    return value
  end)
end

--- From Bernstein coefficients to values at the points of a collapsed rule.
---@param simplex Shape
---@param n integer
---@param rule Rule with more than n points on each axis
---@return Operator
function collapsed.evaluate(simplex, n, rule)
  local d, count, factors = simplex.dimension, #rule.lines[1].points, {}
  for axis = 1, d do
    local t = rule.lines[axis].points
    factors[axis] = along(mixed(d, n, count, axis, d), mixed(d, n, count, axis + 1, d), axis, function(index, k)
      return polynomial.bernstein(n - sum(index, axis + 1, d), k, t[index[axis] + 1])
    end)
  end
  return factors
end

--- From values at those points to the Bernstein coefficients of their L2 projection.
---@param simplex Shape
---@param n integer
---@param rule Rule
---@return Operator
function collapsed.project(simplex, n, rule)
  local d, count, factors = simplex.dimension, #rule.lines[1].points, {}
  for axis = 1, d do
    local line = rule.lines[axis]
    factors[axis] = along(mixed(d, n, count, 1, axis - 1), mixed(d, n, count, 1, axis), axis, function(index, q)
      return line.weights[q + 1] * mode(axis, sum(index, 1, axis - 1), index[axis], line.points[q + 1])
    end)
  end
  local convert = collapsed.from_modal(simplex, n)
  factors[d] = matrix.product(convert[1], factors[d]) -- both act along the last axis
  return table.move(convert, 2, d, d + 1, factors)
end

return collapsed
