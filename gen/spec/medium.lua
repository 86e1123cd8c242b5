-- The spec's `medium`. Each region leaves here whole, with what it inherits filled in.
local check = require("gen.spec.check")
local fault = require("gen.fault")
local field = require("gen.spec.field")
local lists = require("gen.lists")
local mesh = require("gen.spec.mesh")

local medium = {}

local MOST_MECHANISMS = 8
local USUAL_MECHANISMS = 3 -- hold Q to 1% over the 25 to 1 of a Ricker wavelet's band
local GAIN = 3.2 -- of accuracy, with each further one
local VOIGT = { [2] = { 1, 3, 5 }, [3] = { 1, 2, 3, 4, 5, 6 } }

---@param item any
---@param key string
---@param spec table
---@return table[] entries the upper triangle by rows
local function stiffness(item, key, spec)
  local indices, keys = VOIGT[spec.dimension], {}
  for i, row in ipairs(indices) do
    for j = i, #indices do
      table.insert(keys, { "c" .. row .. indices[j], field.of(check.number), default = 0 })
    end
  end
  local record = check.record(keys)(item, key, spec)
  return lists.map(keys, function(entry)
    return record[entry[1]]
  end)
end

local share = check.between(0, 1)
local mechanism = check.record({
  { "tau", check.positive, required = true },
  { "Y", share },
  { "Y_bulk", share },
  { "Y_shear", share },
}, function(record, key)
  check.one_of(record, key, { "Y", "Y_bulk" }, true)
  check.one_of(record, key, { "Y", "Y_shear" })
  record.Y_bulk, record.Y_shear = record.Y or record.Y_bulk, record.Y or record.Y_shear or 0
end)

local speed, quality = field.of(check.positive, "speed"), field.of(check.positive)
local PROPERTIES = {
  { "c", speed },
  { "rho", field.of(check.positive, "density") },
  { "cp", speed },
  { "cs", field.of(check.between(0, 1e10), "vs", true) },
  { "stiffness", stiffness },
  { "Q", quality },
  { "Qp", quality },
  { "Qs", quality },
  { "mechanisms", check.list(mechanism, MOST_MECHANISMS) },
}

--- Leaves the speed of sound or of P waves in `c`, and their Q in `Qp`.
---@param record table
---@param key string
---@param spec table
local function settle_names(record, key, spec)
  for _, name in ipairs(spec.equation == "elastic" and {} or { "cp", "cs", "stiffness", "Qp", "Qs" }) do
    if record[name] then
      fault.at(key .. "." .. name, 'needs equation = "elastic"; sound has c and Q')
    end
  end
  if spec.equation == "elastic" and record.c then
    fault.at(key .. ".c", "elastic waves have cp and cs, and a fluid has cs = 0")
  end
  for _, pair in ipairs({ "stiffness cp", "stiffness cs", "Q Qp", "Q Qs", "mechanisms Q", "mechanisms Qp",
    "mechanisms Qs" }) do
    check.one_of(record, key, { pair:match("(%S+) (%S+)") })
  end
  for _, part in ipairs({ "Y_bulk", "Y_shear" }) do
    local sum = 0
    for _, each in ipairs(record.mechanisms or {}) do
      sum = sum + each[part]
    end
    if sum >= 1 then
      fault.at(key .. ".mechanisms", "%s adds up to %g, which leaves no stiffness; it must stay below 1", part, sum)
    end
  end
  record.c, record.Qp, record.Qs = record.c or record.cp, record.Q or record.Qp, record.Q or record.Qs
  record.cp, record.Q = nil, nil
end

--- Takes from `rest` what the material lacks, unless it says the same thing another way.
---@param own table
---@param rest table
local function inherit(own, rest)
  for _, ways in ipairs({ { "stiffness", "c", "cs" }, { "mechanisms", "Qp", "Qs" } }) do
    local whole, first, second = table.unpack(ways)
    own[whole] = own[whole] or not own[first] and not own[second] and rest[whole] or nil
    if not own[whole] then
      own[first], own[second] = own[first] or rest[first], own[second] or rest[second]
    end
  end
  own.rho = own.rho or rest.rho
end

---@param record table
---@return {value: table, key: string}[]
local function materials_of(record)
  return lists.join({ { value = record, key = "medium" } }, lists.map(record.regions or {}, function(region)
    return { value = region.value, key = "medium.regions." .. region.name }
  end))
end

---@param material table
---@param key string
---@param record table the whole medium
---@param spec table
local function require_whole(material, key, record, spec)
  local same_losses = material.Qp == material.Qs
  for _, each in ipairs(material.mechanisms or {}) do
    same_losses = same_losses and each.Y_bulk == each.Y_shear
  end
  if (material.Qp or material.Qs) and not record.reference_frequency then
    fault.at("medium.reference_frequency", "is missing; with a Q, the speeds hold at one frequency only")
  elseif material.stiffness and not same_losses then
    fault.at(key, "a stiffness takes one Q, or one Y, for all waves")
  elseif material.stiffness and spec.mass ~= "wadg" and spec.element:find("^t") then
    fault.at(key .. ".stiffness", 'needs mass = "wadg", not "%s"', spec.mass)
  elseif material.Qs and not material.Qp and spec.equation == "elastic" then
    fault.at(key .. ".Qp", "is missing, though Qs is given")
  end
end

medium.record = check.record(lists.join(PROPERTIES, {
  { "regions", check.named(check.record(PROPERTIES, settle_names)) },
  { "sampling", check.choice({ "point", "average" }), default = mesh.default("average", "point") },
  { "reference_frequency", check.positive },
  { "band", check.list(check.positive, 2) },
}), function(record, key, spec)
  settle_names(record, key, spec)
  for _, name in ipairs({ "rho", spec.equation == "acoustic" and "c" or nil }) do
    record[name] = record[name] or { constant = 1, key = key .. "." .. name, builtin = true }
  end
  if record.band and not (#record.band == 2 and record.band[1] < record.band[2]) then
    fault.at(key .. ".band", "must be a lower and a higher frequency")
  end
  for _, material in ipairs(materials_of(record)) do
    inherit(material.value, record)
    require_whole(material.value, material.key, record, spec)
  end
end)

--- How many memory variables each stress of a lossy element has.
---@param record table
---@param accuracy number
---@return integer
function medium.mechanisms(record, accuracy)
  local band, count = record.band, 0
  local for_band = band and math.ceil(1.2 * math.log(band[2] / band[1], 10) + 1.05) or USUAL_MECHANISMS
  if for_band > MOST_MECHANISMS then
    fault.at("medium.band", "%g to %g is too wide for %d mechanisms", band[1], band[2], MOST_MECHANISMS)
  end
  for_band = math.min(for_band + math.max(math.ceil(math.log(0.01 / accuracy, GAIN) - 0.1), 0), MOST_MECHANISMS)
  for _, material in ipairs(materials_of(record)) do
    count = math.max(count, material.value.Qp and for_band or #(material.value.mechanisms or {}))
  end
  return count
end

return medium
