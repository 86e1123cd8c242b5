-- The Python package, installed from a git URL and used outside the checkout. `make python` brings its tools.
local system = require("tests.support.system")
local tap = require("tests.support.tap")

local python = system.build .. "/venv/bin/python"
if system.sanitized or system.run({ python, "-c", "import scipy, matplotlib" }).status ~= 0 then
  tap.skip("no environment: make python")
  return tap.done()
end

local root = system.quote(system.root)
system.must(("mkdir source && cp -r %s/Makefile %s/gen %s/templates %s/runtime source && cd source && git init -q && "
  .. "git add . && git -c user.name=test -c user.email=test commit -qm copy"):format(root, root, root, root))
local PIP = { python, "-m", "pip", "--quiet", "--disable-pip-version-check" }
local built = system.run({ PIP, "wheel", "--no-deps", "--no-build-isolation", "--no-index",
  "git+file://" .. system.path("source") .. "#subdirectory=runtime/python" })
tap.ok(built.status == 0, "a wheel builds from a git URL", built.stderr)
system.must("rm -rf source && " .. system.line(PIP)
  .. " install --no-deps --no-index --target site wadg-*-py3-none-*.whl")

local PYTHON = { "env", "PYTHONPATH=site", "OMP_NUM_THREADS=1", "MPLCONFIGDIR=" .. system.build .. "/matplotlib",
  python }
local result = system.run({ PYTHON, system.root .. "/tests/python/binding.py" })
for line in result.stdout:gmatch("[^\n]+") do
  tap.ok(true, line)
end
tap.ok(result.status == 0 and result.stdout:find("Ctrl"), "and the package passes all its checks", result.stderr)

if tap.given(system.has_program("gmsh"), "no Gmsh") then
  result = system.run({ PYTHON, system.root .. "/docs/invert.py", 5 })
  tap.ok((tonumber(result.stdout:match("fell (%S+) times")) or 0) > 10 and system.read("inversion.png"),
    "five iterations of the manual's inversion cut the misfit tenfold: " .. result.stdout, result.stderr)
end

tap.done()
