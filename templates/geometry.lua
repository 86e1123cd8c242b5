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

---@param cell Cell
---@param transposed boolean
---@return fun(vector: Value[]): Value[] product with the metric, or with its transpose
local function times_metric(cell, transposed)
  return function(vector)
    local d = #vector
    return lists.map(vector, function(_, i)
      return value.sum(d, function(j)
        return cell.data.metric[transposed and (j - 1) * d + i or (i - 1) * d + j] * vector[j]
      end)
    end)
  end
end

--- The velocity's components along the reference axes. A curved element tests them only against
--- derivatives, so it keeps no more of them than a derivative has.
---@param k Kernel
---@param cell Cell
---@return Value[]
function geometry.flow(k, cell)
  return pointwise(k, "flow", cell.ops.evaluate, cell.ops.project_lower, cell.u, times_metric(cell, false), cell)
end

--- From derivatives along the reference axes, short of `raise`, to the gradient.
---@param k Kernel
---@param cell Cell
---@param slopes Value[]
---@return Value[]
function geometry.gradient(k, cell, slopes)
  local ops = cell.ops
  local gradient = pointwise(k, "gradient", ops.evaluate_lower, ops.project, slopes, times_metric(cell, true), cell)
  return cell.class.curved and gradient or k:apply("gradient", ops.raise, gradient) -- cheaper after the metric
end

--- A face's outward normal times its area.
---@param cell Cell
---@param f integer
---@return Value[]
local function normal(cell, f)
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

--- What each face knows at no cost: the pressure, the normal and the flux's coefficients.
---@param _ Kernel
---@param cell Cell
---@return table<string, Value>[]
function geometry.bare_sides(_, cell)
  local sides = {}
  for f, nodes in ipairs(cell.element.face_nodes) do
    sides[f] = { p = value.take({ cell.p }, nodes)[1], normal = normal(cell, f), reflection = cell.data.reflection[f] }
    for _, name in ipairs(cell.flux.coefficients) do
      sides[f][name] = cell.data[name][f]
    end
    sides[f].penalty = cell.data.penalty and cell.data.penalty[f]
  end
  return sides
end

--- The same with the outflow.
---@param k Kernel
---@param cell Cell
---@return table<string, Value>[]
function geometry.sides(k, cell)
  local d, sides, velocities = #cell.u, geometry.bare_sides(k, cell), {}
  for _, nodes in ipairs(cell.element.face_nodes) do
    velocities = lists.join(velocities, value.take(cell.u, nodes))
  end
  local outflows = pointwise(k, "outflow", cell.ops.face_evaluate, cell.ops.face_project, velocities, function(u)
    return lists.map(sides, function(side, f)
      return value.sum(d, function(j)
        return side.normal[j] * u[(f - 1) * d + j]
      end)
    end)
  end, cell)
  for f, side in ipairs(sides) do
    side.outflow = outflows[f]
  end
  return sides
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
