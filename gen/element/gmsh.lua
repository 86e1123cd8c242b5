-- From the nodes of Gmsh's curved elements to a full lattice.
local basis = require("gen.element.basis")
local matrix = require("gen.element.matrix")
local numbering = require("gen.element.numbering")
local shape = require("gen.element.shape")

local gmsh = {}

--- A basis for maps given by their edges alone. It is symmetric, so neighbours agree on a face.
---@param name string
---@param n integer
---@param points number[][]
---@return Matrix
local function edge_functions_at(name, n, points)
  local layout, rows = numbering.gmsh[name], {}
  local hats = matrix.dense(basis.tabulate(basis.lagrange(shape[name], 1), points))
  local vertex_of = shape.finder(shape[name].vertices)
  for i, point in ipairs(points) do
    local row = table.move(hats[i], 1, #hats[i], 1, {})
    for _, edge in ipairs(layout.edges) do
      local from, to = layout.corners[edge[1]], layout.corners[edge[2]]
      local a, b = hats[i][vertex_of(from)], hats[i][vertex_of(to)]
      local bubble, position = a * b, b - a
      for axis = 1, shape[name].simplex and 0 or #point do
        if from[axis] ~= to[axis] then
          bubble, position = (a + b) * point[axis] * (1 - point[axis]), 2 * point[axis] - 1
        end
      end
      for power = 0, n - 2 do
        row[#row + 1] = bubble * position ^ power
      end
    end
    rows[i] = row
  end
  return matrix.from_rows(#rows[1], rows)
end

--- The matrix that takes an element's nodes, as Gmsh lists them, to its Lagrange lattice.
---@param name string
---@param n integer
---@param edges_only boolean a serendipity element
---@return number[][]
function gmsh.to_lattice(name, n, edges_only)
  local lagrange, listed = basis.lagrange(shape[name], n), {}
  local position_of, rows = shape.finder(shape.lattice(shape[name], n)), {}
  for i, index in ipairs(numbering.lattice(numbering.gmsh, name, n, edges_only)) do
    listed[i], rows[i] = lagrange.points[position_of(index)], { [position_of(index)] = 1 }
  end
  if not edges_only then
    return matrix.dense(matrix.transpose(matrix.from_rows(#rows, rows)))
  end
  local fit = assert(matrix.inverse(edge_functions_at(name, n, listed)))
  return matrix.dense(matrix.product(edge_functions_at(name, n, lagrange.points), fit))
end

return gmsh
