-- Biot's equations against their dispersion relation. `make equations` has every element and frequency.
local biot = require("tests.support.biot")
local everywhere = require("tests.support.everywhere")
local python = require("tests.support.python")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

for _, share in ipairs({ 0, 0.01, 1, 100 }) do
  for _, wave in ipairs({ "fast", "slow", "shear" }) do
    biot.require_wave(wave, share, share == 1 and "quad" or "tri", share == 1 and "rk" or "leapfrog")
  end
end
biot.require_wave("fast", 1, "hex", "leapfrog")
biot.require_gassmann("force={0,1}")
biot.require_gassmann("moment={xx=1,yy=-0.3,xy=0.5}")

for _, method in ipairs({ "rk", "leapfrog" }) do
  for _, box in ipairs({ 1e-3, 1, 1e3 }) do
    biot.require_no_growth("tri", method, box)
  end
end

biot.require_no_growth("quad", "leapfrog", 1e3)

local ROCK = ([[return { equation = "biot", element = "tri", N = 4, mesh = { box = { cells = 4, min = 0, max = 1000 } },
  medium = %s, time = { method = "leapfrog", steps = 1 } }]]):format(biot.medium())
tap.above(wadg.info(ROCK).stable_dt / wadg.info(ROCK, { "medium.viscosity=0" }).stable_dt, 0.95,
  "a drag that acts in a thousandth of a step leaves the step as it is")
tap.fails(wadg.try(wadg.run, ROCK, { "medium.Kd=50e9" }), 2, "stiffer than its grains", "an impossible rock is refused")

local NEAR_SURFACE = { "time={final=1}", "mesh.box.cells=20", "receivers={at={{720,995}},fields={'p'}}",
  "sources={{at={300,500},wavelet=ricker{frequency=5}}}" }
tap.has(select(2, wadg.info(ROCK, NEAR_SURFACE)), "has a skin", "the pore pressure under open pores is warned of")
table.insert(NEAR_SURFACE, "receivers.fields={'v'}")
tap.below(wadg.info(ROCK, NEAR_SURFACE).prediction.causes.skin, 0.01, "but hardly the frame's velocity")

-- With open pores this shot is 6% off, and with sealed ones it is not; tests/sweep/skin.lua measures such shots.
local LAND = { "element=quad", "mesh={auto={min=0,max={600,150}}}", "depth=true", "pml={sides={'xmin','xmax','ymax'}}",
  "time={final=0.8}", "receivers={at={{500,0}}}", "sources={{at={100,20},force={0,1},wavelet=ricker{frequency=15}}}",
  "medium=" .. biot.medium({ Kd = 2.2e9, mu = 1.8e9, permeability = 1e-12 }) }
local advised = select(2, wadg.info(ROCK, LAND)):match("Surface waves run along a skin.*about (%S+) thick")
tap.ok(advised, "surface waves on a skin are warned of")
for _, cure in ipairs({ "boundary.ymin=sealed", ("mesh.auto.interfaces={%s}"):format(advised) }) do
  tap.below(wadg.info(ROCK, table.move(LAND, 1, #LAND, 1, { [#LAND + 1] = cure })).prediction.causes.skin, 0.003,
    "but not with " .. cure)
end

if tap.given(system.python_has("segyio"), "no segyio") then
  wadg.run(ROCK, { "time={final=0.002}", "receivers={at={{1,1}},interval=0.001,fields={'p','v','q','d','stress'}}" })
  tap.has(system.run({ system.python, "-c", "import segyio; "
    .. "print(segyio.open('out/receivers.sgy', ignore_geometry=True).text[0])" }).stdout,
    { "p vx vy qx qy dx", "dy stress_xx stress_yy stress_xy" }, "SEG-Y's header names every kind of trace")
end

everywhere.integrators_agree(biot.CASE, "tri")
everywhere.commands_work(biot.CASE, "tri")
everywhere.users_files_agree("biot", "medium={Ks=8,rho_s=1.2,Kd=function(x) return 1 + x / 3 end,mu=1,porosity=0.3,"
  .. "tortuosity=1.2,Kf=1.5,rho_f=0.6,viscosity=1,permeability=0.01}")

python.check("biot")

tap.done()
