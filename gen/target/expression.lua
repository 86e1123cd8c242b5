-- Prints pointwise expressions, naming whatever is shared or does not change along the loop.
local Writer = require("gen.target.writer")
local lists = require("gen.lists")
local value = require("gen.ir.value")

local expression = {}

---@class Style
---@field type string of one value
---@field tables Tables
---@field entry fun(array: Array, index: string): string the text that reads an array

local BINDING = { ["+"] = 1, ["-"] = 1, ["*"] = 2, ["/"] = 2, negate = 3 }
local ATOM = 4

---@param style Style
---@param view Value
---@param index string|integer
---@return string
function expression.entry(style, view, index)
  local within = not view.size and 0 or view.indices and style.tables:index(view.indices, index) or index
  return style.entry(view.array, Writer.sum(style.tables:offset(view), within))
end

---@param style Style
---@param roots Value[]
---@param index string
---@return string[] texts one for each root
---@return string[] before declarations for ahead of the loop
---@return string[] inside declarations for its body
---@return table<Value, integer> ready how many of those come no later than each value is named or used
function expression.print(style, roots, index)
  local uses, per_element, hoisted = {}, {}, {}
  value.walk(roots, function(x)
    per_element[x] = x.op == "view"
    for _, operand in ipairs(x) do
      uses[operand] = (uses[operand] or 0) + 1
      per_element[x] = per_element[x] or per_element[operand]
      hoisted[operand] = hoisted[operand] or x.size and not operand.size
    end
  end)
  for _, root in ipairs(roots) do
    uses[root] = (uses[root] or 0) + (#roots > 1 and 2 or 1) -- named, so that no store precedes a load
  end

  local texts, binding, before, inside, ready = {}, {}, {}, {}, {}
  local function mark_used(x)
    ready[x] = #inside
    for _, part in ipairs(x) do
      if not ready[part] then
        mark_used(part)
      end
    end
  end
  local function operand(x, least)
    return binding[x] < least and "(" .. texts[x] .. ")" or texts[x]
  end
  value.walk(roots, function(x)
    binding[x] = BINDING[x.op] or ATOM
    if x.op == "view" then
      texts[x] = expression.entry(style, x, index)
    elseif x.op == "table" then
      texts[x] = style.tables:lookup("reals", x.numbers)(index)
    elseif x.op == "negate" then
      texts[x] = "-" .. operand(x[1], BINDING["*"])
    elseif #x == 2 then
      texts[x] = operand(x[1], binding[x]) .. " " .. x.op .. " " .. operand(x[2], binding[x] + 1)
    else
      texts[x] = x.name or style.tables:literal(x.number)
    end
    if per_element[x] and (uses[x] > 1 or hoisted[x]) then
      local lines = x.size and inside or before
      local name = (x.size and "v" or "c") .. #lines
      lines[#lines + 1] = ("const %s %s = %s;"):format(style.type, name, texts[x])
      texts[x], binding[x] = name, ATOM
      mark_used(x)
    end
  end)
  return lists.map(roots, function(root)
    return per_element[root] and texts[root] or "ZERO + " .. texts[root]
  end), before, inside, ready
end

--- The lines of an "assign" statement. Each store follows its value, and the last load of what it overwrites.
---@param style Style
---@param statement Statement
---@return string[] before for ahead of the loop over i
---@return string[] inside for its body
function expression.assignment(style, statement)
  local texts, before, declarations, ready = expression.print(style, statement.inputs, "i")
  local stores, inside = {}, {}
  for n, target in ipairs(statement.outputs) do
    local due = ready[statement.inputs[n]] or #declarations
    for _, view in ipairs(statement.reads) do
      due = value.overlap(view, target) and math.max(due, ready[view] or #declarations) or due
    end
    stores[due] = lists.join(stores[due] or {}, { ("%s = %s;"):format(expression.entry(style, target, "i"), texts[n]) })
  end
  for n = 0, #declarations do
    inside[#inside + 1] = declarations[n]
    table.move(stores[n] or {}, 1, #(stores[n] or {}), #inside + 1, inside)
  end
  return before, inside
end

return expression
