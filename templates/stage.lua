-- The kernels, composed from the operations: one for each, and the integrator's, which fuse them.
local algebra = require("gen.equation.algebra")
local correlate = require("templates.correlate")
local layout = require("templates.layout")
local lists = require("gen.lists")
local sound = require("templates.sound")
local tractions = require("templates.tractions")
local value = require("gen.ir.value")

local stage = {}

---@class Cell what a template knows about its element
---@field element Element
---@field ops Operators
---@field class Class
---@field dimension integer
---@field equation Kind of the element, from the equation's file
---@field integrator table a module of templates/integrators
---@field groups {name: string, fields: string[]}[]
---@field group_of integer[] for each array of the state
---@field names string[] likewise
---@field fields integer
---@field forced integer sources act on this many of the first fields
---@field families Channel[] those of a face that have coefficients of their own
---@field channels integer of each face, with each tangent counted
---@field face_arrays integer that cross a face
---@field source_parts integer the arrays of a source's shape: for the forced fields, then for a moment
---@field weights Weight[]
---@field damped integer[] the fields that have a damping
---@field faces table templates/sound.lua or templates/tractions.lua
---@field filters_first boolean
---@field turn integer? the group whose turn it is, where they take turns
---@field resting {on_faces: Value[]?}? what is known already of the other group
---@field flux table
---@field implicit Value? how far ahead a layer's filter sees its memory
---@field brake {time: Value, base: number}? see templates/damping.lua
---@field weak boolean the divergence is integrated by parts
---@field buffers table[]
---@field data table<string, Value[]> the arrays of each section of the layout
---@field stress Value[]
---@field p Value the first stress: for sound, the pressure
---@field u Value[]
---@field slopes Value[] memory variables of templates/stretch.lua
---@field columns Value[] likewise
---@field relaxing Value[] memory variables of templates/relax.lua
---@field unstretched Value[] those of templates/damping.lua
---@field is_adjoint boolean it can step a gradient's adjoint field
---@field unweighted Value[] memory variables that such a program's tap needs in a sponge
---@field unweighted_count integer
---@field tap_groups {residual: integer[], rhs: integer[]|false} the group of each array of those buffers
---@field differentiates_velocity boolean that is the smaller group
---@field potentials Value[] the smaller group, whose gradient is taken
---@field carriers Value[] the other, of which a flow is made
---@field tensors number[][][] B, for the stresses and then for a layer's columns

---@param problem table
---@return table
function stage.integrator(problem)
  return require("templates.integrators." .. problem.method)
end

--- The state is the fields, a copy for each axis of a layer, and then further memory variables.
---@param problem table
---@param cell Cell changed in place
local function count_fields(problem, cell)
  local class, stresses = cell.class, #cell.groups[1].fields
  cell.fields, cell.group_of = #class.kind.fields, {}
  cell.forced = problem.extended and cell.fields or 1
  cell.source_parts = cell.forced + (problem.physics.has_direct_sources and stresses or 0)
  cell.names = {}
  local function add(group, format, names, suffix)
    for _, name in ipairs(names) do
      table.insert(cell.group_of, group)
      table.insert(cell.names, format:format(name, suffix))
    end
  end
  for _, axis in ipairs(lists.join({ 0 }, class.layer_axes)) do
    for g, group in ipairs(cell.groups) do
      add(g, axis == 0 and "%s" or "%s_memory_%s", group.fields, ("xyz"):sub(axis, axis))
    end
  end
  for _, format in ipairs(class.stretches and { "%s_slope_%s", "%s_column_%s" } or {}) do
    for _, axis in ipairs(class.layer_axes) do
      add(1, format, cell.groups[2].fields, ("xyz"):sub(axis, axis))
    end
  end
  for mechanism = 1, class.lossy and problem.mechanisms or 0 do
    add(1, "%s_relaxing_%d", cell.groups[1].fields, mechanism)
  end
  cell.damped = {}
  for i, field in ipairs(class.kind.fields) do
    if problem.damped[field.weight.name] then
      table.insert(cell.damped, i)
      add(field.group, "%s_unstretched", class.layer_axes[1] and { field.name } or {})
    end
  end
end

--- Most classes' own programs leave all that a gradient needs. The others have a second one, for the adjoint field.
---@param problem table
---@param cell Cell changed in place
local function count_taps(problem, cell)
  local class, fields = cell.class, { table.unpack(cell.group_of, 1, cell.fields) }
  local damped, filtered = lists.pick(fields, cell.damped), lists.join(fields)
  for _ = 1, class.lossy and problem.mechanisms * #cell.groups[1].fields or 0 do
    filtered[#filtered + 1] = 1
  end
  cell.is_adjoint = problem.is_adjoint or not (class.lossy or class.sponge or damped[1] or class.kind.blocks[1])
  cell.tap_groups = { residual = lists.join(fields, damped), rhs = cell.is_adjoint and lists.join(filtered, damped) }
  cell.unweighted_count = cell.is_adjoint and class.sponge and #filtered or 0
  for i = 1, cell.unweighted_count do
    table.insert(cell.group_of, filtered[i])
    table.insert(cell.names, "unweighted_" .. i)
  end
end

---@param cell Cell changed in place
local function name_arrays(cell)
  local d, at = #cell.groups[2].fields, 0
  local function following(count)
    at = at + count
    return { table.unpack(cell.data.state, at - count + 1, at) }
  end
  local stretched = cell.class.stretches and cell.class.layer_axes or {}
  local unstretched = cell.class.layer_axes[1] and #cell.damped or 0
  cell.stress, cell.u = following(cell.fields - d), following(d)
  following(cell.fields * #cell.class.layer_axes)
  cell.slopes, cell.columns = following(d * #stretched), following(d * #stretched)
  cell.relaxing = following(#cell.data.state - at - unstretched - cell.unweighted_count)
  cell.unstretched, cell.unweighted = following(unstretched), following(cell.unweighted_count)
  cell.p, cell.tensors = cell.stress[1], lists.join(cell.equation.tensors)
  cell.differentiates_velocity = d <= #cell.stress or cell.class.stretches
  cell.potentials, cell.carriers = cell.stress, cell.u
  if cell.differentiates_velocity then
    cell.potentials, cell.carriers = cell.u, lists.join(cell.stress)
  end
  for i, column in ipairs(cell.columns) do
    table.insert(cell.carriers, -column)
    table.insert(cell.tensors, algebra.build(d, d, function(row, axis)
      return row == (i - 1) % d + 1 and axis == stretched[(i - 1) // d + 1] and 1 or 0
    end))
  end
end

--- A box whose axes are those of space needs only the diagonal of its metric, and one entry of each vector of a frame:
--- the normal's, and then those along the other axes in their order.
---@param cell Cell changed in place
local function align(cell)
  local d, data = cell.dimension, cell.data
  for i in ipairs(data.metric) do
    data.metric[i] = (i - 1) // d == (i - 1) % d and data.metric[i] or value.of(0)
  end
  for i in ipairs(data.frames or {}) do
    local across, vector = (i - 1) // (2 * d * d), (i - 1) // d % d
    local axis = vector == 0 and across or vector <= across and vector - 1 or vector
    data.frames[i] = (i - 1) % d == axis and data.frames[i] or value.of(0)
  end
end

---@param problem table
---@param element Element
---@param ops Operators
---@param class_name string
---@return Cell
function stage.cell(problem, element, ops, class_name)
  local class = layout.class(class_name, problem.physics)
  local cell = { element = element, ops = ops, class = class, data = {}, dimension = element.shape.dimension }
  cell.equation, cell.groups, cell.weights = class.kind, class.kind.groups, class.kind.weights
  cell.integrator = stage.integrator(problem)
  cell.faces = class.has_tractions and tractions or sound
  cell.families, cell.channels = class.stretches and problem.physics.channels or class.kind.channels, 0
  for _, family in ipairs(cell.families) do
    cell.channels = cell.channels + #family.directions
  end
  cell.flux = cell.integrator.flux(problem)
  cell.face_arrays = problem.physics.face_channels * cell.flux.traces
  cell.filters_first = problem.extended or cell.integrator.staggered
  count_fields(problem, cell)
  count_taps(problem, cell)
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
  name_arrays(cell)
  if problem.is_aligned then
    align(cell)
  end
  return cell
end

stage.operations = {
  volume = require("templates.volume"),
  lift = require("templates.lift"),
  wadg = require("templates.wadg"),
  layer = require("templates.layer").filter,
  update = require("templates.update"),
  trace = require("templates.trace"),
}

--- Separate kernels hand on the fields' right-hand sides alone, which is enough for plain sound.
---@param problem table
---@return string[]
function stage.fusions(problem)
  return problem.extended and { "fused" } or stage.integrator(problem).fusions
end

--- The names of a program's kernels.
---@param problem table
---@param fusion "fused"|"separate"|"all"
---@param correlates boolean? it has a gradient's kernel too
---@return string[]
function stage.kernels(problem, fusion, correlates)
  local integrator = stage.integrator(problem)
  local separate = lists.contains(stage.fusions(problem), "separate") and { "volume", "lift", "wadg", "update" } or {}
  local fused = lists.map(integrator.kernels, function(kernel)
    return kernel.name
  end)
  fused[#fused + 1] = integrator.taps and correlates and "correlate" or nil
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
  elseif k.name == "correlate" then
    correlate(k, cell, op)
  elseif k.name == "trace" then
    op.trace(k, cell.integrator.after_step and cell.integrator.after_step(cell) or cell)
  else
    cell.integrator.write(k, cell, op)
  end
end

return stage
