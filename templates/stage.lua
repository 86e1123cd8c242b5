-- The kernels, composed from the operations: one for each, and the integrator's, which fuse them.
local layout = require("templates.layout")
local lists = require("gen.lists")
local value = require("gen.ir.value")

local stage = {}

---@class Cell what a template knows about its element
---@field element Element
---@field ops Operators
---@field class Class
---@field equation table a module of templates/equations
---@field integrator table a module of templates/integrators
---@field groups Group[]
---@field group_of integer[] for each array of the state
---@field fields integer
---@field forced integer sources act on this many of the first fields
---@field channels integer of each face
---@field face_arrays integer that cross a face
---@field flux table
---@field implicit Value? how far ahead a layer's filter sees its memory
---@field weak boolean the divergence is integrated by parts
---@field buffers table[]
---@field data table<string, Value[]> the arrays of each section of the layout
---@field stress Value[]
---@field p Value the first stress: for sound, the pressure
---@field u Value[]

---@param problem table
---@return table
function stage.integrator(problem)
  return require("templates.integrators." .. problem.method)
end

---@param cell Cell changed in place
local function count_fields(cell)
  cell.fields, cell.forced, cell.group_of = 0, 0, {}
  for _, group in ipairs(cell.groups) do
    cell.fields = cell.fields + #group.fields
    cell.forced = group.forced and cell.fields or cell.forced
  end
  for i = 0, cell.fields * (1 + #cell.class.layer_axes) - 1 do
    cell.group_of[i + 1] = i % cell.fields < #cell.groups[1].fields and 1 or 2
  end
end

---@param problem table
---@param element Element
---@param ops Operators
---@param class_name string
---@return Cell
function stage.cell(problem, element, ops, class_name)
  local class = layout.class(class_name)
  local cell, d = { element = element, ops = ops, class = class, data = {} }, element.shape.dimension
  cell.equation, cell.integrator = require("templates.equations." .. problem.equation), stage.integrator(problem)
  cell.groups, cell.channels, cell.flux = cell.equation.groups(d), cell.equation.channels(d), cell.integrator.flux(problem)
  cell.face_arrays = cell.channels * cell.flux.traces
  count_fields(cell)
  cell.weak = class.curved and not element.collocated -- Gauss-Lobatto sums by parts exactly
  cell.buffers = layout.buffers(problem, cell)
  for _, buffer in ipairs(cell.buffers) do
    for _, section in ipairs(buffer) do
      cell.data[section.name] = {}
      for i = 1, section.count do
        cell.data[section.name][i] = value.view(buffer, section.offset + (i - 1) * (section.size or 1), section.size)
      end
    end
  end
  cell.stress = { table.unpack(cell.data.state, 1, cell.fields - d) }
  cell.p, cell.u = cell.stress[1], { table.unpack(cell.data.state, cell.fields - d + 1, cell.fields) }
  return cell
end

stage.operations = {
  volume = require("templates.volume"),
  lift = require("templates.lift"),
  wadg = require("templates.wadg"),
  layer = require("templates.layer"),
  update = require("templates.update"),
  trace = require("templates.trace"),
}

--- The names of a program's kernels.
---@param problem table
---@param fusion "fused"|"separate"|"all"
---@return string[]
function stage.kernels(problem, fusion)
  local integrator = stage.integrator(problem)
  local separate = lists.contains(integrator.fusions, "separate") and { "volume", "lift", "wadg", "update" } or {}
  local fused = lists.map(integrator.kernels, function(kernel)
    return kernel.name
  end)
  return fusion == "fused" and lists.join(fused, { "trace" })
    or lists.join(separate, { "trace" }, fusion == "all" and fused or {})
end

--- Writes one kernel's statements.
---@param k Kernel
---@param cell Cell
---@param op table<string, function> the operations to use
function stage.write(k, cell, op)
  local rhs = cell.data.rhs
  if k.name == "volume" then
    k:store("rhs", rhs, op.volume(k, cell))
  elseif k.name == "lift" or k.name == "wadg" then
    k:store("rhs", rhs, op[k.name](k, cell, rhs))
  elseif k.name == "trace" then
    op.trace(k, cell)
  else
    cell.integrator.write(k, cell, op)
  end
end

return stage
