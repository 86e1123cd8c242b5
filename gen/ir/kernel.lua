-- A kernel of the IR: the statements that one element runs, in order.
local lines = require("gen.ir.lines")
local lists = require("gen.lists")
local value = require("gen.ir.value")

---@class Statement
---@field kind "assign"|"apply"|"contract"|"receive"|"publish"|"inject"
---@field label string
---@field outputs Value[] views
---@field inputs Value[]
---@field matrix Matrix? what an "apply" multiplies each input by
---@field scale Value? what it then multiplies each row by
---@field chain Link[]? all the products that it stands for, where there are several
---@field face integer? which one a "receive" reads
---@field own boolean? it reads this element's side of that face
---@field part integer? which of the `parts` of a source's shape an "inject" adds
---@field parts integer?
---@field optional string? the buffer without which it is skipped
---@field entries Value? the matrix of a "contract"

---@class Link
---@field matrix Matrix
---@field scale Value?
---@field is_stored boolean? its rows are part of the result

---@class Kernel
---@field name string
---@field axes Axis[]? of a cube whose derivatives are taken line by line
---@field [integer] Statement
local Kernel = {}
Kernel.__index = Kernel

---@param name string
---@param depth_first boolean? take one array at a time through a sum-factorised operator, which
--- suits a cache, rather than all together, which saves barriers
---@param axes Axis[]?
---@return Kernel
function Kernel.new(name, depth_first, axes)
  return setmetatable({ name = name, depth_first = depth_first, axes = axes, uses = {} }, Kernel)
end

---@param label string
---@param size integer?
---@return Value view of new scratch space
function Kernel:scratch(label, size)
  assert(label:match("^%a[%w_]*$"), "a label must be an identifier")
  self.uses[label] = (self.uses[label] or 0) + 1
  return value.view({ name = label .. "_" .. self.uses[label], size = size or 1 }, 0, size)
end

---@param a Value
---@param b Value
---@return boolean whether two views reach one entry at different indices
local function crosses(a, b)
  if a.op ~= "view" or a.array ~= b.array or a == b then
    return false
  end
  local index_of = {}
  for i = 1, a.size or 1 do
    index_of[value.place(a, i)] = i
  end
  for i = 1, b.size do
    if (index_of[value.place(b, i)] or i) ~= i then
      return true
    end
  end
  return false
end

---@param kernel Kernel
---@param statement Statement as yet without its operands
---@param targets Value[]
---@param values Value[]
local function add_loop(kernel, statement, targets, values)
  statement.kind, statement.outputs, statement.inputs = "assign", {}, {}
  for i, target in ipairs(targets) do
    local new = value.of(values[i])
    assert(target.op == "view" and target.size == targets[1].size, "targets must be views of one size")
    assert((new.size or target.size) == target.size, "a value and its target differ in size")
    if new ~= target then
      table.insert(statement.outputs, target)
      table.insert(statement.inputs, new)
    end
  end
  value.walk(statement.inputs, function(x)
    for _, target in ipairs(statement.outputs) do
      assert(not crosses(x, target), "a loop would overwrite entries that it has yet to read: keep them first")
    end
  end)
  if #statement.outputs > 0 then
    kernel[#kernel + 1] = statement
  end
end

--- Writes arrays of one size in a single loop. At each index, all reads come before all writes.
---@param label string
---@param targets Value[] views
---@param values Value[]
---@param optional string? the buffer without which it is skipped
function Kernel:store(label, targets, values, optional)
  values = lists.map(values, value.of)
  for _, loop in ipairs(self.axes and lines.loops(self, label, targets, values)
    or { { targets = targets, values = values } }) do
    add_loop(self, { label = label, optional = optional }, loop.targets, loop.values)
  end
end

--- As `store`, into a buffer that the runtime passes only when it wants it filled.
---@param label string
---@param targets Value[] views of one buffer
---@param values Value[]
function Kernel:tap(label, targets, values)
  self:store(label, targets, values, targets[1].array.name)
end

--- A field that B(n) does not reach has terms that are a plain 0, which takes the size of the others.
---@param values Value[]
---@return integer?
local function common_size(values)
  for _, x in ipairs(values) do
    if x.size then
      return x.size
    end
  end
end

--- Computes arrays of one size now, unless they already lie in memory in order.
---@param label string
---@param values Value[]
---@return Value[] views
function Kernel:keep(label, values)
  local views = lists.map(values, function(x)
    return x.op == "view" and not x.indices and x or self:scratch(label, x.size or common_size(values))
  end)
  self:store(label, views, values)
  return views
end

---@param values Value[]
---@return Value[] distinct
---@return table<Value, integer> position_of
local function distinct(values)
  local list, position_of = {}, {}
  for _, x in ipairs(values) do
    position_of[x] = position_of[x] or #list + 1
    list[position_of[x]] = x
  end
  return list, position_of
end

--- A matrix of differences, whose rows are all the same two numbers, needs no loop of its own.
--- It must shrink its input: the lazy result then cannot last until the state is overwritten.
---@param m Matrix
---@param inputs Value[] views
---@return Value[]? products nil for any other matrix
local function two_point_stencil(m, inputs)
  local first, columns = m[1].values, { {}, {} }
  for i, row in ipairs(m) do
    if m.rows >= m.cols or #row.values ~= 2 or row.values[1] ~= first[1] or row.values[2] ~= first[2] then
      return nil
    end
    columns[1][i], columns[2][i] = row.columns[1], row.columns[2]
  end
  local left, right = value.take(inputs, columns[1]), value.take(inputs, columns[2])
  return lists.map(left, function(x, i)
    return first[1] * x + first[2] * right[i]
  end)
end

---@param kernel Kernel
---@param label string
---@param op Operator
---@param inputs Value[] views
---@param scale Value?
---@return Value[] views
local function apply_factors(kernel, label, op, inputs, scale)
  if kernel.depth_first and #inputs > 1 and #op > 1 and not op.cascade then
    return lists.map(inputs, function(x)
      return apply_factors(kernel, label, op, { x }, scale)[1]
    end)
  end
  local total, filled = 0, 0
  for _, factor in ipairs(op) do
    total = total + factor.rows
  end
  local stacks = op.cascade and lists.map(inputs, function()
    return kernel:scratch(label, total)
  end)
  for step, factor in ipairs(op) do
    assert(factor.cols == inputs[1].size, "an operator and its input differ in size")
    local statement = { kind = "apply", label = label, matrix = factor, inputs = inputs }
    statement.outputs = lists.map(inputs, function(_, i)
      return stacks and value.view(stacks[i].array, filled, factor.rows) or kernel:scratch(label, factor.rows)
    end)
    statement.scale = scale and step == #op and kernel:keep(label .. "_scale", { scale })[1] or nil
    kernel[#kernel + 1], inputs, filled = statement, statement.outputs, filled + factor.rows
  end
  return stacks or inputs
end

--- Applies a constant operator to several arrays. An array that is listed twice is done once.
---@param label string
---@param op Operator
---@param values Value[]
---@param scale Value? multiplies each result, pointwise
---@return Value[]
function Kernel:apply(label, op, values, scale)
  if #op == 0 then
    return lists.map(values, function(x)
      return (op.scale or 1) * (scale or 1) * x
    end)
  end
  if self.axes and op.axis then
    return lists.map(values, function(x)
      return x.size and lines.derivative(op.axis, x) or x
    end)
  end
  local inputs, position_of = distinct(values)
  inputs = self:keep(label .. "_in", inputs)
  local results = #op == 1 and not scale and two_point_stencil(op[1], inputs)
    or apply_factors(self, label, op, inputs, scale)
  return lists.map(values, function(x)
    return results[position_of[x]]
  end)
end

--- project(weight * evaluate(x)) for each array. A weight that is one number needs neither operator.
---@param label string
---@param evaluate Operator
---@param weight Value
---@param project Operator
---@param values Value[]
---@return Value[]
function Kernel:weigh(label, evaluate, weight, project, values)
  if not weight.size then
    return self:apply(label, {}, values, weight)
  elseif self.depth_first and #values > 1 and #evaluate > 1 then
    return lists.map(self:keep(label .. "_in", values), function(x)
      return self:weigh(label, evaluate, weight, project, { x })[1]
    end)
  end
  local results = self:apply(label, project, self:apply(label .. "_points", evaluate, values, weight))
  for _, x in ipairs(#project > 0 and #distinct(results) == #results and results or {}) do
    x.accumulator = x.op == "view" or nil -- nothing else holds it, so a source may be added in place
  end
  return results
end

--- Multiplies arrays by a matrix of the element's own, stored by columns. One row gives numbers.
---@param label string
---@param entries Value
---@param values Value[]
---@return Value[]
function Kernel:contract(label, entries, values)
  local inputs, height = self:keep(label .. "_in", values), entries.size // values[1].size
  local outputs = lists.map(inputs, function()
    return self:scratch(label, height > 1 and height or nil)
  end)
  entries = self:keep(label, { entries })[1]
  self[#self + 1] = { kind = "contract", label = label, entries = entries, inputs = inputs, outputs = outputs }
  return outputs
end

--- Copies values into scratch space that later statements may add to.
---@param label string
---@param values Value[]
---@return Value[]
function Kernel:accumulators(label, values)
  local views = lists.map(values, function(x)
    return x.accumulator and x or self:scratch(label, x.size or common_size(values))
  end)
  self:store(label, views, values)
  for _, view in ipairs(views) do
    view.accumulator = true
  end
  return views
end

--- Adds terms[i][k] to totals[i][positions[k]]. The totals are used up.
---@param label string
---@param totals Value[]
---@param positions integer[] distinct, counted from 1
---@param terms Value[]
---@return Value[]
function Kernel:add_at(label, totals, positions, terms)
  if self.axes and lines.spread(self.axes, positions, terms[1]) then
    return lists.map(totals, function(total, i)
      return total + lines.spread(self.axes, positions, terms[i])
    end)
  elseif #positions == common_size(totals) then -- a permutation: gather instead, and stay lazy
    local inverse = {}
    for k, position in ipairs(positions) do
      inverse[position] = k
    end
    return lists.map(value.take(terms, inverse), function(term, i)
      return totals[i] + term
    end)
  end
  totals = self:accumulators(label, totals)
  local parts = value.take(totals, positions)
  self:store(label, parts, lists.map(parts, function(part, i)
    return part + terms[i]
  end))
  return totals
end

--- The same values, in a form that later statements can use more than once.
---@param label string
---@param values Value[]
---@return Value[]
function Kernel:settle(label, values)
  return self.axes and lists.map(lines.settle(self, label, values), function(x)
    local view = not x.size and self:scratch(label, common_size(values))
    if view then
      self:store(label, { view }, { x })
    end
    return view or x
  end) or values
end

--- Adds the element's sources, each a stored shape times its amplitude at this stage.
---@param total Value used up
---@param part integer? which of a shape's arrays it takes; by default the only one
---@param parts integer?
---@return Value
function Kernel:inject(total, part, parts)
  local views = total.partial_sum and { total.partial_sum } or self:accumulators("forced", { total })
  self[#self + 1] = { kind = "inject", label = "sources", inputs = views, outputs = views }
  self[#self].part, self[#self].parts = part or 1, parts or 1
  return total.partial_sum and total or views[1]
end

--- Reads what the neighbour across a face published for it, turned to this element's order.
---@param face integer
---@param count integer arrays per face
---@param size integer
---@return Value[]
function Kernel:receive(face, count, size)
  local view = self:scratch("incoming", count * size)
  self[#self + 1] = { kind = "receive", label = "incoming", face = face, inputs = {}, outputs = { view } }
  return value.split(view, count)
end

--- Reads back what this element itself published for a face.
---@param face integer
---@param count integer arrays per face
---@param size integer
---@return Value[]
function Kernel:recall(face, count, size)
  local parts = self:receive(face, count, size)
  self[#self].own = true
  return parts
end

--- Offers arrays to the neighbours, face after face, for the next stage.
---@param values Value[]
function Kernel:publish(values)
  local view = self:scratch("outgoing", #values * values[1].size)
  self:store("outgoing", value.split(view, #values), values)
  self[#self + 1] = { kind = "publish", label = "outgoing", inputs = { view }, outputs = {} }
end

return Kernel
