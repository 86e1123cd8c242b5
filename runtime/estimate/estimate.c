/* Each path from a source to a receiver gets an error from each cause. The worst path gives the
 * figure, and its greatest cause the advice. */
#include "estimate/estimate.h"

#include "estimate/scene.h"

#include <math.h>

enum { MOST_SHOTS = 64 };

/* The mesher aims just under the accuracy, and the estimate scatters about that aim. */
#define SCATTER 1.5
#define END_SCATTER                                                                                \
  1.25                    /* of single cells' sizes, about the mean that the laws were measured by \
                           */
#define HOLDING_NODES 5.0 /* in a wavelength, from which a wave is more right than wrong */
#define SKIN_DEPTHS 6     /* in a bed that holds all but 1% of a skin */
#define FAR_SLOWER 30     /* than the fastest wave */

typedef enum { WAVES, NEAR_FIELD, MEDIUM, ECHO, LOSSES, WAVELET, SKIN, CAUSES } cause;

static const char *const CAUSE_NAMES[CAUSES] = {"cells",  "near_field", "medium", "echo",
                                                "losses", "wavelet",    "skin"};

typedef struct {
  const shot_path *path;
  const path_end *ends;
  journey way;
  double errors[CAUSES], total;
  size_t side; /* of the loudest echo */
  double cosine;
} forecast;

static double sponge_wavelength(const scene *all, size_t side) {
  return all->problem->absorber.fastest[side] / all->shot.lowest;
}

static double side_echo(const scene *all, size_t side, double cosine) {
  const layer *absorber = &all->problem->absorber;
  const double thickness = absorber->extent.thickness[side];
  if (!(absorber->extent.sides >> side & 1)) return (1 - cosine) / (1 + cosine);
  if (!absorber->extent.sponge) {
    const double cells = absorber->extent.strips[side] ? (double)absorber->extent.strips[side]
                                                       : thickness / all->layer_size;
    return laws_layer_echo(
        &all->shot.heard,
        (matched_layer){absorber->reflection[side],
                        thickness * fmax(all->room.mean_slowness, 1 / absorber->fastest[side]),
                        fmax(cells, 0.5), absorber->shift_share},
        cosine);
  }
  double bounds[MAX_FACES];
  layer_inner_box(absorber->cells, bounds);
  return laws_sponge_echo(laws_sponge_side(all->room.dimension, bounds, absorber->extent.sides,
                                           side, sponge_wavelength(all, side)),
                          thickness / sponge_wavelength(all, side));
}

static void judge_echoes(const scene *all, forecast *own) {
  const mesh *cells = all->problem->cells;
  const double reach = all->room.duration * all->problem->material->speed_range[1],
               faintness = laws_faintness(&all->shot.heard, own->way.ghost);
  if (layer_holds(&all->problem->absorber, own->path->ends[0]) ||
      layer_holds(&all->problem->absorber, own->path->ends[1]))
    return; /* that has a warning of its own */
  for (size_t side = 0; side < 2 * all->room.dimension; side++) {
    const bool is_sponge = cells->layers.sponge && cells->layers.sides >> side & 1;
    const double inset = is_sponge ? cells->layers.thickness[side] / 2 : 0,
                 plane = side % 2 ? cells->high[side / 2] - inset : cells->low[side / 2] + inset;
    const rebound back = journey_rebound(&all->room, own->path, side / 2, plane);
    if (!(all->room.open >> side & 1) || back.length > reach) continue;
    const double echo = side_echo(all, side, back.cosine) * back.spreading /
                        (is_sponge ? 1 : laws_contrast_to_ghost(faintness, side, all->free));
    if (echo <= own->errors[ECHO]) continue;
    own->errors[ECHO] = fmin(echo, 1);
    own->side = side;
    own->cosine = back.cosine;
  }
}

static forecast judge_path(const scene *all, size_t index, double reach) {
  const element *reference = all->problem->reference;
  const wave_band *heard = &all->shot.heard;
  forecast own = {&all->shot.paths.items[index], all->ends + 2 * index,
                  .way = journey_begin(&all->room, true)};
  const path_end *source = own.ends, *receiver = own.ends + 1;
  own.way.guided = all->guided;
  for (size_t axis = 0; all->is_in_rows && axis < all->room.dimension; axis++)
    own.way.heading[axis] = (own.path->ends[1][axis] - own.path->ends[0][axis]) / own.path->length;
  journey_add(&own.way, &all->room, own.path, (double[]){source->speed, receiver->speed},
              (double[]){source->clearance, receiver->clearance});
  own.way.time = fmin(own.way.time, all->room.duration);
  const double at_ends = fmax(source->crossing, receiver->crossing);
  own.errors[WAVES] = laws_waves(reference, heard, own.way,
                                 (passage_cells){all->bins, all->crossings, all->shares,
                                                 fmax(all->usual_crossing, at_ends / END_SCATTER)});
  own.errors[NEAR_FIELD] =
      laws_near_field(reference,
                      own.path->length / source->size / reach *
                          (all->problem->cells->is_automatic ? END_SCATTER : 1),
                      laws_faintness(heard, own.way.ghost));
  own.errors[MEDIUM] = fmin(fmax(all->roughness * own.way.time, all->obstacle) *
                                laws_scatter_beside_ghost(heard, own.way.ghost),
                            1);
  own.errors[LOSSES] =
      laws_losses(&all->problem->material->losses, heard, all->inverse_q,
                  all->room.open ? own.path->length / source->speed : own.way.time);
  own.errors[WAVELET] =
      spectrum_beyond(heard, (double)reference->basis->order / HOLDING_NODES / all->usual_crossing);
  own.errors[SKIN] = fmax(fmax(all->skin.badness, receiver->skin),
                          fmin(source->above.rate, receiver->above.rate) * own.way.time);
  judge_echoes(all, &own);
  own.total = fmin(sqrt(linear_dot(CAUSES, own.errors, own.errors)), 1);
  return own;
}

const char *estimate_doubt_units(scope *owner, const equation *physics) {
  return scope_format(owner, "%s is below 20, so is it in km/s? A grid takes scale = 1000",
                      equation_speed_name(physics, 0));
}

static const char *remedy_for_cells(scope *owner, const job *task, const scene *all) {
  const medium *material = all->problem->material;
  const equation *physics = task->reference->physics;
  if (FAR_SLOWER * material->slowest < material->speed_range[0])
    return scope_format(owner, "%s is as low as %.3g, which makes very short waves%s%s",
                        equation_speed_name(physics, 1), material->slowest,
                        *physics->hint ? ". " : "", physics->hint);
  if (material->speed_range[0] < 20 && all->usual_crossing * all->shot.heard.highest > 30)
    return estimate_doubt_units(owner, physics);
  if (!job_is_automatic(task)) return "refine the mesh or raise N";
  if (task->spec.meshing.has_sizes)
    return "raise mesh.auto.frequency or mesh.auto.resolution, or leave both out";
  if (task->instead.kept)
    return "a run that is continued keeps its mesh, so start afresh with this time.final";
  if (task->has_old_kernels)
    return "a kernel folder of an earlier release keeps that release's mesh, so generate it again";
  if (task->is_amended)
    return "a solver keeps its first mesh, so make a new one for this medium and wavelet, or give "
           "it mesh.auto.frequency";
  return "`wadggen verify` measures the error, and a smaller `accuracy` refines the mesh";
}

static const char *advise_on_cells(scope *owner, const job *task, const scene *all,
                                   const forecast *worst) {
  const wave_band *heard = &all->shot.heard;
  const double nodes = (double)task->reference->basis->order / heard->highest,
               needed = laws_crossing_for(task->reference, heard, worst->way,
                                          SHARE_OF_WAVES * task->spec.accuracy);
  return scope_format(
      owner,
      "The shortest waves, of frequency %.3g, have %.2g nodes per wavelength, and need "
      "%.2g for a way of %.0f periods; %s",
      heard->highest, nodes / fmax(all->usual_crossing, worst->ends[1].crossing / END_SCATTER),
      nodes / needed, worst->way.time * heard->highest, remedy_for_cells(owner, task, all));
}

static const char *advise_on_echo(scope *owner, const job *task, const scene *all,
                                  const forecast *worst) {
  const mesh_layers *layers = &all->problem->cells->layers;
  const char *side = side_names[worst->side];
  const double excess = worst->errors[ECHO] / (SHARE_OF_ECHO * task->spec.accuracy);
  if (!(layers->sides >> worst->side & 1))
    return scope_format(
        owner, "The absorbing wall at %s echoes waves that meet it at an angle; give it a pml",
        side);
  if (layers->sponge)
    return scope_format(owner,
                        "The sponge of %g at %s is thin beside waves that are %.3g long; make "
                        "pml.thickness %.3g or more%s",
                        layers->thickness[worst->side], side, sponge_wavelength(all, worst->side),
                        layers->thickness[worst->side] * pow(excess, 1.0 / (SPONGE_POWER + 1)),
                        layers->outside ? ", or leave it to wadggen" : "");
  const double reflection = all->problem->absorber.reflection[worst->side];
  if (pow(reflection, worst->cosine) * excess < task->spec.accuracy)
    return scope_format(
        owner, "The layer at %s is thin for these waves and cells; raise pml.thickness from %.3g",
        side, layers->thickness[worst->side]);
  return scope_format(
      owner,
      "Waves graze the layer at %s, and it echoes them. Set pml.reflection = 1e%.0f, "
      "with a layer of three cells or more, or move that side away",
      side, fmax(floor(log10(reflection) - log10(excess) / worst->cosine), -100));
}

static const char *advise(scope *owner, const job *task, const scene *all, const forecast *worst,
                          cause chief) {
  switch (chief) {
  case WAVES: return advise_on_cells(owner, task, all, worst);
  case ECHO: return advise_on_echo(owner, task, all, worst);
  case NEAR_FIELD:
    return scope_format(
        owner, "It is %.3g from a source, whose cell is %.3g across; move it further off, or %s",
        worst->path->length, worst->ends[0].size,
        !job_is_automatic(task) ? "refine the mesh there"
        : task->is_amended      ? "make a new solver, with what was set in its spec"
                           : "run fewer shots at a time. Cells stay large where smaller ones would "
                             "cost out of proportion, and at a periodic side");
  case MEDIUM:
    return scope_format(owner,
                        "The medium has jumps or fine structure inside cells, most in %s; %s",
                        mesh_mark_text(owner, all->problem->cells, &all->roughest),
                        !all->problem->method.averaged
                            ? "set medium.sampling = \"average\", or let faces follow them"
                        : !job_is_automatic(task) ? "let faces follow them, or refine the mesh"
                        : task->reference->shape->simplex || all->room.dimension == 2
                            ? "raise mesh.auto.resolution"
                            : "use element = \"tet\", or give mesh.auto.interfaces");
  case SKIN:
    if (worst->errors[SKIN] > fmax(worst->ends[1].skin, all->skin.badness))
      return scope_format(owner,
                          "Surface waves run along a skin at the free surface, which the cells are "
                          "too thick to hold; %s a bed about %.2g thick under it",
                          job_is_automatic(task) ? "let mesh.auto.interfaces make"
                                                 : "give the mesh",
                          SKIN_DEPTHS * worst->ends[1].above.depth);
    if (worst->ends[1].skin > all->skin.badness)
      return scope_format(
          owner,
          "What it records has a skin at a surface or a jump of the medium, which its cell of %.3g "
          "is too thick to hold; move it a cell away, or grade a mesh towards that face",
          worst->ends[1].size);
    return scope_format(
        owner,
        "A wave meets a damping that confines it to a skin, and %s is too thick to hold that; %s",
        mesh_mark_text(owner, all->problem->cells, &all->skin),
        job_is_automatic(task)
            ? "raise mesh.auto.resolution, or grade a mesh of your own towards that face"
            : "grade the mesh towards that face");
  case LOSSES:
    return scope_format(owner, "Q holds from %.3g to %.3g only, and not closely enough; %s",
                        all->problem->material->losses.band[0],
                        all->problem->material->losses.band[1],
                        "widen medium.band, which brings more mechanisms");
  default:
    return scope_format(
        owner,
        "A wavelet has a corner, and so waves far above the frequency of %.3g that its "
        "bulk needs. Below that the traces are right: filter them, or smooth the "
        "wavelet, or raise mesh.auto.frequency",
        all->shot.heard.highest);
  }
}

static void name_those_on_sources(const outline *shot, json *prediction) {
  const stations *listeners = &shot->receivers;
  const double hair = paths_hair(&shot->sources, listeners);
  json *names = json_add_list(prediction, "left_out");
  for (size_t r = 0; r < listeners->names.count; r++)
    if (paths_source_under(&shot->sources, listeners->positions.items + r * listeners->dimension,
                           hair) != SIZE_MAX)
      json_add_text(names, NULL, listeners->names.items[r]);
}

bool estimate_error(scope *owner, const placed_shot *placed, double duration) {
  const job *task = placed->task;
  cJSON_DeleteItemFromObject(placed->facts, "predicted_error");
  cJSON_DeleteItemFromObject(placed->facts, "prediction");
  if (!placed->forcing->points || !placed->listeners->reader || !(duration > 0)) return false;
  scope *work = scope_open(owner);
  const scene *all = scene_survey(work, task, placed->op, duration);
  const double reach =
      placed->forcing->any_sharp
          ? laws_reach_of_sharp_source(task->reference, all->problem->method.penalty)
          : 1;
  forecast worst = {0};
  for (size_t i = 0; all->bins && i < all->shot.paths.count; i++) {
    if (all->shot.paths.items[i].length > duration * all->problem->material->speed_range[1] &&
        worst.path)
      continue;
    const forecast own = judge_path(all, i, reach);
    if (!worst.path || own.total > worst.total) worst = own;
  }
  if (!worst.path) return scope_close(work), false;
  const char *name = all->shot.receivers.names.items[worst.path->receiver];
  json_add_number(placed->facts, "predicted_error", worst.total);
  json *prediction = json_add_object(placed->facts, "prediction"),
       *causes = json_add_object(prediction, "causes");
  cause chief = WAVES;
  for (cause c = WAVES; c < CAUSES; c++) {
    json_add_number(causes, CAUSE_NAMES[c], worst.errors[c]);
    chief = worst.errors[c] > worst.errors[chief] ? c : chief;
  }
  json_add_text(prediction, "receiver", name);
  name_those_on_sources(&all->shot, prediction);
  if (worst.total >
      task->spec.accuracy * (job_is_automatic(task) && !task->spec.meshing.has_sizes ? SCATTER : 1))
    warning(work, "%s: accuracy: %.2g%% is asked, but receiver \"%s\"%s may be off by %.*f%%. %s",
            task->name, 100 * task->spec.accuracy, name,
            task->shot ? scope_format(work, " of shot %zu", task->shot) : "",
            worst.total < 0.01 ? 2 : worst.total < 0.1, 100 * worst.total,
            advise(work, task, all, &worst, chief));
  scope_close(work);
  return true;
}

void estimate_survey(scope *owner, const placed_shot *placed, double duration) {
  const size_t count = job_shot_count(placed->task), tried = min_size(count, MOST_SHOTS);
  double worst = json_number(placed->facts, "predicted_error", INFINITY);
  placed_shot other = *placed;
  job own;
  size_t found = 0;
  other.task = &own;
  for (size_t i = 1; i < tried; i++) {
    scope *work = scope_open(owner);
    scope_hush(work);
    own = job_for_shot(placed->task, i * (count - 1) / (tried - 1));
    other.facts = json_object(work);
    estimate_error(work, &other, duration);
    const double error = json_number(other.facts, "predicted_error", 0);
    if (error > worst) worst = error, found = own.shot;
    scope_close(work);
  }
  if (!found) return;
  own = job_for_shot(placed->task, found - 1);
  other.facts = placed->facts;
  estimate_error(owner, &other, duration);
  json_add_size(cJSON_GetObjectItem(placed->facts, "prediction"), "shot", found);
}
