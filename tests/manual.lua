-- The README and the reference pages: their examples, links and figures. tests/long/newcomer.lua follows the two paths.
local pages = require("tests.support.pages")
local system = require("tests.support.system")
local tap = require("tests.support.tap")

local is_path, manual = {}, ""
for _, page in ipairs(pages.PATHS) do
  is_path[page] = true
end

local function text_of(file)
  return system.read(system.root .. "/" .. file)
end

local function has_anchor(text, anchor)
  for heading in text:gsub("```.-```", ""):gmatch("%f[^\n\0]#+ ([^\n]+)") do
    if heading:lower():gsub("[^%w _-]", ""):gsub(" ", "-") == anchor then
      return true
    end
  end
  return anchor == ""
end

local function broken_links(page)
  local broken = ""
  for file, anchor in text_of(page):gsub("```.-```", ""):gmatch("%]%(([^)#]*)#?([^)]*)%)") do
    local text = text_of(file == "" and page or page:match("^(.-)[^/]*$") .. file)
    broken = broken .. (text and has_anchor(text, anchor) and "" or ("%s#%s "):format(file, anchor))
  end
  return broken
end

local README = text_of("README.md")
for page in system.must("cd " .. system.quote(system.root) .. " && ls README.md docs/*.md").stdout:gmatch("[^\n]+") do
  manual = manual .. text_of(page)
  tap.equal(broken_links(page), "", page .. " has no broken link")
  tap.ok(page == "README.md" or README:find("(" .. page .. ")", 1, true), "and the README leads to it")
  if not is_path[page] then
    pages.open_shell(page, { "PATH=" .. system.build .. ":" .. os.getenv("PATH") })
    system.must({ "ln", "-s", system.root .. "/specs", page })
    pages.follow(page, { skips_make = true })
  end
end
tap.has(system.read("docs/inputs.md/out/files/receivers.csv"), "time,west,east,west_ux", "a station list is recorded")

tap.has(text_of(".ci/run"), "\n" .. README:match("\n(make [^\n]*test)\n") .. " ", "CI runs the README's test command")

local unmeasured, count = "", 0
for figure in README:match("\n## Speed\n(.-)\n## "):gmatch("%d[%d.]*%f[^%w]") do
  local is_there = text_of("docs/performance.md"):find("%f[%d.]" .. figure:gsub("%.", "%%.") .. "%.?%f[^%d.]")
  unmeasured, count = unmeasured .. (is_there and "" or figure .. " "), count + 1
end
tap.ok(count > 10 and unmeasured == "", "the README's figures are those of docs/performance.md", unmeasured)

local version = system.must({ system.wadggen, "--version" }).stdout:match("%d[%w.]+")
tap.has(system.read(system.build .. "/wadggen.1"):match("[^\n]*"), version, "the man page has the program's version")
tap.has(text_of("docs/upgrading.md"):match("[^\n]*"), version, "and the page on upgrading is about it")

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
