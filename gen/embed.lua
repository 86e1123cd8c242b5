-- Usage: lua embed.lua FILE... > modules.c. Writes Lua modules as C arrays, compiled, since parsing them would
-- take a tenth of a small shot's set-up.
local entries = {}
io.write('#include "lua/modules.h"\n')
for i, path in ipairs(arg) do
  local file = assert(io.open(path, "rb"))
  local source = string.dump(assert(load(file:read("a"), "@" .. path)))
  file:close()
  io.write(("static const unsigned char source_%d[] = {\n"):format(i))
  for first = 1, #source, 32 do
    io.write(table.concat({ source:byte(first, first + 31) }, ","), ",\n")
  end
  io.write("};\n")
  local name = path:gsub("%.lua$", ""):gsub("/init$", ""):gsub("/", ".")
  entries[i] = ('{"%s", "@%s", source_%d, sizeof source_%d},\n'):format(name, path, i, i)
end
io.write("const embedded_module embedded_modules[] = {\n", table.concat(entries), "{0}};\n")
