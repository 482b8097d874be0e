/* The points of --points, and a solution's values there. */
#ifndef DS_CLI_POINT_LIST_H
#define DS_CLI_POINT_LIST_H

#include "pde_input.h"
#include "table.h"

typedef struct {
    size_t count; /* 0 without the option. */
    size_t dimension;
    double *x, *y; /* y is 0 on an interval. */
} point_list;

/* Complains and returns false if the file cannot be read, or a point is outside the domain. */
bool point_list_read(const options *o, const pde_input *input, point_list *points);
/* The same for any domain: no point is checked. *lines, if asked for, has each one's line. */
bool point_list_read_file(const char *path, size_t dimension, point_list *points, size_t **lines);

/* Writes one value for each point. */
void point_list_evaluate(const point_list *points, const ds_snapshot *snapshot, double *values);

/* The cells x and perhaps y, in the heading and in the row of a point. */
void point_list_heading(table *t, const point_list *points);
void point_list_cells(table *t, const point_list *points, size_t index);

#endif
