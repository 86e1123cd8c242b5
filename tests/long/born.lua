-- Born modelling against central differences of plain shots, and the gradient against it as its transpose. The shots
-- are in double, skip no cell, and are frozen: they keep the base's step, penalties and damping.
local dot = require("gen.equation.algebra").dot
local join = require("gen.lists").join
local meshes = require("tests.support.meshes")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local POINTS = 9
local SPEC = system.write("shot.lua", [[return { element = "tri", N = 3, accuracy = 0.1, mesh = { box = { cells = 6 } },
  time = { method = "leapfrog", final = 2.5, skip = false, levels = 1 }, pml = { thickness = 1 / 3 },
  sources = { { at = { -0.3, 0.4 }, wavelet = ricker { frequency = 1 } } },
  receivers = { at = { { 0.45, 0.5 }, { 0.3, -0.4 } }, interval = 0.013, fields = { "p", "v" } } }]])

local function traces_of(solver)
  local values = solver:shoot()
  assert(table.remove(values) == 0)
  return values
end

-- Each of a case's `grids` is a name and a mean, about which its values are random, and may have a factor by place.
local function open(case)
  local d, grids, settings = case.dimension or 2, {}, { "medium={}" }
  for _, grid in ipairs(case.grids) do
    local name, mean, factor = table.unpack(grid)
    local values = wadg.list(POINTS ^ d // 1, function(i)
      local x, y = (i - 1) // POINTS ^ (d - 1), (i - 1) // POINTS ^ (d - 2) % POINTS
      return mean * (0.9 + 0.2 * math.random()) * (factor and factor(x / 4 - 1, y / 4 - 1) or 1)
    end)
    system.write(name .. ".bin", string.pack(("<d"):rep(#values), table.unpack(values)))
    table.insert(settings, ("medium.%s=grid{file='%s.bin',type='f64',shape={%s},spacing=0.25,origin=-1}"):format(
      name:gsub("_", "."), name, (POINTS .. ","):rep(d)))
    table.insert(grids, { name = name, values = values })
  end
  table.move(case, 1, #case, #settings + 1, settings)
  return wadg.open(SPEC, settings), wadg.open(SPEC, settings), grids
end

local function differences(other, base, grid, change)
  local STEP, sides = 2e-5, {}
  for sign = -1, 1, 2 do
    other:set_grid(grid.name, wadg.list(#change, function(i)
      return grid.values[i] + sign * STEP * change[i]
    end))
    other:freeze(base.native)
    sides[sign] = traces_of(other)
  end
  other:set_grid(grid.name, grid.values)
  return wadg.list(#sides[1], function(i)
    return (sides[1][i] - sides[-1][i]) / (2 * STEP)
  end)
end

local function require_born(name, case)
  math.randomseed(7)
  local base <close>, other, grids = open(case)
  local data, off, skew = wadg.noise(#traces_of(base)), 0, 0
  base:backpropagate(data)
  for _, grid in ipairs(grids) do
    local change = wadg.list(#grid.values, function(i)
      return grid.values[i] * (2 * math.random() - 1)
    end)
    local born = base:born(grid.name, change)
    off = math.max(off, wadg.mismatch(born, differences(other, base, grid, change)))
    local gap = dot(born, data) - dot(base:gradient(grid.name, #change), change)
    skew = math.max(skew, math.abs(gap) / math.sqrt(dot(born, born) * dot(data, data) / #data))
  end
  other:__close()
  name = case.skew and ("%s, on %d levels"):format(name, #base:report("info").levels) or name
  tap.below(off, 1e-6, ("%s: Born is off the differences by %.0e"):format(name, off))
  tap.below(skew, case.skew or 1e-10, ("%s: and off its transpose by %.0e"):format(name, skew))
end

local SOUND, SOLID = { { "c", 1.5 }, { "rho", 2 } }, { { "cp", 2.6 }, { "cs", 1.4 }, { "rho", 2 } }
local LOSSES, FORCE = "medium.reference_frequency=1", "sources.1.force={1,2}"
local BAND = "medium.band={0.2,4}"

require_born("sound with Q", { grids = join(SOUND, { { "Q", 20 } }), LOSSES, BAND, "medium.sampling=average" })
if system.sanitized then
  return tap.done()
end
require_born("sound on quadrilaterals, at points", { grids = SOUND, "element=quad", "medium.sampling=point" })
require_born("a solid with Qp and Qs", { grids = join(SOLID, { { "Qp", 40 }, { "Qs", 20 } }), "equation=elastic",
  FORCE, LOSSES, BAND, "medium.sampling=average" })
require_born("a sudden force, in a sponge", { grids = SOLID, "equation=elastic", "element=quad", FORCE,
  "pml.kind=sponge", "sources.1.wavelet=ricker{frequency=1,delay=0.1}" })
require_born("stiffnesses", { grids = { { "stiffness_c11", 9 }, { "stiffness_c33", 7 }, { "stiffness_c13", 2 },
  { "stiffness_c55", 2.5 }, SOLID[3] },
  "equation=elastic", "element=quad", FORCE, "pml.kind=sponge", "medium.sampling=average" })

local function rock(_, y)
  return y > 0.3 and 0 or 1
end
require_born("under the sea", { grids = { SOLID[1], { "cs", 1.4, rock }, SOLID[3] }, "equation=elastic", "element=quad",
  "mesh.box={cells={6,16}}", "pml=nil", "medium.sampling=average" })

local MAXWELL = { "equation=maxwell", "polarisation=te", "sources.1.current={0,1,0}", "receivers.fields={'e','h'}" }
require_born("Maxwell", { grids = { { "epsilon", 1 }, { "mu", 0.7 }, { "conductivity", 0.5 } }, "element=quad",
  "sources.1.wavelet=ricker{frequency=1,delay=1.8}", "time.final=3", table.unpack(MAXWELL) })

require_born("Biot", { grids = { { "porosity", 0.3 }, { "permeability", 0.2 }, { "Kd", 1 } }, "equation=biot",
  "element=quad", "pml=nil", "medium.Ks=8", "medium.rho_s=1.2", "medium.mu=1", "medium.tortuosity=1.2", "medium.Kf=1.5",
  "medium.rho_f=0.6", "medium.viscosity=1" })

system.write("curved.msh", meshes.gmsh(meshes.box("tri", 5, 2, function(x, y)
  return x + 0.3 * (1 - x * x) * y, y + 0.3 * (1 - y * y) * x
end)))
require_born("curved elements", { grids = SOUND, "mesh={file='curved.msh'}", "pml=nil",
  "boundary={default='absorbing'}" })

for _, element in ipairs({ "tet", "hex" }) do
  require_born(element, { dimension = 3, grids = { SOUND[1] }, "element=" .. element, "N=2", "mesh.box.cells=4",
    "pml={thickness=0.5,sides={'zmin'}}", "sources.1.at={-0.3,0.4,0}", "receivers.at={{0.45,0.3,0.5}}" })
end

local function lens(x, y)
  return 1 + 3 * math.exp(-20 * (x * x + y * y))
end
local STEPPED = { "N=4", "mesh.box.cells=12", "time.levels=auto" }
require_born("local steps", { grids = { { "c", 1.5, lens }, SOUND[2], { "Q", 20 } }, skew = 1e-3, LOSSES, BAND,
  table.unpack(STEPPED) })
require_born("local steps in a solid", { grids = { { "cp", 2.6, lens }, SOLID[2], SOLID[3] }, skew = 1e-3,
  "equation=elastic", "pml=nil", FORCE, table.unpack(STEPPED) })
require_born("local steps in a conductor", { grids = { { "epsilon", 1 }, { "mu", 0.7, function(x, y)
  return lens(x, y) ^ -2
end }, { "conductivity", 2 } }, skew = 1e-3, table.unpack(join(MAXWELL, STEPPED)) })

tap.done()
