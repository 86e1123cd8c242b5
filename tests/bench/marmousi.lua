-- Shots in 2D on automatic meshes: the gradient of Marmousi, a survey, and other models.
local common = require("tests.bench.common")
local peer = require("tests.bench.peer")
local system = require("tests.support.system")
local wadg = require("tests.support.wadg")

if not peer.is_here() then
  return print("\nThe Marmousi benchmark needs CORPUS, Gmsh, and Devito and SciPy in PYTHON.")
end

local SPEC = system.write("marmousi.lua", peer.marmousi)

common.table("The gradient of Marmousi at 5 Hz, on two threads", "memory", "MB", "forward runs", "seconds",
  "over one shot's loop")
wadg.run(SPEC, { out = system.path("measured"), "medium.c.scale=1010" })
local shot, memory = peer.own(SPEC, {}, 2, 5).seconds, nil
for _, name in ipairs({ "all", "a tenth" }) do
  local seconds, storage = math.huge, nil
  for _ = 1, 4 do
    local report = wadg.command("gradient", SPEC, { threads = 2, "observed.folder=measured", memory })
    seconds, storage = math.min(seconds, report.seconds.stepping), report.storage
  end
  common.row(name, storage.bytes / 1e6, storage.forward_runs + 0.0, seconds, seconds / shot)
  memory = "gradient.memory=" .. storage.bytes / 10
end
local seconds = peer.devito(peer.marmousi_case(200), { kind = "gradient", spacing = 25, order = 10, cfl = 0.35,
  sponge = 1500 }, 2, 2).seconds
common.row("Devito, all", "", 1, seconds, "")

system.write("shots.csv", "x,y\n" .. table.concat(wadg.list(20, function(i)
  return 400 * i + 300 .. ",200\n"
end)))
local survey = peer.command(system.wadggen, peer.marmousi, { "shots.file=shots.csv" }).report.seconds
print(("\nOn one thread, twenty shots take %.2f s: %.2f times their loops, plus %.2f s of set-up."):format(survey.total,
  (survey.total - survey.setup) / survey.stepping, survey.setup))

common.table("Other models, against N = 6 at a finer resolution", "model", "misfit, %", "loop, s")
local function model(file, keys, width, depth, frequency)
  return { ("medium.c=grid{file=%q,%s}"):format(system.corpus .. "/models/" .. file, keys),
    ("mesh.auto.max={%g,%g}"):format(width, depth), "sources.1.wavelet=ricker{frequency=" .. frequency .. "}" }
end
for _, case in ipairs({
  { "Marmousi from fteikpy, 7 Hz", model("marmousi_fteikpy.npy", "axes='yx',spacing=10", 9990, 2990, 7) },
  { "SEG/EAGE salt, 3 Hz", model("segsalt2d_vp.dat", "axes='yx',spacing={53,33}", 13500, 4190, 3) },
  { "Marmousi, 2.5 Hz", { "sources.1.wavelet=ricker{frequency=2.5}" } },
}) do
  local fine = peer.own(SPEC, { "N=6", "mesh.auto.resolution=7", table.unpack(case[2]) })
  local own = peer.own(SPEC, case[2])
  common.row(case[1], peer.misfit(own, fine.traces), own.seconds)
end
