-- Moment tensors: by their entries, or as the double couple of a fault.
local check = require("gen.spec.check")
local fault = require("gen.fault")
local lists = require("gen.lists")

local moment = {}

local AXES = { "x", "y", "z" }
local ENTRIES = { [2] = { "xx", "yy", "xy" }, [3] = { "xx", "yy", "zz", "yz", "xz", "xy" } }

local double_couple = check.record({
  { "strike", check.between(-360, 360), required = true },
  { "dip", check.between(0, 90), required = true },
  { "rake", check.between(-360, 360), required = true },
  { "m0", check.positive, default = 1 },
})

---@param item any
---@param key string
---@param spec table
---@return table
function moment.record(item, key, spec)
  if next(check.table(item, key)) == nil then
    fault.at(key, "needs entries such as xx and xy, or strike, dip and rake")
  elseif rawget(item, "strike") or rawget(item, "dip") or rawget(item, "rake") then
    return spec.dimension == 3 and double_couple(item, key, spec)
      or fault.at(key, "strike, dip and rake are for three dimensions; give xx, yy and xy")
  end
  return check.record(lists.map(ENTRIES[spec.dimension], function(name)
    return { name, check.number, default = 0 }
  end))(item, key, spec)
end

--- The fault's normal and its slip, by Aki and Richards's conventions. With `depth` the axes point
--- north, east and down, and otherwise east, north and up.
---@param given table
---@param depth boolean
---@return number[] normal
---@return number[] slip
local function fault_vectors(given, depth)
  local sin, cos = math.sin, math.cos
  local strike, dip, rake = math.rad(given.strike), math.rad(given.dip), math.rad(given.rake)
  local function vector(north, east, down)
    return depth and { north, east, down } or { east, north, -down }
  end
  return vector(-sin(dip) * sin(strike), sin(dip) * cos(strike), -cos(dip)),
    vector(cos(rake) * cos(strike) + cos(dip) * sin(rake) * sin(strike),
      cos(rake) * sin(strike) - cos(dip) * sin(rake) * cos(strike), -sin(rake) * sin(dip))
end

---@param given table from `moment.record`
---@param spec table
---@return number[] entries by rows
function moment.tensor(given, spec)
  local entries, normal, slip = {}, nil, nil
  if given.strike then
    normal, slip = fault_vectors(given, spec.depth)
  end
  for i = 1, spec.dimension do
    for j = 1, spec.dimension do
      table.insert(entries, normal and given.m0 * (normal[i] * slip[j] + normal[j] * slip[i])
        or given[AXES[math.min(i, j)] .. AXES[math.max(i, j)]])
    end
  end
  return entries
end

return moment
