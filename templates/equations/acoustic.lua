-- Sound in a fluid: p_t = -rho c^2 (div u - f), u_t = -grad p / rho.
--
-- An equation has two groups of fields, a stress s and a velocity u. Each stress field stands for a
-- tensor T, and the rows T n make up B(n) in the symmetric matrix A(n) = [0 B(n); B(n)' 0], from which
-- the volume term follows. A face couples the groups through channels, each a problem of one dimension
-- for templates/flux.lua. Sound needs only the channel along the normal, so it brings its own faces.
local geometry = require("templates.geometry")
local lists = require("gen.lists")
local value = require("gen.ir.value")

local acoustic = {}

---@class Group
---@field name string
---@field fields string[]

---@class Weight what some fields' rates are multiplied by
---@field name string the prefix of its sections
---@field group integer
---@field first integer
---@field last integer

---@param d integer
---@return Group[] groups the stress, then the velocity
function acoustic.groups(d)
  return {
    { name = "pressure", fields = { "p" }},
    { name = "velocity", fields = table.move({ "ux", "uy", "uz" }, 1, d, 1, {}) },
  }
end

---@param d integer
---@return number[][][] tensors that each stress field stands for
function acoustic.tensors(d)
  return { d == 2 and { { 1, 0 }, { 0, 1 } } or { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } } }
end

---@param d integer
---@return Weight[]
function acoustic.weights(d)
  return {
    { name = "pressure", group = 1, first = 1, last = 1 },
    { name = "velocity", group = 2, first = 2, last = d + 1 },
  }
end

--- Whether a layer along an axis divides a field's rate by its stretch, or multiplies it.
---@param field integer
---@param axis integer
---@return boolean
function acoustic.divides(field, axis)
  return field == 1 or field == axis + 1
end

--- What each face knows at no cost: the pressure, the normal and the flux's coefficients.
---@param _ Kernel
---@param cell Cell
---@return table<string, Value>[]
function acoustic.bare_sides(_, cell)
  return lists.map(cell.element.face_nodes, function(nodes, f)
    local side = geometry.coefficients(cell, f)
    side.p, side.normal = value.take({ cell.p }, nodes)[1], geometry.normal(cell, f)
    return side
  end)
end

--- The same with the outflow.
---@param k Kernel
---@param cell Cell
---@return table<string, Value>[]
function acoustic.sides(k, cell)
  local d, sides, velocities = #cell.u, acoustic.bare_sides(k, cell), {}
  for _, nodes in ipairs(cell.element.face_nodes) do
    velocities = lists.join(velocities, value.take(cell.u, nodes))
  end
  local outflows = geometry.on_faces(k, cell, "outflow", velocities, function(u)
    return lists.map(sides, function(side, f)
      return value.sum(d, function(j)
        return side.normal[j] * u[(f - 1) * d + j]
      end)
    end)
  end)
  for f, side in ipairs(sides) do
    side.outflow = outflows[f]
  end
  return sides
end

--- Turns the channels' jumps into what is lifted.
---@param k Kernel
---@param cell Cell
---@param sides table<string, Value>[]
---@param jumps {pressures: Value[], factors: (Value|number)[], velocities: Value[]} of each side
---@return Value[] arrays to lift
---@return fun(lifted: Value[], f: integer): Value[] terms that a face adds to each field
function acoustic.face_terms(k, cell, sides, jumps)
  local d = #cell.u
  local factors, velocities = geometry.along_normals(k, cell, sides, jumps.factors, jumps.velocities)
  return lists.join(jumps.pressures, velocities), function(lifted, f)
    local terms = { lifted[f] }
    for j = (f - 1) * d + 1, f * d do
      terms[#terms + 1] = factors[j] * lifted[#sides + j]
    end
    return terms
  end
end

return acoustic
