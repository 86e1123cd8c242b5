-- Maxwell's equations against closed forms. `make equations` has every element and order.
local everywhere = require("tests.support.everywhere")
local gradients = require("tests.support.gradients")
local maxwell = require("tests.support.maxwell")
local python = require("tests.support.python")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

for _, case in ipairs({ { "tm", true, "tri", 3, 6, 12 }, { "te", true, "quad", 3, 6, 12 },
  { "space", true, "tet", 2, 3, 6 }, { "space", false, "hex", 2, 4, 8 } }) do
  local order = maxwell.order(table.unpack(case))
  tap.above(order, case[4] + 0.4, ("%s on a %s, N = %d: order %.2f"):format(case[1], case[3], case[4], order))
end

for polarisation, element in pairs({ tm = "tri", te = "quad" }) do
  local got = { maxwell.fresnel(polarisation, element, "time.method=leapfrog") }
  tap.below(wadg.mismatch({ got[1] / maxwell.fresnel_exact(polarisation),
    got[2] / select(2, maxwell.fresnel_exact(polarisation)) }, { 1, 1 }), 0.005, polarisation .. ": Fresnel's R and T")
  for _, conductivity in ipairs({ 3, 3000 }) do
    local decay, wanted = maxwell.skin(conductivity, polarisation, element, "time.method=leapfrog")
    tap.near(decay, wanted, 0.005, ("%s: the decay in a conductor of %g"):format(polarisation, conductivity))
  end
end

local error, _, said = maxwell.line_current("element=quad")
tap.ok(error < 0.005 and not said:find("accuracy"), "a line current's field in SI units, with every default", error)
tap.below(maxwell.dipole("element=hex"), 0.01, "and a short antenna's in space")
tap.has(select(2, wadg.info(maxwell.RADAR, { "element=quad", "accuracy=0.01",
  "medium.conductivity=function(_, y) return y > 0.5 and 1000 or 0 end" })), "skin",
  "a skin that no cell holds is warned of")
tap.fails(wadg.try(wadg.run, maxwell.RADAR, { "sources.1.current={1,0,0}" }), 2, "drives none of the fields",
  "a current in the plane has no place in this polarisation")

local CASE = maxwell.case("te")
everywhere.integrators_agree(CASE, "tri")
everywhere.commands_work(CASE, "tri")
everywhere.users_files_agree("maxwell", "sources.1.current={0,0,1}",
  "medium={epsilon=function(x) return 2 + x end,conductivity=function(_, y) return 50 + 40 * y end}")

local GRIDS = "medium=(function(g) return {epsilon=g'epsilon',mu=g'mu',conductivity=g'conductivity',sampling='%s'} "
  .. "end)(function(name) return grid{file=name..'.bin',type='f64',shape={41,41},spacing=0.05,origin=-1} end)"
local NAMES, MODELS = { "epsilon", "mu", "conductivity" }, {
  epsilon = function(x, y) return 0.5 + 0.1 * x - 0.1 * y end,
  mu = function(x, y) return 0.9 + 0.2 * x * y end,
  conductivity = function(x, y) return 0.6 + 0.3 * x + 0.1 * y end,
}
gradients.require_gradient("the dot product", { names = NAMES, models = MODELS, change = gradients.inside_cells,
  tolerance = 1e-6, "equation=maxwell", "polarisation=te", "element=quad", "N=4", GRIDS:format("point"),
  "sources.1.current={1,2,0}", "receivers.fields={'e','h'}",
  "sources.1.wavelet=function(t) return t > 0.1 and t < 0.3 and 1 or 0 end" })
gradients.require_gradient("averaged", { names = NAMES, models = MODELS, "equation=maxwell", "N=4",
  GRIDS:format("average"), "sources.1.current={0,0,1}" })

-- The pipe's echo is that of a wall 0.39 down, at the speed in the sand, after 0.02 of air each way.
if tap.given(system.has_program("gmsh"), "no Gmsh") then
  local report = wadg.run(system.root .. "/specs/radar.lua", { "time.final=1.2e-8",
    "shots={{sources={{at={0.95,-0.02}}}},{sources={{at={1.1,-0.02}}}}}" })
  local traces, peak = wadg.traces("out/shot_0001"), 140
  for i = 140, #traces.times do
    peak = traces[1][i] > traces[1][peak] and i or peak
  end
  tap.near(traces.times[peak] - 3e-9, 2 * (0.02 + math.sqrt(5 * (0.39 ^ 2 + 0.05 ^ 2))) / 299792458, 0.04,
    "the example's pipe echoes on time")
  tap.has(table.concat(report.files, " "), "section.png", "and its shots make a section")
end

-- The search's estimate of this step is 11% too long, and noise in the layer's metal must not hide that.
local FLOOR = [[local function pick(ball, around)
  return function(x, y) return (x - 425) ^ 2 + (y - 445) ^ 2 < 101 ^ 2 and ball or around end
end
return { equation = "maxwell", element = "quad", N = 4, precision = "float", pml = {},
  medium = { epsilon = pick(1 / (2200 * 4500 ^ 2), 1 / (1000 * 1500 ^ 2)), mu = pick(2200, 1000),
    conductivity = function(_, y) return y < 120 and 10 or 0 end },
  mesh = { auto = { min = 0, max = 800 } }, time = { final = 1.5, retry = false },
  sources = { { at = { 90, 390 }, current = { 0, 0, 1 }, wavelet = ricker { frequency = 10 } } },
  receivers = { at = { { 414, 500 }, { 300, 600 }, { 750, 750 } }, interval = 0.004 } }]]
tap.equal(wadg.try(wadg.run, FLOOR, { overwrite = true }).stderr, "", "a step is proven where metal enters a layer")

if tap.given(system.python_has("meshio"), "no meshio") then
  wadg.run([[return { equation = "maxwell", element = "tri", N = 4, precision = "float", mesh = { box = { cells = 2 } },
    initial = { ez = 3, hx = 1, hy = 2 }, time = { steps = 0 }, output = { snapshots = 1 } }]], { overwrite = true })
  tap.has(system.run({ system.python, "-c", "import meshio; data = meshio.read('out/snapshot_00000.vtu').point_data; "
    .. "print(data['e'][0].round(3).tolist(), data['h'][0].round(3).tolist())" }).stdout,
    "[0.0, 0.0, 3.0] [1.0, 2.0, 0.0]", "meshio reads both vectors of a snapshot")
end

python.check("maxwell")

tap.done()
