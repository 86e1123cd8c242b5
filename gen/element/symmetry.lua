-- Factors an operator between two symmetric sets of points in a simplex.
--
-- Sums and differences over mirror images do not mix under such an operator. It falls apart into
-- two blocks on a triangle, with half of the entries, and into four on a tetrahedron, with a quarter.
local lists = require("gen.lists")
local matrix = require("gen.element.matrix")
local shape = require("gen.element.shape")

local symmetry = {}

-- `mirrors` are orders of the vertices that commute. A block gives each of them a sign, and the
-- `turns` make further blocks that are equal to it.
local GROUPS = {
  tri = {
    mirrors = { { 1, 2, 3 }, { 1, 3, 2 } },
    blocks = { { signs = { 1, 1 } }, { signs = { 1, -1 } } },
  },
  tet = {
    mirrors = { { 1, 2, 3, 4 }, { 2, 1, 4, 3 }, { 3, 4, 1, 2 }, { 4, 3, 2, 1 } },
    blocks = { { signs = { 1, 1, 1, 1 } }, { signs = { 1, 1, -1, -1 }, turns = { { 1, 3, 4, 2 }, { 1, 4, 2, 3 } } } },
  },
}

---@class PointSet
---@field points number[][]
---@field scale integer the simplex that holds them is this many times the unit one

--- Where each point goes when the vertices are put in another order.
---@param of Shape
---@param set PointSet
---@param order integer[]
---@return integer[]
local function images(of, set, order)
  return lists.map(set.points, function(point)
    local depths = shape.depths(of, set.scale, point)
    for i, other in ipairs(set.points) do
      local gap = 0
      for axis, x in ipairs(other) do
        gap = gap + math.abs(x - depths[order[axis + 1]])
      end
      if gap < 1e-12 then
        return i
      end
    end
    error("the points are not symmetric")
  end)
end

--- A row for each set of mirror images, which adds them up with these signs.
---@param mirrored integer[][] the images under each mirror
---@param signs integer[]
---@return Matrix
local function signed_sums(mirrored, signs)
  local rows, seen = {}, {}
  for i in ipairs(mirrored[1]) do
    local row, cancels = {}, seen[i]
    for m, image in ipairs(mirrored) do
      cancels = cancels or row[image[i]] == -signs[m]
      row[image[i]], seen[image[i]] = signs[m], true
    end
    rows[#rows + 1] = not cancels and row or nil
  end
  return matrix.from_rows(#mirrored[1], rows)
end

---@param of Shape
---@param set PointSet
---@return Matrix[][] sums for each block, and then for each of its copies
local function folds(of, set)
  local mirrored = lists.map(GROUPS[of.name].mirrors, function(order)
    return images(of, set, order)
  end)
  return lists.map(GROUPS[of.name].blocks, function(block)
    local sums = signed_sums(mirrored, block.signs)
    return lists.join({ sums }, lists.map(block.turns or {}, function(order)
      return matrix.product(sums, matrix.from_rows(sums.cols, lists.map(images(of, set, order), function(i)
        return { [i] = 1 }
      end)))
    end))
  end)
end

---@param sums Matrix
---@return Matrix
local function means(sums)
  return matrix.product(matrix.diagonal(lists.map(sums, function(row)
    return 1 / #row.columns
  end)), sums)
end

---@param of Shape a triangle or a tetrahedron
---@param whole Matrix that any renumbering of the vertices leaves as it is
---@param to PointSet of its rows
---@param from PointSet of its columns
---@return Operator factors sums and differences, the blocks, and sums and differences again
function symmetry.factor(of, whole, to, from)
  local outputs, inputs, blocks = folds(of, to), folds(of, from), {}
  for b, copies in ipairs(outputs) do
    local block = matrix.product(means(copies[1]), whole, matrix.transpose(means(inputs[b][1])))
    for _ in ipairs(copies) do
      blocks[#blocks + 1] = block
    end
  end
  return {
    matrix.stack(lists.join(table.unpack(inputs))),
    matrix.block_diagonal(blocks),
    matrix.transpose(matrix.stack(lists.join(table.unpack(outputs)))),
  }
end

return symmetry
