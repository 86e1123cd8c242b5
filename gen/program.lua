-- From a problem, a class of elements and a variant to one source file and its manifest entry.
local Kernel = require("gen.ir.kernel")
local Writer = require("gen.target.writer")
local abi = require("gen.target.abi")
local element = require("gen.element")
local layout = require("templates.layout")
local lists = require("gen.lists")
local operator = require("gen.element.operator")
local passes = require("gen.ir.passes")
local product = require("gen.element.product")
local stage = require("templates.stage")
local tangent = require("gen.ir.tangent")
local variants = require("gen.variants")

local program = {}

---@class Program one source file while it is being written
---@field name string
---@field variant table
---@field cell Cell
---@field real "float"|"double"
---@field real_bytes integer
---@field faces integer
---@field trace_size integer values that cross a face
---@field trace_orders integer[][] for each orientation, where a neighbour keeps each of them
---@field neighbour_size integer
---@field lanes integer elements in a block
---@field granule integer a launch starts and ends at a multiple of this many blocks
---@field group_items integer work-items in a work-group
---@field group_blocks integer blocks in a work-group
---@field local_bytes integer
---@field tables Tables
---@field helpers Writer
---@field dialect Dialect?

---@class Traits how a program differs from the plain one of its class
---@field aligned boolean? it serves only boxes along the axes of space, with no face turned
---@field any_axes boolean? it serves every layer that has as many axes as its own
---@field adjoint boolean? it leaves all that a gradient needs of the adjoint field
---@field tangent boolean? it also steps the fields' first-order change with the medium, for Born modelling

local QUADRATURE_OPERATORS = {
  "evaluate",
  "project",
  "evaluate_lower",
  "project_lower",
  "face_evaluate",
  "face_project",
}

--- The source calls a matrix's helper and tables by its name.
---@param name string
---@param op Operator
local function name_factors(name, op)
  for i, factor in ipairs(op) do
    factor.name = factor.name or #op == 1 and name or ("%s_%s%d"):format(name, op.cascade and "layer" or "step", i)
  end
end

---@param ops Operators
local function name_operators(ops)
  for _, name in ipairs(lists.join(QUADRATURE_OPERATORS, { "raise", "lift" })) do
    name_factors(name, ops[name])
  end
  for axis, derivative in ipairs(ops.derivative) do
    name_factors("derivative_" .. ("rst"):sub(axis, axis), derivative)
  end
end

---@param problem table
---@param reference Element
---@param variant table
---@return Operators
local function choose_forms(problem, reference, variant)
  local ops, chosen = reference.operators(variant.basis), {}
  for name, op in pairs(ops) do
    chosen[name] = op
  end
  if (problem.weight_degree or 0) > 0 then
    chosen.product = product.operators(reference.shape, problem.N, problem.weight_degree)
  end
  for _, name in ipairs(variant.wadg == "dense" and QUADRATURE_OPERATORS or {}) do
    chosen[name] = operator.merged(ops[name])
  end
  chosen.lift = variant.lift == "matrix" and operator.merged(ops.lift) or ops.lift
  name_operators(chosen)
  return chosen
end

--- Sets a program up as far as its layout and launch shape.
---@param problem table
---@param class_name string
---@param target table
---@param variant table
---@param traits Traits?
---@return Program
function program.plan(problem, class_name, target, variant, traits)
  traits = traits or {}
  local reference = element.get(problem)
  -- A template for the layer need not know of the shift's share, so its program goes without.
  local own_layer = variant.template == "custom" and problem.custom.templates.layer ~= nil
    and not problem.extended and problem.method == "rk"
  problem = setmetatable({ own_layer = own_layer, is_aligned = traits.aligned, any_axes = traits.any_axes,
    is_adjoint = traits.adjoint, is_tangent = traits.tangent }, { __index = problem })
  local cell = stage.cell(problem, reference, choose_forms(problem, reference, variant), class_name)
  local new = {
    cell = cell,
    variant = variant,
    real = problem.precision,
    real_bytes = problem.precision == "float" and 4 or 8,
  }
  new.name = ("%s_N%d_%s_%s"):format(problem.element, problem.N, problem.precision, class_name)
    .. (traits.adjoint and "_adjoint" or traits.tangent and "_tangent" or "")
  new.faces = #reference.face_nodes
  new.trace_size = (traits.tangent and 2 or 1) * cell.face_arrays * #reference.face_nodes[1]
  new.trace_orders = lists.map(reference.orientations, function(orientation)
    local order, count = {}, #orientation.nodes
    for i = 0, new.trace_size - 1 do
      order[i + 1] = i - i % count + orientation.nodes[i % count + 1] - 1
    end
    return order
  end)
  new.neighbour_size = new.faces * math.min(#new.trace_orders, 2)
  new.trace_orders = traits.aligned and { new.trace_orders[1] } or new.trace_orders
  new.granule, new.group_items, new.group_blocks, new.local_bytes = 1, 1, 1, 0
  new.helpers, new.known, new.patterns = Writer.new(), {}, {}
  target.plan(new)
  return new
end

---@param problem table
---@return string
function program.title(problem)
  return ("%s, N = %d, %s quadrature of degree %d, %s, %s mass, %s flux"):format(problem.element, problem.N,
    problem.quadrature_rule, problem.quadrature_degree, problem.precision, problem.mass, problem.flux)
    .. (problem.method == "rk" and "" or ", " .. problem.method)
end

--- Puts the parts of a source file together, once its kernels are written.
---@param new Program
---@param target table
---@param comment string[]
---@param code Writer
---@return string
function program.assemble(new, target, comment, code)
  local out = Writer.new()
  out:verbatim("/* Generated by wadggen: " .. table.concat(comment, "\n * ") .. "\n */")
  target.prelude(out, new)
  return table.concat({ out:text(), new.tables:text(), new.helpers:text() .. code:text() }, "\n")
end

---@param new Program
---@return table
local function describe_layout(new)
  local buffers = { neighbours = { size = new.neighbour_size } }
  for _, buffer in ipairs(new.cell.buffers) do
    buffers[buffer.name] = { size = buffer.size }
    buffers[buffer.name].sections = lists.map(buffer, function(section)
      return { name = section.name, offset = section.offset, count = section.count, size = section.size or 1 }
    end)
  end
  return {
    basis = new.variant.basis,
    lanes = new.lanes,
    fields = new.cell.fields,
    groups = new.cell.groups,
    trace_size = new.trace_size,
    buffers = buffers,
  }
end

---@param problem table
---@param class_name string
---@param target_name string
---@param variant table
---@param all_kernels boolean otherwise only those that the variant steps with
---@param traits Traits
---@return table entry for the manifest
---@return string source
function program.generate(problem, class_name, target_name, variant, all_kernels, traits)
  local target = variants.targets[target_name]
  local new, code, kernels = program.plan(problem, class_name, target, variant, traits), Writer.new(), {}
  local axes = variant.derivatives == "lines" and lists.map(new.cell.ops.derivative, function(derivative)
    return derivative.axis
  end) or nil
  local operations = setmetatable(variant.template == "custom" and problem.custom.templates or {},
    { __index = stage.operations })
  local correlates = new.cell.is_adjoint and not traits.tangent
  for _, name in ipairs(stage.kernels(problem, all_kernels and "all" or variant.fusion, correlates)) do
    local kernel = Kernel.new(name, new.dialect ~= nil, axes)
    stage.write(kernel, new.cell, operations)
    if traits.tangent then
      tangent(kernel, new.trace_size // 2, layout.shift_to_change)
    end
    passes.run(kernel)
    local bytes = kernel.values_moved * new.real_bytes + (kernel.kinds.receive and 4 * new.neighbour_size or 0)
    kernels[name] = { symbol = new.name .. "_" .. name, flops = kernel.flops, bytes = bytes }
    code:line("/* %s: %d flops and %d bytes for each element */", name, kernel.flops, bytes)
    target.kernel(code, new, kernel)
    kernels[name].fetches = kernel.fetches
    code:line("")
  end
  local comment = {
    program.title(problem),
    ("%s%s elements%s, %s"):format(traits.aligned and "aligned " or "", class_name,
      traits.any_axes and " along any axes" or "", variants.name(target_name, variant, "source")),
  }
  return {
    abi = abi.version,
    name = new.name,
    class = class_name,
    aligned = traits.aligned,
    any_axes = traits.any_axes,
    adjoint = traits.adjoint,
    tangent = traits.tangent,
    target = target_name,
    source = new.name .. "." .. target.extension,
    variant = variant,
    variant_name = variants.name(target_name, variant),
    layout = describe_layout(new),
    launch = {
      granule = new.granule,
      group_items = new.group_items,
      group_blocks = new.group_blocks,
      local_bytes = new.local_bytes,
      constant_bytes = new.tables.bytes,
    },
    kernels = kernels,
    tables = not new.tables.qualifiers and { reals = new.tables.reals, indices = new.tables.indices } or nil,
  }, program.assemble(new, target, comment, code)
end

return program
