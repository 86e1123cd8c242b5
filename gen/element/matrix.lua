-- Constant matrices, stored by rows with the zeros left out.
local matrix = {}

---@class Matrix
---@field rows integer
---@field cols integer
---@field [integer] {columns: integer[], values: number[]} columns ascend

---@param cols integer
---@param rows table<integer, number>[] each row maps a column to its value
---@return Matrix
function matrix.from_rows(cols, rows)
  local result = { rows = #rows, cols = cols }
  for i, row in ipairs(rows) do
    local columns, values = {}, {}
    for j = 1, cols do
      if row[j] and row[j] ~= 0 then
        columns[#columns + 1], values[#values + 1] = j, row[j] + 0.0
      end
    end
    result[i] = { columns = columns, values = values }
  end
  return result
end

---@param rows integer
---@param cols integer
---@param entry fun(i: integer, j: integer): number
---@return Matrix
function matrix.build(rows, cols, entry)
  local all = {}
  for i = 1, rows do
    all[i] = {}
    for j = 1, cols do
      all[i][j] = entry(i, j)
    end
  end
  return matrix.from_rows(cols, all)
end

---@param values number[]
---@return Matrix
function matrix.diagonal(values)
  local result = { rows = #values, cols = #values }
  for i, value in ipairs(values) do
    result[i] = { columns = { i }, values = { value } }
  end
  return result
end

---@param a Matrix
---@return number[][] rows with the zeros filled in
function matrix.dense(a)
  local rows = {}
  for i, row in ipairs(a) do
    local full = {}
    for j = 1, a.cols do
      full[j] = 0.0
    end
    for k, j in ipairs(row.columns) do
      full[j] = row.values[k]
    end
    rows[i] = full
  end
  return rows
end

---@param a Matrix
---@return integer
function matrix.nonzeros(a)
  local count = 0
  for _, row in ipairs(a) do
    count = count + #row.columns
  end
  return count
end

---@param a Matrix
---@return Matrix
function matrix.transpose(a)
  local result = { rows = a.cols, cols = a.rows }
  for j = 1, a.cols do
    result[j] = { columns = {}, values = {} }
  end
  for i, row in ipairs(a) do
    for k, j in ipairs(row.columns) do
      table.insert(result[j].columns, i)
      table.insert(result[j].values, row.values[k])
    end
  end
  return result
end

---@param a Matrix
---@param b Matrix
---@param ... Matrix further factors, to the right
---@return Matrix
function matrix.product(a, b, ...)
  if ... then
    b = matrix.product(b, ...)
  end
  assert(a.cols == b.rows, "matrix sizes disagree")
  local rows = {}
  for i, row in ipairs(a) do
    local sum = {}
    for j = 1, b.cols do
      sum[j] = 0.0
    end
    for k, inner in ipairs(row.columns) do
      local factor, columns, values = row.values[k], b[inner].columns, b[inner].values
      for n = 1, #columns do
        local j = columns[n]
        sum[j] = sum[j] + factor * values[n]
      end
    end
    rows[i] = sum
  end
  return matrix.from_rows(b.cols, rows)
end

---@param a Matrix
---@param factor number
---@return Matrix
function matrix.scaled(a, factor)
  local result = { rows = a.rows, cols = a.cols }
  for i, row in ipairs(a) do
    result[i] = { columns = row.columns, values = {} }
    for k, value in ipairs(row.values) do
      result[i].values[k] = factor * value
    end
  end
  return result
end

---@param parts Matrix[] all of one width
---@return Matrix stacked from top to bottom
function matrix.stack(parts)
  local result = { cols = parts[1].cols }
  for _, part in ipairs(parts) do
    table.move(part, 1, part.rows, #result + 1, result)
  end
  result.rows = #result
  return result
end

---@param blocks Matrix[]
---@return Matrix
function matrix.block_diagonal(blocks)
  local result = { cols = 0 }
  for _, block in ipairs(blocks) do
    for _, row in ipairs(block) do
      result[#result + 1] = { columns = {}, values = row.values }
      for k, column in ipairs(row.columns) do
        result[#result].columns[k] = result.cols + column
      end
    end
    result.cols = result.cols + block.cols
  end
  result.rows = #result
  return result
end

--- Gauss-Jordan elimination with partial pivoting.
---@param a Matrix
---@return Matrix? inverse nil where a pivot falls below 1e-9 of the largest
function matrix.inverse(a)
  local n, rows, largest = a.rows, matrix.dense(a), 0
  for i, row in ipairs(rows) do
    for j = 1, n do
      row[n + j] = i == j and 1.0 or 0.0
    end
  end
  for k = 1, n do
    for i = k + 1, n do
      if math.abs(rows[i][k]) > math.abs(rows[k][k]) then
        rows[i], rows[k] = rows[k], rows[i]
      end
    end
    local pivot = rows[k]
    largest = math.max(largest, math.abs(pivot[k]))
    if math.abs(pivot[k]) <= 1e-9 * largest then
      return nil
    end
    for i, row in ipairs(rows) do
      local factor = row[k] / pivot[k]
      if i ~= k and factor ~= 0 then
        for j = k, 2 * n do
          row[j] = row[j] - factor * pivot[j]
        end
      end
    end
  end
  return matrix.build(n, n, function(i, j)
    return rows[i][n + j] / rows[i][i]
  end)
end

--- Whether skipping its zeros would not pay, in all of it or in the blocks along its diagonal.
---@param m Matrix
---@return boolean
function matrix.is_dense(m)
  return matrix.nonzeros(m) > 5.5 * math.max(m.rows, m.cols)
end

return matrix
