-- Metal in the ground, whose surface no averaging can stand in for. `make equations` draws many more such shots.
local python = require("tests.support.python")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

-- On these meshes some faces fall short of the pipe.
python.check("radar", "pipe", 13, 34)
if tap.given(system.has_program("gmsh"), "no Gmsh") then
  python.check("radar", "pipe", 10)
  python.check("radar", "wire", 312)
end

local SHEET = [[return { equation = "maxwell", element = "quad", N = 4, precision = "float", pml = {},
  mesh = { auto = { min = { -2, -0.5 }, max = { 2, 2.5 } } }, time = { final = 4 },
  medium = { conductivity = function(_, y) return y > 1.37 and y < 1.37 + %g and 1e9 or 0 end },
  sources = { { at = { 0, 0 }, current = { 0, 0, 1 }, wavelet = ricker { frequency = 1 } } },
  receivers = { at = { { 1, 0 } }, interval = 0.02 } }]]
tap.has(select(2, wadg.info(SHEET:format(5e-4))), { "a sheet of under", "1.37" }, "a foil that faces miss is warned of")
tap.ok(not select(2, wadg.info(SHEET:format(0.004))):find("a sheet"), "but not a plate that they follow")

-- A grid's ground lies half an interval off the function's, which leaves needles between the two.
system.write("ground.bin", table.concat(wadg.list(241 * 201, function(i)
  local x, y = (i - 1) // 201 * 0.005, (i - 1) % 201 * 0.005 - 0.2
  return string.pack("<f", (x - 0.6) ^ 2 + (y - 0.4) ^ 2 < 0.05 ^ 2 and 1e6 or y > 0 and 0.01 or 0)
end)))
tap.equal(wadg.try(wadg.info, [[return { equation = "maxwell", element = "quad", N = 5, precision = "float", pml = {},
  mesh = { auto = { min = { 0, -0.2 }, max = { 1.2, 0.8 } } }, time = { final = 1.5e-8 },
  medium = { epsilon = function(x, y) return 8.854e-12 * (y < 0 and 1 or 6 + 3 * x) end, mu = 1.257e-6,
    conductivity = grid { file = "ground.bin", shape = { 241, 201 }, spacing = 0.005, origin = { 0, -0.2 },
      interpolation = "nearest" } },
  sources = { { at = { 0.5, -0.02 }, current = { 0, 0, 1 }, wavelet = ricker { frequency = 4e8 } } },
  receivers = { at = { { 0.6, -0.02 } }, interval = 1e-10 } }]]).stderr, "", "a pipe of voxels gets a sound mesh")

tap.done()
