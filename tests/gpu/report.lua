-- `make gpu-report [CASES="tet:4 hex:3"]`: the default kernels in float, as GPU compilers see them.
local common = require("tests.bench.common")
local model = require("tests.gpu.model")

local CASES = #arg > 0 and table.concat(arg, " ") or "tet:3 tet:4 tet:5 tet:7 tri:4 tri:7 quad:4 hex:4"
local EQUATIONS = { { "acoustic", "speed" }, { "elastic", "solid_density" } }

assert(model.can.ptx or model.can.gfx90a, "no GPU compiler was found: run `make setup gpu-report`")
print("These figures are a model, from compilers' output. None was measured on a GPU.")
print("Each compiler's column is registers / bytes spilled / occupancy. Instructions are a warp's, per element.")

local function percent(share)
  return share and ("%.0f%%"):format(100 * share) or "-"
end

local function resources(used)
  return used and ("%d / %d / %s"):format(used.registers, used.spills, percent(used.occupancy)) or "-"
end

for _, equation in ipairs(EQUATIONS) do
  for _, method in ipairs({ "rk", "leapfrog" }) do
    common.table(("%s, %s"):format(equation[1], method), "element", "N", "sm_80", "gfx90a", "local KB", "memory",
      "arithmetic", "their ratio", "lanes busy", "ceiling on an A100")
    for element, order in CASES:gmatch("(%a+):(%d+)") do
      local f = model.figures({ "element=" .. element, "N=" .. order, "precision=float", "equation=" .. equation[1],
        "time.method=" .. method, equation[1] == "elastic" and "medium={cp=2,cs=1}" or nil }, equation[2])
      common.row(element, order, resources(f.sm_80), resources(f.gfx90a), f.local_bytes / 1024, f.memory or "-",
        f.arithmetic or "-", f.memory and f.memory / f.arithmetic or "-", percent(f.busy), percent(f.ceiling))
    end
  end
end
