-- Interpolation nodes on a simplex: symmetric, with Gauss-Lobatto points on the edges.
-- Each node is a weighted mean of the nodes that it projects to on the faces (Isaac's recursion).
local polynomial = require("gen.element.polynomial")
local shape = require("gen.element.shape")

local nodes = {}

---@param powers integer[]
---@param total integer their sum
---@param lines number[][] Gauss-Lobatto points by degree
---@return number[] barycentric
local function place(powers, total, lines)
  if #powers == 1 then
    return { 1.0 }
  end
  local point, weight_sum = {}, 0
  for k in ipairs(powers) do
    point[k] = 0.0
  end
  for dropped, power in ipairs(powers) do
    if power < total then
      local rest = table.move(powers, 1, #powers, 1, {})
      table.remove(rest, dropped)
      local weight, on_face = lines[total][total - power + 1], place(rest, total - power, lines)
      table.insert(on_face, dropped, 0.0)
      for k in ipairs(point) do
        point[k] = point[k] + weight * on_face[k]
      end
      weight_sum = weight_sum + weight
    end
  end
  for k in ipairs(point) do
    point[k] = point[k] / weight_sum
  end
  return point
end

---@param simplex Shape
---@param n integer
---@return number[][] points in lattice order
function nodes.simplex(simplex, n)
  local lines, points = {}, {}
  for degree = 1, n do
    lines[degree] = polynomial.lobatto(degree)
  end
  for i, index in ipairs(shape.lattice(simplex, n)) do
    points[i] = { table.unpack(place(shape.depths(simplex, n, index), n, lines), 2) }
  end
  return points
end

return nodes
