-- Errors that are the user's to mend. They name the key and the value.
local lists = require("gen.lists")
local text = require("gen.text")

local fault = {}

---@param key string
---@param format string
---@param ... any
function fault.at(key, format, ...)
  error({ fault = (key == "" and "" or key .. ": ") .. format:format(...) }, 0)
end

---@param item any
---@return string
function fault.show(item)
  if type(item) == "string" then
    return '"' .. item:sub(1, 60):gsub("%c", "?") .. (#item > 60 and '..."' or '"')
  elseif math.type(item) == "float" then
    return item ~= item and "nan" or text.number(item)
  elseif type(item) == "table" then
    return rawlen(item) > 0 and ("a list of %d"):format(rawlen(item)) or next(item) and "a table" or "an empty table"
  end
  return type(item) == "function" and "a function" or tostring(item)
end

---@param list any[]
---@return string such as `"a", "b" or "c"`
function fault.choices(list)
  local shown = lists.map(list, fault.show)
  return #list > 1 and table.concat(shown, ", ", 1, #list - 1) .. " or " .. shown[#list] or shown[1]
end

--- Edits between two words, a swap of neighbours counting as one.
---@param a string
---@param b string
---@return integer
local function distance(a, b)
  local cost = {}
  for i = 0, #a do
    cost[i] = { [0] = i }
    for j = 1, #b do
      cost[i][j] = i == 0 and j
        or math.min(cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + (a:byte(i) == b:byte(j) and 0 or 1))
      if i > 1 and j > 1 and a:byte(i) == b:byte(j - 1) and a:byte(i - 1) == b:byte(j) then
        cost[i][j] = math.min(cost[i][j], cost[i - 2][j - 2] + 1)
      end
    end
  end
  return cost[#a][#b]
end

---@param word any
---@param known string[]
---@return string hint empty where nothing is close
function fault.suggestion(word, known)
  local written = tostring(word):sub(1, 60):lower()
  local best, least = nil, math.max(1, #written // 3) + 1
  for _, candidate in ipairs(known) do
    local edits = distance(written, candidate:lower())
    if edits < least then
      best, least = candidate, edits
    end
  end
  return best and (' (did you mean "%s"?)'):format(best) or ""
end

return fault
