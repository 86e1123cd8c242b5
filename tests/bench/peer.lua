-- Shots by wadggen and by Devito, for the benchmarks that compare them. Each gives {traces, seconds}.
local system = require("tests.support.system")
local wadg = require("tests.support.wadg")

local peer = {}

local function encode(item)
  if type(item) ~= "table" then
    return type(item) == "string" and ("%q"):format(item) or ("%.17g"):format(item)
  end
  local parts = {}
  for key, each in pairs(item) do
    table.insert(parts, (type(key) == "string" and encode(key) .. ":" or "") .. encode(each))
  end
  return (item[1] and "[%s]" or "{%s}"):format(table.concat(parts, ","))
end

function peer.is_here()
  return system.corpus and system.python_has("devito") and system.has_program("gmsh")
end

-- The words after the script's name are its own. The least of some turns counts.
function peer.script(name, threads, turns, ...)
  local seconds = math.huge
  system.must("mkdir -p devito")
  for _ = 1, turns do
    local run = system.must({ "env", "OMP_NUM_THREADS=" .. threads, system.python,
      system.root .. "/tests/bench/" .. name, { ... }, "devito/receivers.csv" })
    seconds = math.min(seconds, tonumber(run.stdout))
  end
  return { traces = wadg.traces("devito"), seconds = seconds }
end

function peer.devito(case, choices, threads, turns)
  for key, choice in pairs(choices) do
    case[key] = choice
  end
  return peer.script("devito_shots.py", threads or 2, turns or 1, system.write("case.json", encode(case)))
end

function peer.own(spec, settings, threads, turns)
  local best
  for _ = 1, turns or 1 do
    local report = wadg.run(spec, { threads = threads or 2, table.unpack(settings) })
    best = best and best.seconds.stepping < report.seconds.stepping and best or report
  end
  return { traces = wadg.traces(), seconds = best.seconds.stepping, report = best }
end

-- The L2 norm of the difference over all traces, in percent.
function peer.misfit(shot, converged)
  local gap, size = 0, 0
  for column, wanted in ipairs(converged) do
    for i, value in ipairs(wanted) do
      gap, size = gap + (shot.traces[column][i] - value) ^ 2, size + value ^ 2
    end
  end
  return 100 * math.sqrt(gap / size)
end

peer.marmousi_model = (system.corpus or "") .. "/models/marmousi_vp_151x461_20m.bin"
peer.marmousi = ([[return { element = "tri", N = 4, precision = "float", time = { final = 2.5 }, pml = {},
  mesh = { auto = { min = 0, max = { 9200, 3000 } } },
  medium = { c = grid { file = %q, shape = { 461, 151 }, spacing = 20, scale = 1000 } },
  sources = { { at = { 4600, 200 }, wavelet = ricker { frequency = 5 } } },
  receivers = { line = { from = { 600, 200 }, to = { 4200, 200 }, count = 19 }, interval = 0.004 } }]]):format(
  peer.marmousi_model)

-- The same shot for devito_shots.py.
function peer.marmousi_case(depth)
  return { kind = "sound", model = peer.marmousi_model, shape = { 461, 151 }, model_spacing = 20, scale = 1000,
    final = 2.5, interval = 0.004, frequency = 5, source = { 4600, depth }, receivers = wadg.list(19, function(i)
      return { 400 + 200 * i, depth }
    end) }
end

return peer
