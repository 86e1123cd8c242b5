-- What the runtime calls. An interpreter holds one spec; arguments and results are plain data.
local custom = require("gen.custom")
local describe = require("gen.element.describe")
local equation = require("gen.equation.describe")
local gmsh = require("gen.element.gmsh")
local lists = require("gen.lists")
local program = require("gen.program")
local spec = require("gen.spec")
local stage = require("templates.stage")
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

--- Lets the spec name an equation's file.
---@return nil
function gen.trust()
  gen.host.is_trusted = true
end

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
  problem.custom = custom.load(gen.host, problem)
end

---@return table
function gen.element()
  return describe.element(problem)
end

---@return table
function gen.equation()
  return equation.equation(problem)
end

---@param failure table
---@return string
function gen.complaint(failure)
  return equation.complaint(problem.physics, failure)
end

--- What the runtime needs to know of the integrator, short of its schedules.
---@return table
function gen.integrator()
  local integrator = stage.integrator(problem)
  local described = { name = problem.method, traces = integrator.flux(problem).traces }
  for _, key in ipairs({ "registers", "kernels", "staggered", "cfl", "rates_in", "search", "taps" }) do
    described[key] = integrator[key]
  end
  return described
end

---@param tiers integer[] those that have cells, rising
---@return table<string, Row[]>
function gen.schedules(tiers)
  return stage.integrator(problem).schedules(lists.map(tiers, math.tointeger))
end

--- One round of the search for the longest stable step.
---@param round {step: number, growth: number}
---@return {next: number, limit: number}
function gen.judge(round)
  local following, limit = stage.integrator(problem).judge(round.step, round.growth, problem)
  return { next = following, limit = limit }
end

--- The variant that best fits a name, the spec's pins and a device.
---@param device table
---@param name string
---@return string name
function gen.variant(device, name)
  return variants.name(device.target, variants.complete(problem, device, variants.parse(name)))
end

---@param device table
---@param which "neighbours"|"smaller"|"covering"|"all"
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
---@param traits string? the names of those that it has: see gen/program.lua
---@return {entry: table, source: string}
function gen.program(target, name, class, all_kernels, traits)
  local has = {}
  for trait in (traits or ""):gmatch("%S+") do
    has[trait] = true
  end
  local entry, source = program.generate(problem, class, target, variants.parse(name), all_kernels, has)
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
