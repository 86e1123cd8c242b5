-- Drag and conductivity: M u_t + D u = r, at any step that the waves allow, however stiff D is.
--
-- The rates are Pq diag(1 / (M + K)) Vq (r - Pq diag(D) Vq u), with an added mass K >= 0 that brakes the decay. So this
-- is WADG for a heavier material, which is symmetric and loses energy, and needs no solve. With `cell.brake`,
--
--     K = time (base + s(time D / M)) D,    s(x) = x^4 / (1 + x^4).
--
-- For the leapfrog, time is half a step and base is 1. That is the trapezoidal rule, which turns into the implicit
-- Euler step where it would ring. For Runge-Kutta, time is a step and base is 0: the order stays 4, and no rate of
-- decay exceeds one over the step. A stiff field then lags by about a step, which changes the loss only by its square.
--
-- Projecting 1 / X falls short of the inverse of the projected X, by at most (sqrt(max X) - sqrt(min X))^2 (Mond and
-- Pecaric's converse of Jensen's inequality). With X = m + time D, for a mass m that all of the cell has, that is below
--
--     g = time size y / (1 + y),   size = (sqrt(max D) - sqrt(min D))^2,   y = time (sqrt(max D) + sqrt(min D))^2 / 4m.
--
-- K gains g where that is more than a little of M. Where it is more than M, and D varies over fourfold, the points of
-- low D would keep their field for many steps. So there D is raised by a constant, until none does.
--
-- A matched layer filters all of r - D u. So there the damping acts on a copy of the field that no filter has seen.
local algebra = require("gen.equation.algebra")
local layout = require("templates.layout")
local lists = require("gen.lists")

local damping = {}

---@param x Value
---@return Value s(x), in a form that survives an overflow
local function stiffness(x)
  local square = x * x
  return 1 - 1 / (1 + square * square)
end

local MASS_AT_STAKE = 0.02 -- as in runtime/medium/damping.c

---@param cell Cell
---@param weight Weight
---@param inverse Value of its own mass
---@return Value K, Value D
local function braked(cell, weight, inverse)
  local time, gap, missing = cell.brake.time, cell.data[weight.name .. "_gap"], 0
  local coefficient = cell.data[weight.name .. "_damping"][1]
  if gap then
    local size, onset, greatest_weight, raise = table.unpack(gap)
    local g = time * size * (1 - 1 / (1 + time * onset))
    missing = g * stiffness(g * greatest_weight * (1 / MASS_AT_STAKE))
    coefficient = coefficient + raise * stiffness(g * greatest_weight)
  end
  local loss = time * coefficient
  return loss * (cell.brake.base + stiffness(loss * inverse)) + missing, coefficient
end

--- The cell with K in its weights, by Sherman and Morrison's formula. So a spec's own `wadg` need not know of it.
---@param cell Cell
---@return Cell
function damping.brake(cell)
  local data = setmetatable({}, { __index = cell.data })
  for _, weight in ipairs(cell.weights) do
    local block, size, row = weight.block, weight.block and #weight.block.rows or 1, 1
    while block and #block.weights == size and block.weights[row] ~= weight do
      row = row + 1
    end
    local name = layout.inverse_mass(weight)
    if data[weight.name .. "_damping"] then
      local before, own = data[name], algebra.packed(size, row, row)
      local added, coefficient = braked(cell, weight, cell.data[name][own])
      local slowing, after = 1 / (1 + added * before[own]), {}
      algebra.build(size, size, function(i, j)
        local at = algebra.packed(size, i, j)
        after[at] = (i == row or j == row) and slowing * before[at]
          or before[at] - added * slowing * before[algebra.packed(size, i, row)] * before[algebra.packed(size, j, row)]
      end)
      data[name], data[weight.name .. "_damping"] = after, { coefficient }
    end
  end
  return setmetatable({ data = data }, { __index = cell })
end

---@param cell Cell
---@return Value[] arrays that D acts on, one for each damped field
function damping.fields(cell)
  return cell.unstretched[1] and cell.unstretched or lists.pick(cell.data.state, cell.damped)
end

---@param k Kernel
---@param cell Cell
---@param rhs Value[]
---@return Value[] rhs less D u
function damping.subtract(k, cell, rhs)
  local left = lists.join(rhs)
  for i, field in ipairs(cell.damped) do
    local coefficient = cell.data[cell.equation.fields[field].weight.name .. "_damping"][1]
    left[field] = rhs[field] - k:weigh("loss", cell.ops.evaluate, coefficient, cell.ops.project,
      { damping.fields(cell)[i] })[1]
  end
  return left
end

---@param k Kernel
---@param cell Cell
---@param op table<string, function>
---@param rhs Value[] before the layer's filter
---@return Value[] rates of the copies
function damping.unstretched_rates(k, cell, op, rhs)
  local rates = cell.unstretched[1] and op.wadg(k, cell, rhs)
  return lists.map(cell.unstretched, function(_, i)
    return rates[cell.damped[i]]
  end)
end

return damping
