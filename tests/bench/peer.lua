-- Shots by wadggen, Devito and Deepwave, for the benchmarks that compare them. Each gives {traces, seconds}.
local native = require("native")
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
  system.must("mkdir -p peer")
  for _ = 1, turns do
    local run = system.must({ "env", "OMP_NUM_THREADS=" .. threads, system.python, "-B",
      system.root .. "/tests/bench/" .. name, { ... }, "peer/receivers.csv" })
    seconds = math.min(seconds, tonumber(run.stdout))
  end
  return { traces = wadg.traces("peer"), seconds = seconds }
end

local function write_case(case, choices)
  for key, choice in pairs(choices) do
    case[key] = choice
  end
  return system.write("case.json", encode(case))
end

function peer.devito(case, choices, threads, turns)
  return peer.script("devito_shots.py", threads or 2, turns or 1, write_case(case, choices))
end

function peer.deepwave(case, choices)
  return peer.script("deepwave_shots.py", 1, 1, write_case(case, choices))
end

-- A whole command on one thread, perhaps with a cache of its own. Its traces are read only when they are wanted.
function peer.command(program, spec, settings, cache)
  local words = { "env", cache and "WADG_CACHE=" .. cache or {}, program, "run", system.write("command.lua", spec),
    "--json", "--threads", 1, "--out", "command" }
  for _, setting in ipairs(settings) do
    words[#words + 1] = { "--set", setting }
  end
  system.must("rm -rf command")
  local start = native.seconds()
  local report = system.must(words).json
  return setmetatable({ seconds = native.seconds() - start, report = report }, {
    __index = function(shot)
      shot.traces = wadg.traces("command")
      return shot.traces
    end,
  })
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

-- Hills over it, as settings and for that case.
peer.HILLS = { "mesh.auto.surface=function(x) return 120 * math.sin(x / 400) ^ 2 end", "depth=true", "pml={}" }
peer.hills = { 120, 400, 0.5 }

-- A rough gridded model in 3D: its spec, and its case for the others.
function peer.rough()
  math.randomseed(14)
  local waves = wadg.list(40, function()
    return wadg.noise(4)
  end)
  system.write("rough.bin", table.concat(wadg.list(81 * 81 * 41, function(i)
    local x, y, z, sum = (i - 1) // (81 * 41), (i - 1) // 41 % 81, (i - 1) % 41, 0
    for _, k in ipairs(waves) do
      sum = sum + math.sin(0.4 * (k[1] * x + k[2] * y) + k[3] * z + 3 * k[4])
    end
    return string.pack("<f", (1700 + 55 * z) * (1 + 0.018 * sum))
  end)))
  local SPEC = [[return { element = "tet", N = 4, precision = "float", time = { final = 1.6 }, pml = {},
    mesh = { auto = { min = 0, max = { 2000, 2000, 1000 } } },
    medium = { c = grid { file = "rough.bin", shape = { 81, 81, 41 }, spacing = 25 } },
    sources = { { at = { 500, 600, 200 }, wavelet = ricker { frequency = 4 } } },
    receivers = { line = { from = { 1000, 1400, 200 }, to = { 1800, 1400, 200 }, count = 9 }, interval = 0.004 } }]]
  return SPEC, { kind = "sound", model = system.path("rough.bin"), shape = { 81, 81, 41 }, model_spacing = 25,
    final = 1.6,
    interval = 0.004, frequency = 4, source = { 500, 600, 200 }, receivers = wadg.list(9, function(i)
      return { 900 + 100 * i, 1400, 200 }
    end) }
end

return peer
