-- Files and processes, in a folder that goes when the script ends.
local native = require("native")

local system = {}

local function capture(command)
  local pipe = assert(io.popen(command))
  local output = pipe:read("a")
  local _, how, code = pipe:close()
  return output, how == "exit" and code or 128 + code
end

function system.quote(word)
  return "'" .. tostring(word):gsub("'", "'\\''") .. "'"
end

system.root = capture("pwd"):gsub("\n$", "")
system.build = capture("realpath " .. system.quote(arg[-1]:gsub("[^/]*$", "") .. "..")):gsub("\n$", "")
system.wadggen = system.build .. "/wadggen"
system.folder = capture("mktemp -d"):gsub("\n$", "")
system.corpus = os.getenv("CORPUS") ~= "" and os.getenv("CORPUS") or nil
system.python = os.getenv("PYTHON") or "/usr/bin/python3"
system.sanitized = os.getenv("SANITIZED") == "1"

setmetatable(system, {
  __gc = function()
    os.execute("rm -rf " .. system.quote(system.folder))
  end,
})

function system.path(name)
  return name:sub(1, 1) == "/" and name or system.folder .. "/" .. name
end

function system.write(name, content)
  local file = assert(io.open(system.path(name), "wb"))
  assert(file:write(content))
  file:close()
  return system.path(name)
end

function system.read(name)
  local file = io.open(system.path(name), "rb")
  return file and file:read("a"), file and file:close() and nil
end

-- Words, or lists of words, as one quoted line.
function system.line(words)
  local quoted = {}
  for i, word in ipairs(words) do
    quoted[i] = type(word) == "table" and system.line(word) or system.quote(word)
  end
  return table.concat(quoted, " ")
end

-- Runs a list of words, or a line of shell, in the script's folder.
function system.run(command)
  local line = type(command) == "table" and system.line(command) or command
  local stdout, status = capture(("cd %s && { %s\n} 2>.stderr </dev/null"):format(system.quote(system.folder), line))
  return { status = status, stdout = stdout, stderr = system.read(".stderr"), json = native.json(stdout) }
end

function system.must(command)
  local result = system.run(command)
  return result.status == 0 and result
    or error(("status %d: %s%s"):format(result.status, result.stdout, result.stderr), 2)
end

function system.has_program(name)
  return system.run("command -v " .. name).status == 0
end

function system.python_has(module)
  return system.run({ system.python, "-c", "import " .. module }).status == 0
end

function system.has_mpi()
  return system.has_program("mpirun") and system.read(system.build .. "/settings"):find("WADG_MPI") ~= nil
end

function system.mpirun(ranks)
  -- Open MPI leaks from plug-ins that it has unloaded, which no suppression can name.
  return { "env", "ASAN_OPTIONS=detect_leaks=0",
    "mpirun", "--allow-run-as-root", "--oversubscribe", "--quiet", "--timeout", "600", "-n", ranks }
end

-- The rows of a corpus folder's index, by their headings.
function system.corpus_index(folder)
  local rows, headings = {}, nil
  for line in io.lines(("%s/%s/INDEX.tsv"):format(system.corpus, folder)) do
    local row = {}
    for cell in line:gmatch("[^\t]+") do
      row[#row + 1] = cell
      row[headings and headings[#row] or #row] = cell
    end
    row.path = ("%s/%s/%s"):format(system.corpus, folder, row[1])
    rows[#rows + 1], headings = headings and row, headings or row
  end
  return rows
end

return system
