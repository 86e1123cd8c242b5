-- The kernels, composed from the operations: one for each, and the stage that fuses them.
local flux = require("templates.flux")
local layout = require("templates.layout")
local value = require("gen.ir.value")

local stage = {}

---@class Cell what a template knows about its element
---@field element Element
---@field ops Operators
---@field class Class
---@field flux table
---@field weak boolean the divergence is integrated by parts
---@field buffers table[]
---@field data table<string, Value[]> the arrays of each section of the layout
---@field p Value
---@field u Value[]

---@param problem table
---@param element Element
---@param ops Operators
---@param class_name string
---@return Cell
function stage.cell(problem, element, ops, class_name)
  local class = layout.class(class_name)
  local cell = { element = element, ops = ops, class = class, flux = flux[problem.flux], data = {} }
  cell.weak = class.curved and not element.collocated -- Gauss-Lobatto sums by parts exactly
  cell.buffers = layout.buffers(problem, element, class)
  for _, buffer in ipairs(cell.buffers) do
    for _, section in ipairs(buffer) do
      cell.data[section.name] = {}
      for i = 1, section.count do
        cell.data[section.name][i] = value.view(buffer, section.offset + (i - 1) * (section.size or 1), section.size)
      end
    end
  end
  cell.p, cell.u = cell.data.state[1], { table.unpack(cell.data.state, 2, element.shape.dimension + 1) }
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

stage.fused = { "stage", "trace" }
stage.separate = { "volume", "lift", "wadg", "update", "trace" }
stage.all = { "volume", "lift", "wadg", "update", "trace", "stage" }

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
  else
    if k.name ~= "trace" then
      local rates = k.name == "update" and rhs or op.wadg(k, cell, op.lift(k, cell, op.volume(k, cell)))
      op.update(k, cell, op.layer(k, cell, rates))
    end
    op.trace(k, cell)
  end
end

return stage
