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
  "\xff\xfe1\0 \0002\0\n\0", "# c\n1\n2\n3d-1\n", "a 1 2\nb 3 4\n", "# depth x (km)\n1 2\n",
  ",0,1\n0,1.0,2.0\n1,3.0,4.0\n",
  "2\nname elevation burial x y\n- m m m m\na 1 2 3 4\nb 5 6 7 8\n", "S1 AA 7.0 5.0 0.0 1.0\n", '"x" "y"\n"1" 2 3\n',
  "0.0000 0\n0.0003 1\n0.0007 2\n0.0010 1\n" }) do
  for padding = 0, 3 do
    seed("table", text .. ("\n"):rep(padding))
  end
end

local header = "{'descr': '<i2', 'fortran_order': True, 'shape': (2, 3), }"
local segy = ("\0"):rep(3220) .. string.pack(">i2xxi2", 3, 3) .. ("\0"):rep(374) .. (("\0"):rep(240) .. "abcdef"):rep(2)
local npy = "\x93NUMPY\1\0" .. string.pack("<I2", #header) .. header .. ("ab"):rep(6)

local function crc32(text)
  local crc = 0xffffffff
  for i = 1, 8 * #text do
    crc = crc ~ (i % 8 == 1 and text:byte(i // 8 + 1) or 0)
    crc = crc >> 1 ~ 0xedb88320 & -(crc & 1)
  end
  return crc ~ 0xffffffff
end
local entry = string.pack("<I2I2I2I4I4I4I4I2I2", 20, 0, 0, 0, crc32(npy), #npy, #npy, 5, 0)
local npz = "PK\3\4" .. entry .. "v.npy" .. npy .. "PK\1\2\20\0" .. entry .. ("\0"):rep(14) .. "v.npy"
  .. "PK\5\6" .. string.pack("<I4I2I2I4I4I2", 0, 1, 1, 51, 35 + #npy, 0)

local function trace(line, number)
  return ("\0"):rep(20) .. string.pack(">i4", 2 * number + line) .. ("\0"):rep(90) .. "\0\3" .. ("\0"):rep(72)
    .. string.pack(">i4i4", line, number) .. ("\0"):rep(44)
end
local cube, su = segy:sub(1, 3600), ""
for i = 0, 4 do
  cube, su = cube .. trace(i // 3, i % 3) .. "abcdef", su .. trace(0, i * i) .. ("abcd"):rep(3)
end

for _, flags in ipairs({ 0, 1, 6, 8, 9, 133 }) do
  for _, case in ipairs({ { 0, npy }, { 1, segy }, { 1, cube }, { 2, "1 2 3\n4 5 6\n" },
    { 2, "ncols 3\nnrows 2\nxllcorner 0\nyllcenter 0\ncellsize 1\nNODATA_value -1\n1 2 3\n4 -1 6\n" },
    { 2, "x,z,vp\n0,0,1\n0,1,2\n2,0,nan\n2,1,4\n" }, { 2, "0 0 1 1\n1 1\n1 2\n1 2 3 4 5 6\n0 0 1 1 1\n0 1 2 2 2\n" },
    { 3, ("\1\2\3\4"):rep(6) }, { 4, npz }, { 5, su }, { 6, 'n1=3 d1=2 n2=2 d2=1 label1=z\f\f\4' .. ("abcd"):rep(6) },
    { 7, "\24\0\0\0" .. ("abcd"):rep(6) .. "\24\0\0\0" } }) do
    seed("grid", string.char(case[1], flags) .. case[2])
  end
end
