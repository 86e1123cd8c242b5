-- Vectors between physical and reference coordinates.
--
-- An affine element has one metric, dr/dx. A curved one has J dr/dx at each quadrature point, and
-- projects every product with it back onto polynomials; its 1 / J is in the weights.
local lists = require("gen.lists")
local value = require("gen.ir.value")

local geometry = {}

--- Multiplies vectors by matrices that may vary from point to point.
---@param k Kernel
---@param label string
---@param evaluate Operator
---@param project Operator
---@param values Value[]
---@param combine fun(values: Value[]): Value[]
---@param cell Cell
---@return Value[]
local function pointwise(k, label, evaluate, project, values, combine, cell)
  if not cell.class.curved then
    return combine(values)
  end
  return k:apply(label, project, combine(k:apply(label .. "_points", evaluate, values)))
end

--- The equation's B(n): a row for each stress, and a column for each velocity.
---@param cell Cell
---@param n Value[]
---@return Value[][]
function geometry.coupling(cell, n)
  return lists.map(cell.tensors, function(tensor)
    return lists.map(tensor, function(row)
      return value.dot(row, n)
    end)
  end)
end

--- B along each reference axis, as one matrix: a row for each potential and axis, a column for each carrier.
---@param cell Cell
---@return Value[][]
local function couplings(cell)
  local d, rows = cell.dimension, {}
  for axis = 1, d do
    local b = geometry.coupling(cell, { table.unpack(cell.data.metric, (axis - 1) * d + 1, axis * d) })
    for i in ipairs(cell.potentials) do
      rows[(i - 1) * d + axis] = lists.map(cell.carriers, function(_, j)
        return cell.differentiates_velocity and b[j][i] or b[i][j]
      end)
    end
  end
  return rows
end

--- What flows along each reference axis, by potential and then by axis: for sound, the velocity's components.
--- A curved element tests them only against derivatives, so it keeps no more of them than a derivative has.
---@param k Kernel
---@param cell Cell
---@return Value[]
function geometry.flow(k, cell)
  return pointwise(k, "flow", cell.ops.evaluate, cell.ops.project_lower, cell.carriers, function(u)
    return lists.map(couplings(cell), function(row)
      return value.dot(row, u)
    end)
  end, cell)
end

--- From the potentials' derivatives along the reference axes, short of `raise`, to the gradient of the
--- pressure, or the strain rate.
---@param k Kernel
---@param cell Cell
---@param slopes Value[] by potential and then by axis
---@return Value[]
function geometry.gradient(k, cell, slopes)
  local ops, rows = cell.ops, couplings(cell)
  local gradient = pointwise(k, "gradient", ops.evaluate_lower, ops.project, slopes, function(at_points)
    return lists.map(cell.carriers, function(_, j)
      return value.sum(#rows, function(i)
        return rows[i][j] * at_points[i]
      end)
    end)
  end, cell)
  return cell.class.curved and gradient or k:apply("gradient", ops.raise, gradient) -- cheaper after the metric
end

--- A face's outward normal times its area.
---@param cell Cell
---@param f integer
---@return Value[]
function geometry.normal(cell, f)
  local inward = cell.element.shape.walls[f].gradient
  local d = #inward
  if cell.data.normals then
    return table.move(cell.data.normals, (f - 1) * d + 1, f * d, 1, {})
  end
  local metric = value.take(cell.data.metric, cell.element.face_nodes[f])
  return lists.map(inward, function(_, j)
    return value.sum(d, function(i)
      return -inward[i] * metric[(i - 1) * d + j]
    end)
  end)
end

--- Combines arrays on faces with what varies along a curved one.
---@param k Kernel
---@param cell Cell
---@param label string
---@param values Value[]
---@param combine fun(values: Value[]): Value[]
---@return Value[]
function geometry.on_faces(k, cell, label, values, combine)
  return pointwise(k, label, cell.ops.face_evaluate, cell.ops.face_project, values, combine, cell)
end

--- What the faces know of a group's fields. Where it is not that group's turn, the lift and the traces share it.
---@param k Kernel
---@param cell Cell
---@param group integer
---@param compute fun(): Value[]
---@return Value[]
function geometry.of_group(k, cell, group, compute)
  if not cell.resting or cell.turn == group or k.axes then
    return compute()
  end
  cell.resting.on_faces = cell.resting.on_faces or k:keep("resting", compute())
  return cell.resting.on_faces
end

--- The flux's coefficients.
---@param cell Cell
---@param side integer counted by face and then by family of channels
---@param f integer? its face, where that has several families
---@return table<string, Value>
function geometry.coefficients(cell, side, f)
  local found = {}
  for _, name in ipairs(lists.join(cell.flux.coefficients, { "reflection" })) do
    found[name] = cell.data[name] and cell.data[name][side]
  end
  for _, name in ipairs(cell.flux.penalties or { "penalty" }) do
    found[name] = cell.data[name] and cell.data[name][f or side]
  end
  return found
end

--- What each channel of each face knows at no cost.
---@param k Kernel
---@param cell Cell
---@return table<string, Value>[]
function geometry.bare_sides(k, cell)
  return cell.faces.bare_sides(k, cell)
end

--- The same with the outflow.
---@param k Kernel
---@param cell Cell
---@return table<string, Value>[]
function geometry.sides(k, cell)
  return cell.faces.sides(k, cell)
end

--- Each face's factor * array * normal, by face and then by axis. What is constant stays a factor.
---@param k Kernel
---@param cell Cell
---@param sides table<string, Value>[]
---@param factors (Value|number)[]
---@param arrays Value[]
---@return (Value|number)[] factors
---@return Value[] arrays
function geometry.along_normals(k, cell, sides, factors, arrays)
  local at_points = cell.class.curved and k:apply("push_points", cell.ops.face_evaluate, arrays) or arrays
  local all_factors, all_arrays = {}, {}
  for f, side in ipairs(sides) do
    for _, component in ipairs(side.normal) do
      local factor = factors[f] * component
      table.insert(all_factors, cell.class.curved and 1 or factor)
      table.insert(all_arrays, cell.class.curved and factor * at_points[f] or arrays[f])
    end
  end
  return all_factors, cell.class.curved and k:apply("push", cell.ops.face_project, all_arrays) or all_arrays
end

return geometry
