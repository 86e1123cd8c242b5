/* The model of the error. Each law gives the relative L2 error that one cause leaves in a trace.
 * The mesher reads them backwards, for the choices that meet an accuracy, and estimate/estimate.h
 * reads them forwards, on whatever was built. Independent causes add as squares. */
#ifndef WADG_ACCURACY_LAWS_H
#define WADG_ACCURACY_LAWS_H

#include "accuracy/spectrum.h"
#include "medium/contrast.h"
#include "medium/losses.h"

/* The share of the accuracy that each cause may use. They seldom peak at the same receiver. */
#define SHARE_OF_WAVES 0.75
#define SHARE_OF_NEAR_FIELD 0.6
#define SHARE_OF_ECHO 0.6
#define SHARE_OF_JUMPS 0.3
#define SHARE_OF_STEPS 0.15

#define USUAL_ACCURACY 0.01

/* A cube's longest edge, or a mean of a simplex's that favours the long ones. */
double laws_cell_size(const mesh *cells, size_t k);

/* Below 1 for a needle, which is that much shorter the other way. */
double laws_plumpness(const mesh *cells, size_t k);

/* How much larger that is than the size which the mesher is asked for. */
double laws_oversize(const element *reference);

/* Cells that were bent and skewed onto jumps lose some of their order, and so must be smaller by
 * this for an error below the usual. */
double laws_shrink_of_bent_cells(double error);

/* What the waves of a shot go through, at worst. */
typedef struct {
  double time;  /* that they travel */
  double ghost; /* the least delay of an image in a free surface; INFINITY without one */
  bool guided;  /* there is a wall or a floor to lead slow, shallow waves along */
  bool rings;   /* the waves go every way */
  double heading[MAX_DIMENSION]; /* of length 1, against rows of cubes; or 0, for the worst */
} journey;

/* The share of a trace that its ghost leaves. */
double laws_faintness(const wave_band *heard, double ghost);

/* How much more an error counts for that. A ghost cancels what is scattered only in part. */
double laws_scatter_beside_ghost(const wave_band *heard, double ghost);

/* Cells, by the time that their slowest wave takes across them. */
typedef struct {
  size_t count;
  const double *crossings, *shares; /* the latter of the way */
  double at_ends;                   /* the longest crossing at a source or a receiver */
} passage_cells;

/* Dispersion, damping, and the error of a polynomial at a point. */
double laws_waves(const element *reference, const wave_band *heard, journey way,
                  passage_cells cells);

/* The crossing that gives this error, if all cells have it. */
double laws_crossing_for(const element *reference, const wave_band *heard, journey way,
                         double error);

/* How many times further the error reaches around a source that has a part of degree N, which a
 * weak penalty hardly damps. */
double laws_reach_of_sharp_source(const element *reference, double penalty);

/* At a receiver that is `distance` from a source, in cells of the source's size. */
double laws_near_field(const element *reference, double distance, double faintness);
double laws_distance_for(const element *reference, double error, double faintness);

/* What a wave is off by after each radian of its way, where a cell's polynomials miss the medium by
 * `missed` in the rms. `spacing` is that of the nodes, in radians. */
double laws_roughness(contrast missed, double spacing, bool averaged);

/* The same for a wave that meets one jump, inside cells. */
double laws_jump(contrast step, double spacing, size_t order);

typedef struct {
  double reflection;  /* that it is set to */
  double passage;     /* the time that a wave takes through it */
  double cells;       /* across it */
  double shift_share; /* as in medium/layer.h */
} matched_layer;

/* What it returns of a wave that meets it at an angle. */
double laws_layer_echo(const wave_band *heard, matched_layer slab, double cosine);

/* A trace's faintness beside its echo from a side. An echo that runs along the free surface has as
 * near a ghost as the direct wave. `free` has a bit for each side that is one. */
double laws_contrast_to_ghost(double faintness, size_t side, unsigned free);

/* What a sponge has to absorb. */
typedef struct {
  double along;    /* how many wavelengths its side is long */
  bool ends_guide; /* it lies between two walls */
} sponge_side;

/* `bounds` are those of the box inside the layers, which are on `sides`. */
sponge_side laws_sponge_side(size_t dimension, const double *bounds, unsigned sides, size_t side,
                             double wavelength);

/* Thicknesses are in wavelengths of the fastest wave. */
double laws_sponge_thickness(sponge_side own, double error);
double laws_sponge_echo(sponge_side own, double thickness);

/* What an echo lacks, from a body whose damping raises the wavenumber by `skin`. `phase` is the
 * undamped wave's across the body's first cell. */
double laws_skin(const element *reference, double skin, double phase);
/* The error of a field in that cell itself. */
double laws_beside_skin(const element *reference, double skin, double phase);

/* What a surface wave is off by after each radian, along a face that has such a skin. */
double laws_along_skin(const element *reference, double skin, double phase);

/* The echo of a small volume that is wrongly taken into a wall, or left out of one. Its `distance`
 * is from both ends of a path. */
double laws_misplaced_wall(size_t dimension, double volume, double wavenumber, double distance);

/* What mechanisms miss of a constant Q, in a wave that has travelled for that time. */
double laws_losses(const loss_plan *plan, const wave_band *heard, double inverse_q, double time);

#endif
