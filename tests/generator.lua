-- The IR, its passes, and the text that comes out.
local Kernel = require("gen.ir.kernel")
local matrix = require("gen.element.matrix")
local native = require("native")
local passes = require("gen.ir.passes")
local patterns = require("gen.ir.patterns")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local text = require("gen.text")
local value = require("gen.ir.value")

local buffer = { name = "state", size = 12, buffer = true }
local x, y = value.view(buffer, 0, 6), value.view(buffer, 6, 6)
tap.equal(0 * y + 1 * x, x, "zeros and ones fold away")
tap.has(select(2, pcall(function()
  return x + value.view(buffer, 0, 5)
end)), "6 and 5", "arrays of two sizes do not mix")
tap.has(select(2, pcall(Kernel.store, Kernel.new("k"), "swap", { x }, value.take({ x }, { 6, 5, 4, 3, 2, 1 }))),
  "overwrite", "a loop cannot read what it has overwritten")

local dense = { matrix.build(6, 6, function(i, j)
  return i + j
end) }
local kernel = Kernel.new("k")
local a = kernel:apply("a", dense, { x + y })[1]
local b = kernel:apply("b", dense, { a, a })
kernel:store("out", { y }, { kernel:apply("c", dense, { b[1] })[1] * a })
passes.run(kernel)
tap.equal(b[1], b[2], "an array listed twice is done once")
tap.equal(kernel.flops, 6 + 3 * (36 + 30) + 6, "operations are counted")
tap.equal(kernel.values_moved, 18, "and so is memory traffic")
tap.equal(kernel.scratch_size, 18, "four temporaries share the room of the three that are live at once")

do -- As written this takes 6 operations for each entry, but factors that are one number leave the loop.
  local geometry = { name = "geometry", size = 2, buffer = true }
  local first, second = value.view(geometry, 0), value.view(geometry, 1)
  local folded = Kernel.new("k", true)
  folded:store("out", { y }, { first * (x + y) - first * y + second * x })
  passes.run(folded)
  tap.below(folded.flops, 4 * 6, "linear statements are folded")
end

local found = patterns.find(matrix.build(12, 12, function(i, j)
  return i % 4 == j % 4 and (i - 1) // 4 + 3 * ((j - 1) // 4) + 1 or 0
end))
tap.equal(#found .. " " .. table.concat(found[1].input_starts, ",") .. " " .. table.concat(found[1].inputs, ","),
  "1 0,1,2,3 0,4,8", "a Kronecker product becomes one loop")

math.randomseed(1)
local survives = true
for _ = 1, 1000 do
  local number = (math.random() - 0.5) * 10 ^ math.random(-20, 20)
  survives = survives and tonumber(text.number(number)) == number
end
tap.ok(survives, "numbers are written so that they read back exactly")

local spec = system.write("spec.lua", 'return { element = "tet", N = 2, variant = { wadg = "dense" } }')
system.must({ system.wadggen, spec, "--out", "first" })
local comma = system.run("mkdir locales && localedef -i de_DE -f UTF-8 locales/de_DE.UTF-8").status == 0
system.must({ "env", "LOCPATH=locales", comma and "LC_ALL=de_DE.UTF-8" or "LC_ALL=C", system.wadggen, spec, "--out",
  "second" })
tap.equal(system.run("diff -r first/kernels second/kernels").stdout, "", "two runs write the same bytes, in any locale")

local manifest = native.json(system.read("first/kernels/manifest.json"))
local program = manifest.programs[1]
tap.equal(manifest.format .. " " .. manifest.abi, "1 1", "the manifest has its versions")
tap.equal(program.layout.buffers.state.size, 4 * 10, "it gives the layout")
tap.equal(program.kernels.volume.bytes, 8 * (2 * 4 * 10 + 9), "and each kernel's bytes")
tap.near(program.kernels.wadg.flops, 4 * 14 * 10 + 30, 0.05, "and its flops: two products with 14 points by 10 nodes")
tap.equal(manifest.programs[2].launch.group_items % 32, 0, "and the launch shape, in whole warps")

tap.done()
