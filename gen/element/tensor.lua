-- Quadrilaterals and hexahedra, collocated at Gauss-Lobatto points.
local basis = require("gen.element.basis")
local matrix = require("gen.element.matrix")
local quadrature = require("gen.element.quadrature")
local shape = require("gen.element.shape")

local tensor = { bases = { "nodal" }, rules = { "lobatto" } }

---@return string
function tensor.default_rule()
  return "lobatto"
end

--- The nodes are the quadrature points, whatever degree is asked for.
---@return boolean
function tensor.usable()
  return true
end

---@param points number[]
---@return number[][] slopes slopes[i][j] is that of Lagrange polynomial j at point i
local function differentiation(points)
  local spread, slopes = {}, {}
  for i, x in ipairs(points) do
    spread[i] = 1.0
    for j, y in ipairs(points) do
      spread[i] = spread[i] * (i == j and 1 or x - y)
    end
  end
  for i, x in ipairs(points) do
    slopes[i] = {}
    for j, y in ipairs(points) do
      slopes[i][j] = i == j and 0.0 or spread[i] / spread[j] / (x - y)
    end
  end
  local n = #points - 1
  slopes[1][1], slopes[n + 1][n + 1] = -n * (n + 1) / 2, n * (n + 1) / 2
  return slopes
end

---@param element Element
---@return Operators
function tensor.operators(element)
  local line, n = element.rule.lines[1], element.order
  local slopes, lattice = differentiation(line.points), shape.lattice(element.shape, n)
  local ops = { derivative = {}, raise = {}, lift = { scale = 1 / line.weights[1] } }
  ops.evaluate, ops.project, ops.face_evaluate, ops.face_project = {}, {}, {}, {}
  ops.evaluate_lower, ops.project_lower = {}, {}
  local stride = 1
  for axis = 1, element.shape.dimension do
    local rows = {}
    for i, index in ipairs(lattice) do
      rows[i] = {}
      for step = 0, n do
        rows[i][i + (step - index[axis]) * stride] = slopes[index[axis] + 1][step + 1]
      end
    end
    ops.derivative[axis], stride = { matrix.from_rows(#lattice, rows) }, stride * (n + 1)
    ops.derivative[axis].axis = { slopes = slopes, layers = {} }
    for depth = 0, n do
      ops.derivative[axis].axis.layers[depth + 1] = shape.layer(element.shape, n, 2 * axis - 1, depth)
    end
  end
  return ops
end

--- The changes of basis that set-up and output need. The orthonormal basis is the nodal one, scaled.
---@param element Element
---@return table<string, Operator>
function tensor.conversions(element)
  local roots, inverse_roots = {}, {}
  for i, weight in ipairs(element.rule.weights) do
    roots[i], inverse_roots[i] = math.sqrt(weight), 1 / math.sqrt(weight)
  end
  local from_modal = { matrix.diagonal(inverse_roots) }
  return {
    to_nodes = {},
    from_nodes = {},
    to_modal = { matrix.diagonal(roots) },
    from_modal = from_modal,
    modes = from_modal,
  }
end

--- Fills in what is particular to cubes.
---@param element Element
function tensor.define(element)
  local of, n = element.shape, element.order
  element.collocated = true
  element.rule, element.face_rule = quadrature.lobatto(of, n), quadrature.lobatto(of.face, n)
  element.basis, element.nodes = basis.lagrange(of, n, element.rule.lines[1].points), element.rule.points
  element.lift_nodes = element.face_nodes
end

--- Every way that two faces can meet: flip each axis or not, then swap the axes or not.
---@param face Shape
---@return (fun(index: integer[], n: integer): integer[])[] maps the identity first
function tensor.face_symmetries(face)
  local maps = {}
  for swap = 0, face.dimension - 1 do
    for _, flips in ipairs(shape.tuples(face.dimension, 1)) do
      maps[#maps + 1] = function(index, n)
        local image = {}
        for axis, step in ipairs(index) do
          image[(axis + swap - 1) % #index + 1] = flips[axis] == 1 and n - step or step
        end
        return image
      end
    end
  end
  return maps
end

return tensor
