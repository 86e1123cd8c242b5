#include "job/shot.h"

#include <math.h>

enum { MOST_EXAMINED = 64 };

/* Waves go as a wavelet's derivative, which for a one-sided pulse reaches this much higher. The
 * pulse itself reaches down to zero, and counts as that much lower. */
#define PULSE_REACH 1.6

const json *shot_list(scope *owner, const job *task) {
  const json *usual = json_at(task->spec.shots, "table");
  if (!usual) return json_at(task->spec.shots, "list");
  json *list = json_own(owner, cJSON_CreateArray());
  scope *work = scope_open(owner);
  const table data = table_read(work, json_text(usual, "file", ""));
  stations points = {
      .dimension = task->reference->dimension, .are_sources = true, .spec = task->spec.conventions};
  stations_add_table(work, &points, &data, "shots");
  for (size_t i = 0; i < points.names.count; i++) {
    json *source = json_add(json_add_list(json_add_object(list, NULL), "sources"), NULL,
                            cJSON_Duplicate(usual, true));
    cJSON_DeleteItemFromObject(source, "file");
    json_add_numbers(source, "at", points.positions.items + i * points.dimension, points.dimension);
    json_add_number(source, "amplitude",
                    json_number(usual, "amplitude", 1) * points.amplitudes.items[i]);
    json_add_number(source, "delay", points.delays.items[i]);
  }
  if (!points.names.count) reject(work, "%s: has no shots", data.name);
  scope_close(work);
  return list;
}

/* An entry of the spec is one point, or a table of them that share its wavelet. */
shot_sources shot_read_sources(scope *owner, const job *task) {
  shot_sources all = {.points = {.dimension = task->reference->dimension,
                                 .are_sources = true,
                                 .spec = task->spec.conventions}};
  stations *points = &all.points;
  JSON_EACH(forcing, task->spec.forcing)
    *APPEND(owner, all.wavelets, 1) = wavelet_load(owner, task, json_at(forcing, "time"));
  JSON_EACH(source, task->spec.sources) {
    const wavelet signal = wavelet_load(owner, task, json_at(source, "wavelet"));
    const size_t first = points->names.count;
    if (json_at(source, "file")) {
      scope *work = scope_open(owner);
      const table data = table_read(work, json_text(source, "file", ""));
      stations_add_table(owner, points, &data, "sources");
      scope_close(work);
    } else {
      json_flatten(source, "at", stations_add(owner, points, NULL), points->dimension);
    }
    for (size_t i = first; i < points->names.count; i++) {
      wavelet *own = APPEND(owner, all.wavelets, 1);
      *own = signal;
      own->delay += points->delays.items[i] + json_number(source, "delay", 0);
      own->slope_step = json_at(source, "moment") ? 1 : 0; /* a run shortens it to its own step */
      *APPEND(owner, all.entries, 1) = source;
      points->amplitudes.items[i] *= json_number(source, "amplitude", 1);
    }
  }
  return all;
}

/* Relative ones move with the first source, along all axes but the last. */
stations shot_read_receivers(scope *owner, const job *task) {
  const size_t d = task->reference->dimension;
  const stations listed = stations_load(owner, task->spec.receivers, d, task->spec.conventions);
  if (!json_true(task->spec.receivers, "relative")) return listed;
  scope *work = scope_open(owner);
  scope *hushed = scope_hush(work);
  const stations points = shot_read_sources(work, task).points;
  scope_close(hushed);
  if (!points.names.count)
    reject(work, "%s: receivers.relative: there is no source to move with", task->name);
  for (size_t i = 0; i < listed.positions.count; i++)
    listed.positions.items[i] += i % d + 1 < d ? points.positions.items[i % d] : 0;
  scope_close(work);
  return listed;
}

/* Looks over a time that doubles until it holds the wavelet, and then over no more than it needs.
 */
static wavelet_traits whole_traits(scope *owner, const wavelet *signal, double crossing,
                                   double latest) {
  double duration = exp2(ceil(log2(crossing)));
  wavelet_traits found = wavelet_examine(owner, signal, duration);
  for (int doublings = 0;
       doublings < 20 && (found.highest_frequency == 0 || found.end > 0.99 * duration) &&
       duration < fmax(latest, 8 * crossing);
       doublings++) {
    duration *= 2;
    found = wavelet_examine(owner, signal, duration);
  }
  if (found.end > 0 && found.end < duration / 8)
    found = wavelet_examine(owner, signal, 2 * found.end);
  return found;
}

static void widen(outline *found, double lowest, double highest) {
  found->frequency = fmax(found->frequency, highest);
  if (lowest > 0 && (found->lowest == 0 || lowest < found->lowest)) found->lowest = lowest;
}

outline shot_outline(scope *owner, const job *task, double crossing) {
  scope *hushed = scope_hush(owner);
  const shot_sources all = shot_read_sources(owner, task);
  outline found = {.sources = all.points};
  const wavelet *signals = all.wavelets.items;
  for (size_t i = 0, examined = 0; i < all.wavelets.count && examined < MOST_EXAMINED; i++) {
    if (i > 0 && signals[i].function == signals[i - 1].function &&
        signals[i].sampled.values == signals[i - 1].sampled.values)
      continue;
    const wavelet_traits own = whole_traits(owner, &signals[i], crossing, task->spec.time.final);
    const double reach = own.one_sided ? PULSE_REACH : 1;
    widen(&found, own.highest_frequency / HIGHEST_OVER_RMS / reach,
          reach * own.highest_frequency / HIGHEST_OVER_RMS);
    found.lasts |= own.one_sided;
    examined++;
  }
  if (task->spec.receivers) found.receivers = shot_read_receivers(owner, task);
  for (size_t s = 1; !task->shot && json_at(task->spec.shots, "list") && s < job_shot_count(task);
       s++) {
    scope *work = scope_open(owner);
    const job other = job_for_shot(task, s);
    const outline own = shot_outline(work, &other, crossing);
    widen(&found, own.lowest, own.frequency);
    found.lasts |= own.lasts;
    scope_close(work);
  }
  scope_close(hushed);
  return found;
}
