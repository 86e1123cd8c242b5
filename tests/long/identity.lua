-- Each key of the schema is changed in turn, under a checkpoint and under a finished survey. What is kept must be what
-- a fresh run gives, and what the manual lets change must be accepted.
local gen = require("gen")
local meshes = require("tests.support.meshes")
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

system.write("c.txt", "1 1.1\n1.2 1.3\n")
system.write("same.txt", "1.0 1.10\n1.20 1.3\n")
system.write("other.txt", "1 1.1\n1.2 1.3001\n")
system.write("here.csv", "x,y\n0.5,0.1\n")
system.write("named.csv", "name,x,y\nwell,0.5,0.1\n")
system.write("source.csv", "x,y,delay\n0.1,0.2,0.01\n")
system.write("box.msh", meshes.gmsh(meshes.box("tri", 3, 1)))
system.must({ "cp", system.root .. "/specs/custom_template.lua", "." })

local SOUND = system.write("sound.lua", [[return { element = "tri", N = 1, mesh = { box = { cells = 4 } },
  time = { method = "leapfrog", final = 0.5, dt = 0.02 }, pml = { thickness = 0.5, sides = { "xmin" } },
  medium = { c = grid { file = "c.txt", spacing = 2, origin = -1 } }, boundary = { ymin = "rigid", ymax = "rigid" },
  initial = { p = function(x, y) return math.exp(-9 * (x * x + y * y)) end },
  sources = { { at = { 0.1, 0.2 }, wavelet = ricker { frequency = 2, delay = 0.3 } } },
  receivers = { at = { { 0.5, 0.1 } }, interval = 0.04 } }]])
local function like_sound(...)
  return { "pml=nil", ... }
end
local BASES = {
  sound = {},
  plain = like_sound("time.method=rk", "time.dt=0.01"),
  solid = { "equation=elastic", "element=quad", "medium={cp=2,cs=1,rho=1}", "sources.1.moment={xy=1}" },
  lossy = like_sound("element=quad", "medium={c=1,Q=20,reference_frequency=1}"),
  auto = like_sound("element=quad", "time.dt=nil", "mesh={auto={min=-1,max=1,resolution=2,frequency=2}}",
    "mesh.auto.surface=function(x) return 0.8 + 0.1 * math.sin(math.pi * x) end"),
  polynomial = like_sound("N=2", "mass=wadg-bernstein", "quadrature_degree=6"),
  crystal = like_sound("equation=elastic", "element=quad", "sources.1.force={1,0}",
    "medium={stiffness={c11=4,c13=1,c33=3,c55=function(x) return 1 + x / 9 end}}"),
}

-- KEPT: nothing changes. REMADE: a restart goes on, but a finished shot is made again. REFUSED: neither serves.
local KEPT, REMADE, REFUSED = "kept", "remade", "refused"
local CASES = {
  { "element", REFUSED, "element=quad" },
  { "dimension", KEPT, "dimension=2" },
  { "N", REFUSED, "N=2", base = "plain" },
  { "mass", REFUSED, "mass=exact", base = "plain" },
  { "weight_degree", REFUSED, "weight_degree=2", base = "polynomial" },
  { "quadrature_degree", REFUSED, "quadrature_degree=4", base = "plain" },
  { "quadrature_rule", REFUSED, "quadrature_rule=collapsed", base = "plain" },
  { "precision", REMADE, "precision=float", base = "plain" },
  { "flux", REFUSED, "flux=central", base = "plain" },
  { "penalty", REFUSED, "penalty=0.2" },
  { "penalty", REMADE, "penalty=0.15" },
  { "equation", REFUSED, "equation=acoustic", "medium={c=2}", "sources.1.moment=nil", base = "solid" },
  { "accuracy", REMADE, "accuracy=0.02" },
  { "accuracy", REFUSED, "accuracy=0.02", base = "auto" },
  { "units", REMADE, "units.length=km" },
  { "depth", REMADE, "depth=true" },
  { "mesh.box.cells", REFUSED, "mesh.box.cells={4,5}" },
  { "mesh.box.min", REFUSED, "mesh.box.min={-1,-1.001}" },
  { "mesh.box.max", REFUSED, "mesh.box.max={1,1.001}" },
  { "mesh.file", REFUSED, "mesh={file='box.msh'}", base = "plain" },
  { "mesh.refine", REFUSED, "mesh.refine=1" },
  { "mesh.auto.min", REFUSED, "mesh.auto.min={-1.1,-1}", base = "auto" },
  { "mesh.auto.max", REFUSED, "mesh.auto.max={1.1,1}", base = "auto" },
  { "mesh.auto.frequency", REFUSED, "mesh.auto.frequency=3", base = "auto" },
  { "mesh.auto.resolution", REFUSED, "mesh.auto.resolution=3", base = "auto" },
  { "mesh.auto.surface", REFUSED, "mesh.auto.surface=function(x) return 0.8 - 0.1 * math.sin(math.pi * x) end",
    base = "auto" },
  { "mesh.auto.interfaces", REFUSED, "mesh.auto.interfaces={-0.37}", base = "auto" },
  { "mesh.auto.depth", KEPT, "mesh.auto.depth=false", base = "auto" },
  { "medium.c", REFUSED, "medium.c.file=other.txt" },
  { "medium.c", REFUSED, "medium.c.interpolation=nearest" },
  { "medium.c", KEPT, "medium.c.file=same.txt" },
  { "medium.c", REFUSED, "medium.c=function(x, y) return math.abs(x - 0.5) < 1e-6 and 1.5 or 1 end",
    from = { "medium.c=1" } },
  { "medium.rho", REFUSED, "medium.rho=1.000001" },
  { "medium.rho", KEPT, "medium.rho=function() return 1 end" },
  { "medium.cp", REFUSED, "medium.cp=2.001", base = "solid" },
  { "medium.cs", REFUSED, "medium.cs=1.001", base = "solid" },
  { "medium.stiffness", REFUSED, "medium.stiffness.c15=function(x, y) return x > 0.99 and y > 0.99 and 0.1 or 0 end",
    base = "crystal" },
  { "medium.Q", REFUSED, "medium.Q=21", base = "lossy" },
  { "medium.Qp", REFUSED, "medium.Qp=21", base = "solid",
    from = { "pml=nil", "medium={cp=2,cs=1,Qp=20,Qs=20,reference_frequency=1}" } },
  { "medium.Qs", REFUSED, "medium.Qs=21", base = "solid",
    from = { "pml=nil", "medium={cp=2,cs=1,Qp=20,Qs=20,reference_frequency=1}" } },
  { "medium.mechanisms", REFUSED, "medium.mechanisms.3.tau=0.31", base = "lossy",
    from = { "medium={mechanisms={{tau=1,Y=0.1},{tau=2,Y=0.1},{tau=0.3,Y=0.1}}}" } },
  { "medium.reference_frequency", REFUSED, "medium.reference_frequency=2", base = "lossy" },
  { "medium.band", REFUSED, "medium.band={0.4,6}", base = "lossy" },
  { "medium.regions", KEPT, "medium.regions={}" },
  { "medium.sampling", REFUSED, "medium.sampling=average" },
  { "boundary", REFUSED, "boundary.xmax=rigid" },
  { "boundary", REFUSED, "boundary={ymin='periodic'}" },
  { "boundary", REFUSED, "boundary.xmax.impedance=3.1", base = "plain", from = { "boundary.xmax={impedance=3}" } },
  { "boundary", KEPT, "boundary.default=free" },
  { "pml.kind", REFUSED, "pml.kind=sponge" },
  { "pml.thickness", REFUSED, "pml.thickness=0.6" },
  { "pml.reflection", REFUSED, "pml.reflection=1e-5" },
  { "pml.sides", REFUSED, "pml.sides={'xmax'}" },
  { "pml.shift", REFUSED, "pml.shift=0.7", base = "solid" },
  { "initial.p", REFUSED, "initial.p=function(x, y) return math.exp(-9.001 * (x * x + y * y)) end" },
  { "initial.p", KEPT, "initial.p=function(x, y) return math.exp(-9 * x * x) * math.exp(-9 * y * y) end" },
  { "initial.p", REMADE, "initial=nil" },
  { "initial.p", REFUSED, "initial.p=grid{file='other.txt',spacing=2,origin=-1}",
    from = { "initial.p=grid{file='c.txt',spacing=2,origin=-1}" } },
  { "initial.u", REFUSED, "initial.u=function() return 0, 1e-12 end" },
  { "initial.v", KEPT, "initial.u=nil", "initial.v=function() return 0, 1 end",
    from = { "initial.u=function() return 0, 1 end" } },
  { "initial.ux", REFUSED, "initial.ux=1e-12" },
  { "initial.uy", REFUSED, "initial.uy=function(x) return x end", from = { "initial.uy=function(_, y) return y end" } },
  { "forcing.field", REFUSED, "forcing.1.field=uy", from = { "forcing={{space=1,time=math.sin,field='ux'}}" } },
  { "initial.stress", REFUSED, "initial={stress=function(x) return x, 0, 0 end}", base = "solid" },
  { "initial.method", REFUSED, "initial.method=interpolate" },
  { "forcing.space", REFUSED, "forcing.1.space=(math.max)", from = { "forcing={{space=1,time=math.sin}}" } },
  { "forcing.time", REFUSED, "forcing.1.time=(math.tan)", from = { "forcing={{space=1,time=math.sin}}" } },
  { "sources.at", REFUSED, "sources.1.at={0.1,0.2001}" },
  { "sources.file", REFUSED, "sources.1.at=nil", "sources.1.file=source.csv" },
  { "sources.wavelet", REFUSED, "sources.1.wavelet=ricker{frequency=2,delay=0.3001}" },
  { "sources.wavelet", REFUSED, "sources.1.wavelet=function(t) return math.abs(t - 0.4321) < 2e-4 and 2 or 1 end",
    from = { "time.dt=5e-4", "time.final=1", "sources.1.wavelet=function() return 1 end" } },
  { "sources.wavelet", REFUSED, "sources.1.wavelet.delay=0.01",
    from = { "sources.1.wavelet=sampled{values={0,1,0,-1,0},interval=0.1}" } },
  { "sources.amplitude", REFUSED, "sources.1.amplitude=1.00001" },
  { "sources.amplitude", KEPT, "sources.1.amplitude=0.5", "sources.1.moment.xy=2", base = "solid" },
  { "sources.force", REFUSED, "sources.1.force={0,1}", base = "crystal" },
  { "sources.moment", REFUSED, "sources.1.moment={xx=1}", base = "solid" },
  { "sources.moment_rate", REFUSED, "sources.1.moment=nil", "sources.1.moment_rate={xy=1}", base = "solid" },
  { "receivers.at", REFUSED, "receivers.at={{0.5,0.1001}}" },
  { "receivers.line", REFUSED, "receivers.line={from={0,0},to={0.5,0},count=2}" },
  { "receivers.file", KEPT, "receivers.at=nil", "receivers.file=here.csv" },
  { "receivers.file", REMADE, "receivers.at=nil", "receivers.file=named.csv" },
  { "receivers.interval", REFUSED, "receivers.interval=0.02" },
  { "receivers.interval", REMADE, "receivers.interval=nil" },
  { "receivers.velocity", REFUSED, "receivers.velocity=true", base = "plain" },
  { "receivers.fields", REFUSED, "receivers.fields={'d'}", base = "solid" },
  { "receivers.relative", REFUSED, "receivers.relative=true" },
  { "shots", KEPT }, -- each is compared by its own sources and receivers, as tests/survey.lua shows
  { "observed", KEPT, "observed={folder='nowhere',zeros='dead'}" },
  { "gradient", KEPT, "gradient.memory=1" },
  { "exact", REMADE, "exact.p=function() return 1 end", from = { "exact.p=function() return 0 end" } },
  { "time.final", REMADE, "time.final=0.7" },
  { "time.steps", REMADE, "time.final=nil", "time.steps=30" },
  { "time.dt", REMADE, "time.dt=0.005", base = "plain" },
  { "time.dt", REFUSED, "time.dt=0.01" },
  { "time.cfl", REMADE, "time.dt=nil", "time.cfl=0.3", base = "plain" },
  { "time.method", REFUSED, "time.method=leapfrog", base = "plain" },
  { "time.levels", REMADE, "time.levels=2" },
  { "time.skip", REMADE, "time.skip=false" },
  { "time.retry", KEPT, "time.retry=false" },
  { "output.snapshots", REMADE, "output.snapshots=0.25" },
  { "output.image", REMADE, "output.image=true", base = "plain" },
  { "checkpoint", KEPT, "checkpoint.steps=7" },
  { "variant", KEPT, "variant=basis=nodal,constant_media=weigh" },
  { "template", KEPT, "template=custom_template.lua", base = "plain" },
}

-- The keys under a path, as the schema lists them when it meets one that it does not know.
local function keys_under(path)
  for _, value in ipairs({ "{bogus=1}", "{{bogus=1}}" }) do
    local _, problem = pcall(gen.load, "return { element = 'tri', N = 1 }", "spec",
      { path == "" and "bogus=1" or path .. "=" .. value })
    local listed = tostring(type(problem) == "table" and problem.fault):match('"bogus".*the keys are (.*)')
    if listed then
      return listed:gmatch("[%w_]+")
    end
  end
end

local covered, forgotten = {}, {}
for _, case in ipairs(CASES) do
  covered[case[1]] = true
end
local function walk(path)
  local keys = not covered[path] and keys_under(path)
  forgotten[#forgotten + 1] = not covered[path] and not keys and "<" .. path .. ">" or nil
  for key in keys or function() end do
    walk(path == "" and key or path .. "." .. key)
  end
end
walk("")
tap.equal(table.concat(forgotten, " "), "", "every key of the schema has a case here")

local function run(folder, restart, ...)
  local settings = { "checkpoint.steps=9999", out = system.path(folder), restart = restart, ["trust-template"] = true }
  for _, list in ipairs({ ... }) do
    table.move(list, 1, #list, #settings + 1, settings)
  end
  return wadg.run(SOUND, settings)
end

-- The second shot has a checkpoint, and the first has none.
local SURVEY, prepared = { "shots={{},{}}" }, {}
for _, case in ipairs(CASES) do
  local base, from, change = BASES[case.base or "sound"], case.from or {}, { table.unpack(case, 3) }
  local origin = (case.base or "") .. table.concat(from)
  if not prepared[origin] then
    prepared[origin] = "origin" .. #prepared
    prepared[#prepared + 1] = origin
    run(prepared[origin] .. "/single", false, base, from)
    run(prepared[origin] .. "/survey", false, base, from, SURVEY, { "checkpoint=nil" })
    run(prepared[origin] .. "/both", false, base, from, SURVEY)
    system.must(("cd %s && rm -r survey/shot_0002 && mv both/shot_0002 survey"):format(prepared[origin]))
  end
  system.must(("rm -rf now && cp -r %s now"):format(prepared[origin]))
  local single = wadg.try(run, "now/single", true, base, from, change)
  local kept = run("now/survey", true, base, from, SURVEY, change).shots_kept
  run("now/fresh", false, base, from, SURVEY, change)
  local verdict = single.status == 0 and (kept == 2 and KEPT or kept == 0 and REMADE)
    or kept == 0 and single.status == 2 and single.stderr:find("checkpoint") and REFUSED
  local gap = 0
  for _, shot in ipairs({ "/shot_0001", "/shot_0002" }) do
    gap = math.max(gap, wadg.traces_mismatch(wadg.traces("now/survey" .. shot), wadg.traces("now/fresh" .. shot)))
  end
  tap.ok(verdict == case[2] and gap < 1e-9, ("%s: %s"):format(case[2], table.concat(change, " ")),
    ("%s, with %d shots kept, %g off a fresh run. %s"):format(verdict, kept, gap, single.stderr))
end

local GRIDDED = { "initial.p=grid{file='gone.txt',spacing=2,origin=-1}" }
system.write("gone.txt", "0 1\n2 3\n")
run("long", false, GRIDDED, { "time.final=1" })
run("short", false, GRIDDED)
system.must("mv gone.txt back.txt")
tap.has(select(2, run("short", true, GRIDDED, { "time.final=0.8" })), "not compared", "initial's file may be gone")
tap.fails(wadg.try(run, "short", true), 2, "initial", "though the next checkpoint still knows it")
run("short", true, { "time.final=1", "initial.p=grid{file='back.txt',spacing=2,origin=-1}" })
tap.equal(system.read("short/receivers.csv"), system.read("long/receivers.csv"), "by its values")

tap.done()
