-- The generator's mathematics, against closed forms.
local basis = require("gen.element.basis")
local element = require("gen.element")
local matrix = require("gen.element.matrix")
local operator = require("gen.element.operator")
local quadrature = require("gen.element.quadrature")
local shape = require("gen.element.shape")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local function factorial(n)
  return n == 0 and 1.0 or n * factorial(n - 1)
end

local function monomial(powers, x)
  local value = 1
  for axis, power in ipairs(powers) do
    value = value * x[axis] ^ power
  end
  return value
end

local function integral(of, powers)
  local value, total = 1, 0
  for _, power in ipairs(powers) do
    value, total = value * (of.simplex and factorial(power) or 1 / (power + 1)), total + power
  end
  return of.simplex and value / factorial(total + of.dimension) or value
end

local function worst_error(of, rule, degree)
  local worst = 0
  for _, powers in ipairs(shape.lattice(of, degree)) do
    local sum = 0
    for q, point in ipairs(rule.points) do
      sum = sum + rule.weights[q] * monomial(powers, point)
    end
    worst = math.max(worst, math.abs(sum - integral(of, powers)))
  end
  return worst
end

for name, highest in pairs({ tri = 30, tet = 15 }) do
  local worst, lightest, shallowest = 0, 1, 1
  for degree = 1, highest do
    local rule = quadrature.symmetric(shape[name], degree)
    worst, lightest = math.max(worst, worst_error(shape[name], rule, degree)),
      math.min(lightest, table.unpack(rule.weights))
    for _, point in ipairs(rule.points) do
      shallowest = math.min(shallowest, table.unpack(shape.depths(shape[name], 1, point)))
    end
  end
  tap.ok(lightest > 0 and shallowest > 1e-4, name .. ": weights are positive, and points keep off the faces",
    shallowest)
  tap.below(worst, 1e-14, name .. ": each symmetric rule integrates its degree")
  tap.below(worst_error(shape[name], quadrature.gauss(shape[name], 17), 17), 1e-14,
    name .. ": so does a collapsed rule")
end
tap.below(worst_error(shape.hex, quadrature.lobatto(shape.hex, 4), 7), 1e-14, "Gauss-Lobatto is exact to 2N - 1")
tap.above(worst_error(shape.quad, quadrature.lobatto(shape.quad, 4), 8), 1e-6, "and no further")

local function apply(op, x)
  if #op == 0 then
    return x
  end
  return wadg.list(operator.matrix(op).rows, (function(rows)
    return function(i)
      local sum = 0
      for k, column in ipairs(rows[i].columns) do
        sum = sum + rows[i].values[k] * x[column]
      end
      return sum
    end
  end)(operator.matrix(op)))
end

-- f = (1 + x + 2y + 3z)^N has the derivative a N (...)^(N-1) along an axis with factor a.
local function power_of_plane(n, x)
  return (1 + x[1] + 2 * x[2] + 3 * (x[3] or 0)) ^ n
end

for _, case in ipairs({
  { "tri", 1, "symmetric" }, { "tri", 10, "collapsed" }, { "tet", 3, "symmetric" }, { "tet", 6, "collapsed" },
  { "tri", 8, "symmetric" }, { "tet", 2, "symmetric" }, { "tet", 7, "symmetric" }, { "quad", 10, "lobatto" },
    { "hex", 3, "lobatto" },
}) do
  local n = case[2]
  local reference = element.get({ element = case[1], N = n, quadrature_degree = 2 * n + 1, quadrature_rule = case[3] })
  local points = reference.rule.points
  local function at_points(f)
    return wadg.list(#points, function(q)
      return f(points[q])
    end)
  end
  for _, basis_name in ipairs(reference.family.bases) do
    local ops, name = reference.operators(basis_name), ("%s N=%d %s"):format(case[1], n, basis_name)
    local values = at_points(function(x)
      return power_of_plane(n, x)
    end)
    local coefficients, worst = apply(ops.project, values), 0
    tap.below(wadg.mismatch(apply(ops.evaluate, coefficients), values), 1e-13,
      name .. ": projection keeps a polynomial")
    for axis, derivative in ipairs(ops.derivative) do
      local slopes = apply(operator.chain(derivative, ops.raise, ops.evaluate), coefficients)
      worst = math.max(worst, wadg.mismatch(slopes, at_points(function(x)
        return axis * n * power_of_plane(n - 1, x)
      end)))
    end
    tap.below(worst, 1e-11, name .. ": derivatives are exact")
  end
end

-- Of the 59 points and the 35 coefficients, 17 and 11 sums are even under all three mirrors.
local folded = element.get({ element = "tet", N = 4, quadrature_degree = 9, quadrature_rule = "symmetric" })
tap.below(matrix.nonzeros(folded.operators("nodal").project[2]), 17 * 11 + 3 * 14 * 8, "symmetry leaves four blocks")

-- (L g, v) over the cell is (g, v) over the face. On the last face, z = 0, with g = 1 and v = x^2 that is 2 / 4!.
local reference = element.get({ element = "tet", N = 4, quadrature_degree = 9, quadrature_rule = "symmetric" })
local lifted = apply(reference.operators("bernstein").lift, wadg.list(15, function()
  return 1
end))
local values, moment = apply({ basis.tabulate(reference.basis, reference.rule.points) }, lifted), 0
for q, point in ipairs(reference.rule.points) do
  moment = moment + reference.rule.weights[q] * values[q] * point[1] ^ 2
end
tap.near(moment, 1 / 12, 1e-12, "the lift turns a face integral into a cell integral")
tap.equal(matrix.inverse(matrix.build(3, 3, function(i, j)
  return i + j
end)), nil, "a singular matrix has no inverse")

tap.done()
