-- Elastic waves: rho v_t = div sigma + f, sigma_t = C strain(v).
--
-- The stress is held as -sigma = p I + q1 E1 + q2 E2 + ..., over traceless tensors with E:E = 2. An
-- isotropic stiffness is diagonal there: p_t = -K div v and q_t = -mu E:grad v. So a solid is a fluid
-- with more fields and one more weight, and p means the same in both. Any other stiffness is a full
-- matrix in this basis. The faces follow from the tensors, in templates/tractions.lua.
local elastic = { has_tractions = true }

local THIRD = math.sqrt(1 / 3)
local TENSORS = {
  [2] = {
    { { 1, 0 }, { 0, 1 } },
    { { 1, 0 }, { 0, -1 } },
    { { 0, 1 }, { 1, 0 } },
  },
  [3] = {
    { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } },
    { { 1, 0, 0 }, { 0, -1, 0 }, { 0, 0, 0 } },
    { { THIRD, 0, 0 }, { 0, THIRD, 0 }, { 0, 0, -2 * THIRD } },
    { { 0, 0, 0 }, { 0, 0, 1 }, { 0, 1, 0 } },
    { { 0, 0, 1 }, { 0, 0, 0 }, { 1, 0, 0 } },
    { { 0, 1, 0 }, { 1, 0, 0 }, { 0, 0, 0 } },
  },
}

---@param d integer
---@return number[][][] tensors that each stress field stands for
function elastic.tensors(d)
  return TENSORS[d]
end

---@param d integer
---@return Group[] groups the stress, then the velocity
function elastic.groups(d)
  return {
    { name = "pressure", fields = table.move({ "p", "q1", "q2", "q3", "q4", "q5" }, 1, #TENSORS[d], 1, {}) },
    { name = "velocity", fields = table.move({ "vx", "vy", "vz" }, 1, d, 1, {}) },
  }
end

---@param d integer
---@return Weight[]
function elastic.weights(d)
  local stresses = #TENSORS[d]
  return {
    { name = "pressure", group = 1, first = 1, last = 1 },
    { name = "shear", group = 1, first = 2, last = stresses },
    { name = "velocity", group = 2, first = stresses + 1, last = stresses + d },
  }
end

return elastic
