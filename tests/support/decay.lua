-- Whether noise dies away in a mesh with layers. The pressure alone is stirred: a random velocity
-- would be mostly static, and would hide slow growth.
local meshes = require("tests.support.meshes")
local system = require("tests.support.system")
local wadg = require("tests.support.wadg")

local decay = {}

-- The setting for a mesh of [-1, 1]^d: a box, or one whose inner vertices are moved at random.
function decay.mesh(element, cells, rough)
  if not rough then
    return "mesh.box.cells=" .. cells
  end
  system.write("rough.msh", meshes.gmsh(meshes.box(element, cells, 1, function(...)
    local x = { ... }
    for i = 1, #x do
      x[i] = x[i] + (math.abs(x[i]) < 0.999 and (#x == 2 and 0.5 or 0.3) / cells * (2 * math.random() - 1) or 0)
    end
    return table.unpack(x)
  end, true)))
  return "mesh.file=rough.msh"
end

-- The energy at the end over the initial one, and over that halfway. Both are infinite after a blow-up.
function decay.measure(duration, settings)
  local solver <close> = wadg.open(
    "return { element = 'tri', N = 1, initial = { p = function() return math.random() - 0.5 end } }", settings)
  local steps, energies = math.ceil(duration / 2 / solver:time()[2]), { solver:energy() }
  for half = 2, 3 do
    energies[half] = wadg.try(solver.step, solver, steps).status == 0 and solver:energy() or math.huge
  end
  return energies[3] / energies[1], energies[3] / math.max(math.min(energies[2], 1e300), 1e-24 * energies[1])
end

return decay
