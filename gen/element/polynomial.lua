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
  local roots = {}
  for i = 1, n do -- Newton's method from Chebyshev's points, with the roots so far divided out
    local t = (1 - math.cos((i - 0.5) * math.pi / n)) / 2
    t = i > 1 and (t + roots[i - 1]) / 2 or t
    for _ = 1, 100 do
      local height, poles = polynomial.jacobi(n, alpha, beta, t), 0
      for _, root in ipairs(roots) do
        poles = poles + 1 / (t - root)
      end
      local step = height / ((n + alpha + beta + 1) * polynomial.jacobi(n - 1, alpha + 1, beta + 1, t) - poles * height)
      t = t - step
      if math.abs(step) < 1e-15 then
        break
      end
    end
    roots[i] = t
  end
  table.sort(roots)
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
