-- Meshes, media and surveys that would give a wrong answer in silence.
local meshes = require("tests.support.meshes")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local SPEC = [[return { element = "tri", N = 2, mesh = { file = "mesh.msh" } }]]

local function said(mesh, ...)
  system.write("mesh.msh", meshes.gmsh(mesh))
  local report, messages = wadg.info(SPEC, { ... })
  return messages, report
end

-- Two boxes side by side, of different cell sizes and with no node in common.
local function unfused(element, gap)
  local whole, right = meshes.box(element, 2, 1), meshes.box(element, 3, 1, function(x, ...)
    return x + 2 + gap, ...
  end)
  for _, cell in ipairs(right.elements) do
    for i in ipairs(cell) do
      cell[i] = cell[i] + #whole.nodes
    end
    table.insert(whole.elements, cell)
  end
  table.move(right.nodes, 1, #right.nodes, #whole.nodes + 1, whole.nodes)
  return whole
end

for element, faces in pairs({ tri = 5, quad = 5, tet = 26, hex = 13 }) do
  tap.has(said(unfused(element, 1e-4), "element=" .. element, "N=1"),
    { faces .. " boundary faces lie against", "(1, " },
    element .. ": faces that lie against each other are counted and placed")
end
tap.equal(said(unfused("tri", 0.2)):find("lie against"), nil, "a real gap is no crack")

local function dented(depth)
  return meshes.box("tri", 4, 1, function(x, y)
    return x - (x == 1 and y > -1 and depth or 0), y
  end)
end
local messages, report = said(dented(1e-7), "boundary={xmax='absorbing',ymin='rigid'}")
tap.equal(("%d %d %d%s"):format(report.boundaries.absorbing, report.boundaries.rigid, report.boundaries.free, messages),
  "4 4 8", "a side that is off by round-off is found, and faces are counted by condition")
tap.has(said(dented(0.01), "boundary.xmax=absorbing"), { "4 faces lie near a side", "at (0.99" },
  "one that is further off is pointed out")

-- A wall along x = 0. Beside it, the standing wave of a half box is exact.
local function walled(element)
  local mesh, on_wall = meshes.box(element, 4, 1, nil, true), {}
  for i, node in ipairs(mesh.nodes) do
    on_wall[node[2] * 2 + 3] = node[1] == 0 and i or on_wall[node[2] * 2 + 3]
  end
  for i = 1, 4 do
    table.insert(mesh.elements, { type = 1, dimension = 1, group = 9, on_wall[i], on_wall[i + 1] })
  end
  mesh.names = { { 1, 9, "wall" } }
  return meshes.gmsh(mesh)
end
local HALF = system.write("half.lua", [[local wave = { rigid = math.cos, free = math.sin }
local function exact(kind)
  return function(x, y, t)
    return x < 0 and wave[kind](math.pi * x) * math.cos(math.pi * y) * math.cos(2 ^ 0.5 * math.pi * (t or 0)) or 0
  end
end
local function case(kind)
  return { element = "tri", N = 6, mesh = { file = "mesh.msh" }, time = { final = 1.3 },
    boundary = { default = "rigid", wall = kind, xmin = kind }, exact = { p = exact(kind) },
    initial = { p = function(x, y) return exact(kind)(x, y) end } }
end
return case]])
math.randomseed(2)
for _, case in ipairs({ { "tri", "rigid" }, { "quad", "free" } }) do
  system.write("mesh.msh", walled(case[1]))
  local spec = system.write("wall.lua", ("return dofile(%q)(%q)"):format(HALF, case[2]))
  tap.below(wadg.run(spec, { "element=" .. case[1] }).error.p, 1e-5, ("a thin %s wall in %s"):format(case[2], case[1]))
end
local WALL = system.path("wall.lua")
wadg.run(WALL, { "element=quad", "N=1", "boundary.wall=rigid", "checkpoint.steps=99", out = system.path("walled") })
tap.fails(wadg.try(wadg.run, WALL, { "element=quad", "N=1", "boundary.wall=nil", restart = true,
  out = system.path("walled") }), 2, "different boundary", "a restart notices a wall that has gone")
tap.equal(wadg.info(SPEC, { "element=quad", "pml={thickness=0.5,sides={'ymin'}}" }).boundaries.absorbing, 4,
  "the side behind a layer absorbs")
if tap.given(system.has_mpi(), "no MPI") then
  tap.below(system.must({ system.mpirun(2), system.wadggen, "run", "wall.lua", "--json", "--set", "element=quad",
    "--threads", 1 }).json.error.p, 1e-5, "and between ranks")
end

local box = meshes.box("tri", 8, 1)
tap.has(said(box, "medium.rho=function(x, y) return x < 0.25 and x > 0 and y > 0.9 and 1 or 800 end"),
  { "contrast", "shortens the step", "from 1 to 800", "at (0." }, "a contrast in density inside an element")
tap.equal(said(box, "medium.rho=function(x, y) return y > 0.5 and 1 or 800 end"), "", "but not one on faces")
tap.has(said(meshes.box("quad", 8, 1), "element=quad", "medium.c=function(x, y) return y > 0.6 and 3 or 1 end"),
  "contrast cuts through 8 elements", "quadrilaterals mind a jump in speed too")

messages, report = said(meshes.box("tri", 8, 1, function(x, y)
  return x, x == 0.5 and y == 0.5 and 0.2501 or y
end))
tap.has(messages, { "limits the time step", ("element %d at"):format(report.limiting_element.id) }, "a sliver is named")
tap.below(math.abs(report.limiting_element.at[1] - 0.5) + math.abs(report.limiting_element.at[2] - 0.25), 0.2,
  "and placed")

for _, cell in ipairs(box.elements) do
  cell.group = cell.cube[1] < 2 and 2 or 1
end
box.names = { { 2, 1, "rock" }, { 2, 2, "water" } }
tap.has(said(box, "medium.regions={water={c=2,rho=3},rock={c=4}}"), { "96 elements", "rho = 1", '"rock"' },
  "a region that is left on the built-in density")
tap.equal(said(box, "medium={rho=1,regions={water={c=2,rho=3},rock={c=4}}}"), "", "but not one that is given it")

local SOURCE = "sources={{at={0.25,-1},wavelet=ricker{frequency=0.2}}}"
tap.has(said(box, SOURCE, "receivers.at={{0,0},{1,0.1}}"),
  { "sources[1] at (0.25, -1) is on a free surface", '"r2" at (1, 0.1) is on a free surface' }, "points where p = 0")
tap.equal(said(box, SOURCE, "boundary.ymin=rigid", "receivers={at={{1,0.1}},velocity=true}"), "",
  "but not on a rigid wall, nor a receiver of the velocity")

-- The pressure gives the position away.
for element, at in pairs({ tri = "0.3,1.004", hex = "0.3,1.004,-0.7", tet = "0.3,1.004,-1.003" }) do
  messages = select(2, wadg.run("return { N = 1, mesh = { box = { cells = 4 } }, time = { steps = 0 } }",
    { "element=" .. element, "boundary.default=rigid", "receivers={at={{" .. at .. "}},interval=0.001}",
      "initial.p=function(x, y) return x + 10 * y end" }))
  tap.has(messages, { "just outside", element == "tet" and "by 0.005" or "by 0.004" }, element .. ": a point snaps")
  tap.near(wadg.traces()[1][1], 10.3, 1e-8, "to the nearest one of the surface")
end
tap.fails(wadg.try(said, box, "receivers.at={{0.3,1.25}}"), 2, { "0.25 from its nearest point, (0.3, 1)" },
  "one further out is refused with the distance")

-- A Ricker wavelet's rms frequency is sqrt(5) / 2 times its peak, so these waves are 2 long.
local SPONGE = [[return { element = "quad", N = 3, mesh = { auto = { min = 0, max = { 4, 2 } } }, time = { final = 6 },
  medium = { c = 5 ^ 0.5 }, pml = { kind = "sponge", sides = { "xmin", "xmax" } }, output = { image = true },
  sources = { { at = { 1, 1 }, wavelet = ricker { frequency = 1 } } } }]]
local function picture_size()
  return table.concat({ (">I4I4"):unpack(system.read("out/medium.png"), 17) }, " ", 1, 2)
end
tap.has(select(2, wadg.info(SPONGE, { "pml.thickness=3" })), { "sponge of 3 at xmin", "are 2 long", "Make it 6" },
  "a thin sponge")
local beside_thin = picture_size()
tap.equal(select(2, wadg.info(SPONGE, { "pml.thickness=30" })), "", "but not a thick one")
tap.equal(picture_size(), beside_thin, "which takes no more of a picture")

tap.done()
