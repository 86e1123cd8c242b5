-- Moves traces between lanes and the trace array, where each face's values lie together.
local Writer = require("gen.target.writer")
local lists = require("gen.lists")
local transpose = require("gen.target.lanes.transpose")

local traces = {}

--- Calls `body` for squares that cover `size` values. The last overlaps the one before it.
---@param out Writer
---@param size integer
---@param width integer
---@param body fun()
local function each_square(out, size, width, body)
  out:line("UNROLL(%d)", size <= 4 * width and 4 or 1)
  out:open("for (int step = 0; step < %d; step += %d)", size, width)
  out:line("const int i = step < %d ? step : %d;", math.max(size - width, 0), math.max(size - width, 0))
  body()
  out:close()
end

---@param out Writer
---@param program Program
local function receive_transposed(out, program)
  local width, size = program.dialect.width, program.trace_size
  each_square(out, size, width, function()
    local halved = size <= width // 2 and width * program.real_bytes >= 32
    for lane = 0, (halved and width // 2 or width) - 1 do
      if halved then
        out:line("const vec row%d = LOAD_HALVES(from%d + i, from%d + i);", lane, lane, lane + width // 2)
      else
        out:line("const vec row%d = LOAD(from%d + i);", lane, lane)
      end
    end
    local column = transpose(out, program, halved)
    for k = 0, math.min(width, size) - 1 do
      out:line("into[%s] = %s;", Writer.sum("i", k), column(k))
    end
  end)
end

--- Each lane's neighbour may be turned differently, so the values are picked one by one.
---@param out Writer
---@param program Program
local function receive_turned(out, program)
  local width, size, turns = program.dialect.width, program.trace_size, program.trace_orders
  local order = program.tables:lookup("indices", lists.join(table.unpack(turns)))
  local picks = {}
  for lane = 0, width - 1 do
    out:line("const long turn%d = neighbour[%d] * %d;", lane, program.faces * program.lanes + lane, size)
    picks[lane + 1] = ("from%d[%s]"):format(lane, order(("turn%d + i"):format(lane)))
  end
  if width > 1 then -- in a structured mesh no face is turned
    out:open("if ((%s) == 0)", (Writer.list(width, "turn@"):gsub(",", " |")))
    receive_transposed(out, program)
    out:line("return;")
    out:close()
  end
  out:line("for (long i = 0; i < %d; i++) into[i] = %s;", size,
    program.dialect.compose:format(table.concat(picks, ", ")))
end

---@param out Writer
---@param program Program
local function define_receive(out, program)
  local global = program.dialect.global
  out:open("%s void receive(%sconst real *traces, %sconst int *neighbour, vec *into%s)",
    program.trace_size <= 8 and "INLINE" or "OUTLINE", global, global, program.tables.parameters)
  for lane = 0, program.dialect.width - 1 do
    out:line("%sconst real *const from%d = traces + (long)neighbour[%d] * %d;", global, lane, lane, program.trace_size)
  end
  (#program.trace_orders > 1 and receive_turned or receive_transposed)(out, program)
  out:close()
end

---@param out Writer
---@param program Program
local function define_recall(out, program)
  local global = program.dialect.global
  out:open("OUTLINE void recall(%sconst real *traces, vec *into)", global)
  for lane = 0, program.dialect.width - 1 do
    out:line("%sconst real *const from%d = traces + %d;", global, lane, lane * program.faces * program.trace_size)
  end
  receive_transposed(out, program)
  out:close()
end

--- Each lane's store runs over into the next lane's values, which then overwrite it. Those that would
--- run past the block go value by value.
---@param out Writer
---@param program Program
---@param size integer of all faces' traces, less than a vector
local function publish_short(out, program, size)
  local width = program.dialect.width
  for k = 0, width - 1 do
    out:line("const vec row%d = from[%d];", k, math.min(k, size - 1))
  end
  local column = transpose(out, program)
  for lane = 0, width - 1 do
    if lane * size + width <= width * size then
      out:line("STORE(%s, %s);", Writer.sum("traces", lane * size), column(lane))
    else
      out:line("for (int i = 0; i < %d; i++) traces[%d + i] = ((const real *)from)[i * %d + %d];", size, lane * size,
        width, lane)
    end
  end
end

---@param out Writer
---@param program Program
local function define_publish(out, program)
  local width, size = program.dialect.width, program.faces * program.trace_size
  out:open("INLINE void publish(const vec *from, %sreal *traces)", program.dialect.global)
  if size < width then
    publish_short(out, program, size)
  else
    each_square(out, size, width, function()
      for k = 0, width - 1 do
        out:line("const vec row%d = from[%s];", k, Writer.sum("i", k))
      end
      local column = transpose(out, program)
      for lane = 0, width - 1 do
        out:line("STORE(traces + %s, %s);", Writer.sum(lane * size, "i"), column(lane))
      end
    end)
  end
  out:close()
end

local DEFINITIONS = { receive = define_receive, recall = define_recall, publish = define_publish }

--- Writes the helper for "receive", "recall" or "publish", once for each program.
---@param program Program
---@param kind string
function traces.define(program, kind)
  if not program.known[kind] then
    program.known[kind] = true
    DEFINITIONS[kind](program.helpers, program)
    program.helpers:line("")
  end
end

return traces
