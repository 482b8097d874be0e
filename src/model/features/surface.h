/* Where an operation is not smooth. */
#ifndef DS_MODEL_SURFACE_H
#define DS_MODEL_SURFACE_H

#include "model/expression/graph.h"

typedef struct {
    ds_id branch;   /* Constant on each smooth piece, by the operation's own arithmetic. */
    ds_id argument; /* Where this is monotone, so is the branch. */
    ds_id gap;      /* Smooth, and changes sign between pieces. */
} ds_surface;

/* Whether the node has jumps or kinks of its own, and if so where. */
bool ds_surface_of(ds_graph *graph, ds_id id, ds_surface *surface);
/* The surface a = b, told by a < b. */
ds_surface ds_crossing(ds_graph *graph, ds_id a, ds_id b);

typedef struct {
    ds_ids gaps;
    ds_ids origins; /* For each gap, that of an operation which switches there. */
} ds_switches;

/* Appends one gap for each distinct surface of the roots that depends on the state, and to
 * `arguments` their arguments. */
ds_status ds_find_switches(ds_graph *graph, const ds_ids *roots, ds_switches *switches,
                           ds_ids *arguments);

#endif
