-- The surface term and the sources: rp += L Fp + f, ru += L n Fu.
local geometry = require("templates.geometry")
local lists = require("gen.lists")

---@param k Kernel
---@param cell Cell
---@param rhs Value[]
---@return Value[] rhs
return function(k, cell, rhs)
  local recalls = cell.weak and cell.flux.weak_jumps
  local sides, d, traces = (recalls and geometry.bare_sides or geometry.sides)(k, cell), #cell.u, cell.flux.traces
  local pressures, factors, velocities = {}, {}, {}
  for f, side in ipairs(sides) do
    local incoming = k:receive(f, traces, side.p.size)
    if recalls then
      pressures[f], factors[f], velocities[f] = cell.flux.weak_jumps(side, incoming, k:recall(f, traces, side.p.size))
    else
      pressures[f], factors[f], velocities[f] = cell.flux.jumps(side, incoming)
      pressures[f] = cell.weak and pressures[f] - side.outflow or pressures[f] -- the volume term has added it
    end
  end
  factors, velocities = geometry.along_normals(k, cell, sides, factors, velocities)

  local lifted = k:apply("lift", cell.ops.lift, lists.join(pressures, velocities))
  for f, nodes in ipairs(cell.element.lift_nodes) do
    local terms = { lifted[f] }
    for j = (f - 1) * d + 1, f * d do
      terms[#terms + 1] = factors[j] * lifted[#sides + j]
    end
    rhs = k:add_at("total", rhs, nodes, terms)
  end
  return lists.join({ k:inject(rhs[1]) }, { table.unpack(rhs, 2) })
end
