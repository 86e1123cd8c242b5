-- The faces of any equation, from its tensors alone. A face has a frame of the normal and its tangents,
-- which the neighbour sees reversed. Along each, the traction and the velocity are a channel that
-- behaves as the pressure and the outflow of sound do.
--
-- On a curved simplex both are projected onto the face's polynomials, and the jumps are lifted by the
-- transposes of the same maps, which is all that the energy estimate needs.
local geometry = require("templates.geometry")
local lists = require("gen.lists")
local value = require("gen.ir.value")

local tractions = {}

---@param cell Cell
---@param f integer
---@return Value[][] frame unit vectors, the normal first
local function frame_of(cell, f)
  local d = #cell.u
  return lists.map(cell.u, function(_, c)
    local first = ((f - 1) * d + c - 1) * d
    return { table.unpack(cell.data.frames, first + 1, first + d) }
  end)
end

---@param vectors Value[][]
---@param amounts (Value|number)[]
---@return Value[]
local function combine(vectors, amounts)
  return lists.map(vectors[1], function(_, j)
    return value.sum(#vectors, function(c)
      return vectors[c][j] * amounts[c]
    end)
  end)
end

--- Each channel of each face. Tangents share their coefficients, and all channels their penalties.
---@param k Kernel
---@param cell Cell
---@return table<string, Value>[]
function tractions.sides(k, cell)
  local d, sides, stresses, velocities = #cell.u, {}, {}, {}
  for _, nodes in ipairs(cell.element.face_nodes) do
    stresses = lists.join(stresses, value.take(cell.carriers, nodes))
    velocities = lists.join(velocities, value.take(cell.u, nodes))
  end
  local function channels(label, fields, count, vector_of)
    return geometry.on_faces(k, cell, label, fields, function(at)
      return lists.join(table.unpack(lists.map(cell.element.face_nodes, function(_, f)
        local frame = frame_of(cell, f)
        local vector = vector_of({ table.unpack(at, (f - 1) * count + 1, f * count) }, frame[1], f)
        return lists.map(frame, function(direction)
          return value.dot(direction, vector)
        end)
      end)))
    end)
  end
  local pushes = channels("traction", stresses, #cell.carriers, function(stress, normal)
    return combine(geometry.coupling(cell, normal), stress)
  end)
  local outflows = channels("outflow", velocities, d, function(u, _, f)
    return combine({ u }, { cell.data.areas[f] })
  end)
  for n in ipairs(pushes) do
    local f, tangential = (n - 1) // d + 1, (n - 1) % d > 0
    sides[n] = geometry.coefficients(cell, tangential and 2 * f or 2 * f - 1, f)
    sides[n].p, sides[n].outflow = pushes[n], outflows[n]
  end
  return sides
end

---@param list any[]
---@param f integer
---@param count integer
---@return any[] part of the f-th face
local function of_face(list, f, count)
  return { table.unpack(list, (f - 1) * count + 1, f * count) }
end

--- What the jump of the velocity, as a vector, adds to each stress.
---@param cell Cell
---@param normal Value[]
---@param slip Value[]
---@return Value[]
local function strains(cell, normal, slip)
  return lists.map(geometry.coupling(cell, normal), function(row)
    return value.dot(row, slip)
  end)
end

---@param cell Cell
---@param f integer
---@param factors (Value|number)[]
---@param arrays Value[]
---@return Value[] force as a vector
local function force_of(cell, f, factors, arrays)
  return combine(lists.map(frame_of(cell, f), function(direction, c)
    return combine({ direction }, { factors[(f - 1) * #cell.u + c] * cell.data.areas[f] })
  end), of_face(arrays, f, #cell.u))
end

---@param k Kernel
---@param cell Cell
---@param jumps table
---@return Value[], fun(lifted: Value[], f: integer): Value[]
local function curved_terms(k, cell, jumps)
  local d, count, arrays = #cell.u, #jumps.pressures, {}
  local scaled = lists.map(jumps.velocities, function(array, n)
    return jumps.factors[n] * array
  end)
  local at_points = k:apply("push_points", cell.ops.face_evaluate, lists.join(jumps.pressures, scaled))
  local ones = lists.map(scaled, function()
    return 1
  end)
  for f in ipairs(cell.element.face_nodes) do
    local frame = frame_of(cell, f)
    arrays = lists.join(arrays, strains(cell, frame[1], combine(frame, of_face(at_points, f, d))),
      force_of(cell, f, ones, { table.unpack(at_points, count + 1) }))
  end
  return k:apply("push", cell.ops.face_project, arrays), function(lifted, f)
    return of_face(lifted, f, #cell.carriers + d)
  end
end

--- Turns the channels' jumps into what is lifted: a vector for each group, or with the upwind flux one
--- for both.
---@param k Kernel
---@param cell Cell
---@param _ table<string, Value>[]
---@param jumps {pressures: Value[], factors: (Value|number)[], velocities: Value[]} of each side
---@return Value[] arrays to lift
---@return fun(lifted: Value[], f: integer): Value[] terms that a face adds to each field
function tractions.face_terms(k, cell, _, jumps)
  if cell.class.curved then
    return curved_terms(k, cell, jumps)
  end
  local d, slips, forces = #cell.u, {}, {}
  local shared = jumps.velocities[1] == jumps.pressures[1]
  for f in ipairs(cell.element.face_nodes) do
    slips = lists.join(slips, combine(frame_of(cell, f), of_face(jumps.pressures, f, d)))
    forces = shared and forces or lists.join(forces, force_of(cell, f, jumps.factors, jumps.velocities))
  end
  return lists.join(slips, forces), function(lifted, f)
    local normal, slip = frame_of(cell, f)[1], of_face(lifted, f, d)
    if not shared then
      return lists.join(strains(cell, normal, slip), of_face(lifted, #cell.element.face_nodes + f, d))
    end
    local terms, area = strains(cell, normal, slip), cell.data.areas[f]
    local along, across = area * jumps.factors[(f - 1) * d + 1], area * jumps.factors[f * d]
    local excess = combine({ normal }, { along - across })
    return lists.join(terms, combine({ slip, excess }, { across, terms[1] })) -- the first tensor is I
  end
end

return tractions
