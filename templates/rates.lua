-- From the state to its rates of change, through all the operations in their order.
--
-- The filters, which are the layer and the relaxation, are the same for fields that share a weight. They
-- act before it, so that the right-hand sides on both sides of them are at hand for a gradient: the
-- forward field's before them, and the adjoint field's after them. templates/correlate.lua multiplies the two.
-- Runge-Kutta's kernels for plain sound keep the layer last, where a spec's own template expects it.
local damping = require("templates.damping")
local lists = require("gen.lists")
local relax = require("templates.relax")
local sponge = require("templates.sponge")
local stretch = require("templates.stretch")

---@param k Kernel
---@param cell Cell
---@param name string of a buffer
---@param arrays Value[]
---@param groups integer[] of each array; only those whose turn it is are left
local function tap(k, cell, name, arrays, groups)
  local due = {}
  for i in ipairs(arrays) do
    due[#due + 1] = groups[i] == cell.turn and i or nil
  end
  if due[1] then
    k:tap(name, lists.pick(cell.data[name], due), lists.pick(arrays, due))
  end
end

--- The filters commute. A gradient by Y needs the adjoint field's memory to have passed the layer, so there that
--- comes first, unless a damping needs the fields without it.
---@param k Kernel
---@param cell Cell
---@param op table<string, function>
---@param rhs Value[]
---@return Value[] filtered followed by the rates of the layer's memory
---@return Value[] unlayered what has passed the relaxation
---@return Value[] rates of the relaxation's memory
---@return Value[] seen that memory, as the relaxation sees it
local function filter(k, cell, op, rhs)
  if cell.is_adjoint and not cell.unstretched[1] then
    local relaxed, rates, seen = relax(cell, op.layer(k, cell, rhs))
    return relaxed, relaxed, rates, seen
  end
  local relaxed, rates, seen = relax(cell, rhs)
  return op.layer(k, cell, relaxed), relaxed, rates, seen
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
    return sponge(cell, op.layer(k, cell, op.wadg(k, cell, rhs)), cell.data.state, cell.group_of)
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
  tap(k, cell, "residual", lists.join(rhs, damping.fields(cell)), cell.tap_groups.residual)
  local filtered, relaxed, relaxing, seen = filter(k, cell, op, rhs)
  rhs = { table.unpack(filtered, 1, cell.fields) }
  local rates = sponge(cell, add_moments(k, cell, op.wadg(k, cell, rhs)), cell.data.state, cell.group_of)
  local tapped = lists.join(rhs, seen)
  if cell.unweighted[1] then -- a sponge acts after the weight, so the tap needs one of its own
    tapped = sponge(cell, tapped, cell.unweighted, cell.tap_groups.rhs)
  end
  if cell.is_adjoint then
    tap(k, cell, "rhs", lists.join(tapped, lists.pick(rates, cell.damped)), cell.tap_groups.rhs)
  end
  return lists.join(rates, { table.unpack(filtered, cell.fields + 1) }, slopes, stretch.columns(k, cell, rates),
    relaxing, damping.unstretched_rates(k, cell, op, relaxed), cell.unweighted[1] and tapped or {})
end
