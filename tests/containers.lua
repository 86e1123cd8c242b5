-- One model in every container. Its speed is linear, so any grid that is placed rightly gives it exactly.
local native = require("native")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local SPEC = [[return { element = "quad", N = 2, units = { length = "m" },
  mesh = { box = { cells = 2, min = { 100, 0 }, max = { 140, 60 } } } }]]
local PLACED = "origin={100,0},spacing={10,20}"

local function info(file, options, ...)
  return wadg.info(SPEC, { ("medium.c=grid{file='%s',%s}"):format(file, options or ""), ... })
end

-- With u = (x, 0), the pressure falls at the rate c^2 at every node that is not on a wall.
local function reads(file, options, ...)
  local worked, solver = pcall(wadg.open, SPEC, { ("medium.c=grid{file='%s',%s}"):format(file, options or ""),
    "initial.u=function(x) return x, 0, 0 end", ... })
  local problem = wadg.try(solver.get, solver, "rhs").stderr
  if not worked or problem ~= "" then
    return tap.ok(false, file, problem)
  end
  local n, rates, nodes, got, wanted = solver:counts(), solver:get("rhs"), solver:get("nodes"), {}, {}
  for i = 0, n.cells * n.nodes - 1 do
    local x, y, z = table.unpack(nodes, n.dimension * i + 1, n.dimension * (i + 1))
    got[i + 1] = math.sqrt(-rates[i // n.nodes * n.nodes * (n.dimension + 1) + i % n.nodes + 1])
    wanted[i + 1] = 1500 + 2 * x + (z and y + 3 * z or 3 * y)
  end
  tap.below(wadg.mismatch(got, wanted), 1e-9, file)
  return (solver:said())
end

local function values(format, between)
  return table.concat(wadg.list(5, function(i)
    return table.concat(wadg.list(4, function(j)
      return string.pack(format, 1500 + 2 * (90 + 10 * i) + 60 * (j - 1))
    end))
  end), between)
end

system.write("v.rsf@", values("<f"))
system.write("v.rsf", 'sfspike\n n1=9 n2=5 o2=0.1 d2=0.01 unit2="km"\nsfwindow\n n1=4 d1=20 in="/gone/v.rsf@"\n')
tap.has(reads("v.rsf"), { "converted to m", "is not there" }, "whose units and whose moved values are told")
system.write("joined.rsf", 'n1=4 d1=20 n2=5 o2=100 d2=10 data_format="xdr_double" in="stdin"\n\f\f\4' .. values(">d"))
reads("joined.rsf")
system.write("wordy.rsf", 'n1=2 n2=2 in="stdin"\n\f\f\4' .. (" n1=9 AB"):rep(2))
tap.equal(table.concat(assert(native.grid({ file = system.path("wordy.rsf") }, 2)).shape, " "), "2 2",
  "values that read like a header's words are values")
for name, order in pairs({ ["little.su"] = "<", ["big.su"] = ">" }) do
  local header = ("\0"):rep(114) .. string.pack(order .. "I2", 4) .. ("\0"):rep(64)
    .. string.pack(order .. "ffff", 20, 0, 10, 100) .. ("\0"):rep(44)
  system.write(name, header .. values(order .. "f", header))
  reads(name)
end
system.write("header.bin", "a header" .. values("<f"))
reads("header.bin", PLACED .. ",shape={5,4},offset=8")
tap.fails(wadg.try(info, "header.bin", PLACED .. ",shape={5,4}"), 2, "offset = 8", "the offset is suggested")
system.write("big.dat", "\0\0\0\80" .. values(">f") .. "\0\0\0\80")
reads("big.dat", PLACED .. ",shape={5,4}")
tap.fails(wadg.try(info, "big.dat", PLACED), 2, { "Fortran records", "shape" }, "records are named")

local rows = wadg.list(20, function(i)
  local x, z = 100 + (i - 1) % 5 * 10, (i - 1) // 5 * 20
  return ("%g %g %g 800 1000"):format(x, z, 1500 + 2 * x + 3 * z)
end)
system.write("tomo.xyz", "100 0 140 60\n10 20\n5 4\n1700 1960 800 800 1000 1000\n" .. table.concat(rows, "\n"))
reads("tomo.xyz")
local report = info("tomo.xyz", nil, "medium.rho=grid{file='tomo.xyz'}")
tap.equal(report.medium.rho[2] .. " " .. report.inputs[2].format, "1000 SPECFEM's tomography", "gives the density too")
local read = report.inputs[1]
tap.equal(("%s %d %d %d %d %d %d"):format(read.key, read.shape[1], read.shape[2], read.from[1], read.to[2],
  read.range[1], read.range[2]), "medium.c 5 4 100 60 1700 1960", "the report has the shape, the extent and the range")
system.write("scattered.csv", "x,z,v\n" .. table.concat(wadg.list(9, function(i)
  return ("%d,%d,1500"):format(i, i * i)
end), "\n"))
tap.fails(wadg.try(info, "scattered.csv"), 2, "do not lie on a grid", "scattered points are refused")

system.write("pandas.csv", "0,1,2\n1500.0,1600.0,1700.0\n1500.0,1600.0,1700.0\n")
system.write("indexed.csv", ",0,1,2\n0,1500.0,1600.0,1700.0\n1,1500.0,1600.0,1700.0\n")
system.write("counted.txt", "2 3\n1500 1600 1700\n1500 1600 1700\n")
for _, name in ipairs({ "pandas.csv", "indexed.csv", "counted.txt" }) do
  local said
  report, said = info(name, "spacing=200")
  tap.equal(table.concat(report.inputs[1].range, " ") .. " " .. tostring(said ~= ""), "1500 1700 true", name)
end
system.write("column.txt", "1500\n1600\n1500\n1600\n")
tap.has(select(2, info("column.txt", "spacing=200")), { "4 by 1", "give shape" }, "one column is pointed out")

system.write("hole.txt", "1500 1500 1500\n1500 0 1500\n1500 1500 -999\n")
local HOLE = "origin={103,3},spacing=20"
tap.fails(wadg.try(info, "hole.txt", HOLE), 2, { "medium.c is 0 at (123, 23)", "2 of", "fill" },
  "a value that no sample would hit is refused by its place")
tap.equal(info("hole.txt", HOLE .. ",fill='nearest'").medium.c[1], 1500, "or filled from its neighbours")
tap.equal(info("hole.txt", HOLE .. ",fill=3000,nodata=1500").medium.c[1], 3000, "or by a number")
tap.has(select(2, info("hole.txt", "origin={140,0},spacing=60")), "needs none of them", "one beyond the mesh is told")

local ieee = ("\0"):rep(3220) .. string.pack(">i2xxi2", 4, 1) .. ("\0"):rep(614) .. values(">f", ("\0"):rep(240))
system.write("lie.sgy", ieee)
tap.has(select(2, info("lie.sgy", PLACED)), { "look like IEEE", 'type = "f32"' }, "IEEE samples that are labelled IBM")
tap.equal(reads("lie.sgy", PLACED .. ",type='f32'"), "", "which the type settles")

for name, content in pairs({ GeoTIFF = "II*\0" .. ("\1"):rep(90),
  ["Git LFS"] = "version https://git-lfs.github.com/1\n",
  xz = "\xfd7zXZ\0" .. ("\1"):rep(90), Surfer = "DSAA\n2 2\n0 1\n0 1\n1 2\n1 2\n1 2\n" }) do
  system.write("foreign.dat", content)
  tap.fails(wadg.try(info, "foreign.dat", PLACED), 2, name, name .. " is named")
end
system.write("mesh.msh", '(1 "meshio 5.3.5")\n(2 2)\n')
tap.fails(wadg.try(wadg.info, SPEC, { "mesh.file=mesh.msh" }), 2, { "ANSYS", "gmsh22" }, "so is meshio's default mesh")
system.write("mesh.msh", "$NOD\n1\n1 0 0 0\n$ENDNOD\n")
tap.fails(wadg.try(wadg.info, SPEC, { "mesh.file=mesh.msh" }), 2, "version 1", "and Gmsh's first format")

local function from_the_north(format, between)
  return table.concat(wadg.list(20, function(i)
    return format(1500 + 2 * (100 + (i - 1) % 5 * 10) + 3 * (60 - (i - 1) // 5 * 20))
  end), between)
end
local CELLS = "ncols 5\nnrows 4\nxllcorner 95\nyllcorner -10\ndx 10\ndy 20\n"
system.write("corner.asc", CELLS .. "NODATA_value -1\n" .. from_the_north(tostring, " "))
tap.equal(reads("corner.asc"), "", "ESRI's first row is the northernmost")
reads("corner.asc", PLACED)
reads("corner.asc", "origin={100,60},spacing={10,-20},axes='yx'")
system.write("centre.txt", "\xef\xbb\xbfNROWS\t4\r\nNCOLS\t5\r\nXLLCENTER 100,0\r\nYLLCENTER 0\r\nDX 10\r\nDY 20\r\n"
  .. from_the_north(tostring, ",0\r\n"))
reads("centre.txt")
system.write("floats.hdr", CELLS .. "byteorder MSBFIRST\n")
system.write("floats.flt", from_the_north(function(value)
  return string.pack(">f", value)
end))
reads("floats.flt")
local SQUARE = "ncols 2\nnrows 2\nxllcorner 50\nyllcorner -50\ncellsize 100\n"
for text, parts in pairs({ [SQUARE .. "1 2\n-9999 4"] = { "nan at (100, 0)", "fill" },
  [SQUARE .. "1 2 3"] = "has 3 values", [SQUARE .. "1 2\n3 x"] = 'bad.asc:7: "x"',
  ["ncols 1\nnrows 1\ncellsize 1\n1"] = "llcorner" }) do
  system.write("bad.asc", text)
  tap.fails(wadg.try(info, "bad.asc"), 2, parts, "an ESRI grid's faults are named")
end
system.write("corner.prj", 'GEOGCS["WGS 84"]')
tap.fails(wadg.try(info, "corner.asc"), 2, "spacing: is missing", "degrees are no coordinates")

if tap.given(system.python_has("h5py, netCDF4, scipy, segyio"), "no h5py, netCDF4, SciPy or segyio") then
  system.must({ system.python, system.root .. "/tests/witness/write_inputs.py" })
  for _, name in ipairs({ "scales.h5", "classic.nc", "classic.nc.gz", "packed.grd", "axes.mat", "axes.npz",
    "points.xyz", "points.xyz.gz", "points.csv" }) do
    reads(name)
  end
  for _, name in ipairs({ "plain.h5", "structure.mat", "plain.npy.gz", "gap.sgy.gz" }) do
    reads(name, PLACED)
  end
  tap.has(reads("records.bin", PLACED .. ",shape={5,4}"), "first 1 records", "whose heading record is told")
  tap.has(reads("gap.sgy", PLACED), "not evenly spaced", "whose gap is told")
  tap.equal(reads("cube.sgy", "origin={100,0,0},spacing={10,10,20}", "element=hex",
    "mesh.box={cells=2,min={100,0,0},max={140,30,60}}"):find("IEEE"), nil, "whose IBM floats draw no warning")
  tap.has(info("axes.npz").inputs[1].summary, '"vp", and not vs', "the arrays that are not used are named")
  tap.equal(info("plain.h5", PLACED .. ",variable='model/rho'").medium.c[2], 1000, "an array can be chosen")
  tap.fails(wadg.try(info, "plain.h5", PLACED .. ",variable='v'"), 2, { "model/rho", "model/vp" }, "from those listed")
  tap.fails(wadg.try(info, "plain.h5"), 2, "spacing: is missing", "a file without coordinates needs a spacing")
  tap.fails(wadg.try(info, "holed.nc", PLACED), 2, "nan at (120, 20)", "NetCDF's fill value is no speed")
  tap.has(select(2, info("axes.npz", "spacing=25")), "10 apart along x", "a spacing against the file's is told")
  for _, name in ipairs({ "plain.h5", "classic.nc", "axes.mat", "axes.npz", "plain.npy.gz" }) do
    system.write("cut-" .. name, system.read(name):sub(1, #system.read(name) // 2))
    tap.fails(wadg.try(info, "cut-" .. name, PLACED), 2, "cut-" .. name, "half of " .. name .. " is refused")
  end

  system.must("rm *.nc *.txt && " .. system.line({ system.python, system.root .. "/tests/witness/write_foreign.py" }))
  for name in system.must("ls *.nc").stdout:gmatch("(%S+)%.nc") do
    local wanted = {}
    for number in system.read(name .. ".txt"):gmatch("%S+") do
      wanted[#wanted + 1] = tonumber(number)
    end
    tap.below(wadg.mismatch(assert(native.grid({ file = system.path(name .. ".nc"), fill = 7 }, 2)).values, wanted),
      1e-7, name .. " is unpacked as netCDF4 does it")
  end
  reads("cluttered.h5")
  reads("cluttered.h5", "variable='model/vp'")
  reads("cluttered.h5", PLACED .. ",variable='best'")
  reads("labelled.h5")
  tap.fails(wadg.try(info, "filtered.h5", PLACED), 2, { "lzf", "gzip" }, "a filter that is missing is named")
  tap.has(reads("upward.grd", nil, "depth=true"), { "points down", "elevations" }, "whose axis counts the other way")
  for _, name in ipairs({ "object.mat", "inner.mat", "opaque.mat", "large.mat" }) do
    reads(name, PLACED)
  end
end

tap.done()
