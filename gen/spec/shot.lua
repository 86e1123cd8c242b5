-- The spec's sources and receivers, its shots, and the data that they are compared with.
local check = require("gen.spec.check")
local fault = require("gen.fault")
local field = require("gen.spec.field")
local helpers = require("gen.spec.helpers")
local lists = require("gen.lists")
local source = require("gen.spec.source")
local text = require("gen.text")

local shot = {}

local MOST_POINTS = 1000000 -- sources, or receivers
local MOST_FORCING_TERMS = 64
local MOST_SHOTS = 100000

local point = check.vector(check.number)

local sampled = check.record({
  { "file", check.path },
  { "values", check.list(check.number, 10 * MOST_POINTS) },
  { "interval", check.positive },
  { "delay", check.number, default = 0 },
}, function(record, key)
  check.one_of(record, key, { "file", "values" }, true)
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

--- A forcing acts on the first field, unless it names another.
---@param item any
---@param key string
---@param spec table
---@return integer its place, counted from 0
local function forced_field(item, key, spec)
  local named = spec.physics.field_named
  local found = named[check.choice(text.sorted_keys(named))(item, key)]
  spec.forces = spec.forces or found.group == 2
  return found.index - 1
end

shot.forcing = check.list(check.record({
  { "space", field.of(check.number), required = true },
  { "time", wavelet, required = true },
  { "field", forced_field },
}), MOST_FORCING_TERMS)

local point_source = source.record({
  { "at", point },
  { "file", check.path },
  { "wavelet", wavelet },
  { "amplitude", check.number },
})

---@param item any
---@param key string
---@param spec table
---@return table[]
function shot.sources(item, key, spec)
  return check.list(point_source, MOST_POINTS)(rawget(check.table(item, key), "file") and { item } or item, key, spec)
end

---@param item any
---@param key string
---@param spec table
---@return string[]
local function recorded_outputs(item, key, spec)
  local names = {}
  for _, output in ipairs(spec.physics.outputs) do
    names[#names + 1] = output.recorded ~= "never" and output.name or nil
  end
  local given = check.list(check.choice(names), #names)(item, key)
  for i = 1, math.max(#given, 1) do
    if not given[i] or lists.contains({ table.unpack(given, 1, i - 1) }, given[i]) then
      fault.at(key, "must name one or more of %s, each once", (fault.choices(names):gsub(" or ", " and ")))
    end
  end
  return given
end

shot.receivers = check.record({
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
  { "velocity", check.boolean },
  { "fields", recorded_outputs },
  { "relative", check.boolean },
}, function(record, key, spec)
  check.one_of(record, key, { "velocity", "fields" })
  if record.velocity and not (spec.physics.output_named.u and spec.physics.outputs[1].rank == 0) then
    fault.at(key .. ".velocity", "this equation has no output u; name its own in `fields`")
  end
  record.key = key
end)

local listed_shots = check.list(check.record({ { "sources", shot.sources }, { "receivers", shot.receivers } }),
  MOST_SHOTS)

--- A table of shots is one source with a file, each row of which is a shot.
---@param item any
---@param key string
---@param spec table
---@return table
function shot.shots(item, key, spec)
  if rawget(check.table(item, key), "file") then
    return { table = point_source(item, key, spec) }
  elseif next(item) == nil then
    fault.at(key, "is empty")
  end
  return { list = listed_shots(item, key, spec) }
end

---@param what string
---@return Checker
local function span(what)
  return function(item, key, spec)
    local ends = check.list(check.number, 2)(item, key, spec)
    if not (#ends == 2 and ends[1] >= 0 and ends[1] < ends[2]) then
      fault.at(key, "must be a lower and a higher %s, from 0 up, not { %s }", what, table.concat(ends, ", "))
    end
    return ends
  end
end

shot.observed = check.record({
  { "folder", check.path },
  { "file", check.path },
  { "type", check.choice({ "f32", "ibm" }) },
  { "zeros", check.choice({ "data", "dead" }) },
  { "offsets", span("distance") },
  { "band", span("frequency") },
  { "weights", check.path },
}, function(record, key)
  check.one_of(record, key, { "folder", "file" }, not (record.offsets or record.band or record.weights))
  check.one_of(record, key, { "folder", "type" })
end)

---@param own table changed in place
---@param usual table
---@param names string[] alternatives, of which it takes the usual one if it has none
local function inherit(own, usual, names)
  for _, name in ipairs(names) do
    if own[name] ~= nil then
      return
    end
  end
  for _, name in ipairs(names) do
    own[name] = usual[name]
  end
end

--- A gradient sends the velocity's residual back as a force.
---@param own table
---@param spec table
local function settle_receivers(own, spec)
  if not (own.at and own.at[1] or own.line or own.file) then
    fault.at(own.key, "needs at, line or file")
  end
  own.fields = own.fields or not own.velocity and spec.physics.usually_recorded or nil
  local moves = own.velocity or false
  for _, name in ipairs(own.fields or { spec.physics.outputs[1].name }) do
    moves = moves or spec.physics.output_named[name].groups[2] or false
  end
  spec.forces = spec.forces or moves and spec.method == "leapfrog"
end

--- Completes each shot from the spec's own sources and receivers.
---@param spec table changed in place
---@return nil
function shot.settle(spec)
  local shots = spec.shots or { list = { {} } }
  local usual_source = spec.sources and spec.sources[1] or {}
  if shots.table and spec.sources and #spec.sources > 1 then
    fault.at("sources", "has %d entries, but a table of shots takes its wavelet from one", #spec.sources)
  end
  spec.forces = spec.forces or false
  for _, each in ipairs(shots.list or { { sources = { shots.table } } }) do
    for _, own in ipairs(each.sources or {}) do
      inherit(own, usual_source, { "wavelet" })
      inherit(own, usual_source, shots.table and { "amplitude" } or {})
      -- In a list, a source that names no kind is a plain one, if the equation has those.
      if shots.table or not spec.physics.source_named[""] then
        inherit(own, usual_source, source.kinds(spec.physics))
      end
    end
    for _, names in ipairs(each.receivers and { { "interval" }, { "velocity", "fields" } } or {}) do
      inherit(each.receivers, spec.receivers or {}, names)
    end
    for _, own in ipairs(each.sources or spec.sources or {}) do
      source.settle(own, spec)
    end
    for _, own in ipairs(lists.join({ each.receivers or spec.receivers })) do
      settle_receivers(own, spec)
    end
  end
end

return shot
