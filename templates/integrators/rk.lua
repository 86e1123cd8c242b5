-- Carpenter and Kennedy's five-stage, fourth-order, low-storage Runge-Kutta method.
--
-- An integrator gives its registers, its kernels, the schedules that launch them, and a way to find
-- its longest stable step. A row of a schedule is one sweep of one kernel over some tiers of cells.
local flux = require("templates.flux")
local lists = require("gen.lists")
local rates_of = require("templates.rates")
local sponge = require("templates.sponge")
local value = require("gen.ir.value")

---@class Part what one tier of cells does in a sweep
---@field tier integer
---@field a number
---@field b number
---@field span number the kernel's dt, in steps
---@field time number? at which the sources are taken, in steps
---@field weight number? how long they act, at most, in steps

---@alias Row {kernel: string, parts: Part[]}

local rk = {
  registers = { "state", "residual" },
  fusions = { "fused", "separate" },
  kernels = { { name = "stage", groups = { 1, 2 } } },
  staggered = false,
  cfl = 0.9,
  rates_in = "residual",
}

local STAGES = { -- a, b and the time
  { 0, 1432997174477 / 9575080441755, 0 },
  { -567301805773 / 1357537059087, 5161836677717 / 13612068292357, 1432997174477 / 9575080441755 },
  { -2404267990393 / 2016746695238, 1720146321549 / 2090206949498, 2526269341429 / 6820363962896 },
  { -3550918686646 / 2091501179385, 3134564353537 / 4481467310338, 2006345519317 / 3224310063776 },
  { -1275806237668 / 842570457699, 2277821191437 / 14882151754819, 2802321613138 / 2924317926251 },
}

---@param problem table
---@return table
function rk.flux(problem)
  return problem.flux ~= "central" and problem.penalty ~= 1 and flux.blended or flux[problem.flux]
end

---@param k Kernel
---@param cell Cell
---@param op table<string, function>
function rk.write(k, cell, op)
  local is_apart, b = k.name == "update", value.parameter("b")
  local is_stage = b / (b + 1e-30) -- b is 0 only for the plain rates
  cell = setmetatable({ brake = { time = is_stage * value.parameter("dt"), base = 0 } }, { __index = cell })
  op.update(k, cell, is_apart and sponge(cell, op.layer(k, cell, cell.data.rhs), cell.data.state, cell.group_of)
    or rates_of(k, cell, op))
  op.trace(k, cell)
end

---@param stages number[][]
---@return Row[]
local function rows(stages)
  return lists.map(stages, function(stage)
    local part = { tier = 0, a = stage[1], b = stage[2], span = 1, time = stage[3], weight = 2 / #STAGES }
    return { kernel = "stage", parts = { part } }
  end)
end

-- The limit comes from a power iteration, not on the operator A but on P(h A), where
--
--     P(z) = (1 + 0.35 z) (1 + 0.41 z^2).
--
-- In the left half-plane, the set where |P| <= 4.05 lies inside the method's region of stability and
-- reaches at least 90% of the way to its edge in every direction. So the h at which the iteration grows
-- by 4.05 is nearly the longest stable step, whether the eigenvalue that limits it is real, as with
-- the upwind flux, or imaginary, as with the central one. P takes three stages and no further memory.
local LINEAR, QUADRATIC, LEVEL = 0.35, 0.41, 4.05
local SENSITIVITY = 3.7 -- d log|P| / d log z on that level lies between 2.7 and 4.8

rk.search = { lengths = { 1, 1, 2, 3, 4 }, settled = 0.03 }

---@return table<string, Row[]>
function rk.schedules()
  return {
    step = rows(STAGES),
    rates = rows({ { 0, 0, 0 } }),
    trial = rows({ { 0, LINEAR }, { 0, math.sqrt(QUADRATIC) }, { -2, math.sqrt(QUADRATIC) } }),
  }
end

--- What one round of the search shows.
---@param h number the step that was tried
---@param growth number the logarithm of what each trial multiplied the field by
---@return number next the step to try now
---@return number limit the estimate so far
function rk.judge(h, growth)
  local limit = h * math.exp((math.log(LEVEL) - growth) / SENSITIVITY)
  return limit, limit
end

return rk
