-- Sound in a fluid: p_t = -rho c^2 (div u - f), u_t = -grad p / rho.
--
-- An equation has two groups of fields, a stress s and a velocity u, each with one weight. They are
-- coupled by the symmetric matrix A(n) = [0 B(n); B(n)' 0], from which the volume term follows. A face
-- couples them through channels, each a problem of one dimension for templates/flux.lua. Here B(n) is
-- the row n, and the one channel lies along the normal.
local geometry = require("templates.geometry")
local lists = require("gen.lists")
local value = require("gen.ir.value")

local acoustic = {}

---@class Group
---@field name string the prefix of its weight's sections
---@field fields string[]
---@field forced boolean? sources act on it

---@param d integer
---@return Group[] groups the stress, then the velocity
function acoustic.groups(d)
  return {
    { name = "pressure", fields = { "p" }, forced = true },
    { name = "velocity", fields = table.move({ "ux", "uy", "uz" }, 1, d, 1, {}) },
  }
end

---@return integer
function acoustic.channels()
  return 1
end

---@param n Value[]
---@return Value[][] B by stress and then by axis
function acoustic.coupling(n)
  return { n }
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
