-- Values of the IR: lazy pointwise expressions over one element's arrays.
--
-- A value with a `size` is an array. One without is a single number for the element, and is
-- broadcast. Nothing is read until a statement uses the value.
local lists = require("gen.lists")

local value = {}

---@class Array
---@field name string
---@field size integer
---@field buffer boolean? it lives in device memory, not in the kernel's scratch space

---@class Value
---@field op "constant"|"parameter"|"table"|"view"|"+"|"-"|"*"|"/"|"negate"
---@field size integer?
---@field array Array? a view reads array[offset + i], or array[offset + indices[i]]
---@field offset integer?
---@field indices integer[]? counted from 0
---@field [integer] Value operands

local Value = {}

---@param fields table
---@return Value
local function node(fields)
  return setmetatable(fields, Value)
end

---@param x Value|number
---@return Value
function value.of(x)
  return type(x) == "number" and node({ op = "constant", number = x }) or x
end

---@param name string one of the kernels' real arguments
---@return Value
function value.parameter(name)
  return node({ op = "parameter", name = name })
end

---@param numbers number[] the same for every element
---@return Value
function value.table(numbers)
  return node({ op = "table", numbers = numbers, size = #numbers })
end

---@param array Array
---@param offset integer
---@param size integer?
---@return Value
function value.view(array, offset, size)
  return node({ op = "view", array = array, offset = offset, size = size })
end

---@param view Value
---@param i integer counted from 1
---@return integer where that entry lies in the view's array, counted from 0
function value.place(view, i)
  return view.offset + (view.indices and view.indices[i] or i - 1)
end

---@param op string
---@param a Value
---@param b Value
---@return Value
local function binary(op, a, b)
  if a.size and b.size and a.size ~= b.size then
    error(("cannot combine arrays of %d and %d values"):format(a.size, b.size), 3)
  end
  return node({ op = op, size = a.size or b.size, a, b })
end

-- The operators drop zeros and move signs outwards, so templates can be written as dense sums.

---@param a Value
---@return Value
function Value.__unm(a)
  if a.op == "constant" then
    return value.of(-a.number)
  end
  return a.op == "negate" and a[1] or node({ op = "negate", size = a.size, a })
end

---@param a Value|number
---@param b Value|number
---@return Value
function Value.__add(a, b)
  a, b = value.of(a), value.of(b)
  if a.number == 0 or b.number == 0 then
    return a.number == 0 and b or a
  elseif a.op == "negate" then
    return b.op == "negate" and -binary("+", a[1], b[1]) or binary("-", b, a[1])
  end
  return b.op == "negate" and binary("-", a, b[1]) or binary("+", a, b)
end

---@param a Value|number
---@param b Value|number
---@return Value
function Value.__sub(a, b)
  return a + -value.of(b)
end

---@param a Value|number
---@param b Value|number
---@return Value
function Value.__mul(a, b)
  a, b = value.of(a), value.of(b)
  if b.op == "constant" then
    a, b = b, a
  end
  if a.number == 0 or a.number == 1 or a.number == -1 then
    return a.number == 0 and a or a.number == 1 and b or -b
  elseif a.op == "negate" or b.op == "negate" then
    return a.op == "negate" and -(a[1] * b) or -(a * b[1])
  end
  return binary("*", a, b)
end

---@param a Value|number
---@param b Value|number
---@return Value
function Value.__div(a, b)
  return binary("/", value.of(a), value.of(b))
end

---@param count integer
---@param term fun(i: integer): Value|number
---@return Value
function value.sum(count, term)
  local total = value.of(0)
  for i = 1, count do
    total = total + term(i)
  end
  return total
end

---@param left (Value|number)[]
---@param right Value[]
---@return Value
function value.dot(left, right)
  return value.sum(#left, function(i)
    return left[i] * right[i]
  end)
end

---@param view Value
---@param positions integer[]
---@return Value
local function take_from_view(view, positions)
  local indices, contiguous = {}, true
  for i, position in ipairs(positions) do
    assert(position >= 1 and position <= view.size, "position outside the array")
    indices[i] = value.place(view, position) - view.offset
    contiguous = contiguous and indices[i] == indices[1] + i - 1
  end
  local taken = value.view(view.array, view.offset + (contiguous and indices[1] or 0), #positions)
  taken.indices = not contiguous and indices or nil
  return taken
end

--- Picks entries of arrays. It costs nothing: the choice is pushed down to the loads.
---@param values Value[]
---@param positions integer[] counted from 1
---@return Value[]
function value.take(values, positions)
  local done = {}
  local function take(x)
    if not x.size then
      return x
    elseif not done[x] and x.op == "view" then
      done[x] = take_from_view(x, positions)
    elseif not done[x] and x.op == "table" then
      done[x] = value.table(lists.map(positions, function(position)
        return x.numbers[position]
      end))
    end
    done[x] = done[x] or node({ op = x.op, size = #positions, take(x[1]), x[2] and take(x[2]) })
    return done[x]
  end
  return lists.map(values, take)
end

--- Cuts a contiguous view into equal parts.
---@param view Value
---@param count integer
---@return Value[]
function value.split(view, count)
  local parts, size = {}, view.size // count
  for i = 1, count do
    parts[i] = value.view(view.array, view.offset + (i - 1) * size, size)
  end
  return parts
end

--- Calls `visit` once on each node under the roots, operands first.
---@param roots Value[]
---@param visit fun(x: Value)
function value.walk(roots, visit)
  local seen = {}
  local function descend(x)
    if not seen[x] then
      seen[x] = true
      for _, operand in ipairs(x) do
        descend(operand)
      end
      visit(x)
    end
  end
  for _, root in ipairs(roots) do
    descend(root)
  end
end

return value
