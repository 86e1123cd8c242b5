-- Rewrites pointwise statements for the fewest operations in their loops.
--
-- Templates write the physics as it is derived, but nearly all of it is linear in the arrays, with factors that are
-- one number for an element. So each value becomes a sum of arrays times such factors, which are multiplied out
-- ahead of the loop. A value that several others share stays only where that is cheaper.
local lists = require("gen.lists")
local value = require("gen.ir.value")

---@class Term
---@field array Value
---@field factor Value one number for the element

local FACTOR_COST = 1.5 -- of forming one and holding it, in operations

--- A function that returns the same node for values that are alike.
---@return fun(x: Value): Value
local function interner()
  local known, numbers, count = {}, {}, 0
  local function intern(x)
    if numbers[x] then
      return known[x]
    end
    local key, own = x.name or x.number and ("%a"):format(x.number) or x.op == "view" and value.key(x) or x, x
    if x[1] then
      local a, b = intern(x[1]), x[2] and intern(x[2])
      local first, second = numbers[a], b and numbers[b] or 0
      key = (x.op == "*" or x.op == "+") and math.min(first, second) .. x.op .. math.max(first, second)
        or first .. x.op .. second
      own = value.with_operands(x, a, b)
    end
    if not known[key] then
      count = count + 1
      known[key], known[own], numbers[own] = own, own, count
    end
    known[x], numbers[x] = known[key], numbers[known[key]]
    return known[x]
  end
  return intern
end

---@param factor Value
---@return Value size
---@return boolean is_negative
local function unsigned(factor)
  local is_negative = factor.op == "negate" or (factor.number or 0) < 0
  return is_negative and -factor or factor, is_negative
end

--- The sum of terms of one array. The old state is left by itself: a factor of one less a little would lose the little.
---@param terms Term[]
---@param intern fun(x: Value): Value
---@return Term[]
local function merged(terms, intern)
  local list, known = {}, {}
  for _, term in ipairs(terms) do
    local same = term.factor.op ~= "parameter" and known[term.array]
    if same then
      same.factor = intern(same.factor + term.factor)
    else
      list[#list + 1] = { array = term.array, factor = term.factor }
      known[term.array] = term.factor.op ~= "parameter" and list[#list] or known[term.array]
    end
  end
  return list
end

--- A value as a sum over the arrays under it that are `shared` or not linear.
---@param root Value
---@param shared table<Value, boolean>
---@param intern fun(x: Value): Value
---@return Term[]
local function expand(root, shared, intern)
  local terms = {}
  local function descend(x, factor)
    if x ~= root and shared[x] or not value.is_linear(x) then
      terms[#terms + 1] = { array = x, factor = factor }
    elseif x.op == "*" then
      descend(x[1].size and x[1] or x[2], intern(factor * (x[1].size and x[2] or x[1])))
    else
      descend(x[1], x.op == "negate" and intern(-factor) or factor)
      if x[2] then
        descend(x[2], x.op == "-" and intern(-factor) or factor)
      end
    end
  end
  descend(root, intern(value.of(1)))
  return merged(terms, intern)
end

--- In operations for an element. Each term is one, unless it starts the sum as it is.
---@param terms Term[]
---@param size integer
---@return number
local function cost(terms, size)
  local factors, seen, starts = 0, {}, 0
  for _, term in ipairs(terms) do
    local factor = unsigned(term.factor)
    starts = factor.number == 1 and 1 or starts
    factors, seen[factor] = factors + ((seen[factor] or factor.number or factor.name) and 0 or 1), true
  end
  return size * (#terms - starts) + FACTOR_COST * factors
end

---@param terms Term[]
---@param array Value
---@param its Term[] what that array is
---@param intern fun(x: Value): Value
---@return Term[]
local function substituted(terms, array, its, intern)
  local all = {}
  for _, term in ipairs(terms) do
    for _, inner in ipairs(term.array == array and its or { false }) do
      all[#all + 1] = inner and { array = inner.array, factor = intern(term.factor * inner.factor) } or term
    end
  end
  return merged(all, intern)
end

--- The sums that are computed: the roots, the operands of what is not linear, and what is shared.
---@param roots Value[]
---@return Value[] sums operands first
---@return table<Value, boolean> needed those that cannot be merged into their users
local function find_sums(roots)
  local uses, needed, sums = {}, {}, {}
  for _, root in ipairs(roots) do
    needed[root] = true
  end
  value.walk(roots, function(x)
    for _, operand in ipairs(x) do
      uses[operand], needed[operand] = (uses[operand] or 0) + 1, needed[operand] or not value.is_linear(x)
    end
  end)
  value.walk(roots, function(x)
    sums[#sums + 1] = value.is_linear(x) and (needed[x] or uses[x] > 1) and x or nil
  end)
  return sums, needed
end

---@param roots Value[]
---@param intern fun(x: Value): Value
---@return table<Value, Term[]>
local function cheapest_forms(roots, intern)
  local sums, needed = find_sums(roots)
  local shared, forms, users = {}, {}, {}
  for _, x in ipairs(sums) do
    shared[x], users[x] = true, {}
    forms[x] = expand(x, shared, intern)
    for _, term in ipairs(forms[x]) do
      local own = users[term.array]
      if own and own[#own] ~= x then
        own[#own + 1] = x
      end
    end
  end
  for _, x in ipairs(sums) do
    local saving, without = needed[x] and -1 or cost(forms[x], x.size), {}
    for i, user in ipairs(needed[x] and {} or users[x]) do
      without[i] = substituted(forms[user], x, forms[x], intern)
      saving = saving + cost(forms[user], x.size) - cost(without[i], x.size)
    end
    for i, user in ipairs(saving > 0 and users[x] or {}) do
      forms[user] = without[i]
    end
  end
  return forms
end

--- Terms of one factor are added first, and those without a factor start the sum.
---@param terms Term[]
---@param build fun(x: Value): Value
---@return Value
local function sum_of(terms, build)
  local factors, sums = {}, {}
  for _, term in ipairs(terms) do
    local factor, is_negative = unsigned(term.factor)
    local key = factor.number or factor
    if not sums[key] then
      table.insert(factors, factor.number == 1 and 1 or #factors + 1, factor)
    end
    sums[key] = (sums[key] or 0) + (is_negative and -build(term.array) or build(term.array))
  end
  return value.sum(#factors, function(i)
    return factors[i] * sums[factors[i].number or factors[i]]
  end)
end

---@param values Value[] of one loop
---@return Value[] values equal to those, short of round-off
return function(values)
  local intern, built = interner(), {}
  local roots = lists.map(values, intern)
  local forms = cheapest_forms(roots, intern)
  local function build(x)
    built[x] = built[x] or forms[x] and sum_of(forms[x], build)
      or x.size and x[1] and value.with_operands(x, build(x[1]), x[2] and build(x[2])) or x
    return built[x]
  end
  return lists.map(lists.map(roots, build), intern)
end
