/* Interval arithmetic that encloses the values an expression takes in floating point. Rounding to
 * nearest is monotone, so the ends need no outward rounding, and a point gives a point. */
#ifndef DS_MODEL_INTERVAL_H
#define DS_MODEL_INTERVAL_H

#include "model/expression/graph.h"

/* NaN values are left out; if there are no others, both ends are NaN. */
typedef struct {
    double low, high;
    bool broken; /* Whether the expression may have a jump or a pole. */
} ds_interval;

static inline ds_interval ds_point(double x)
{
    return (ds_interval){x, x, false};
}

static inline bool ds_is_point(ds_interval x)
{
    return !(x.low < x.high);
}

/* Encloses op(a, b, c). */
ds_interval ds_enclose(const ds_graph *graph, ds_op op, ds_interval a, ds_interval b,
                       ds_interval c);

typedef struct {
    ds_id node;
    uint32_t operand[DS_OPERANDS]; /* Positions on the tape. */
    ds_interval value;
} ds_tape_step;

/* A cone, ready for evaluation. The steps of each root follow those of the roots before it. */
typedef struct {
    const ds_graph *graph;
    ds_tape_step *steps;
    size_t count;
} ds_tape;

/* Records the roots, and replaces each by its position. The steps are taken from the arena. */
ds_status ds_tape_record(ds_tape *tape, ds_graph *graph, ds_id *roots, size_t count,
                         ds_arena *arena);
/* Evaluates the steps from `first` up to `end`. `states` may be NULL if none occurs. */
void ds_tape_run(const ds_tape *tape, size_t first, size_t end, ds_interval time,
                 const ds_interval *states);

#endif
