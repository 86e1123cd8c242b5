-- The product of a field and a polynomial weight in the Bernstein basis, and its L2 projection back
-- to the field's degree (Guo and Chan 2020). Both are sparse.
--
-- With E the degree elevation, the projection from degree L to N is the sum over n <= N of
-- c(n) E(n -> N) E(n -> L)'. Nested, that is one sweep down the degrees and one sweep up.
local basis = require("gen.element.basis")
local bernstein = require("gen.element.bernstein")
local lists = require("gen.lists")
local matrix = require("gen.element.matrix")
local polynomial = require("gen.element.polynomial")
local shape = require("gen.element.shape")

local product = {}

---@class Product
---@field terms {positions: integer[], factors: number[]}[] for each coefficient of the weight, which
--- coefficient of the field it meets in each one of the product
---@field down Operator[] from the product's degree to N, and then one degree at a time
---@field up Operator[] up[n] raises to degree n
---@field shares number[] c(n), from n = 0

---@param of Shape
---@param degree integer of the weight
---@param n integer
---@return {positions: integer[], factors: number[]}[]
local function product_terms(of, degree, n)
  local position_of, wide = shape.finder(shape.lattice(of, n)), shape.lattice(of, n + degree)
  return lists.map(shape.lattice(of, degree), function(own)
    local term, powers = { positions = {}, factors = {} }, shape.depths(of, degree, own)
    for i, index in ipairs(wide) do
      local factor = 1 / polynomial.binomial(n + degree, degree)
      for wall, power in ipairs(shape.depths(of, n + degree, index)) do
        factor = power < powers[wall] and 0 or factor * polynomial.binomial(power, powers[wall])
      end
      term.factors[i] = factor
      term.positions[i] = factor == 0 and 1 or position_of(lists.map(index, function(power, axis)
        return power - own[axis]
      end))
    end
    return term
  end)
end

--- E(n -> L)' multiplies an orthogonal polynomial of degree k by the ratio of the two mass matrices'
--- eigenvalues for it. The shares make those add up to one for every k.
---@param d integer
---@param n integer
---@param top integer L
---@return number[]
local function shares(d, n, top)
  local found = {}
  for k = n, 0, -1 do
    local ratio, rest = 1, 1
    for m = top, k + 1, -1 do
      rest = rest - (found[m + 1] or 0) * ratio
      ratio = ratio * (m + k + d) * (m - k) / (m * m)
    end
    found[k + 1] = rest / ratio
  end
  return found
end

---@param of Shape a triangle or a tetrahedron
---@param n integer
---@param degree integer of the weight, at least 1
---@return Product
function product.operators(of, n, degree)
  local made = { terms = product_terms(of, degree, n), down = { {} }, up = {} }
  made.shares = shares(of.dimension, n, n + degree)
  for m = n + degree, 1, -1 do
    local raise = matrix.scaled(bernstein.raise(of, m), 1 / m)
    if m > n then
      table.insert(made.down[1], matrix.transpose(raise))
    else
      made.down[#made.down + 1], made.up[m] = { matrix.transpose(raise) }, { raise }
    end
  end
  return made
end

--- How the runtime turns a weight at a rule's points into such a polynomial, and back.
---@param of Shape
---@param degree integer
---@param rule Rule
---@return Matrix fit
---@return Matrix values
function product.weight_maps(of, degree, rule)
  local values = basis.tabulate(basis.bernstein(of, degree), rule.points)
  local moments = matrix.product(matrix.transpose(values), matrix.diagonal(rule.weights))
  return matrix.product(assert(matrix.inverse(matrix.product(moments, values))), moments), values
end

return product
