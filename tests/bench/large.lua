-- A state of more than 2^31 values, which takes 22 GB. In two steps no wave gets further than ten
-- cells, so each corner of the box must record what the same corner of a small box does.
local common = require("tests.bench.common")
local wadg = require("tests.support.wadg")

local SPEC = [[local n, sources, at = %d, {}, {}
for corner = 0, 7 do
  local function inside(depth)
    local function along(bit) return corner & bit == 0 and depth or n - depth end
    return { along(1), along(2), along(4) }
  end
  sources[corner + 1], at[corner + 1] = { at = inside(0.9), wavelet = math.cos }, inside(1.01)
end
return { element = "hex", N = 8, precision = "float", mesh = { box = { cells = n, min = 0, max = n } },
  sources = sources, receivers = { at = at }, time = { steps = 2, dt = 0.005 }, variant = { order = "mesh" } }]]

wadg.run(SPEC:format(12), { threads = 2 })
local small, report = wadg.traces(), wadg.run(SPEC:format(91), { threads = 2 })
local mismatch = wadg.traces_mismatch(wadg.traces(), small)
common.table("Hexahedra at N = 8 in float", "values in the state, over 2^31", "peak memory, GB", "mismatch")
common.row(4 * report.nodes / 2 ^ 31, 1e-9 * report.memory.peak_bytes_per_rank, mismatch)
assert(mismatch < 1e-4, "the large box differs from the small one")
