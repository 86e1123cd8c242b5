-- Reference shapes: the unit simplex and the unit cube.
--
-- A shape is the set where each of its walls, an affine function, is non-negative. Wall f vanishes
-- on face f. A simplex's walls are its barycentric coordinates, so face f is opposite vertex f.
local shape = {}

---@class Shape
---@field name string
---@field dimension integer
---@field simplex boolean
---@field vertices integer[][]
---@field walls {offset: integer, gradient: integer[]}[]
---@field face_vertices integer[][] ascending
---@field face Shape?

--- Every tuple with entries in 0..limit that `keep` accepts.
---@param dimension integer
---@param limit integer
---@param keep (fun(index: integer[]): boolean)?
---@return integer[][] tuples with the first entry running fastest
function shape.tuples(dimension, limit, keep)
  local tuples = {}
  for code = 0, math.tointeger((limit + 1) ^ dimension) - 1 do
    local index, rest = {}, code
    for axis = 1, dimension do
      index[axis], rest = rest % (limit + 1), rest // (limit + 1)
    end
    if not keep or keep(index) then
      tuples[#tuples + 1] = index
    end
  end
  return tuples
end

--- How many lattice steps lie between a lattice point and each face.
---@param of Shape
---@param n integer
---@param index number[]
---@return number[]
function shape.depths(of, n, index)
  local depths = {}
  for f, wall in ipairs(of.walls) do
    depths[f] = n * wall.offset
    for axis, slope in ipairs(wall.gradient) do
      depths[f] = depths[f] + slope * index[axis]
    end
  end
  return depths
end

--- The integer points of the shape scaled by n. They number every basis of order n.
---@param of Shape
---@param n integer
---@return integer[][]
function shape.lattice(of, n)
  return shape.tuples(of.dimension, n, function(index)
    return math.min(table.unpack(shape.depths(of, n, index))) >= 0
  end)
end

--- The lattice points at a given depth below a face, in the order of the face's own lattice.
---@param of Shape
---@param n integer
---@param face integer
---@param depth integer
---@return integer[] positions in the lattice
function shape.layer(of, n, face, depth)
  local layer = {}
  for position, index in ipairs(shape.lattice(of, n)) do
    if shape.depths(of, n, index)[face] == depth then
      layer[#layer + 1] = position
    end
  end
  return layer
end

---@param tuples integer[][]
---@return fun(index: integer[]): integer? position_of
function shape.finder(tuples)
  local positions = {}
  for position, index in ipairs(tuples) do
    positions[table.concat(index, " ")] = position
  end
  return function(index)
    return positions[table.concat(index, " ")]
  end
end

---@param name string
---@param dimension integer
---@param simplex boolean
---@param face Shape?
---@return Shape
local function define(name, dimension, simplex, face)
  local new = { name = name, dimension = dimension, simplex = simplex, face = face, walls = {}, face_vertices = {} }
  local function wall(offset, slope, only_axis)
    local gradient = {}
    for axis = 1, dimension do
      gradient[axis] = axis == (only_axis or axis) and slope or 0
    end
    table.insert(new.walls, { offset = offset, gradient = gradient })
  end
  if simplex then
    wall(1, -1)
  end
  for axis = 1, dimension do
    wall(0, 1, axis)
    if not simplex then
      wall(1, -1, axis)
    end
  end
  new.vertices = shape.lattice(new, 1)
  for f in ipairs(new.walls) do
    new.face_vertices[f] = shape.layer(new, 1, f, 0)
  end
  return new
end

shape.tri = define("tri", 2, true, define("edge", 1, true))
shape.tet = define("tet", 3, true, shape.tri)
shape.quad = define("quad", 2, false, define("edge", 1, false))
shape.hex = define("hex", 3, false, shape.quad)

return shape
