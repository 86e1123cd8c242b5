-- Observed data as other programs write them. The SEG-Y is packed here, byte by byte, from the traces of a run, so
-- data that are read rightly have no misfit.
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

system.write("c.txt", "2000 2000\n2000 2000\n")
local X = 6100000
local SPEC = system.write("shot.lua", ([[local X = %d
return { element = "quad", N = 3, depth = true, time = { method = "leapfrog", final = 0.8 },
  mesh = { box = { cells = { 32, 6 }, min = { X, 0 }, max = { X + 3200, 600 } } },
  medium = { c = grid { file = "c.txt", spacing = 3200, origin = { X, 0 } } },
  sources = { { at = { X + 300, 220 }, wavelet = ricker { frequency = 4 } } },
  receivers = { at = { { X + 600, 150 }, { X + 800.4, 150 }, { X + 3100, 150 }, { X + 1000, 150 } }, interval = 0.002 }
}]]):format(X))
local PLACES = { 600, 800.4, 3100, 1000 }
wadg.run(SPEC, { out = system.path("measured") })
local traces = wadg.traces("measured")

local function half_energy(r)
  local sum = 0
  for _, value in ipairs(traces[r]) do
    sum = sum + value ^ 2 * 0.002 / 2
  end
  return sum
end

local function ieee(value)
  return string.pack(">f", value)
end

local function ibm(value)
  local power = math.abs(value) > 1e-30 and math.floor(math.log(math.abs(value), 16)) + 1
  return string.pack(">I4", not power and 0
    or (value < 0 and 1 << 31 or 0) | power + 64 << 24 | math.floor(math.abs(value) / 16.0 ^ power * 2 ^ 24))
end

local function fields(size, values)
  local text = ("\0"):rep(size)
  for byte, value in pairs(values) do
    local packed = string.pack(type(value) == "table" and ">i2" or ">i4", type(value) == "table" and value[1] or value)
    text = text:sub(1, byte - 1) .. packed .. text:sub(byte + #packed)
  end
  return text
end

-- `how` may have the format's code, a function that packs a sample, one that edits a header, and traces to zero.
local function gradient(how, ...)
  local file = fields(3600, { [3217] = { 2000 }, [3221] = { #traces.times }, [3225] = { how.code or 5 } })
  for r, x in ipairs(PLACES) do
    local header = { [9] = 1, [29] = { 1 }, [41] = -1500, [49] = 2200, [69] = { -10 }, [71] = { -100 },
      [73] = 100 * (X + 300), [81] = math.floor(100 * (X + x) + 0.5) }
    if how.edit then
      how.edit(header, r)
    end
    file = file .. fields(240, header) .. table.concat(wadg.list(#traces.times, function(s)
      return (how.pack or ieee)(how.zero == r and 0 or traces[r][s])
    end))
  end
  system.write("data.sgy", file)
  local report, said = wadg.command("gradient", SPEC, { "observed.file=data.sgy", ... })
  return report.misfit / half_energy(1), said:gsub("read c.txt[^\n]*", ""), report
end

local function agrees(name, parts, how, ...)
  local misfit, said = gradient(how, ...)
  tap.below(misfit, 1e-10, name)
  if parts then
    tap.has(said, parts, "which is told")
  else
    tap.ok(not said:find("data.sgy"), "without a word", said)
  end
end

agrees("IEEE floats far from the origin", nil, {})
agrees("IBM floats", nil, { code = 1, pack = ibm })
tap.has(select(2, gradient({ code = 1 })), { "look like IEEE", "observed.type" }, "IEEE under IBM's code is named")
tap.has(select(2, gradient({ pack = ibm })), "look like IBM", "and IBM under IEEE's")
agrees("the type settles it", nil, { code = 1 }, "observed.type=f32")
tap.fails(wadg.try(gradient, { code = 0 }), 2, { "format is 0", "observed.type" }, "another code is named")

agrees("depths as positive numbers", { "byte 41, as a depth", "byte 45, as a depth" }, { edit = function(header)
  header[41], header[45], header[49] = 1500, 2200, 0
end })
tap.fails(wadg.try(gradient, { edit = function(header)
  header[49] = 2300
end }), 2, { "source at (6100300, 220)", "(6100300, 230)" }, "a refusal shows the source that was found")
tap.fails(wadg.try(gradient, { edit = function(header, r)
  header[81] = header[81] + (r == 2 and 2 or 0)
end }), 2, { '"r2" at (6100800.4, 150)', "trace 2", "(6100800.42, 150)" }, "and the receiver, to the header's rounding")
local function rounded_to(step, numbered)
  return { edit = function(header, r)
    header[71], header[13] = { step }, numbered and r or 0
    header[73], header[81] = math.floor(header[73] / 100 / step + 0.5), math.floor(header[81] / 100 / step + 0.5)
  end }
end
agrees("whole metres", nil, rounded_to(1))
tap.fails(wadg.try(gradient, rounded_to(300)), 2, "too coarse", "a rounding near the receivers' spacing is refused")
agrees("unless the traces are numbered", "byte 13", rounded_to(300, true))

local function kill(wipes)
  return { zero = 2, edit = function(header, r)
    for _, byte in ipairs(r == 2 and wipes and { 41, 49, 73, 81 } or {}) do
      header[byte] = 0
    end
    header[29] = { r == 2 and 2 or 1 }
  end }
end
agrees("a dead trace is left out", "1 of the 4 traces are dead", kill(false))
tap.below(math.abs(string.unpack("<d", system.read("out/gradient_c.npy"), 129)) / half_energy(1), 1e-8,
  "of the gradient too")
agrees("also with its positions wiped", "dead", kill(true))
local misfit, said = gradient({ zero = 2 })
tap.near(misfit, half_energy(2) / half_energy(1), 1e-5, "a trace of zeros is data")
tap.has(said, { '"r2" is all zeros', 'observed.zeros = "dead"' }, "with a warning")
agrees("and a way to leave it out", "1 of the 4 traces are dead", { zero = 2 }, "observed.zeros=dead")
agrees("also as the nearest", "1 of the 4 traces are dead", { zero = 1 }, "observed.zeros=dead")
tap.equal(select(2, gradient({ zero = 2 }, "observed.zeros=data")):find("zeros"), nil, "or to keep it")
agrees("one that the wave has not reached is data", nil, { zero = 3 }, "observed.zeros=dead")

local function from_folder(setting)
  return wadg.try(wadg.command, "gradient", SPEC, { "observed.folder=measured", setting })
end
tap.fails(from_folder(("receivers.at.1={%d,150}"):format(X + 601)), 2,
  "has receiver 1 at (6100600, 150), but the spec has it at (6100601, 150)",
  "a folder's positions are compared as closely")
tap.equal(from_folder(("receivers.at.1={%d,150.01}"):format(X + 600)).status, 0, "but for a hair")
tap.fails(from_folder(("sources.1.at={%d,220}"):format(X + 305)), 2, "source 1", "and so are its sources")

tap.done()
