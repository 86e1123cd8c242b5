-- The corpus's reference seismograms.
local system = require("tests.support.system")

local seismograms = {}

-- As {times, [column] = values}.
function seismograms.read(name)
  local found = { times = {} }
  for line in io.lines(("%s/seismograms/%s.csv"):format(system.corpus, name)) do
    local column = 0
    for cell in line:gmatch("[^,]+") do
      found[column] = found[column] or column == 0 and found.times or {}
      found[column][#found[column] + 1] = tonumber(cell)
      column = column + 1
    end
  end
  return found
end

-- By a cubic through four samples.
local function sample_at(traces, column, time)
  local place = time / traces.times[2]
  local first, sum = math.max(math.min(math.floor(place) - 1, #traces.times - 4), 0), 0
  for i = first, first + 3 do
    local weight = 1
    for j = first, first + 3 do
      weight = j == i and weight or weight * (place - j) / (i - j)
    end
    sum = sum + weight * traces[column][i + 1]
  end
  return sum
end

-- The L2 norm of the difference over that of the reference. `columns` maps the traces' to the reference's.
function seismograms.misfit(traces, reference, columns)
  local gap, size = 0, 0
  for own, theirs in pairs(columns) do
    for i, time in ipairs(reference.times) do
      if time <= traces.times[#traces.times] then
        gap = gap + (sample_at(traces, own, time) - reference[theirs][i]) ^ 2
        size = size + reference[theirs][i] ^ 2
      end
    end
  end
  return math.sqrt(gap / size)
end

return seismograms
