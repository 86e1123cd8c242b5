-- The paper's experiments, through the generated kernels. docs/method.md lists the conventions.
local matrix = require("gen.element.matrix")
local quadrature = require("gen.element.quadrature")
local shape = require("gen.element.shape")
local wadg = require("tests.support.wadg")

local experiments = {}

experiments.projection_meshes = { 4, 8, 16, 32 }
experiments.wave_meshes = { 2, 4, 8, 16 }
experiments.cone_offsets = { 1e-1, 1e-2, 1e-3, 1e-4 }

-- Functions of x and y, as text, since both the spec and the measurement need them.
experiments.smooth = { c_squared = "1 + math.sin(math.pi * x) * math.sin(math.pi * y) / 2", u = "math.exp(x + y)" }

function experiments.cone(a, role)
  local cone = ("1 + math.sqrt(x * x + y * y + %g)"):format(a)
  return role == "weight" and { c_squared = cone, u = "math.exp(x + y)" } or { c_squared = "math.exp(x + y)", u = cone }
end

local function compile(expression)
  return load("local x, y = ... return " .. expression)
end

local function open(name, order, mass, cells, degree, ...)
  return wadg.open("specs/paper/" .. name .. ".lua",
    { "N=" .. order, "mass=" .. mass, "mesh.box.cells=" .. cells, "quadrature_degree=" .. degree, ... })
end

local function open_projection(case, order, mass, cells, degree, forcing)
  return open("projection", order, mass, cells, degree,
    ("medium.c=function(x, y) return math.sqrt(%s) end"):format(case.c_squared), forcing)
end

-- Calls visit(cell, weight, x, y, index) at each of the solver's quadrature points.
local function integrate(points, cells, degree, visit)
  local weights = quadrature.symmetric(shape.tri, degree).weights
  for i = 1, #points // 2 do
    visit((i - 1) // #weights + 1, weights[(i - 1) % #weights + 1] * (2 / cells) ^ 2, points[2 * i - 1], points[2 * i],
      i)
  end
end

local function sum_of_sizes(list)
  local sum = 0
  for _, value in ipairs(list) do
    sum = sum + math.abs(value)
  end
  return sum
end

-- With w = 1 / c^2: the norm of w u_w - u, and the sum over cells of the size of its integral.
function experiments.projection(case, order, mass, cells, degree)
  local solver <close> = open_projection(case, order, mass, cells, degree,
    ("forcing.1.space=function(x, y) return %s end"):format(case.u))
  solver:set_fields(solver:get("rhs"))
  local points, c_squared, u, square, integrals = solver:get("points"), compile(case.c_squared), compile(case.u), 0, {}
  local values = solver:sample(points)
  integrate(points, cells, degree, function(cell, weight, x, y, i)
    local gap = values[3 * i - 2] / c_squared(x, y) - u(x, y)
    square, integrals[cell] = square + weight * gap * gap, (integrals[cell] or 0) + weight * gap
  end)
  return math.sqrt(square), sum_of_sizes(integrals)
end

-- The sum over cells of |(w, u) - (z, u)|, where z = Mtilde 1 is what the kernels' operator A takes
-- to 1. A is found by forcing with each monomial in turn, one for each time step.
function experiments.conservation(case, order, cells, degree)
  local monomials, terms, h = {}, {}, 2 / cells
  for j, powers in ipairs(shape.lattice(shape.tri, order)) do
    local text = ("((x + 1) / %g %% 1 - 0.5) ^ %d * ((y + 1) / %g %% 1 - 0.5) ^ %d"):format(h, powers[1], h, powers[2])
    monomials[j] = compile(text)
    terms[j] = (
      "{ space = function(x, y) return %s end, "
      .. "time = function(t) return math.abs(1e9 * t - %d) < 0.5 and 1 or 0 end }"):format(text, j - 1)
  end
  local solver <close> = open_projection(case, order, "wadg", cells, degree,
    "forcing={" .. table.concat(terms, ",") .. "}")
  local zero, n = solver:get("fields"), #monomials
  local images = wadg.list(n, function()
    local image = solver:get("rhs")
    solver:step(1)
    solver:set_fields(zero)
    return image
  end)
  local coefficients = wadg.list(2 * cells * cells, function(cell)
    local inverse = matrix.dense(matrix.inverse(matrix.build(n, n, function(node, j)
      return images[j][(cell - 1) * 3 * n + node]
    end)))
    return wadg.list(n, function(j)
      local sum = 0
      for _, entry in ipairs(inverse[j]) do
        sum = sum + entry
      end
      return sum
    end)
  end)
  local c_squared, u, integrals = compile(case.c_squared), compile(case.u), {}
  integrate(solver:get("points"), cells, degree, function(cell, weight, x, y)
    local gap = 1 / c_squared(x, y)
    for j, monomial in ipairs(monomials) do
      gap = gap - coefficients[cell][j] * monomial(x, y)
    end
    integrals[cell] = (integrals[cell] or 0) + weight * gap * u(x, y)
  end)
  return sum_of_sizes(integrals)
end

function experiments.manufactured(order, mass, cells, degree)
  local solver <close> = open("manufactured", order, mass, cells, degree)
  return solver:report("run").error.p
end

local finest

-- The paper compares with a spectral method. Here quadrilaterals of order 10 stand in for it.
function experiments.reference(order, mass, cells, degree)
  if not finest then
    finest = wadg.open("specs/paper/reference.lua", { "element=quad", "N=10", "mesh.box.cells=32", threads = 2 })
    finest:report("run")
  end
  local solver <close> = open("reference", order, mass, cells, degree)
  solver:report("run")
  local sampler <close> = open("reference", 1, "wadg", cells, 20)
  local points, square = sampler:get("points"), 0
  local own, wanted = solver:sample(points), finest:sample(points)
  integrate(points, cells, 20, function(_, weight, _, _, i)
    square = square + weight * (own[3 * i - 2] - wanted[3 * i - 2]) ^ 2
  end)
  return math.sqrt(square)
end

-- Runs the pulse into a folder, and returns its fields.
function experiments.pulse(mass, folder)
  local solver <close> = wadg.open("specs/paper/pulse.lua", { "mass=" .. mass, out = folder })
  solver:report("run")
  return solver:get("fields")
end

-- The slope of a least-squares line through errors on meshes that halve, from the first given on.
function experiments.rate(errors, first)
  local middle, moment, spread = (first + #errors) / 2, 0, 0
  for i = first, #errors do
    moment, spread = moment - (i - middle) * math.log(errors[i], 2), spread + (i - middle) ^ 2
  end
  return moment / spread
end

function experiments.over(meshes, measure)
  return wadg.list(#meshes, function(i)
    return (measure(meshes[i]))
  end)
end

return experiments
