-- Scripts of tests/python, run on the package as it is in the checkout.
local system = require("tests.support.system")
local tap = require("tests.support.tap")

local python = {}

local PROGRAM = system.build .. "/venv/bin/python"

-- The script prints a line for each check that holds.
local function check(program, module, name, ...)
  local imports = not system.sanitized and system.run({ program, "-c", "import " .. module }).status == 0
  if not tap.given(imports, "no " .. module) then
    return
  end
  local result = python.run(program, "tests/python/" .. name .. ".py", ...)
  for line in result.stdout:gmatch("[^\n]+") do
    tap.ok(true, line)
  end
  tap.ok(result.status == 0, "and Python passes all its checks", result.stderr)
end

function python.run(program, script, ...)
  return system.run({ "env", "WADG_LIBRARY=" .. system.build .. "/libwadg.so", "PYTHONDONTWRITEBYTECODE=1",
    "MPLCONFIGDIR=" .. system.build .. "/matplotlib", "PYTHONPATH=" .. system.root .. "/runtime/python", program,
    system.root .. "/" .. script, ... })
end

function python.check(...)
  check(PROGRAM, "numpy", ...)
end

-- In the system's Python, which has PyTorch and Dask from Debian.
function python.check_with(module, ...)
  check(system.python, module, ...)
end

return python
