-- Assertions that speak TAP.
local tap = {}

local count = 0
io.stdout:setvbuf("line")

-- Lua's own pass over a NaN, which would let one through any test of the worst case.
for _, name in ipairs({ "max", "min" }) do
  local extreme = math[name]
  math[name] = function(...) -- luacheck: ignore 122
    for _, x in ipairs({ ... }) do
      if x ~= x then
        return x
      end
    end
    return extreme(...)
  end
end

function tap.ok(passed, name, detail)
  count = count + 1
  print(("%s %d - %s"):format(passed and "ok" or "not ok", count, (name:gsub("[#\n]", " "))))
  if not passed and detail then
    io.stderr:write("# ", name, ": ", (tostring(detail):gsub("\n", "\n# ")), "\n")
  end
  return passed
end

function tap.equal(got, wanted, name)
  return tap.ok(got == wanted, name, ("got %s, wanted %s"):format(got, wanted))
end

-- Within a share of the wanted value.
function tap.near(got, wanted, share, name)
  local passed = got and math.abs(got - wanted) <= share * math.abs(wanted)
  return tap.ok(passed, name, ("got %s, wanted %s within %g"):format(got, wanted, share))
end

function tap.below(got, bound, name)
  return tap.ok(got and got <= bound, name, ("got %s, wanted at most %s"):format(got, bound))
end

function tap.above(got, bound, name)
  return tap.ok(got and got >= bound, name, ("got %s, wanted at least %s"):format(got, bound))
end

-- The text must contain each of the parts, literally.
function tap.has(text, parts, name)
  for _, part in ipairs(type(parts) == "table" and parts or { parts }) do
    if not tostring(text):find(part, 1, true) then
      return tap.ok(false, name, ("%q is not in: %s"):format(part, text))
    end
  end
  return tap.ok(true, name)
end

-- For a result of `system.run` or `wadg.try`.
function tap.fails(result, status, parts, name)
  if result.status ~= status then
    return tap.ok(false, name, ("status %s, wanted %d: %s"):format(result.status, status, result.stderr))
  end
  return tap.has(result.stderr, parts, name)
end

function tap.skip(reason)
  count = count + 1
  print(("ok %d # SKIP %s"):format(count, reason))
end

-- For `if tap.given(...) then`: a branch that is not taken shows as a skip.
function tap.given(condition, reason)
  if not condition then
    tap.skip(reason)
  end
  return condition
end

function tap.done()
  print("1.." .. count)
end

return tap
