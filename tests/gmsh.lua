-- Gmsh itself writes one mesh in every way that it can, and each file must read as the same mesh.
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

if not system.has_program("gmsh") then
  tap.skip("no Gmsh")
  return tap.done()
end

-- Two blocks, 1 by 2 (by 3) and 2 by 2 (by 3), side by side. Every order holds their straight edges.
local BLOCKS = [[
Point(1) = {0, 0, 0};
edge[] = Extrude {0, 2, 0} { Point{1}; Layers{2}; };
near[] = Extrude {1, 0, 0} { Line{edge[1]}; Layers{1}; $CUBES };
far[] = Extrude {2, 0, 0} { Line{near[0]}; Layers{2}; $CUBES };
If ($DIMENSION == 2)
  Physical Surface("slow rock") = {near[1]};
  Physical Surface(7) = {far[1]};
  Physical Curve("wall") = {far[0]};
Else
  a[] = Extrude {0, 0, 3} { Surface{near[1]}; Layers{2}; $CUBES };
  b[] = Extrude {0, 0, 3} { Surface{far[1]}; Layers{2}; $CUBES };
  Physical Volume("slow rock") = {a[1]};
  Physical Volume(7) = {b[1]};
  Physical Surface("wall") = {Surface In BoundingBox{2.9, -1, -1, 3.1, 3, 4}};
EndIf
]]

local SPEC = [[return { element = "%s", N = 2, mesh = { file = "mesh.msh" }, initial = { p = 1 },
  medium = { regions = { ["slow rock"] = { c = 0.5 }, [7] = { c = 2 } } },
  boundary = { default = "rigid", wall = "absorbing" }, time = { steps = 1, dt = 1e-7 } }]]

local function check(element, ...)
  local dimension = (element == "tri" or element == "quad") and 2 or 3
  local cubes = (element == "quad" or element == "hex") and "Recombine;" or ""
  system.write("blocks.geo", (BLOCKS:gsub("%$(%u+)", { DIMENSION = dimension, CUBES = cubes })))
  system.must({ "gmsh", "-" .. dimension, "blocks.geo", "-o", "mesh.msh", ... })
  local report, depth = wadg.run(SPEC:format(element)), dimension == 3 and 3 or 1
  -- The energy is the sum of volume / 2c^2. The wall starts to take it at area / 2Z.
  local energy, loss = report.energy.initial, (report.energy.initial - report.energy.final) / 1e-7
  local got = {
    report.mesh.measure / 6,
    energy / (2 / 0.5 + 4 / 8),
    loss / (2 / 4),
    report.mesh.curved_elements + depth,
  }
  tap.below(wadg.mismatch(got, { depth, depth, depth, depth }), 1e-4, table.concat({ element, ... }, " "))
end

for _, format in ipairs({ "msh22", "msh40", "msh41" }) do
  for _, words in ipairs({ {}, { "-part", 3 }, { "-part", 2, "-part_ghosts" }, { "-save_parametric" } }) do
    check("tet", "-format", format, table.unpack(words))
    if format ~= "msh40" then -- Gmsh no longer writes that one in binary
      check("tri", "-format", format, "-bin", table.unpack(words))
    end
  end
end
check("tet", "-save_all")

-- A node in the wrong place would bend its element.
for _, element in ipairs({ "tri", "quad", "tet", "hex" }) do
  for order = 2, 4 do
    check(element, "-order", order)
    check(element, "-order", order, "-setnumber", "Mesh.SecondOrderIncomplete", 1)
  end
end

-- A plane wave runs through the seams of an unstructured square, across and along.
system.write("square.geo", [[
Point(1) = {0, 0, 0, 0.2}; Point(2) = {1, 0, 0, 0.2}; Point(3) = {1, 1, 0, 0.2}; Point(4) = {0, 1, 0, 0.2};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1};
Periodic Curve{2} = {4} Translate{1, 0, 0}; Periodic Curve{3} = {1} Translate{0, 1, 0};
Physical Curve("east") = {2}; Physical Curve(9) = {1, 3, 4}; Physical Surface(1) = {1};
]])
local WAVE = [[local function p(x, y, t) return math.sin(2 * math.pi * (x + y - math.sqrt(2) * (t or 0))) end
local function u(x, y) return p(x, y) / math.sqrt(2), p(x, y) / math.sqrt(2) end
return { element = "tri", N = 6, mesh = { file = "square.msh" }, initial = { p = p, u = u }, exact = { p = p },
  time = { final = 1 } }]]
for _, words in ipairs({ { "msh22" }, { "msh22", "-bin" }, { "msh40" }, { "msh41" }, { "msh41", "-bin" } }) do
  system.must({ "gmsh", "-2", "square.geo", "-o", "square.msh", "-format", words })
  local report, name = wadg.run(WAVE), table.concat(words, " ")
  tap.below(report.error.p, 1e-5, name .. ": $Periodic joins the sides")
  tap.equal(report.boundaries.periodic, 20, name .. ": all of their faces")
end
local cut = wadg.run(WAVE, { "boundary.east=rigid" }).boundaries
tap.ok(cut.periodic == 10 and cut.rigid == 5 and cut.free == 5, "a condition on one side cuts a seam")

tap.done()
