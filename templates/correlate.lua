-- The derivative of a misfit by each weight at each quadrature point.
--
-- The rates are Pq diag(w) Vq r, and the scheme is its own adjoint when run backwards. So a change of w
-- acts by the product of the forward and the adjoint right-hand sides there, summed over time. The
-- former are in `residual` and the latter in `rhs`. A damping acts on the forward field itself, which
-- follows in `residual`. The sums take the place of the state.
local lists = require("gen.lists")
local value = require("gen.ir.value")

local MOST_AT_ONCE = 6 -- arrays, so that it needs no more scratch space than a step

---@param k Kernel
---@param cell Cell
return function(k, cell)
  local points = #cell.element.rule.points
  local rhs, residual, products = cell.data.rhs, cell.data.residual, {}
  for w, weight in ipairs(cell.weights) do
    products[w] = {}
    for field = weight.first, weight.last do
      products[w] = lists.join(products[w], { residual[field], rhs[field] })
    end
  end
  for i, field in ipairs(cell.damped) do
    local weight = cell.equation.fields[field].weight
    if i == 1 or weight ~= cell.equation.fields[cell.damped[i - 1]].weight then
      table.insert(products, {})
    end
    products[#products] = lists.join(products[#products], { residual[cell.fields + i], rhs[field] })
  end
  local size = #products * points
  for p, sum in ipairs(value.split(value.view({ name = "state", size = size, buffer = true }, 0, size), #products)) do
    for first = 1, #products[p], MOST_AT_ONCE do
      local at_points = k:apply("at_points", cell.ops.evaluate,
        { table.unpack(products[p], first, math.min(first + MOST_AT_ONCE - 1, #products[p])) })
      k:store("correlation", { sum }, { sum + value.parameter("dt") * value.sum(#at_points // 2, function(i)
        return at_points[2 * i - 1] * at_points[2 * i]
      end) })
    end
  end
end
