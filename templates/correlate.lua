-- The derivative of a misfit by each weight at each quadrature point.
--
-- The rates are Pq diag(w) Vq r, and the scheme is its own adjoint when run backwards. So a change of w
-- acts by the product of the forward and the adjoint right-hand sides there, summed over time. The
-- former are in `residual` and the latter in `rhs`. The sums take the place of the state.
local lists = require("gen.lists")
local value = require("gen.ir.value")

---@param k Kernel
---@param cell Cell
return function(k, cell)
  local points = #cell.element.rule.points
  local sums = value.split(value.view({ name = "state", size = #cell.weights * points, buffer = true }, 0,
    #cell.weights * points), #cell.weights)
  for w, weight in ipairs(cell.weights) do
    local pairs_of = {}
    for field = weight.first, weight.last do
      pairs_of = lists.join(pairs_of, { cell.data.residual[field], cell.data.rhs[field] })
    end
    local at_points = k:apply("at_points", cell.ops.evaluate, pairs_of)
    k:store("correlation", { sums[w] }, { sums[w] + value.parameter("dt") * value.sum(#pairs_of // 2, function(i)
      return at_points[2 * i - 1] * at_points[2 * i]
    end) })
  end
end
