-- The order in which Gmsh and VTK list the nodes of a high-order element: corners, then edges,
-- faces and the interior.
local shape = require("gen.element.shape")

local numbering = {}

---@class Layout
---@field corners integer[][]
---@field edges integer[][] from one corner to another
---@field faces integer[][] the first corner and its two neighbours are a face's origin and axes
---@field inset integer? how much lower the order of the interior is, where it is numbered recursively

local TRIANGLE = {
  corners = { { 0, 0 }, { 1, 0 }, { 0, 1 } },
  edges = { { 1, 2 }, { 2, 3 }, { 3, 1 } },
  faces = {},
  inset = 3,
}
local SQUARE = { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } }
local TETRAHEDRON = { { 0, 0, 0 }, { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } }
local CUBE = { { 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }, { 0, 0, 1 }, { 1, 0, 1 }, { 1, 1, 1 }, { 0, 1, 1 } }

numbering.gmsh = {
  tri = TRIANGLE,
  quad = { corners = SQUARE, edges = { { 1, 2 }, { 2, 3 }, { 3, 4 }, { 4, 1 } }, faces = {}, inset = 2 },
  tet = {
    corners = TETRAHEDRON,
    edges = { { 1, 2 }, { 2, 3 }, { 3, 1 }, { 4, 1 }, { 4, 3 }, { 4, 2 } },
    faces = { { 1, 3, 2 }, { 1, 2, 4 }, { 1, 4, 3 }, { 4, 2, 3 } },
    inset = 4,
  },
  hex = {
    corners = CUBE,
    edges = {
      { 1, 2 }, { 1, 4 }, { 1, 5 }, { 2, 3 }, { 2, 6 }, { 3, 4 },
      { 3, 7 }, { 4, 8 }, { 5, 6 }, { 5, 8 }, { 6, 7 }, { 7, 8 },
    },
    faces = { { 1, 4, 2 }, { 1, 2, 5 }, { 1, 5, 4 }, { 2, 3, 6 }, { 3, 4, 7 }, { 5, 6, 8 } },
    inset = 2,
  },
}

-- As of version 2.2 of VTK's XML formats.
numbering.vtk = {
  tri = TRIANGLE,
  quad = { corners = SQUARE, edges = { { 1, 2 }, { 2, 3 }, { 4, 3 }, { 1, 4 } }, faces = {} },
  tet = {
    corners = TETRAHEDRON,
    edges = { { 1, 2 }, { 2, 3 }, { 3, 1 }, { 1, 4 }, { 2, 4 }, { 3, 4 } },
    faces = { { 1, 2, 4 }, { 3, 4, 2 }, { 1, 4, 3 }, { 1, 3, 2 } },
    inset = 4,
  },
  hex = {
    corners = CUBE,
    edges = {
      { 1, 2 }, { 2, 3 }, { 4, 3 }, { 1, 4 }, { 5, 6 }, { 6, 7 },
      { 8, 7 }, { 5, 8 }, { 1, 5 }, { 2, 6 }, { 3, 7 }, { 4, 8 },
    },
    faces = { { 1, 4, 5 }, { 2, 3, 6 }, { 1, 2, 5 }, { 4, 3, 8 }, { 1, 2, 4 }, { 5, 6, 8 } },
  },
}

--- The lattice point reached from one corner by steps towards others.
---@param n integer
---@param origin integer[]
---@param ends integer[][]
---@param steps integer[]
---@return integer[]
local function walk(n, origin, ends, steps)
  local index = {}
  for axis, start in ipairs(origin) do
    index[axis] = n * start
    for k, step in ipairs(steps) do
      index[axis] = index[axis] + step * (ends[k][axis] - start)
    end
  end
  return index
end

---@param layouts table<string, Layout>
---@param name string
---@param n integer
---@return integer[][]
local function interior(layouts, name, n)
  local inset = layouts[name].inset
  if n < (inset or 2) then
    return {}
  end
  local points = inset and numbering.lattice(layouts, name, n - inset) or shape.lattice(shape[name], n - 2)
  for _, index in ipairs(points) do
    for axis in ipairs(index) do
      index[axis] = index[axis] + 1
    end
  end
  return points
end

---@param layouts table<string, Layout>
---@param name string
---@param n integer
---@param edges_only boolean? a serendipity element
---@return integer[][] the lattice points in order
function numbering.lattice(layouts, name, n, edges_only)
  local layout, points = layouts[name], {}
  local corners = layout.corners
  for i = 1, n == 0 and 1 or #corners do
    points[i] = walk(n, corners[i], {}, {})
  end
  for _, edge in ipairs(layout.edges) do
    for step = 1, n - 1 do
      points[#points + 1] = walk(n, corners[edge[1]], { corners[edge[2]] }, { step })
    end
  end
  if edges_only then
    return points
  end
  for _, face in ipairs(layout.faces) do
    for _, steps in ipairs(interior(layouts, shape[name].face.name, n)) do
      points[#points + 1] = walk(n, corners[face[1]], { corners[face[2]], corners[face[3]] }, steps)
    end
  end
  local inside = interior(layouts, name, n)
  return table.move(inside, 1, #inside, #points + 1, points)
end

return numbering
