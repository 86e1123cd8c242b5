-- LOH.1 against the corpus's seismograms, on two threads.
local common = require("tests.bench.common")
local seismograms = require("tests.support.seismograms")
local system = require("tests.support.system")
local wadg = require("tests.support.wadg")

if not system.corpus then
  return print("\nThe LOH.1 benchmark needs CORPUS.")
end

local report = wadg.run(system.root .. "/specs/loh1.lua", { threads = 2, table.unpack(arg) })
local traces, reference, misfits = wadg.traces(), seismograms.read("loh1_fk"), {}
for r = 1, 3 do
  local radial, transverse, down = 3 * r - 2, 3 * r - 1, 3 * r
  for i, x in ipairs(traces[radial]) do
    local y = traces[transverse][i]
    traces[radial][i], traces[transverse][i] = 0.6 * x + 0.8 * y, 0.6 * y - 0.8 * x
  end
  misfits[r] = 100 * seismograms.misfit(traces, reference,
    { [radial] = radial, [transverse] = transverse, [down] = down })
end
common.table("LOH.1", "elements", "steps", "set-up, s", "loop, s", "misfit at 10 km, %", "at 5 km", "at 2 km")
common.row(report.mesh.elements, report.steps, report.seconds.setup, report.seconds.stepping, table.unpack(misfits))
