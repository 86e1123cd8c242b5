-- Sparse matrices as straight code, with their constants in it. In a chain of them, each value is computed when it is
-- first needed, and so is short-lived.
local patterns = require("gen.ir.patterns")

local sparse = {}

---@class Ends how a chain meets memory; all count from 1
---@field x fun(j: integer): string
---@field scale (fun(i: integer): string)?
---@field store fun(i: integer, sum: string): string over the rows of all links that are stored

---@param row table
---@return boolean
local function is_butterfly(row)
  local plain = #row.values == 4
  for _, entry in ipairs(row.values) do
    plain = plain and math.abs(entry) == 1
  end
  return plain
end

--- The rows of a link in an order that finishes with each set of inputs before the next.
---@param link Link
---@return integer[]
local function order_of(link)
  local order = {}
  for _, rows in ipairs(patterns.connected_rows(link.matrix)) do
    table.move(rows, 1, #rows, #order + 1, order)
  end
  return order
end

---@param job table
---@param links Link[]
---@param ends Ends
---@param trips integer how often the code will run in one call
---@return nil
function sparse.write(job, links, ends, trips)
  local out, names, count, flops = job.out, {}, 0, 0
  local function named(key, text_of)
    if not names[key] then
      local text = text_of()
      names[key], count = "v" .. count, count + 1
      out:line("const vec %s = %s;", names[key], text)
    end
    return names[key]
  end
  local entry
  local function term(first, factor, text)
    return (factor < 0 and (first and "-" or " - ") or first and "" or " + ")
      .. (math.abs(factor) == 1 and "" or job.tables:literal(math.abs(factor)) .. " * ") .. text
  end
  local function sum_of(n, i)
    local row, sum = links[n].matrix[i], ""
    for k = 1, #row.columns, is_butterfly(row) and 2 or 1 do -- rows of sums and differences share their halves
      local text = entry(n - 1, row.columns[k])
      if is_butterfly(row) then
        local half = text .. term(false, row.values[k] * row.values[k + 1], entry(n - 1, row.columns[k + 1]))
        text = named(half, function()
          return half
        end)
      end
      sum = sum .. term(k == 1, row.values[k], text)
    end
    flops, sum = flops + 2 * #row.columns, sum == "" and "ZERO" or sum
    return links[n].scale and ("%s * (%s)"):format(ends.scale(i), sum) or sum
  end
  function entry(n, i)
    return named(n .. " " .. i, function()
      return n == 0 and ends.x(i) or sum_of(n, i)
    end)
  end
  local stored = 0
  for n, link in ipairs(links) do
    for _, i in ipairs(link.is_stored and order_of(link) or {}) do
      out:line(ends.store(stored + i, n == #links and sum_of(n, i) or entry(n, i)))
      if flops * job.pace.rate >= 1 then
        job.pace:tick(out, flops, trips)
        flops = 0
      end
    end
    stored = stored + (link.is_stored and link.matrix.rows or 0)
  end
  job.pace:tick(out, flops, trips)
end

return sparse
