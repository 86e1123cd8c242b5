-- Noise in a layer, for every element, flux and order, on boxes and on distorted meshes.
local common = require("tests.bench.common")
local decay = require("tests.support.decay")

local CELLS, DURATION = { tri = 8, quad = 8, tet = 3, hex = 4 }, { tri = 400, quad = 400, tet = 60, hex = 60 }

common.table("The most that a layer leaves of the energy, in all (and over the run's second half)", "case",
  "N = 1", 2, 3, 4, 5, 6)
for _, element in ipairs(arg[1] and { arg[1] } or { "tri", "quad", "hex", "tet" }) do
  for _, flux in ipairs({ "upwind", "penalty", "central" }) do
    local row, cells = {}, CELLS[element]
    for order = 1, 6 do
      local worst, latest = 0, 0
      for _, rough in ipairs({ false, true }) do
        for _, thickness in ipairs(cells > 4 and { 0.3, 1, 2 } or { 0.4, 1 }) do
          math.randomseed(order)
          local whole, late = decay.measure(DURATION[element], { "element=" .. element, "N=" .. order, "flux=" .. flux,
            "pml.thickness=" .. 2 * thickness / cells, decay.mesh(element, cells, rough),
            "medium.c=function(x, y) return 1 + x * y / 4 end" })
          worst, latest = math.max(worst, whole), math.max(latest, late)
        end
      end
      row[order] = ("%.0e (%.2f)"):format(worst, latest)
    end
    common.row(element .. ", " .. flux, table.unpack(row))
  end
end
