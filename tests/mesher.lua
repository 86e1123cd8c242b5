-- The triangles and tetrahedra of mesh.auto, in random media: whole, well shaped, and good for the step.
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local SPEC = [[return { element = "tri", N = 2, precision = "float", time = { steps = 0 },
  mesh = { auto = { min = 0, max = 1000, frequency = 10, resolution = 3 } } }]]

-- The corners of each cell in automatic.msh, which has format 2.2.
local function read_cells(corners)
  local text, nodes, cells = system.read("out/automatic.msh"), {}, {}
  for tag, x, y, z in text:match("%$Nodes\n%d+\n(.-)%$End"):gmatch("(%d+) (%S+) (%S+) (%S+)\n") do
    nodes[tag] = { tonumber(x), tonumber(y), tonumber(z), tag = tag }
  end
  for line in text:match("%$Elements\n%d+\n(.-)%$End"):gmatch("[^\n]+") do
    local words = {}
    for word in line:gmatch("%S+") do
      words[#words + 1] = word
    end
    if words[2] == (corners == 3 and "2" or "4") then
      cells[#cells + 1] = wadg.list(corners, function(i)
        return nodes[words[3 + tonumber(words[3]) + i]]
      end)
    end
  end
  return cells
end

local function distance(a, b)
  return math.sqrt((a[1] - b[1]) ^ 2 + (a[2] - b[2]) ^ 2 + (a[3] - b[3]) ^ 2)
end

-- The length of the edges that one triangle alone has, and the least angle, in degrees.
local function survey(cells)
  local lone, least, rim = {}, 180, 0
  for _, cell in ipairs(cells) do
    for i = 1, 3 do
      local p, q, r = cell[i], cell[i % 3 + 1], cell[(i + 1) % 3 + 1]
      local a, b, c = distance(q, r), distance(p, q), distance(p, r)
      local key = math.min(q.tag + 0, r.tag + 0) .. " " .. math.max(q.tag + 0, r.tag + 0)
      lone[key] = not lone[key] and a or nil
      least = math.min(least, math.deg(math.acos((b * b + c * c - a * a) / (2 * b * c))))
    end
  end
  for _, length in pairs(lone) do
    rim = rim + length
  end
  return rim, least
end

math.randomseed(25)
local worst = { area = 0, rim = 0, angle = 180 }
for _ = 1, 12 do
  local k, width, height = wadg.noise(5), math.random(400, 3000), math.random(400, 1500)
  local mesh = wadg.run(SPEC, { ("mesh.auto.max={%d,%d}"):format(width, height), k[5] > 0 and "pml={}" or "pml=nil",
    ("medium.c=function(x, y) return 2500 * 1.6 ^ math.sin(%g * x + %g * y + %g) + %g * y end"):format(k[1] / 150,
      k[2] / 150, 3 * k[3], math.abs(k[4])) }).mesh
  local sides = { mesh.max[1] - mesh.min[1], mesh.max[2] - mesh.min[2] }
  local rim, angle = survey(read_cells(3))
  worst = { area = math.max(worst.area, math.abs(mesh.measure / sides[1] / sides[2] - 1)),
    rim = math.max(worst.rim, math.abs(rim / 2 / (sides[1] + sides[2]) - 1)), angle = math.min(worst.angle, angle) }
end
tap.below(worst.area, 1e-12, "triangles fill their box once")
tap.below(worst.rim, 1e-9, "and meet edge to edge")
tap.above(worst.angle, 15, ("their least angle is %.0f degrees"):format(worst.angle))

local uniform = wadg.run(SPEC, { "medium.c=750" })
tap.near(uniform.mesh.elements, 1e6 / (math.sqrt(3) / 4 * 50 ^ 2), 0.08, "a uniform medium has as many as regular ones")
tap.above(select(2, survey(read_cells(3))), 35, "and nearly their angles")

-- The slow side's cells are 50 long, and the fast side's 150.
for axis, name in ipairs({ "x", "y" }) do
  wadg.run(SPEC, { ("medium.c=function(x, y) return %s < 400 and 750 or 2250 end"):format(name) })
  local edges = 0
  for _, cell in ipairs(read_cells(3)) do
    local on_jump = 0
    for _, corner in ipairs(cell) do
      on_jump = on_jump + (math.abs(corner[axis] - 400) < 0.01 and 1 or 0)
    end
    edges = edges + on_jump // 2 / 2
  end
  tap.below(1000 / edges, 1.15 * 50, ("along a jump across %s, edges suit its slow side"):format(name))
end

-- A cell limits the step by its heights. Over its mean edge, a regular tetrahedron's are 0.82.
if tap.given(system.has_program("gmsh"), "no Gmsh") then
  local report = wadg.run(SPEC, { "element=tet", "N=1", "medium.c=function(x, y, z) return 3000 + 2 * z end" })
  local flattest = 1
  for _, cell in ipairs(read_cells(4)) do
    local function cross(o, p, q)
      return wadg.list(3, function(i)
        local j, k = i % 3 + 1, (i + 1) % 3 + 1
        return (p[j] - o[j]) * (q[k] - o[k]) - (p[k] - o[k]) * (q[j] - o[j])
      end)
    end
    local edges, widest, volume = 0, 0, 0
    for i = 1, 4 do
      local o, p, q, apex = cell[i], cell[i % 4 + 1], cell[(i + 1) % 4 + 1], cell[(i + 2) % 4 + 1]
      local normal = cross(o, p, q)
      edges = edges + (distance(o, p) + distance(o, q) / 2) / 6
      widest = math.max(widest, distance(normal, { 0, 0, 0 }))
      volume = math.abs(normal[1] * (apex[1] - o[1]) + normal[2] * (apex[2] - o[2]) + normal[3] * (apex[3] - o[3]))
    end
    flattest = math.min(flattest, volume / widest / edges)
  end
  tap.near(report.mesh.measure, 1e9, 1e-12, "flipped tetrahedra still fill their box")
  tap.above(flattest, 0.33, ("and none is a sliver (%.2f)"):format(flattest))
end

-- The stiffest cells take a weaker penalty, unless the spec names one.
local ROUGH = { "N=4", "time={steps=3000,levels=1}", "medium.c=2000", "mesh.auto.interfaces={500,520}",
  "initial.p=function(x, y) return math.sin(x * y) * math.max(1 - ((x - 500) ^ 2 + (y - 500) ^ 2) / 9e4, 0) end",
  "mesh.auto.resolution=5" }
local graded, even = wadg.run(SPEC, ROUGH), wadg.run(SPEC, { "penalty=0.15", table.unpack(ROUGH) })
tap.above(graded.stable_dt / even.stable_dt, 1.04, "graded penalties lengthen the step")
tap.ok(graded.choices.grades_penalties and not even.choices.grades_penalties, "a named penalty holds everywhere")
tap.below(graded.energy.final / graded.energy.initial, 0.5, "noise dies under them")

tap.done()
