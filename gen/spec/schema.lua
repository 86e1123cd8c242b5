-- Every key of a spec, with its default and its limits. docs/specs.md is the prose for this file.
local check = require("gen.spec.check")
local element = require("gen.element")
local fault = require("gen.fault")
local field = require("gen.spec.field")
local helpers = require("gen.spec.helpers")
local text = require("gen.text")
local variants = require("gen.variants")

local HIGHEST_DEGREE = 40
local MOST_CELLS = 1 << 24 -- along one axis of a box
local MOST_POINTS = 1000000 -- sources, or receivers
local MOST_FORCING_TERMS = 64
local MOST_STEPS = 2000000000
local SIDES = { "xmin", "xmax", "ymin", "ymax", "zmin", "zmax" }

local point = check.vector(check.number)

---@param record table
---@param key string
---@param a string
---@param b string
---@param required boolean?
local function one_of(record, key, a, b, required)
  if record[a] and record[b] then
    fault.at(key, "give %s or %s, not both", a, b)
  elseif required and not record[a] and not record[b] then
    fault.at(key, "needs %s or %s", a, b)
  end
end


local units = check.record({
  { "length", check.choice({ "m", "km", "cm", "mm", "um", "ft" }) },
  { "time", check.choice({ "s", "ms", "us", "ns" }) },
  { "pressure", check.text },
})

local speed, density = field.of(check.positive, "speed"), field.of(check.positive, "density")

local medium = check.record({
  { "c", speed },
  { "rho", density },
  { "regions", check.named(check.record({ { "c", speed }, { "rho", density } })) },
}, function(record, key)
  for _, name in ipairs({ "c", "rho" }) do
    record[name] = record[name] or { constant = 1, key = key .. "." .. name, builtin = true }
  end
end)

local sampled = check.record({
  { "file", check.path },
  { "values", check.list(check.number, 10 * MOST_POINTS) },
  { "interval", check.positive },
  { "delay", check.number, default = 0 },
}, function(record, key)
  one_of(record, key, "file", "values", true)
  if record.values and (not record.interval or #record.values < 2) then
    fault.at(key, "needs an interval and at least two values")
  end
end)

---@param item any
---@param key string
---@param spec table
---@return table
local function wavelet(item, key, spec)
  return helpers.kind(item) == "sampled" and { sampled = sampled(item, key, spec), key = key }
    or check.callable(item, key, spec)
end

local forcing = check.record({
  { "space", field.of(check.number), required = true },
  { "time", wavelet, required = true },
})

local source = check.record({
  { "at", point },
  { "file", check.path },
  { "wavelet", wavelet, required = true },
  { "amplitude", check.number, default = 1 },
}, function(record, key)
  one_of(record, key, "at", "file", true)
end)

---@param item any
---@param key string
---@param spec table
---@return table[]
local function sources(item, key, spec)
  return check.list(source, MOST_POINTS)(rawget(check.table(item, key), "file") and { item } or item, key, spec)
end

local box = check.record({
  { "cells", check.vector(check.integer(1, MOST_CELLS), true), required = true },
  { "min", check.vector(check.number, true), default = -1 },
  { "max", check.vector(check.number, true), default = 1 },
}, function(record, key)
  for axis, low in ipairs(record.min) do
    if low >= record.max[axis] then
      fault.at(key, "min[%d] = %s must be below max[%d] = %s", axis, fault.show(low), axis,
        fault.show(record.max[axis]))
    end
  end
end)

local mesh = check.record({
  { "box", box },
  { "file", check.path },
  { "refine", check.integer(0, 12), default = 0 },
}, function(record, key)
  one_of(record, key, "box", "file", true)
end)

---@param item any
---@param key string
---@param spec table
---@return string[]
local function sides(item, key, spec)
  return check.list(check.choice(table.move(SIDES, 1, 2 * spec.dimension, 1, {})), 6)(item, key, spec)
end

local pml = check.record({
  { "thickness", check.positive, required = true },
  { "reflection", check.between(1e-100, 0.5), default = 1e-6 },
  {
    "sides",
    sides,
    default = function(spec)
      return table.move(SIDES, 1, 2 * spec.dimension, 1, {})
    end,
  },
})

local receivers = check.record({
  { "at", check.list(point, MOST_POINTS) },
  {
    "line",
    check.record({
      { "from", point, required = true },
      { "to", point, required = true },
      { "count", check.integer(2, MOST_POINTS), required = true },
    }),
  },
  { "file", check.path },
  { "interval", check.positive },
  { "velocity", check.boolean, default = false },
}, function(record, key)
  if not (record.at and record.at[1] or record.line or record.file) then
    fault.at(key, "needs at, line or file")
  end
end)

local time = check.record({
  { "final", check.positive },
  { "steps", check.integer(0, MOST_STEPS) },
  { "dt", check.positive },
  { "cfl", check.positive },
}, function(record, key)
  one_of(record, key, "dt", "cfl")
  one_of(record, key, "final", "steps")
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

---@param make fun(kind: table): Checker
---@return Checker
local function by_element(make)
  return function(item, key, spec)
    return make(element.kinds[spec.element])(item, key, spec)
  end
end

return check.record({
  { "element", element_name, required = true },
  { "dimension", dimension },
  {
    "N",
    by_element(function(kind)
      return check.integer(1, kind.highest_order)
    end),
    required = true,
  },
  {
    "quadrature_degree",
    check.integer(1, HIGHEST_DEGREE),
    default = function(spec)
      return 2 * spec.N + 1
    end,
  },
  {
    "quadrature_rule",
    by_element(function(kind)
      return check.choice(kind.family.rules)
    end),
  },
  { "precision", check.choice({ "double", "float" }), default = "double" },
  { "mass", check.choice({ "wadg", "wadg-conservative", "exact" }), default = "wadg" },
  { "flux", check.choice({ "upwind", "penalty", "central" }), default = "upwind" },
  { "units", units },
  { "depth", check.boolean },
  { "mesh", mesh },
  { "medium", medium, default = {} },
  { "boundary", check.named(check.choice({ "free", "rigid", "absorbing" })) },
  { "pml", pml },
  {
    "initial",
    check.record({
      { "p", field.of(check.number) },
      { "u", check.callable },
      { "method", check.choice({ "project", "interpolate" }), default = "project" },
    }),
  },
  { "forcing", check.list(forcing, MOST_FORCING_TERMS) },
  { "sources", sources },
  { "receivers", receivers },
  { "exact", check.record({ { "p", check.callable }, { "u", check.callable } }) },
  { "time", time },
  { "output", check.record({ { "snapshots", check.positive }, { "image", image } }) },
  { "checkpoint", check.record({ { "steps", check.integer(1, MOST_STEPS), required = true } }) },
  { "variant", variant, default = {} },
  { "template", check.path },
}, function(spec)
  settle_quadrature(spec)
  local picture_depth = spec.output and spec.output.image and spec.output.image.depth
  if spec.depth == false and picture_depth then
    fault.at("depth", "is false, but output.image.depth is true")
  end
  spec.depth = spec.depth or picture_depth or false
end)
