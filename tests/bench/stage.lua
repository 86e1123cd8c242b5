-- The time of a stage on one thread, on two, and through OpenCL, against this machine's budget.
local common = require("tests.bench.common")
local quadrature = require("gen.element.quadrature")
local shape = require("gen.element.shape")
local wadg = require("tests.support.wadg")

local peaks = { common.peaks(1), common.peaks(2) }

-- In ns per node: a quarter of the textbook dense method at peak, or three times the streaming of its data.
local function budget(threads, element, order, precision)
  local of, bytes = shape[element], precision == "float" and 4 or 8
  local d, nodes, points = of.dimension, #shape.lattice(of, order), #quadrature.symmetric(of, 2 * order + 1).points
  local face_nodes = (d + 1) * #shape.lattice(of.face, order)
  local flops = 2 * ((d + 1) * (d * nodes + face_nodes) + 2 * points)
  local values = 4 * (d + 1) + (points + 2 * face_nodes + d * d + 4 * (d + 1)) / nodes
  return math.max(flops * bytes / 8 / peaks[threads].gflops / 4, 3 * values * bytes / peaks[threads].gigabytes)
end

local shares, has_opencl = { {}, {}, {} }, wadg.has_opencl() and arg[1] ~= "cpu"
common.table("A stage, in ns per node", "element", "N", "precision", "1 thread", "over budget", "2 threads",
  "over budget", "OpenCL over C")
for _, element in ipairs({ "tri", "tet" }) do
  for _, precision in ipairs({ "double", "float" }) do
    for order = 1, 7 do
      local function open(device)
        return common.open(common.case(element, order, nil, "precision=" .. precision),
          { device = device, threads = 2 })
      end
      local cpu = open("cpu")
      local ns = { common.time({ { cpu, 1 }, { cpu, 2 }, has_opencl and { open("opencl"), 2 } or nil }) }
      local ratios = { ns[1] / budget(1, element, order, precision), ns[2] / budget(2, element, order, precision),
        ns[3] and ns[3] / ns[2] }
      for i = 1, 3 do
        shares[i][#shares[i] + 1] = ratios[i]
      end
      common.row(element, order, precision, ns[1], ratios[1], ns[2], ratios[2], ratios[3] or "-")
    end
  end
end
common.summary("One thread over its budget", shares[1])
common.summary("Two threads over theirs", shares[2])
common.summary("OpenCL over C", shares[3])
