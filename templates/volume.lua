-- The volume term: rp = -div u, ru = -grad p.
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
  local ops = cell.ops
  local flow = k:keep("flow", geometry.flow(k, cell))
  local spread, slopes = 0, {}
  for axis, derivative in ipairs(ops.derivative) do
    local pair = k:apply("slope", derivative, { flow[axis], cell.p })
    spread, slopes[axis] = spread + pair[1], pair[2]
  end
  local divergence, gradient = k:apply("divergence", ops.raise, { spread })[1], geometry.gradient(k, cell, slopes)
  local pressure = cell.weak and weaken(k, cell, flow, -divergence) or -divergence
  return lists.join({ pressure }, lists.map(gradient, function(component)
    return -component
  end))
end
