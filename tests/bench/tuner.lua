-- How near the default and the budgeted search come to an exhaustive one, re-timed side by side.
-- Options that hardly matter are pinned, or the exhaustive search would take hours.
local common = require("tests.bench.common")
local system = require("tests.support.system")

common.table("The tuner, on one thread", "element", "N", "precision", "tried in 60 s", "default over tuned",
  "tried exhaustively", "tuned over exhaustive")
for i, case in ipairs({ { "tet", 4, "double" }, { "tri", 2, "float" } }) do
  local function settings(variant)
    return common.case(case[1], case[2], nil, "precision=" .. case[3], "variant=" .. variant)
  end
  local function tune(pins, ...)
    return system.must({ "env", "WADG_CACHE=" .. system.path("cache" .. i),
      common.words("tune", settings(pins), "--threads", 1, ...) }).json.results[1]
  end
  local budgeted = tune("{}")
  local widest = budgeted.trials[1].variant:match("vector=%w+")
  local exhaustive = tune(widest .. ",fusion=fused,order=hilbert,constant_media=skip,inline=32", "--exhaustive",
    "--budget", 1e5)
  local default, tuned,
    best = common.time({ common.open(settings(budgeted.trials[1].variant)), common.open(settings(budgeted.variant)),
    common.open(settings(exhaustive.variant)) })
  common.row(case[1], case[2], case[3], #budgeted.trials, default / tuned, #exhaustive.trials, tuned / best)
end
