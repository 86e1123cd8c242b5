-- What happens to a kernel between its template and its target.
local fold = require("gen.ir.fold")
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

local HELD_FACTORS = 10 -- that a loop can keep in registers

---@param values Value[]
---@return integer count of the numbers that a loop over them holds
local function count_factors(values)
  local seen, count = {}, 0
  value.walk(values, function(x)
    for _, operand in ipairs(x.size and x or {}) do
      count, seen[operand] = count + ((operand.size or seen[operand]) and 0 or 1), true
    end
  end)
  return count
end

--- Where a loop runs over an element's values, its factors are formed only once. So they are multiplied out, and a loop
--- that has too many to hold is divided.
---@param kernel Kernel
local function shorten_loops(kernel)
  for at = kernel.depth_first and #kernel or 0, 1, -1 do
    local whole = kernel[at]
    if whole.kind == "assign" then
      local values, parts = fold(whole.inputs), {}
      for _, members in ipairs(value.independent(whole.outputs, values)) do
        local together = lists.join(parts[#parts] or {}, members)
        local fits = #parts > 0 and count_factors(lists.pick(values, together)) <= HELD_FACTORS
        parts[#parts + (fits and 0 or 1)] = fits and together or members
      end
      table.remove(kernel, at)
      for i, members in ipairs(parts) do
        table.insert(kernel, at + i - 1, { kind = "assign", label = whole.label, optional = whole.optional,
          inputs = lists.pick(values, members), outputs = lists.pick(whole.outputs, members) })
      end
    end
  end
end

local MOST_CHAINED = 600 -- nonzeros

---@param statement Statement?
---@return integer? nonzeros of a product that is sparse
local function sparse_size(statement)
  local nonzeros = statement and statement.kind == "apply" and 0
  for _, link in ipairs(nonzeros and (statement.chain or { statement }) or {}) do
    nonzeros = nonzeros and not matrix.is_dense(link.matrix) and nonzeros + matrix.nonzeros(link.matrix)
  end
  return nonzeros or nil
end

--- Joins a sparse product to the next, where that alone takes its results or stacks its own on them. What passes
--- between them then stays in registers.
---@param kernel Kernel
local function chain_products(kernel)
  local read_later = {}
  for at = kernel.depth_first and #kernel or 0, 1, -1 do
    local later, earlier = kernel[at], kernel[at - 1]
    local sizes = { sparse_size(earlier), sparse_size(later) }
    local follows = sizes[1] and sizes[2] and sizes[1] + sizes[2] <= MOST_CHAINED and #earlier.outputs == #later.inputs
      and not (earlier.scale and later.scale)
    local stacks = follows and earlier.outputs[1].array == later.outputs[1].array
    for i, output in ipairs(follows and earlier.outputs or {}) do
      follows = follows and output == later.inputs[i] and (stacks or not read_later[output.array])
    end
    if follows then
      earlier.chain = lists.join({ { matrix = earlier.matrix, scale = earlier.scale, is_stored = stacks } },
        later.chain or { { matrix = later.matrix, scale = later.scale, is_stored = true } })
      earlier.outputs, earlier.scale = lists.map(later.outputs, function(output, i)
        return stacks and value.view(output.array, earlier.outputs[i].offset, earlier.matrix.rows + output.size)
          or output
      end), earlier.scale or later.scale
      table.remove(kernel, at)
    else
      value.walk(operands(later), function(x)
        read_later[x.array or x] = true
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
    for _, link in ipairs(statement.chain or { statement }) do
      flops = flops + 2 * matrix.nonzeros(link.matrix) - (link.scale and 0 or link.matrix.rows)
      for _, row in ipairs(link.matrix) do
        for _, entry in ipairs(row.values) do
          flops = flops - (math.abs(entry) == 1 and 1 or 0)
        end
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
  for _, pass in ipairs({ prune, shorten_loops, chain_products, find_reads, find_arrays, share_scratch, count_work }) do
    pass(kernel)
  end
  return kernel
end

return passes
