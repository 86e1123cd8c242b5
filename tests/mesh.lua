-- Boxes and Gmsh files: what they measure, and what is refused.
local meshes = require("tests.support.meshes")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

math.randomseed(2)

local function spec(element, rest)
  return ('return { element = "%s", N = 1, mesh = { file = "mesh.msh" }, time = { steps = 2 }, %s }'):format(element,
    rest or "")
end

local function info(element, content, rest, settings)
  system.write("mesh.msh", type(content) == "table" and meshes.gmsh(content) or content)
  return wadg.info(spec(element, rest), settings)
end

local function summary(report)
  return ("%d %.10g %d"):format(report.mesh.elements, report.mesh.measure, report.mesh.boundary_faces)
end

local BOX = 'return { element = "%s", N = 1, mesh = { box = { cells = %s, min = 0, max = %s } } }'
tap.equal(summary(wadg.info(BOX:format("tri", "{ 3, 2 }", "{ 2, 5 }"))), "12 10 10", "a box of triangles")
tap.equal(summary(wadg.info(BOX:format("tet", "{ 3, 2, 1 }", "{ 2, 5, 3 }"))), "36 30 44", "a box of tetrahedra")
tap.equal(summary(wadg.info(BOX:format("hex", "{ 3, 2, 1 }", "{ 2, 5, 3 }"))), "6 30 22", "a box of hexahedra")

-- A unit square at z = 7: one triangle clockwise, gaps in the numbering, and face elements that are
-- tagged, untagged, interior and stray.
local function square()
  return {
    nodes = { { 0, 0, 7, tag = 10 }, { 1, 0, 7, tag = 3 }, { 1, 1, 7, tag = 99 }, { 0, 1, 7, tag = 40 },
      { 5, 5, 0, tag = 41 } },
    names = { { 1, 5, "sea floor" }, { 1, 6, "seam" }, { 2, 1, "rock" }, { 2, 2, "water" } },
    elements = {
      { type = 1, dimension = 1, group = 5, 1, 2 },
      { type = 1, dimension = 1, 2, 3 },
      { type = 1, dimension = 1, group = 6, 1, 3 },
      { type = 1, dimension = 1, group = 5, 4, 5 },
      { type = 2, dimension = 2, group = 1, label = 70, 1, 2, 3 },
      { type = 2, dimension = 2, group = 2, label = 80, 1, 4, 3 },
    },
  }
end

-- With p = 1 and rigid walls, only the absorbing floor takes energy: at the rate 1 / (2 Z) + 0.
local TAGGED = [[medium = { regions = { rock = { c = 2 }, [2] = { rho = 3 } } }, initial = { p = 1 },
  boundary = { default = "rigid", ["sea floor"] = "absorbing" }]]
for _, format in ipairs({
  { version = "2.2" }, { version = "4" }, { version = "4.1" },
  { version = "2.2", binary = true }, { version = "4", binary = true }, { version = "4.1", binary = true },
  { version = "4.1", binary = true, size = 4 }, { version = "2.2", binary = true, endian = ">" },
  { version = "4.1", crlf = true },
}) do
  local name = ("%s %s %s %s"):format(format.version, format.binary and "binary" or format.crlf and "CRLF" or "text",
    format.size or "", format.endian or "")
  local content = meshes.gmsh(square(), format)
  local report = info("tri", format.crlf and content:gsub("\n", "\r\n") or content, TAGGED)
  tap.equal(summary(report) .. " " .. report.medium.c[2] .. " " .. report.medium.rho[2], "2 1 4 2 3",
    name .. ": cells and regions")
  local solver <close> = wadg.open(spec("tri", TAGGED))
  local rates = solver:get("rhs")
  tap.near((rates[1] + rates[2] + rates[3]) / 3 * 0.5 / 4, -1 / 4, 1e-12, name .. ": the named face absorbs")
  local whole = true
  for length = 0, #content - 12, format.binary and 23 or 17 do
    whole = whole and wadg.try(info, "tri", content:sub(1, length)).status == 2
  end
  tap.ok(whole, name .. ": every truncation is refused")
end

local function changed(change)
  local mesh = square()
  change(mesh)
  return mesh
end

local twice = changed(function(mesh)
  table.insert(mesh.elements, { type = 2, dimension = 2, group = 9, 1, 2, 3 })
end)
tap.equal(info("tri", twice, "medium = { regions = { [9] = { c = 5 } } }").medium.c[2], 5,
  "an element listed for two groups is in both")
tap.fails(wadg.try(info, "tri", twice, "medium = { regions = { [9] = { c = 5 }, rock = { c = 2 } } }"), 2,
  { '"9"', '"rock"', "overlap" },
  "and cannot have two materials")
tap.fails(wadg.try(info, "tri", meshes.gmsh(changed(function(mesh)
  for group = 100, 1100 do
    table.insert(mesh.elements, { type = 1, dimension = 1, group = group, 1, 2 })
  end
end), { version = "4.1" })), 2, "limit of 1000", "groups on one face are refused past a limit, not dropped")
tap.fails(wadg.try(info, "tri", square(), "boundary = { floor = 'rigid' }"), 2,
  { '"floor"', '"sea floor" (5)', "xmin" }, "an unknown boundary lists the known")
tap.fails(wadg.try(info, "tri", square(), "medium = { regions = { air = {} } }"), 2, { '"air"', '"water" (2)' },
  "so does an unknown region")
tap.equal(info("tri", square(), "boundary = { seam = 'rigid' }").boundaries.rigid, 2, "an interior group is a wall")

for _, case in ipairs({
  { { "element 80 is degenerate" }, function(mesh) mesh.nodes[4] = { 0.5, 0.5, 7, tag = 40 } end },
  { { "is tangled", "overlaps" }, function(mesh) mesh.nodes[4] = { 0.9, 0.2, 7, tag = 40 } end },
  { { "tilted", "z runs from 7 to 8" }, function(mesh) mesh.nodes[4][3] = 8 end },
  { { "node 3 is listed twice" }, function(mesh) mesh.nodes[1].tag = 3 end },
  { { "mesh.msh:", "coordinate inf" }, function(mesh) mesh.nodes[1][1] = math.huge end },
  { { "element type 25", "1 to 4" }, function(mesh) mesh.elements[5].type = 25 end },
  { { "two other elements share" }, function(mesh)
    mesh.nodes[5], mesh.elements[7] = { 5, 0, 7, tag = 41 }, { type = 2, dimension = 2, 1, 3, 5 }
  end },
}) do
  tap.fails(wadg.try(info, "tri", changed(case[2])), 2, case[1], case[1][1])
end
local plain = meshes.gmsh(square())
for _, case in ipairs({
  { plain:gsub("%$Nodes\n5", "$Nodes\n4000000000000"), { "mesh.msh:15", "count 4000000000000" } },
  { plain:gsub("%$Nodes\n5", "$Nodes\n4"), { "expected $EndNodes" } },
  { plain:gsub(" 10 40 99", " 10 41000 99"), { "element 80 has node 41000" } },
  { plain:gsub("3 1 0 7", "3 1,0 0 7"), { "mesh.msh:17", '"1,0"' } },
  { plain:gsub("^(.-)2%.2", "%13.0"), { "version 3" } },
  { "Point(1) = {0, 0, 0};", { "not a Gmsh mesh" } },
}) do
  tap.fails(wadg.try(info, "tri", case[1]), 2, case[2], case[2][#case[2]])
end
tap.fails(wadg.try(info, "tet", plain), 2, { "dimension 3", "triangles" }, "a surface is no volume")
tap.fails(wadg.try(info, "quad", plain), 2, { "element 70", 'element = "tri"', "remesh" },
  "triangles are no quadrilaterals")
tap.has(select(2, info("tri", changed(function(mesh)
  mesh.nodes[5], mesh.nodes[6], mesh.elements[6] = { 0, 0, 7, tag = 1 }, { 1, 1, 7, tag = 2 },
    { type = 2, dimension = 2, 5, 4, 6 }
end))), "2 parts that share no node", "parts that were meshed apart are pointed out")

-- Splitting conforms if no interior face is left unmatched.
local report, said = info("tet", meshes.box("hex", 3, 1, nil, true))
tap.equal(summary(report), "162 8 108", "hexahedra in any orientation split conformingly")
tap.has(said, "split 27 elements", "with a notice")
local mixed = meshes.box("hex", 1, 1)
table.move({ { 0, 0, 2 }, { 2, -1, -1 }, { 2, 1, -1 } }, 1, 3, 9, mixed.nodes)
table.insert(mixed.elements, { type = 7, dimension = 3, 5, 6, 7, 8, 9 })
table.insert(mixed.elements, { type = 6, dimension = 3, 2, 10, 6, 3, 11, 7 })
tap.equal(summary(info("tet", mixed)), ("11 %.10g 18"):format(8 + 4 / 3 + 2),
  "and so do a pyramid and a prism on a hexahedron")
tap.equal(summary(info("tet", mixed, nil, { "mesh.refine=2" })), ("704 %.10g 288"):format(8 + 4 / 3 + 2),
  "refinement conforms too")

-- y -> y + x^2 / 4 keeps areas, and a quadratic map holds it exactly.
local function bend(x, y, z)
  return x, y + x * x / 4, z
end
for _, case in ipairs({ { "tri", "tri", 3 }, { "tri", "quad", 2 }, { "quad", "quad", 4 }, { "tet", "tet", 4 },
  { "hex", "hex", 3 } }) do
  report = info(case[1], meshes.box(case[2], 2, case[3], bend, true), nil, { "mesh.refine=1" })
  tap.near(report.mesh.measure, #report.mesh.min == 2 and 4 or 8, 1e-12,
    ("curved %s of order %d, as %s"):format(case[2], case[3], case[1]))
end
report = info("tri", meshes.box("tri", 4, 2, function(x, y)
  return x, y + (x > 0.5 and (x - 0.5) * (1 - x) or 0)
end))
tap.equal(report.mesh.curved_elements, 8, "only the cells that are curved count as curved")
local folded = meshes.box("tri", 1, 2)
folded.nodes[4][2], folded.elements[1].label = 0.9, 123
tap.fails(wadg.try(info, "tri", folded), 2, "element 123 is tangled", "a curved cell that folds is named")

if not system.corpus then
  tap.skip("no corpus")
end
for _, row in ipairs(system.corpus and system.corpus_index("meshes") or {}) do
  local kinds = row.top_element_types
  local simplex, cube = table.unpack(row.dim == "2" and { "tri", "quad" } or { "tet", "hex" })
  local only_cubes = not kinds:find(",") and kinds:find("^" .. cube)
  for _, element in ipairs({ simplex, only_cubes and cube or nil }) do
    local name, settings = row.file .. " as " .. element, { "mesh.file=" .. row.path, "initial.p=1" }
    local was_split = kinds:find(",") or only_cubes and element == simplex
    if row.quirks:find("tilted") then
      tap.fails(wadg.try(wadg.run, spec(element), settings), 2, "tilted", name .. " is refused")
    else
      report = wadg.run(spec(element), settings)
      tap.near(report.mesh.measure, tonumber(row.measure), was_split and row.dim == "3" and 1e-3 or 1e-9,
        name .. ": measure")
      if not was_split then
        tap.equal(report.mesh.boundary_faces, tonumber(row.boundary_faces), name .. ": boundary faces")
      end
    end
  end
end

tap.done()
