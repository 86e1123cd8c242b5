-- The rough shot in 3D on two threads and on two ranks, and at ten times its size.
local common = require("tests.bench.common")
local native = require("native")
local peer = require("tests.bench.peer")
local system = require("tests.support.system")

local SPEC = system.write("scaling.lua", (peer.rough()))

local function run(ranks, threads, ...)
  local words = { ranks > 1 and system.mpirun(ranks) or {}, system.wadggen, "run", SPEC, "--json", "--overwrite",
    "--threads", threads }
  for _, setting in ipairs({ ... }) do
    words[#words + 1] = { "--set", setting }
  end
  return system.must(words).json
end

local teams, least = { { 1, 1 }, { 1, 2 }, system.has_mpi() and { 2, 1 } or nil }, {}
for _ = 1, 5 do
  for i, team in ipairs(teams) do
    least[i] = math.min(least[i] or math.huge, run(team[1], team[2]).seconds.stepping)
  end
end
common.table("A rough model in 3D", "ranks", "threads", "loop, s", "times as fast")
for i, team in ipairs(teams) do
  common.row(team[1], team[2], least[i], least[1] / least[i])
end

-- All cells take part from the start, and each turn has a medium of its own, so that no mesh is found in the cache.
local sizes = { { frequency = 4, steps = 400 }, { frequency = 11.2, steps = 60 } }
for _ = 1, 2 do
  for _, size in ipairs(sizes) do
    local report = run(1, 1, "time={skip=false,steps=" .. size.steps .. "}",
      "medium.c.scale=" .. 1 + 1e-3 * (native.seconds() % 1),
      "sources.1.wavelet=ricker{frequency=" .. size.frequency .. "}")
    size.nodes = report.nodes
    for i, figure in ipairs({ report.ns_per_node_stage, report.memory.peak_bytes_per_rank / report.nodes,
      1e6 * report.seconds.setup / report.nodes }) do
      size[i] = math.min(size[i] or math.huge, figure)
    end
  end
end
common.table("The same at a higher frequency", "nodes", "ns for an update", "bytes for a node",
  "set-up for a node, us")
for _, size in ipairs(sizes) do
  common.row(size.nodes, table.unpack(size))
end
