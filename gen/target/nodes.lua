-- Lowers a kernel for a GPU with a work-item for each node.
--
-- A work-group holds several elements, with their scratch arrays in local memory. Neighbouring
-- work-items read neighbouring values, of the fields and of the matrices alike. Each work-item may
-- serve several elements, and then uses every matrix entry that it loads for all of them.
local Writer = require("gen.target.writer")
local expression = require("gen.target.expression")
local lists = require("gen.lists")
local matrix = require("gen.element.matrix")

local nodes = {}

local WIDEST_TEAM = 256

--- How many work-items share an element.
---@param node_count integer
---@return integer
function nodes.team(node_count)
  return math.ceil(node_count / math.ceil(node_count / WIDEST_TEAM))
end

---@param out Writer
---@param job table
---@param size integer
local function open_rows(out, job, size)
  out:open(size <= job.team and "if (node < %d)" or "for (int i = node; i < %d; i += TEAM)", size)
  if size <= job.team then
    out:line("const int i = node;")
  end
end

local write = {}

---@param out Writer
---@param job table
---@param statement Statement
function write.assign(out, job, statement)
  local before, inside = expression.assignment(job.style, statement)
  out:open(statement.optional and ("if (all_%s) EACH_ELEMENT"):format(statement.optional) or "EACH_ELEMENT")
  out:lines(before)
  open_rows(out, job, statement.outputs[1].size)
  out:lines(inside)
  out:close()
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

--- Row i of a product, for each input and element: the sum over k of `entry` times input `column`.
---@param out Writer
---@param job table
---@param statement Statement
---@param term {count: integer, shared: string[], entry: string, column: string}
local function write_rows(out, job, statement, term)
  -- Spare work-items repeat the last row. With a divergent loop here, PoCL 3.1 computes wrong sums.
  local rows = statement.outputs[1].size or 1
  out:open("for (int first = 0; first < %d; first += TEAM)", rows)
  out:line("const int i = min(first + node, %d);", rows - 1)
  out:line("real %s;", Writer.list(#statement.inputs, "sum@[ITEM_ELEMENTS] = {0}"))
  out:open("for (int k = 0; k < %d; k++)", term.count)
  out:lines(term.shared)
  out:open("EACH_ELEMENT")
  for n, input in ipairs(statement.inputs) do
    out:line("sum%d[e] += %s * %s;", n - 1, term.entry, expression.entry(job.style, input, term.column))
  end
  out:close()
  out:close()
  out:open("if (first + node < %d) EACH_ELEMENT", rows)
  local scale = statement.scale and expression.entry(job.style, statement.scale, "i") .. " * " or ""
  for n, output in ipairs(statement.outputs) do
    out:line("%s = %ssum%d[e];", expression.entry(job.style, output, "i"), scale, n - 1)
  end
  out:close()
  out:close()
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
---@param size integer
---@param line string
local function for_each_entry(out, job, size, line)
  out:open("EACH_ELEMENT")
  open_rows(out, job, size)
  out:line(line)
  out:close()
  out:close()
end

---@param out Writer
---@param job table
---@param statement Statement
function write.inject(out, job, statement)
  local target = statement.outputs[1]
  for_each_entry(out, job, target.size,
    ("%s %s += all_amplitudes[first_amplitude + all_source_terms[s]] * all_source_shapes[%s];"):format(
    "for (long s = all_source_first[block + e]; s < all_source_first[block + e + 1]; s++)",
    expression.entry(job.style, target, "i"),
    Writer.sum(Writer.times("s", statement.parts * target.size), (statement.part - 1) * target.size, "i")))
end

---@param out Writer
---@param job table
---@param statement Statement
function write.receive(out, job, statement)
  local program, size, index = job.program, job.program.trace_size, "i"
  local function neighbour(row)
    return ("all_neighbours[(block + e) * %d + %d]"):format(program.neighbour_size, row)
  end
  local own = ("(first_face + (block + e) * %d + %d)"):format(program.faces, statement.face - 1)
  if #program.trace_orders > 1 and not statement.own then
    local turn = ("%s * %d + i"):format(neighbour(program.faces + statement.face - 1), size)
    index = program.tables:lookup("indices", lists.join(table.unpack(program.trace_orders)))(turn)
  end
  for_each_entry(out, job, size, ("%s = all_traces_in[(long)%s * %d + %s];"):format(
    expression.entry(job.style, statement.outputs[1], "i"), statement.own and own or neighbour(statement.face - 1),
      size, index))
end

---@param out Writer
---@param job table
---@param statement Statement
function write.publish(out, job, statement)
  local program, source = job.program, statement.inputs[1]
  for_each_entry(out, job, source.size, ("all_traces_out[(first_face + (block + e) * %d) * %d + i] = %s;"):format(
    program.faces, program.trace_size, expression.entry(job.style, source, "i")))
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
  local job = {
    program = program,
    team = program.team,
    staged_size = 0,
    style = { type = "real", tables = program.tables },
  }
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
    write[statement.kind](body, job, statement)
  end

  out:line("__local real scratch[%d];", program.granule * scratch_size)
  if job.staged_size > 0 then
    out:line("__local real staged[%d];", job.staged_size)
  end
  -- Not `%`: next to a division, LLVM turns that into an instruction that Oclgrind cannot follow.
  out:line("const int item = get_local_id(0), team = item / TEAM;")
  out:line("const int node = mad24(team, -TEAM, item), slot = team * ITEM_ELEMENTS;")
  out:line("const long block = first_block + get_group_id(0) * %d + slot;", program.granule)
  for _, buffer in ipairs(kernel.buffers) do
    out:line("__global %sreal *const %s = all_%s + block * %d;", kernel.written[buffer] and "" or "const ", buffer.name,
      buffer.name, buffer.size)
  end
  for _, array in ipairs(kernel.temporaries) do
    out:line("__local real *const %s = %s;", array.name,
      Writer.sum("scratch", Writer.times("slot", scratch_size), array.start))
  end
  out:verbatim(table.concat(body, "\n"))
  return (program.granule * scratch_size + job.staged_size) * program.real_bytes
end

---@param out Writer
---@param program Program
function nodes.prelude(out, program)
  out:line("#define TEAM %d", program.team)
  out:line("#define GROUP_ITEMS %d", program.group_items)
  out:line("#define ITEM_ELEMENTS %d", program.variant.item_elements)
  out:line("#define EACH_ELEMENT UNROLL(ITEM_ELEMENTS) for (int e = 0; e < ITEM_ELEMENTS; e++)")
  out:line("#define ZERO ((real)0)")
end

return nodes
