-- Ordinary shots for 100 periods each: stability.lua DIMENSION FIRST_SEED LAST_SEED [FAMILY]
local ordinary = require("tests.support.ordinary")
local tap = require("tests.support.tap")

io.stdout:setvbuf("line")
for seed = tonumber(arg[2]), tonumber(arg[3]) do
  local spec, name = ordinary.draw(seed, ordinary.limits(tonumber(arg[1]), { family = arg[4] }))
  local is_quiet, seen = ordinary.falls_quiet(spec, {}, name:find("plate"))
  tap.ok(is_quiet, ("seed %d, %s: %s"):format(seed, name, seen), spec)
end
tap.done()
