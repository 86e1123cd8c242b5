-- What Lua's table library lacks.
local lists = {}

---@generic A, B
---@param list A[]
---@param change fun(item: A, i: integer): B
---@return B[]
function lists.map(list, change)
  local changed = {}
  for i, item in ipairs(list) do
    changed[i] = change(item, i)
  end
  return changed
end

---@generic A
---@param ... A[]
---@return A[]
function lists.join(...)
  local joined = {}
  for _, list in ipairs({ ... }) do
    table.move(list, 1, #list, #joined + 1, joined)
  end
  return joined
end

---@param list any[]
---@param wanted any
---@return boolean
function lists.contains(list, wanted)
  for _, item in ipairs(list) do
    if item == wanted then
      return true
    end
  end
  return false
end

---@generic T
---@param list T[]
---@param positions integer[]
---@return T[]
function lists.pick(list, positions)
  return lists.map(positions, function(position)
    return list[position]
  end)
end

return lists
