-- `--set KEY=VALUE`, applied to a spec's table before it is checked.
local fault = require("gen.fault")
local sandbox = require("gen.spec.sandbox")

local overrides = {}

-- Setting one of these takes back the spec's choice of the other.
local RIVALS = {
  ["time.final"] = { "steps" },
  ["time.steps"] = { "final" },
  ["time.dt"] = { "cfl" },
  ["time.cfl"] = { "dt" },
  ["mesh.box"] = { "file", "auto" },
  ["mesh.file"] = { "box", "auto" },
  ["mesh.auto"] = { "box", "file" },
}

--- Words and paths need no quotes. Anything with brackets, quotes or only arithmetic is Lua.
---@param key string
---@param written string
---@param environment table
---@return any
local function read_value(key, written, environment)
  local is_word = ({ ["true"] = true, ["false"] = true, ["nil"] = true })[written]
  local is_code = written:find("^[\"']")
    or not key:find("file$") and (written:find("[{(]") or written:find("^[-+*/^%d. ]+$"))
  if is_word or is_code then
    return sandbox.compile("return " .. written, "--set " .. key, environment)()
  end
  return tonumber(written) or written
end

---@param raw table changed in place
---@param setting string
---@param environment table
function overrides.apply(raw, setting, environment)
  local key, written = setting:match("^%s*([^=]-)%s*=%s*(.-)%s*$")
  if not key or key == "" or written == "" then
    fault.at("--set", "expects KEY=VALUE, not %s", fault.show(setting))
  end
  local owner, name, path = { raw }, 1, nil
  for part in key:gmatch("[^.%[%]]+") do
    owner[name] = owner[name] == nil and {} or owner[name]
    if type(owner[name]) ~= "table" then
      fault.at("--set " .. key, "%s is %s, which has no keys", path, fault.show(owner[name]))
    end
    owner, name, path = owner[name], math.tointeger(tonumber(part)) or part, path and path .. "." .. part or part
    for _, rival in ipairs(RIVALS[path] or {}) do
      owner[rival] = nil
    end
  end
  owner[name] = read_value(key, written, environment)
end

return overrides
