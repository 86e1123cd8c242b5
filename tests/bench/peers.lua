-- Two other ways to run the same problem. Each peer's solution is held against ours after three steps.
local common = require("tests.bench.common")
local system = require("tests.support.system")

local STEPS, THREADS = 3, 2
local dense_peer, has_ngsolve = system.build .. "/tests/dense_peer", system.python_has("ngsolve")

-- How far the peer is from us, as a share of how far the solution has moved.
local function disagreement(peer, settings)
  local solver <close> = common.open(settings, { threads = THREADS })
  local before, gap, change = solver:sample(peer.points), 0, 0
  solver:step(STEPS)
  local after, fields = solver:sample(peer.points), #before // #peer.pressures
  for i, pressure in ipairs(peer.pressures) do
    local at = (i - 1) * fields + 1
    gap, change = math.max(gap, math.abs(pressure - after[at])), math.max(change, math.abs(after[at] - before[at]))
  end
  return gap / change
end

local function ngsolve(element, order, dt)
  local peer = system.must({ system.python, system.root .. "/tests/bench/ngsolve_peer.py", element == "tri" and 2 or 3,
    order, common.cells(element, order), THREADS, STEPS, dt }).json
  local same = common.case(element, order, nil, "time.dt=" .. dt, "flux=central", "boundary.default=rigid")
  return peer.ns + 0.0, disagreement(peer, same)
end

common.table(("Peers, in ns per node and stage, in double on %d threads"):format(THREADS), "element", "N", "wadggen",
  "dense nodal", "on", "its disagreement", "NGSolve", "its disagreement", "the faster peer over wadggen")
for _, element in ipairs({ "tri", "tet" }) do
  for order = 1, 7 do
    local function open()
      return common.open(common.case(element, order), { threads = THREADS })
    end
    local before, after = open(), open()
    local dt = after:time()[2] / 2
    local same = common.case(element, order, nil, "time.dt=" .. dt, "initial.method=interpolate")
    local ns = common.time({ { before, THREADS } })
    local dense = system.must({ "env", "OMP_NUM_THREADS=" .. THREADS, dense_peer, common.spec, STEPS, dt, same }).json
    ns = math.min(ns, (common.time({ { after, THREADS } })))
    local other = has_ngsolve and { ngsolve(element, order, dt) } or {}
    common.row(element, order, ns, dense.ns + 0.0, dense.library, disagreement(dense, same), other[1] or "-",
      other[2] or "-", math.min(dense.ns, other[1] or math.huge) / ns)
  end
end
