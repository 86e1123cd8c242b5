-- The space of kernel variants: one value for each option that the target offers.
-- A variant is named by its choices, as in "basis=bernstein,vector=avx2,fusion=fused".
local fault = require("gen.fault")
local lists = require("gen.lists")
local text = require("gen.text")

local variants = {}

variants.targets = { c = require("gen.target.c"), opencl = require("gen.target.opencl") }

local RUNTIME_OPTIONS = { order = true, constant_media = true }

---@param target string
---@param variant table
---@param part "source"? leaves out the choices that the source does not depend on
---@return string
function variants.name(target, variant, part)
  local words = {}
  for _, option in ipairs(variants.targets[target].options) do
    if variant[option.name] and not (part and RUNTIME_OPTIONS[option.name]) then
      words[#words + 1] = option.name .. "=" .. variant[option.name]
    end
  end
  return table.concat(words, ",")
end

---@param name string
---@return table<string, string|integer> choices
function variants.parse(name)
  local choices = {}
  for key, choice in name:gmatch("([%w_]+)%s*=%s*([^,%s]+)") do
    choices[key] = math.tointeger(tonumber(choice)) or choice
  end
  return choices
end

---@return string[] names of the options of all targets
function variants.option_names()
  local names = {}
  for _, target in pairs(variants.targets) do
    for _, option in ipairs(target.options) do
      names[option.name] = true
    end
  end
  return text.sorted_keys(names)
end

--- The values that an option may take, the default first. A pinned option has just one.
---@param option Option
---@param problem table
---@param device table
---@param chosen table the options before it
---@return (string|integer)[]
local function allowed(option, problem, device, chosen)
  local values, pin = option.values(problem, device, chosen), problem.variant[option.name]
  if problem.custom and #values > 0 then
    values = lists.join(values, problem.custom.choices[option.name] or {})
  end
  if not pin or #values == 0 then
    return values
  elseif not lists.contains(values, pin) then
    fault.at("variant." .. option.name, "must be %s for this element and device, not %s", fault.choices(values),
      fault.show(pin))
  end
  return { pin }
end

--- The variant nearest to some wishes: an impossible or missing one gives way to the default.
---@param problem table
---@param device table
---@param wishes table
---@return table variant
function variants.complete(problem, device, wishes)
  local chosen = {}
  for _, option in ipairs(variants.targets[device.target].options) do
    local values = allowed(option, problem, device, chosen)
    chosen[option.name] = lists.contains(values, wishes[option.name]) and wishes[option.name] or values[1]
  end
  return chosen
end

--- The variants that differ from one in a single choice, the weightier options first.
---@param problem table
---@param device table
---@param variant table
---@return table[]
function variants.neighbours(problem, device, variant)
  local found = {}
  for _, option in ipairs(variants.targets[device.target].options) do
    for _, choice in ipairs(allowed(option, problem, device, variant)) do
      if choice ~= variant[option.name] then -- another shape starts from its own defaults
        local wishes = setmetatable({ [option.name] = choice }, { __index = not option.leads and variant or nil })
        found[#found + 1] = variants.complete(problem, device, wishes)
      end
    end
  end
  return found
end

--- Variants that between them make every choice of every option, in every shape.
---@param problem table
---@param device table
---@return table[]
function variants.covering(problem, device)
  local default = variants.complete(problem, device, {})
  local found = { default }
  local function source_of(variant)
    return variants.name(device.target, variant, "source")
  end
  for _, variant in ipairs(variants.neighbours(problem, device, default)) do
    found[#found + 1] = variant
    for _, further in ipairs(variant.shape ~= default.shape and variants.neighbours(problem, device, variant) or {}) do
      local new_source = source_of(further) ~= source_of(variant)
      found[#found + 1] = further.shape == variant.shape and new_source and further or nil
    end
  end
  return found
end

--- What to try where a variant exceeds a device's limits: the same with ever fewer elements in a work-group,
--- and only then other shapes.
---@param problem table
---@param device table
---@param variant table
---@return table[]
function variants.smaller(problem, device, variant)
  local found, count = {}, variant.group_elements or 1
  while count > 1 do
    count = count // 2
    local wishes = { group_elements = count, item_elements = math.min(variant.item_elements or 1, count) }
    found[#found + 1] = variants.complete(problem, device, setmetatable(wishes, { __index = variant }))
  end
  return lists.join(found, variants.covering(problem, device))
end

---@param problem table
---@param device table
---@return table[] every combination of choices
function variants.all(problem, device)
  local found = { {} }
  for _, option in ipairs(variants.targets[device.target].options) do
    local longer = {}
    for _, start in ipairs(found) do
      local values = allowed(option, problem, device, start)
      for i = 1, math.max(#values, 1) do
        local variant = { [option.name] = values[i] }
        for key, choice in pairs(start) do
          variant[key] = choice
        end
        longer[#longer + 1] = variant
      end
    end
    found = longer
  end
  return found
end

return variants
