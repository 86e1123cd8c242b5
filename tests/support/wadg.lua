-- The library, with its errors raised and its reports decoded.
local native = require("native")
local system = require("tests.support.system")

local wadg = {}

local function check(result, message, status)
  return result or error(setmetatable({ stderr = message, status = status }, {
    __tostring = function()
      return message
    end,
  }), 0)
end

local Solver = {}

function Solver.__index(_, name)
  return Solver[name] or function(solver, ...)
    return check(solver.native[name](solver.native, ...))
  end
end

function Solver:__close()
  getmetatable(self.native).__close(self.native)
end

function Solver:report(name)
  return native.json(self:command(name))
end

function Solver:energy()
  return self:get("energy")[1]
end

-- {dimension, cells, nodes, points}
function Solver:counts()
  local sizes = self:sizes()
  return { dimension = sizes[1] // 1 | 0, cells = sizes[2] | 0, nodes = sizes[3] | 0, points = sizes[4] | 0 }
end

-- `spec` is a path or Lua source. The list part of `settings` is KEY=VALUE; the rest are options.
function wadg.open(spec, settings)
  local solver = setmetatable({ native = native.solver() }, Solver)
  solver:option("out", system.path("out"))
  solver:option("threads", "1")
  for key, setting in pairs(settings or {}) do
    if type(key) == "string" then
      solver:option(key, tostring(setting))
    end
  end
  for _, setting in ipairs(settings or {}) do
    solver:option("set", setting)
  end
  solver:load(spec:find("return") and system.write("spec.lua", spec) or spec)
  return solver
end

-- The command's report, and what it said on the way.
function wadg.command(name, spec, settings)
  local solver <close> = wadg.open(spec, settings)
  return solver:report(name), (solver:said())
end

function wadg.run(spec, settings)
  return wadg.command("run", spec, settings)
end

function wadg.info(spec, settings)
  return wadg.command("info", spec, settings)
end

-- Calls a function, and returns {status, stderr} as a process would.
function wadg.try(action, ...)
  local worked, problem = pcall(action, ...)
  return worked and { status = 0, stderr = "" } or type(problem) == "table" and problem or error(problem, 0)
end

function wadg.has_opencl()
  local solver <close> = native.solver()
  return #native.json(solver:command("devices")).devices > 1
end

-- receivers.csv, as {names, times, [column] = values}.
function wadg.traces(folder)
  local traces = { times = {} }
  for line in system.read((folder or "out") .. "/receivers.csv"):gmatch("[^\n]+") do
    local column = 0
    for cell in traces.header and line:gmatch("[^,]+") or function() end do
      traces[column] = traces[column] or column == 0 and traces.times or {}
      table.insert(traces[column], (assert(tonumber(cell), cell)))
      column = column + 1
    end
    traces.header = traces.header or line
  end
  return traces
end

-- The largest difference between two lists, over the largest entry of the second.
function wadg.mismatch(got, wanted)
  local gap, size = #got == #wanted and 0 or math.huge, 0
  for i = 1, math.min(#got, #wanted) do
    local difference = math.abs(got[i] - wanted[i])
    gap, size = math.max(gap, difference == difference and difference or math.huge), math.max(size, math.abs(wanted[i]))
  end
  return size > 0 and gap / size or math.huge -- 0 / 0 would slip through math.max
end

function wadg.traces_mismatch(got, wanted)
  local worst = #got == #wanted and #got > 0 and 0 or math.huge
  for column = 1, math.min(#got, #wanted) do
    worst = math.max(worst, wadg.mismatch(got[column], wanted[column]))
  end
  return worst
end

function wadg.list(count, entry)
  local list = {}
  for i = 1, count do
    list[i] = entry(i)
  end
  return list
end

function wadg.noise(count)
  return wadg.list(count, function()
    return 2 * math.random() - 1
  end)
end

-- Pins every option, so that `check` tries one variant. `choices` come last, and so win.
function wadg.pin(choices)
  return "variant=fusion=fused,prefetch=on,accumulators=12,unroll=128,inline=32,order=hilbert,constant_media=skip,"
    .. choices
end

return wadg
