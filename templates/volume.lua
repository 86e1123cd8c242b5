-- The volume term: rs = -B(grad) u, ru = -B(grad)' s. For sound, rp = -div u and ru = -grad p.
local geometry = require("templates.geometry")
local lists = require("gen.lists")
local value = require("gen.ir.value")

--- Integrates the divergence by parts, which keeps the energy estimate under any quadrature.
---@param k Kernel
---@param cell Cell
---@param flow Value[]
---@param rate Value
---@return Value
local function weaken(k, cell, flow, rate)
  local outflows = lists.map(cell.element.shape.walls, function(wall, f)
    local on_face = value.take(flow, cell.element.face_nodes[f])
    return value.sum(#flow, function(i)
      return -wall.gradient[i] * on_face[i]
    end)
  end)
  for f, lifted in ipairs(k:apply("by_parts", cell.ops.lift, outflows)) do
    rate = k:add_at("by_parts", { rate }, cell.element.lift_nodes[f], { lifted })[1]
  end
  return rate
end

---@param k Kernel
---@param cell Cell
---@return Value[] rhs one array for each field
return function(k, cell)
  local ops, d = cell.ops, cell.dimension
  local flow = k.axes and geometry.flow(k, cell) or k:keep("flow", geometry.flow(k, cell))
  local spreads, slopes = {}, {}
  for i, potential in ipairs(cell.potentials) do
    spreads[i] = 0
    for axis, derivative in ipairs(ops.derivative) do
      local pair = k:apply("slope", derivative, { flow[(i - 1) * d + axis], potential })
      spreads[i], slopes[(i - 1) * d + axis] = spreads[i] + pair[1], pair[2]
    end
  end
  local divergences, gradient = k:apply("divergence", ops.raise, spreads), geometry.gradient(k, cell, slopes)
  local of_potentials = lists.map(divergences, function(divergence, i)
    return cell.weak and weaken(k, cell, table.move(flow, (i - 1) * d + 1, i * d, 1, {}), -divergence) or -divergence
  end)
  local of_carriers = lists.map(gradient, function(component)
    return -component
  end)
  return cell.differentiates_velocity and lists.join(of_carriers, of_potentials)
    or lists.join(of_potentials, of_carriers)
end
