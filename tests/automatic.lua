-- Automatic meshes, and media that are averaged.
local green = require("tests.support.green")
local native = require("native")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

-- A jump that cuts the cells, against the same with faces on it.
local JUMP = [[return { element = "quad", N = 4, mesh = { box = { cells = 20, min = 0, max = 1000 } },
  medium = { c = function(x, y) return y < 725 and 1500 or 4500 end, rho = 1000 }, boundary = { default = "absorbing" },
  sources = { { at = { 510, 490 }, wavelet = ricker { frequency = 6 } } }, time = { final = 0.8, method = "leapfrog" },
  receivers = { at = { { 800, 500 } }, interval = 0.004 } }]]
local function jump_traces(...)
  wadg.run(JUMP, { ... })
  return wadg.traces()
end
local fitted = jump_traces("mesh.box.cells=40")
local sampled = wadg.traces_mismatch(jump_traces(), fitted)
local averaged = wadg.traces_mismatch(jump_traces("medium.sampling=average"), fitted)
tap.below(averaged, sampled / 3, ("averaging cuts the error of a jump from %.3f to %.3f"):format(sampled, averaged))

-- The energy of constant fields is the integral of the compliance, or of the density.
local LAMINATE = [[return { element = "tri", N = 2, mesh = { box = { cells = 1, min = 0, max = 1 } }, medium = {
  sampling = "average", c = function(x) return (1 + 0.9 * math.sin(6 * math.pi * x) ^ 2) ^ -0.5 end } }]]
for _, element in ipairs({ "tri", "quad", "tet", "hex" }) do
  local solver <close> = wadg.open(LAMINATE, { "element=" .. element, "initial.p=1", "mass=exact" })
  tap.near(solver:energy(), 1.45 / 2, 2e-3, element .. ": fine layers act by their mean compliance")
end
local heavy <close> = wadg.open(LAMINATE, { "initial.u=function() return 1, 0 end", "mass=exact",
  "medium.rho=function(x, y) return y < 0.3 and 1 or 1000 end" })
tap.near(heavy:energy(), 700.3 / 2, 0.02, "and by their mean density, which stays positive at any contrast")

local sheared <close> = wadg.open(LAMINATE, { "element=quad", "N=4", "equation=elastic",
  "initial.stress=function() return 0, 0, 1 end",
  "medium={sampling='average',cp=3,cs=function(x) return (1 + 0.9 * math.sin(6 * math.pi * x) ^ 2) ^ -0.5 end}" })
tap.near(sheared:energy(), 1.45 / 2, 2e-3, "and in shear by the mean of 1 / mu")

tap.equal(native.thinnest(0.8, 0.1) .. native.thinnest(0.1, 0.8), "21", "an edge bends by the thinner cell beside it")

local function cells_in_solid(cp, cs)
  return wadg.info([[return { equation = "elastic", element = "quad", N = 1, time = { steps = 0 },
    mesh = { auto = { min = 0, max = 10, frequency = 1, resolution = 2 } } }]],
    { "medium.cp=" .. cp, "medium.cs=" .. cs }).mesh.elements
end
tap.equal(cells_in_solid(2, 1) .. " " .. cells_in_solid(4, 1) .. " " .. cells_in_solid(4, 2), "400 400 100",
  "a solid's cells follow its S waves")

local SHOT = [[return { element = "quad", N = 4, precision = "float", pml = {}, time = { final = 1 },
  mesh = { auto = { min = { 0, 0 }, max = { 2000, 1000 } } }, medium = { c = 2000 },
  sources = { { at = { 510, 490 }, wavelet = ricker { frequency = 6 } } },
  receivers = { at = { { 1510, 490 } }, interval = 0.004 } }]]
local elements = { "quad", tap.given(system.has_program("gmsh"), "no Gmsh") and "tri" or nil }
for _, element in ipairs(elements) do
  local report, said = wadg.run(SHOT, { "element=" .. element })
  local misfit = green.misfit(wadg.traces(), 1, { 2, 6, 2000, 1, 1000 })
  tap.below(misfit, 0.01, ("%s: the defaults give the Green's function to 1%% (%.1e)"):format(element, misfit))
  tap.ok(report.method == "leapfrog" and report.sampling == "average" and not said:find("warning"),
    element .. ": by the fast methods, without a warning", said)
  tap.near(report.mesh.min[1], -report.mesh.layers.xmin, 1e-9, element .. ": the layer lies outside the region")
  local again = wadg.info(SHOT, { "element=" .. element, "mesh.file=out/automatic.msh", "pml=nil" })
  tap.ok(again.mesh.elements == report.mesh.elements and again.mesh.measure == report.mesh.measure,
    element .. ": the mesh is saved")

  local function info(...)
    return wadg.info(SHOT, { "element=" .. element, "pml=nil", "receivers=nil", ... })
  end
  local plain = info().mesh.elements
  tap.near(info("mesh.auto.frequency=29.5").mesh.elements / plain, 4, 0.2, element .. ": cells follow the frequency")
  tap.near(info("medium.c=function(x) return x < 1000 and 2000 or 6000 end").mesh.elements / plain,
    element == "tri" and 0.65 or 0.75, 0.15, element .. ": and the local speed")

  -- The area under 1000 + 80 sin^2 over whole periods, and over the same turned upside down.
  local HILLS = "mesh.auto.surface=function(x) return %d + 80 * math.sin(math.pi * x / 500) ^ 2 end"
  local hilly = info(HILLS:format(1000), "boundary={default='rigid',ymax='free'}")
  tap.near(hilly.mesh.measure, 2000 * 1040, 2e-4, element .. ": the mesh follows a surface")
  tap.ok(hilly.mesh.curved_elements > 0 and hilly.boundaries.free >= 15, element .. ": with curved faces, as its side")
  tap.near(info(HILLS:format(0), "mesh.auto.depth=true").mesh.measure, 2000 * 960, 2e-4, element .. ": at either end")
  local FLOOR = "500 + 150 * math.sin(x / 300)"
  local solver <close> = wadg.open(SHOT, { "element=" .. element, "pml=nil", "initial.p=1", "medium.sampling=point",
    ("mesh.auto.interfaces={function(x) return %s end}"):format(FLOOR),
    ("medium.c=function(x, y) return y < %s and 4000 or 2000 end"):format(FLOOR) })
  local below = 500 * 2000 + 150 * 300 * (1 - math.cos(2000 / 300))
  tap.near(solver:energy(), (below / 4000 ^ 2 + (2e6 - below) / 2000 ^ 2) / 2, 2e-3,
    element .. ": faces follow interfaces")
end

for _, element in ipairs({ "hex", elements[2] and "tet" }) do
  local report = wadg.info(SHOT, { "element=" .. element, "N=2", "receivers=nil", "sources=nil", "pml=nil",
    "mesh.auto={min=0,max={1000,1000,500},frequency=4}",
    "mesh.auto.surface=function(x, y) return 500 + 50 * math.sin(x / 1000 * math.pi) * y / 1000 end" })
  tap.near(report.mesh.measure, 5e8 + 50e6 / math.pi, 1e-4, element .. ": a surface in 3D")
end

if elements[2] then
  local report, said = wadg.run(SHOT, { "element=tet", "mesh.auto={min=0,max={600,500,400}}", "time.final=0.7",
    "sources={{at={110,190,200},wavelet=ricker{frequency=4}}}", "receivers.at={{510,190,200}}" })
  local layers = report.mesh.layers
  tap.near(report.mesh.measure, (600 + layers.xmin + layers.xmax) * (500 + layers.ymin + layers.ymax)
    * (400 + layers.zmin + layers.zmax), 1e-9, "tet: the layers fill their edges and corners")
  local misfit = green.misfit(wadg.traces(), 1, { 3, 4, 2000, 1, 400 })
  tap.ok(misfit < 0.01 and not said:find("warning"), ("tet: their faces meet, and they absorb (%.1e)"):format(misfit),
    said)
end

system.write("hills.txt", "1000\n1100\n1000\n")
tap.near(wadg.info(SHOT, { "pml=nil", "mesh.auto.surface=grid{file='hills.txt',spacing=1000}" }).mesh.measure,
  2000 * 1050, 1e-3, "a surface may be a grid")

if elements[2] then
  local spec = system.write("cached.lua", [[return { element = "tet", N = 1, medium = { c = 2000 },
    mesh = { auto = { min = 0, max = 1000, frequency = 4, resolution = 2 } } }]])
  system.must({ system.wadggen, "info", spec })
  local function without_gmsh(...)
    return system.run({ "env", "WADG_GMSH=/nowhere/gmsh", system.wadggen, "info", spec, ... })
  end
  tap.equal(without_gmsh().status, 0, "a mesh that was made once comes from the cache")
  tap.fails(without_gmsh("--set", "medium.c=2100.125"), 2, { "mesh.auto", "Install Gmsh" }, "another needs Gmsh")
  tap.equal(without_gmsh("--set", "element=tri").status, 0, "but triangles do not")
end

for _, case in ipairs({
  { "sources=nil", "mesh.auto.frequency: is missing" },
  { "medium.c=2", "Are the units consistent?" },
  { "mesh.auto.interfaces={function(x) return x end}", "meet or cross" },
  { "mesh.auto.surface=-5", "meet or cross" },
  { "medium.regions={rock={c=1}}", "no regions" },
  { "medium.c=function(x) return 1000 - x end", "must be positive" },
  { "pml={sides={'ymax'}}", "mesh.auto.surface=1000", "needs a flat side" },
  { "mesh={box={cells=4}}", "pml.thickness: is missing" },
}) do
  local wanted = table.remove(case)
  tap.fails(wadg.try(wadg.info, SHOT, case), 2, wanted, "refused: " .. case[1])
end

-- Bending a skewed quadrilateral onto a steep jump can fold it over.
local WAVY = [[local function beds(x, y) return y < 2 + 0.3 * math.sin(9 * x) and 1 or 2 end
return { element = "quad", N = 4, precision = "float", mesh = { auto = { min = 0, max = 4 } }, pml = {},
  medium = { c = beds, rho = beds }, sources = { { at = { 1, 1 }, wavelet = ricker { frequency = 0.5 } } },
  receivers = { at = { { 3, 1 } }, interval = 0.02 }, time = { final = 5 } }]]
tap.equal(wadg.try(wadg.info, WAVY).stderr, "", "quadrilaterals on a wavy jump are not tangled")

tap.done()
