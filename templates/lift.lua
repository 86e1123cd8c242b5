-- The surface term and the sources. For sound, rp += L Fp + f and ru += L n Fu.
local geometry = require("templates.geometry")
local lists = require("gen.lists")

--- The traces that a side's channel has, of all that cross its face.
---@param cell Cell
---@param traces Value[]
---@param channel integer
---@return Value[]
local function of_channel(cell, traces, channel)
  return table.move(traces, (channel - 1) * cell.flux.traces + 1, channel * cell.flux.traces, 1, {})
end

---@param k Kernel
---@param cell Cell
---@param rhs Value[]
---@return Value[] rhs
return function(k, cell, rhs)
  local recalls = cell.weak and not cell.class.has_tractions and cell.flux.weak_jumps
  local sides, size = (recalls and geometry.bare_sides or geometry.sides)(k, cell), #cell.element.face_nodes[1]
  local jumps = { pressures = {}, factors = {}, velocities = {} }
  for f = 1, #cell.element.face_nodes do
    local incoming, own = k:receive(f, cell.face_arrays, size), recalls and k:recall(f, cell.face_arrays, size)
    for n = (f - 1) * cell.channels + 1, f * cell.channels do
      local channel = sides[n].place or 1
      jumps.pressures[n], jumps.factors[n], jumps.velocities[n] = (recalls or cell.flux.jumps)(sides[n],
        of_channel(cell, incoming, channel), own and of_channel(cell, own, channel))
      if cell.weak and cell.differentiates_velocity then -- the volume term has added the traction
        jumps.factors[n], jumps.velocities[n] = 1, jumps.factors[n] * jumps.velocities[n] - sides[n].p
      elseif cell.weak and not recalls then -- or the outflow
        jumps.pressures[n] = jumps.pressures[n] - sides[n].outflow
      end
    end
  end
  local arrays, terms_of = cell.faces.face_terms(k, cell, sides, jumps)
  local lifted = k:apply("lift", cell.ops.lift, arrays)
  for f, nodes in ipairs(cell.element.lift_nodes) do
    rhs = k:add_at("total", rhs, nodes, terms_of(lifted, f))
  end
  rhs = k:settle("total", rhs)
  return cell.class.has_tractions and rhs or lists.map(rhs, function(total, i)
    return i <= cell.forced and k:inject(total, i, cell.source_parts) or total
  end)
end
