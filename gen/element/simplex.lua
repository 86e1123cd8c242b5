-- Triangles and tetrahedra.
local basis = require("gen.element.basis")
local bernstein = require("gen.element.bernstein")
local collapsed = require("gen.element.collapsed")
local matrix = require("gen.element.matrix")
local nodes = require("gen.element.nodes")
local operator = require("gen.element.operator")
local quadrature = require("gen.element.quadrature")
local shape = require("gen.element.shape")
local symmetry = require("gen.element.symmetry")

local simplex = { bases = { "bernstein", "nodal" }, rules = { "symmetric", "collapsed" } }

-- From these orders on, the sum-factorised step beats the symmetric one although it has more points.
local COLLAPSED_FROM = { tri = 9, tet = 8 }

---@param of Shape
---@param n integer
---@param degree integer
---@return string
function simplex.default_rule(of, n, degree)
  return (n >= COLLAPSED_FROM[of.name] or not quadrature.symmetric(of, degree)) and "collapsed" or "symmetric"
end

---@param of Shape
---@param degree integer
---@param rule_name string
---@return Rule?
local function named_rule(of, degree, rule_name)
  if rule_name == "collapsed" or of.dimension == 1 then
    return quadrature.gauss(of, degree)
  end
  return quadrature.symmetric(of, degree)
end

--- Whether the rule exists, keeps the order, and makes every weighted mass matrix invertible.
---@param of Shape
---@param n integer
---@param degree integer
---@param rule_name string
---@return boolean
function simplex.usable(of, n, degree, rule_name)
  local rule = degree >= 2 * n - 1 and named_rule(of, degree, rule_name)
  if not rule or degree >= 2 * n then
    return rule and true or false
  end
  local modes = collapsed.modes_at(of, n, rule.points)
  return matrix.inverse(matrix.product(matrix.transpose(modes), matrix.diagonal(rule.weights), modes)) ~= nil
end

--- A pair of operators in their cheapest factors: a collapsed rule's own, or those of the symmetry.
---@param of Shape
---@param n integer
---@param rule Rule
---@param evaluate Operator
---@param project Operator
---@return Operator evaluate
---@return Operator project
local function cheapest(of, n, rule, evaluate, project)
  if n < 2 or of.dimension == 1 then
    return operator.merged(evaluate), operator.merged(project)
  elseif rule.lines then
    return evaluate, project
  end
  local lattice, points = { points = shape.lattice(of, n), scale = n }, { points = rule.points, scale = 1 }
  return symmetry.factor(of, operator.matrix(evaluate), points, lattice),
    symmetry.factor(of, operator.matrix(project), lattice, points)
end

---@param of Shape
---@param n integer
---@param rule Rule
---@return Operator evaluate
---@return Operator project
local function quadrature_operators(of, n, rule)
  if rule.lines then
    return cheapest(of, n, rule, collapsed.evaluate(of, n, rule), collapsed.project(of, n, rule))
  end
  local moments = matrix.product(matrix.transpose(collapsed.modes_at(of, n, rule.points)),
    matrix.diagonal(rule.weights))
  return cheapest(of, n, rule, { basis.tabulate(basis.bernstein(of, n), rule.points) },
    operator.chain({ moments }, collapsed.from_modal(of, n)))
end

---@param of Shape
---@param n integer
---@return Operator to_nodes from Bernstein coefficients
---@return Operator from_nodes
local function nodal_change(of, n)
  local values = basis.tabulate(basis.bernstein(of, n), nodes.simplex(of, n))
  return { values }, { assert(matrix.inverse(values)) }
end

---@param element Element
---@return Operators
local function nodal_operators(element)
  local sparse, n = element.operators("bernstein"), element.order
  local to_nodes, from_nodes = nodal_change(element.shape, n)
  local to_face, from_face = nodal_change(element.shape.face, n)
  local ops = { derivative = {}, raise = {} }
  ops.evaluate, ops.project = cheapest(element.shape, n, element.rule, operator.chain(from_nodes, sparse.evaluate),
    operator.chain(sparse.project, to_nodes))
  ops.face_evaluate, ops.face_project = cheapest(element.shape.face, n, element.face_rule,
    operator.chain(from_face, sparse.face_evaluate), operator.chain(sparse.face_project, to_face))
  ops.evaluate_lower, ops.project_lower = ops.evaluate, ops.project
  for axis, difference in ipairs(sparse.derivative) do
    ops.derivative[axis] = operator.merged(operator.chain(from_nodes, difference, sparse.raise, to_nodes))
  end
  -- Seen from the last face, layer order is lattice order; symmetry gives the other faces.
  ops.lift = operator.merged(operator.chain(from_face, operator.merged(sparse.lift), to_nodes))
  return ops
end

---@param element Element
---@param basis_name string
---@return Operators
function simplex.operators(element, basis_name)
  if basis_name == "nodal" then
    return nodal_operators(element)
  end
  local of, n = element.shape, element.order
  local ops = { derivative = {}, raise = { bernstein.raise(of, n) }, lift = bernstein.lift(of, n) }
  for axis = 1, of.dimension do
    ops.derivative[axis] = { bernstein.difference(of, n, axis) }
  end
  ops.evaluate, ops.project = quadrature_operators(of, n, element.rule)
  local evaluate_lower, project_lower = quadrature_operators(of, n - 1, element.rule)
  local middle = (#evaluate_lower + 1) // 2 -- not the sums and differences, which need no products
  evaluate_lower[middle] = matrix.scaled(evaluate_lower[middle], n)
  ops.evaluate_lower = evaluate_lower
  ops.project_lower = operator.chain(project_lower, { matrix.scaled(ops.raise[1], 1 / n) })
  ops.face_evaluate, ops.face_project = quadrature_operators(of.face, n, element.face_rule)
  return ops
end

--- The changes of basis that set-up and output need.
---@param element Element
---@return table<string, Operator>
function simplex.conversions(element)
  local of, n, rule = element.shape, element.order, element.rule
  local to_nodes, from_nodes = nodal_change(of, n)
  local from_modal = collapsed.from_modal(of, n)
  return {
    to_nodes = to_nodes,
    from_nodes = from_nodes,
    from_modal = from_modal,
    to_modal = { assert(matrix.inverse(operator.matrix(from_modal))) },
    modes = rule.lines and operator.chain(from_modal, element.operators("bernstein").evaluate)
      or { collapsed.modes_at(of, n, rule.points) },
  }
end

--- Fills in what is particular to simplices.
---@param element Element
---@param degree integer
---@param rule_name string
function simplex.define(element, degree, rule_name)
  local of, n = element.shape, element.order
  element.collocated = false
  element.basis, element.nodes = basis.bernstein(of, n), nodes.simplex(of, n)
  element.rule = named_rule(of, degree, rule_name)
  local face_degree = math.max(degree, 2 * n)
  element.face_rule = named_rule(of.face, face_degree, rule_name) or quadrature.gauss(of.face, face_degree)
  for f in ipairs(of.walls) do
    element.lift_nodes[f] = {}
    for depth = 0, n do
      local layer = shape.layer(of, n, f, depth)
      table.move(layer, 1, #layer, #element.lift_nodes[f] + 1, element.lift_nodes[f])
    end
  end
end

--- Vertices are sorted by global number, so two faces always meet the same way round.
---@return (fun(index: integer[], n: integer): integer[])[]
function simplex.face_symmetries()
  return {
    function(index)
      return index
    end,
  }
end

return simplex
