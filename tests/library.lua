-- The public interface, as a program uses it.
local native = require("native")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local SPEC = 'return { element = "tri", N = 3, boundary = { default = "rigid" } }'
local VERTICES, CELLS = { 0, 0, 2, 0, 2, 1, 0, 1 }, { 0, 1, 2, 0, 3, 2 }

local function at_each(coordinates, f)
  return wadg.list(#coordinates // 2, function(i)
    return f(coordinates[2 * i - 1], coordinates[2 * i])
  end)
end

-- [cell][field][node], from a function that returns p, ux and uy.
local function fields_of(solver, f)
  local nodes, n = solver:get("nodes"), solver:counts().nodes
  return wadg.list(#nodes // 2 * 3, function(i)
    local node = (i - 1) // (3 * n) * n + (i - 1) % n + 1
    return (select((i - 1) // n % 3 + 1, f(nodes[2 * node - 1], nodes[2 * node])))
  end)
end

local solver <close> = wadg.open(SPEC)
solver:set_mesh(VERTICES, CELLS, 2, 3)
solver:set_medium(at_each(solver:get("points"), function(x)
  return math.sqrt((1 + x) / 4)
end), at_each(solver:get("points"), function()
  return 4
end))
local function state(x, y) -- the velocity is tangential on the walls
  return x * y * y, x * (2 - x), 0
end
solver:set_fields(fields_of(solver, state))
tap.below(wadg.mismatch(solver:get("fields"), fields_of(solver, state)), 1e-14, "fields come back as they were set")
tap.below(wadg.mismatch(solver:get("rhs"), fields_of(solver, function(x, y)
  return -(1 + x) * (2 - 2 * x), -y * y / 4, -2 * x * y / 4
end)), 1e-12, "the right-hand side is that of the equations, on a mesh and a medium from arrays")
tap.below(wadg.mismatch(solver:sample({ 0.3, 0.9, 2, 0 }), { 0.243, 0.51, 0, 0, 0, 0 }), 1e-14,
  "points are sampled, on the boundary too")
tap.fails(wadg.try(solver.sample, solver, { 3, 0 }), 2, "point 0 at (3, 0) is outside", "but not outside")

local BOX = [[return { element = "tri", N = 2, mesh = { box = { cells = 3 } }, time = { steps = 20000 },
  initial = { p = function(x) return 1 - x * x end } }]]
local alone <close> = wadg.open(BOX)
alone:step(10)
local first <close> = wadg.open(BOX)
local second <close> = wadg.open(BOX, { "element=quad", "precision=float" })
for _ = 1, 10 do
  first:step(1)
  second:step(2)
end
tap.equal(wadg.mismatch(first:get("fields"), alone:get("fields")), 0,
  "two solvers in one process do not disturb each other")
tap.near(first:time()[1], 10 * first:time()[2], 1e-15, "time advances by dt")

first:cancel_at(0.3)
tap.fails(wadg.try(first.step, first, 19000), 3, "cancelled at step", "a listener can cancel")
tap.below(first:time()[1] / first:time()[2], 9000, "promptly")
tap.equal(first:report("run").steps .. " " .. select(2, first.native:said()), "20000 1.0",
  "and the solver then goes on, reporting its progress")

local fresh <close> = wadg.open(SPEC)
tap.fails(wadg.try(fresh.set_mesh, fresh, VERTICES, { 0, 1, 7 }, 2, 3), 2, "cell 0 has the vertex 7",
  "a bad index is refused")
fresh:set_mesh(VERTICES, CELLS, 2, 3)
local count = 2 * fresh:counts().points
tap.fails(wadg.try(fresh.set_medium, fresh, wadg.list(count, function(i) return 5 - i end),
  wadg.list(count, function() return 1 end)), 2,
  "c is 0 and rho is 1 at point 4 of cell 0", "so is a bad medium")
tap.fails(wadg.try(fresh.option, fresh, "set", "N=2"), 2, "too late", "and a setting after the spec")
tap.fails(wadg.try(fresh.set_fields, fresh, fields_of(fresh, function() return 0 / 0, 0, 0 end)), 2, "not finite",
  "and fields that are not finite")

local before = alone:get("fields")
for _, value in ipairs({ 0 / 0, 1e300 }) do
  wadg.try(alone.set_fields, alone, fields_of(alone, function() return value, 0, 0 end))
  tap.equal(wadg.mismatch(alone:get("fields"), before), 0, "refused fields leave the old ones")
end
local twin <close> = wadg.open(BOX)
twin:step(12)
alone:step(2)
tap.equal(wadg.mismatch(alone:get("fields"), twin:get("fields")), 0, "and the solver goes on from those")

local flat <close> = wadg.open(BOX)
local function refuse_mesh()
  assert(wadg.try(flat.set_mesh, flat, { 0, 0, 1, 1, 2, 2 }, { 0, 1, 2 }, 2, 3).status == 2)
end
refuse_mesh()
local held = native.allocated()
for _ = 1, 3000 do -- enough to dwarf the interpreter's own garbage
  refuse_mesh()
end
collectgarbage()
tap.below(native.allocated() - held, 2e6, "a call that fails keeps no memory")
tap.equal(flat:counts().cells, 18, "and a refused mesh leaves the spec's")

local retried <close> = wadg.open(BOX, { restart = true })
tap.fails(wadg.try(retried.step, retried, 1), 2, "checkpoint.h5", "a start can fail")
retried:option("restart", "false")
retried:step(12)
tap.equal(wadg.mismatch(retried:get("fields"), twin:get("fields")), 0, "and be tried again")

system.must([[mkdir -p groups/job/step groups/memory/job && echo max > groups/job/step/memory.max
  echo 5000 > groups/job/memory.max && echo 9000 > groups/memory.max &&
  echo 700 > groups/memory/job/memory.limit_in_bytes]])
for membership, limit in pairs({ ["0::/job/step\n"] = 5000, ["3:cpu:/\n2:memory:/job/hidden\n"] = 700 }) do
  tap.equal(native.memory_limit(system.write("membership", membership), system.path("groups")), limit,
    "the memory limit is that of the process's own control group, or of one above it")
end

system.must([[mkdir -p groups/cpu/job && echo max 100000 > groups/job/step/cpu.max
  echo 250000 100000 > groups/job/cpu.max
  echo -1 > groups/cpu/cpu.cfs_quota_us && echo 150000 > groups/cpu/job/cpu.cfs_quota_us &&
  echo 50000 | tee groups/cpu/cpu.cfs_period_us groups/cpu/job/cpu.cfs_period_us]])
for membership, limit in pairs({ ["0::/job/step\n"] = 2.5, ["3:cpuacct,cpu:/job\n"] = 3,
  ["4:cpuset:/job\n3:cpu:/\n"] = math.huge }) do
  tap.equal(native.processor_limit(system.write("membership", membership), system.path("groups")), limit,
    "and so is the quota of processors")
end

for library, flag in pairs({ ["libwadg.so"] = "-D", ["libwadg.a"] = "-g" }) do
  local listed =
    system.must({ "nm", flag, "--defined-only", "--format=just-symbols", system.build .. "/" .. library }).stdout
  tap.equal(listed:gsub("wadg_[%w_]+\n", ""):gsub("__[%w_.]+\n", ""):gsub("\n?libwadg.o:\n", ""), "",
    library .. " exports only wadg_ names")
end

tap.done()
