-- The kernel cache, and the compiler behind it.
local native = require("native")
local system = require("tests.support.system")
local tap = require("tests.support.tap")

local spec = system.write("spec.lua",
  'return { element = "tri", N = 1, mesh = { box = { cells = 2 } }, time = { steps = 3 }, initial = { p = 1 } }')
system.must("mkdir 'a folder'")
local counter = system.write("a folder/cc; touch injected",
  '#!/bin/sh\ncase "$*" in *-shared*) echo >> "$(dirname "$0")/compiled";; esac\nexec cc "$@"\n')
system.must({ "chmod", "+x", counter })

local function command(cache, compiler, ...)
  return { "env", "WADG_CACHE=" .. cache, "CC=" .. (compiler or counter), system.wadggen, "run", spec, "--json", ... }
end

local function compilations()
  local count = #(system.read("a folder/compiled") or "")
  system.write("a folder/compiled", "")
  return count
end

local energy = system.must(command("cache")).json.energy.final
tap.equal(compilations(), 1, "CC is honoured, even as a path with spaces")
tap.equal(system.read("injected"), nil, "and no shell sees it")
system.must(command("cache"))
tap.equal(compilations(), 0, "a second run compiles nothing")
system.must(command("cache", nil, "--set", "variant.unroll=24"))
tap.equal(compilations(), 1, "other source does")
local other = system.write("a folder/other-cc", (system.read(counter):gsub("exec",
  '[ -e picky ] && case "$*" in *-fno-stack*) exit 1;; esac\nexec')))
system.must({ "chmod", "+x", other })
system.must(command("cache", other))
tap.equal(compilations(), 1, "so does another compiler")
system.must("touch picky && rm cache/kernels/flags-*")
system.must(command("cache", other))
tap.equal(compilations(), 1, "and other flags")
local unique = ("int x; /* %s */"):format(system.folder)
tap.equal(("%s %s %s"):format(native.compiles("one", unique), native.compiles("one", unique),
  native.compiles("two", unique)), "true false true", "and other hardware")
tap.equal(system.run("stat -c %a cache cache/kernels").stdout, "700\n700\n", "the cache is private")

for name, damage in pairs({ truncated = "truncate -s 5000", emptied = "truncate -s 0",
  overwritten = "sed -i s/ELF/FLE/" }) do
  system.must(damage .. " cache/kernels/*.so cache/kernels/flags-*")
  tap.equal(system.must(command("cache")).json.energy.final .. " " .. compilations(), energy .. " 1",
    "an entry that is " .. name .. " only costs time")
end

local homeless = system.must(command("spec.lua/cache"))
tap.equal(homeless.json.energy.final, energy, "so does a cache that cannot be made")
tap.has(homeless.stderr, "not using the cache", "with a warning")
system.must("chmod 777 cache/kernels")
tap.has(system.must(command("cache")).stderr, "other users can write there",
  "a cache that others can write to is not trusted")

compilations()
local crowd = ""
for i = 1, 4 do
  crowd = crowd .. system.line(command("shared", nil, "--out", "out" .. i)) .. " >/dev/null & "
end
system.must(crowd .. "wait")
tap.equal(system.run("cat out?/summary.json | grep -c '\"final\"'").stdout .. compilations(), "4\n1",
  "four runs at once all finish, and compile once")

tap.fails(system.run(command("none", "/no/such/cc")), 1, { '"/no/such/cc" does not run', "--kernels" },
  "a missing compiler is named")
tap.near(system.must(command("words", "cc -g0")).json.energy.final, energy, 1e-14, "CC may have arguments")
local old = system.write("old-cc", '#!/bin/sh\ncase "$*" in *-mavx*) exit 1;; esac\nexec cc "$@"\n')
system.must({ "chmod", "+x", old })
tap.equal(system.must(command("old", old)).json.variant:find("avx"), nil,
  "flags that the compiler refuses are not used")
if tap.given(system.has_program("clang"), "no clang") then
  tap.near(system.must(command("clang", "clang")).json.energy.final, energy, 1e-14, "Clang compiles the kernels too")
end

tap.done()
