-- Lowers a kernel with one element in each lane, so that every operator is a constant times a
-- vector. A lane is a SIMD lane in C and on CPU drivers, and a work-item on a GPU.
-- The target defines `vec` and the macros ZERO, LOAD, STORE, SHUFFLE, PREFETCH and UNROLL.
local Prefetch = require("gen.target.lanes.prefetch")
local Writer = require("gen.target.writer")
local expression = require("gen.target.expression")
local product = require("gen.target.lanes.product")
local traces = require("gen.target.lanes.traces")

local lanes = {}

---@class Dialect what differs between the languages and shapes that use this lowering
---@field width integer lanes in a `vec`
---@field stride integer `vec`s from one value of a block to the next
---@field lane string|integer the first lane that this code has
---@field global string the qualifier of device memory
---@field argument fun(name: string): string
---@field compose string the format that makes a `vec` of a list of lanes

local WHOLE_VECTORS = [[
#if defined(__clang__) && defined(__x86_64__) /* it would split each vector in two */
#define WIDE __attribute__((min_vector_width(512)))
#else
#define WIDE
#endif]]

local write = {}

---@param out Writer
---@param job table
---@param statement Statement
function write.assign(out, job, statement)
  local size = statement.outputs[1].size
  local before, inside = expression.assignment(job.style, statement)
  local is_block = #before > 0 or statement.optional
  if is_block then
    out:open(statement.optional and ("if (%s)"):format(job.program.dialect.argument(statement.optional)) or "")
    out:lines(before)
  end
  out:line("UNROLL(%d)", not statement.optional and size * #inside <= 4 * job.program.variant.inline and size or 1)
  out:open("for (long i = 0; i < %d; i++)", size)
  out:lines(inside)
  job.pace:tick(out, statement.flops / size, size)
  out:close()
  if is_block then
    out:close()
  end
end

---@param out Writer
---@param job table
---@param statement Statement
function write.apply(out, job, statement)
  product.write(out, job.program, statement, job.pointer, job.pace)
end

---@param out Writer
---@param job table
---@param statement Statement
function write.contract(out, job, statement)
  local width, height = statement.inputs[1].size, statement.outputs[1].size or 1
  for _, output in ipairs(statement.outputs) do
    out:line("for (long i = 0; i < %d; i++) %s = ZERO;", height, expression.entry(job.style, output, "i"))
  end
  out:open("for (long j = 0; j < %d; j++)", width) -- down the columns, so the matrix streams in order
  for n, input in ipairs(statement.inputs) do
    out:line("const vec in%d = %s;", n - 1, expression.entry(job.style, input, "j"))
  end
  out:open("for (long i = 0; i < %d; i++)", height)
  out:line("const vec entry = %s;",
    expression.entry(job.style, statement.entries, Writer.sum(Writer.times("j", height), "i")))
  for n, output in ipairs(statement.outputs) do
    out:line("%s += entry * in%d;", expression.entry(job.style, output, "i"), n - 1)
  end
  out:close()
  job.pace:tick(out, statement.flops / width, width)
  out:close()
end

---@param out Writer
---@param job table
---@param statement Statement
function write.inject(out, job, statement)
  local dialect, target = job.program.dialect, statement.outputs[1]
  local argument, lanes_per_block = dialect.argument, job.program.lanes
  out:open("for (long s = %s[block]; s < %s[block + 1]; s++)", argument("source_first"), argument("source_first"))
  out:line("const real amplitude = %s[%s + %s[s]];", argument("amplitudes"), argument("first_amplitude"),
    argument("source_terms"))
  out:line("%sconst vec *const shape = (%sconst vec *)(%s);", dialect.global, dialect.global,
    Writer.sum(argument("source_shapes"), Writer.times("s", statement.parts * target.size * lanes_per_block),
      (statement.part - 1) * target.size * lanes_per_block, dialect.lane))
  out:line("for (long i = 0; i < %d; i++) %s += amplitude * shape[%s];", target.size,
    expression.entry(job.style, target, "i"), Writer.times("i", dialect.stride))
  out:close()
end

---@param out Writer
---@param job table
---@param statement Statement
function write.receive(out, job, statement)
  traces.define(job.program, statement.own and "recall" or "receive")
  if statement.own then
    local start = Writer.sum("traces_in", "own_traces", (statement.face - 1) * job.program.trace_size)
    return out:line("recall(%s, %s);", start, job.pointer(statement.outputs[1]))
  end
  out:line("receive(traces_in, %s, %s%s);", Writer.sum("neighbours", (statement.face - 1) * job.program.lanes),
    job.pointer(statement.outputs[1]), job.program.tables.arguments)
end

---@param out Writer
---@param job table
---@param statement Statement
function write.publish(out, job, statement)
  traces.define(job.program, "publish")
  out:line("publish(%s, traces_out);", job.pointer(statement.inputs[1]))
end

--- Points at this block's part of each buffer, and at the scratch arrays.
---@param out Writer
---@param program Program
---@param kernel Kernel
local function declare_arrays(out, program, kernel)
  local dialect, global = program.dialect, program.dialect.global
  local function own(name, size)
    return Writer.sum(dialect.argument(name), Writer.times("block", size * program.lanes), dialect.lane)
  end
  for _, buffer in ipairs(kernel.buffers) do
    local pointer = ("%s%svec *"):format(global, kernel.written[buffer] and "" or "const ")
    out:line("%srestrict const %s = (%s)(%s);", pointer, buffer.name, pointer, own(buffer.name, buffer.size))
  end
  if kernel.kinds.receive then
    out:line("%sconst int *const neighbours = %s;", global, own("neighbours", program.neighbour_size))
    out:line("%sconst real *const traces_in = %s;", global, dialect.argument("traces_in"))
  end
  if kernel.kinds.publish or kernel.kinds.recall then
    local element = Writer.sum(Writer.times("block", program.lanes), dialect.lane)
    local face = Writer.sum(dialect.argument("first_face"), Writer.times(element, program.faces))
    out:line("const long own_traces = %s;", Writer.times(face, program.trace_size))
  end
  if kernel.kinds.publish then
    out:line("%sreal *const traces_out = %s + own_traces;", global, dialect.argument("traces_out"))
  end
  if kernel.scratch_size > 0 then
    out:line("vec scratch[%d];", kernel.scratch_size)
  end
  for _, array in ipairs(kernel.temporaries) do
    out:line("vec *const %s = %s;", array.name, Writer.sum("scratch", array.start))
  end
end

--- Writes the code for the block whose number is in `block`.
---@param out Writer
---@param program Program
---@param kernel Kernel
function lanes.block(out, program, kernel)
  local job = {
    program = program,
    pace = Prefetch.new(program, kernel),
    style = { type = "vec", tables = program.tables },
  }
  local function stride(array)
    return array.buffer and program.dialect.stride or 1
  end
  function job.style.entry(array, index)
    return ("%s[%s]"):format(array.name, Writer.times(index, stride(array)))
  end
  function job.pointer(view)
    return Writer.sum(view.array.name, Writer.times(program.tables:offset(view), stride(view.array)))
  end

  local body, label = Writer.new(), nil
  body.indent = out.indent
  for _, statement in ipairs(kernel) do
    if statement.label ~= label then
      label = statement.label
      body:line("")
      body:line("/* %s */", label)
    end
    program.tables:turn_to(statement)
    write[statement.kind](body, job, statement)
    job.pace:catch_up(body, statement.flops)
  end
  declare_arrays(out, program, kernel)
  kernel.fetches = job.pace:list(out, program)
  out:verbatim(table.concat(body, "\n"))
end

--- Writes the definitions that blocks rely on, after the dialect's own.
---@param out Writer
---@param program Program
function lanes.prelude(out, program)
  out:verbatim(program.dialect.width * program.real_bytes == 64 and WHOLE_VECTORS or "#define WIDE")
  out:line("#define INLINE static inline __attribute__((always_inline))")
  out:line("#define OUTLINE static WIDE __attribute__((noinline))")
  if program.variant.prefetch == "on" then
    Prefetch.define(out, program)
  end
end

return lanes
