/* A piecewise polynomial sampled on a finer mesh of straight pieces, which any viewer can draw. */
#ifndef DS_CLI_FIELD_GRID_H
#define DS_CLI_FIELD_GRID_H

#include <dualstep/pde.h>

typedef struct {
    double x, y, u;
    size_t number; /* Before equal points are merged. */
} grid_point;

typedef struct {
    size_t point_count, piece_count, pieces_per_cell;
    grid_point *points; /* Sorted by x, then y. */
    size_t *corners;    /* Two per segment, or three per triangle counter-clockwise. */
} field_grid;

/* Cuts each side of each cell into `cuts` equal parts. Cells share their common points, except
 * across a slit where the values differ. */
field_grid field_grid_of(const ds_snapshot *snapshot, size_t dimension, size_t cuts);

#endif
