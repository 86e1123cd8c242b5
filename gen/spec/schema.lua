-- Every key of a spec, with its default and its limits. docs/specs.md is the prose for this file.
local check = require("gen.spec.check")
local element = require("gen.element")
local fault = require("gen.fault")
local lists = require("gen.lists")
local medium = require("gen.spec.medium")
local mesh = require("gen.spec.mesh")
local shot = require("gen.spec.shot")
local state = require("gen.spec.state")
local text = require("gen.text")
local variants = require("gen.variants")

local HIGHEST_DEGREE, HIGHEST_WEIGHT_DEGREE = 40, 3
local MOST_STEPS = 2000000000
local MOST_LEVELS = 14
local DERIVED = { "method", "levels", "layer", "periodic", "forces", "extended", "mechanisms", "custom", "labels",
  "names_penalty", "open" }
-- Rows of cubes carry a spurious wave, which loses the share 2 penalty / (1 + penalty) in each.
local WEAK_PENALTY = { tri = 0.15, tet = 0.15, quad = 0.5, hex = 0.5 }

local units = check.record({
  { "length", check.choice({ "m", "km", "cm", "mm", "um", "ft" }) },
  { "time", check.choice({ "s", "ms", "us", "ns" }) },
  { "pressure", check.text },
})

---@param item any
---@param key string
---@return integer
local function levels(item, key)
  if type(item) == "string" then
    return check.choice({ "auto" })(item, key) and MOST_LEVELS
  end
  return check.integer(1, MOST_LEVELS)(item, key)
end

local time = check.record({
  { "final", check.positive },
  { "steps", check.integer(0, MOST_STEPS) },
  { "dt", check.positive },
  { "cfl", check.positive },
  { "method", check.choice({ "rk", "leapfrog" }) },
  { "levels", levels },
  { "skip", check.boolean },
  { "retry", check.boolean },
}, function(record, key)
  check.one_of(record, key, { "dt", "cfl" })
  check.one_of(record, key, { "final", "steps" })
end)

local picture = check.record({
  { "depth", check.boolean, default = false },
  { "slice", check.record({ { "x", check.number }, { "y", check.number }, { "z", check.number } }) },
}, function(record, key, spec)
  if record.slice and (#text.sorted_keys(record.slice) ~= 1 or spec.dimension ~= 3) then
    fault.at(key .. ".slice", "must give one of x, y and z, and is for three dimensions")
  end
end)

---@param item any
---@param key string
---@param spec table
---@return table?
local function image(item, key, spec)
  return (type(item) == "table" or check.boolean(item, key)) and picture(item == true and {} or item, key, spec) or nil
end

---@param item any
---@param key string
---@return table
local function variant(item, key)
  local choices = type(item) == "string" and variants.parse(item) or check.table(item, key)
  if type(item) == "string" and item:gsub("[%w_]+%s*=%s*[^,%s]+", ""):find("[^,%s]") then
    fault.at(key, 'must be a table, or read like "basis=nodal,fusion=separate", not %s', fault.show(item))
  end
  local pins = {}
  for _, name in ipairs(text.sorted_keys(choices)) do
    pins[check.choice(variants.option_names())(name, key .. " (a key)")] = choices[name]
  end
  return pins
end

---@param item any
---@param key string
---@param spec table
---@return string
local function element_name(item, key, spec)
  local name = check.choice({ "tri", "tet", "quad", "hex" })(item, key)
  spec.dimension = element.kinds[name].shape.dimension
  return name
end

---@param item any
---@param key string
---@param spec table
---@return integer
local function dimension(item, key, spec)
  if item ~= spec.dimension then
    fault.at(key, 'must be %d for element "%s", not %s', spec.dimension, spec.element, fault.show(item))
  end
  return spec.dimension
end

--- The rule must be exact for the polynomial weight, so that the check and the energy see the kernels' operator.
---@param spec table
local function settle_weight(spec)
  local degree = spec.weight_degree
  if degree and spec.mass ~= "wadg-bernstein" then
    fault.at("weight_degree", 'is %d, but only mass = "wadg-bernstein" has one', degree)
  elseif degree and not element.kinds[spec.element].shape.simplex then
    fault.at("mass", '"wadg-bernstein" is for triangles and tetrahedra; on a %s, "wadg" is diagonal already',
      spec.element)
  elseif degree and degree > spec.N then
    fault.at("weight_degree", "must be at most N = %d, not %d", spec.N, degree)
  elseif degree and spec.quadrature_degree < 2 * spec.N + degree then
    fault.at("quadrature_degree", "must be at least 2 N + weight_degree = %d, not %d", 2 * spec.N + degree,
      spec.quadrature_degree)
  end
end

---@param spec table
local function settle_quadrature(spec)
  local kind, n, asked = element.kinds[spec.element], spec.N, spec.quadrature_degree
  local family, chosen_rule = kind.family, spec.quadrature_rule
  local function rule_for(degree)
    return chosen_rule or family.default_rule(kind.shape, n, degree)
  end
  if not family.usable(kind.shape, n, asked, rule_for(asked)) then
    for degree = asked + 1, 2 * n + 1 do
      if family.usable(kind.shape, n, degree, rule_for(degree)) then
        fault.at("quadrature_degree",
          "%d is too low for N = %d: it leaves the weighted mass matrix singular or loses the order. "
          .. "The least degree that works is %d", asked, n, degree)
      end
    end
    fault.at("quadrature_rule", '"%s" has no usable rule of degree %d on this element; use "collapsed"',
      rule_for(asked), asked)
  end
  spec.quadrature_rule = rule_for(asked)
  if spec.quadrature_rule == "lobatto" then -- the nodes are the points, and the three mass operators coincide
    spec.quadrature_degree, spec.mass = 2 * n - 1, "wadg"
  end
end

--- Three keys can say that the last axis points down.
---@param spec table
local function settle_depth(spec)
  local pictured = spec.output and spec.output.image and spec.output.image.depth and "output.image.depth"
  local meshed = spec.mesh and spec.mesh.auto and spec.mesh.auto.depth
  local down = spec.depth and "depth" or pictured or meshed and "mesh.auto.depth"
  if down and (spec.depth == false or meshed == false) then
    fault.at(spec.depth == false and "depth" or "mesh.auto.depth", "is false, but %s is true", down)
  end
  spec.depth = down and true or false
end

--- The integrator, its penalty and its levels depend on each other.
---@param spec table
local function settle_method(spec)
  local given = spec.time or {}
  spec.method = given.method or mesh.default("leapfrog", "rk")(spec)
  local leaps = spec.method == "leapfrog"
  if spec.flux == "central" and (spec.penalty or 0) > 0 then
    fault.at("penalty", 'is %s, but flux = "central" has none; use flux = "penalty"', fault.show(spec.penalty))
  end
  spec.names_penalty = spec.penalty and true
  spec.penalty = spec.penalty or spec.flux == "central" and 0 or leaps and WEAK_PENALTY[spec.element] or 1
  local obstacle = not leaps and 'time.method = "leapfrog"; the Runge-Kutta method takes one step for all elements'
    or spec.penalty == 0 and "a penalty above 0, to damp the modes that resonate with them"
    or spec.mass ~= "wadg" and 'mass = "wadg"'
  if obstacle and (given.levels or 1) > 1 then
    fault.at("time.levels", "local steps need %s", obstacle)
  end
  spec.levels = given.levels or not obstacle and mesh.default(MOST_LEVELS, 1)(spec) or 1
end

---@param key string
---@param spec table
local function require_penalty(key, spec)
  if spec.flux == "central" then
    fault.at(key, 'a wall that absorbs in part needs flux = "upwind" or "penalty", not "central"')
  end
end

local partial_wall = check.record({
  { "impedance", check.positive },
  { "reflection", check.between(-1, 1) },
}, function(record, key, spec)
  check.one_of(record, key, { "impedance", "reflection" }, true)
  require_penalty(key, spec)
end)

---@param item any
---@param key string
---@param spec table
---@return string|table
local function condition(item, key, spec)
  local named = check.choice(lists.join(lists.map(spec.physics.walls, function(wall)
    return wall.name
  end), { "absorbing", "periodic" }))
  return (type(item) == "table" and partial_wall or named)(item, key, spec)
end

--- What the kernels have beyond lossless sound with sources of volume.
---@param spec table
local function settle_physics(spec)
  local kinds = spec.physics.kinds
  spec.mechanisms = medium.mechanisms(spec.medium, mesh.default(spec.accuracy, 0.01)(spec))
  spec.extended = not spec.physics.is_like_sound or spec.physics.has_direct_sources or next(spec.damped) ~= nil
    or spec.mechanisms > 0 or spec.forces
  for i, wall in ipairs(spec.physics.walls) do
    local is_used = i == 1
    for _, given in ipairs(spec.boundary or {}) do
      is_used = is_used or given.value == wall.name
    end
    for _, reflection in ipairs(is_used and wall.reflections or {}) do
      if reflection % 1 ~= 0 then
        require_penalty("boundary: " .. wall.name, spec)
      end
    end
  end
  if #kinds > 1 and spec.flux ~= "upwind" then
    fault.at("flux", 'must be "upwind" where there are several kinds of element, such as %s and %s, not "%s"; a lower '
      .. "penalty dissipates less", kinds[1].name, kinds[2].name, spec.flux)
  end
end

--- A user's file counts by its text, wherever it lies.
---@param item any
---@param key string
---@param spec table
---@return string|{file: string}
local function equation(item, key, spec)
  return spec.physics.name or { file = check.path(item, key, spec) }
end

---@param make fun(kind: table): Checker
---@return Checker
local function by_element(make)
  return function(item, key, spec)
    return make(element.kinds[spec.element])(item, key, spec)
  end
end

local KEYS = {
  { "element", element_name, required = true },
  { "dimension", dimension },
  {
    "N",
    by_element(function(kind)
      return check.integer(1, kind.highest_order)
    end),
    required = true,
  },
  { "mass", check.choice({ "wadg", "wadg-conservative", "wadg-bernstein", "exact" }), default = "wadg" },
  {
    "weight_degree",
    check.integer(0, HIGHEST_WEIGHT_DEGREE),
    default = function(spec)
      return spec.mass == "wadg-bernstein" and 1 or nil
    end,
  },
  {
    "quadrature_degree",
    check.integer(1, HIGHEST_DEGREE),
    default = function(spec)
      return 2 * spec.N + math.max(spec.weight_degree or 1, 1)
    end,
  },
  {
    "quadrature_rule",
    by_element(function(kind)
      return check.choice(kind.family.rules)
    end),
  },
  { "precision", check.choice({ "double", "float" }), default = "double" },
  { "flux", check.choice({ "upwind", "penalty", "central" }), default = "upwind" },
  { "penalty", check.between(0, 1) },
  { "equation", equation, default = "" },
  { "accuracy", check.between(1e-4, 0.1), default = 0.01 },
  { "units", units },
  { "depth", check.boolean },
  { "mesh", mesh.record },
  { "medium", medium.record, default = {} },
  { "boundary", check.named(condition) },
  { "pml", mesh.layers },
  { "initial", state.initial },
  { "forcing", shot.forcing },
  { "sources", shot.sources },
  { "receivers", shot.receivers },
  { "shots", shot.shots },
  { "observed", shot.observed },
  { "gradient", check.record({ { "memory", check.positive } }) },
  { "exact", state.exact },
  { "time", time },
  { "output", check.record({ { "snapshots", check.positive }, { "image", image } }) },
  { "checkpoint", check.record({ { "steps", check.integer(1, MOST_STEPS), required = true } }) },
  { "variant", variant, default = {} },
  { "template", check.path },
}

---@param spec table
local function settle(spec)
  settle_weight(spec)
  settle_quadrature(spec)
  settle_method(spec)
  settle_depth(spec)
  mesh.settle(spec)
  shot.settle(spec)
  settle_physics(spec)
end

--- Checks a spec as it was written. `spec.physics` is its equation, whose options are keys too.
---@param raw table
---@param spec table that is filled in
---@return table spec
return function(raw, spec)
  local keys = lists.join(KEYS)
  for _, option in ipairs(spec.physics.options) do
    local is_taken = spec[option.name] ~= nil or lists.contains(DERIVED, option.name)
    for _, key in ipairs(KEYS) do
      is_taken = is_taken or key[1] == option.name
    end
    if is_taken then
      fault.at(option.where, "a spec has %s already", fault.show(option.name))
    end
    table.insert(keys, { option.name, check.text, default = option.value })
  end
  return check.record(keys, settle)(raw, "", spec)
end
