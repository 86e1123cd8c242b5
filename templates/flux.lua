-- The numerical fluxes, each as what a face sends and what it makes of the answer. They are written for
-- sound, and serve each channel of any equation.
--
-- With S the face's area over the element's volume and Z = rho c, a side knows
--   p            its pressure
--   outflow      S n.u
--   impedance    Z- / S
--   coupling     S / (Z- + Z+)
--   reflection   1 inside the mesh. A boundary face receives its own traces, and then
--                1 is a rigid wall, -1 a free surface and 0 an absorbing face.
--   stress_penalty, velocity_penalty   the share of the upwind penalty on each jump
-- `jumps` returns S Fp, then Fu as a factor and an array. Where that array is S Fp itself, one
-- lift serves both.
local flux = {}

---@param side table<string, Value>
---@return Value
local function characteristic(side)
  return side.p + side.impedance * side.outflow
end

flux.upwind = { traces = 1, coefficients = { "impedance", "coupling" } }

---@param side table<string, Value>
---@return Value[]
function flux.upwind.outgoing(side)
  return { characteristic(side) }
end

---@param side table<string, Value>
---@param incoming Value[]
---@return Value pressure
---@return Value|number factor
---@return Value velocity
function flux.upwind.jumps(side, incoming)
  local jump = side.outflow + side.coupling * (side.reflection * incoming[1] - characteristic(side))
  return jump, -side.impedance, jump
end

--- As `jumps`, less the outflow, and without needing it: the element's own trace holds it already.
--- That saves a curved element a third of its work on faces.
---@param side table<string, Value>
---@param incoming Value[]
---@param own Value[]
---@return Value pressure
---@return Value|number factor
---@return Value velocity
function flux.upwind.weak_jumps(side, incoming, own)
  local jump = side.coupling * (side.reflection * incoming[1] - own[1])
  return jump, 1, side.p - own[1] - side.impedance * jump
end

-- The same formula: the runtime gives both sides the mean impedance.
flux.penalty = flux.upwind

flux.central = { traces = 2, coefficients = { "impedance", "coupling", "area", "inverse_area" } }

---@param side table<string, Value>
---@return Value[]
function flux.central.outgoing(side)
  return { side.p, side.inverse_area * side.outflow }
end

--- Absorbing faces have to take energy out, and a layer's faces the modes that it would amplify. They
--- alone get the upwind penalty.
---@param side table<string, Value>
---@param incoming Value[]
---@return Value pressure
---@return Value|number factor
---@return Value velocity
function flux.central.jumps(side, incoming)
  local penalty = side.penalty or 1 - side.reflection * side.reflection
  local gap, spread = side.p - side.reflection * incoming[1], side.outflow + side.reflection * side.area * incoming[2]
  return 0.5 * spread - penalty * side.coupling * gap, 0.5, gap - penalty * side.impedance * spread
end

--- With a share of the upwind penalty, each group's flux has a characteristic of its own.
---@param side table<string, Value>
---@return Value[] characteristics for the stress and for the velocity
local function blends(side)
  return {
    side.stress_penalty * side.p + side.impedance * side.outflow,
    side.p + side.velocity_penalty * side.impedance * side.outflow,
  }
end

flux.blended = { traces = 2, outgoing = blends }
flux.blended.coefficients = { "impedance", "coupling" }
flux.blended.penalties = { "stress_penalty", "velocity_penalty" }

---@param side table<string, Value>
---@param incoming Value[]
---@return Value pressure
---@return Value|number factor
---@return Value velocity
function flux.blended.jumps(side, incoming)
  local own = blends(side)
  return side.outflow + side.coupling * (side.reflection * incoming[1] - own[1]),
    -side.impedance,
    side.velocity_penalty * side.outflow + side.coupling * (side.reflection * incoming[#incoming] - own[2])
end

--- Where the groups take turns, a face sends only what the next one needs.
---@param group integer whose turn is next
---@return table
function flux.staggered(group)
  local function outgoing(side)
    return { blends(side)[group] }
  end
  return setmetatable({ traces = 1, outgoing = outgoing }, { __index = flux.blended })
end

return flux
