/* A shot's fields, and their energy over time, on the points of a grid. Each call runs a shot that
 * has just been started, which cannot go on afterwards. Points outside the mesh get 0. */
#ifndef WADG_IMAGING_WAVEFIELD_H
#define WADG_IMAGING_WAVEFIELD_H

#include "time/simulation.h"

/* Returns [time][point], the points in C order. Like the traces, it is rid of the time error. */
double *wavefield_at_times(scope *owner, simulation *sim, const grid *points, const quantity *which,
                           const double *times, size_t count);

/* The energy for each volume, integrated up to the end. */
double *wavefield_illumination(scope *owner, simulation *sim, const grid *points);

#endif
