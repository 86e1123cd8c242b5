-- A small shot with every feature that has state, for the tests of ranks and restarts.
local system = require("tests.support.system")

local shots = {}

-- The source is at the centre, where the ranks meet.
shots.spec = system.write("shot.lua", [[return {
  element = "tri", N = 2, mesh = { box = { cells = 12 } }, time = { final = 1.5 }, pml = { thickness = 1 / 3,
  sides = { "xmin", "ymin" } },
  medium = { c = function(x, y) return 1 + x * y / 3 end }, boundary = { xmax = "rigid" },
  initial = { p = function(x, y) return math.exp(-20 * ((x - 0.4) ^ 2 + y * y)) end },
  sources = { { at = { 0, 0 }, wavelet = ricker { frequency = 0.7, delay = 0.5 } } },
  receivers = { at = { { 0.5, 0 }, { -0.2, -0.3 }, { 0, 0.5 } }, interval = 0.013, velocity = true } }]])

-- The words of a run into a folder. Each further word with "=" is a setting.
function shots.command(folder, ...)
  local words = { system.wadggen, "run", shots.spec, "--json", "--threads", 1, "--out", folder }
  for _, word in ipairs({ ... }) do
    words[#words + 1] = word:find("=") and { "--set", word } or word
  end
  return words
end

return shots
