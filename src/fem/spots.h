/* Spots: the places where data are so narrow, in space or in time, that samples could miss them.
 * They are found in formulas before a solve. Nothing is known about those of other callbacks. */
#ifndef DS_FEM_SPOTS_H
#define DS_FEM_SPOTS_H

#include "fem/equation.h"

enum {
    DS_TIME_AXIS = 2, /* After x and y. */
    DS_AXES
};

typedef struct {
    double low[DS_AXES], high[DS_AXES];
} ds_box;

typedef struct {
    const ds_function *function;
    ds_box box;  /* Its extent at half its height. */
    bool abrupt; /* Whether it ends there in space, by jumps. Otherwise it has tails. */
} ds_spot;

/* A zeroed list is empty; ds_release(items) frees it. */
typedef struct {
    ds_spot *items;
    size_t count, capacity;
} ds_spots;

/* What the `user` of a function starts with, if its callback is ds_surveyable_evaluate. */
typedef struct {
    ds_function_fn *evaluate;
    /* Appends the spots within a region. Returns false if memory is short. */
    bool (*survey)(void *user, bool inverted, const ds_box *region, ds_spots *spots);
    /* False only if the function is certainly continuous in a box. NULL if it is so everywhere. */
    bool (*may_jump)(void *user, const ds_box *box);
} ds_surveyable;

int ds_surveyable_evaluate(const ds_points *points, double *values, void *user);

/* Appends the spots of a function, which must not move afterward; if `inverted`, also those of its
 * reciprocal. False if memory is short. */
bool ds_survey(const ds_function *function, bool inverted, const ds_box *region, ds_spots *spots);

static inline double ds_box_size(const ds_box *box, size_t axis)
{
    return box->high[axis] - box->low[axis];
}

/* The box around a shape's first `corners`, between two times. */
ds_box ds_box_around(const ds_shape *shape, size_t corners, double start, double end);

/* Whether a box reaches a spot or its tails. With `exactly`, an abrupt spot has none in space. */
bool ds_spot_reaches(const ds_spot *spot, const ds_box *box, bool exactly);
/* Whether the samples of a cell in this box could fall on either side of the spot. */
bool ds_spot_is_finer(const ds_spot *spot, const ds_box *box);

#endif
