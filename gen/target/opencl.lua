-- The OpenCL 1.2 target, in three shapes:
--   node     a work-item for each node of a few elements, for GPUs
--   element  a work-item for each element, for GPUs at low order
--   vector   a work-item for a run of blocks of SIMD lanes, for CPU drivers
local Tables = require("gen.target.tables")
local Writer = require("gen.target.writer")
local abi = require("gen.target.abi")
local element = require("gen.element")
local lanes = require("gen.target.lanes")
local lists = require("gen.lists")
local nodes = require("gen.target.nodes")
local options = require("gen.target.options")

local opencl = { extension = "cl" }

local ELEMENT_LANES = 32 -- a warp reads one value of 32 elements in one transaction
local LOCAL_BYTES = 32768 -- for a work-group: what OpenCL promises, and enough for several at once
local GROUP_NODES = 256 -- of blocks in a work-group, beyond which more fill no more lanes
local VECTOR_RUN = 64 -- blocks for each work-item: enough to pay for its launch

local CONSTANT_TABLES = { reals = "__constant", indices = "__constant" }

local SCALAR_MACROS = [[
#define LOAD(from) (*(from))
#define STORE(to, v) (*(to) = (v))]]

local VECTOR_MACROS = [[
#define LOAD(from) vload$WIDTH(0, from)
#define LOAD_HALVES(a, b) ((vec)(vload$HALF(0, a), vload$HALF(0, b)))
#define STORE(to, v) vstore$WIDTH(v, 0, to)
#if defined(__x86_64__) || defined(__aarch64__) /* CPU drivers make little of the standard forms */
#define SHUFFLE(a, b, $LANES) __builtin_shufflevector(a, b, $LANES)
#define PREFETCH(at) __builtin_prefetch((const void *)(size_t)(at), 0, 2)
#else
#define SHUFFLE(a, b, $LANES) shuffle2(a, b, ($MASK$WIDTH)($LANES))
#define PREFETCH(at) prefetch(at, 1)
#endif]]

---@param option Option
---@param shapes table<string, boolean> where it means something
---@return Option
local function only_in(option, shapes)
  return {
    name = option.name,
    values = function(problem, device, chosen)
      return shapes[chosen.shape] and option.values(problem, device, chosen) or {}
    end,
  }
end

--- The most elements whose scratch arrays are expected to fit a work-group's local memory.
---@param problem table
---@param device table
---@return integer
local function room_for(problem, device)
  local reference = element.get(problem)
  local faces = #reference.face_nodes * #reference.face_nodes[1]
  local arrays = math.max(7 * #reference.nodes + 2.9 * faces, reference.rule.lines and 5 * #reference.rule.points or 0)
  local bytes = arrays * (problem.precision == "float" and 4 or 8) * (problem.physics.is_wide and 3 or 1)
  return math.max(math.floor(math.min(device.local_bytes or LOCAL_BYTES, LOCAL_BYTES) / bytes), 1)
end

opencl.options = {
  {
    name = "shape",
    leads = true,
    values = function(_, device)
      return options.prefer(device.is_cpu and "vector" or "node", { "node", "element", "vector" })
    end,
  },
  options.basis,
  options.fusion,
  options.wadg,
  options.lift,
  {
    name = "operators",
    values = function(_, _, chosen)
      return chosen.shape == "node" and { "global", "constant", "local" } or { "constant", "global" }
    end,
  },
  only_in({
    name = "item_elements",
    values = function(problem, device) -- by default, one load of 16 bytes
      local most = math.min(problem.precision == "float" and 4 or 2, room_for(problem, device),
        problem.variant.group_elements or 4)
      return options.prefer(most == 3 and 2 or most, { 1, 2, 4 })
    end,
  }, { node = true }),
  only_in({
    name = "group_elements",
    values = function(problem, device, chosen)
      local per_node, counts, count = chosen.shape == "node", {}, chosen.item_elements or ELEMENT_LANES
      local per_element = per_node and math.min(#element.get(problem).nodes, GROUP_NODES) / chosen.item_elements or 1
      local usual = per_node and math.min(room_for(problem, device), GROUP_NODES / per_element) or 128
      repeat -- the default comes first
        table.insert(counts, count <= usual and 1 or #counts + 1, count)
        count = 2 * count
      until count * per_element > (per_node and 512 or math.min(device.group_items, 512))
      return counts
    end,
  }, { node = true, element = true }),
  only_in({
    name = "vector_bytes",
    values = function(_, device)
      return options.prefer(device.vector_bytes, { 16, 32, 64 })
    end,
  }, { vector = true }),
  only_in(options.prefetch, { vector = true }),
  only_in(options.accumulators, { vector = true, element = true }),
  only_in(options.unroll, { vector = true, element = true }),
  only_in(options.inline, { vector = true, element = true }),
  options.order,
  options.constant_media,
  options.template,
  only_in(options.derivatives, { vector = true }),
}

---@param program Program
---@param width integer
---@return Dialect
local function dialect(program, width)
  return {
    width = width,
    stride = program.lanes // width,
    lane = width == 1 and "lane" or 0,
    global = "__global ",
    argument = function(name)
      return name:find("^first_") and name or "all_" .. name
    end,
    compose = width == 1 and "%s" or "(vec)(%s)",
  }
end

--- Chooses the layout and the launch shape.
---@param program Program
function opencl.plan(program)
  local variant = program.variant
  program.tables = Tables.new(program.real_bytes == 4, variant.operators == "constant" and CONSTANT_TABLES or nil)
  if variant.shape == "node" then
    program.lanes = variant.item_elements
    program.group_blocks = variant.group_elements // program.lanes
    program.granule = program.group_blocks
    program.group_items = nodes.group_items(#program.cell.element.nodes * program.group_blocks)
  elseif variant.shape == "element" then
    program.lanes, program.group_items = ELEMENT_LANES, variant.group_elements
    program.group_blocks, program.dialect = variant.group_elements // ELEMENT_LANES, dialect(program, 1)
  else
    program.lanes, program.group_blocks = variant.vector_bytes // program.real_bytes, VECTOR_RUN
    program.dialect = dialect(program, program.lanes)
  end
end

---@param out Writer
---@param program Program
function opencl.prelude(out, program)
  out:line("#if WADG_ABI != %d", abi.version)
  out:line('#error "these kernels were generated for another version of the runtime"')
  out:line("#endif")
  if program.real == "double" then
    out:line("#pragma OPENCL EXTENSION cl_khr_fp64 : enable")
  end
  out:line("typedef %s real;", program.real)
  out:line("#define PRAGMA(text) _Pragma(#text)")
  out:line("#define UNROLL(count) PRAGMA(unroll count)")
  if program.variant.shape == "node" then
    return nodes.prelude(out, program)
  end
  local width = program.dialect.width
  out:line("typedef %s%s vec;", program.real, width > 1 and width or "")
  out:line("#define ZERO ((vec)(0))")
  local names = { WIDTH = width, HALF = width // 2, MASK = program.real == "float" and "uint" or "ulong" }
  names.LANES = Writer.list(width, "i@") -- OpenCL C has no variadic macros
  out:verbatim(((width > 1 and VECTOR_MACROS or SCALAR_MACROS):gsub("%$(%u+)", names)))
  lanes.prelude(out, program)
end

---@param out Writer
---@param program Program
---@param kernel Kernel
function opencl.kernel(out, program, kernel)
  local parameters = lists.join(
    lists.map(abi.buffers, function(buffer)
      local is_exchanged = program.variant.shape == "node" and not buffer.type:find("const") -- across barriers
      return ("__global %s *%s%s%s"):format(buffer.type, is_exchanged and "" or "restrict ",
        buffer.name:find("^table_") and "" or "all_", buffer.name)
    end),
    lists.map(abi.integers, function(integer)
      return "const long " .. integer.name
    end),
    lists.map(abi.reals, function(name)
      return "const real " .. name
    end)
  )
  out:line("__kernel __attribute__((reqd_work_group_size(%d, 1, 1)))", program.group_items)
  out:open("void %s_%s(%s)", program.name, kernel.name, table.concat(parameters, ", "))
  if program.variant.shape == "node" then
    program.local_bytes = math.max(program.local_bytes, nodes.body(out, program, kernel))
  else
    if program.variant.shape == "element" then
      out:line("const long block = first_block + get_global_id(0) / %d;", ELEMENT_LANES)
      out:line("const int lane = get_global_id(0) %% %d;", ELEMENT_LANES)
      out:open("if (block < last_block)")
    else
      out:line("const long start = first_block + get_global_id(0) * %d;", VECTOR_RUN)
      out:open("for (long block = start; block < start + %d && block < last_block; block++)", VECTOR_RUN)
    end
    lanes.block(out, program, kernel)
    out:close()
  end
  out:close()
end

return opencl
