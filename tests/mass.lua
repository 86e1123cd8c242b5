-- Properties of the mass operators on random positive weights.
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

math.randomseed(6)

-- On one cell, the pressure's rate is A r. The three operators see the same r and differ only in A.
local CELLS = { tri = { 0, 0, 1, 0, 0, 1 }, tet = { 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1 } }

local function open(element, order, operator, c)
  local d = element == "tri" and 2 or 3
  local solver = wadg.open(('return { element = "%s", N = %d, mass = "%s" }'):format(element, order, operator))
  solver:set_mesh(CELLS[element], d == 2 and { 0, 1, 2 } or { 0, 1, 2, 3 }, d, d + 1)
  local points = solver:counts().points
  solver:set_medium(wadg.list(points, c), wadg.list(points, function()
    return 1
  end))
  return solver
end

local function pressure_only(solver, p)
  local n = solver:counts()
  return wadg.list((n.dimension + 1) * n.nodes, function(i)
    return p[i] or 0
  end)
end

-- (a, Mp b), from the energy by polarisation.
local function product(solver, a, b)
  local energies = wadg.list(2, function(sign)
    solver:set_fields(pressure_only(solver, wadg.list(#a, function(i)
      return a[i] + (-1) ^ sign * b[i]
    end)))
    return solver:energy()
  end)
  return (energies[2] - energies[1]) / 2
end

local function pressure_rate(solver, fields)
  solver:set_fields(fields)
  return table.move(solver:get("rhs"), 1, solver:counts().nodes, 1, {})
end

for _, case in ipairs({ { "tri", 3 }, { "tet", 2 } }) do
  local element, order = case[1], case[2]
  local speeds = wadg.list(100, function()
    return 0.5 + 2 * math.random()
  end)
  local function rough(q)
    return speeds[q]
  end
  local plain <close> = open(element, order, "wadg", function() return 1 end)
  local adjusted <close> = open(element, order, "wadg", rough)
  local corrected <close> = open(element, order, "wadg-conservative", rough)
  local exact <close> = open(element, order, "exact", rough)
  local n = plain:counts()
  local least = 1 / math.max(table.unpack(speeds, 1, n.points)) ^ 2
  local greatest = 1 / math.min(table.unpack(speeds, 1, n.points)) ^ 2
  local bounded, ordered, asymmetry, leak = true, true, 0, 0
  local ones = wadg.list(n.nodes, function()
    return 1
  end)
  for _ = 1, 20 do
    local x = wadg.noise(n.nodes)
    local m, a, c, e = product(plain, x, x), product(adjusted, x, x), product(corrected, x, x), product(exact, x, x)
    bounded = bounded and least * m <= a and a <= greatest * m
    ordered = ordered and a < c and c < e

    -- With Mw the exact matrix, r = Mw (exact rate). So (r1, A r2) must equal (r2, A r1).
    local fields = { wadg.noise((n.dimension + 1) * n.nodes), wadg.noise((n.dimension + 1) * n.nodes) }
    local forth = product(exact, pressure_rate(exact, fields[1]), pressure_rate(adjusted, fields[2]))
    local back = product(exact, pressure_rate(exact, fields[2]), pressure_rate(adjusted, fields[1]))
    asymmetry = math.max(asymmetry, math.abs(forth - back) / (math.abs(forth) + 1))
    local conserved = product(exact, ones, pressure_rate(exact, fields[1]))
    leak = math.max(leak, math.abs(product(exact, ones, pressure_rate(corrected, fields[1])) - conserved))
  end
  tap.below(asymmetry, 1e-11, element .. ": the weight-adjusted matrix is symmetric")
  tap.ok(bounded, element .. ": it lies between the least and the greatest weight times M")
  tap.ok(ordered, element .. ": the corrected one lies between it and the exact one")
  tap.below(leak, 1e-12, element .. ": the corrected one conserves what the exact one does")

  -- A speed that varies by 1e-13 is constant, but takes the kernels for one that varies.
  local function steady(q)
    return 2 + 1e-13 * speeds[q]
  end
  local fields = wadg.noise((n.dimension + 1) * n.nodes)
  local wanted = pressure_rate(open(element, order, "exact", steady), fields)
  for _, operator in ipairs({ "wadg", "wadg-conservative" }) do
    local solver <close> = open(element, order, operator, steady)
    tap.below(wadg.mismatch(pressure_rate(solver, fields), wanted), 1e-12,
      ("%s: for a constant weight %s is exact"):format(element, operator))
  end
end

-- Bernstein WADG is WADG, where the weight is a polynomial already.
local LINEAR = [[return { element = "%s", N = 4, mesh = { box = { cells = 2 } }, quadrature_degree = 11,
  initial = { p = function(x) return math.cos(3 * x) end }, time = { steps = 3, dt = 0.001 },
  medium = { c = function(x, y) return math.sqrt(2 + x - y / 2) end } }]]
for _, element in ipairs({ "tri", "tet" }) do
  local function fields(...)
    local solver <close> = wadg.open(LINEAR:format(element), { ... })
    solver:step(3)
    return solver:get("fields")
  end
  for degree = 1, 3, 2 do
    tap.below(wadg.mismatch(fields("mass=wadg-bernstein", "weight_degree=" .. degree), fields()), 1e-12,
      ("%s: a linear weight is exact at degree %d"):format(element, degree))
  end
  -- The plain fit of such a spike is negative over half the cell, and the energy then is no norm.
  local spiked <close> = open(element, 3, "wadg-bernstein", function(q)
    return q == 2 and 100 or 1
  end)
  local n, least = spiked:counts(), math.huge
  for _ = 1, 50 do
    local x = wadg.noise(n.nodes)
    least = math.min(least, product(spiked, x, x))
  end
  tap.above(least, 1e-9, element .. ": the polynomial stays positive")
  local report = wadg.run(LINEAR:format(element), { "mass=wadg-bernstein", "time={steps=2000}",
    "medium.c=function(x, y) return x + 2 * y > 0.9 and 10 or 1 end" })
  tap.below(report.energy.final, report.energy.initial, element .. ": and the energy bounded, across a jump")
end
for _, case in ipairs({
  { "weight_degree=1", { "weight_degree", "wadg-bernstein" } },
  { "mass=wadg-bernstein", "element=quad", { "mass", "triangles and tetrahedra" } },
  { "mass=wadg-bernstein", "quadrature_degree=8", { "quadrature_degree", "= 9, not 8" } },
  { "mass=wadg-bernstein", "N=1", "weight_degree=2", { "weight_degree", "at most N = 1" } },
}) do
  local wanted = table.remove(case)
  tap.fails(wadg.try(wadg.run, LINEAR:format("tri"), case), 2, wanted, "refused: " .. case[#case])
end

tap.done()
