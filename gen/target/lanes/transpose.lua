-- Transposes the square of vectors row0, row1, ... with the shuffles that SIMD units have:
-- interleaves within 128 bits, then exchanges of whole groups.

---@param out Writer
---@param program Program
---@return fun(k: integer): string column writes what column k, from 0, still needs, and names it
return function(out, program)
  local width, written = program.dialect.width, {}
  local group = math.min(16 // program.real_bytes, width)
  local function mixed(span, r) -- row r after the step that mixes rows `span` apart
    local name = span == 0 and "row" .. r or ("mix%d_%d"):format(span, r)
    if span > 0 and not written[name] then
      local interleaves, first, sources = span < group, r - r % group + r % group // 2, {}
      for lane = 0, width - 1 do
        sources[lane + 1] = interleaves
          and lane % 2 * width + lane - lane % group + lane % group // 2 + r % 2 * group // 2
          or (lane & span == 0 and 0 or width) + (lane & ~span) + (r & span)
      end
      local a = mixed(span // 2, interleaves and first or r & ~span)
      local b = mixed(span // 2, interleaves and first + group // 2 or r | span)
      out:line("const vec %s = SHUFFLE(%s, %s, %s);", name, a, b, table.concat(sources, ", "))
      written[name] = true
    end
    return name
  end
  return function(k)
    return mixed(width // 2, k)
  end
end
