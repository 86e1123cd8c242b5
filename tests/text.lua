-- Station lists and specs read the same however they were saved, or the message names the cause.
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

-- The pressure is x + 100 y, so the first sample gives each position away.
local SPEC = [[return { element = "tri", N = 1, mesh = { box = { cells = 1, min = -9, max = 9 } }, time = { steps = 0 },
  initial = { p = function(x, y) return x + 100 * y end }, receivers = { file = "stations.csv" } }]]

local function read(content)
  system.write("stations.csv", content)
  wadg.run(SPEC)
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
  ["no header"] = PLAIN:gsub("^.-\n", ""),
  ["quotes and an empty first column"] = ',"name","x","y"\n,"Ås","1,5","−2"\n,"B 2","0,25","3"\n',
}) do
  tap.equal(read(content), "time,Ås,B 2 -198.5 300.25", name)
end
tap.equal(read("1,2\n3,4\n"), "time,r1,r2 201 403", "whole numbers between commas are two columns")
tap.equal(read('name,x,y\n"=a,""b""",1,2\n'), [[time,"'=a,""b""" 201]], "a name stays text on the way out")

for _, case in ipairs({
  { "name,x,y\na,1,2\nb,1,two\n", { "stations.csv:3", "column 3", '"two"' } },
  { "name,x,y\na,1,two\nb,1,2\n", { "stations.csv:2", '"two"' } },
  { "name,x,y\na,1,2\nb,1\n", { "stations.csv:3", "column 3 is empty" } },
  { "name,x,y\na,1,5,2\n", { "stations.csv:2", "4 columns" } },
  { "7,1,2\n8,3,4\n", { "stations.csv:1", "add a header row" } },
  { "x,y,z\n1,0,2\n3,0,4\n", "three coordinates" },
  { "x;y\n1.234,5;2\n", { '"1.234,5"', "thousands" } },
  { "name,x,y\nfar,100,2\n", { "stations.csv", '"far" at (100, 2)' } },
  { "name,x,y\n", "no row of numbers" },
  { "PK\3\4\0\0\0\0x", "binary file" },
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

tap.done()
