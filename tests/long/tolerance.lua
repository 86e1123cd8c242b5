-- The check passes right kernels at every element, order and precision, and fails slightly wrong ones.
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local spec = system.write("spec.lua", [[return { element = "tri", N = 1, mesh = { box = { cells = 1 } },
  medium = { c = function(x) return 2 + x end }, time = { steps = 1 } }]])

for element, highest in pairs({ tri = 10, tet = 8, quad = 10, hex = 8 }) do
  for _, precision in ipairs({ "double", "float" }) do
    local failures = ""
    for order = 1, highest do
      local settings = { "element=" .. element, "N=" .. order, "precision=" .. precision }
      failures = failures .. wadg.try(wadg.info, spec, settings).stderr
    end
    tap.equal(failures, "", ("the default passes on %s in %s"):format(element, precision))
  end
end

local function miscompiled(factor, ...)
  local compiler = system.write("cc-" .. factor, ([[#!/bin/sh
for word; do case "$word" in *.c) sed -i 's/dt \* /dt * (real)%s * /' "$word";; esac; done
exec cc "$@"
]]):format(factor))
  system.must({ "chmod", "+x", compiler })
  return system.run({ "env", "CC=" .. compiler, "WADG_CACHE=cache", system.wadggen, "run", spec, ... })
end
local WRONG = { "stage is wrong", "relative error of" }
tap.fails(miscompiled("1.00000000001"), 1, WRONG, "a run refuses a kernel that is off by 1e-11")
tap.fails(miscompiled("1.00000000001"), 1, WRONG, "and again, as only a pass is remembered")
tap.fails(miscompiled("1.000000001", "--set", "element=tet", "--set", "N=7"), 1, WRONG, "by 1e-9 at N = 7")
tap.fails(miscompiled("1.001", "--set", "element=tet", "--set", "N=7", "--set", "precision=float"), 1, WRONG,
  "and by 0.1% there in float")
tap.equal(miscompiled("1").status, 0, "a sound compiler passes")
local verdict = system.must("stat -c %i cache/kernels/*.passed").stdout
tap.equal(miscompiled("1").status .. system.must("stat -c %i cache/kernels/*.passed").stdout, "0" .. verdict,
  "and is not checked again")
tap.fails(miscompiled("1.00000000001"), 1, WRONG, "which does not vouch for another")

tap.done()
