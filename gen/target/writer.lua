-- Indented lines of C-like source.

---@class Writer
local Writer = {}
Writer.__index = Writer

local WIDTH = 100

---@return Writer
function Writer.new()
  return setmetatable({ indent = "" }, Writer)
end

---@param format string
---@param ... any
function Writer:line(format, ...)
  local line, indent = select("#", ...) > 0 and format:format(...) or format, self.indent
  while #indent + #line > WIDTH and not line:find("^[#/]") do
    local cut = line:sub(1, WIDTH - #indent):match("^.*[,+-] ()") or line:match("^.-[,+-] ()")
    if not cut then
      break
    end
    self[#self + 1] = indent .. line:sub(1, cut - 2)
    line, indent = line:sub(cut), self.indent .. "    "
  end
  self[#self + 1] = line == "" and "" or indent .. line
end

---@param lines string[]
function Writer:lines(lines)
  for _, line in ipairs(lines) do
    self:line(line)
  end
end

--- Adds text that is already laid out.
---@param block string
function Writer:verbatim(block)
  self[#self + 1] = block
end

---@param format string what comes before the brace
---@param ... any
function Writer:open(format, ...)
  self:line(format == "" and "{" or format .. " {", ...)
  self.indent = self.indent .. "  "
end

---@param tail string? what comes after the brace
function Writer:close(tail)
  self.indent = self.indent:sub(3)
  self:line("}" .. (tail or ""))
end

---@return string
function Writer:text()
  return table.concat(self, "\n") .. (#self > 0 and "\n" or "")
end

--- The text of a sum, without its zeros.
---@param ... string|integer
---@return string
function Writer.sum(...)
  local terms = {}
  for _, term in ipairs({ ... }) do
    terms[#terms + 1] = term ~= 0 and term ~= "0" and tostring(term) or nil
  end
  return #terms > 0 and table.concat(terms, " + ") or "0"
end

--- The text of an index times a stride.
---@param index string|integer
---@param stride integer
---@return string|integer
function Writer.times(index, stride)
  if math.tointeger(index) or stride == 0 or stride == 1 then
    return math.tointeger(index) and math.tointeger(index) * stride or stride == 1 and index or 0
  end
  return (index:find(" ") and "(%s) * %d" or "%s * %d"):format(index, stride)
end

--- One formatted item for each of 0..count-1, between commas. "@" in the format is the number.
---@param count integer
---@param format string
---@return string
function Writer.list(count, format)
  local items = {}
  for i = 1, count do
    items[i] = format:gsub("@", tostring(i - 1))
  end
  return table.concat(items, ", ")
end

return Writer
