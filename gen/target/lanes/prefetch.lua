-- Paces the prefetches for the next block evenly over the arithmetic of this one.
--
-- A block starts by listing the memory that its successor needs, in chunks. Loops then work off
-- that list at a fixed number of chunks per operation, so the memory bus and the arithmetic units
-- are busy at the same time. Where two kernels share one pass over memory, the runtime makes the list.
local Writer = require("gen.target.writer")

---@class Prefetch
---@field issued integer chunks requested so far
---@field rate number chunks per operation; 0 switches prefetching off
local Prefetch = {}
Prefetch.__index = Prefetch

local LINE = 64
local CHUNK = 2 * LINE
local LEAD = 1.1 -- finish a little early
local WOVEN_SHARE = 0.6 -- of its own chunks: a half for the one pass, and the rest for rims and to catch up

---@param out Writer
---@param program Program
function Prefetch.define(out, program)
  out:line("#define FETCH(at) (PREFETCH(at), PREFETCH((at) + %d))", LINE)
  out:line("typedef %sconst char *address;", program.dialect.global)
end

---@param program Program
---@param kernel Kernel
---@return Prefetch
function Prefetch.new(program, kernel)
  local new = setmetatable({ streams = {}, chunks = 0, issued = 0, due = 0, rate = 0 }, Prefetch)
  if program.variant.prefetch ~= "on" or kernel.name == "trace" then
    return new
  end
  local function stream(start, bytes, repeats)
    local chunks = (bytes + CHUNK - 1) // CHUNK
    table.insert(new.streams, { start = start, chunks = chunks, first = new.chunks, repeats = repeats })
    new.chunks = new.chunks + chunks * (repeats or 1)
  end
  local faces, face_bytes = program.faces * program.lanes, program.trace_size * program.real_bytes
  local listed = {}
  for at, statement in ipairs(kernel) do -- in the order of use, so that each has a whole block's time to arrive
    for _, buffer in ipairs(kernel.buffers) do
      for _, run in ipairs(kernel.live[buffer].first == at and kernel.runs[buffer] or {}) do
        stream(("%s + %d"):format(buffer.name, buffer.size + run.first), run.size * program.lanes * program.real_bytes)
      end
    end
    if statement.kind == "receive" and not listed.receive then
      stream(("traces_in + (long)next_neighbours[n] * %d"):format(program.trace_size), face_bytes + LINE // 2, faces)
      stream(("neighbours + %d"):format(3 * program.neighbour_size * program.lanes),
        4 * program.neighbour_size * program.lanes)
    elseif statement.kind == "publish" then
      stream(("traces_out + %d"):format(faces * program.trace_size), faces * face_bytes)
    end
    listed[statement.kind] = true
  end
  new.is_given = program.variant.passes == 1 and kernel.kinds.receive
  new.chunks = new.is_given and math.ceil(WOVEN_SHARE * new.chunks) or new.chunks
  new.rate = LEAD * new.chunks / math.max(kernel.flops, 1)
  return new
end

--- A pace of the same rate, for a helper function that counts its own fetches.
---@return Prefetch
function Prefetch:fork()
  return setmetatable({ issued = 0, rate = self.rate }, Prefetch)
end

--- Fetches in the body of a loop.
---@param out Writer
---@param flops number in one trip
---@param trips integer
function Prefetch:tick(out, flops, trips)
  local chunks = math.floor(self.rate * flops + 0.3)
  if chunks > 0 then
    out:line("%s, ahead += %d;", Writer.list(chunks, "FETCH(ahead[@])"), chunks)
  end
  self.issued = self.issued + chunks * trips
end

--- Fetches whatever a statement's loops left undone.
---@param out Writer
---@param flops number in the statement
function Prefetch:catch_up(out, flops)
  self.due = math.min(self.due + self.rate * flops, self.chunks)
  local behind = math.ceil(self.due) - self.issued
  if behind > 0 then
    out:line("for (int i = 0; i < %d; i++, ahead++) FETCH(*ahead);", behind)
    self.issued = self.issued + behind
  end
end

--- Writes the list. Call it last, when its length is known, and put it first.
---@param out Writer
---@param program Program
---@return integer? count of the addresses that each block takes from the runtime
function Prefetch:list(out, program)
  local count = math.max(self.chunks, self.issued)
  if count == 0 then
    return
  end
  out:line("address wanted[%d];", count)
  if self.is_given then
    out:line("const address *ahead = args->ahead ? args->ahead + (block - args->first_block) * %d : wanted;", count)
    out:line("for (int i = 0; !args->ahead && i < %d; i++) wanted[i] = (address)args;", count)
    return count
  end
  out:line("const address *ahead = wanted;")
  for _, stream in ipairs(self.streams) do
    local at = Writer.sum(stream.first, stream.repeats and Writer.times("n", stream.chunks) or 0, "i")
    if stream.repeats then
      local step = program.neighbour_size * program.lanes
      out:line("%sconst int *next_neighbours = neighbours + (block + 1 < last_block) * %d;", program.dialect.global,
        step)
      out:line("for (int n = 0; n < %d; n++)", stream.repeats)
    end
    out:line("for (int i = 0; i < %d; i++) wanted[%s] = (address)(%s) + %d * i;", stream.chunks, at, stream.start,
      CHUNK)
  end
  if self.issued > self.chunks then
    out:line("for (int i = %d; i < %d; i++) wanted[i] = wanted[0];", self.chunks, self.issued)
  end
end

return Prefetch
