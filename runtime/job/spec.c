#include "job/spec.h"

#include <math.h>

static scheme read_scheme(const json *tree) {
  return (scheme){.mass = json_is(tree, "mass", "exact")            ? MASS_EXACT
                          : json_is(tree, "mass", "wadg")           ? MASS_WADG
                          : json_is(tree, "mass", "wadg-bernstein") ? MASS_BERNSTEIN
                                                                    : MASS_CONSERVATIVE,
                  .flux = json_is(tree, "flux", "central")   ? FLUX_CENTRAL
                          : json_is(tree, "flux", "penalty") ? FLUX_PENALTY
                                                             : FLUX_UPWIND,
                  .penalty = json_number(tree, "penalty", 1),
                  .averaged = json_is(tree, "medium.sampling", "average"),
                  .real_bytes =
                      json_is(tree, "precision", "float") ? sizeof(float) : sizeof(double)};
}

static time_spec read_time(const json *tree) {
  const json *time = json_at(tree, "time");
  return (time_spec){.final = json_number(time, "final", 0),
                     .dt = json_number(time, "dt", 0),
                     .cfl = json_number(time, "cfl", 0),
                     .steps = json_size(time, "steps"),
                     .has_end = json_at(time, "final") || json_at(time, "steps"),
                     .names_method = json_at(time, "method") != NULL,
                     .names_levels = json_at(time, "levels") != NULL,
                     .levels = json_size(tree, "levels"),
                     .skip = !json_at(time, "skip") || json_true(time, "skip"),
                     .retry = !json_at(time, "retry") || json_true(time, "retry")};
}

static mesh_spec read_mesh(const json *described) {
  const json *automatic = json_at(described, "auto");
  return (mesh_spec){.is_automatic = automatic != NULL,
                     .is_file = json_at(described, "file") != NULL,
                     .has_surface = json_at(automatic, "surface") != NULL,
                     .has_sizes =
                         json_at(automatic, "frequency") || json_at(automatic, "resolution"),
                     .frequency = json_number(automatic, "frequency", 0)};
}

static unsigned read_periodic(const json *tree) {
  unsigned axes = 0, side = 0;
  JSON_EACH(periodic, json_at(tree, "periodic"))
    axes |= (unsigned)json_true(periodic, "") << side++ / 2;
  return axes;
}

static layer_spec read_layer(const json *tree) {
  return (layer_spec){.is_open = json_true(tree, "layer.is_open"),
                      .sponge = json_true(tree, "layer.sponge"),
                      .sponge_reflection = json_number(tree, "layer.sponge_reflection", 0),
                      .thickness = json_at(tree, "pml.thickness")};
}

static observed_spec read_observed(const json *described) {
  misfit_window window = {{0, INFINITY}, {0, INFINITY}};
  json_flatten(described, "offsets", window.offsets, 2);
  json_flatten(described, "band", window.band, 2);
  return (observed_spec){.file = json_text(described, "file", NULL),
                         .weights = json_text(described, "weights", NULL),
                         .window = window,
                         .folder = json_text(described, "folder", NULL),
                         .type = json_text(described, "type", NULL),
                         .zeros_are_data = json_is(described, "zeros", "data"),
                         .zeros_are_dead = json_is(described, "zeros", "dead")};
}

static units_spec read_units(const json *described) {
  return (units_spec){json_text(described, "length", NULL), json_text(described, "time", NULL),
                      described};
}

receivers_spec spec_read_receivers(const json *described) {
  return (receivers_spec){.tree = described,
                          .fields = json_at(described, "fields"),
                          .file = json_text(described, "file", NULL),
                          .interval = json_number(described, "interval", 0),
                          .relative = json_true(described, "relative"),
                          .velocity = json_true(described, "velocity")};
}

typed_spec spec_read(const json *tree) {
  return (typed_spec){.element = json_text(tree, "element", ""),
                      .precision = json_text(tree, "precision", ""),
                      .template_path = json_text(tree, "template", NULL),
                      .order = json_size(tree, "N"),
                      .method = read_scheme(tree),
                      .names_penalty = json_true(tree, "names_penalty"),
                      .open = json_at(tree, "open"),
                      .time = read_time(tree),
                      .meshing = read_mesh(json_at(tree, "mesh")),
                      .layer = read_layer(tree),
                      .conventions = conventions_of(tree),
                      .periodic = read_periodic(tree),
                      .accuracy = json_number(tree, "accuracy", 0),
                      .gradient_memory = json_number(tree, "gradient.memory", 0),
                      .shots = json_at(tree, "shots"),
                      .observed = read_observed(json_at(tree, "observed")),
                      .snapshot_interval = json_number(tree, "output.snapshots", 0),
                      .checkpoint_steps = json_size(tree, "checkpoint.steps"),
                      .mesh = json_at(tree, "mesh"),
                      .medium = json_at(tree, "medium"),
                      .boundary = json_at(tree, "boundary"),
                      .pml = json_at(tree, "pml"),
                      .initial = json_at(tree, "initial"),
                      .forcing = json_at(tree, "forcing"),
                      .sources = json_at(tree, "sources"),
                      .receivers = spec_read_receivers(json_at(tree, "receivers")),
                      .exact = json_at(tree, "exact"),
                      .image = json_at(tree, "output.image"),
                      .units = read_units(json_at(tree, "units")),
                      .variant = json_at(tree, "variant"),
                      .tree = tree};
}
