-- Meshes for tests, and a writer for each of Gmsh's formats.
-- A mesh is {nodes = {{x, y, z, tag}}, elements = {{type, dimension, group, label, node numbers...}}, names}.
local numbering = require("gen.element.numbering")
local shape = require("gen.element.shape")

local meshes = {}

local TYPES = { tri = { 2, 9, 21, 23 }, quad = { 3, 10, 36, 37 }, tet = { 4, 11, 29, 30 }, hex = { 5, 12, 92, 93 } }
local WALKS = { [2] = { { 1, 2 }, { 2, 1 } },
  [3] = { { 1, 2, 3 }, { 1, 3, 2 }, { 2, 1, 3 }, { 2, 3, 1 }, { 3, 1, 2 }, { 3, 2, 1 } } }

-- A cell's first corner and its edges from there, in lattice steps of a cube.
local function frames(of, turn)
  local d, list = of.dimension, {}
  for _, walk in ipairs(of.simplex and WALKS[d] or { WALKS[d][turn and math.random(#WALKS[d]) or 1] }) do
    local origin, edges = { 0, 0, 0 }, {}
    for k, axis in ipairs(walk) do
      edges[k] = { table.unpack(of.simplex and edges[k - 1] or { 0, 0, 0 }) }
      local flipped = turn and not of.simplex and math.random(2) == 1
      edges[k][axis], origin[axis] = flipped and -1 or 1, flipped and 1 or 0
    end
    list[#list + 1] = { origin = origin, edges = edges }
  end
  return list
end

-- The cube [-1, 1]^d with `cells` along each side, its nodes moved by `map`. With `turn`, each
-- quadrilateral or hexahedron gets a random one of its orientations.
function meshes.box(name, cells, order, map, turn)
  local of, mesh, numbers = shape[name], { nodes = {}, elements = {}, names = {} }, {}
  local d = of.dimension
  local function node(index)
    local key = table.concat(index, " ")
    if not numbers[key] then
      local x = { 0, 0, 0 }
      for axis = 1, d do
        x[axis] = 2 * index[axis] / (cells * order) - 1
      end
      x = map and { map(table.unpack(x, 1, d)) } or x
      numbers[key], mesh.nodes[#mesh.nodes + 1] = #mesh.nodes + 1, { x[1], x[2], x[3] or 0 }
    end
    return numbers[key]
  end
  for _, cube in ipairs(shape.tuples(d, cells - 1)) do
    for _, frame in ipairs(frames(of, turn)) do
      local element = { type = TYPES[name][order], dimension = d, group = 1, cube = cube }
      for i, steps in ipairs(numbering.lattice(numbering.gmsh, name, order)) do
        local index = {}
        for axis = 1, d do
          index[axis] = order * (cube[axis] + frame.origin[axis])
          for k, step in ipairs(steps) do
            index[axis] = index[axis] + step * frame.edges[k][axis]
          end
        end
        element[i] = node(index)
      end
      table.insert(mesh.elements, element)
    end
  end
  return mesh
end

-- A smooth random distortion that keeps cells valid.
function meshes.warp(size)
  local phases = { 6 * math.random(), 6 * math.random(), 6 * math.random() }
  return function(...)
    local x, moved = { ... }, {}
    for i = 1, #x do
      moved[i] = x[i] + size * math.sin(2 * x[i % #x + 1] + 1.3 * x[i] + phases[i])
    end
    return table.unpack(moved)
  end
end

local Output = {}
Output.__index = Output

-- `format` has a letter for each value: i an int, s a size, d a double.
function Output:put(format, ...)
  if self.binary then
    self[#self + 1] = string.pack(self.endian .. format:gsub("i", "i4"):gsub("s", "i" .. self.size), ...)
    return
  end
  for i, value in ipairs({ ... }) do
    self[#self + 1] = (format:sub(i, i) == "d" and "%.17g" or "%d"):format(value) .. (i == #format and "\n" or " ")
  end
end

function Output:section(name, body)
  self[#self + 1] = "$" .. name .. "\n"
  body()
  self[#self + 1] = (self.binary and "\n" or "") .. "$End" .. name .. "\n"
end

local function tags_of(mesh, element)
  local tags = {}
  for i, number in ipairs(element) do
    tags[i] = mesh.nodes[number].tag or number
  end
  return table.unpack(tags)
end

local function write_version_2(out, mesh)
  out:section("Nodes", function()
    out[#out + 1] = #mesh.nodes .. "\n"
    for i, node in ipairs(mesh.nodes) do
      out:put("iddd", node.tag or i, table.unpack(node))
    end
  end)
  out:section("Elements", function()
    out[#out + 1] = #mesh.elements .. "\n"
    for i, element in ipairs(mesh.elements) do
      local head = out.binary and { element.type, 1, 2, element.label or i } or { element.label or i, element.type, 2 }
      table.move({ element.group or 0, 1, tags_of(mesh, element) }, 1, #element + 2, #head + 1, head)
      out:put(("i"):rep(#head), table.unpack(head))
    end
  end)
end

-- Each element is an entity and a block of its own.
local function write_version_4(out, mesh, modern)
  out:section("Entities", function()
    local counts = { [0] = 0, 0, 0, 0 }
    for _, element in ipairs(mesh.elements) do
      counts[element.dimension] = counts[element.dimension] + 1
    end
    out:put("ssss", table.unpack(counts, 0, 3))
    for dimension = 1, 3 do
      for i, element in ipairs(mesh.elements) do
        if element.dimension == dimension then
          out:put("idddddd", i, 0, 0, 0, 1, 1, 1)
          out:put(element.group and "sis" or "ss", table.unpack(element.group and { 1, element.group, 0 } or { 0, 0 }))
        end
      end
    end
  end)
  out:section("Nodes", function()
    out:put(modern and "ssss" or "ss", table.unpack({ 1, #mesh.nodes, 1, 1000000 }, 1, modern and 4 or 2))
    out:put("iiis", 1, 1, 0, #mesh.nodes)
    for i, node in ipairs(modern and mesh.nodes or {}) do
      out:put("s", node.tag or i)
    end
    for i, node in ipairs(mesh.nodes) do
      out:put(modern and "ddd" or "iddd", table.unpack({ node.tag or i, table.unpack(node) }, modern and 2 or 1))
    end
  end)
  out:section("Elements", function()
    out:put(modern and "ssss" or "ss",
      table.unpack({ #mesh.elements, #mesh.elements, 1, 1000000 }, 1, modern and 4 or 2))
    for i, element in ipairs(mesh.elements) do
      out:put("iiis", modern and element.dimension or i, modern and i or element.dimension, element.type, 1)
      out:put((modern and "s" or "i"):rep(#element + 1), element.label or i, tags_of(mesh, element))
    end
  end)
end

-- `format` is {version, binary, endian, size}.
function meshes.gmsh(mesh, format)
  format = format or {}
  local out = setmetatable({ binary = format.binary, endian = format.endian or "<", size = format.size or 8 }, Output)
  out:section("MeshFormat", function()
    out[#out + 1] = ("%s %d %d\n"):format(format.version or "2.2", out.binary and 1 or 0, out.size)
    out[#out + 1] = out.binary and string.pack(out.endian .. "i4", 1) or nil
  end)
  out[#out + 1] = ("$PhysicalNames\n%d\n"):format(#mesh.names)
  for _, name in ipairs(mesh.names) do
    out[#out + 1] = ('%d %d "%s"\n'):format(table.unpack(name))
  end
  out[#out + 1] = "$EndPhysicalNames\n$Comments\nan unknown section, with $Nodes in it\n$EndComments\n"
  if (format.version or "2.2") == "2.2" then
    write_version_2(out, mesh)
  else
    write_version_4(out, mesh, format.version == "4.1")
  end
  return table.concat(out)
end

return meshes
