/* Running bounds on the rounding error of expressions, as further nodes of the graph. */
#ifndef DS_MODEL_ROUNDING_H
#define DS_MODEL_ROUNDING_H

#include "model/expression/graph.h"

/* Replaces each root by a first-order bound on the difference between its value in floating point
 * and in exact arithmetic. Time, state, literals and assigned parameters count as exact. */
ds_status ds_bound_rounding(ds_graph *graph, ds_id *roots, size_t count);

#endif
