-- Usage: lua seeds.lua FOLDER. Writes small valid inputs into FOLDER/gmsh, table and grid.
local meshes = require("tests.support.meshes")

local count = 0
local function seed(target, content)
  count = count + 1
  local file = assert(io.open(("%s/%s/seed%d"):format(arg[1], target, count), "wb"))
  file:write(content)
  file:close()
end

-- The input's length picks the element, so each mesh comes in four lengths.
for i, case in ipairs({ { "tri", 2 }, { "quad", 1 }, { "tet", 1 }, { "hex", 1 }, { "quad", 3 }, { "hex", 2 } }) do
  local mesh = meshes.box(case[1], 1, case[2])
  mesh.names = { { 1, 2, "wall" } }
  table.insert(mesh.elements,
    { type = i % 2 + 1, dimension = i % 2 + 1, group = 2, table.unpack({ 1, 2, 3 }, 1, i % 2 + 2) })
  for _, version in ipairs({ "2.2", "4", "4.1" }) do
    for padding = 0, 7 do
      seed("gmsh", meshes.gmsh(mesh, { version = version, binary = padding > 3 }) .. ("\n"):rep(padding))
    end
  end
end
seed("gmsh",
  "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"
  .. "$PartitionedEntities\n2\n0\n0 1 0 0\n1 1 1 1 1 0 0 0 1 1 1 1 3 0\n$EndPartitionedEntities\n")
seed("gmsh",
  "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
  .. "$ParametricNodes\n1\n1 0 0 0 1 1 0.5\n$EndParametricNodes\n$Periodic\n$EndPeriodic\n")

for _, text in ipairs({ 'Title\nname;x;y;z\n"a;b";1,5;2;3\n\n', "time (ms),v\r\n0,1\r\n1,2\r\n2,1\r\n",
  "\xff\xfe1\0 \0002\0\n\0", "# c\n1\n2\n3d-1\n", "a 1 2\nb 3 4\n" }) do
  for padding = 0, 3 do
    seed("table", text .. ("\n"):rep(padding))
  end
end

local header = "{'descr': '<i2', 'fortran_order': True, 'shape': (2, 3), }"
local segy = ("\0"):rep(3220) .. string.pack(">i2xxi2", 3, 3) .. ("\0"):rep(374) .. (("\0"):rep(240) .. "abcdef"):rep(2)
for flags = 0, 12, 4 do
  seed("grid", string.char(flags) .. "\x93NUMPY\1\0" .. string.pack("<I2", #header) .. header .. ("ab"):rep(6))
  seed("grid", string.char(flags + 1) .. segy)
  seed("grid", string.char(flags + 2) .. "1 2 3\n4 5 6\n")
  seed("grid", string.char(flags + 3) .. ("\1\2\3\4"):rep(6))
end
