-- Dense matrices as register-blocked loops over packed tables. Each entry is broadcast once, and
-- multiplies a vector of elements from each of several arrays.
local Writer = require("gen.target.writer")
local matrix = require("gen.element.matrix")

local dense = {}

---@class Bands `count` bands of `height` rows each, from row `top` on
---@field top integer
---@field height integer
---@field count integer

--- The bands' entries, in the order that their loops read them.
---@param m Matrix
---@param bands Bands
---@return number[]
local function pack(m, bands)
  local rows, packed, height = matrix.dense(m), {}, bands.height
  for n = 0, bands.count * m.cols * height - 1 do
    packed[n + 1] = rows[bands.top + n // (m.cols * height) * height + n % height + 1][n // height % m.cols + 1]
  end
  return packed
end

---@param job table
---@param pattern Pattern
---@param columns Column[]
---@param bands Bands
---@param trips integer
local function write_bands(job, pattern, columns, bands, trips)
  local out, tables, width, height = job.out, job.tables, pattern.matrix.cols, bands.height
  local entry, flops = tables:lookup("reals", pack(pattern.matrix, bands)), 2 * height * #columns
  local tick_inside = flops * job.pace.rate >= 0.7
  out:open("for (long band = 0; band < %d; band++)", bands.count)
  for r = 0, height - 1 do
    out:line("vec %s;", Writer.list(#columns, "sum" .. r .. "_@ = ZERO"))
  end
  out:line("UNROLL(%d)", width > 12 and 2 or 1)
  out:open("for (long j = 0; j < %d; j++)", width)
  for c, column in ipairs(columns) do
    out:line("const vec in%d = %s;", c - 1, column.x(tables:index(pattern.inputs, "j")))
  end
  for r = 0, height - 1 do
    local factor = entry(Writer.sum(Writer.times("band", width * height), Writer.times("j", height), r))
    out:line(Writer.list(#columns, ("sum%d_@ += %s * in@"):format(r, factor)) .. ";")
  end
  job.pace:tick(out, tick_inside and flops or 0, trips * bands.count * width)
  out:close()
  job.pace:tick(out, tick_inside and 0 or flops * width, trips * bands.count)
  for r = 0, height - 1 do
    local row = bands.count > 1 and Writer.sum(Writer.times("band", height), bands.top + r) or bands.top + r
    for c, column in ipairs(columns) do
      out:line(column.store(tables:index(pattern.outputs, row), ("sum%d_%d"):format(r, c - 1)))
    end
  end
  out:close()
end

---@param job table
---@param pattern Pattern
---@param columns Column[] that share each entry of the matrix
---@param trips integer how often the code will run in one call
function dense.write(job, pattern, columns, trips)
  local rows = pattern.matrix.rows
  local count = math.ceil(rows / math.max(job.variant.accumulators // #columns, 1))
  local height, taller = rows // count, rows % count -- bands as even as they can be
  if taller > 0 then
    write_bands(job, pattern, columns, { top = 0, height = height + 1, count = taller }, trips)
  end
  write_bands(job, pattern, columns, { top = taller * (height + 1), height = height, count = count - taller }, trips)
end

return dense
