-- The C target: GNU vector types, one element in each SIMD lane.
local Tables = require("gen.target.tables")
local Writer = require("gen.target.writer")
local abi = require("gen.target.abi")
local lanes = require("gen.target.lanes")
local options = require("gen.target.options")

local c = { extension = "c" }

local VECTOR_BYTES = { sse2 = 16, avx2 = 32, avx512 = 64, neon = 16, generic = 16 }

c.options = {
  options.basis,
  {
    name = "vector",
    values = function(_, device)
      return device.vectors
    end,
  },
  options.fusion,
  options.wadg,
  options.lift,
  options.prefetch,
  options.accumulators,
  options.unroll,
  options.inline,
  options.order,
  options.constant_media,
  options.template,
  options.derivatives,
  options.passes,
}

--- Chooses the layout and the launch shape.
---@param program Program
function c.plan(program)
  program.lanes = VECTOR_BYTES[program.variant.vector] // program.real_bytes
  program.tables = Tables.new(program.real_bytes == 4, { reals = "MATRIX", indices = "static const" })
  program.dialect = {
    width = program.lanes,
    stride = 1,
    lane = 0,
    global = "",
    argument = function(name)
      return "args->" .. name
    end,
    compose = "(vec){%s}",
  }
end

--- Declares the kernels' argument, for a source file or a header.
---@param out Writer
---@param real string
function c.arguments(out, real)
  out:open("struct wadg_%s_arguments", real)
  for _, buffer in ipairs(abi.buffers) do
    out:verbatim(("  %s *%s; /* %s */"):format(buffer.type:gsub("real", real), buffer.name, buffer.doc))
  end
  for _, integer in ipairs(abi.integers) do
    out:verbatim(("  long %s; /* %s */"):format(integer.name, integer.doc))
  end
  out:line("double %s; /* as the integrator uses them */", table.concat(abi.reals, ", "))
  out:verbatim("  const char *const *ahead; /* NULL, or with passes=1 what to fetch: [block - first_block][fetch] */")
  out:close(";")
end

--- A vector from the lower halves of two. Short loads cross fewer cache lines.
---@param out Writer
---@param program Program
local function define_halves(out, program)
  local half, whole = program.lanes // 2, {}
  for lane = 0, program.lanes - 1 do
    whole[lane + 1] = lane < half and lane or lane + half
  end
  out:line("#if defined(__clang__) || __GNUC__ >= 12")
  out:line("typedef real half __attribute__((vector_size(%d), aligned(%d)));", half * program.real_bytes,
    program.real_bytes)
  out:verbatim(("#define LOAD_HALVES(a, b) __builtin_shufflevector(*(const half *)(a), *(const half *)(b), %s)"):format(
    Writer.list(program.lanes, "@")))
  out:line("#else")
  out:verbatim(("#define LOAD_HALVES(a, b) SHUFFLE(LOAD(a), LOAD(b), %s)"):format(table.concat(whole, ", ")))
  out:line("#endif")
end

---@param out Writer
---@param program Program
function c.prelude(out, program)
  c.arguments(out, program.real)
  out:line("extern const int %s_abi;", program.name)
  out:line("const int %s_abi = %d;", program.name, abi.version)
  out:line("")
  local bytes = program.lanes * program.real_bytes
  out:line("typedef %s real;", program.real)
  out:line("typedef real vec __attribute__((vector_size(%d)));", bytes)
  out:line("typedef real unaligned __attribute__((vector_size(%d), aligned(%d)));", bytes, program.real_bytes)
  out:verbatim(([[
/* Not const: GCC would fold the first entries into the loops, and spill them. */
#define MATRIX static __attribute__((used))
#define ZERO ((vec){0})
#define LOAD(from) (*(const unaligned *)(from))
#define STORE(to, v) (*(unaligned *)(to) = (v))
#define PREFETCH(at) __builtin_prefetch(at, 0, 2)
#define PRAGMA(text) _Pragma(#text)
#define UNROLL(count) PRAGMA(GCC unroll count)
#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
typedef __INT%d_TYPE__ mask __attribute__((vector_size(%d)));
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (mask){__VA_ARGS__})
#endif]]):format(8 * program.real_bytes, bytes))
  if bytes >= 32 then
    define_halves(out, program)
  end
  lanes.prelude(out, program)
end

---@param program Program
---@param name string
---@return string
function c.prototype(program, name)
  return ("void %s_%s(const struct wadg_%s_arguments *args)"):format(program.name, name, program.real)
end

---@param out Writer
---@param program Program
---@param kernel Kernel
function c.kernel(out, program, kernel)
  out:line(c.prototype(program, kernel.name) .. ";")
  out:open("WIDE " .. c.prototype(program, kernel.name))
  if kernel.has_parameters then
    out:line("const real a = (real)args->a, b = (real)args->b, dt = (real)args->dt;")
  end
  out:line("const long last_block = args->last_block;")
  out:open("for (long block = args->first_block; block < last_block; block++)")
  lanes.block(out, program, kernel)
  out:close()
  out:close()
end

return c
