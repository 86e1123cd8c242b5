-- Derivatives on a cube, taken a line of nodes at a time.
--
-- A cube's nodes lie in layers across each axis. A derivative along it, and what a face across it adds, are then
-- lazy values that are given layer by layer. A loop over one layer's nodes goes through all the lines, and holds each
-- in registers from its loads to its stores. So an array is passed over once for each axis, not once for each step.
local lists = require("gen.lists")
local value = require("gen.ir.value")

local lines = {}

---@class Axis
---@field layers integer[][] the nodes of each, in the order of a face's
---@field slopes number[][] the derivative along a line, which changes sign in a mirror

local SEVERAL = {}

--- The axis across which a value is given in layers: nil for none, or SEVERAL.
---@param x Value
---@return table?
local function axis_of(x)
  local found
  value.walk({ x }, function(part)
    found = part.axis and (found and found ~= part.axis and SEVERAL or part.axis) or found
  end)
  return found
end

--- The even and the odd part of a line each make one of its slope, which halves the products.
---@param axis Axis
---@param x Value
---@return Value
function lines.derivative(axis, x)
  if x.op == "negate" then
    return -lines.derivative(axis, x[1])
  elseif x.op == "*" and not (x[1].size and x[2].size) then
    return (x[1].size and x[2] or x[1]) * lines.derivative(axis, x[1].size and x[1] or x[2])
  end
  local n, even, odd, slopes = #axis.layers, {}, {}, {}
  local at = lists.map(axis.layers, function(layer)
    return value.take({ x }, layer)[1]
  end)
  for j = 1, (n + 1) // 2 do
    even[j], odd[j] = 2 * j > n and at[j] or at[j] + at[n + 1 - j], 2 * j <= n and at[j] - at[n + 1 - j] or nil
  end
  for i = 1, (n + 1) // 2 do
    local row = axis.slopes[i]
    local of_odd = value.sum(#odd, function(j)
      return (row[j] - row[n + 1 - j]) / 2 * odd[j]
    end)
    local of_even = value.sum(2 * i > n and 0 or #even, function(j)
      return (2 * j > n and row[j] or (row[j] + row[n + 1 - j]) / 2) * even[j]
    end)
    slopes[n + 1 - i], slopes[i] = of_odd - of_even, of_odd + of_even
  end
  return value.in_layers(axis, slopes)
end

--- An array that is `term` at some positions and 0 elsewhere; nil unless those are a layer.
---@param axes Axis[]
---@param positions integer[]
---@param term Value
---@return Value?
function lines.spread(axes, positions, term)
  for _, axis in ipairs(axes) do
    local own = value.layer_at(axis, positions)
    if own then
      return term.number == 0 and term or value.in_layers(axis, lists.map(axis.layers, function(_, i)
        return value.of(i == own and term or 0)
      end))
    end
  end
end

--- A sum's parts by their axis. Those without one are under `false`.
---@param x Value
---@return table<Axis|false, Value>
local function by_axis(x)
  local axis = axis_of(x)
  if axis ~= SEVERAL then
    return { [axis or false] = x }
  elseif x.op == "*" then
    local inner = axis_of(x[1]) and 1 or 2
    local parts = by_axis(x[inner])
    for key, part in pairs(parts) do
      parts[key] = x[3 - inner] * part
    end
    return parts
  end
  local parts, sign = x[2] and by_axis(x[1]) or {}, x.op == "+" and 1 or -1
  for key, part in pairs(by_axis(x[2] or x[1])) do
    parts[key] = (parts[key] or 0) + sign * part
  end
  return parts
end

--- Adds up what each value has along all axes but the first, which stays lazy. A value of one axis stays as it is.
---@param k Kernel
---@param label string
---@param values Value[]
---@return Value[]
function lines.settle(k, label, values)
  local settled, parts, totals = lists.join(values), {}, {}
  for i, x in ipairs(values) do
    parts[i] = axis_of(x) == SEVERAL and by_axis(x) or {}
  end
  for a = #k.axes, 2, -1 do
    local targets, sums = {}, {}
    for i, own in ipairs(parts) do
      if own[k.axes[a]] then
        table.insert(sums, (totals[i] or own[false] or 0) + own[k.axes[a]])
        totals[i] = totals[i] or k:scratch(label, values[i].size)
        table.insert(targets, totals[i])
      end
    end
    k:store(label, targets, sums)
  end
  for i, total in pairs(totals) do
    settled[i] = total + (parts[i][k.axes[1]] or 0)
    settled[i].partial_sum = total
  end
  return settled
end

--- The loops that write some values: one for each set that shares an axis, over the nodes of a layer.
---@param k Kernel
---@param label string
---@param targets Value[]
---@param values Value[]
---@return {targets: Value[], values: Value[]}[]
function lines.loops(k, label, targets, values)
  local loops, kept = {}, {}
  local function flatten(x)
    kept[x] = kept[x] or x.axis and x.axis ~= k.axes[1] and k:keep(label .. "_part", { x })[1]
      or not x.axis and x[1] and value.with_operands(x, flatten(x[1]), x[2] and flatten(x[2])) or x
    return kept[x]
  end
  for _, members in ipairs(value.independent(targets, values)) do
    local own, to = lists.pick(values, members), lists.pick(targets, members)
    local axis = axis_of({ table.unpack(own) })
    if axis == SEVERAL then
      axis, own = k.axes[1], lists.map(own, flatten)
    end
    local loop = { targets = axis and {} or to, values = axis and {} or own }
    for _, layer in ipairs(axis and axis.layers or {}) do
      loop.targets = lists.join(loop.targets, value.take(to, layer))
      loop.values = lists.join(loop.values, value.take(own, layer))
    end
    loops[#loops + 1] = loop
  end
  return loops
end

return lines
