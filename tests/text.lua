-- Station lists and specs read the same however they were saved, or the message names the cause.
local native = require("native")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

-- The pressure is x + 100 y, so the first sample gives each position away.
local SPEC = [[return { element = "tri", N = 1, mesh = { box = { cells = 1, min = -9, max = 9 } }, time = { steps = 0 },
  initial = { p = function(x, y) return x + 100 * y end }, receivers = { file = "stations.csv" } }]]

local said

local function read(content, ...)
  system.write("stations.csv", content)
  said = select(2, wadg.run(SPEC, { ... }))
  local traces = wadg.traces()
  return traces.header .. (" %.6g"):rep(#traces):format(table.unpack(wadg.list(#traces, function(i)
    return traces[i][1]
  end)))
end

local function wide(text, format, mark)
  return (mark and string.pack(format, 0xfeff) or "") .. text:gsub(utf8.charpattern, function(character)
    return string.pack(format, utf8.codepoint(character))
  end)
end

local PLAIN = "name,x,y\nÅs,1.5,-2\nB 2,0.25,3\n"
for name, content in pairs({
  plain = PLAIN,
  ["a byte-order mark"] = "\xef\xbb\xbf" .. PLAIN,
  ["UTF-16"] = wide(PLAIN, "<I2", true),
  ["big-endian UTF-16 without a mark"] = wide(PLAIN, ">I2"),
  ["UTF-32"] = wide(PLAIN, "<I4", true),
  ["Windows-1252"] = PLAIN:gsub("Å", "\xc5"),
  CRLF = PLAIN:gsub("\n", "\r\n"),
  CR = PLAIN:gsub("\n", "\r"),
  ["semicolons and decimal commas"] = PLAIN:gsub(",", ";"):gsub("%.", ","),
  tabs = PLAIN:gsub(",", "\t"),
  ["a title and blank rows"] = "Survey 12, 2024\n\n" .. PLAIN:gsub("\n", "\n,,\n"),
  ["other headings, in another order"] = "Depth (m), Note, X [m], STATION\n-2, a, 1.5, Ås\n3, , 0.25, B 2",
  ["headings in a comment"] = "# made by hand\n# name receiver_y (m) receiver_x (m)\nÅs,-2,1.5\nB 2,3,0.25\n",
  ["a count"] = "2\n" .. PLAIN,
  ["a row of units"] = PLAIN:gsub("\n", "\n,m,m\n", 1),
  ["pandas' index"] = ",name,x,y\n4,Ås,1.5,-2\n9,B 2,0.25,3\n",
  ["pandas' index of names"] = PLAIN:gsub("^name", ""),
  ["R's write.table"] = '"name" "x" "y"\n"1" "Ås" 1.5 -2\n"2" "B 2" 0.25 3\n',
  ["SPECFEM's STATIONS"] = 'Ås AA 1.5 -2 0.0 0.0\n"B 2" AA 0.25 3 0.0 0.0\n',
  ["elevation and burial"] = "name,x,elevation,burial\nÅs,1.5,1,3\nB 2,0.25,3,0\n",
  ["no header"] = PLAIN:gsub("^.-\n", ""),
  ["quotes and an empty first column"] = ',"name","x","y"\n,"Ås","1,5","−2"\n,"B 2","0,25","3"\n',
}) do
  tap.equal(read(content), "time,Ås,B 2 -198.5 300.25", name)
end
tap.equal(read("1,2\n3,4\n"), "time,r1,r2 201 403", "whole numbers between commas are two columns")
tap.equal(read('name,x,y\n"=a,""b""",1,2\n'), [[time,"'=a,""b""" 201]], "a name stays text on the way out")

for _, case in ipairs({
  { "a,b\n1,2\n", "time,r1 201", '"a" as x, "b" as y' },
  { "x,y,gain\n1,2,3\n", "time,r1 201", "not used: gain" },
  { "x,y,x_error\n1,2,3\n", "time,r1 201", "not used: x_error" },
  { ",0,1\n0,1.0,2.0\n", "time,r1 201", "index" },
  { "Line one\nx y\n1 2\n", "time,r1 201", '"Line one" is taken as a title' },
  { "x,elevation,depth\n1,5,3\n", "time,r1 201", '"depth" below its "elevation"' },
  { "x,elevation,burial\n1,1,3\n", "time,r1 201", "pointing down", "depth=true" },
  { "x (km),y (km)\n1,2\n", "time,r1 201", "taken as they stand" },
  { "x_km,y [cm]\n0.001,200\n", "time,r1 201", "converted to m", "units.length=m" },
  { "name,x,y\nA,1,2\nA,1,2\ntime,1,2\n", "time,A,A_2,time_3 201 201 201", "repeat a name" },
}) do
  tap.equal(read(case[1], table.unpack(case, 4)), case[2], case[1]:gsub("%c", " "))
  tap.has(said, case[3], "is told")
end
local SPACE = { "element=tet", "initial.p=function(x, y, z) return x + 10 * y + 100 * z end" }
tap.equal(read("station network y x elevation burial\nS1 AA 2 1 5 3\n", table.unpack(SPACE)), "time,S1 221",
  "under headings, a burial counts from the elevation")
tap.equal(read("S1 AA 2 1 5 3\n", table.unpack(SPACE)), "time,S1 621",
  "in 3D, STATIONS has y before x, and a burial below the mesh's top")
tap.has(said, "the elevation is not used", "as in SPECFEM3D")
tap.has(said, 'read ' .. system.path("stations.csv") .. " as SPECFEM's STATIONS: 1 receiver", "a run says what it read")

for _, case in ipairs({
  { "A,1,\nB,2,4\n", { "stations.csv:1", "column 3 is empty" } },
  { "A,n/a,n/a\nB,2,4\n", { "stations.csv:1", '"n/a"' } },
  { "name x y\nA\nB 2 4\n", { "stations.csv:2", "column 2 is empty" } },
  { "3\n1 2\n3 4\n", "2 rows follow" },
  { "0,1\n1.0,2.0\n", "pandas" },
  { "station,lat,lon\nA,1,2\n", { '"lat" is an angle', "Project" } },
  { "depth,offset\n1,2\n", '"depth" stands where x would' },
  { "x,x,y\n1,2,3\n", "mean the same" },
  { "name,x,y\na,1,2\nb,1,two\n", { "stations.csv:3", "column 3", '"two"' } },
  { "name,x,y\na,1,two\nb,1,2\n", { "stations.csv:2", '"two"' } },
  { "name,x,y\na,1,2\nb,1\n", { "stations.csv:3", "column 3 is empty" } },
  { "name,x,y\na,1,5,2\n", { "stations.csv:2", "4 columns" } },
  { "7,1,2\n8,3,4\n", { "stations.csv:1", "add a header row" } },
  { "x,y,z\n1,0,2\n3,0,4\n", "three coordinates" },
  { "x;y\n1.234,5;2\n", { '"1.234,5"', "thousands" } },
  { "name,x,y\nfar,100,2\n", { "stations.csv", '"far" at (100, 2)' } },
  { "name,x,y\n", "no row of numbers" },
  { "PK\3\4\0\0\0\0x", "Excel" },
  { "1,2\n\0\0x", "binary file" },
}) do
  tap.fails(wadg.try(read, case[1]), 2, case[2], "refused: " .. case[1]:gsub("%c", " "))
end

local source =
  "#!/usr/bin/env wadggen\n-- Vitesse élevée\nreturn { element = 'tri', N = 1,\n mesh = { box = { cells = 3 } } }\n"
for name, content in pairs({ ["a byte-order mark"] = "\xef\xbb\xbf" .. source,
  ["UTF-16"] = wide(source:gsub("\n", "\r\n"), "<I2", true) }) do
  tap.equal(wadg.info(system.write("saved.lua", content)).mesh.elements, 18, "a spec with " .. name)
end

system.write("uneven.csv", "0,1\n0.1,2\n0.3,1\n0.4,0\n")
tap.fails(wadg.try(wadg.info, SPEC, { "receivers=nil", "sources={{at={0,0},wavelet=sampled{file='uneven.csv'}}}" }), 2,
  { "uneven.csv:2", "rise evenly" }, "a wavelet with a missing row")

local function wavelet(content, options, ...)
  system.write("w.txt", content)
  local report, messages = wadg.info(SPEC, { "receivers=nil",
    ("sources={{at={0,0},wavelet=sampled{file='w.txt',%s}}}"):format(options or ""), ... })
  return report.inputs[1], messages
end
tap.near(wavelet("0.0000 0\n0.0003 1\n0.0007 2\n0.0010 1\n0.0013 0\n0.0017 0\n").interval, 1 / 3000, 1e-12,
  "times that are even to their printed precision")
local EARLY = "-0.15 0\n-0.05 1\n0.05 1\n0.15 0\n"
tap.has(select(2, wavelet(EARLY)), { "50% of its energy", "delay = 0.15" }, "a wavelet that begins before the run")
tap.equal(select(2, wavelet(EARLY, "delay=0.15")), "", "unless it is delayed")
tap.has(select(2, wadg.info(SPEC, { "receivers=nil", "time.final=99",
  "sources={{at={0,0},wavelet=ricker{frequency=0.01,delay=0}}}" })),
  "100% of its peak when the run starts", "or one that is a function")
local MILLISECONDS = "time (ms),amplitude\n0,0\n10,1\n20,0\n"
local span, messages = wavelet(MILLISECONDS)
tap.has(span.span[2] .. " " .. messages, { "0.02 ", "converted to s" }, "milliseconds are converted, with a word")
tap.equal(wavelet(MILLISECONDS, nil, "units.time=ms").span[2], 20, "but not in a spec that is in milliseconds")

local SHOT = { "mesh.box.cells=4", "time={final=8}", "initial=nil", "receivers={at={{3,1}},interval=0.5}" }
system.write("sources.csv", "x,y,delay,amplitude\n1,2,0,3\n-2,0.5,1.5,-1\n")
wadg.run(SPEC, { "sources={file='sources.csv',wavelet=ricker{frequency=0.3},amplitude=2}", table.unpack(SHOT) })
local from_table = wadg.traces()
wadg.run(SPEC, { "sources={{at={1,2},wavelet=ricker{frequency=0.3},amplitude=6},"
  .. "{at={-2,0.5},wavelet=ricker{frequency=0.3,delay=6.5},amplitude=-2}}", table.unpack(SHOT) })
tap.below(wadg.traces_mismatch(from_table, wadg.traces()), 1e-12, "sources from a table, with delays and amplitudes")

do -- Traces are written by a printer of our own, which must agree with the C library's.
  math.randomseed(3)
  local wrong = {}
  for i = 1, 60000 do
    local digits = ({ 9, 15, 17 })[i % 3 + 1]
    local number = i <= 30 and ({ 0.0, -0.0, 0.5, 1e-5, 9.9999999995, 1e17, 1e-300, 5e-324, 1 / 0, 1e9 })[(i + 2) // 3]
      or i % 7 == 0 and math.random(-10 ^ 10 // 1, 10 ^ 10 // 1) / 2 ^ math.random(0, 12) -- ties among them
      or i % 7 == 1 and 10.0 ^ math.random(-30, 30) * (1 + math.random(-9, 9) * 10 ^ -math.random(8, 16))
      or (math.random() - 0.5) * 10 ^ math.random(-110, 110)
    local wanted = ("%." .. digits .. "g"):format(number)
    wrong[#wrong + 1] = native.csv_number(number, digits) ~= wanted and wanted or nil
  end
  tap.equal(table.concat(wrong, " ", 1, math.min(#wrong, 5)), "", "numbers are printed as printf does")
end

tap.done()
