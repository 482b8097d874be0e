/* Running bounds on the rounding error of expressions, as further nodes of the graph. */
#ifndef DS_MODEL_ROUNDING_H
#define DS_MODEL_ROUNDING_H

#include "model/expression/graph.h"

/* Replaces each root by a first-order bound on the difference between its value in floating point
 * and in exact arithmetic. Time, state, literals and assigned parameters count as exact. */
ds_status ds_bound_rounding(ds_graph *graph, ds_id *roots, size_t count);

/* Rounding also shifts a jump in t, by up to its argument's error over its slope. This bound adds
 * the height of the jump wherever the argument is within DS_DOUBT errors of it. */
ds_status ds_bound_rounding_and_shifts(ds_graph *graph, ds_id *roots, size_t count);

#define DS_DOUBT 4.5

#endif
