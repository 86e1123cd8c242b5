-- The derivative of a kernel in one direction, taken statement by statement (forward-mode differentiation).
--
-- The result does all that the kernel did, and carries the first-order change of each value beside it. It knows no
-- physics, so it serves every equation, and a spec's own templates too. A face carries its traces, then their changes.
local lists = require("gen.lists")
local value = require("gen.ir.value")

local ZERO = value.of(0)

---@param view Value
---@param array Array
---@param offset integer
---@return Value view of the same shape, elsewhere
local function moved(view, array, offset)
  local other = value.view(array, offset, view.size)
  other.indices = view.indices
  return other
end

--- A product whose rows are then scaled is not linear, so the scaling gets a statement of its own.
---@param kernel Kernel
---@return Statement[] statements without the taps, which only a gradient reads
local function separate_scales(kernel)
  local statements = {}
  for _, statement in ipairs(kernel) do
    statements[#statements + 1] = not statement.optional and statement or nil
    if statement.scale then
      local scale, outputs = statement.scale, statement.outputs
      statement.scale, statement.outputs = nil, lists.map(outputs, function(output)
        return kernel:scratch(statement.label, output.size)
      end)
      table.insert(statements, { kind = "assign", label = statement.label, outputs = outputs,
        inputs = lists.map(statement.outputs, function(product)
          return scale * product
        end) })
    end
  end
  return statements
end

--- Gives the arrays that cross faces room for the changes. Each face's follow its own values.
---@param statements Statement[]
---@param trace_size integer of one face, without the changes
---@return table<Array, boolean> widened
local function widen_traces(statements, trace_size)
  local widened, seen = {}, {}
  for _, statement in ipairs(statements) do
    local views = statement.kind == "receive" and statement.outputs or statement.kind == "publish" and statement.inputs
    if views then
      local array = views[1].array
      array.size, widened[array] = 2 * array.size, true
      views[1] = value.view(array, 0, array.size)
    end
  end
  for _, statement in ipairs(statements) do
    value.walk(lists.join(statement.inputs, statement.outputs), function(x)
      if widened[x.array] and not seen[x] then
        x.offset, x.key, seen[x] = x.offset + x.offset // trace_size * trace_size, nil, true
      end
    end)
  end
  return widened
end

---@param x Value
---@param of fun(x: Value): Value the change of an operand
---@return Value
local function change_of_operation(x, of)
  if x.op == "*" then
    return of(x[1]) * x[2] + x[1] * of(x[2])
  elseif x.op == "/" then
    local above = of(x[1]) - x * of(x[2])
    return above.number == 0 and ZERO or above / x[2]
  end
  return x[1] and value.with_operands(x, of(x[1]), x[2] and of(x[2])) or ZERO
end

---@param kernel Kernel changed in place
---@param trace_size integer values of one face, without the changes
---@param shift_of fun(view: Value): integer? how far on in its buffer a view's change lies; nil if it has none
return function(kernel, trace_size, shift_of)
  local statements = separate_scales(kernel)
  local widened, companions, known = widen_traces(statements, trace_size), {}, {}
  local function change(x)
    if not known[x] and x.array then
      local shift = widened[x.array] and trace_size or x.array.buffer and shift_of(x)
      known[x] = shift and moved(x, x.array, x.offset + shift)
        or companions[x.array] and moved(x, companions[x.array], x.offset) or ZERO
    end
    known[x] = known[x] or change_of_operation(x, change)
    return known[x]
  end

  -- Scratch space needs a companion once anything that changes is stored in it, which may be after its first use.
  repeat
    local settled = true
    known = {}
    for _, statement in ipairs(statements) do
      for i, input in ipairs(statement.kind ~= "publish" and statement.inputs or {}) do
        local array = statement.outputs[i].array
        if not (array.buffer or widened[array] or companions[array]) and change(input).number ~= 0 then
          companions[array], settled = { name = array.name .. "_change", size = array.size }, false
        end
      end
    end
  until settled

  for at = 1, math.max(#kernel, #statements) do
    local statement = statements[at]
    kernel[at] = statement
    if statement and (statement.kind == "assign" or statement.kind == "apply" or statement.kind == "contract") then
      assert(not statement.entries or change(statement.entries).number == 0, "a matrix of the element cannot change")
      statement.inputs, statement.outputs = lists.join(statement.inputs), lists.join(statement.outputs)
      for i = 1, #statement.outputs do
        if change(statement.outputs[i]).op == "view" then
          table.insert(statement.inputs, change(statement.inputs[i]))
          table.insert(statement.outputs, change(statement.outputs[i]))
        end
      end
    end
  end
end
