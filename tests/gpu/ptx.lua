-- Counts what one work-group of a PTX kernel does, warp by warp.
--
-- No branch in a kernel depends on a field, so it is enough to follow the integers. Each work-item runs
-- alone and notes how often it meets each instruction, and at which addresses. The n-th meetings of a
-- warp's work-items are then taken as one instruction of the warp.
local ptx = {}

local WARP, BANKS = 32, 32
local ARITHMETIC = { fma = true, mul = true, add = true, sub = true }
local FREE = { mov = true, cvta = true, neg = true } -- the assembler folds these into their users

local function wrap(x, type)
  local bits = tonumber(type:sub(2)) or 64
  if bits == 64 then
    return x
  end
  x = x & (1 << bits) - 1
  return type:sub(1, 1) == "s" and x >> bits - 1 == 1 and x - (1 << bits) or x
end

local function truth(holds)
  return holds and 1 or 0
end

local OPERATIONS = {
  mov = function(a) return a end,
  neg = function(a) return -a end,
  abs = math.abs,
  add = function(a, b) return a + b end,
  sub = function(a, b) return a - b end,
  mul = function(a, b) return a * b end,
  mad = function(a, b, c) return a * b + c end,
  div = function(a, b) return (a - math.fmod(a, b)) // b end,
  rem = math.fmod,
  min = function(a, b) return math.min(a, b) end,
  max = function(a, b) return math.max(a, b) end,
  shl = function(a, b) return a << b end,
  shr = function(a, b) return a < 0 and ~(~a >> b) or a >> b end,
  xor = function(a, b) return a ~ b end,
  selp = function(a, b, c) return c ~= 0 and a or b end,
  ["and"] = function(a, b) return a & b end,
  ["or"] = function(a, b) return a | b end,
  ["not"] = function(a) return ~a end,
  eq = function(a, b) return truth(a == b) end,
  ne = function(a, b) return truth(a ~= b) end,
  lt = function(a, b) return truth(a < b) end,
  le = function(a, b) return truth(a <= b) end,
  gt = function(a, b) return truth(a > b) end,
  ge = function(a, b) return truth(a >= b) end,
}
OPERATIONS.cvt, OPERATIONS.cvta = OPERATIONS.mov, OPERATIONS.mov
OPERATIONS.mul24, OPERATIONS.mad24 = OPERATIONS.mul, OPERATIONS.mad

local function split(text, pattern)
  local words = {}
  for word in text:gmatch(pattern) do
    words[#words + 1] = word
  end
  return words
end

local function parse_instruction(line)
  local negated, guard, rest = line:match("^@(!?)(%S+)%s+(.*)")
  local name, operands = (rest or line):match("^(%S+)%s*(.*)")
  local parts = split(name, "[^.]+")
  local new = { op = parts[1], mode = parts[2], type = parts[#parts], guard = guard, negated = negated == "!" }
  new.result_type = new.op == "cvt" and parts[#parts - 1] or new.mode == "wide" and "s64" or new.type
  new.is_real = new.type:find("^f") ~= nil
  new.base, new.offset = operands:match("%[([^%]+]+)%+?(%-?%d*)%]")
  new.operands = split(operands:gsub("%b[]", ""), "[^%s,{}]+")
  new.is_memory = (new.op == "ld" or new.op == "st") and new.mode ~= "param"
  new.words = new.is_memory and math.max(#new.operands * tonumber(new.type:sub(2)) // 32, 1)
  return new
end

local function parse(text, symbol)
  local code, labels = {}, {}
  for line in text:gsub("//[^\n]*", ""):match("%.entry " .. symbol .. "%b()[^{]*(%b{})"):sub(2, -2):gmatch("[^\n]+") do
    line = line:match("^[%s{}]*(.-)[%s;]*$")
    if line:find(":$") then
      labels[line:sub(1, -2)] = #code + 1
    elseif line:find("^[%a@]") then
      code[#code + 1] = parse_instruction(line)
    end
  end
  return code, labels
end

local function compute(instruction, read)
  local op, type, operands = instruction.op, instruction.type, instruction.operands
  local a, b, c = wrap(read(operands[2]), type), read(operands[3]), read(operands[4])
  b = (op == "shl" or op == "shr" or op == "bfe") and b or wrap(b, type)
  if op == "bfe" then
    return wrap(a >> b, type:sub(1, 1) .. c)
  elseif op == "setp" then
    return OPERATIONS[instruction.mode](a, b)
  elseif type == "pred" then
    return OPERATIONS[op](a, b) & 1
  elseif instruction.mode == "hi" then
    assert(type:sub(2) ~= "64", "the counter does not know mul.hi of 64 bits")
    return wrap((a * b >> tonumber(type:sub(2))) + (op == "mad" and c or 0), type)
  end
  return wrap(assert(OPERATIONS[op], "the counter does not know " .. op)(a, b, c), instruction.result_type)
end

-- meet(place, address) is told of each instruction that the work-item carries out.
local function follow(code, labels, item, launch, meet)
  local registers, place = { ["%tid.x"] = item, ["%ntid.x"] = launch.items }, 1
  local function read(name)
    return registers[name] or math.tointeger(tonumber(name and (name:gsub("U$", "")) or "")) or 0
  end
  while code[place].op ~= "ret" do
    local now, following = code[place], place + 1
    local active = not now.guard or (read(now.guard) ~= 0) ~= now.negated
    local address = now.is_memory and active and read(now.base) + (tonumber(now.offset) or 0)
    meet(place, address)
    if active and now.op == "bra" then
      following = labels[now.operands[1]]
    elseif active and now.op == "ld" and not now.is_real then
      for i, name in ipairs(now.operands) do
        registers[name] = address and launch.integer_at(address + 4 * (i - 1))
          or launch.parameters[now.base:match("%d+$") + 1]
      end
    elseif active and not now.is_real and not now.is_memory and now.op ~= "bar" then
      registers[now.operands[1]] = compute(now, read)
    end
    place = following
  end
end

-- The cycles that the first-level cache or local memory needs: the most words wanted from one bank.
local function wavefronts(addresses, words)
  local seen, in_bank, most = {}, {}, 0
  for _, address in ipairs(addresses) do
    for word = address // 4, address // 4 + words - 1 do
      if not seen[word] then
        seen[word], in_bank[word % BANKS] = true, (in_bank[word % BANKS] or 0) + 1
        most = math.max(most, in_bank[word % BANKS])
      end
    end
  end
  return most
end

local function count_warp(code, labels, first, launch, counts)
  local meetings = {}
  for item = first, math.min(first + WARP, launch.items) - 1 do
    local turns = {}
    follow(code, labels, item, launch, function(place, address)
      turns[place], meetings[place] = (turns[place] or 0) + 1, meetings[place] or {}
      local meeting = meetings[place][turns[place]] or { lanes = 0 }
      meetings[place][turns[place]], meeting.lanes, meeting[#meeting + 1] = meeting, meeting.lanes + 1, address or nil
    end)
  end
  for place, all in pairs(meetings) do
    local now = code[place]
    for _, meeting in ipairs(all) do
      counts.instructions = counts.instructions + truth(not FREE[now.op] and now.mode ~= "param")
      if now.is_memory then
        counts.memory, counts.wavefronts = counts.memory + 1, counts.wavefronts + wavefronts(meeting, now.words)
      elseif now.is_real and ARITHMETIC[now.op] then
        counts.arithmetic, counts.busy_lanes = counts.arithmetic + 1, counts.busy_lanes + meeting.lanes
      end
    end
  end
end

-- launch = { items = 128, parameters = { an integer for each }, integer_at = function(address) }
function ptx.count(text, symbol, launch)
  local code, labels = parse(text, symbol)
  local counts = { instructions = 0, memory = 0, wavefronts = 0, arithmetic = 0, busy_lanes = 0 }
  for first = 0, launch.items - 1, WARP do
    count_warp(code, labels, first, launch, counts)
  end
  return counts
end

return ptx
