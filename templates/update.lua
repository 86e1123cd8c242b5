-- One stage of a low-storage Runge-Kutta method: residual = a residual + dt rate, state += b residual.
local lists = require("gen.lists")
local value = require("gen.ir.value")

local a, b, dt = value.parameter("a"), value.parameter("b"), value.parameter("dt")

---@param k Kernel
---@param cell Cell
---@param rates Value[]
return function(k, cell, rates)
  local residuals = lists.map(rates, function(rate, i)
    return a * cell.data.residual[i] + dt * rate
  end)
  local states = lists.map(residuals, function(residual, i)
    return cell.data.state[i] + b * residual
  end)
  k:store("update", lists.join(cell.data.residual, cell.data.state), lists.join(residuals, states))
end
