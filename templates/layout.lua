-- What an element of each class stores. The runtime fills the sections by name.
local flux = require("templates.flux")

local layout = {}

---@class Class
---@field name string
---@field curved boolean the map from the reference element is not affine
---@field varies {pressure: boolean, velocity: boolean, damping: boolean}
---@field layer_axes integer[]

---@class Section
---@field name string
---@field offset integer
---@field count integer how many arrays
---@field size integer? values in each; a single number where nil

local MEDIA = { uniform = 0, speed = 1, density = 2, curved = 2 } -- how many weights vary

--- Reads a name such as "speed" or "uniform_layer_xz".
---@param name string
---@return Class
function layout.class(name)
  local medium, layer, axes = name:match("^(%a+)_?(%a*)_?([xyz]*)$")
  local class = { name = name, curved = medium == "curved", layer_axes = {} }
  class.varies = { pressure = MEDIA[medium] >= 1, velocity = MEDIA[medium] >= 2, damping = layer == "layer" }
  for letter in axes:gmatch(".") do
    table.insert(class.layer_axes, (("xyz"):find(letter)))
  end
  return class
end

---@param problem table
---@param element Element
---@param class Class
---@return {name: string, size: integer, buffer: boolean, [integer]: Section}[] buffers
function layout.buffers(problem, element, class)
  local d, faces = element.shape.dimension, #element.face_nodes
  local nodes, points, face_nodes = #element.nodes, #element.rule.points, #element.face_nodes[1]
  local buffers = {}
  local function buffer(name)
    buffers[#buffers + 1] = { name = name, size = 0, buffer = true }
  end
  local function section(name, count, size)
    local owner = buffers[#buffers]
    if count > 0 then
      table.insert(owner, { name = name, offset = owner.size, count = count, size = size or nil })
      owner.size = owner.size + count * (size or 1)
    end
  end

  for _, name in ipairs({ "state", "residual" }) do
    buffer(name)
    section(name, (d + 1) * (1 + #class.layer_axes), nodes) -- p, u, then a copy for each layer axis
  end
  buffer("rhs")
  section("rhs", d + 1, nodes)

  buffer("geometry")
  section("metric", d * d, class.curved and points)
  section("normals", class.curved and not element.collocated and faces * d or 0, #element.face_rule.points)
  for _, name in ipairs(flux[problem.flux].coefficients) do
    section(name, faces, class.curved and element.collocated and face_nodes)
  end
  section("reflection", faces)
  section("penalty", problem.flux == "central" and #class.layer_axes > 0 and faces or 0)

  buffer("weights")
  for _, name in ipairs({ "pressure", "velocity" }) do
    if class.varies[name] and problem.mass == "exact" then
      section(name .. "_matrix", 1, nodes * nodes)
    else
      section(name .. "_weight", 1, class.varies[name] and points)
      section(name .. "_correction", class.varies[name] and problem.mass == "wadg-conservative" and 1 or 0, points)
    end
  end
  section("damping", #class.layer_axes, class.varies.damping and points)
  section("shift", math.min(#class.layer_axes, 1))
  section("shift_share", d == 3 and not problem.own_layer and math.min(#class.layer_axes, 1) or 0)
  return buffers
end

return layout
