-- What an element tells its neighbours. Traces are double-buffered, so the state updates in place.
local geometry = require("templates.geometry")
local value = require("gen.ir.value")

---@param k Kernel
---@param cell Cell
return function(k, cell)
  k:publish(value.join(table.unpack(value.map(geometry.sides(k, cell), cell.flux.outgoing))))
end
