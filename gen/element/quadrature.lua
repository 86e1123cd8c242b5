-- Quadrature rules on the reference shapes.
local polynomial = require("gen.element.polynomial")
local shape = require("gen.element.shape")

local quadrature = {}

---@class Rule
---@field points number[][]
---@field weights number[]
---@field lines {points: number[], weights: number[]}[]? the factors, where it is a product rule

--- The product of one rule for each axis. On a simplex the cube is collapsed onto it.
---@param of Shape
---@param lines {points: number[], weights: number[]}[]
---@return Rule
local function product(of, lines)
  local rule = { points = {}, weights = {}, lines = lines }
  for i, index in ipairs(shape.tuples(of.dimension, #lines[1].points - 1)) do
    local point, weight, room = {}, 1.0, 1.0
    for axis = of.dimension, 1, -1 do
      local t = lines[axis].points[index[axis] + 1]
      point[axis], weight = room * t, weight * lines[axis].weights[index[axis] + 1]
      room = of.simplex and room * (1 - t) or room
    end
    rule.points[i], rule.weights[i] = point, weight
  end
  return rule
end

--- Gauss points on a cube, collapsed Gauss-Jacobi points on a simplex.
---@param of Shape
---@param degree integer
---@return Rule
function quadrature.gauss(of, degree)
  local lines = {}
  for axis = 1, of.dimension do
    local points, weights = polynomial.gauss(degree // 2 + 1, of.simplex and axis - 1 or 0)
    lines[axis] = { points = points, weights = weights }
  end
  return product(of, lines)
end

---@param cube Shape
---@param n integer each axis gets n + 1 points
---@return Rule
function quadrature.lobatto(cube, n)
  local points, weights = polynomial.lobatto(n)
  local line = { points = points, weights = weights }
  return product(cube, table.move({ line, line, line }, 1, cube.dimension, 1, {}))
end

---@param of Shape
---@param degree integer
---@return Rule? rule nil where none is published
function quadrature.xiao_gimbutas(of, degree)
  local text = (require("gen.element.xiao_gimbutas")[of.name] or {})[degree]
  if not text then
    return nil
  end
  local rule = { points = {}, weights = {} }
  for line in text:gmatch("[^\n]+") do
    local numbers = {}
    for word in line:gmatch("%S+") do
      numbers[#numbers + 1] = tonumber(word)
    end
    table.insert(rule.weights, table.remove(numbers))
    table.insert(rule.points, numbers)
  end
  return rule
end

--- The rule of this degree with the fewest points.
---@param of Shape
---@param degree integer
---@return Rule
function quadrature.smallest(of, degree)
  return quadrature.xiao_gimbutas(of, degree) or quadrature.gauss(of, degree)
end

return quadrature
