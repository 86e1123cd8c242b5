-- A Marmousi shot against Devito: do they agree, and how long does each take to a misfit of 1%?
-- Times are those of the time loops, in single precision on two threads.
local common = require("tests.bench.common")
local system = require("tests.support.system")
local wadg = require("tests.support.wadg")

if not system.corpus or not system.python_has("devito") then
  return print("\nThe Marmousi benchmark needs CORPUS, and Devito and SciPy in PYTHON.")
end
local MODEL = system.corpus .. "/models/marmousi_vp_151x461_20m.bin"

local function devito(spacing, order, cfl, sponge)
  system.must("mkdir -p devito")
  local run = system.must({ "env", "OMP_NUM_THREADS=2", system.python, system.root .. "/tests/bench/devito_peer.py",
    MODEL, spacing, order, cfl, sponge,
    "devito/receivers.csv" })
  return wadg.traces("devito"), tonumber(run.stdout),
    ("Devito: %g m, order %d, CFL %g, a sponge of %g m"):format(spacing, order, cfl, sponge)
end

local function own(element, order, size, layer_cells)
  local margin = size * layer_cells
  local nx, nz = math.ceil(9200 / size) + 2 * layer_cells, math.ceil(3000 / size) + 2 * layer_cells
  local report = wadg.run(([[return { element = "%s", N = %d, precision = "float", time = { final = 2.5 },
  pml = { thickness = %g },
    mesh = { box = { cells = { %d, %d }, min = %g, max = { %g, %g } } },
    medium = { c = grid { file = %q, shape = { 461, 151 }, spacing = 20, scale = 1000 } },
    sources = { { at = { 4600, 200 }, wavelet = ricker { frequency = 5 } } },
    receivers = { line = { from = { 600, 200 }, to = { 4200, 200 }, count = 19 }, interval = 0.004 } }]]):format(
    element, order, margin, nx, nz, -margin, nx * size - margin, nz * size - margin, MODEL), { threads = 2 })
  return wadg.traces(), report.seconds.stepping,
    ("wadggen: %s, N = %d, %g m, a layer of %g m"):format(element, order, size, margin)
end

local converged = devito(5, 8, 0.15, 3000)

local function misfit(traces)
  local gap, size = 0, 0
  for column, wanted in ipairs(converged) do
    for i, value in ipairs(wanted) do
      gap, size = gap + (traces[column][i] - value) ^ 2, size + value ^ 2
    end
  end
  return math.sqrt(gap / size)
end

common.table("Marmousi at 5 Hz for 2.5 s, against Devito at 5 m", "code and settings", "L2 misfit, %", "seconds")
for _, case in ipairs({
  { own, "tri", 5, 50, 6 }, { own, "tri", 3, 100, 2 }, { own, "tri", 4, 160, 2 }, { own, "tri", 4, 130, 2 },
    { own, "tri", 5, 200, 1 }, { own, "tri", 6, 250, 1 },
  { own, "quad", 4, 100, 2 }, { own, "quad", 4, 80, 2 }, { own, "quad", 6, 130, 1 },
  { devito, 10, 8, 0.3, 3000 }, { devito, 20, 8, 0.5, 600 }, { devito, 20, 8, 0.5, 1000 }, { devito, 20, 8, 0.3, 1000 },
    { devito, 20, 8, 0.3, 1600 }, { devito, 10, 4, 0.55, 1000 },
}) do
  local traces, seconds, name = case[1](table.unpack(case, 2))
  common.row(name, 100 * misfit(traces), seconds + 0.0)
end
