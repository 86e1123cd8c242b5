#include "job/integrator.h"

#include <string.h>

const integrator *integrator_load(scope *owner, script *lua) {
  const json *described = script_call(lua, owner, "integrator", "");
  integrator *method = NEW(owner, integrator, 1);
  *method = (integrator){.lua = lua,
                         .name = json_text(described, "name", ""),
                         .staggered = json_true(described, "staggered"),
                         .has_residual = json_count(described, "registers") > 1,
                         .rates_in = json_is(described, "rates_in", "state") ? BUFFER_STATE
                                                                             : BUFFER_RESIDUAL,
                         .traces = json_size(described, "traces"),
                         .cfl = json_number(described, "cfl", 0),
                         .kernel_names = {"volume", "lift", "wadg", "update", "trace"},
                         .rounds = json_count(described, "search.lengths"),
                         .round_lengths = json_sizes(owner, described, "search.lengths"),
                         .settled = json_number(described, "search.settled", 0),
                         .proof_steps = json_size(described, "search.proof.steps"),
                         .proof_share = json_number(described, "search.proof.share", 1)};
  method->has_taps = json_true(described, "taps");
  method->kernel_names[KERNEL_CORRELATE] = method->has_taps ? "correlate" : NULL;
  JSON_EACH(kernel, json_at(described, "kernels")) {
    const size_t k = KERNEL_STEP + method->step_kernels++;
    method->kernel_names[k] = json_text(kernel, "name", "");
    JSON_EACH(group, json_at(kernel, "groups"))
      method->advances[k] |= 1U << (json_size(group, "") - 1);
  }
  return method;
}

static schedule read_schedule(scope *owner, const integrator *method, const json *rows) {
  schedule plan = {0};
  JSON_EACH(row, rows) {
    kernel_name kernel = KERNEL_STEP;
    while (!json_is(row, "kernel", method->kernel_names[kernel])) kernel++;
    *APPEND(owner, plan.sweeps, 1) = (sweep){kernel, plan.parts.count, json_count(row, "parts")};
    JSON_EACH(part, json_at(row, "parts"))
      *APPEND(owner, plan.parts, 1) = (sweep_part){.tier = json_size(part, "tier"),
                                                   .a = json_number(part, "a", 0),
                                                   .b = json_number(part, "b", 0),
                                                   .span = json_number(part, "span", 0),
                                                   .time = json_number(part, "time", 0),
                                                   .weight = json_number(part, "weight", 0)};
  }
  return plan;
}

schedules integrator_schedules(scope *owner, const integrator *method, uint32_t tiers) {
  scope *work = scope_open(owner);
  json *list = json_own(work, cJSON_CreateArray());
  for (size_t tier = 0; tier < 32; tier++)
    if (tiers >> tier & 1) json_add_size(list, NULL, tier);
  const json *all = script_call(method->lua, work, "schedules", "j", list);
  const schedules found = {.step = read_schedule(owner, method, json_at(all, "step")),
                           .opening = read_schedule(owner, method, json_at(all, "opening")),
                           .closing = read_schedule(owner, method, json_at(all, "closing")),
                           .rates = read_schedule(owner, method, json_at(all, "rates")),
                           .trial = read_schedule(owner, method, json_at(all, "trial"))};
  scope_close(work);
  return found;
}

verdict integrator_judge(scope *owner, const integrator *method, double step, double growth) {
  json *round = json_object(owner);
  json_add_number(round, "step", step);
  json_add_number(round, "growth", growth);
  const json *judged = script_call(method->lua, owner, "judge", "j", round);
  return (verdict){json_number(judged, "next", 0), json_number(judged, "limit", 0)};
}
