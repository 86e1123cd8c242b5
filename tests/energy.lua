-- Energy, and the length of the time step, on random data and rough random media.
local meshes = require("tests.support.meshes")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

math.randomseed(5)

local SPEC = [[return { element = "tri", N = 2, mesh = { file = "mesh.msh" }, boundary = { default = "rigid" },
  medium = { c = function() return 1 + 2 * math.random() end, rho = function() return 4 ^ math.random() end } }]]

local function combine(a, factor, b)
  return wadg.list(#a, function(i)
    return a[i] + factor * b[i]
  end)
end

-- Energy is quadratic, so a central difference gives its rate of change exactly.
local function relative_rate(solver, fields)
  solver:set_fields(fields)
  local rates, dt = solver:get("rhs"), solver:time()[2]
  solver:set_fields(combine(fields, dt, rates))
  local after = solver:energy()
  solver:set_fields(combine(fields, -dt, rates))
  return (after - solver:energy()) / after
end

for _, case in ipairs({
  { "tri", 1, "wadg" }, { "tet", 1, "wadg" }, { "tri", 1, "exact" }, { "tet", 1, "wadg-conservative" },
  { "tri", 2, "wadg" }, { "tet", 2, "wadg" }, { "quad", 2, "wadg" }, { "hex", 1, "wadg" },
}) do
  local element, order, mass = table.unpack(case)
  local warp, flat = meshes.warp(0.08), element == "tri" or element == "quad"
  system.write("mesh.msh", meshes.gmsh(meshes.box(element, flat and 4 or 2, order, function(x, y, z)
    local moved = { warp(x, y, z or 0) } -- one half stays straight, so that both kinds of cell meet
    local share = math.max(x, 0)
    return x + share * (moved[1] - x), y + share * (moved[2] - y), z and z + share * (moved[3] - z)
  end, true)))
  for _, flux in ipairs({ "upwind", "central", element == "tri" and "penalty" or nil }) do
    local name = ("%s of order %d, %s, %s"):format(element, order, mass, flux)
    local solver <close> = wadg.open(SPEC,
      { "element=" .. element, "mass=" .. mass, "flux=" .. flux, "boundary.xmin=free" })
    local fields = wadg.noise(#solver:get("fields"))
    if flux == "central" then
      tap.below(math.abs(relative_rate(solver, fields)), 1e-13, name .. ": the energy's rate of change is round-off")
    end
    solver:set_fields(fields)
    local energy, growth = solver:energy(), -1
    for _ = 1, 40 do
      solver:step(1)
      growth, energy = math.max(growth, solver:energy() / energy - 1), solver:energy()
    end
    tap.below(growth, 0, name .. ": the energy never grows")
  end
  local still <close> = wadg.open(SPEC, { "element=" .. element, "mass=" .. mass, "initial.p=3" })
  local before = still:get("fields")
  still:step(20)
  tap.below(wadg.mismatch(still:get("fields"), before), 1e-13,
    ("%s of order %d: a constant stays constant"):format(element, order))
end

local uniform = 'return { element = "tri", N = 2, mesh = { box = { cells = 3 } }, medium = { c = 2, rho = 3 } }'
local known <close> = wadg.open(uniform, { "initial={p=function(x) return x end,u=function() return 1, 2 end}" })
tap.near(known:energy(), (4 / 3 / 12 + 3 * 5 * 4) / 2, 1e-13,
  "the energy is the integral of p^2 / (2 rho c^2) + rho u^2 / 2")

local faint <close> = wadg.open(uniform,
  { "medium.c=function(x) return 2 + x end", "initial.p=function(x) return x > 0.4 and 1e-160 or 0 end" })
tap.below(faint:energy(), 1e-300, "a field whose square nearly underflows has an energy, not a NaN")

-- Whether noise has grown after many steps of a share of the automatic length.
local function grows(spec, settings, share)
  local solver <close> = wadg.open(spec, { "time.cfl=" .. 0.9 * share, table.unpack(settings) })
  solver:set_fields(wadg.noise(#solver:get("fields")))
  local before = solver:energy()
  return wadg.try(solver.step, solver, 300).status ~= 0 or solver:energy() > before
end

local BOX = [[return { element = "tri", N = 1, mesh = { box = { cells = 3 } },
  medium = { c = function(x, y) return 1.5 + x * y end } }]]
local sliver = meshes.box("tri", 20, 1)
sliver.nodes[sliver.elements[421][1]][1] = sliver.nodes[sliver.elements[421][1]][1] + 0.093
system.write("sliver.msh", meshes.gmsh(sliver))
local cases = {
  { "flux=central", "N=2" }, { "mesh.file=sliver.msh", "N=2" }, { "element=quad", "N=4" }, { "element=hex", "N=2" },
  { "N=4", "quadrature_degree=7", "mass=exact" },
    { "N=2", "flux=penalty", "medium.rho=function(x) return x > 1/3 and 800 or 1 end" },
  { "element=tet", "N=2", "flux=central" }, { "N=2", "medium.c=function() return 1 + 3 * math.random() end" },
}
for element, orders in pairs({ tri = { 1, 2, 3, 5, 7, 8, 10 }, tet = { 1, 2, 4, 5, 8 } }) do
  for i, order in ipairs(system.sanitized and { 1 } or orders) do
    table.insert(cases, { "element=" .. element, "N=" .. order, "mesh.box.cells=2",
      "precision=" .. (i % 2 == 0 and "float" or "double") })
  end
end
for _, settings in ipairs(cases) do
  local name = table.concat(settings, " "):sub(1, 70)
  tap.ok(not grows(BOX, settings, 1), name .. ": the automatic step is stable")
  tap.ok(grows(BOX, settings, 1 / 0.7), name .. ": and at least 70% of the limit")
end

local wild = wadg.try(wadg.run, BOX, { "initial.p=1", "time={steps=1000000,cfl=1.5}" })
tap.fails(wild, 1, { "blew up by step", "exceeds the limit of stability" },
  "a step that is too long ends the run, with the reason")
tap.below(tonumber(wild.stderr:match("step (%d+)")), 100, "and early")
tap.fails(wadg.try(wadg.run, BOX, { "initial.p=1", "time={steps=8,cfl=1.5}" }), 1, "the energy is",
  "growth that is not yet vast fails too")

tap.done()
