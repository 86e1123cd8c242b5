-- A new user's first hour: the README and its two paths, word for word, in a fresh copy with an empty cache.
local pages = require("tests.support.pages")
local system = require("tests.support.system")
local tap = require("tests.support.tap")

local venv = system.build .. "/venv"
local packages = system.run({ venv .. "/bin/python", "-c", "import matplotlib; print(matplotlib.__path__[0])" }).stdout
if not tap.given(system.has_program("dpkg-query") and system.has_program("gmsh") and packages ~= "",
  "no Debian, Gmsh or environment: make setup test-long") then
  return tap.done()
end

system.must({ "env", "-u", "MAKEFLAGS", "make", "-s", "-C", system.root, "dist", "BUILD=" .. system.path("dist") })
system.must("tar -xzf dist/wadggen-*.tar.gz && mv wadggen-* clone && mkdir clone/build mocks")

-- A test installs nothing on the machine and fetches nothing, so what apt and PyPI would bring is already in place.
system.must({ "ln", "-s", venv, "clone/build/venv" })
system.must("ln -s /bin/false mocks/apt-get && ln -s /bin/false mocks/sudo")
pages.open_shell("clone", {
  "PATH=" .. system.path("mocks") .. ":" .. os.getenv("PATH"),
  "PYTHONPATH=" .. packages:match("^(.*)/matplotlib"),
  "PIP_NO_INDEX=1",
  "PIP_NO_BUILD_ISOLATION=0", -- which is how pip spells "no isolation"
  "PIP_DISABLE_PIP_VERSION_CHECK=1",
  "MPLCONFIGDIR=" .. system.build .. "/matplotlib",
  "TESTS=tests/cli.lua", -- CI runs the README's test command whole
})

for _, page in ipairs({ "README.md", table.unpack(pages.PATHS) }) do
  tap.equal(pages.follow(page), nil, page .. " has no listing that is not followed")
end
for _, picture in ipairs({ "tutorial/out/shot/gather", "tutorial/inversion", "marine/wavefield" }) do
  tap.ok(system.read("clone/out/" .. picture .. ".png"), "the tutorial draws " .. picture)
end

tap.done()
