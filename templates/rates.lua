-- From the state to its rates of change, through all the operations in their order.
--
-- The filters, which are the layer and the relaxation, are the same for fields that share a weight. They
-- act before it, so that the right-hand sides on both sides of them are at hand for a gradient.
-- A sponge acts after the weight, so its second tap holds the rates, and the runtime divides by the weight.
-- Runge-Kutta's kernels for plain sound keep the layer last, where a spec's own template expects it.
local damping = require("templates.damping")
local lists = require("gen.lists")
local relax = require("templates.relax")
local sponge = require("templates.sponge")
local stretch = require("templates.stretch")

---@param k Kernel
---@param cell Cell
---@param name string of a buffer
---@param rhs Value[]
local function tap(k, cell, name, rhs)
  if cell.turn then
    local first, last = cell.turn == 1 and 1 or #cell.stress + 1, cell.turn == 1 and #cell.stress or cell.fields
    k:tap(name, { table.unpack(cell.data[name], first, last) }, { table.unpack(rhs, first, last) })
  end
end

--- A moment is a stress of its own, which neither the stiffness nor a filter acts on.
---@param k Kernel
---@param cell Cell
---@param rates Value[]
---@return Value[]
local function add_moments(k, cell, rates)
  return lists.map(rates, function(rate, i)
    return cell.forced + i <= cell.source_parts and k:inject(rate, cell.forced + i, cell.source_parts) or rate
  end)
end

---@param k Kernel
---@param cell Cell
---@param op table<string, function>
---@return Value[] rates of all arrays of the state
return function(k, cell, op)
  local rhs = op.lift(k, cell, op.volume(k, cell))
  if not cell.filters_first then
    return sponge(cell, op.layer(k, cell, op.wadg(k, cell, rhs)))
  end
  local slopes = {}
  if cell.class.has_tractions then
    rhs, slopes = stretch.strains(k, cell, rhs)
    rhs = lists.map(k.depth_first and rhs or k:accumulators("forced", rhs), function(total, i)
      return k:inject(total, i, cell.source_parts)
    end)
  end
  cell = damping.brake(cell)
  rhs = damping.subtract(k, cell, rhs)
  tap(k, cell, "residual", rhs)
  damping.tap(k, cell)
  local relaxed, relaxing = relax(cell, rhs)
  rhs = op.layer(k, cell, relaxed)
  if not cell.class.sponge then
    tap(k, cell, "rhs", rhs)
  end
  local rates = sponge(cell, add_moments(k, cell, op.wadg(k, cell, { table.unpack(rhs, 1, cell.fields) })))
  if cell.class.sponge then
    tap(k, cell, "rhs", rates)
  end
  return lists.join(rates, { table.unpack(rhs, cell.fields + 1) }, slopes, stretch.columns(k, cell, rates), relaxing,
    damping.unstretched_rates(k, cell, op, relaxed))
end
