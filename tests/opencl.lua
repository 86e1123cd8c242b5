-- The OpenCL kernels: on the installed driver, and without any driver.
local opencl = require("tests.support.opencl")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local spec, bare, SHAPES, passes = opencl.spec, opencl.bare, opencl.SHAPES, opencl.passes

system.must("mkdir no-drivers")
local driverless = { "env", "OCL_ICD_VENDORS=" .. system.path("no-drivers"), system.wadggen }
tap.equal(system.run({ driverless, "run", spec, "--out", "cpu" }).status, 0, "without a driver the CPU still runs")
tap.fails(system.run({ driverless, "run", spec, "--device", "opencl" }), 1, "no OpenCL device",
  "and OpenCL says what is missing")
if not wadg.has_opencl() then
  tap.skip("no OpenCL driver")
  return tap.done()
end
tap.fails(wadg.try(wadg.run, spec, { device = "opencl:99" }), 2, { "opencl:99", "opencl:0" },
  "an unknown device lists the known")

-- Each shape would skip other cells, and so drop other forerunners.
wadg.run(spec, { "time.skip=false", out = system.path("awake") })
for name, choices in pairs(SHAPES) do
  wadg.run(spec, { wadg.pin(choices), "time.skip=false", device = "opencl" })
  tap.below(wadg.traces_mismatch(wadg.traces(), wadg.traces("awake")), 1e-11,
    "a shot in the " .. name .. " shape equals the CPU's")
end

if not system.sanitized then -- a sanitizer wants to be the first library
  system.must({ "cc", "-D_GNU_SOURCE", "-shared", "-fPIC", system.root .. "/tests/witness/small_buffers.c", "-ldl",
    "-o", "small.so" })
  local LARGE = { "run", spec, "--set", "N=4", "--set", "time={method='leapfrog',levels='auto',final=0.5,skip=false}" }
  system.must({ system.wadggen, LARGE, "--out", "whole" })
  system.must({ "env", "LD_PRELOAD=" .. system.path("small.so"), system.wadggen, LARGE, "--device", "opencl", "--out",
    "split" })
  tap.below(wadg.traces_mismatch(wadg.traces("split"), wadg.traces("whole")), 1e-10,
    "a state of 450 kB runs in buffers of 200 kB, which the host sees only copies of")
end

passes("64-byte vectors of floats", {}, { "precision=float", wadg.pin(SHAPES.vector .. ",vector_bytes=64") })
passes("more quadrature points than nodes", {},
  { "element=tet", "N=4", wadg.pin(SHAPES.node .. ",item_elements=1,group_elements=2") })

passes("a polynomial weight", {}, { "mass=wadg-bernstein", wadg.pin(SHAPES.node) })

-- CPU drivers accept more than the standard does, so Clang holds each shape to OpenCL C 1.2.
for name, choices in pairs(SHAPES) do
  system.must({ system.wadggen, bare, "--device", "opencl", "--set", "element=tet", "--set", "precision=float", "--set",
    "mass=wadg-conservative", "--set", wadg.pin(choices .. ",operators=constant"), "--out", name })
  local source = name .. "/kernels/tet_N2_float_speed.cl"
  tap.equal(system.read(source):find("double"), nil, name .. " shape: float kernels never name double")
  tap.below(select(2, system.read(source):gsub("__constant", "")), 8,
    "and have no more constants than any device takes")
  if tap.given(system.has_program("clang"), "no clang") then
    local built = system.run({ "clang", "-x", "cl", "-cl-std=CL1.2", "-target", "spir", "-Xclang",
      "-cl-ext=-cl_khr_fp64", "-DWADG_ABI=1", "-pedantic", "-Werror", "-fsyntax-only", source })
    tap.equal(built.status .. built.stderr, "0", "and compile strictly, for a device without fp64")
  end
end

tap.done()
