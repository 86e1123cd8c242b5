-- The paths that this machine may not be able to run.
local gen = require("gen")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local DRIVER = system.root .. "/tests/witness/drive_stage.c"

local function build(compiler, vector, precision, flags)
  gen.load('return { element = "tet", N = 3 }', "spec.lua", { "precision=" .. precision })
  local made = gen.program("c", gen.variant({ target = "c", vectors = { vector } }, ""), "speed", false)
  local name = vector .. "_" .. precision
  return system.run({
    compiler, "-O2", "-Wall", "-Wextra", "-Werror", flags, DRIVER, "-o", name,
    ('-DSOURCE="%s"'):format(system.write(name .. ".c", made.source)), "-DSTAGE=" .. made.entry.kernels.stage.symbol,
    ("-DARGUMENTS=wadg_%s_arguments"):format(precision), "-DLANES=" .. made.entry.layout.lanes, "-DFACES=4",
      "-DVALUES=80",
  }), "./" .. name
end

local function numbers(command)
  local list = {}
  for line in system.must(command).stdout:gmatch("%S+") do
    list[#list + 1] = tonumber(line)
  end
  return list
end

if system.run("uname -m").stdout ~= "x86_64\n" then
  tap.skip("not an x86-64 machine")
  return tap.done()
end
for precision, tolerance in pairs({ double = 1e-13, float = 1e-5 }) do
  local wide = build("cc", "avx512", precision, { "-mavx512f", "-mavx512dq", "-mavx512vl", "-mfma" })
  tap.equal(wide.status .. wide.stderr, "0", "AVX-512 compiles without a warning in " .. precision)
  if system.has_program("aarch64-linux-gnu-gcc") and system.has_program("qemu-aarch64") then
    local _, native = build("cc", "sse2", precision, {}) -- which tests/kernels.lua holds against the reference
    local _, foreign = build("aarch64-linux-gnu-gcc", "neon", precision, { "-static" })
    tap.below(wadg.mismatch(numbers({ "qemu-aarch64", foreign }), numbers({ native })), tolerance,
      "NEON agrees with SSE2 in " .. precision)
  else
    tap.skip("no ARM compiler or emulator")
  end
end

if tap.given(system.has_program("clang"), "no clang") then -- which also compiles OpenCL for CPUs
  local _, program = build("clang", "avx512", "float", { "-march=skylake-avx512" })
  local code = system.must({ "objdump", "-d", program }).stdout
  tap.ok(code:find("vfmadd%w+ps[^\n]*zmm") and not code:find("vfmadd%w+ps[^\n]*ymm"),
    "Clang keeps 512-bit vectors whole")
end

tap.done()
