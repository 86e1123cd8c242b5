-- Constant matrices times arrays of vectors, as helper functions.
-- Sparse and small matrices are unrolled with their constants in the code. Dense ones run as
-- register-blocked loops over packed tables.
local Writer = require("gen.target.writer")
local dense = require("gen.target.lanes.dense")
local lists = require("gen.lists")
local matrix = require("gen.element.matrix")
local patterns = require("gen.ir.patterns")
local sparse = require("gen.target.lanes.sparse")

local product = {}

---@class Column one input and its output
---@field x fun(at: string|integer): string the text of an input
---@field store fun(at: string|integer, sum: string): string the line that writes an output

local DENSE = 0.6 -- the share of nonzeros from which skipping the zeros no longer pays
local WIDEST = 4 -- arrays that share one pass over a dense matrix

---@param variant table
---@param m Matrix
---@return boolean
local function is_blocked(variant, m)
  local nonzeros = matrix.nonzeros(m)
  return nonzeros > variant.unroll and nonzeros >= DENSE * m.rows * m.cols
end

--- How many copies of a dense block to do at once, so that the most sums are in flight.
---@param variant table
---@param pattern Pattern
---@return integer
local function copies_at_once(variant, pattern)
  local best, most, rows = 1, 0, pattern.matrix.rows
  for copies = 1, math.min(WIDEST, #pattern.input_starts) do
    local sums = copies * rows / math.ceil(rows / math.max(variant.accumulators // copies, 1))
    if #pattern.input_starts % copies == 0 and sums >= most then
      best, most = copies, sums
    end
  end
  return best
end

--- All copies of one pattern, on each of the function's arrays.
---@param job table
---@param pattern Pattern
local function write_pattern(job, pattern)
  local out, copies, blocked = job.out, #pattern.input_starts, is_blocked(job.variant, pattern.matrix)
  local together = blocked and copies_at_once(job.variant, pattern) or 1
  local looped, columns = copies > together, {}
  out:open(looped and ("for (int copy = 0; copy < %d; copy += %d)"):format(copies, together) or "")
  for c = 0, together - 1 do
    local copy = looped and Writer.sum("copy", c) or c
    local from, to = job.tables:index(pattern.input_starts, copy), job.tables:index(pattern.output_starts, copy)
    if looped then
      out:line("const long from%d = %s, to%d = %s;", c, from, c, to)
      from, to = "from" .. c, "to" .. c
    end
    local function accessor(name, start)
      return job.strides[name] and function(at)
        local offset = math.type(start) and math.type(at) and start + at or Writer.sum(start, at)
        return ("%s[%s]"):format(name, Writer.times(offset, job.strides[name]))
      end
    end
    for n = 0, job.arrays - 1 do
      local y, scale = accessor("y" .. n, to), accessor("scale", to)
      local function store(at, sum)
        return scale and ("%s = %s * (%s);"):format(y(at), scale(at), sum) or ("%s = %s;"):format(y(at), sum)
      end
      columns[#columns + 1] = { x = accessor("x" .. n, from), store = store }
    end
  end
  if blocked then
    dense.write(job, pattern, columns, copies // together)
  else
    sparse.write(job, { { matrix = pattern.matrix, is_stored = true } }, {
      x = function(j)
        return columns[1].x(pattern.inputs[j])
      end,
      store = function(i, sum)
        return columns[1].store(pattern.outputs[i], sum)
      end,
    }, copies)
  end
  out:close()
end

---@param job table
---@param links Link[]
local function write_chain(job, links)
  local function entry(name, i)
    return ("%s[%s]"):format(name, Writer.times(i - 1, job.strides[name]))
  end
  sparse.write(job, links, {
    x = function(j)
      return entry("x0", j)
    end,
    scale = function(i)
      return entry("scale", i)
    end,
    store = function(i, sum)
      return ("%s = %s;"):format(entry("y0", i), sum)
    end,
  }, 1)
end

---@param program Program
---@param statement Statement
---@param operands {name: string, view: Value, written: boolean?}[]
---@param pace Prefetch
---@return {name: string, fetches: integer}
local function define(program, statement, operands, pace)
  local job = {
    out = program.helpers,
    tables = program.tables,
    variant = program.variant,
    pace = pace:fork(),
    strides = {},
  }
  job.arrays = #operands // 2
  local m, nonzeros = statement.matrix, 0
  for _, link in ipairs(statement.chain or { statement }) do
    nonzeros = nonzeros + matrix.nonzeros(link.matrix)
  end
  local linkage = nonzeros <= program.variant.inline and "INLINE" or "OUTLINE"
  local parameters = lists.map(operands, function(operand)
    local in_buffer = operand.view.array.buffer
    job.strides[operand.name] = in_buffer and program.dialect.stride or 1
    return ("%s%svec *%s%s"):format(in_buffer and program.dialect.global or "", operand.written and "" or "const ",
      linkage == "OUTLINE" and "restrict " or "", operand.name) -- Oclgrind cannot run an inlined restrict
  end)
  local name = program.tables:fresh_name("product")
  job.out:line("/* %d by %d, with %d nonzeros%s */", statement.outputs[1].size, m.cols, nonzeros,
    statement.chain and (" in %d factors"):format(#statement.chain) or "")
  job.out:open("%s void %s(%s%s%s)", linkage, name,
    table.concat(parameters, ", "), program.tables.parameters, pace.rate > 0 and ", const address *ahead" or "")
  if statement.chain then
    write_chain(job, statement.chain)
  end
  for _, pattern in ipairs(statement.chain and {} or program.patterns[m]) do
    write_pattern(job, pattern)
  end
  if pace.rate > 0 and job.pace.issued == 0 then
    job.out:line("(void)ahead;")
  end
  job.out:close()
  job.out:line("")
  return { name = name, fetches = job.pace.issued }
end

--- Writes the calls for an "apply" statement, and the helpers that they need.
---@param out Writer
---@param program Program
---@param statement Statement
---@param pointer fun(view: Value): string
---@param pace Prefetch
function product.write(out, program, statement, pointer, pace)
  local m, arrays = statement.matrix, #statement.inputs
  local found = program.patterns[m]
    or (matrix.nonzeros(m) <= program.variant.unroll and patterns.single or patterns.find)(m)
  program.patterns[m] = found
  local one_dense_block = #found == 1 and #found[1].input_starts == 1 and is_blocked(program.variant, m)
    and not statement.chain
  local batch = one_dense_block and math.ceil(arrays / math.ceil(arrays / WIDEST)) or 1
  for first = 1, arrays, batch do
    local operands = {}
    for n = first, math.min(first + batch - 1, arrays) do
      table.insert(operands, { name = "x" .. n - first, view = statement.inputs[n] })
      table.insert(operands, { name = "y" .. n - first, view = statement.outputs[n], written = true })
    end
    operands[#operands + 1] = statement.scale and { name = "scale", view = statement.scale }
    local key = table.concat(lists.map(statement.chain or { statement }, function(link)
      return tostring(link.matrix)
    end)) .. pace.rate .. table.concat(lists.map(operands, function(operand)
      return operand.name .. (operand.view.array.buffer and program.dialect.global or "")
    end))
    program.known[key] = program.known[key] or define(program, statement, operands, pace)
    local helper, arguments = program.known[key], lists.map(operands, function(operand)
      return pointer(operand.view)
    end)
    out:line("%s(%s%s%s);", helper.name, table.concat(arguments, ", "), program.tables.arguments,
      pace.rate > 0 and ", ahead" or "")
    if helper.fetches > 0 then
      out:line("ahead += %d;", helper.fetches)
      pace.issued = pace.issued + helper.fetches
    end
  end
end

return product
