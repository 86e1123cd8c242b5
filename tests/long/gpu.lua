-- The default GPU kernels, through real GPU compilers, and the counter that models them.
local model = require("tests.gpu.model")
local ptx = require("tests.gpu.ptx")
local tap = require("tests.support.tap")

-- Of 64 work-items, the first 40 make three passes, each with a load and a product. Work-item t reads word 2 t.
local LOOP = [[.entry k(.param .u64 k_param_0) {
  ld.param.u64 %rd1, [k_param_0];
  mov.u32 %r1, %tid.x;
  setp.gt.s32 %p1, %r1, 39;
  @%p1 bra END;
  mul.wide.s32 %rd2, %r1, 8;
  add.s64 %rd3, %rd1, %rd2;
  mov.u32 %r2, 3;
AGAIN:
  ld.global.f32 %f1, [%rd3+128];
  fma.rn.f32 %f2, %f1, %f1, %f2;
  add.s32 %r2, %r2, -1;
  setp.eq.s32 %p2, %r2, 0;
  @!%p2 bra AGAIN;
END:
  ret;
}]]

do -- The counter follows loops, branches and banks.
  local counts = ptx.count(LOOP, "k", { items = 64, parameters = { 4096 } })
  tap.equal(counts.arithmetic, 2 * 3, "two warps multiply three times")
  tap.equal(counts.busy_lanes, 40 * 3, "with 40 lanes between them")
  tap.equal(counts.wavefronts, (2 + 1) * 3, "a full warp meets each even bank twice")
  tap.equal(counts.instructions, 2 * (4 + 5 * 3), "moves and parameters are free")
end

for _, case in ipairs({
  { "speed", "element=tet", "N=4" },
  { "density", "element=tri", "N=7", "time.method=leapfrog" },
  { "solid_density", "element=tet", "N=5", "time.method=leapfrog", "equation=elastic", "medium={cp=2,cs=1}" },
  { "solid_density", "element=tet", "N=4", "time.method=leapfrog", "equation=elastic", "medium={cp=2,cs=1}",
    ceiling = 0.7 },
}) do
  local name, figures = table.concat(case, " "), model.figures({ "precision=float", table.unpack(case, 2) }, case[1])
  for _, target in ipairs({ "sm_80", "gfx90a" }) do
    if tap.given(figures[target], "no compiler for " .. target) then
      tap.equal(figures[target].spills, 0, ("%s: nothing spills on %s"):format(name, target))
    end
  end
  if tap.given(figures.memory, "no compiler for PTX") then
    tap.below(figures.memory / figures.arithmetic, 0.7, name .. ": memory instructions for each of arithmetic")
    tap.above(figures.ceiling, case.ceiling or 0.5, name .. ": the share of the memory's roofline that is in reach")
  end
end

tap.done()
