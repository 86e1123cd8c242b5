-- What must not cost much: set-up, memory, compiling, a quiet field, a large mesh, a shot.
local common = require("tests.bench.common")
local native = require("native")
local system = require("tests.support.system")

common.table("Set-up and memory: tet, N = 4, double, one thread", "nodes",
  "set-up less the spec's functions, in stages", "peak memory over the kernels' data")
for _, nodes in ipairs({ 2e6, 2e6, 8e6 }) do
  local run = system.must(common.words("run", common.case("tet", 4, nodes), "--threads", 1)).json
  common.row(run.nodes, (run.seconds.setup - run.seconds.functions) / (run.seconds.stepping / run.stages),
    run.memory.peak_bytes_per_rank / run.memory.device_bytes)
end

common.table("Generating and compiling, from an empty cache", "element", "N", "seconds")
for i, case in ipairs({ { "tri", 4 }, { "tri", 8 }, { "tet", 4 }, { "tet", 8 } }) do
  local start = native.seconds()
  system.must({ "env", "WADG_CACHE=" .. system.path("cache" .. i),
    common.words("info", common.case(case[1], case[2], 1000)) })
  common.row(case[1], case[2], native.seconds() - start)
end

common.table("Against the bare stage on two million nodes", "element", "precision", "a field that is nearly all zero",
  "ten times the nodes")
for _, case in ipairs({ { "tri", "float" }, { "tet", "double" } }) do
  local function open(nodes, ...)
    return common.open(common.case(case[1], 4, nodes, "precision=" .. case[2], ...))
  end
  local bare, quiet, large = common.time(
    { open(2e6), open(2e6, "initial.p=function(x, y) return math.exp(-900 * (x * x + y * y)) end"), open(2e7) })
  common.row(case[1], case[2], quiet / bare, large / bare)
end

common.table("A shot with 1,000 receivers, N = 4, float", "element", "the layer's thickness, in cells",
  "its share of the cells", "over the bare stage")
for _, case in ipairs({ { "tri", 8, "{-0.8,0.8}", "{0.8,0.8}", "'ymin'" },
  { "tet", 2, "{-0.7,0,0.7}", "{0.7,0.1,0.7}", "'ymin','ymax','zmin'" } }) do
  local settings, cells = common.case(case[1], 4, nil, "precision=float"), common.cells(case[1], 4)
  local shot = common.open(common.case(case[1], 4, nil, "precision=float",
    ("pml={thickness=%.17g,sides={'xmin','xmax',%s}}"):format(2 * case[2] / cells, case[5]),
    ("sources={{at=%s,wavelet=ricker{frequency=1}}}"):format(case[3]),
      ("receivers.line={from=%s,to=%s,count=1000}"):format(case[3], case[4])))
  local mesh = shot:report("info").mesh
  local bare, loaded = common.time({ common.open(settings), shot })
  common.row(case[1], case[2], 1.0 - mesh.classes.speed / mesh.elements, loaded / bare)
end
