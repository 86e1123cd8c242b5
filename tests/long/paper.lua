-- The paper's tables, as closely as docs/method.md says that they can be met.
local experiments = require("tests.paper.experiments")
local published = require("tests.paper.published")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local FINE, COARSE = experiments.projection_meshes, experiments.wave_meshes

-- The largest factor between our values and theirs, among those of theirs above round-off.
local function worst_factor(ours, theirs, first)
  local worst = 1
  for i = first or 1, #ours do
    worst = theirs[i] > 2e-14 and math.max(worst, ours[i] / theirs[i], theirs[i] / ours[i]) or worst
  end
  return worst
end

local function within(ours, theirs, share, name)
  local worst = 0
  for i, value in ipairs(ours) do
    worst = theirs[i] > 2e-14 and math.max(worst, math.abs(value / theirs[i] - 1)) or worst
  end
  tap.below(worst, share, ("%s within %g%% (%.1f%%)"):format(name, 100 * share, 100 * worst))
end

for order = 1, 4 do
  local references = {}
  for _, mass in ipairs({ "exact", "wadg", "wadg-conservative" }) do
    local name, leak = ("N=%d %s: "):format(order, mass), 0
    within(experiments.over(FINE, function(cells)
      local norm, integrals = experiments.projection(experiments.smooth, order, mass, cells, 3 * order + 8)
      leak = math.max(leak, integrals)
      return norm
    end), published.projection[order][mass], 0.03, name .. "projection errors")
    if mass == "wadg-conservative" then
      tap.below(leak, 1e-13, name .. "conserves to round-off")
    else
      within(experiments.over(COARSE, function(cells)
        return experiments.manufactured(order, mass, cells, 3 * order)
      end), published.manufactured[order][mass], 0.08, name .. "manufactured-solution errors")
      references[mass] = experiments.over(COARSE, function(cells)
        return experiments.reference(order, mass, cells, 3 * order)
      end)
      tap.below(worst_factor(references[mass], published.reference[order][mass]), 2.5,
        name .. "reference-solution errors within a factor of 2.5")
    end
  end
  tap.below(worst_factor(references.wadg, references.exact, 2), 1.05,
    ("N=%d: there DG and WADG are within 5%% of each other"):format(order))

  local errors = experiments.over(FINE, function(cells)
    return experiments.conservation(experiments.smooth, order, cells, 3 * order + 8)
  end)
  within(errors, published.conservation[order].wadg, 0.15, ("N=%d: conservation errors"):format(order))
  tap.near(math.log(errors[2] / errors[3], 2), 2 * order + 2, 0.08, ("N=%d: which fall at about 2N + 2"):format(order))
end

for i, share in pairs({ [1] = 0.003, [4] = 0.12 }) do
  within(experiments.over(FINE, function(cells)
    return experiments.projection(experiments.cone(experiments.cone_offsets[i], "weight"), 3, "wadg", cells, 30)
  end), published.cone_projection[3][i].wadg, share, "the cone with a = " .. experiments.cone_offsets[i])
end

for _, mass in ipairs({ "exact", "wadg" }) do
  within(experiments.over({ 8, 9, 10, 11, 12 }, function(degree)
    return experiments.manufactured(4, mass, 16, degree)
  end), { table.unpack(published.quadrature.manufactured[mass], 2) }, 0.13,
    mass .. ": the quadrature table from degree 8")
  tap.below(experiments.manufactured(4, mass, 16, 7), 2e-7, mass .. ": degree 7 gets a stable step")
end

tap.below(wadg.mismatch(experiments.pulse("wadg", system.path("wadg")), experiments.pulse("exact", system.path("dg"))),
  0.01,
  "the pulse looks the same under DG and WADG")

tap.done()
