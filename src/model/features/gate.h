/* When a term matters. A train of pulses that is multiplied by heav(t - on) heav(off - t), or by a
 * parameter that is 0, needs no break points while that factor is 0. */
#ifndef DS_MODEL_GATE_H
#define DS_MODEL_GATE_H

#include "model/expression/graph.h"

/* For each node of the roots' cone through DS_ON_TIME, whose positions must be current, writes a
 * gate: a stepwise function of t that is 0 only while the node has no effect on any root. Gates
 * never repeat in t, and only nodes that may do so get one other than DS_ONE. */
ds_status ds_find_gates(ds_graph *graph, const ds_ids *roots, const ds_ids *cone, ds_id *gates);

#endif
