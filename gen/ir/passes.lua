-- What happens to a kernel between its template and its target.
local lists = require("gen.lists")
local matrix = require("gen.element.matrix")
local value = require("gen.ir.value")

local passes = {}

---@param statement Statement
---@return Value[]
local function operands(statement)
  return lists.join(statement.inputs, { statement.scale }, { statement.entries })
end

--- Drops what no buffer and no neighbour would see. So a template may compute all fields' rates, and
--- an integrator take only some.
---@param kernel Kernel
local function prune(kernel)
  local needed = {}
  for at = #kernel, 1, -1 do
    local statement, inputs, outputs = kernel[at], {}, {}
    for i, output in ipairs(statement.outputs) do
      if output.array.buffer or needed[output.array] then
        outputs[#outputs + 1], inputs[#inputs + 1] = output, statement.inputs[i]
      end
    end
    if #statement.outputs > 0 then
      statement.inputs, statement.outputs = inputs, outputs
    end
    if #outputs == 0 and statement.kind ~= "publish" then
      table.remove(kernel, at)
    else
      value.walk(operands(statement), function(x)
        needed[x.array or x] = true
      end)
    end
  end
end

--- Lists the views that each statement reads.
---@param kernel Kernel
local function find_reads(kernel)
  for _, statement in ipairs(kernel) do
    statement.reads = {}
    value.walk(operands(statement), function(x)
      kernel.has_parameters = kernel.has_parameters or x.op == "parameter"
      statement.reads[#statement.reads + 1] = x.op == "view" and x or nil
    end)
  end
end

--- Lists the buffers and scratch arrays in order of first use, with how long each is live.
---@param kernel Kernel
local function find_arrays(kernel)
  kernel.buffers, kernel.temporaries, kernel.live, kernel.kinds = {}, {}, {}, {}
  for at, statement in ipairs(kernel) do
    kernel.kinds[statement.own and "recall" or statement.kind] = true
    for _, view in ipairs(lists.join(statement.reads, statement.outputs)) do
      local array = view.array
      if not kernel.live[array] then
        kernel.live[array] = { first = at }
        table.insert(array.buffer and kernel.buffers or kernel.temporaries, array)
      end
      kernel.live[array].last = at
    end
  end
end

--- Gives each scratch array the lowest place that is free while it is live, to stay in cache.
---@param kernel Kernel
local function share_scratch(kernel)
  local placed = {}
  kernel.scratch_size = 0
  for _, array in ipairs(kernel.temporaries) do
    local start, at = 0, 1
    for i, other in ipairs(placed) do -- in order of place
      if kernel.live[other].last >= kernel.live[array].first and other.start < start + array.size then
        start = math.max(start, other.start + other.size)
      end
      at = other.start <= start and i + 1 or at
    end
    array.start = start
    table.insert(placed, at, array)
    kernel.scratch_size = math.max(kernel.scratch_size, start + array.size)
  end
end

---@param statement Statement
---@return integer
local function flops_of(statement)
  local flops = 0
  if statement.kind == "assign" then
    value.walk(statement.inputs, function(x)
      flops = flops + (#x == 2 and (x.size or 1) or 0)
    end)
  elseif statement.kind == "apply" then
    local m = statement.matrix
    flops = 2 * matrix.nonzeros(m) - (statement.scale and 0 or m.rows)
    for _, row in ipairs(m) do
      for _, entry in ipairs(row.values) do
        flops = flops - (math.abs(entry) == 1 and 1 or 0)
      end
    end
    flops = flops * #statement.inputs
  elseif statement.kind == "contract" then
    flops = 2 * statement.entries.size * #statement.inputs
  end
  return flops
end

local NEAR = 8 -- values; a shorter gap is not worth skipping

--- The stretches of a buffer that hold some marked places.
---@param buffer Array
---@param read table<integer, boolean>
---@param written table<integer, boolean>
---@return {first: integer, size: integer}[]
local function runs_of(buffer, read, written)
  local runs = {}
  for at = 0, buffer.size - 1 do
    local last = runs[#runs]
    if (read[at] or written[at]) and last and at < last.first + last.size + NEAR then
      last.size = at + 1 - last.first
    elseif read[at] or written[at] then
      runs[#runs + 1] = { first = at, size = 1 }
    end
  end
  return runs
end

--- Counts the operations, and the values that must cross the memory bus, for one element.
---@param kernel Kernel
local function count_work(kernel)
  kernel.flops, kernel.values_moved, kernel.written = 0, 0, {}
  local seen = { read = {}, written = {} }
  local function touch(views, direction)
    for _, view in ipairs(views) do
      local marks = seen[direction][view.array] or {}
      seen[direction][view.array] = marks
      for i = 1, view.array.buffer and (view.size or 1) or 0 do
        local at = value.place(view, i)
        kernel.values_moved, marks[at] = kernel.values_moved + (marks[at] and 0 or 1), true
      end
      kernel.written[view.array] = kernel.written[view.array] or direction == "written"
    end
  end
  for _, statement in ipairs(kernel) do
    statement.flops = statement.optional and 0 or flops_of(statement)
    kernel.flops = kernel.flops + statement.flops
    touch(statement.reads, "read")
    touch(statement.optional and {} or statement.outputs, "written")
    if statement.optional then
      kernel.written[statement.outputs[1].array] = true
    end
    if statement.kind == "receive" or statement.kind == "publish" then
      kernel.values_moved = kernel.values_moved + (statement.outputs[1] or statement.inputs[1]).size
    end
  end
  kernel.runs = {}
  for _, buffer in ipairs(kernel.buffers) do
    kernel.runs[buffer] = runs_of(buffer, seen.read[buffer] or {}, seen.written[buffer] or {})
  end
end

---@param kernel Kernel changed in place
---@return Kernel
function passes.run(kernel)
  for _, pass in ipairs({ prune, find_reads, find_arrays, share_scratch, count_work }) do
    pass(kernel)
  end
  return kernel
end

return passes
