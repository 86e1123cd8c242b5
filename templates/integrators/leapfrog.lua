-- The leapfrog. A kick takes the velocity from half a step before the stress to half a step after
-- it, and a drift then takes the stress a step on. Each penalty acts on its own field's old jump,
-- which vanishes for the exact solution, so that the lag costs no order. No residual is stored.
--
-- With local steps this is the impulse method (Grubmueller, Heller, Windemuth and Schulten 1991;
-- Tuckerman, Berne and Martyna 1992), a recursive Verlet scheme. A cell of level l is kicked 2^l times
-- in a step. Its stress drifts as often as its own velocity or a neighbour's changes, so every kick
-- sees stresses of its own instant. Tier 2 l holds the cells of level l, and tier 2 l + 1 those of
-- them that touch level l + 1.
--
-- The impulse method splits the operator in two. Were it cut along faces, each half would be singular
-- there, and a wave would lose a fixed share of a step in crossing. So the cut is a ramp: across a cell
-- with corners of two levels, the kicks' length alternates between (1 + ramp) dt and (1 - ramp) dt.
local flux = require("templates.flux")
local layout = require("templates.layout")
local lists = require("gen.lists")
local rates_of = require("templates.rates")
local value = require("gen.ir.value")

local STRESS, VELOCITY = 1, 2

local leapfrog = {
  registers = { "state" },
  fusions = { "fused" },
  kernels = { { name = "kick", groups = { VELOCITY } }, { name = "drift", groups = { STRESS } } },
  staggered = true,
  cfl = 0.96,
  rates_in = "state",
  ramps = true,
  taps = true, -- its kernels can leave their right-hand sides, for a gradient
}

local a, dt = value.parameter("a"), value.parameter("dt")

--- Between steps the traces are those that a kick needs.
---@return table
function leapfrog.flux()
  return flux.staggered(VELOCITY)
end

--- A restart is exact to the bit only if those traces are then computed as a drift computes them.
---@param cell Cell
---@return Cell
function leapfrog.after_step(cell)
  return setmetatable({ turn = STRESS, resting = {} }, { __index = cell })
end

--- The velocity's weights, with the ramp in them.
---@param cell Cell
---@return table data
local function ramped(cell)
  local data, count = setmetatable({}, { __index = cell.data }), 0
  for _, weight in ipairs(cell.data.ramp and cell.weights or {}) do
    local name = layout.inverse_mass(weight)
    if weight.group == VELOCITY and (not weight.block or weight == weight.block.weights[1]) then
      data[name] = lists.map(data[name], function(entry)
        count = count + 1
        return entry + a * cell.data.ramp[count]
      end)
    end
  end
  return data
end

--- `a` is 1 or -1, for the ramp's sign, or 0 for the plain rates.
---@param k Kernel
---@param cell Cell
---@param op table<string, function>
function leapfrog.write(k, cell, op)
  local group = k.name == "kick" and VELOCITY or STRESS
  local own = { flux = flux.staggered(STRESS + VELOCITY - group), implicit = 0.5 * a * a * dt, turn = group }
  own.data, own.brake, own.resting = ramped(cell), { time = own.implicit, base = 1 }, {}
  cell = setmetatable(own, { __index = cell })
  op.update(k, cell, rates_of(k, cell, op))
  op.trace(k, cell)
end

---@param kernel string
---@param tiers integer[]
---@param part fun(kick_span: number, drift_span: number): Part? what a tier does, if anything
---@return Row
local function row(kernel, tiers, part)
  local parts = {}
  for _, tier in ipairs(tiers) do
    local own = part(0.5 ^ (tier // 2), 0.5 ^ ((tier + 1) // 2))
    if own then
      own.tier, own.a, own.b, own.weight = tier, own.a or 1, own.b or 1, own.weight or own.span
      table.insert(parts, own)
    end
  end
  return { kernel = kernel, parts = parts }
end

--- A kick of no length only renews the traces, for a drift that falls between two kicks.
---@param tiers integer[]
---@param first number the share of the first kicks that is due
---@return Row[]
local function step(tiers, first)
  local rows, ticks = {}, 1 << (tiers[#tiers] + 1) // 2
  for tick = 0, ticks - 1 do
    local now = tick / ticks
    table.insert(rows, row("kick", tiers, function(kick_span, drift_span)
      local span = now % kick_span ~= 0 and 0 or tick == 0 and first * kick_span or kick_span
      local sign = now % (2 * kick_span) == 0 and 1 or -1
      return now % drift_span == 0 and { a = sign, span = span, time = now, weight = 2 * span } or nil
    end))
    table.insert(rows, row("drift", tiers, function(_, drift_span)
      return now % drift_span == 0 and { span = drift_span, time = now + drift_span / 2 } or nil
    end))
  end
  return rows
end

--- `opening` is a step from fields of one time, and `closing` brings them to one time again.
---@param tiers integer[] those that have cells, rising
---@return table<string, Row[]>
function leapfrog.schedules(tiers)
  local function both(part)
    return lists.map(leapfrog.kernels, function(kernel)
      return row(kernel.name, tiers, part)
    end)
  end
  return {
    opening = step(tiers, 0.5),
    step = step(tiers, 1),
    closing = { row("kick", tiers, function(span)
      return { span = span / 2, time = 0 }
    end) },
    rates = both(function()
      return { a = 0, b = 0, span = 1, time = 0 }
    end),
    trial = both(function(span)
      return { span = span }
    end),
  }
end

-- Just past its limit, a step of length h multiplies the worst mode by -g, where
--
--     1 + g = h (damping + sqrt(g) frequency).
--
-- The limit is where g = 1. The search keeps g near GROWTH, which brings that mode out as fast as
-- Lanczos's method would. The damping's share is a guess.
local GROWTH = 1.3

-- That search treats each level by itself, and a mode that is all damping can hide behind the one that it
-- finds. So its answer must then pass a proof: `steps` real steps from noise, at `share` of it, without
-- growth. By the same equation g rises at least twice as fast as h. A mode that is unstable at the step
-- that runs, 2.5% shorter, would have grown 130 times.
leapfrog.search = { lengths = { 2, 2, 3, 5, 8, 10, 10, 12 }, settled = 0.006, proof = { steps = 96, share = 0.985 } }

---@param h number the step that was tried
---@param growth number the logarithm of what each trial multiplied the field by
---@param problem table
---@return number next the step to try now
---@return number limit the estimate so far
function leapfrog.judge(h, growth, problem)
  local share = (problem.penalty + 0.1) / (problem.penalty + 0.8)
  local function excess(g)
    return (1 + g) / (2 * (share + (1 - share) * math.sqrt(g)))
  end
  if growth < 0.02 then -- stable, by an unknown margin
    return 1.15 * h, h
  end
  local limit = h / excess(math.exp(growth))
  return limit * excess(GROWTH), limit
end

return leapfrog
