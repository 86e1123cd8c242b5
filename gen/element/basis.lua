-- Bases whose functions are products of affine factors.
--
-- Function i is scales[i] times, for each wall f, the product of (wall_f - roots[m]) over
-- m = 1..powers[i][f]. Bernstein and Lagrange bases both have this form, so the runtime evaluates
-- every element and every curved map with one routine.
local matrix = require("gen.element.matrix")
local polynomial = require("gen.element.polynomial")
local shape = require("gen.element.shape")

local basis = {}

---@class Basis
---@field shape Shape
---@field order integer
---@field roots number[]
---@field powers integer[][]
---@field scales number[]
---@field points number[][] where each function is 1 (Lagrange) or greatest (Bernstein)

---@param functions Basis
---@param i integer
---@param walls number[] the walls' values at a point
---@return number
local function unscaled(functions, i, walls)
  local value = 1.0
  for f, power in ipairs(functions.powers[i]) do
    for m = 1, power do
      value = value * (walls[f] - functions.roots[m])
    end
  end
  return value
end

--- The Lagrange basis on the lattice.
---@param of Shape
---@param n integer
---@param line number[]? symmetric points for each axis of a cube; equispaced by default
---@return Basis
function basis.lagrange(of, n, line)
  local new = { shape = of, order = n, roots = {}, powers = {}, scales = {}, points = {} }
  for m = 0, n do
    new.roots[m + 1] = line and line[m + 1] or m / math.max(n, 1)
  end
  for i, index in ipairs(shape.lattice(of, n)) do
    new.powers[i], new.points[i] = shape.depths(of, n, index), {}
    for axis, step in ipairs(index) do
      new.points[i][axis] = new.roots[step + 1]
    end
    new.scales[i] = 1 / unscaled(new, i, shape.depths(of, 1, new.points[i]))
  end
  return new
end

---@param simplex Shape
---@param n integer
---@return Basis
function basis.bernstein(simplex, n)
  local new = basis.lagrange(simplex, n)
  for m in ipairs(new.roots) do
    new.roots[m] = 0.0
  end
  for i, powers in ipairs(new.powers) do
    local multinomial, left = 1.0, n
    for _, power in ipairs(powers) do
      multinomial, left = multinomial * polynomial.binomial(left, power), left - power
    end
    new.scales[i] = multinomial
  end
  return new
end

---@param functions Basis
---@param points number[][]
---@return Matrix values a row for each point
function basis.tabulate(functions, points)
  local walls = {}
  for i, point in ipairs(points) do
    walls[i] = shape.depths(functions.shape, 1, point)
  end
  return matrix.build(#points, #functions.scales, function(i, j)
    return functions.scales[j] * unscaled(functions, j, walls[i])
  end)
end

return basis
