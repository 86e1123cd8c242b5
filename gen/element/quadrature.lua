-- Quadrature rules on the reference shapes.
local lists = require("gen.lists")
local polynomial = require("gen.element.polynomial")
local shape = require("gen.element.shape")

local quadrature = {}

local ORBITS = { tri = require("gen.element.xiao_gimbutas"), tet = require("gen.element.jaskowiec_sukumar") }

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

---@param picks integer[] two or three
---@return boolean
local function all_differ(picks)
  return picks[1] ~= picks[2] and picks[2] ~= picks[3] and picks[3] ~= picks[1]
end

--- A rule that any renumbering of the vertices leaves as it is.
---@param of Shape
---@param degree integer
---@return Rule? rule nil where none is tabulated
function quadrature.symmetric(of, degree)
  local by_degree = ORBITS[of.name] or {}
  local orbits = by_degree[degree] or by_degree[degree + 1] or by_degree[degree + 2]
  local rule, seen = { points = {}, weights = {} }, {}
  for _, orbit in ipairs(orbits or {}) do
    for _, picks in ipairs(shape.tuples(of.dimension, of.dimension, all_differ)) do
      local point = lists.map(picks, function(pick)
        return orbit[pick + 2]
      end)
      local key = string.pack(("d"):rep(#point), table.unpack(point))
      if not seen[key] then
        rule.points[#rule.points + 1], rule.weights[#rule.weights + 1], seen[key] = point, orbit[1], true
      end
    end
  end
  return orbits and rule
end

--- The rule of this degree with the fewest points.
---@param of Shape
---@param degree integer
---@return Rule
function quadrature.smallest(of, degree)
  return quadrature.symmetric(of, degree) or quadrature.gauss(of, degree)
end

return quadrature
