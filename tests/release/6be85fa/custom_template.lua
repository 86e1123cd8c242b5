-- Another WADG step: weigh at the quadrature points in a loop of its own, where the built-in
-- template folds the weight into the first product. Also offers the tuner two more blockings.
local builtin = require("templates.wadg")

local function wadg(k, cell, rhs)
  local weight = cell.data.pressure_weight
  if cell.class.name ~= "speed" or not weight or cell.data.pressure_correction then
    return builtin(k, cell, rhs)
  end
  local at_points = k:apply("at_points", cell.ops.evaluate, { rhs[1] })[1]
  local rates = k:apply("projected", cell.ops.project, { weight[1] * at_points })
  for field = 2, #rhs do
    rates[field] = cell.data.velocity_weight[1] * rhs[field]
  end
  return rates
end

return {
  templates = { wadg = wadg },
  choices = { accumulators = { 6, 14 } },
}
