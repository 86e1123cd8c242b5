-- The share of ordinary shots that come out right with every default, by a script that shares no code with wadggen.
local system = require("tests.support.system")

local CAMPAIGN = (system.corpus or "") .. "/../tools/campaign.py"
local SEEDS = os.getenv("CAMPAIGN_SEEDS") or "22000:22030"

if not (system.read(CAMPAIGN) and system.python_has("scipy")) then
  return print("\nThe campaign needs tools/campaign.py beside CORPUS, and SciPy in PYTHON.")
end

local run = system.run({ system.python, "-B", CAMPAIGN, system.wadggen, "--seeds", SEEDS })
assert(run.stdout:find("%d+ right"), run.stderr)
print(("\n## Random shots, on the seeds %s\n\n%s"):format(SEEDS, run.stdout))
