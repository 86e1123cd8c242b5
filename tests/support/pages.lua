-- Follows a page of the manual as a reader does, from top to bottom in one shell. Its fenced blocks are:
--   sh                         pasted whole;
--   console                    commands after "$ ", each with some of the lines that it prints, in their order;
--   opened by "-- shot.lua"    saved under that name, in any language's comment;
--   opened by "-- From FILE"   lines of that file, in their order.
-- In lines that are shown, "..." stands for the rest of a line, or for whole lines.
local system = require("tests.support.system")
local tap = require("tests.support.tap")
local wadg = require("tests.support.wadg")

local pages = {}

-- The two paths through the manual, which go on from the README.
pages.PATHS = { "docs/kernels.md", "docs/equations.md", "docs/tutorial.md" }

local NUMBER = "%f[%w_.]%d[%d.]*e?[-+]?%d*%f[^%w_]"
local SPREAD = 0.25 -- of a printed number, since meshes and round-off differ a little among machines

local function lines_of(text)
  local lines = {}
  for line in text:gmatch("%S[^\n]*") do
    lines[#lines + 1] = line:gsub("%s+", " ")
  end
  return lines
end

local function is_alike(shown, printed)
  local wanted, start = {}, shown:match("^(.-) ?%.%.%.$")
  local pattern = (start or shown):gsub(NUMBER, function(number)
    table.insert(wanted, tonumber(number))
    return "\0"
  end):gsub("%p", "%%%0"):gsub("\0", "([%%d.e+-]+)")
  local got = { printed:match("^" .. pattern .. (start and "" or "$")) }
  for i, number in ipairs(wanted) do
    if math.abs((tonumber(got[i]) or math.huge) - number) > SPREAD * number then
      return false
    end
  end
  return got[1] ~= nil
end

local function is_same(shown, line)
  return shown == line
end

-- The first of the shown lines that `text` lacks.
local function first_missing(shown, text, matches)
  local lines, at = lines_of(text), 0
  for _, line in ipairs(shown) do
    while line ~= "..." do
      at = at + 1
      if not lines[at] then
        return line
      elseif matches(line, lines[at]) then
        break
      end
    end
  end
end

-- A row of the tuner's table has timings, so only its case is held, and only where that device exists.
local function without_timings(line)
  if line:find("^opencl:") and not wadg.has_opencl() then
    return "..."
  end
  return (line:gsub("^(%S+ %a+ %d %a+) [%d.]+ [%d.]+ %d+ .*", "%1 ..."))
end

-- The folder and the exported variables last from one command to the next.
local function shell(script)
  local state = system.quote(system.path(".state"))
  system.write(".script", ('. %s\ncd "$PWD"\n%s\nexport -p > %s\n'):format(state, script, state))
  return system.run({ "env", "-i", "bash", "-e", system.path(".script") })
end

-- A command must succeed, and say nothing on standard error that the page does not show, but for its progress.
local function run(script, shown)
  local name = script:match("[^\n]*")
  local result = shell(script)
  local said = name:find("^make ") and "" or result.stderr:gsub("[^\n]* left\n", ""):gsub("wadggen: read [^\n]*\n", "")
  local is_shown = shown[1] and is_alike(shown[1], table.concat(lines_of(said), " "))
  local missing = first_missing(shown, (is_shown and said or "") .. result.stdout, is_alike)
  tap.ok(result.status == 0 and (said == "" or is_shown) and not missing, name,
    ("status %d, missing: %s\n%s%s"):format(result.status, missing, result.stderr, result.stdout:sub(-3000)))
end

local function run_apart(script)
  shell(('export BACK="$PWD"; cd "$(mktemp -d -p %s)"'):format(system.quote(system.folder)))
  run(script, {})
  tap.equal(shell('ls out/*/wavefield.png; cd "$BACK"').status, 0, "which draws its picture, in an empty folder")
end

local function converse(block)
  for command, shown in (block:gsub("%f[^\n\0]%$ ", "\1")):gmatch("\1([^\n]*)([^\1]*)") do
    local lines = lines_of(shown)
    for i, line in ipairs(lines) do
      lines[i] = without_timings(line)
    end
    run(command, lines)
  end
end

-- Returns whether the block is of a kind that can be followed.
local function take(language, block)
  local comment, rest = block:match("^[-#/*]+ ([^\n]*)\n(.*)")
  local source, name = (comment or ""):match("^From ([%w_./]+%w)"), (comment or ""):match("^[%w_]+%.%a+$")
  if language == "sh" then
    run(block, {})
  elseif language == "console" then
    converse(block)
  elseif source then
    tap.equal(first_missing(lines_of(rest), shell("cat " .. source).stdout, is_same), nil, "lines of " .. source)
  elseif name then
    assert(shell(system.line({ "cp", system.write(".listing", block), name })).status == 0)
  else
    return false
  end
  return true
end

-- Returns the first listing that was not followed, fenced or indented. A block that the page asks to paste "into an
-- empty folder" gets one.
function pages.follow(page, options)
  local text, left = system.read(system.root .. "/" .. page), nil
  for before, language, block in text:gmatch("(.-)```(%a*)\n(.-)```") do
    if before:find("into an empty folder") then
      run_apart(block)
    elseif not (options and options.skips_make and block:find("^make ")) then
      left = not take(language, block) and (left or block) or left
    end
  end
  return left or text:gsub("```.-```", ""):match("\n    (%S+ [^\n=]*)\n")
end

-- Starts the shell afresh in `folder`, with these variables, as in { "PATH=..." }, and a cache of its own.
function pages.open_shell(folder, variables)
  system.must({ "env", "-u", "MAKEFLAGS", "-u", "MAKELEVEL", "-u", "BUILD", "WADG_CACHE=" .. system.path("cache"),
    variables, "bash", "-c", 'mkdir -p "$0" && cd "$0" && export -p > "$1"', folder, system.path(".state") })
end

return pages
