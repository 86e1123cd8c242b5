-- The time of a stage on one thread, on two, and through OpenCL. $FLOORS may name a program that
-- prints this machine's budgets, as rows of element, N, precision, two floors and the budget.
local common = require("tests.bench.common")
local system = require("tests.support.system")
local wadg = require("tests.support.wadg")

local function budgets(threads)
  local floors, found = os.getenv("FLOORS"), {}
  local printed = floors and floors ~= "" and system.must({ floors, threads }).stdout or ""
  for key, budget in printed:gmatch("(%a+\t%d\t%a+)\t%S+\t%S+\t(%S+)") do
    found[key] = tonumber(budget)
  end
  print(printed:match("# ([^\n]*)") or "")
  return found
end

local budget, shares, has_opencl = { budgets(1), budgets(2) }, { {}, {}, {} }, wadg.has_opencl()
common.table("A stage, in ns per node", "element", "N", "precision", "1 thread", "over budget", "2 threads",
  "over budget", "OpenCL over C")
for _, element in ipairs({ "tri", "tet" }) do
  for _, precision in ipairs({ "double", "float" }) do
    for order = 1, 7 do
      local function open(device)
        return common.open(common.case(element, order, nil, "precision=" .. precision),
          { device = device, threads = 2 })
      end
      local cpu, key = open("cpu"), table.concat({ element, order, precision }, "\t")
      local ns = { common.time({ { cpu, 1 }, { cpu, 2 }, has_opencl and { open("opencl"), 2 } or nil }) }
      local ratios = { budget[1][key] and ns[1] / budget[1][key], budget[2][key] and ns[2] / budget[2][key],
        ns[3] and ns[3] / ns[2] }
      for i = 1, 3 do
        shares[i][#shares[i] + 1] = ratios[i]
      end
      common.row(element, order, precision, ns[1], ratios[1] or "-", ns[2], ratios[2] or "-", ratios[3] or "-")
    end
  end
end
common.summary("One thread over its budget", shares[1])
common.summary("Two threads over theirs", shares[2])
common.summary("OpenCL over C", shares[3])
