-- Elastic shots against the corpus's seismograms, in float and in SI units.
local seismograms = require("tests.support.seismograms")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

if not (system.corpus and system.has_program("gmsh")) or system.sanitized then
  tap.skip("no corpus, or no Gmsh")
  return tap.done()
end

local function compare(name, file, groups, spec, settings)
  local report = wadg.run(spec, settings)
  local traces, reference, worst = wadg.traces(), seismograms.read(file), 0
  for _, columns in ipairs(groups) do
    worst = math.max(worst, seismograms.misfit(traces, reference, columns))
  end
  tap.below(worst, 0.01, ("%s: the worst receiver is off by %.2f%%, in %.2f s"):format(name, 100 * worst,
    report.seconds.stepping))
end

local LAMB = system.root .. "/specs/lamb.lua"
local AT_SURFACE = { "output=nil", "time.final=1.5",
  "receivers={at={{700,0},{1200,0}},interval=0.001,fields={'d','v'}}" }
local LAMB_COLUMNS = { { 1, 2 }, { [3] = 5, [4] = 6 }, { [5] = 3, [6] = 4 }, { [7] = 7, [8] = 8 } }
compare("Lamb's problem", "lamb_fk", LAMB_COLUMNS, LAMB, AT_SURFACE)
tap.has(wadg.traces().header, "time,r1_dx,r1_dy,r1_vx,r1_vy,r2_dx", "the columns go by receiver, in the order asked")
compare("the same by Runge-Kutta on a box", "lamb_fk", LAMB_COLUMNS, LAMB, { "time.method=rk", "element=quad", "N=5",
  "mesh={box={cells={48,18},min={-450,-900},max={1950,0}}}", "pml.thickness=150", table.unpack(AT_SURFACE) })

compare("water over rock", "fluid_solid_fk",
  { { 1 }, { [2] = 2, [3] = 3 }, { [4] = 4 }, { [7] = 7 }, { [8] = 8, [9] = 9 }, { [11] = 10, [12] = 11 },
    { [14] = 12, [15] = 13 } },
  [[local function layered(water, rock) return function(_, z) return z > 0 and water or rock end end
  return { equation = "elastic", element = "tri", N = 4, precision = "float", time = { final = 1.5 }, pml = {},
    mesh = { auto = { min = { -300, -500 }, max = { 1800, 500 } } },
    medium = { cp = layered(1500, 3400), cs = layered(0, 1963), rho = layered(1020, 2500) },
    sources = { { at = { 0, 50 }, wavelet = ricker { frequency = 10, delay = 0.15 } } },
    receivers = { at = { { 600, 100 }, { 1500, 100 }, { 1500, 10 }, { 600, -200 }, { 1500, -200 } },
                  interval = 0.00125, fields = { "p", "v" } } }]], {})

local VISCOUS = [[return { equation = "elastic", element = "tri", N = 4, precision = "float", time = { final = 0.7 },
  pml = {}, mesh = { auto = { min = -150, max = 650 } },
  medium = { cp = 3297.849, cs = 2222.536, rho = 2000, mechanisms = {
    { tau = 8.841941283e-2, Y_bulk = 0.0640050367, Y_shear = 0.0698205284 },
    { tau = 8.841941283e-3, Y_bulk = 0.0563507535, Y_shear = 0.0620134435 },
    { tau = 8.841941283e-4, Y_bulk = 0.0752997403, Y_shear = 0.0836885886 } } },
  sources = { { at = { 0, 0 }, force = { 0, 1 }, wavelet = ricker { frequency = 18, delay = 1.2 / 18 } } },
  receivers = { at = { { 500, 500 } }, interval = 0.0005, fields = { "d" } } }]]
compare("a viscoelastic solid", "viscoelastic", { { 1, 2 } }, VISCOUS, {})
compare("the same without losses", "viscoelastic", { { 3, 4 } }, VISCOUS, { "medium.mechanisms=nil" })

tap.done()
