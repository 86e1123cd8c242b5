-- Finds the loops in a sparse matrix.
--
-- A sum-factorised operator arrives as a plain matrix that falls apart into small independent
-- blocks. Blocks that are shifted copies of each other become one pattern, and so one loop.
local patterns = {}

---@class Pattern
---@field matrix Matrix the block
---@field inputs integer[] where its columns lie, from the start of a copy
---@field outputs integer[] where its rows lie
---@field input_starts integer[] one for each copy, counted from 0
---@field output_starts integer[]

---@param whole Matrix
---@return integer[][] groups of rows that share columns
function patterns.connected_rows(whole)
  local leader, first_user = {}, {}
  local function find(i)
    while leader[i] ~= i do
      leader[i], i = leader[leader[i]], leader[i]
    end
    return i
  end
  for i, row in ipairs(whole) do
    leader[i] = i
    for _, column in ipairs(row.columns) do
      first_user[column] = first_user[column] or i
      leader[find(i)] = find(first_user[column])
    end
  end
  local groups, group_of = {}, {}
  for i in ipairs(whole) do
    local root = find(i)
    group_of[root] = group_of[root] or #groups + 1
    groups[group_of[root]] = groups[group_of[root]] or {}
    table.insert(groups[group_of[root]], i)
  end
  return groups
end

---@param whole Matrix
---@param rows integer[] ascending
---@return Pattern with one copy
local function cut(whole, rows)
  local used, columns = {}, {}
  for _, i in ipairs(rows) do
    for _, column in ipairs(whole[i].columns) do
      columns[#columns + 1], used[column] = not used[column] and column or nil, true
    end
  end
  table.sort(columns)
  local pattern = {
    inputs = {},
    outputs = {},
    input_starts = { (columns[1] or 1) - 1 },
    output_starts = { rows[1] - 1 },
  }
  for k, column in ipairs(columns) do
    pattern.inputs[k], used[column] = column - columns[1], k
  end
  pattern.matrix = { rows = #rows, cols = #columns }
  for k, i in ipairs(rows) do
    pattern.outputs[k], pattern.matrix[k] = i - rows[1], { columns = {}, values = whole[i].values }
    for n, column in ipairs(whole[i].columns) do
      pattern.matrix[k].columns[n] = used[column]
    end
  end
  return pattern
end

---@param pattern Pattern
---@return string
local function fingerprint(pattern)
  local parts = { table.concat(pattern.inputs, " "), table.concat(pattern.outputs, " ") }
  for _, row in ipairs(pattern.matrix) do
    parts[#parts + 1] = table.concat(row.columns, " ") .. string.pack(("d"):rep(#row.values), table.unpack(row.values))
  end
  return table.concat(parts, ";")
end

--- The matrix as one pattern, for code that is to be unrolled.
---@param whole Matrix
---@return Pattern[]
function patterns.single(whole)
  local rows = {}
  for i in ipairs(whole) do
    rows[i] = i
  end
  return { cut(whole, rows) }
end

---@param whole Matrix
---@return Pattern[]
function patterns.find(whole)
  local found, by_fingerprint = {}, {}
  for _, rows in ipairs(patterns.connected_rows(whole)) do
    local pattern = cut(whole, rows)
    local key = fingerprint(pattern)
    local twin = by_fingerprint[key]
    if twin then
      table.insert(twin.input_starts, pattern.input_starts[1])
      table.insert(twin.output_starts, pattern.output_starts[1])
    else
      found[#found + 1], by_fingerprint[key] = pattern, pattern
    end
  end
  return found
end

return patterns
