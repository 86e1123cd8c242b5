-- The faces of an element whose B(n) is n itself, as in sound. They have one channel, whose push is the stress as it
-- is, so they need no frame and lift less than templates/tractions.lua would.
local geometry = require("templates.geometry")
local lists = require("gen.lists")
local value = require("gen.ir.value")

local sound = {}

--- What each face knows at no cost: the pressure, the normal and the flux's coefficients.
---@param _ Kernel
---@param cell Cell
---@return table<string, Value>[]
function sound.bare_sides(_, cell)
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
function sound.sides(k, cell)
  local d, sides, velocities = #cell.u, sound.bare_sides(k, cell), {}
  for _, nodes in ipairs(cell.element.face_nodes) do
    velocities = lists.join(velocities, value.take(cell.u, nodes))
  end
  local outflows = geometry.of_group(k, cell, 2, function()
    return geometry.on_faces(k, cell, "outflow", velocities, function(u)
      return lists.map(sides, function(side, f)
        return value.dot(side.normal, { table.unpack(u, (f - 1) * d + 1, f * d) })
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
function sound.face_terms(k, cell, sides, jumps)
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

return sound
