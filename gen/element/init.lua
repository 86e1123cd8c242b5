-- The reference elements. A new kind is a family module and a line in `element.kinds`.
local shape = require("gen.element.shape")
local simplex = require("gen.element.simplex")
local tensor = require("gen.element.tensor")

local element = {}

element.kinds = {
  tri = { shape = shape.tri, family = simplex, highest_order = 10 },
  tet = { shape = shape.tet, family = simplex, highest_order = 8 },
  quad = { shape = shape.quad, family = tensor, highest_order = 10 },
  hex = { shape = shape.hex, family = tensor, highest_order = 8 },
}

---@class Operators
---@field derivative Operator[] along each axis, short of `raise`
---@field raise Operator the last step of every derivative, so that a sum of them takes it once
---@field lift Operator from a face's coefficients to those at `lift_nodes`
---@field evaluate Operator from coefficients to values at the quadrature points
---@field project Operator back again
---@field evaluate_lower Operator `raise` and then `evaluate`, done more cheaply
---@field project_lower Operator `project`, right only as far as derivatives can tell
---@field face_evaluate Operator
---@field face_project Operator
---@field product Product? with a weight that is a polynomial

---@class Element
---@field shape Shape
---@field family table
---@field order integer
---@field collocated boolean the nodes are the quadrature points
---@field basis Basis the family's first basis, in which the runtime holds all data
---@field nodes number[][]
---@field rule Rule
---@field face_rule Rule
---@field face_nodes integer[][] for each face, the coefficients that its trace depends on
---@field lift_nodes integer[][] for each face, the coefficients that its lift reaches
---@field orientations {vertices: integer[], nodes: integer[]}[] where a neighbour keeps each of ours
---@field operators fun(basis_name: string): Operators

---@param face Shape
---@param n integer
---@param map fun(index: integer[], n: integer): integer[]
---@return integer[]
local function permutation(face, n, map)
  local lattice, images = shape.lattice(face, n), {}
  local position_of = shape.finder(lattice)
  for i, index in ipairs(lattice) do
    images[i] = position_of(map(index, n))
  end
  return images
end

---@param problem {element: string, N: integer, quadrature_degree: integer, quadrature_rule: string}
---@return Element
local function build(problem)
  local kind, n = element.kinds[problem.element], problem.N
  local new = {
    shape = kind.shape,
    family = kind.family,
    order = n,
    face_nodes = {},
    lift_nodes = {},
    orientations = {},
  }
  for f in ipairs(kind.shape.walls) do
    new.face_nodes[f] = shape.layer(kind.shape, n, f, 0)
  end
  local face = kind.shape.face
  for i, map in ipairs(kind.family.face_symmetries(face)) do
    new.orientations[i] = { vertices = permutation(face, 1, map), nodes = permutation(face, n, map) }
  end
  kind.family.define(new, problem.quadrature_degree, problem.quadrature_rule)
  local by_basis = {}
  function new.operators(basis_name)
    by_basis[basis_name] = by_basis[basis_name] or kind.family.operators(new, basis_name)
    return by_basis[basis_name]
  end
  return new
end

local built = {}

---@param problem {element: string, N: integer, quadrature_degree: integer, quadrature_rule: string}
---@return Element
function element.get(problem)
  local key = table.concat({ problem.element, problem.N, problem.quadrature_degree, problem.quadrature_rule }, " ")
  built[key] = built[key] or build(problem)
  return built[key]
end

return element
