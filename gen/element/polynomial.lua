-- Polynomials and Gauss rules in one variable, on [0, 1].
local polynomial = {}

---@param n integer
---@param k integer
---@return number
function polynomial.binomial(n, k)
  local value = (k >= 0 and k <= n) and 1.0 or 0.0
  for i = 1, k do
    value = value * (n - k + i) / i
  end
  return value
end

---@param n integer degree
---@param k integer
---@param t number
---@return number
function polynomial.bernstein(n, k, t)
  return polynomial.binomial(n, k) * t ^ k * (1 - t) ^ (n - k)
end

--- The Jacobi polynomial that is orthogonal under the weight (1 - t)^alpha t^beta.
---@param n integer degree
---@param alpha integer
---@param beta integer
---@param t number
---@return number
function polynomial.jacobi(n, alpha, beta, t)
  local x = 2 * t - 1
  local previous, current = 1.0, (alpha - beta + (alpha + beta + 2) * x) / 2
  for k = 2, n do
    local s = 2 * k + alpha + beta
    local rise = (s - 1) * (s * (s - 2) * x + alpha ^ 2 - beta ^ 2)
    local fall = 2 * (k + alpha - 1) * (k + beta - 1) * s
    previous, current = current, (rise * current - fall * previous) / (2 * k * (k + alpha + beta) * (s - 2))
  end
  return n == 0 and previous or current
end

--- The roots interlace those of the degree below, so bisection cannot miss one.
---@param n integer degree
---@param alpha integer
---@param beta integer
---@return number[] roots ascending
local function jacobi_roots(n, alpha, beta)
  local roots, fences = {}, n > 1 and jacobi_roots(n - 1, alpha, beta) or {}
  for i = 1, n do
    local low, high = fences[i - 1] or 0.0, fences[i] or 1.0
    local rising = polynomial.jacobi(n, alpha, beta, low) < 0
    for _ = 1, 60 do
      local middle = (low + high) / 2
      if (polynomial.jacobi(n, alpha, beta, middle) < 0) == rising then
        low = middle
      else
        high = middle
      end
    end
    roots[i] = high
  end
  return roots
end

--- The Gauss rule for the weight (1 - t)^alpha.
---@param count integer
---@param alpha integer
---@return number[] points
---@return number[] weights
function polynomial.gauss(count, alpha)
  local points, weights = jacobi_roots(count, alpha, 0), {}
  for i, t in ipairs(points) do
    local slope = (count + alpha + 1) * polynomial.jacobi(count - 1, alpha + 1, 1, t)
    weights[i] = 1 / (t * (1 - t) * slope ^ 2)
  end
  return points, weights
end

--- The Gauss-Lobatto rule with n + 1 points.
---@param n integer at least 1
---@return number[] points
---@return number[] weights
function polynomial.lobatto(n)
  local points, weights = jacobi_roots(n - 1, 1, 1), {}
  table.insert(points, 1, 0.0)
  table.insert(points, 1.0)
  for i, t in ipairs(points) do
    weights[i] = 1 / (n * (n + 1) * polynomial.jacobi(n, 0, 0, t) ^ 2)
  end
  return points, weights
end

return polynomial
