-- The choices that more than one target offers. None changes a result by more than round-off.
local element = require("gen.element")
local stage = require("templates.stage")

local options = {}

---@class Option
---@field name string
---@field values fun(problem: table, device: table, chosen: table): (string|integer)[] the default first

--- Moves the default to the front.
---@generic T
---@param default T
---@param list T[]
---@return T[]
function options.prefer(default, list)
  local ordered = { default }
  for _, item in ipairs(list) do
    ordered[#ordered + 1] = item ~= default and item or nil
  end
  return ordered
end

---@param name string
---@param list (string|integer)[] the default first
---@return Option
function options.fixed(name, list)
  return {
    name = name,
    values = function()
      return list
    end,
  }
end

options.basis = {
  name = "basis",
  values = function(problem)
    return problem.weight_degree and { "bernstein" } or element.kinds[problem.element].family.bases
  end,
}

-- Whether the quadrature's operators stay in factors or are multiplied out. Where work-items share an
-- element, each factor costs a barrier, which the symmetry pays for only in large products of many fields.
options.wadg = {
  name = "wadg",
  values = function(problem, _, chosen)
    local is_large = problem.physics.is_wide and problem.dimension == 3 and problem.N >= 4
    local is_dense = chosen.shape == "node" and problem.quadrature_rule == "symmetric" and not is_large
    local default = is_dense and "dense" or "factored"
    local has_factors = problem.N > 1 and not element.get(problem).collocated
    return has_factors and options.prefer(default, { "factored", "dense" }) or {}
  end,
}

-- Whether the Bernstein lift runs layer by layer or as one matrix.
options.lift = {
  name = "lift",
  values = function(problem, _, chosen)
    local default = problem.N >= (chosen.shape == "node" and 6 or 2) and "layers" or "matrix"
    return chosen.basis == "bernstein" and options.prefer(default, { "layers", "matrix" }) or {}
  end,
}

-- Whose templates to use, where the spec brings its own.
options.template = {
  name = "template",
  values = function(problem)
    return problem.custom and next(problem.custom.templates) and { "custom", "builtin" } or {}
  end,
}

-- Whether a cube's derivatives are taken line by line (gen/ir/lines.lua), or each over a whole array.
options.derivatives = {
  name = "derivatives",
  values = function(problem, _, chosen)
    return element.get(problem).collocated and chosen.template ~= "custom" and { "lines", "arrays" } or {}
  end,
}

options.fusion = {
  name = "fusion",
  values = stage.fusions,
}

-- Sums that a dense product keeps in registers.
options.accumulators = {
  name = "accumulators",
  values = function(_, device, chosen)
    local has_32_registers = chosen.vector == "avx512" or chosen.vector == "neon" or (device.vector_bytes or 0) >= 64
    return has_32_registers and { 24, 16, 12 } or { 12, 8, 10 }
  end,
}

-- The most nonzeros for which a matrix is unrolled although it is dense or repeats itself.
options.unroll = {
  name = "unroll",
  values = function(problem)
    return options.prefer(stage.integrator(problem).staggered and 24 or 128, { 128, 24, 512 })
  end,
}

-- The most nonzeros for which a matrix's code is copied to each place that uses it. Loops are unrolled in
-- step with it. A solid's kernels are so long that decoding them is the limit.
options.inline = {
  name = "inline",
  values = function(problem)
    return options.prefer(problem.physics.is_wide and 0 or 8, { 8, 32, 0, 96 })
  end,
}

options.prefetch = options.fixed("prefetch", { "on", "off" })

-- Over memory, for two kernels that take turns: see runtime/engine/weave.h. Within the caches one pass gains nothing.
-- Nor does it on tetrahedra, whose blocks meet so many others that many have left the cache by their second turn.
options.passes = {
  name = "passes",
  values = function(problem, _, chosen)
    local weaves = chosen.prefetch == "on" and problem.element ~= "tet"
    return stage.integrator(problem).staggered and options.prefer(weaves and 1 or 2, { 1, 2 }) or {}
  end,
}

-- These two are carried out by the runtime.
options.order = options.fixed("order", { "hilbert", "morton", "mesh" })
options.constant_media = {
  name = "constant_media",
  values = function(problem) -- only an exact rule turns a constant weight into that constant
    return problem.quadrature_degree >= 2 * problem.N and { "skip", "weigh" } or { "skip" }
  end,
}

return options
