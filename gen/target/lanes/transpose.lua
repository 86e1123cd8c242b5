-- Transposes the square of vectors row0, row1, ... with the shuffles that SIMD units have: exchanges of
-- whole groups, then interleaves within 128 bits. In that order, a square of which only the first
-- columns are wanted sheds the others early.

---@param out Writer
---@param program Program
---@param halved boolean? the first exchange is done: row r holds the lower halves of r and r + width / 2
---@return fun(k: integer): string column writes what column k, from 0, still needs, and names it
return function(out, program, halved)
  local width, written, spans = program.dialect.width, {}, {}
  local group = math.min(16 // program.real_bytes, width)
  for power = 4, 0, -1 do
    spans[#spans + 1] = 1 << power < (halved and width // 2 or width) and 1 << power or nil
  end
  local function mixed(step, r) -- row r after that many steps
    local name, span = step == 0 and "row" .. r or ("mix%d_%d"):format(step, r), spans[step]
    if step > 0 and not written[name] then
      local interleaves, first, sources = span < group, r - r % group + r % group // 2, {}
      for lane = 0, width - 1 do
        sources[lane + 1] = interleaves
          and lane % 2 * width + lane - lane % group + lane % group // 2 + r % 2 * group // 2
          or (lane & span == 0 and 0 or width) + (lane & ~span) + (r & span)
      end
      local a = mixed(step - 1, interleaves and first or r & ~span)
      local b = mixed(step - 1, interleaves and first + group // 2 or r | span)
      out:line("const vec %s = SHUFFLE(%s, %s, %s);", name, a, b, table.concat(sources, ", "))
      written[name] = true
    end
    return name
  end
  return function(k)
    return mixed(#spans, k)
  end
end
