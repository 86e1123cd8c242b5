-- What real GPU compilers make of a kernel, and what a model of an A100 makes of that. No GPU runs anything.
--
-- A multiprocessor is held up by whichever takes longest: its share of the memory's bandwidth, the
-- wavefronts of its first-level cache and local memory, its arithmetic, or issuing instructions. The
-- ceiling is the first over the longest. Latency and barriers are left out, so it is an upper bound.
local abi = require("gen.target.abi")
local gen = require("gen")
local ptx = require("tests.gpu.ptx")
local system = require("tests.support.system")

local model = {}

-- From NVIDIA's A100 white paper; 90% of the peak bandwidth is what a copy reaches.
local A100 = { bytes_per_cycle = 0.9 * 1555e9 / 108 / 1.41e9, registers = 65536, local_bytes = 167936, warps = 64 }
local GPU = { target = "opencl", group_items = 256, vector_bytes = 16 }

local function first_found(command)
  return system.run(command .. " 2>/dev/null").stdout:match("[^\n]+")
end

local version = (first_found("ls -d /usr/lib/llvm-15 /usr/lib/llvm-1[6-9]") or ""):match("%d+$")
local CLANG = version and system.has_program("clang-" .. version) and "clang-" .. version
local LIBCLC = first_found("ls /usr/lib/clc/nvptx64--nvidiacl.bc")
local ROCM = first_found("ls -d /usr/lib/*/amdgcn/bitcode")

model.can = { ptx = CLANG and LIBCLC, gfx90a = CLANG and ROCM }
model.can.sm_80 = model.can.ptx and system.has_program("ptxas")

local function compile(output, ...)
  system.must({ CLANG, "-x", "cl", "-cl-std=CL1.2", "-cl-denorms-are-zero", "-w", "-DWADG_ABI=" .. abi.version, "-O3",
    "-S", { ... }, "kernel.cl", "-o", output })
  return system.read(output)
end

-- Taps are off, there are no sources, and each face meets some far one.
local function launch_of(entry)
  local launch, bases = { items = entry.launch.group_items, parameters = {} }, {}
  for i, buffer in ipairs(abi.buffers) do
    local is_tap = buffer.name == "rhs" or buffer.name == "residual" and not entry.kernels.stage
    launch.parameters[i], bases[i] = is_tap and 0 or i << 32, buffer.name
  end
  table.move({ 0, 1 << 20, 0, 0 }, 1, #abi.integers, #abi.buffers + 1, launch.parameters)
  function launch.integer_at(address)
    local name, index = bases[address >> 32], (address & 0xffffffff) // 4
    return name == "table_indices" and entry.tables.indices[index + 1]
      or name == "neighbours" and index * 7919 % 2003 or 0
  end
  return launch
end

local function model_a100(figures, text, entry, kernels, single)
  local elements, sum, bytes = entry.launch.group_blocks * entry.layout.lanes, {}, 0
  for _, kernel in ipairs(kernels) do
    bytes = bytes + kernel.bytes
    for key, count in pairs(ptx.count(text, kernel.symbol, launch_of(entry))) do
      sum[key] = (sum[key] or 0) + count / elements
    end
  end
  local memory = bytes / A100.bytes_per_cycle
  figures.memory, figures.arithmetic, figures.busy = sum.memory, sum.arithmetic, sum.busy_lanes / sum.arithmetic / 32
  figures.ceiling = memory / math.max(memory, sum.wavefronts, sum.arithmetic / (single and 2 or 1),
    sum.instructions / 4)
end

local function assemble_sm_80(entry, kernels)
  local log, used = system.must({ "ptxas", "-v", "-arch=sm_80", "kernel.ptx", "-o", "kernel.cubin" }).stderr,
    { registers = 0, spills = 0 }
  for _, kernel in ipairs(kernels) do
    local frame, registers = log:match("properties for " .. kernel.symbol .. "\n%s*(%d+) bytes stack.-Used (%d+)")
    used.registers, used.spills = math.max(used.registers, tonumber(registers)), math.max(used.spills, tonumber(frame))
  end
  local warps = math.ceil(entry.launch.group_items / 32)
  local groups = math.min(32, A100.warps // warps, A100.local_bytes // (entry.launch.local_bytes + 1024),
    A100.registers // 4 // (256 * math.ceil(used.registers / 8)) * 4 // warps)
  used.occupancy = groups * warps / A100.warps
  return used
end

local function assemble_gfx90a(kernels)
  local text = compile("kernel.s", "-target", "amdgcn-amd-amdhsa", "-mcpu=gfx90a", "--rocm-device-lib-path=" .. ROCM)
  local used = { registers = 0, spills = 0, occupancy = 1 }
  for _, kernel in ipairs(kernels) do
    local registers, scratch, waves = text:match("\n" .. kernel.symbol .. ":.-; TotalNumVgprs: (%d+).-"
      .. "; ScratchSize: (%d+).-; Occupancy: (%d+)")
    used.registers = math.max(used.registers, tonumber(registers))
    used.spills = math.max(used.spills, tonumber(scratch))
    used.occupancy = math.min(used.occupancy, waves / 8)
  end
  return used
end

-- The default kernels of a stage or a step, for a list of settings such as "N=4" and a class of elements.
-- Counts are of warps' instructions for each element. Spills are bytes of private memory for each work-item.
function model.figures(settings, class, wishes)
  gen.host = { read = error, notice = function() end, over_limit = function() end }
  local problem = gen.load("return {}", "model.lua", settings)
  local made = gen.program("opencl", gen.variant(GPU, wishes or ""), class, false)
  local entry = made.entry
  local kernels = { entry.kernels.stage or entry.kernels.kick, entry.kernels.drift }
  local figures = { local_bytes = entry.launch.local_bytes, items = entry.launch.group_items }
  system.write("kernel.cl", made.source)
  if model.can.ptx then
    local text = compile("kernel.ptx", "-target", "nvptx64-nvidia-nvcl", "-march=sm_80", "-Xclang", "-target-feature",
      "-Xclang", "+ptx70", "-Xclang", "-mlink-builtin-bitcode", "-Xclang", LIBCLC)
    model_a100(figures, text, entry, kernels, problem.precision == "float")
  end
  figures.sm_80 = model.can.sm_80 and assemble_sm_80(entry, kernels) or nil
  figures.gfx90a = model.can.gfx90a and assemble_gfx90a(kernels) or nil
  return figures
end

return model
