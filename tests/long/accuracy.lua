-- Automatic meshes give the accuracy that was asked, against closed forms. `make sweep` draws many more shots.
local green = require("tests.support.green")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local has_gmsh = tap.given(system.has_program("gmsh"), "no Gmsh, so no simplices")
local elements = { "quad", has_gmsh and "tri" or nil }

-- A gun and a streamer, 4 and 6 m under the surface of a sea whose waves are 150 m long.
local SEA = [[return { element = "quad", N = 4, precision = "float", depth = true, time = { final = 0.9 },
  mesh = { auto = { min = 0, max = { 1000, 400 } } }, medium = { c = 1500, rho = 1000 },
  pml = { sides = { "xmin", "xmax", "ymax" } }, sources = { { at = { 100, 4 }, wavelet = ricker { frequency = 10 } } },
  receivers = { at = { { 112, 6 }, { 250, 6 }, { 900, 6 } }, interval = 0.005 } }]]

local function sea_error(traces, offsets)
  local worst = 0
  for column, offset in ipairs(offsets or { 12, 150, 800 }) do
    worst = math.max(worst, green.error(traces, column, function(t)
      return green.pressure(2, 10, 1500, 1000, math.sqrt(offset ^ 2 + 2 ^ 2), t)
        - green.pressure(2, 10, 1500, 1000, math.sqrt(offset ^ 2 + 10 ^ 2), t)
    end))
  end
  return worst
end

for _, element in ipairs(elements) do
  local costs = {}
  for _, accuracy in ipairs({ 0.05, 0.01, 0.002 }) do
    local report, said = wadg.run(SEA, { "element=" .. element, "accuracy=" .. accuracy })
    tap.below(sea_error(wadg.traces()), accuracy, ("%s: a shallow gun is within %g"):format(element, accuracy))
    tap.ok(not said:find("accuracy") and report.predicted_error < 1.5 * accuracy, "as predicted", said)
    table.insert(costs, report.node_updates)
  end
  tap.below(costs[1] / costs[3], 1 / 3, element .. ": less accuracy costs less")
end
tap.fails(wadg.try(wadg.info, SEA, { "accuracy=5" }), 2, { "accuracy", "5" }, "5 is no accuracy")

-- On a box there is no refinement to help a source whose window two interfaces cut to a quarter.
wadg.run(SEA, { "element=tri", "N=6", "mesh={box={cells={36,16},min={-80,0},max={1000,480}}}", "time.method=leapfrog",
  "pml={thickness=90,reflection=1e-12}", "medium.rho=function(x, y) return x < 100 and y < 240 and 1000 or 1003 end",
  "sources.1.at={99,239}", "receivers.at={{400,239}}" })
tap.below(green.error(wadg.traces(), 1, function(t)
  return green.pressure(2, 10, 1500, 1000, 301, t)
end), 0.01, "a source in the corner of its material")

-- Between two free sides, with the source in one corner and the receiver in the next.
wadg.run(SEA, { "element=tri", "mesh.auto.max={1050,600}", "time.final=1.1", "pml.sides={'xmax','ymax'}",
  "sources.1.at={52.88,32.097}", "receivers.at={{990,5.7267},{180,13.699},{450,4.6924}}" })
tap.below(green.error(wadg.traces(), 1, function(t)
  local sum = 0
  for _, by in ipairs({ { 1, 1 }, { 1, -1 }, { -1, 1 }, { -1, -1 } }) do
    local distance = math.sqrt((990 - by[1] * 52.88) ^ 2 + (5.7267 - by[2] * 32.097) ^ 2)
    sum = sum + by[1] * by[2] * green.pressure(2, 10, 1500, 1000, distance, t)
  end
  return sum
end), 0.01, "triangles in corners are no worse than the rest")

-- Guns at 20 Hz on cubes, heard 37.5 m away and at the far end: N, the sea, the gun's x and depth, and theirs.
for _, case in ipairs({
  { "a row of quadrilaterals carries no spurious wave", 4, { 537.3, 300 }, { 62.2, 2.5 }, 6.6 },
  { "nor does one of hexahedra", 5, { 300, 112.5, 112.5 }, { 46.7, 5.7 }, 5 },
  { "a layer that the carving reaches into does not echo", 7, { 963.85, 300 }, { 41.8, 3.16 }, 3.8 },
}) do
  local name, order, size, gun, depth = table.unpack(case)
  local d, across, far = #size, #size == 3 and "56.25," or "", size[1] - 1.5 * 75
  if d == 2 or not system.sanitized then
    wadg.run(SEA, { "element=" .. (d == 2 and "quad" or "hex"), "N=" .. order, "time.final=" .. size[1] / 1500 + 0.25,
      "mesh.auto.max={" .. table.concat(size, ",") .. "}",
      "pml.sides={'xmin','xmax','ymax'" .. (d == 3 and ",'ymin','zmax'}" or "}"),
      ("sources={{at={%g,%s%g},wavelet=ricker{frequency=20}}}"):format(gun[1], across, gun[2]),
      ("receivers={at={{%g,%s%g},{%g,%s%g}},interval=0.003}"):format(gun[1] + 37.5, across, depth, gun[1] + far, across,
        depth) })
    local worst = 0
    for column, offset in ipairs({ 37.5, far }) do
      worst = math.max(worst, green.error(wadg.traces(), column, function(t)
        return green.pressure(d, 20, 1500, 1000, math.sqrt(offset ^ 2 + (gun[2] - depth) ^ 2), t)
          - green.pressure(d, 20, 1500, 1000, math.sqrt(offset ^ 2 + (gun[2] + depth) ^ 2), t)
      end))
    end
    tap.below(worst, 0.01, name)
  end
end

wadg.run(SEA, { "shots={{sources={{at={100,4}}}},{sources={{at={888,4}}}}}" })
tap.below(sea_error(wadg.traces("out/shot_0002"), { 776, 638, 12 }), 0.01, "so is a survey's second shot")
system.must("rm -rf out")

-- A rigid room rings for 200 periods. Its modes give the traces once the source has ended.
local ROOM = [[return { element = "quad", N = 4, precision = "float", boundary = { default = "rigid" },
  mesh = { auto = { min = 0, max = { 2.5, 2 } } }, time = { final = 200 },
  sources = { { at = { 0.65, 0.55 }, wavelet = ricker { frequency = 1 } } },
  receivers = { at = { { 1.85, 1.45 } }, interval = 0.1 } }]]
local function room_pressure(t)
  local sum = 0
  for i = 0, 20 do
    for j = 0, 16 do
      local x, y = math.pi * i / 2.5, math.pi * j / 2
      local f = math.sqrt(x * x + y * y) / (2 * math.pi)
      sum = sum + 2 / math.sqrt(math.pi) * f * f * math.exp(-f * f) * (i > 0 and 2 or 1) * (j > 0 and 2 or 1) / 5
        * math.cos(0.65 * x) * math.cos(0.55 * y) * math.cos(1.85 * x) * math.cos(1.45 * y)
        * math.cos(2 * math.pi * f * (t - 1.5))
    end
  end
  return t > 3.5 and sum or nil
end
for _, element in ipairs(elements) do
  wadg.run(ROOM, { "element=" .. element })
  tap.below(green.error(wadg.traces(), 1, room_pressure), 0.01, element .. ": a room rings true")
end

-- A weak, sharp pulse after a strong, slow one sets the size of the cells.
local OPEN = [[local function pulse(f, t) local a = (math.pi * (f * t - 1.5)) ^ 2 return (1 - 2 * a) * math.exp(-a) end
return { element = "quad", N = 4, precision = "float", pml = {}, time = { final = 11 },
  mesh = { auto = { min = 0, max = { 4, 2 } } }, receivers = { at = { { 3.5, 1 } }, interval = 0.02 },
  sources = { { at = { 0.5, 1 }, wavelet = function(t) return pulse(0.5, t) + 0.1 * pulse(2.5, t - 5) end } } }]]
wadg.run(OPEN)
tap.below(green.error(wadg.traces(), 1, function(t)
  return green.pressure(2, 0.5, 1, 1, 3, t) + 0.1 * green.pressure(2, 2.5, 1, 1, 3, t - 5)
end), 0.01, "a late, broadband wavelet")

local QUAKE = [[return { equation = "elastic", element = "quad", N = 4, precision = "float", pml = {},
  mesh = { auto = { min = 0, max = { 2000, 1400 } } }, medium = { cp = 3000, cs = 1700, rho = 2500 },
  sources = { { at = { 500, 600 }, moment = { xy = 1 }, wavelet = function(t) return math.min(1, t / 0.3) end } },
  receivers = { at = { { 1000, 900 } }, interval = 0.004 }, time = { final = 2 } }]]
local ramp, said = wadg.info(QUAKE)
local smooth = wadg.info(QUAKE, { "sources.1.wavelet=function(t) return math.sin(math.min(t, 0.3) * 5.236) ^ 2 end" })
tap.near(ramp.node_updates, smooth.node_updates, 0.5, "a ramp costs about what a smooth rise does")
tap.has(said, "has a corner", "and what that leaves out is told")
tap.below(wadg.info(QUAKE, { "mesh.auto.frequency=20" }).predicted_error, 0.9 * ramp.predicted_error,
  "and is less on a finer mesh")
tap.below(ramp.mesh.layers.xmin, 1.01 * 3000 * 2, "its sponge is no thicker than waves travel")
said = select(2, wadg.info(QUAKE, { "sources.1.wavelet=sampled{values={0,0.1,0.5,0.9,1,1,1,1,1,1,1,1},interval=0.1}" }))
tap.has(said, { "ends at 100% of its peak", "t = 1.1" }, "a table that ends on its plateau is named")

-- Sensors on a curved sea floor, each with one a little above it and one below.
local FLOOR = [[local function floor(x) return %s end
local function layered(water, ground) return function(x, z) return z < floor(x) and water or ground end end
local at = {}
for i = 0, 8 do at[i + 1] = { 500 + 125 * (i // 3), floor(500 + 125 * (i // 3)) + ({ 0, -0.1, 0.1 })[i %% 3 + 1] } end
return { equation = "elastic", element = "quad", N = 4, precision = "float", depth = true, time = { final = 0.8 },
  mesh = { auto = { min = 0, max = { 1000, 500 } } }, pml = { sides = { "xmin", "xmax", "ymax" } },
  medium = { cp = layered(1500, 2500), cs = layered(0, 1300), rho = layered(1000, 2100) },
  sources = { { at = { 200, 60 }, wavelet = ricker { frequency = 6 } } },
  receivers = { at = at, interval = 0.004, fields = { "p", "v" } } }]]
for _, element in ipairs(elements) do
  said = select(2, wadg.run(FLOOR:format("300 + 40 * math.sin(x / 150)"), { "element=" .. element }))
  local traces, worst = wadg.traces(), 0
  for first = 0, 18, 9 do
    worst = math.max(worst, wadg.mismatch(traces[first + 1], traces[first + 4]),
      wadg.mismatch(traces[first + 2], traces[first + 8]))
  end
  tap.below(worst, 0.01, element .. ": on a curved floor, pressure is the water's and motion the ground's")
  tap.ok(not said:find("cuts"), "and faces follow it", said)
  for name, floor in pairs({ shelf = "math.max(3, 400 - 0.5 * x)", coast = "400 - 0.5 * x" }) do
    said = select(2, wadg.info(FLOOR:format(floor), { "element=" .. element, "receivers=nil" }))
    tap.ok(not said:find("cuts"), ("%s: faces follow a %s"):format(element, name), said)
  end
end

-- Shots with closed forms that need SciPy: thin, dipping and gridded beds, losses, solids, and 3D.
local python = system.build .. "/venv/bin/python"
if tap.given(has_gmsh and not system.sanitized and system.run({ python, "-c", "import scipy" }).status == 0,
  "no environment: make python") then
  for _, sample in ipairs({ { "near,corner,lossy,solid,floor,dip,gridded", "0:2" }, { "floor", "14:15" },
    { "gridded", "11:12" }, { "corner3d", "0:2" } }) do
    local printed = system.run({ python, "-B", system.root .. "/tests/sweep/accuracy.py", system.wadggen,
      "--families", sample[1], "--seeds", sample[2] })
    tap.ok(printed.status == 0 and not printed.stdout:find("warned"), "random shots: " .. sample[1],
      printed.stdout .. printed.stderr)
  end
end

tap.done()
