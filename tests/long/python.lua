-- The Python package, built in each way and used outside the checkout. `make python` brings its tools.
local system = require("tests.support.system")
local tap = require("tests.support.tap")

local python = system.build .. "/venv/bin/python"
if system.sanitized or system.run({ python, "-c", "import auditwheel" }).status ~= 0 then
  tap.skip("no environment: make python")
  return tap.done()
end

local root = system.quote(system.root)
system.must(("mkdir source && cp -r %s/Makefile %s/gen %s/templates %s/runtime source && cd source && git init -q && "
  .. "git add . && git -c user.name=test -c user.email=test commit -qm copy"):format(root, root, root, root))
local PIP = { python, "-m", "pip", "--quiet", "--disable-pip-version-check", "install", "--no-deps", "--no-index" }
local built = system.run({ PIP, "--no-build-isolation", "--target", "from_git",
  "git+file://" .. system.path("source") .. "#subdirectory=runtime/python" })
tap.ok(built.status == 0, "the package installs from a git URL", built.stderr)
built = system.run({ python, "source/runtime/packaging/wheel_and_sdist.py", "dist" })
tap.ok(built.status == 0, "an sdist builds, and from it alone a wheel", built.stderr)
system.must("rm -rf source && " .. system.line(PIP) .. " --target site dist/wadg-*-py3-none-manylinux*.whl")

local foreign = ""
for name, path in system.must("ldd site/wadg/libwadg.so").stdout:gmatch("(lib[^.%s]+)%S* => (%S+)") do
  local comes_with_compiler = (" libc libm libresolv libgcc_s libstdc++ libz "):find(" " .. name .. " ", 1, true)
  foreign = foreign .. ((comes_with_compiler or path:find("wadg.libs", 1, true)) and "" or name .. " ")
end
tap.equal(foreign, "", "which carries every library that a machine with a compiler may lack")

local version = system.must({ system.wadggen, "--version" }).stdout:match("%d[%w.]+")
local EXAMPLE = system.read(system.root .. "/docs/python.md"):match("```python\n(.-)```") .. [[
from importlib.metadata import version
print(wadg.__version__, version("wadg"), *np.unravel_index(image.argmax(), c.shape), end="")]]
for _, folder in ipairs({ "from_git", "site" }) do
  local run = system.run({ "env", "PYTHONPATH=" .. folder, python, "-c", EXAMPLE })
  tap.ok(run.stdout == ("%s %s 50 35"):format(version, version),
    folder .. " has the program's version, and the manual's example finds its scatterer", run.stdout .. run.stderr)
end

system.write("site/gmsh.py", "def initialize(words, run): print('0.0.1') if '--version' in words else exit('a mock')\n"
  .. "def finalize(): pass\n")
local meshed = system.run({ "env", "PATH=/nowhere", "WADG_CACHE=apart", "PYTHONPATH=" .. system.path("site"), python,
  "-c", [[import wadg
wadg.Solver({"element": "tet", "N": 2, "mesh": {"auto": {"min": 0, "max": 1}}, "time": {"final": 1},
             "sources": [{"at": [0.5] * 3, "wavelet": wadg.ricker(1)}]}).info()]] })
tap.has(meshed.stderr, "a mock", "without a Gmsh on the PATH, it runs the module of that name")
system.must("rm site/gmsh.py")

local result = system.run({ "env", "PYTHONPATH=site", "OMP_NUM_THREADS=1", python, "-B",
  system.root .. "/tests/python/binding.py" })
for line in result.stdout:gmatch("[^\n]+") do
  tap.ok(true, line)
end
tap.ok(result.status == 0 and result.stdout:find("Ctrl"), "and the package passes all its checks", result.stderr)

tap.done()
