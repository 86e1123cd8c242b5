-- From a spec's text to the checked table.
local check = require("gen.spec.check")
local fault = require("gen.spec.fault")
local overrides = require("gen.spec.overrides")
local sandbox = require("gen.spec.sandbox")
local schema = require("gen.spec.schema")
local stage = require("templates.stage")
local text = require("gen.text")
local variants = require("gen.variants")

local spec = {}

---@param host Host
---@param source string
---@param path string
---@param settings string[] overrides, as KEY=VALUE
---@return table
function spec.load(host, source, path, settings)
  local folder = path:match("^.*/") or ""
  local environment = sandbox.environment(host, folder)
  local raw = sandbox.compile(source, path, environment)()
  if type(raw) ~= "table" then
    fault.at("", 'a spec must end with return { element = "...", N = ... }, but this one returns %s', fault.show(raw))
  end
  for _, setting in ipairs(settings) do
    overrides.apply(raw, setting, environment)
  end
  return schema(raw, "", { folder = folder, functions = {} })
end

---@param names string[]
---@param each Checker
---@return Checker
local function any_of(names, each)
  local fields = {}
  for i, name in ipairs(names) do
    fields[i] = { name, each }
  end
  return check.record(fields)
end

---@param item any
---@param key string
---@return function
local function template_function(item, key)
  return type(item) == "function" and item or fault.at(key, "must be a function, not %s", fault.show(item))
end

local custom = check.record({
  { "templates", any_of(text.sorted_keys(stage.operations), template_function), default = {} },
  { "choices", any_of(variants.option_names(), check.list(check.integer(0, 100000), 64)), default = {} },
})

--- Runs the file that the spec's `template` names. It is trusted like the generator itself.
---@param host Host
---@param path string
---@return {templates: table<string, function>, choices: table<string, integer[]>}
function spec.load_template(host, path)
  return custom(sandbox.compile(host.read(path), path, setmetatable({}, { __index = _G }))(), "template", {})
end

return spec
