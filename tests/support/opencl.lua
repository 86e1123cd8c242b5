-- A small shot, a variant of each OpenCL shape, and the check as a command.
local system = require("tests.support.system")
local tap = require("tests.support.tap")

local spec = system.write("pulse.lua", [[return {
  element = "tri", N = 2, mesh = { box = { cells = 24 } }, time = { final = 0.5 }, pml = { thickness = 0.25,
  sides = { "xmin" } },
  medium = { c = function(x, y) return 1 + x * y / 3 end },
  sources = { { at = { 0.1, 0 }, wavelet = ricker { frequency = 2, delay = 0.3 } } },
  receivers = { at = { { 0.3, 0.1 }, { -0.2, -0.1 } }, interval = 0.01, velocity = true } }]])

local COMMON = "basis=bernstein,lift=layers,wadg=factored,operators=global,"
local SHAPES = {
  node = COMMON .. "shape=node,item_elements=2,group_elements=4",
  element = COMMON .. "shape=element,group_elements=64",
  vector = COMMON .. "shape=vector,vector_bytes=32",
}

local bare = system.write("bare.lua", 'return { element = "tri", N = 2 }')
local function passes(name, wrapper, settings)
  local words = { wrapper, system.wadggen, "check", bare, "--device", "opencl", "--json" }
  for _, setting in ipairs(settings) do
    words[#words + 1] = { "--set", setting }
  end
  local result = system.run(words)
  local said = result.stderr:gsub("checking on [^\n]*\n", "")
  tap.ok(result.status == 0 and result.json.passed > 0 and said == "", name, result.stderr:sub(1, 2000))
  return result.json
end

return { spec = spec, bare = bare, SHAPES = SHAPES, passes = passes }
