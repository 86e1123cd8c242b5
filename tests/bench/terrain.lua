-- Beside Devito, on two threads: a shot under hills, a rough model in 3D, and Lamb's problem.
local common = require("tests.bench.common")
local peer = require("tests.bench.peer")
local system = require("tests.support.system")
local wadg = require("tests.support.wadg")

if not peer.is_here() then
  return print("\nThe terrain benchmark needs CORPUS, Gmsh, and Devito and SciPy in PYTHON.")
end

local function compare(title, converged, rows)
  common.table(title, "code and settings", "misfit, %", "loop, s")
  for _, row in ipairs(rows) do
    local shot = row[2](table.unpack(row, 3))
    common.row(row[1], peer.misfit(shot, converged), shot.seconds)
  end
end

local function devito(case, spacing, order, cfl, sponge)
  return { ("Devito, %.3g m, order %d, sponge %d m"):format(spacing, order, sponge), peer.devito, case,
    { spacing = spacing, order = order, cfl = cfl, sponge = sponge } }
end

local shots = {}

function shots.hills()
  local HILLS = { "mesh.auto.surface=function(x) return 120 * math.sin(x / 400) ^ 2 end", "depth=true", "pml={}" }
  local case = peer.marmousi_case(200)
  case.hills = { 120, 400, 0.5 }
  compare("Marmousi under hills of 120 m, against N = 6", peer.own(peer.marmousi,
    { "N=6", "mesh.auto.resolution=7", table.unpack(HILLS) }).traces, {
    { "wadggen's defaults", peer.own, peer.marmousi, HILLS, 2, 3 },
    devito(case, 20, 8, 0.4, 1500),
    devito(case, 10, 4, 0.5, 1500),
    devito(case, 5, 4, 0.55, 1500),
  })
end

function shots.rough()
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
  local case = { kind = "sound", model = system.path("rough.bin"), shape = { 81, 81, 41 }, model_spacing = 25,
    final = 1.6,
    interval = 0.004, frequency = 4, source = { 500, 600, 200 }, receivers = wadg.list(9, function(i)
      return { 900 + 100 * i, 1400, 200 }
    end) }
  local function box(size) -- the only methods of release 0.1
    local cells = math.ceil(1000 / size)
    return { ("Runge-Kutta on a box of %g m cubes"):format(size), peer.own, SPEC, { "pml.thickness=" .. 2 * size,
      ("mesh={box={cells={%d,%d,%d},min=%g,max={%g,%g,%g}}}"):format(2 * cells + 4, 2 * cells + 4, cells + 4, -2 * size,
        (2 * cells + 2) * size, (2 * cells + 2) * size, (cells + 2) * size) } }
  end
  local FINE = { "element=hex", "N=6", "mesh.auto.resolution=6.5" }
  compare("A rough model in 3D at 4 Hz, against N = 6", peer.own(SPEC, FINE).traces, {
    { "wadggen's defaults", peer.own, SPEC, {}, 2, 2 },
    { "the same on hexahedra", peer.own, SPEC, { "element=hex" }, 2, 2 },
    box(167),
    devito(case, 100 / 3, 8, 0.35, 1000),
    devito(case, 100 / 3, 8, 0.35, 1500),
    devito(case, 25, 8, 0.35, 1500),
  })
end

function shots.lamb()
  local SPEC = system.root .. "/specs/lamb.lua"
  local function vertical(order, resolution)
    local shot = peer.own(SPEC, { "N=" .. order, "mesh.auto.resolution=" .. resolution, "output=nil", "time.final=1",
      "receivers={at={{700,-50},{1200,-50}},interval=0.001,fields={'v'}}" })
    shot.traces = { shot.traces[2], shot.traces[4] }
    return shot
  end
  local case = { kind = "lamb", final = 1, interval = 0.001, frequency = 10, source = { 0, -50 },
    receivers = { { 700, -50 }, { 1200, -50 } } }
  compare("Lamb's problem 50 m down, against N = 6", vertical(6, 8).traces, {
    { "wadggen, N = 5, resolution 5", vertical, 5, 5 },
    devito(case, 4, 4, 0.55, 600), -- these spacings put the vertical velocity at that depth
    devito(case, 4, 2, 0.65, 600),
    devito(case, 100 / 45, 2, 0.65, 600),
  })
end

for _, name in ipairs(arg[1] and arg or { "hills", "rough", "lamb" }) do
  shots[name]()
end
