-- Text that comes out the same on every run and in every locale.
local text = {}

--- The shortest decimal that reads back as the same number.
---@param x number
---@param single boolean? it need only survive as a float
---@return string
function text.number(x, single)
  local format = single and "f" or "d"
  local written
  for digits = single and 6 or 15, 17 do
    written = ("%." .. digits .. "g"):format(x)
    if string.pack(format, tonumber(written)) == string.pack(format, x) then
      break
    end
  end
  return (written:gsub("[^%w+-]+", "."))
end

---@generic K
---@param map table<K, any>
---@return K[]
function text.sorted_keys(map)
  local keys = {}
  for key in pairs(map) do
    keys[#keys + 1] = key
  end
  table.sort(keys, function(a, b)
    return tostring(a) < tostring(b)
  end)
  return keys
end

return text
