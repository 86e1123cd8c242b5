-- From the tarball to a working installation, built by Clang and without MPI.
local system = require("tests.support.system")
local tap = require("tests.support.tap")

local MAKE = { "env", "-u", "MAKEFLAGS", "-u", "MAKELEVEL", "-u", "CORPUS", "make", "-s" }
local prefix = system.path("a prefix")

system.must({ MAKE, "-C", system.root, "dist", "BUILD=" .. system.path("dist") })
system.must("tar -xzf dist/wadggen-*.tar.gz && mv wadggen-* 'the source'")
local SETTINGS = { "-C", "the source", "-j2", "MPI=0", "CFLAGS=-O1",
  "CC=" .. (system.has_program("clang") and "clang" or "cc"), "PREFIX=" .. prefix }
local built = system.run({ MAKE, SETTINGS, "install" })
tap.equal(built.status .. built.stderr, "0", "the tarball builds and installs without a warning")
system.must({ MAKE, SETTINGS, "install", "DESTDIR=" .. system.path("staged") })
tap.ok(system.read("staged" .. prefix .. "/include/wadg.h"), "DESTDIR is honoured")
system.must({ MAKE, SETTINGS, "uninstall", "DESTDIR=" .. system.path("staged") })
tap.equal(system.run("find staged ! -type d").stdout, "", "uninstall leaves no file")
if tap.given(system.has_program("mpicc.mpich"), "no MPICH") then
  system.must({ MAKE, "-C", "the source", "-j2", "CFLAGS=-O0", "MPICC=mpicc.mpich", "BUILD=mpich", "mpich/wadggen" })
  local RUN = { "run", "the source/specs/tet_N4.lua", "--set", "N=2", "--json", "--threads", 1 }
  local shared = system.must({ "mpiexec.mpich", "-n", 2, "the source/mpich/wadggen", RUN }).json
  tap.ok(shared.ranks == 2 and shared.error.p < 1e-2, "a build with MPICH runs on two ranks")
  tap.fails(system.run({ "mpiexec.mpich", "-n", 2, prefix .. "/bin/wadggen", RUN }), 2, "this build has no MPI",
    "and one without MPI refuses to")
end
system.must("rm -r 'the source' && mkdir -m 755 'a home' locales && chmod 755 .")
system.run("localedef -i de_DE -f UTF-8 locales/de_DE.UTF-8")

local user = { "env", "-i", "PATH=" .. prefix .. "/bin:/usr/bin:/bin", "HOME=" .. system.path("a home"),
  "LOCPATH=" .. system.path("locales"), "LC_ALL=de_DE.UTF-8" }
if system.run("id -u").stdout == "0\n" then
  system.must("chown 65534 'a home'")
  user = { "setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", user }
end
local SPEC = { prefix .. "/share/doc/wadggen/specs/tet_N4.lua", "--set", "N=2", "--out", "a home/out" }
tap.equal(system.run({ user, "wadggen", SPEC }).status, 0, "an ordinary user generates, with the source gone")
local run = system.run({ user, "wadggen", "run", SPEC, "--json" })
tap.below(run.json and run.json.error.p, 1e-2, "and runs, in paths with spaces and under a decimal comma")

-- The program takes up the locale, as many do, and the library must not.
system.write("example.c", system.read(prefix .. "/share/doc/wadggen/docs/example.c"):gsub("solver = wadg_create",
  'setlocale(LC_ALL, "");\n%0') .. "")
local flags = system.must({ "env", "PKG_CONFIG_PATH=" .. prefix .. "/lib/pkgconfig", "pkg-config", "--cflags", "--libs",
  "wadg" }).stdout:gsub("\n", "")
system.must("cc -include locale.h example.c " .. flags .. " -lm -o example")
local got, wanted = system.must({ user, "./example" }).stdout:gsub("(%d),(%d)",
  "%1.%2"):match("p = (%S+), and should be (%S+)")
tap.below(math.abs(got - wanted), 1e-4, "the C example builds through pkg-config, and is right")

local version = system.must({ user, "wadggen", "--version" }).stdout:match("%d[%w.]+")
tap.has(system.read(prefix .. "/lib/pkgconfig/wadg.pc"), "Version: " .. version, "pkg-config has the program's version")
tap.has(system.read(prefix .. "/share/man/man1/wadggen.1"), "wadggen " .. version, "and so has the man page")

local page, missing = system.read(prefix .. "/share/man/man1/wadggen.1"):gsub("\\%-", "-"), ""
for option in system.must({ user, "wadggen", "--help" }).stdout:gmatch("\n  (%-%-[%a-]+)") do
  missing = missing .. (page:find(option, 1, true) and "" or option)
end
tap.equal(missing, "", "the man page has every option")
local completed = system.must(
  { user, "bash", "-c", [[. "$0"; COMP_WORDS=(wadggen tune x.lua --s); COMP_CWORD=3; _wadggen; echo "${COMPREPLY[*]}"]],
  prefix .. "/share/bash-completion/completions/wadggen" })
tap.equal(completed.stdout, "--set --sweep\n", "bash completes a command's options")

tap.done()
