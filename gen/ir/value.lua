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
---@field op "constant"|"parameter"|"table"|"view"|"layers"|"+"|"-"|"*"|"/"|"negate"
---@field size integer?
---@field array Array? a view reads array[offset + i], or array[offset + indices[i]]
---@field offset integer?
---@field indices integer[]? counted from 0
---@field axis Axis? across which its operands are its layers: see gen/ir/lines.lua
---@field partial_sum Value? scratch space that it is the sum of with something lazy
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

--- The same text for views of the same entries.
---@param view Value
---@return string
function value.key(view)
  view.key = view.key
    or ("%s %d %s %s"):format(view.array.name, view.offset, view.size, table.concat(view.indices or {}, " "))
  return view.key
end

---@param axis Axis
---@param layers Value[]
---@return Value
function value.in_layers(axis, layers)
  return node({ op = "layers", axis = axis, size = #layers * #axis.layers[1], table.unpack(layers) })
end

---@param axis Axis
---@param positions integer[]
---@return integer? number of the layer that has just those nodes
function value.layer_at(axis, positions)
  for i, layer in ipairs(axis.layers) do
    if layer == positions or layer[1] == positions[1] and table.concat(layer, " ") == table.concat(positions, " ") then
      return i
    end
  end
end

--- Whether it is a sum or a multiple of arrays.
---@param x Value
---@return boolean
function value.is_linear(x)
  local arrays = (x[1] and x[1].size and 1 or 0) + (x[2] and x[2].size and 1 or 0)
  return arrays == 1 and (x.op == "*" or x.op == "negate") or arrays == 2 and (x.op == "+" or x.op == "-")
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
  if a.number and b.number then
    return value.of(a.number + b.number)
  elseif a.number == 0 or b.number == 0 then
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
  if a.number and b.number then
    return value.of(a.number * b.number)
  elseif a.number == 0 or a.number == 1 or a.number == -1 then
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

--- An operation on other operands.
---@param x Value
---@param a Value
---@param b Value?
---@return Value
function value.with_operands(x, a, b)
  if a == x[1] and b == x[2] then
    return x
  end
  return x.op == "+" and a + b or x.op == "-" and a - b or x.op == "*" and a * b or x.op == "/" and a / b or -a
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
    elseif x.axis then
      return x[assert(value.layer_at(x.axis, positions), "only a layer can be taken from this value: keep it first")]
    elseif not done[x] and x.op == "table" then
      done[x] = value.table(lists.map(positions, function(position)
        return x.numbers[position]
      end))
    end
    done[x] = done[x] or value.with_operands(x, take(x[1]), x[2] and take(x[2]))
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

--- Whether two views may have an entry in common.
---@param a Value
---@param b Value
---@return boolean
function value.overlap(a, b)
  local places = {}
  for i = 1, a.array == b.array and (a.size or 1) or 0 do
    places[value.place(a, i)] = true
  end
  for i = 1, a.array == b.array and (b.size or 1) or 0 do
    if places[value.place(b, i)] then
      return true
    end
  end
  return false
end

--- Divides a loop's assignments into sets that share no array, and do not read what another writes.
---@param targets Value[]
---@param values Value[]
---@return integer[][] sets
function value.independent(targets, values)
  local leaders, first_user = {}, {}
  local function leader(i)
    return leaders[i] and leader(leaders[i]) or i
  end
  local function join(i, j)
    i, j = leader(i), leader(j)
    leaders[math.max(i, j)] = i ~= j and math.min(i, j) or nil
  end
  local function visit(x, i)
    if first_user[x] then
      return join(i, first_user[x])
    end
    first_user[x] = i
    for j, target in ipairs(x.op == "view" and targets or {}) do
      join(i, target.array == x.array and leader(i) ~= leader(j) and value.overlap(x, target) and j or i)
    end
    for _, operand in ipairs(x) do
      if operand.size then
        visit(operand, i)
      end
    end
  end
  for i, x in ipairs(values) do
    visit(x, i)
  end
  local sets, set_of = {}, {}
  for i in ipairs(values) do
    set_of[leader(i)] = set_of[leader(i)] or #sets + 1
    sets[set_of[leader(i)]] = lists.join(sets[set_of[leader(i)]] or {}, { i })
  end
  return sets
end

return value
