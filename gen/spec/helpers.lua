-- The functions that a spec gets beside Lua's own.
local check = require("gen.spec.check")

local helpers = { exports = {} }

local kinds = setmetatable({}, { __mode = "k" })

---@param item any
---@return "grid"|"sampled"|nil which helper made it
function helpers.kind(item)
  return type(item) == "table" and kinds[item] or nil
end

-- These only mark their table. The schema checks it, because it knows the key to blame.
for _, kind in ipairs({ "grid", "sampled" }) do
  helpers.exports[kind] = function(options)
    kinds[check.table(options, kind)] = kind
    return options
  end
end

local pulse = check.record({ { "frequency", check.positive, required = true }, { "delay", check.number } })

---@param name string
---@param shape fun(a: number): number
---@return fun(options: table): (fun(t: number): number)
local function wavelet(name, shape)
  return function(options)
    local checked = pulse(options, name, {})
    local rate, delay = math.pi * checked.frequency, checked.delay or 1.5 / checked.frequency
    return function(t)
      return shape((rate * (t - delay)) ^ 2)
    end
  end
end

helpers.exports.ricker = wavelet("ricker", function(a)
  return (1 - 2 * a) * math.exp(-a)
end)

helpers.exports.gaussian = wavelet("gaussian", function(a)
  return math.exp(-a)
end)

return helpers
