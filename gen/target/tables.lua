-- A program's constant tables: in the source, or in two device buffers where it would not fit.
local Writer = require("gen.target.writer")
local lists = require("gen.lists")
local text = require("gen.text")

---@class Tables
---@field members {reals: number[][], indices: integer[][]} for the source
---@field bytes integer of constant memory
---@field reals number[] for the buffer table_reals
---@field indices integer[] for the buffer table_indices
---@field offsets {name: string, value: integer}[] that the source has named
---@field topic string what new tables are named after
---@field parameters string what a helper function needs to reach the tables
---@field arguments string
local Tables = {}
Tables.__index = Tables

---@param single boolean
---@param qualifiers {reals: string, indices: string}? declare tables in the source; nil puts the tables in buffers
---@return Tables
function Tables.new(single, qualifiers)
  local new = { single = single, qualifiers = qualifiers, bytes = 0, known = {}, offsets = {}, uses = {} }
  new.topic = "table"
  new.reals, new.indices, new.members = {}, {}, { reals = {}, indices = {} }
  new.parameters = qualifiers and "" or ", __global const real *table_reals, __global const int *table_indices"
  new.arguments = qualifiers and "" or ", table_reals, table_indices"
  return setmetatable(new, Tables)
end

---@param x number
---@return string
function Tables:literal(x)
  local written = text.number(x, self.single)
  return written .. (written:find("[.e]") and "" or ".0") .. (self.single and "f" or "")
end

--- Names what follows after a statement's operator, or else after the statement.
---@param statement Statement
function Tables:turn_to(statement)
  self.topic = statement.matrix and statement.matrix.name or statement.label
end

--- The topic with an ending, numbered if it has been asked for before.
---@param ending string
---@return string
function Tables:fresh_name(ending)
  local name = self.topic .. "_" .. ending
  self.uses[name] = (self.uses[name] or 0) + 1
  return self.uses[name] > 1 and name .. "_" .. self.uses[name] or name
end

--- An equation's file chooses some of the names, so two places may ask for the same one.
---@param tables Tables
---@param name string
---@param offset integer
---@return string constant
local function name_offset(tables, name, offset)
  local constant = "AT_" .. name:upper()
  while (tables.known[constant] or offset) ~= offset do
    constant = constant .. "_"
  end
  if not tables.known[constant] then
    tables.known[constant] = offset
    table.insert(tables.offsets, { name = constant, value = offset })
  end
  return constant
end

--- The text of where a view starts in its array: in a buffer, by the name of what lies there.
---@param view Value
---@return string|integer
function Tables:offset(view)
  for _, section in ipairs(view.array) do
    local within, size = view.offset - section.offset, section.size
    if within >= 0 and within < section.count * (size or 1) then
      local index = size and within // size or 0
      local name = section.names and section.names[index + 1]
        or size and section.count > 1 and section.name .. "_" .. index
        or section.name
      return Writer.sum(name_offset(self, name, section.offset + index * (size or 0)), within - index * (size or 0))
    end
  end
  return view.offset
end

---@param tables Tables
---@param kind "reals"|"indices"
---@param list number[]
---@return {name: string, offset: string|integer}
local function declare(tables, kind, list)
  local name = tables:fresh_name(kind == "reals" and "entries" or "places")
  if not tables.qualifiers then
    local place = { name = "table_" .. kind, offset = name_offset(tables, name, #tables[kind]) }
    table.move(list, 1, #list, #tables[kind] + 1, tables[kind])
    return place
  end
  table.insert(tables.members[kind], table.move(list, 1, #list, 1, { name = name }))
  tables.bytes = tables.bytes + #list * (kind == "indices" and 2 or tables.single and 4 or 8)
  return { name = kind .. "." .. name, offset = 0 }
end

--- The tables of each kind form one structure, as OpenCL promises only eight constant variables.
---@return string declarations
function Tables:text()
  local out = Writer.new()
  if #self.offsets > 0 then
    out:line("/* Where things start: among an element's values in a buffer, or in a table. */")
    out:open("enum")
    for _, offset in ipairs(self.offsets) do
      out:line("%s = %d,", offset.name, offset.value)
    end
    out:close(";")
  end
  for _, kind in ipairs({ "reals", "indices" }) do
    local members, real = self.members[kind], kind == "reals"
    if #members > 0 then
      out:open("%s struct", self.qualifiers[kind])
      for _, list in ipairs(members) do
        out:line("%s %s[%d];", real and "real" or "unsigned short", list.name, #list)
      end
      out:close((" %s = {"):format(kind))
      for _, list in ipairs(members) do
        local items = lists.map(list, function(x)
          return real and self:literal(x) or x
        end)
        local per_line = real and 4 or 16
        out:verbatim(("  { /* %s */"):format(list.name))
        for first = 1, #items, per_line do
          out:verbatim("    " .. table.concat(items, ", ", first, math.min(first + per_line - 1, #items)) .. ",")
        end
        out:verbatim("  },")
      end
      out:line("};")
    end
  end
  return out:text()
end

--- A table, declared on first use.
---@param kind "reals"|"indices"
---@param list number[]
---@return fun(index: string|integer): string entry the text that reads one entry
function Tables:lookup(kind, list)
  local key = kind .. table.concat(lists.map(list, function(x)
    return string.pack("d", x)
  end))
  self.known[key] = self.known[key] or declare(self, kind, list)
  local place = self.known[key]
  return function(index)
    return ("%s[%s]"):format(place.name, Writer.sum(place.offset, index))
  end
end

--- The text of list[index], as arithmetic where the list is evenly spaced.
---@param list integer[]
---@param index string|integer counted from 0
---@return string|integer
function Tables:index(list, index)
  if math.type(index) then
    return list[index + 1]
  end
  local step = (list[2] or list[1]) - list[1]
  for i, entry in ipairs(list) do
    if entry ~= list[1] + (i - 1) * step then
      local least = math.min(table.unpack(list)) -- so that lists which are shifted alike share a table
      return Writer.sum(least, self:lookup("indices", lists.map(list, function(place)
        return place - least
      end))(index))
    end
  end
  return Writer.sum(list[1], Writer.times(index, step))
end

return Tables
