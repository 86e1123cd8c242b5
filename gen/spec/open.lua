-- With mesh.auto a spec may leave `element` and `N` open. It is then checked with the usual ones, and the runtime
-- loads it again if others are cheaper (runtime/mesher/cheapest.h).
local fault = require("gen.fault")

local open = {}

local SIMPLICES, CUBES, USUAL_ORDER = { [2] = "tri", [3] = "tet" }, { tri = "quad", tet = "hex" }, 4

-- What these mean depends on the element, so with any of them it stays the usual one.
local BINDING = { "quadrature_degree", "quadrature_rule", "mass", "weight_degree", "variant", "template", "time.dt",
  "time.steps", "mesh.auto.resolution" }

---@param item any
---@param path string
---@return any
local function at(item, path)
  for key in path:gmatch("[^.]+") do
    item = type(item) == "table" and rawget(item, key) or nil
  end
  return item
end

---@param raw table
---@return string
local function usual_element(raw)
  for _, path in ipairs({ "dimension", "mesh.auto.max", "mesh.auto.min" }) do
    local given = at(raw, path)
    if given ~= nil and (path == "dimension" or type(given) == "table") then
      return SIMPLICES[path ~= "dimension" and rawlen(given) or given]
        or fault.at(path, "must be %s, not %s", path == "dimension" and "2 or 3" or "a list of 2 or 3 numbers",
          fault.show(given))
    end
  end
  return fault.at("element", "is missing, and mesh.auto does not show the dimension. Give `dimension`, or "
    .. "mesh.auto.max as a list")
end

--- Fills in what is left out.
---@param raw table changed in place
---@return {element: boolean, N: boolean, simplex: string?, cube: string?}? which of them the runtime may change
function open.fill(raw)
  local left = { element = rawget(raw, "element") == nil, N = rawget(raw, "N") == nil }
  if not at(raw, "mesh.auto") or not (left.element or left.N) then
    return nil
  end
  rawset(raw, "element", left.element and usual_element(raw) or raw.element)
  rawset(raw, "N", left.N and USUAL_ORDER or raw.N)
  for _, path in ipairs(BINDING) do
    if at(raw, path) then
      return nil
    end
  end
  left.simplex, left.cube = left.element and raw.element or nil, left.element and CUBES[raw.element] or nil
  return left
end

return open
