-- The pressure from a point source with a Ricker wavelet, in a uniform medium without bounds.
local wadg = require("tests.support.wadg")

local green = {}

local pi = math.pi

-- The time derivative of a Ricker wavelet with the delay 1.5 / f.
local function ricker_slope(f, t)
  local s = pi * f * (t - 1.5 / f)
  return pi * f * (4 * s * s - 6) * s * math.exp(-s * s)
end

function green.pressure(dimension, f, c, rho, r, t)
  if dimension == 3 then
    return rho * ricker_slope(f, t - r / c) / (4 * pi * r)
  end
  local sum, step = 0, 0.005 -- the delay is (r / c) cosh(angle), which takes out the singularity
  for angle = step / 2, 6, step do
    sum = sum + step * ricker_slope(f, t - r / c * (math.exp(angle) + math.exp(-angle)) / 2)
  end
  return rho * sum / (2 * pi)
end

-- A column's largest error over the peak. `case` is {dimension, f, c, rho, r}.
function green.misfit(traces, column, case)
  return wadg.mismatch(traces[column], wadg.list(#traces.times, function(i)
    return green.pressure(case[1], case[2], case[3], case[4], case[5], traces.times[i])
  end))
end

-- A column's relative L2 error, against a function of time.
function green.error(traces, column, exact)
  local gap, size = 0, 0
  for i, time in ipairs(traces.times) do
    local wanted = exact(time)
    gap, size = gap + (wanted and (traces[column][i] - wanted) ^ 2 or 0), size + (wanted or 0) ^ 2
  end
  return math.sqrt(gap / size)
end

return green
