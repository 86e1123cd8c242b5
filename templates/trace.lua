-- What an element tells its neighbours. Traces are double-buffered, so the state updates in place.
local geometry = require("templates.geometry")
local lists = require("gen.lists")

---@param k Kernel
---@param cell Cell
return function(k, cell)
  local arrays = {}
  for n, side in ipairs(geometry.sides(k, cell)) do
    arrays = lists.join(arrays, cell.flux.outgoing(side))
    while n % cell.channels == 0 and #arrays % cell.face_arrays > 0 do -- a fluid among solids has no shear
      table.insert(arrays, 0)
    end
  end
  k:publish(arrays)
end
