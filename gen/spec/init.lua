-- From a spec's text to the checked table.
local check = require("gen.spec.check")
local element = require("gen.element")
local equations = require("gen.equation")
local fault = require("gen.fault")
local open = require("gen.spec.open")
local overrides = require("gen.spec.overrides")
local released = require("gen.spec.released")
local sandbox = require("gen.spec.sandbox")
local schema = require("gen.spec.schema")

local spec = {}

--- The equation comes first, since the other keys follow from it. A wrong `element` is left for the schema to name.
---@param host Host
---@param raw table
---@param folder string
---@return Equation
local function load_equation(host, raw, folder)
  local given, kind = rawget(raw, "equation"), element.kinds[rawget(raw, "element")]
  local dimension, name = kind and kind.shape.dimension or 2, given == nil and released.DEFAULT_EQUATION or given
  if type(name) == "string" and name:lower():find("%.lua$") then
    local path = check.path(name, "equation", { folder = folder })
    if not host.is_trusted then
      fault.at("equation", "%s would run with your rights, and so would the kernels that it shapes. If you trust it, "
        .. "add --trust-template", path)
    end
    return equations.read(host, path, dimension, raw)
  elseif type(name) ~= "string" or not equations.is_shipped(name) then
    fault.at("equation", "must be %s, or the path of a file that ends in .lua, not %s%s",
      fault.choices(equations.shipped()), fault.show(name), fault.suggestion(name, equations.shipped()))
  end
  return equations.named(name, dimension, raw)
end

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
  local left_open = open.fill(raw)
  local unseen = { physics = load_equation(host, raw, folder), damped = {} } -- by the runtime's copy of the spec
  return schema(raw, setmetatable({ folder = folder, functions = {}, open = left_open }, { __index = unseen }))
end

return spec
