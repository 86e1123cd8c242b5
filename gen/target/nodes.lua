-- Lowers a kernel for a GPU with a work-item for each node.
--
-- A work-group holds several blocks of up to four elements, with their scratch arrays in local memory. A
-- block's elements are the lanes of a vector, so each load serves them all, and so does each matrix entry.
-- Every statement deals the rows of all blocks out to the work-items in turn, which fills whole warps
-- whatever its size. Neighbouring work-items read neighbouring values, of the fields and the matrices alike.
local Writer = require("gen.target.writer")
local expression = require("gen.target.expression")
local lists = require("gen.lists")
local matrix = require("gen.element.matrix")

local nodes = {}

local WARP, WIDEST_GROUP = 32, 256
local MOST_SUMS = 8 -- vectors that a product keeps in registers
local SCRATCH = { name = "scratch" }

--- Whole warps, for that many rows.
---@param rows integer
---@return integer
function nodes.group_items(rows)
  local turns = math.ceil(rows / WIDEST_GROUP)
  return WARP * math.ceil(rows / turns / WARP)
end

--- Deals out some tasks, whose number is `task`.
---@param out Writer
---@param job table
---@param count integer
---@param task string
---@param body fun()
local function deal(out, job, count, task, body)
  -- With a loop whose trips differ between work-items, PoCL 3.1 computes wrong sums.
  out:open("for (int start = 0; start < %d; start += GROUP_ITEMS)", count)
  out:open(count % job.program.group_items == 0 and "" or ("if (%s < %d)"):format(task, count))
  body()
  out:close()
  out:close()
end

--- Not with `%`: next to a division, LLVM turns that into an instruction that Oclgrind cannot follow.
---@param out Writer
---@param quotient string
---@param remainder string
---@param number string
---@param divisor integer
local function divide(out, quotient, remainder, number, divisor)
  out:line("const int %s = (uint)(%s) / %d, %s = mad24(%s, -%d, %s);", quotient, number, divisor, remainder, quotient,
    divisor, number)
end

--- Writes code for row i of block e.
---@param out Writer
---@param job table
---@param size integer
---@param body fun()
---@param spared integer? how many of the last rows to leave out
local function each_row(out, job, size, body, spared)
  deal(out, job, size * job.program.group_blocks - (spared or 0), "start + item", function()
    divide(out, "e", "i", "start + item", size)
    body()
  end)
end

local write = {}

---@param out Writer
---@param job table
---@param statement Statement
function write.assign(out, job, statement)
  local before, inside = expression.assignment(job.style, statement)
  out:open(statement.optional and ("if (all_%s)"):format(statement.optional) or "")
  each_row(out, job, statement.outputs[1].size, function()
    out:lines(lists.join(before, inside))
  end)
  out:close()
end

--- Packs a matrix so that the k-th entries of all rows lie together, padding short rows with zeros.
---@param m Matrix
---@return number[] entries
---@return integer[]? columns nil for a dense matrix
local function pack(m)
  local longest, entries, columns = 0, {}, {}
  for _, row in ipairs(m) do
    longest = math.max(longest, #row.columns)
  end
  local dense = 2 * longest > m.cols and matrix.dense(m)
  for k = 1, dense and m.cols or longest do
    for i, row in ipairs(m) do
      entries[#entries + 1] = dense and dense[i][k] or row.values[k] or 0.0
      columns[#columns + 1] = (row.columns[k] or 1) - 1
    end
  end
  return entries, not dense and columns or nil
end

--- Where some views start in a block's scratch space.
---@param views Value[]
---@return integer[]? starts nil unless all are plain runs of it
local function scratch_starts(views)
  local starts = {}
  for n, view in ipairs(views) do
    if view.array.buffer or view.indices then
      return nil
    end
    starts[n] = view.array.start + view.offset
  end
  return starts
end

---@alias Term {count: integer, shared: string[], entry: string, column: string}

---@param out Writer
---@param term Term
---@param inputs string[] their entries in the term's column
---@param outputs string[]
---@param scale string
local function write_sums(out, term, inputs, outputs, scale)
  out:line("vec %s;", Writer.list(#inputs, "sum@ = ZERO"))
  out:open("UNROLL(%d) for (int k = 0; k < %d; k++)", math.max(math.min(16 // #inputs, term.count), 1), term.count)
  out:lines(term.shared)
  for n, input in ipairs(inputs) do
    out:line("sum%d += %s * %s;", n - 1, term.entry, input)
  end
  out:close()
  for n, output in ipairs(outputs) do
    out:line("%s = %ssum%d;", output, scale, n - 1)
  end
end

--- Rows that would leave most of a warp idle go out once for each input, from the last work-item down.
---@param out Writer
---@param job table
---@param statement Statement
---@param term Term
---@param scale string
---@return integer how many rows it has written
local function write_spare_rows(out, job, statement, term, scale)
  local size, total = statement.outputs[1].size or 1, #statement.inputs
  local count, tables = size * job.program.group_blocks, job.program.tables
  local spare, from, to = count % WARP, scratch_starts(statement.inputs), scratch_starts(statement.outputs)
  if spare == 0 or not (from and to) or 2 * math.ceil(spare * total / WARP) > total then
    return 0
  end
  local task = "start + GROUP_ITEMS - 1 - item"
  deal(out, job, spare * total, task, function()
    divide(out, "n", "row", task, spare)
    divide(out, "e", "i", Writer.sum(count - spare, "row"), size)
    out:line("__local const vec *const from = &%s;", job.style.entry(SCRATCH, tables:index(from, "n")))
    write_sums(out, term, { ("from[%s]"):format(term.column) },
      { job.style.entry(SCRATCH, Writer.sum(tables:index(to, "n"), "i")) }, scale)
  end)
  return spare
end

--- Row i of a product, for each input and element: the sum over k of `entry` times input `column`.
---@param out Writer
---@param job table
---@param statement Statement
---@param term Term
local function write_rows(out, job, statement, term)
  local size, total = statement.outputs[1].size or 1, #statement.inputs
  local width = math.ceil(total / math.ceil(total / MOST_SUMS))
  local scale = statement.scale and expression.entry(job.style, statement.scale, "i") .. " * " or ""
  local spare = write_spare_rows(out, job, statement, term, scale)
  local function entries(views, first, index)
    return lists.map({ table.unpack(views, first, math.min(first + width - 1, total)) }, function(view)
      return expression.entry(job.style, view, index)
    end)
  end
  for first = 1, spare < size * job.program.group_blocks and total or 0, width do
    each_row(out, job, size, function()
      write_sums(out, term, entries(statement.inputs, first, term.column), entries(statement.outputs, first, "i"),
        scale)
    end, spare)
  end
end

---@param out Writer
---@param job table
---@param statement Statement
function write.apply(out, job, statement)
  local tables, m = job.program.tables, statement.matrix
  local entries, columns = pack(m)
  local entry, at = tables:lookup("reals", entries), ("k * %d + i"):format(m.rows)
  local shared = { ("const real entry = %s;"):format(entry(at)) }
  if job.program.variant.operators == "local" then
    job.staged_size = math.max(job.staged_size, #entries)
    out:line("barrier(CLK_LOCAL_MEM_FENCE);")
    out:line("for (int k = get_local_id(0); k < %d; k += GROUP_ITEMS) staged[k] = %s;", #entries, entry("k"))
    out:line("barrier(CLK_LOCAL_MEM_FENCE);")
    shared[1] = ("const real entry = staged[%s];"):format(at)
  end
  shared[2] = columns and ("const int j = %s;"):format(tables:lookup("indices", columns)(at))
  write_rows(out, job, statement,
    { count = #entries // m.rows, shared = shared, entry = "entry", column = columns and "j" or "k" })
end

---@param out Writer
---@param job table
---@param statement Statement
function write.contract(out, job, statement)
  local entry = expression.entry(job.style, statement.entries,
    Writer.sum(Writer.times("k", statement.outputs[1].size or 1), "i"))
  write_rows(out, job, statement, { count = statement.inputs[1].size, shared = {}, entry = entry, column = "k" })
end

---@param out Writer
---@param job table
---@param statement Statement
function write.inject(out, job, statement)
  local target = statement.outputs[1]
  out:open("if (all_source_first[block] < all_source_first[block + %d])", job.program.group_blocks)
  each_row(out, job, target.size, function()
    out:open("for (long s = all_source_first[block + e]; s < all_source_first[block + e + 1]; s++)")
    out:line("%s += all_amplitudes[first_amplitude + all_source_terms[s]] * ((__global const vec *)%s)[%s];",
      expression.entry(job.style, target, "i"), "all_source_shapes",
      Writer.sum(Writer.times("s", statement.parts * target.size), (statement.part - 1) * target.size, "i"))
    out:close()
  end)
  out:close()
end

---@param program Program
---@param name string of a vector
---@param lane integer
---@return string
local function lane_of(program, name, lane)
  return program.lanes > 1 and ("%s.s%d"):format(name, lane) or name
end

---@param out Writer
---@param job table
---@param statement Statement
function write.receive(out, job, statement)
  local program, size, picks = job.program, job.program.trace_size, {}
  local turned = #program.trace_orders > 1 and not statement.own
  local function neighbours(name, row)
    out:line("const indices_t %s = ((__global const indices_t *)all_neighbours)[(block + e) * %d + %d];", name,
      program.neighbour_size, row)
  end
  for lane = 0, program.lanes - 1 do
    local own = ("(first_face + ((block + e) * %d + %d) * %d + %d)"):format(program.lanes, lane, program.faces,
      statement.face - 1)
    local index = turned and program.tables:lookup("indices", lists.join(table.unpack(program.trace_orders)))(
      ("%s * %d + i"):format(lane_of(program, "turn", lane), size)) or "i"
    local face = statement.own and own or lane_of(program, "met", lane)
    picks[lane + 1] = ("all_traces_in[(long)%s * %d + %s]"):format(face, size, index)
  end
  each_row(out, job, size, function()
    if not statement.own then
      neighbours("met", statement.face - 1)
    end
    if turned then
      neighbours("turn", program.faces + statement.face - 1)
    end
    -- Lane by lane: Oclgrind takes a vector that is put together and stored for uninitialised.
    out:line("__local real *const to = (__local real *)&%s;", expression.entry(job.style, statement.outputs[1], "i"))
    for lane, pick in ipairs(picks) do
      out:line("to[%d] = %s;", lane - 1, pick)
    end
  end)
end

---@param out Writer
---@param job table
---@param statement Statement
function write.publish(out, job, statement)
  local program, source = job.program, statement.inputs[1]
  each_row(out, job, source.size, function()
    out:line("const vec value = %s;", expression.entry(job.style, source, "i"))
    out:line("__global real *const to = all_traces_out + first_face * %d + (block + e) * %d + i;", program.trace_size,
      program.lanes * source.size)
    for lane = 0, program.lanes - 1 do
      out:line("to[%d] = %s;", lane * source.size, lane_of(program, "value", lane))
    end
  end)
end

---@param a Array
---@param b Array
---@return boolean
local function share_memory(a, b)
  return a == b or not a.buffer and not b.buffer and a.start < b.start + b.size and b.start < a.start + a.size
end

--- The fence that must come before a statement, given those since the last barrier.
---@param pending Statement[]
---@param statement Statement
---@return boolean needed
local function conflicts(pending, statement)
  for _, earlier in ipairs(pending) do
    for _, pair in ipairs({ { earlier, statement }, { statement, earlier } }) do
      for _, written in ipairs(pair[1].outputs) do
        for _, used in ipairs(lists.join(pair[2].reads, pair[2].outputs)) do
          if share_memory(written.array, used.array) then
            return true
          end
        end
      end
    end
  end
  return false
end

--- Writes the body of a kernel.
---@param out Writer
---@param program Program
---@param kernel Kernel
---@return integer bytes of local memory
function nodes.body(out, program, kernel)
  local job = { program = program, staged_size = 0, style = { type = "vec", tables = program.tables } }
  local scratch_size = kernel.scratch_size | 1 -- odd, so that elements start in different banks
  function job.style.entry(array, index)
    return ("%s[%s]"):format(array.name,
      Writer.sum(Writer.times("e", array.buffer and array.size or scratch_size), index))
  end

  local body, pending = Writer.new(), {}
  body.indent = out.indent
  for _, statement in ipairs(kernel) do
    if conflicts(pending, statement) then
      body:line("barrier(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE);")
      pending = {}
    end
    pending[#pending + 1] = statement
    body:line("/* %s */", statement.label)
    program.tables:turn_to(statement)
    write[statement.kind](body, job, statement)
  end

  out:line("__local vec scratch[%d];", program.granule * scratch_size)
  if job.staged_size > 0 then
    out:line("__local real staged[%d];", job.staged_size)
  end
  out:line("const int item = get_local_id(0);")
  out:line("const long block = first_block + get_group_id(0) * %d;", program.granule)
  for _, buffer in ipairs(kernel.buffers) do
    local pointer = ("__global %svec *"):format(kernel.written[buffer] and "" or "const ")
    out:line("%sconst %s = (%s)all_%s + block * %d;", pointer, buffer.name, pointer, buffer.name, buffer.size)
  end
  for _, array in ipairs(kernel.temporaries) do
    out:line("__local vec *const %s = %s;", array.name, Writer.sum("scratch", array.start))
  end
  out:verbatim(table.concat(body, "\n"))
  return (program.granule * program.lanes * scratch_size + job.staged_size) * program.real_bytes
end

---@param out Writer
---@param program Program
function nodes.prelude(out, program)
  local width = program.lanes > 1 and program.lanes or ""
  out:line("typedef %s%s vec;", program.real, width)
  out:line("typedef int%s indices_t;", width)
  out:line("#define GROUP_ITEMS %d", program.group_items)
  out:line("#define ZERO ((vec)(0))")
end

return nodes
