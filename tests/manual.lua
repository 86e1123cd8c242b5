-- Runs the manual's examples: a lua block that starts with a file's name is saved, and an sh block is run.
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

system.must({ "ln", "-s", system.root .. "/specs", system.build, "." })
system.write("vp.bin", table.concat(wadg.list(461 * 151, function(i)
  return string.pack("<f", 1.5 + (i - 1) % 151 / 100)
end)))

local manual = ""
for page in system.must("ls " .. system.quote(system.root) .. "/README.md " .. system.quote(system.root)
  .. "/docs/*.md").stdout:gmatch("[^\n]+") do
  local text = system.read(page)
  manual = manual .. text
  for language, block in text:gmatch("```(%a+)\n(.-)```") do
    if language == "lua" or language == "csv" then
      system.write(block:match("^%-%- (%S+)") or "stations.csv", block)
    end
    for line in (language == "sh" and block or ""):gmatch("[^\n]+") do
      if not line:find("^make ") then -- those are what runs this test
        local result =
          system.run(("export PATH=%s:$PATH WADG_CACHE=cache; %s"):format(system.quote(system.build), line))
        tap.equal(result.status .. result.stderr:gsub("[^\n]* left\n", ""):gsub("wadggen: read [^\n]*\n", ""), "0",
          line)
      end
    end
  end
  for link in text:gmatch("%]%(([^)#]+)") do
    tap.ok(system.read(page:match("^.*/") .. link), "the link to " .. link)
  end
end
tap.equal(wadg.traces("out/shot").header:match("^time,west,middle,east,west_ux"), "time,west,middle,east,west_ux",
  "the tutorial records its stations")
local brief = wadg.run("specs/layered.lua", { "time.steps=2", "pml=nil", "output=nil" })
tap.equal(brief.steps, 2, "the layered example runs")
tap.ok(not brief.nodes_per_wavelength, "a run that ends before its wavelet has risen does not judge the mesh")

local undocumented = ""
local schema = system.must("cat " .. system.quote(system.root) .. "/gen/spec/*.lua").stdout
for key in schema:gmatch('{%s+"([%w_]+)", [%a]') do
  undocumented = undocumented
    .. (manual:find("[` .]" .. key .. "[` .,]") and "" or key .. " ")
end
for option in system.must({ system.wadggen, "--help" }).stdout:gmatch("\n  (%-%-[%a-]+) ") do
  undocumented = undocumented .. (manual:find(option, 1, true) and "" or option .. " ")
end
tap.equal(undocumented, "", "every spec key and option is in the manual")

tap.done()
