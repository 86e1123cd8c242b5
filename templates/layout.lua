-- What an element of each class stores. The runtime fills the sections by name.
local flux = require("templates.flux")
local lists = require("gen.lists")
local shape = require("gen.element.shape")

local layout = {}

layout.CHANGE = "_change" -- ends the name of a section that holds the first-order change of the one before it

---@class Class
---@field name string
---@field curved boolean the map from the reference element is not affine
---@field varying integer how many of the groups' weights vary inside the element
---@field varies {pressure: boolean, velocity: boolean, damping: boolean}
---@field layer_axes integer[]
---@field sponge boolean its fields simply decay
---@field kind Kind
---@field lossy boolean
---@field has_tractions boolean its faces are those of templates/tractions.lua
---@field stretches boolean its layer is that of templates/stretch.lua

---@class Section
---@field name string
---@field offset integer
---@field count integer how many arrays
---@field size integer? values in each; a single number where nil

local MEDIA = { uniform = 0, speed = 1, density = 2, curved = 2 } -- how many weights vary

--- Reads a name such as "speed", "uniform_layer_xz" or "lossy_solid_curved_sponge". The equation's first kind
--- goes unnamed.
---@param name string
---@param equation Equation
---@return Class
function layout.class(name, equation)
  local rest, lossy = name:gsub("^lossy_", "")
  local kind = equation.kinds[1]
  for i = 2, #equation.kinds do
    local after = rest:match("^" .. equation.kinds[i].name .. "_(.*)")
    if after and MEDIA[after:match("^%a+")] then
      kind, rest = equation.kinds[i], after
    end
  end
  local medium, layer, axes = rest:match("^(%a+)_?(%a*)_?([xyz]*)$")
  local class = { name = name, kind = kind, curved = medium == "curved", varying = MEDIA[medium], layer_axes = {} }
  class.varies = { pressure = MEDIA[medium] >= 1, velocity = MEDIA[medium] >= 2, damping = layer == "layer" }
  class.lossy, class.sponge = lossy > 0, layer == "sponge"
  class.stretches = equation.layer == "stretched" and axes ~= ""
  class.has_tractions = not kind.is_like_sound or class.stretches
  for letter in axes:gmatch(".") do
    table.insert(class.layer_axes, (("xyz"):find(letter)))
  end
  return class
end

---@param weight Weight
---@return string section that holds its inverse mass at the points: its block's, if it is in one
function layout.inverse_mass(weight)
  return weight.block and weight.block.section or weight.name .. "_weight"
end

---@param problem table
---@param cell Cell as yet without data
---@return {name: string, size: integer, buffer: boolean, [integer]: Section}[] buffers
function layout.buffers(problem, cell)
  local element, class, fields = cell.element, cell.class, cell.fields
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
  local function changing(name, count, size)
    section(name, count, size)
    section(name .. layout.CHANGE, problem.is_tangent and count or 0, size)
  end

  for _, name in ipairs({ "state", "residual" }) do
    buffer(name)
    local is_register = lists.contains(cell.integrator.registers, name)
    local add = is_register and changing or section
    add(name, is_register and #cell.group_of or fields + #cell.damped, nodes) -- otherwise it is a tap
    buffers[#buffers][1].names = cell.names
  end
  buffer("rhs")
  section("rhs", cell.tap_groups.rhs and #cell.tap_groups.rhs or fields, nodes)
  buffers[#buffers][1].names = { table.unpack(cell.names, 1, fields) }

  buffer("geometry")
  section("metric", d * d, class.curved and points)
  local face_points = class.curved and (element.collocated and face_nodes or #element.face_rule.points)
  section("normals", cell.weak and not class.has_tractions and faces * d or 0, face_points)
  section("frames", class.has_tractions and faces * d * d or 0, face_points)
  section("areas", class.has_tractions and faces or 0, face_points)
  local sides = faces * #cell.families
  for _, name in ipairs(cell.flux.coefficients) do
    section(name, sides, class.curved and element.collocated and face_nodes)
  end
  section("reflection", sides)
  for _, name in ipairs(cell.flux.penalties or {}) do
    section(name, faces)
  end
  section("penalty", cell.flux == flux.central and #class.layer_axes > 0 and faces or 0)

  buffer("weights")
  local ramps = 0
  for _, weight in ipairs(cell.weights) do
    local name, varies, block = weight.name, class.varying >= weight.group, weight.block
    local entries = not block and 1 or weight == block.weights[1] and #block.rows * (#block.rows + 1) // 2 or 0
    ramps = ramps + (weight.group == 2 and entries or 0)
    if block then
      changing(block.section, entries, varies and points)
    elseif varies and problem.weight_degree and not class.curved then
      section(name .. "_polynomial", #shape.lattice(element.shape, problem.weight_degree))
    elseif varies and problem.mass == "exact" then
      section(name .. "_matrix", 1, nodes * nodes)
    else
      changing(name .. "_weight", 1, varies and points)
      section(name .. "_correction", varies and problem.mass == "wadg-conservative" and 1 or 0, points)
    end
    changing(name .. "_damping", problem.damped[name] and 1 or 0, varies and points)
    section(name .. "_gap", problem.damped[name] and varies and not element.collocated and 4 or 0)
  end
  changing("ramp", cell.integrator.ramps and class.varying == 2 and problem.mass == "wadg" and ramps or 0, points)
  section("damping", #class.layer_axes, class.varies.damping and points)
  section("layer_axes", problem.any_axes and d * #class.layer_axes or 0)
  section("shift", math.min(#class.layer_axes, 1))
  local shifts_more = (d == 3 or class.stretches) and not problem.own_layer
  section("shift_share", shifts_more and math.min(#class.layer_axes, 1) or 0)
  local decays = class.sponge and #cell.groups or class.stretches and 1
  section("sponge", decays or 0, class.sponge and element.collocated and points)
  changing("relaxation", class.lossy and 3 * problem.mechanisms or 0)
  return buffers
end

--- In a program that gen/ir/tangent.lua differentiates.
---@param view Value of a buffer
---@return integer? shift from it to its change; nil if it is held fixed
function layout.shift_to_change(view)
  for i, section in ipairs(view.array) do
    local following = view.array[i + 1]
    if following and view.offset < following.offset then
      return following.name == section.name .. layout.CHANGE and following.offset - section.offset or nil
    end
  end
end

return layout
