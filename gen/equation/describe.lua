-- An equation as the plain tables that runtime/equation reads. Places count from 0.
local algebra = require("gen.equation.algebra")
local formula = require("gen.equation.formula")
local impedance = require("gen.equation.impedance")
local lists = require("gen.lists")
local medium = require("gen.spec.medium")
local quantities = require("gen.equation.quantities")
local released = require("gen.spec.released")
local text = require("gen.text")

local describe = {}

---@param item {index: integer}|integer
---@return integer
local function place(item)
  return (type(item) == "table" and item.index or item) - 1
end

---@param kind Kind
---@param equation Equation
---@return table
local function describe_kind(kind, equation)
  local impedances, impedances_turn = impedance.of_channels(equation, kind)
  return {
    name = kind.name,
    fields = lists.map(kind.fields, place),
    stresses = kind.stresses,
    weights = lists.map(kind.weights, place),
    blocks = lists.map(kind.blocks, function(block)
      local rows = lists.map(block.rows, function(row)
        return lists.map(row, place)
      end)
      return { name = block.name, section = block.section, first_entry = block.first_entry - 1, rows = rows }
    end),
    tensors = kind.tensors,
    channels = lists.map(kind.channels, place),
    touched = algebra.build(equation.dimension, #kind.fields, function(axis, field)
      return kind.divides(field, axis) and 1 or 0
    end),
    is_like_sound = kind.is_like_sound,
    is_anisotropic = kind.anisotropic,
    needs = lists.map(kind.needs, place),
    condition = kind.when and formula.compile({ kind.condition }),
    requirements = formula.compile(kind.conditions),
    coefficients = formula.compile(kind.coefficients),
    speeds = formula.compile(lists.join(kind.given_speeds, { kind.inertia })),
    shortening = formula.compile({ kind.shortened }),
    signature = formula.compile(kind.signature),
    waves = formula.compile(kind.waves),
    impedances = formula.compile(impedances),
    impedances_turn = impedances_turn,
  }
end

---@param equation Equation
---@return table[]
local function describe_parameters(equation)
  local in_velocity, count = {}, #equation.weights
  for _, kind in ipairs(equation.kinds) do
    for _, weight in ipairs(kind.weights) do
      local own = { kind.coefficients[weight.index], kind.coefficients[count + weight.index] }
      in_velocity = lists.join(in_velocity, weight.group == 2 and own or {})
    end
    for _, block in ipairs(kind.blocks) do
      in_velocity = lists.join(in_velocity, table.unpack(block.group == 2 and block.given or {}))
    end
  end
  in_velocity = formula.inputs(in_velocity)
  return lists.map(equation.parameters, function(parameter, i)
    return { name = parameter.name, key = released.key(equation, parameter.key), place = parameter.place,
      least = released.least(parameter), most = parameter.most, may_vanish = parameter.least <= 0,
      divides_kinds = parameter.divides_kinds, in_velocity = lists.contains(in_velocity, i) }
  end)
end

--- Pictures show the outputs of one component, and the first that is usually recorded.
---@param output Output
---@param equation Equation
---@return table
local function describe_output(output, equation)
  local is_chief = output.name == (equation.usually_recorded or { equation.outputs[1].name })[1]
  local rate = output.same_as
  for _, other in ipairs(output.integral and equation.outputs or {}) do
    local is_recorded_twin = other.same_as == output.same_as and not other.integral and other.recorded ~= "never"
    rate = rate.recorded == "never" and is_recorded_twin and other or rate
  end
  return { name = output.name, title = output.title or output.name, unit = output.unit, rank = output.rank,
    first = output.first - 1, count = #output.components, group = output.groups[1] and 0 or 1,
    is_integral = output.integral, same_as = place(rate or output), is_chief = is_chief,
    is_pictured = is_chief or #output.components == 1 and not output.same_as }
end

---@param problem table
---@return table
function describe.equation(problem)
  local equation = problem.physics
  local attenuation, plain_source, has_several_waves = equation.attenuation, equation.source_named[""], false
  for _, kind in ipairs(equation.kinds) do
    has_several_waves = has_several_waves or kind.waves[1] ~= kind.waves[2]
  end
  local options = {}
  for _, option in ipairs(equation.options) do
    options[option.name] = option.value
  end
  return {
    name = equation.name,
    is_default = equation.name == released.DEFAULT_EQUATION,
    text = equation.text,
    options = options,
    hint = equation.hint,
    parameters = describe_parameters(equation),
    speed_parameters = { equation.speed_parameters[1] or 0, equation.speed_parameters[2] or 0 },
    attenuation = attenuation and { weights = lists.map(attenuation.weights, place), share = attenuation.share,
      qualities = medium.QUALITIES, strengths = medium.STRENGTHS },
    fields = lists.map(equation.fields, function(field)
      return { name = field.name, weight = place(field.weight) }
    end),
    stresses = equation.stresses,
    weights = lists.map(equation.weights, function(weight)
      return { name = weight.name, group = weight.group - 1, is_damped = problem.damped[weight.name] }
    end),
    channels = lists.map(equation.channels, function(channel)
      return { first = channel.first - 1, is_normal = channel.along == "normal", place = channel.place - 1 }
    end),
    kinds = lists.map(equation.kinds, function(kind)
      return describe_kind(kind, equation)
    end),
    face_channels = equation.face_channels,
    layer = equation.layer,
    is_like_sound = equation.is_like_sound,
    has_several_waves = has_several_waves,
    has_direct_sources = equation.has_direct_sources,
    plain_source = plain_source and quantities.effect(plain_source, { [""] = 1 }, { 1 }),
    walls = lists.map(equation.walls, function(wall)
      return { name = wall.name, reflections = wall.reflections }
    end),
    outputs = lists.map(equation.outputs, function(output)
      return describe_output(output, equation)
    end),
    quantities = lists.map(equation.quantities, function(quantity)
      return { name = quantity.name, suffix = quantity.suffix, output = place(quantity.output),
        reading = quantity.reading, setting = quantity.setting }
    end),
    state = lists.map(equation.state, place),
    usually_recorded = equation.usually_recorded,
    velocity = equation.output_named.u and place(equation.output_named.u),
  }
end

--- What a kind's requirement says of a material that fails it.
---@param equation Equation
---@param failure {kind: integer, requirement: integer, values: number[], place: string}
---@return string
function describe.complaint(equation, failure)
  local complaint, words = equation.kinds[failure.kind + 1].complaints[failure.requirement + 1], {}
  for i, parameter in ipairs(equation.parameters) do
    words[parameter.name] = text.number(tonumber(("%g"):format(failure.values[i])))
  end
  words.place = failure.place
  return ((complaint:find("{place}") and complaint or "at {place}, " .. complaint):gsub("{([%w_]+)}", words))
end

return describe
