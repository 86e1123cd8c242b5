-- What the runtime calls. An interpreter holds one spec; arguments and results are plain data.
local custom = require("gen.custom")
local describe = require("gen.element.describe")
local gmsh = require("gen.element.gmsh")
local lists = require("gen.lists")
local program = require("gen.program")
local spec = require("gen.spec")
local standalone = require("gen.standalone")
local variants = require("gen.variants")

local gen = {
  lagrange = describe.lagrange,
  rule = describe.rule,
  vtk_cell = describe.vtk_cell,
  gmsh_to_lattice = gmsh.to_lattice,
}

---@type Host set by the runtime
gen.host = nil

local problem

---@param source string
---@param path string
---@param settings string[]
---@return table spec checked, with numbers in place of functions
function gen.load(source, path, settings)
  problem = spec.load(gen.host, source, path, settings)
  gen.functions, problem.functions = problem.functions, nil
  return problem
end

--- Adds the spec's own templates and choices to the variants.
---@return nil
function gen.load_template()
  problem.custom = custom.load(gen.host, problem.template)
end

---@return table
function gen.element()
  return describe.element(problem)
end

--- The variant that best fits a name, the spec's pins and a device.
---@param device table
---@param name string
---@return string name
function gen.variant(device, name)
  return variants.name(device.target, variants.complete(problem, device, variants.parse(name)))
end

---@param device table
---@param which "neighbours"|"covering"|"all"
---@param name string the variant whose neighbours are wanted
---@return string[]
function gen.variants(device, which, name)
  return lists.map(variants[which](problem, device, variants.parse(name)), function(variant)
    return variants.name(device.target, variant)
  end)
end

---@param target string
---@param name string of a variant
---@param class string
---@param all_kernels boolean
---@return {entry: table, source: string}
function gen.program(target, name, class, all_kernels)
  local entry, source = program.generate(problem, class, target, variants.parse(name), all_kernels)
  return { entry = entry, source = source }
end

---@param name string of a variant of the C target
---@param entries table[] the manifest's programs
---@return table<string, string> files by name
function gen.standalone(name, entries)
  return {
    ["nodal_wadg.c"] = standalone.source(problem, variants.parse(name)),
    ["kernels.h"] = standalone.header(problem, entries),
  }
end

return gen
