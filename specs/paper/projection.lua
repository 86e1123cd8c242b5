-- The weighted projection problem. With p and u zero, the right-hand side is the inverse weighted
-- mass matrix applied to the forcing, so one evaluation solves it.
local spec = dofile("manufactured.lua")
spec.initial, spec.exact, spec.time = nil, nil, { steps = 1, dt = 1e-9 }
spec.forcing = {
  {
    space = function(x, y)
      return math.exp(x + y)
    end,
    time = function()
      return 1
    end,
  },
}
return spec
