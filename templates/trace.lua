-- What an element tells its neighbours. Traces are double-buffered, so the state updates in place.
local geometry = require("templates.geometry")
local lists = require("gen.lists")

---@param k Kernel
---@param cell Cell
return function(k, cell)
  k:publish(lists.join(table.unpack(lists.map(geometry.sides(k, cell), cell.flux.outgoing))))
end
