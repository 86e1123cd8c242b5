-- The manual's migration and inversion, on a small model with dipping beds and a fast body.
local python = require("tests.support.python")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local COLUMNS, ROWS = 80, 45
system.write("model.bin", table.concat(wadg.list(COLUMNS * ROWS, function(i)
  local x, z = (i - 1) // ROWS, (i - 1) % ROWS
  local body = (x - 40) ^ 2 / 4 + (z - 24) ^ 2 < 30 and 0.4 or 0
  return string.pack("<f", 1.8 + 0.25 * ((z + x / 10) // 18) + body)
end)))

if tap.given(not system.sanitized and system.has_program("gmsh") and system.python_has("torch, scipy, matplotlib"),
  "no PyTorch, SciPy or Matplotlib") then
  local run = python.run(system.python, "docs/rtm.py", "model.bin", COLUMNS)
  tap.ok((tonumber(run.stdout:match("is (%S+)")) or 0) > 0.35 and system.read("rtm.png"), run.stdout, run.stderr)

  run = python.run(system.python, "docs/fwi.py", "model.bin", COLUMNS, 4)
  local before, after = run.stdout:match("from (%d+) to (%d+)")
  tap.ok(before and after / before < 0.95 and system.read("fwi.png"), run.stdout, run.stderr)
end
tap.below(select(2, system.read(system.root .. "/docs/fwi.py"):gsub("\n", "")), 59, "the inversion has under 60 lines")

tap.done()
