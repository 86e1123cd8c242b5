-- Derivatives, images and misfits as Python's users meet them.
local python = require("tests.support.python")
local system = require("tests.support.system")
local tap = require("tests.support.tap")

if tap.given(system.has_program("gmsh"), "no Gmsh") then
  python.check("imaging")
  python.check("misfit", system.wadggen)
  python.check("workers")
  python.check_with("distributed", "workers", "dask")
  python.check_with("torch", "autograd")
end

tap.done()
