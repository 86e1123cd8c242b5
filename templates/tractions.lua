-- The faces of any equation, from its B(n) alone. A face has a frame of the normal and its tangents,
-- which the neighbour sees reversed. Along each, a vector of the velocity and its traction are a channel
-- that behaves as the outflow and the pressure of sound do.
--
-- On a curved simplex both are projected onto the face's polynomials, and the jumps are lifted by the
-- transposes of the same maps, which is all that the energy estimate needs.
local algebra = require("gen.equation.algebra")
local geometry = require("templates.geometry")
local lists = require("gen.lists")
local value = require("gen.ir.value")

local tractions = {}

---@param cell Cell
---@param f integer
---@return Value[][] frame unit vectors, the normal first
local function frame_of(cell, f)
  local d = cell.dimension
  return algebra.build(d, d, function(c, j)
    return cell.data.frames[((f - 1) * d + c - 1) * d + j]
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

---@param list any[]
---@param f integer
---@param count integer
---@return any[] part of the f-th face
local function of_face(list, f, count)
  return { table.unpack(list, (f - 1) * count + 1, f * count) }
end

--- Each channel of a face, as a unit vector over all the velocities.
---@param cell Cell
---@param f integer
---@return (Value|number)[][]
local function directions_of(cell, f)
  local frame, found = frame_of(cell, f), {}
  for _, family in ipairs(cell.families) do
    for _, c in ipairs(family.directions) do
      table.insert(found, lists.map(cell.u, function(_, j)
        return frame[c][j - family.first + 1] or 0
      end))
    end
  end
  return found
end

--- Each channel of each face. A family shares its coefficients, and all channels their penalties.
---@param k Kernel
---@param cell Cell
---@return table<string, Value>[]
function tractions.sides(k, cell)
  local own, sides, stresses, velocities = cell.differentiates_velocity and cell.carriers or cell.stress, {}, {}, {}
  for _, nodes in ipairs(cell.element.face_nodes) do
    stresses = lists.join(stresses, value.take(own, nodes))
    velocities = lists.join(velocities, value.take(cell.u, nodes))
  end
  local function channels(group, label, fields, count, vector_of)
    local function project(at)
      return lists.join(table.unpack(lists.map(cell.element.face_nodes, function(_, f)
        local vector = vector_of(of_face(at, f, count), f)
        return lists.map(directions_of(cell, f), function(direction)
          return value.dot(direction, vector)
        end)
      end)))
    end
    return geometry.of_group(k, cell, group, function()
      return geometry.on_faces(k, cell, label, fields, project)
    end)
  end
  local pushes = channels(1, "traction", stresses, #own, function(stress, f)
    return combine(geometry.coupling(cell, frame_of(cell, f)[1]), stress)
  end)
  local outflows = channels(2, "outflow", velocities, #cell.u, function(u, f)
    return combine({ u }, { cell.data.areas[f] })
  end)
  for f in ipairs(cell.element.face_nodes) do
    for i, family in ipairs(cell.families) do
      for c in ipairs(family.directions) do
        local side = geometry.coefficients(cell, (f - 1) * #cell.families + i, f)
        table.insert(sides, side)
        side.p, side.outflow, side.place = pushes[#sides], outflows[#sides], family.place + c - 1
      end
    end
  end
  return sides
end

--- What the jump of the velocity adds to each stress.
---@param cell Cell
---@param f integer
---@param slip Value[]
---@return Value[]
local function strains(cell, f, slip)
  return lists.map(geometry.coupling(cell, frame_of(cell, f)[1]), function(row)
    return value.dot(row, slip)
  end)
end

---@param cell Cell
---@param f integer
---@param factors (Value|number)[] of the face's channels
---@param arrays Value[] likewise
---@return Value[] force on each velocity
local function force_of(cell, f, factors, arrays)
  return combine(lists.map(directions_of(cell, f), function(direction, c)
    return combine({ direction }, { factors[c] * cell.data.areas[f] })
  end), arrays)
end

---@param k Kernel
---@param cell Cell
---@param jumps table
---@return Value[], fun(lifted: Value[], f: integer): Value[]
local function curved_terms(k, cell, jumps)
  local faces, count, arrays = #cell.element.face_nodes, cell.channels, {}
  local scaled = lists.map(jumps.velocities, function(array, n)
    return jumps.factors[n] * array
  end)
  local at_points = k:apply("push_points", cell.ops.face_evaluate, lists.join(jumps.pressures, scaled))
  local ones = lists.map(scaled, function()
    return 1
  end)
  for f = 1, faces do
    arrays = lists.join(arrays, strains(cell, f, combine(directions_of(cell, f), of_face(at_points, f, count))),
      force_of(cell, f, ones, of_face(at_points, faces + f, count)))
  end
  return k:apply("push", cell.ops.face_project, arrays), function(lifted, f)
    return of_face(lifted, f, #cell.tensors + #cell.u)
  end
end

--- The channels are lifted as they are, being fewer than the velocities.
---@param cell Cell
---@param jumps table
---@return Value[], fun(lifted: Value[], f: integer): Value[]
local function channel_terms(cell, jumps)
  local faces, count = #cell.element.face_nodes, cell.channels
  return lists.join(jumps.pressures, jumps.velocities), function(lifted, f)
    return lists.join(strains(cell, f, combine(directions_of(cell, f), of_face(lifted, f, count))),
      force_of(cell, f, of_face(jumps.factors, f, count), of_face(lifted, faces + f, count)))
  end
end

--- One vector with all its channels, as in a solid, is turned back to the axes first, where it has fewer nodes.
---@param cell Cell
---@param jumps table
---@return Value[], fun(lifted: Value[], f: integer): Value[]
local function vector_terms(cell, jumps)
  local d, slips, forces = cell.dimension, {}, {}
  local shared = jumps.velocities[1] == jumps.pressures[1]
  for f in ipairs(cell.element.face_nodes) do
    slips = lists.join(slips, combine(frame_of(cell, f), of_face(jumps.pressures, f, d)))
    forces = shared and forces
      or lists.join(forces, force_of(cell, f, of_face(jumps.factors, f, d), of_face(jumps.velocities, f, d)))
  end
  return lists.join(slips, forces), function(lifted, f)
    local normal, slip = frame_of(cell, f)[1], of_face(lifted, f, d)
    local terms, area = strains(cell, f, slip), cell.data.areas[f]
    if not shared then
      return lists.join(terms, of_face(lifted, #cell.element.face_nodes + f, d))
    end
    local along, across = area * jumps.factors[(f - 1) * d + 1], area * jumps.factors[f * d]
    local excess, outflow = combine({ normal }, { along - across }), cell.equation.has_divergence and terms[1]
    return lists.join(terms, combine({ slip, excess }, { across, outflow or value.dot(normal, slip) }))
  end
end

--- Turns the channels' jumps into what is lifted: arrays for each group, or with the upwind flux the same for both.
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
  local is_one_vector = #cell.u == cell.dimension and cell.channels == #cell.u and cell.families[1].along == "normal"
  return (is_one_vector and vector_terms or channel_terms)(cell, jumps)
end

return tractions
