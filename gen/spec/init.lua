-- From a spec's text to the checked table.
local fault = require("gen.fault")
local overrides = require("gen.spec.overrides")
local sandbox = require("gen.spec.sandbox")
local schema = require("gen.spec.schema")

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

return spec
