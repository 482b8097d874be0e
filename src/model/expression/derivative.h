/* Exact derivatives, as further nodes of the graph. Jumps have the derivative 0. */
#ifndef DS_MODEL_DERIVATIVE_H
#define DS_MODEL_DERIVATIVE_H

#include "model/expression/graph.h"

enum {
    DS_GRADIENT_LIMIT = 1 << 26 /* Products formed in one call of ds_differentiate. */
};

/* The derivative of root number `row` by state number `column`. */
typedef struct {
    uint32_t row, column;
    ds_id value;
} ds_entry;

typedef DS_LIST(ds_entry) ds_entries;

/* The derivative of a node by its operand number k. */
ds_id ds_partial(ds_graph *graph, ds_id id, int k);

/* Appends the derivatives that are not always zero, in order of rows. `by` is DS_ON_STATE, or
 * DS_ON_TIME for the single column 0. DS_ERR_INPUT means that a limit was passed. */
ds_status ds_differentiate(ds_graph *graph, const ds_id *roots, size_t count, unsigned by,
                           ds_entries *entries);

/* The derivative of one node by t. A failure is left in the graph's status. */
ds_id ds_time_derivative(ds_graph *graph, ds_id id);

#endif
