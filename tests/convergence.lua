-- Orders of convergence to solutions that are known in closed form.
local meshes = require("tests.support.meshes")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

-- p = g cos(t) and u = -grad g sin(t) / rho, for g = cos(pi x / 2) cos(pi y / 2) [cos(pi z / 2)].
local MANUFACTURED = [[
local sin, cos, k = math.sin, math.cos, math.pi / 2
local d, bend = %d, %g
local function space(...) local x, y, z = ... return x, y, d == 3 and z or 0 end
local function c(...) local x, y, z = space(...) return 1.3 + 0.3 * sin(2 * x + y - z) end
local function buoyancy(x, y) return 1 + bend * sin(x + 2 * y) end
local function g(...) local x, y, z = space(...) return cos(k * x) * cos(k * y) * cos(k * z) end
local function slope(...)
  local x, y, z = space(...)
  return -k * sin(k * x) * cos(k * y) * cos(k * z), -k * cos(k * x) * sin(k * y) * cos(k * z),
    -k * cos(k * x) * cos(k * y) * sin(k * z)
end
return {
  element = "%s", N = 1, mesh = { box = { cells = 2 } }, time = { final = 0.5 }, initial = { p = g },
  medium = { c = c, rho = bend == 0 and 1 or function(x, y) return 1 / buoyancy(x, y) end },
  forcing = { { time = sin, space = function(x, y, z)
    local gx, gy = slope(x, y, z)
    return buoyancy(x, y) * g(x, y, z) * (d * k * k - 1 / c(x, y, z) ^ 2) - bend * cos(x + 2 * y) * (gx + 2 * gy)
  end } },
  exact = {
    p = function(...) return g(...) * cos(select(d + 1, ...)) end,
    u = function(...)
      local gx, gy, gz = slope(...)
      local scale = -buoyancy(...) * sin(select(d + 1, ...))
      return scale * gx, scale * gy, scale * gz
    end,
  },
}]]

local function manufactured(element, bend)
  return MANUFACTURED:format((element == "tri" or element == "quad") and 2 or 3, bend, element)
end

local function last_rate(spec, settings)
  local levels = wadg.command("converge", spec, settings).levels
  return levels[#levels].rate
end

for _, case in ipairs({
  { "tri", 1, 0, "wadg" }, { "tri", 4, 0, "wadg" }, { "tri", 3, 0.3, "wadg" }, { "tri", 2, 0.3, "exact" },
  { "tet", 1, 0.3, "wadg" }, { "tet", 3, 0, "wadg" }, { "tet", 2, 0.3, "wadg" }, { "tet", 2, 0.3, "exact" },
  { "tet", 2, 0.3, "wadg-conservative" }, { "quad", 4, 0.3, "wadg" }, { "hex", 2, 0.3, "wadg" },
}) do
  local element, order, bend, mass = table.unpack(case)
  local rate = last_rate(manufactured(element, bend),
    { "N=" .. order, "mass=" .. mass, "mesh.box.cells=4", levels = element == "tri" and 3 or 2 })
  tap.above(rate, order + 0.5,
    ("%s N=%d %s, varying %s: rate %.2f"):format(element, order, mass, bend == 0 and "c" or "c and rho", rate))
end

-- A weight of degree M caps the rate: at 2 for M = 0, and otherwise at M + 3 (Guo and Chan).
for _, case in ipairs({ { "tri", 4, 0, 2 }, { "tri", 5, 1, 4 }, { "tri", 4, 2, 5 }, { "tet", 3, 1, 4 } }) do
  local element, order, degree, wanted = table.unpack(case)
  local rate = last_rate(manufactured(element, 0), { "N=" .. order, "mass=wadg-bernstein", "weight_degree=" .. degree,
    "mesh.box.cells=4", levels = element == "tri" and 3 or 2 })
  tap.below(math.abs(rate - wanted), 0.4,
    ("%s N=%d, a weight of degree %d: rate %.2f"):format(element, order, degree, rate))
end

local errors = wadg.list(2, function(level)
  return wadg.run(manufactured("tri", 0.3),
    { "N=3", "flux=penalty", "initial.method=interpolate", "mesh.box.cells=" .. 4 * level }).error.u
end)
tap.above(math.log(errors[1] / errors[2], 2), 3.5, "the velocity converges too")

local against_exact = wadg.command("converge", manufactured("tri", 0), { "N=3", levels = 2 })
local against_finer = wadg.command("converge", manufactured("tri", 0), { "N=3", "exact=nil", levels = 2 })
tap.equal(against_finer.reference, "finer", "without an exact solution a finer run stands in")
tap.near(against_finer.levels[1].error, against_exact.levels[1].error, 0.02, "and gives the same error")
tap.has(system.read("out/converge.svg"), { "<svg", "N = 3", "slope 4" }, "with a plot")

-- At N = 10 the error in space is negligible.
errors = wadg.list(2, function(level)
  return wadg.run(manufactured("tri", 0), { "N=10", "medium.c=1.3", "forcing=nil", "mesh.box.cells=2",
    "exact={p=function(x,y,t) return math.cos(math.pi/2*x)*math.cos(math.pi/2*y)*math.cos(1.3*math.pi/2^0.5*t) end}",
    "time.dt=" .. 0.0125 / level }).error.p
end)
tap.near(math.log(errors[1] / errors[2], 2), 4, 0.1, "time stepping is of fourth order")

-- The lowest modes of a disc and of a ball with a free surface: J0(kr) and sin(pi r) / r.
local MODE = [[
local function mode(x, y, z)
  if z then local r = math.pi * math.sqrt(x * x + y * y + z * z) + 1e-30 return math.sin(r) / r end
  local term, sum = 1, 1
  for m = 1, 20 do term = -term * 2.404825557695773 ^ 2 * (x * x + y * y) / (4 * m * m) sum = sum + term end
  return sum
end
return { element = "tri", N = 1, mesh = { file = "round.msh" }, time = { final = 0.5 }, initial = { p = mode },
  exact = { p = function(x, y, z, t)
    return t and mode(x, y, z) * math.cos(math.pi * t) or mode(x, y) * math.cos(2.404825557695773 * z)
  end } }]]

-- A cube in the middle, and around it a shell that blends into the sphere.
local function round_mesh(element, cells, order)
  local d = (element == "tri" or element == "quad") and 2 or 3
  local whole, numbers = { nodes = {}, elements = {}, names = {} }, {}
  for block = 0, 2 * d do
    local part = meshes.box(d == 2 and "quad" or "hex", cells, order, function(...)
      local x, axis = { ... }, (block + 1) // 2
      local blend = block > 0 and (1 + x[axis]) / 2 or 0
      x[axis] = block > 0 and (-1) ^ block or nil
      local scale = 0.4 * (1 - blend) + blend / math.sqrt(math.max(x[1] ^ 2 + x[2] ^ 2 + (x[3] or 0) ^ 2, 1))
      return scale * x[1], scale * x[2], scale * (x[3] or 0)
    end)
    for _, cell in ipairs(part.elements) do
      for i, number in ipairs(cell) do
        local x = part.nodes[number]
        local key = ("%.9f %.9f %.9f"):format(x[1] + 2, x[2] + 2, x[3] + 2)
        numbers[key] = numbers[key] or #whole.nodes + 1
        cell[i], whole.nodes[numbers[key]] = numbers[key], x
      end
      table.insert(whole.elements, cell)
    end
  end
  return meshes.gmsh(whole)
end

for _, case in ipairs({ { "tri", 4, 4 }, { "quad", 3, 4 }, { "tet", 2, 3 }, { "hex", 3, 2 } }) do
  local element, order, cells = table.unpack(case)
  errors = wadg.list(2, function(level)
    system.write("round.msh", round_mesh(element, cells * level, order))
    return wadg.run(MODE, { "element=" .. element, "N=" .. order }).error.p
  end)
  local rate = math.log(errors[1] / errors[2], 2)
  tap.above(rate, order + 0.5, ("a Bessel mode on curved %s, N=%d: rate %.2f"):format(element, order, rate))
end

tap.done()
