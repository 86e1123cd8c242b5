-- Ranks against threads, and how the memory falls.
local common = require("tests.bench.common")
local system = require("tests.support.system")

local function run(ranks, threads, nodes, steps)
  local words = common.words("run", common.case("tet", 4, nodes, "time.steps=" .. steps), "--threads", threads)
  return system.must({ ranks > 1 and system.mpirun(ranks) or {}, words }).json
end

if not system.has_mpi() then
  return print("\nThis build has no MPI.")
end
local threaded, ranked = math.huge, math.huge
for _ = 1, 4 do
  threaded, ranked = math.min(threaded, run(1, 2, 2e6, 20).ns_per_node_stage),
    math.min(ranked, run(2, 1, 2e6, 20).ns_per_node_stage)
end
common.table("tet, N = 4, double, two million nodes", "one rank of two threads, ns", "two ranks of one, ns", "ratio")
common.row(threaded, ranked, ranked / threaded)

common.table("Eight million nodes", "ranks", "the largest rank's memory, MB", "its halo in each stage, MB")
for _, ranks in ipairs({ 1, 2, 4, 8 }) do
  local memory = run(ranks, 1, 8e6, 1).memory
  common.row(ranks, math.floor(memory.peak_bytes_per_rank / 1e6), ranks > 1 and memory.halo_bytes_per_rank / 1e6 or 0)
end

local large = run(2, 1, 2.6e7, 2)
common.table("A large run on two ranks", "unknowns", "GB in each rank", "ns per node and stage")
common.row(4 * large.nodes, large.memory.peak_bytes_per_rank / 1e9, large.ns_per_node_stage)
