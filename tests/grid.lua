-- Velocity grids in each format, and how they are sampled.
local native = require("native")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

-- Four by three values, 10 x + y + 1, as `put` lays them out.
local function value(x, y)
  return 10 * x + y + 1
end

local function laid_out(x_slowest, put, between)
  return table.concat(wadg.list(x_slowest and 4 or 3, function(i)
    return table.concat(wadg.list(x_slowest and 3 or 4, function(j)
      return put(x_slowest and value(i - 1, j - 1) or value(j - 1, i - 1), j)
    end))
  end), between)
end

local function packed(format)
  return function(v)
    return string.pack(format, v)
  end
end

local function npy(code, fortran, shape, data)
  local header = ("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }"):format(code, fortran and "True" or "False",
    shape)
  return "\x93NUMPY\1\0" .. string.pack("<I2", 118) .. header .. (" "):rep(117 - #header) .. "\n" .. data
end

local function segy(endian, code, put, samples, extended)
  local header = ("\0"):rep(3220) .. string.pack(endian .. "i2xxi2", samples or 3, code) .. ("\0"):rep(278)
    .. string.pack(endian .. "i2", extended or 0) .. ("\0"):rep(94 + 3200 * (extended or 0))
  return header .. ("\0"):rep(240) .. laid_out(true, put, ("\0"):rep(240))
end

-- Overwrites bytes, numbered from 1 as the SEG-Y standard does.
local function patched(content, fields)
  for first, bytes in pairs(fields) do
    content = content:sub(1, first - 1) .. bytes .. content:sub(first + #bytes)
  end
  return content
end

-- With 21 further headers in each trace, the file's size also fits 84 plain traces.
local function revision_2(fields, gap, trailer)
  local headers = ("\0"):rep(240) .. ("x"):rep(21 * 240)
  local content = segy(">", 5, packed(">f"), 0):sub(1, 3600) .. (" "):rep(gap or 0) .. headers
    .. laid_out(true, packed(">f"), headers) .. (" "):rep(trailer or 0)
  return patched(patched(content, { [3221] = "\0\3", [3501] = "\2\0", [3507] = "\0\0\0\21" }), fields)
end

local function uncounted(stanza)
  return patched(segy(">", 5, packed(">f"), 3, 2), { [3505] = "\xff\xff", [6801] = stanza })
end

-- A whole number below 256 as an IBM float that is not normalised.
local function ibm(v)
  return string.pack(">I4", 0x43000000 | v << 12)
end

local function text(separator, format)
  return function(v, column)
    return (column > 1 and separator or "") .. (format or "%d"):format(v)
  end
end

local WANTED = "4 3: 1 11 21 31 2 12 22 32 3 13 23 33"
local function read(name, content, options)
  options.file = system.write(name, content)
  local grid, message = native.grid(options, 2)
  return grid and table.concat(grid.shape, " ") .. ": " .. table.concat(grid.values, " ") or message
end

local SHAPE = { 4, 3 }
for _, case in ipairs({
  { "little.bin", laid_out(true, packed("<f")), { shape = SHAPE } },
  { "big.bin", laid_out(false, packed(">d")), { shape = SHAPE, axes = "yx", type = "f64", endian = "big" } },
  { "short.raw", laid_out(true, packed("<i2")), { shape = SHAPE, type = "i16" } },
  { "c.npy", npy("<f4", false, "4, 3", laid_out(true, packed("<f"))), {} },
  { "fortran.npy", npy(">f8", true, "4, 3", laid_out(false, packed(">d"))), {} },
  { "slice.dat", npy("<i8", false, "3, 1, 4", laid_out(false, packed("<i8"))), { axes = "yx" } },
  { "tabs.dat", laid_out(false, text("\t"), "\n"), { axes = "yx" } },
  { "blanks.txt", "# speeds\n" .. laid_out(true, text("   ", "%.1e"), "\r\n"), {} },
  { "european.csv", "\xef\xbb\xbfModel\n\n" .. laid_out(true, text(";", "%d,0"), "\n"), {} },
  { "column.txt", laid_out(true, text("\n"), "\n"), { shape = SHAPE } },
  { "ibm.sgy", segy(">", 1, ibm), {} },
  { "little.SEGY", segy("<", 5, packed("<f"), 3, 2), {} },
  { "integers.sgy", segy(">", 3, packed(">i2")), {} },
  { "lies.sgy", segy(">", 1, packed(">f"), 999), { shape = SHAPE, type = "f32" } },
  { "end-text.sgy", uncounted("((SEG: EndText))"), {} },
  { "ebcdic.sgy", uncounted("\x4d\x4d\xc5\x95\x84\xe3\x85\xa7\xa3\x5d\x5d"), {} },
  { "unassigned.sgy", patched(segy(">", 5, packed(">f")), { [3269] = "junk", [3507] = ("junk"):rep(8) }), {} },
  { "extra-headers.sgy", revision_2({}), {} },
  { "revision-2.1.sgy", revision_2({ [3502] = "\1", [3507] = "\0\21\0\7" }), {} },
  { "revision-2.0-narrow.sgy", revision_2({ [3507] = "\0\21\0\0" }), {} },
  { "long-count.sgy", revision_2({ [3221] = "\0\9", [3269] = "\0\0\0\3" }), {} },
  { "offset.sgy", revision_2({ [3521] = string.pack(">I8", 3700), [3529] = "\0\0\0\2" }, 100, 6400),
    { shape = SHAPE } },
}) do
  tap.equal(read(table.unpack(case)), WANTED, case[1])
end

for _, case in ipairs({
  { "a.bin", laid_out(true, packed("<f")), { shape = { 4, 4 } }, { "a.bin", "48 bytes", "16 values", "64" } },
  { "b.bin", laid_out(true, packed("<f")), {}, "needs shape" },
  { "c.npy", npy("<f4", false, "4, 3", laid_out(true, packed("<f"))), { shape = { 3, 4 } },
    { "holds 4 by 3", "needs 3 by 4" } },
  { "d.npy", npy("<f4", false, "4000000000, 3000000000", "1234"), {}, { "promises", "has 4" } },
  { "e.npy", npy("<c8", false, "1, 1", "12345678"), {}, '"<c8"' },
  { "f.txt", "1 2 3\n4 5\n6 7 8", {}, { "f.txt:2", "2 values" } },
  { "g.txt", "1 2 3\n4 n/a 6", {}, { "g.txt:2", "column 2", '"n/a"' } },
  { "errors.csv", "#DIV/0!,2,3\n4,5,6\n7,8,9", {}, { "errors.csv:1", "#DIV/0!" } },
  { "h.csv", "1,500;2,250\n3,000;4,125", {}, { "h.csv:1", '"1,500"', "thousands" } },
  { "i.sgy", segy(">", 5, packed(">f"), 999), {}, { "999 samples", "give shape" } },
  { "j.sgy", segy(">", 4, packed(">f")), {}, "format 4" },
  { "k.sgy", "short", {}, "too few" },
  { "l.sgy", patched(segy(">", 5, packed(">f")), { [3715] = "\0\3", [3967] = "\0\2" }), {},
    { "trace 2", "2 samples", "the first 3" } },
  { "m.sgy", revision_2({ [3297] = "\2\1\4\3" }), {}, "in pairs" },
}) do
  tap.has(read(table.unpack(case, 1, 3)), case[4], case[1] .. " is refused")
end

-- The grid's values are linear, so the initial pressure must be that plane exactly.
local SPEC = [[return { element = "tri", N = 2, mesh = { box = { cells = 2, min = { 100, -40 }, max = { 160, 0 } } },
  initial = { p = grid { file = "little.bin", shape = { 4, 3 }, origin = { 100, 0 }, spacing = { 20, -20 },
  scale = 2 } } }]]
local solver <close> = wadg.open(SPEC)
tap.near(solver:sample({ 125, -30 })[1], 2 * value(1.25, 1.5), 1e-13,
  "origin, spacing against the axis, scale and interpolation")

local MEDIUM = [[return { element = "tri", N = 1, mesh = { box = { cells = 1, min = 0, max = { 3, 2 } } },
  medium = { c = grid { file = "little.bin", shape = { 4, 3 }, spacing = 1 } } }]]
local report,
  said = wadg.info(MEDIUM, { "medium.c.interpolation=nearest", "mesh.box={cells=1,min={0.6,0.6},max={1.4,1.4}}" })
tap.equal(report.medium.c[1] .. " " .. report.medium.c[2] .. said, "12 12", "the nearest value")
report, said = wadg.info(MEDIUM, { "mesh.box.max={30,20}" })
tap.equal(report.medium.c[2], 33, "outside, the edge value holds")
tap.has(said, { "little.bin", "cells outside", "(0, 0) to (3, 2)" }, "with a warning")
tap.equal(select(2, wadg.info(MEDIUM, { "mesh.box={cells=4,min=0,max={3.9,2.9}}" })), "", "but none within a cell")
tap.fails(wadg.try(wadg.info, MEDIUM, { "medium.c.endian=big" }), 2, { "little.bin", "medium.c is", "at (", "endian" },
  "the wrong byte order shows")
system.write("hole.bin", laid_out(true, function(v)
  return string.pack("<f", v == 12 and 0 / 0 or v)
end))
tap.fails(wadg.try(wadg.info, MEDIUM, { "medium.c.file=hole.bin" }), 2, { "hole.bin", "nan at (" }, "so does a hole")

if not system.corpus then
  tap.skip("no corpus")
  return tap.done()
end

local function statistics(options, dimension)
  local grid, least, greatest, sum = assert(native.grid(options, dimension)), math.huge, -math.huge, 0
  for _, v in ipairs(grid.values) do
    least, greatest, sum = math.min(least, v), math.max(greatest, v), sum + v
  end
  return { shape = table.concat(grid.shape, " "), least, greatest, sum, sum / #grid.values }
end

local MODELS = {
  ["marmousi_vp_151x461_20m.bin"] = { "461 151", { shape = { 461, 151 } } },
  ["marmousi_fteikpy.npy"] = { "1000 300", { axes = "yx" } },
  ["segsalt2d_vp.dat"] = { "256 128", { axes = "yx" } },
  ["avenir3d.bin"] = { "21 21 41", { shape = { 21, 21, 41 }, axes = "yxz", endian = "big" } },
}
for _, row in ipairs(system.corpus_index("models")) do
  local shape, options = table.unpack(MODELS[row.file])
  options.file = row.path
  local got = statistics(options, options.shape and #options.shape or 2)
  local gap = wadg.mismatch({ got[1], got[2], got[4] }, { tonumber(row.min), tonumber(row.max), tonumber(row.mean) })
  tap.ok(got.shape == shape and gap < 1e-6, row.file, got.shape .. " " .. gap)
end
for _, row in ipairs(system.corpus_index("segy")) do
  local got = statistics({ file = row.path }, 2)
  local sum = tonumber(row.notes:match("DIFFERS.* sum (%S+);") or row.sum_float64) -- where segyio itself misreads
  local close = math.abs(got[1] - row.min) + math.abs(got[2] - row.max) + math.abs(got[3] - sum) <= 1e-8 * (
    row.max - row.min + math.abs(sum))
  tap.ok(got.shape == row.traces .. " " .. row.samples and close, row.file, got.shape .. " " .. table.concat(got, " "))
end
tap.equal(statistics({ file = system.corpus .. "/segy/segyio_f3.sgy" }, 3).shape, "23 18 75",
  "a cube's shape comes from its line numbers")

tap.done()
