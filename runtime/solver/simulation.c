#include "solver/simulation.h"

#include "base/memory.h"
#include "engine/measure.h"
#include "input/account.h"
#include "solver/advice.h"
#include "solver/fields.h"
#include "solver/stability.h"
#include "solver/watch.h"
#include "tune/store.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#define DEFAULT_CFL 0.9
#define MOST_STEPS 2e9
#define MOST_SNAPSHOTS 1e5

/* Ranks may differ in device and variant, but their traces must be in one basis. */
static selection choose_kernels(scope *owner, const job *task, const model *problem) {
  device *unit = job_device(task, owner);
  const class_set classes = classes_present(problem);
  const char *demands = "";
  if (task->ranks->size > 1) {
    const char *variant = variant_complete(owner, task, unit, tuning_winner(owner, task, unit)),
               *choice = strstr(variant, "basis=");
    demands = team_share_text(task->ranks, owner,
                              scope_format(owner, "%.*s", (int)strcspn(choice, ","), choice));
  }
  return select_kernels(owner, task, unit, classes, demands, false);
}

/* Sums that change with any cell's weights or boundaries, but not with the partition. They are
 * compared with a tolerance, since another machine's sin() may differ in the last bit. */
static void fingerprint(const model *problem, json *facts) {
  const mesh *cells = problem->cells;
  const medium *material = problem->material;
  const size_t faces = cells->shape->faces,
               coordinate_bytes = cells->map->count * cells->shape->dimension * sizeof(double);
  uint64_t geometry = 0, boundaries = 0, thin_walls = 0;
  double mixer[LINEAR_WIDEST], sums[WEIGHT_COUNT] = {0};
  for (uint64_t q = 0, seed = 0; q < problem->points.count; q++) mixer[q] = 2 + random_next(&seed);
  for (size_t k = 0; k < cells->count; k++) {
    uint64_t seed = mix_bits((uint64_t)cells->cells[k].id);
    geometry += hash_bytes(mesh_coordinates(cells, k), coordinate_bytes, seed);
    boundaries += hash_bytes(problem->walls.reflections + k * faces, faces, seed);
    for (size_t face = k * faces; face < (k + 1) * faces; face++)
      if (problem->walls.neighbours[face] != cells->neighbours[face])
        thin_walls += mix_bits(seed + face % faces);
    for (size_t w = 0; w < WEIGHT_COUNT; w++) {
      const size_t count =
          class_varies(problem->classes[k], (weight_name)w) ? material->strides[w] : 1;
      sums[w] += random_next(&seed) *
                 log(linear_dot(count, mixer, material->weights[w] + k * material->strides[w]));
    }
  }
  team_combine(cells->ranks, TEAM_SUM, sums, WEIGHT_COUNT);
  json_add_numbers(facts, "medium", sums, WEIGHT_COUNT);
  json_add_number(facts, "mesh", (double)(team_add_bits(cells->ranks, geometry) >> 16));
  json_add_number(facts, "boundary",
                  (double)(team_add_bits(cells->ranks, boundaries + thin_walls) >> 16));
}

simulation *simulation_create(scope *owner, const job *task, const mesh *cells, medium *material,
                              bool legacy) {
  simulation *sim = NEW(owner, simulation, 1);
  *sim = (simulation){
      .owner = owner, .task = task, .legacy = legacy, .facts = json_object(owner), .batch = 1};
  if (!material) {
    sim->given = job_materials(task, owner, cells);
    material = medium_sample(owner, task->reference, cells, sim->given);
  }
  model *problem = job_model(task, owner, cells, material);
  if (legacy) problem->absorber.shift_share = 0;
  sim->problem = problem;
  fingerprint(sim->problem, json_add_object(sim->facts, "fingerprint"));
  advice_on_cells(owner, sim);
  const double start = clock_seconds();
  sim->kernels = choose_kernels(owner, task, sim->problem);
  json_add_number(sim->facts, "kernel_seconds", clock_seconds() - start);
  sim->machine = engine_create(owner, sim->problem, sim->kernels.set);

  sim->forcing = sources_load(owner, task, sim->machine, !legacy);
  sim->most_batch = sim->forcing.stages / RK_STAGES;
  sim->listeners = receivers_load(owner, task, sim->machine, sim->most_batch);
  sim->listeners.recorded.source = sim->forcing.positions;
  sim->listeners.recorded.sources = sim->forcing.points;
  if (sim->listeners.reader) sim->most_batch = sim->listeners.depth;
  watch_open(sim);
  if (sim->given) { /* before the state is first touched, which lowers the peak */
    scope_close(material->bulk);
    material->bulk = NULL;
  }
  return sim;
}

/* Whole steps to the end, and to each snapshot if those divide the time evenly. */
static double steps_for(const json *spec, double span, double longest) {
  const double shots = span / json_number(spec, "output.snapshots", INFINITY);
  const double multiple =
      shots > 0.5 && fabs(shots - round(shots)) < 1e-9 * shots && !json_at(spec, "time.dt")
          ? round(shots)
          : 1;
  return multiple * ceil(span / multiple / longest * (1 - 1e-12));
}

void simulation_plan(simulation *sim) {
  const job *task = sim->task;
  timeline *line = &sim->line;
  if (sim->stable_dt == 0) sim->stable_dt = stability_limit(sim->owner, sim->machine);
  const double longest = json_number(
      task->spec, "time.dt", json_number(task->spec, "time.cfl", DEFAULT_CFL) * sim->stable_dt);
  const double now = timeline_at(line, line->step),
               span = json_number(task->spec, "time.final", 0) - now;
  const bool to_time = json_at(task->spec, "time.final") != NULL;
  double dt = longest, steps = json_number(task->spec, "time.steps", 0) - (double)line->step;
  if (line->dt > 0 && (to_time ? fabs(span) < 1e-6 * line->dt : steps == 0)) {
    steps = 0;
    dt = line->dt;
  } else if (to_time) { /* a restart keeps its step where that still arrives exactly */
    const bool keeps = line->dt > 0 && line->dt <= longest * (1 + 1e-12) &&
                       fabs(remainder(span, line->dt)) < 1e-6 * line->dt;
    steps = keeps ? round(span / line->dt) : span < 0 ? -1 : steps_for(task->spec, span, longest);
    dt = keeps ? line->dt : span / steps;
  }
  if (steps < 0)
    reject(sim->owner, "%s: time: the checkpoint is already past the end, at step %zu and time %g",
           task->name, line->step, now);
  if (steps > MOST_STEPS)
    reject(sim->owner,
           "%s: time.final: %g needs %.3g steps of %.3g, and the limit is %g; are the units "
           "consistent?",
           task->name, now + span, steps, dt, MOST_STEPS);
  if (dt != line->dt)
    *line = (timeline){.dt = dt, .origin_time = now, .origin_step = line->step, .step = line->step};
  line->last_step = line->step + (size_t)steps;

  const double end = timeline_at(line, line->last_step),
               interval = json_number(task->spec, "output.snapshots", INFINITY);
  if (end / interval > MOST_SNAPSHOTS)
    reject(sim->owner,
           "%s: output.snapshots: an interval of %g makes %.3g snapshots, and the limit is %g",
           task->name, interval, end / interval, MOST_SNAPSHOTS);
  if (dt > sim->stable_dt)
    warning(sim->owner, "%s: time: the step %.4g exceeds the estimated limit of stability, %.4g",
            task->name, dt, sim->stable_dt);
  receivers_plan(&sim->listeners, task, dt, end);
  advice_on_shot(sim->owner, sim, end);
}

void simulation_fields_changed(scope *owner, simulation *sim) {
  const double energy = measure_energy(owner, sim->machine),
               now = timeline_at(&sim->line, sim->line.step);
  if (!isfinite(energy))
    reject(sim->owner, "%s: the fields are not finite, or too large for this precision",
           sim->task->name);
  if (sim->line.step == 0) sim->initial_energy = energy;
  sim->guard.bound = sqrt(2 * energy);
  watch_reset(owner, sim);
  if (sim->listeners.reader) probe_record(sim->listeners.reader, 0);
  receivers_collect(&sim->listeners, &now, 1);
}

void simulation_start(simulation *sim) {
  simulation_plan(sim);
  fields_set_initial(sim->owner, sim->machine, json_at(sim->task->spec, "initial"));
  simulation_fields_changed(sim->owner, sim);
}

static void describe_mesh(const simulation *sim, json *report) {
  const mesh *cells = sim->problem->cells;
  double counts[CLASS_COUNT] = {0};
  for (size_t k = 0; k < cells->count; k++) counts[sim->problem->classes[k]]++;
  team_combine(cells->ranks, TEAM_SUM, counts, CLASS_COUNT);
  json_add_size(report, "elements", cells->total);
  json_add_number(report, "measure", cells->measure);
  json_add_size(report, "boundary_faces", cells->boundary_faces);
  json_add_size(report, "curved_elements", cells->curved_total);
  json_add_numbers(report, "min", cells->low, cells->shape->dimension);
  json_add_numbers(report, "max", cells->high, cells->shape->dimension);
  json *classes = json_add_object(report, "classes");
  for (size_t class = 0; class < CLASS_COUNT; class ++)
    if (counts[class] > 0)
      json_add_number(classes, class_named((cell_class) class).text, counts[class]);
}

void simulation_describe(const simulation *sim, json *report) {
  const job *task = sim->task;
  const engine *machine = sim->machine;
  const mesh *cells = sim->problem->cells;
  job_describe(task, report);
  device_describe(machine->unit, report);
  json_add_size(report, "threads", (size_t)omp_get_max_threads());
  json_add_size(report, "ranks", task->ranks->size);
  json_add_text(report, "variant", sim->kernels.set->variant);
  json_add_text(report, "variant_origin", sim->kernels.origin);
  describe_mesh(sim, json_add_object(report, "mesh"));
  json_add_copy(report, "inputs", account_list(sim->owner));
  json *boundaries = json_add_object(report, "boundaries");
  for (size_t i = 0; i < CONDITION_COUNT; i++)
    json_add_number(boundaries, condition_names[i], sim->problem->walls.counts[i]);
  json_add_copy(report, "limiting_element", json_at(sim->facts, "limiting_element"));
  json *material = json_add_object(report, "medium"), *memory = json_add_object(report, "memory");
  json_add_numbers(material, "c", sim->problem->material->c_range, 2);
  json_add_numbers(material, "rho", sim->problem->material->rho_range, 2);
  json_add_number(memory, "device_bytes", team_combine_one(task->ranks, TEAM_SUM, machine->bytes));
  json_add_number(memory, "peak_bytes_per_rank",
                  team_combine_one(task->ranks, TEAM_MAX, memory_peak()));
  json_add_number(
      memory, "halo_bytes_per_rank",
      team_combine_one(task->ranks, TEAM_MAX,
                       (double)(cells->ghosts * machine->trace_size * machine->real_bytes)));
  json_add_size(report, "nodes", cells->total * task->reference->nodes);
  json_add_copy(report, "nodes_per_wavelength", json_at(sim->facts, "nodes_per_wavelength"));
  json_add_number(report, "dt", sim->line.dt);
  json_add_number(report, "stable_dt", sim->stable_dt);
  json_add_size(report, "steps", sim->line.last_step);
  json_add_size(report, "stages", RK_STAGES * sim->line.last_step);
  json_add_number(report, "final_time", timeline_at(&sim->line, sim->line.last_step));
}
