/* Turns formulas into nodes: names are resolved in any order of definition, functions are inlined,
 * and sums are written out. The origin of each node is the index of the token that made it. */
#ifndef DS_MODEL_EXPANDER_H
#define DS_MODEL_EXPANDER_H

#include "model/expression/builtin.h"
#include "model/expression/scope.h"

enum {
    DS_RECURSION_LIMIT = 1000,    /* Nested calls of one function. */
    DS_EXPANSION_LIMIT = 1 << 26, /* Tokens run through, over all formulas. */
    DS_FORMULA_NODE_LIMIT = 1 << 22
};

/* What a symbol stands for. */
typedef struct {
    bool known;     /* States must be made known, and tables, before a formula uses them. */
    ds_id node;     /* For a table, its index in `tables`. */
    uint32_t calls; /* Expansions of its formula that are under way. */
} ds_binding;

typedef struct {
    const ds_scope *scope;
    ds_graph *graph;
    ds_binding *bindings; /* One per symbol. */
    DS_LIST(ds_lookup_table) tables;
    ds_ids values;
    DS_LIST(struct ds_frame) frames;
    DS_LIST(struct ds_loop) loops;
    size_t steps;
} ds_expander;

/* Borrows the scope, which must be complete, and the graph. Release it in every case. */
ds_status ds_expander_init(ds_expander *expander, const ds_scope *scope, ds_graph *graph);
void ds_expander_release(ds_expander *expander);

/* `argument` stands for the formula's first argument, if it was parsed with one. */
ds_status ds_expand(ds_expander *expander, ds_formula formula, ds_id argument, ds_id *result);
/* Makes a parameter or a quantity known. */
ds_status ds_expand_symbol(ds_expander *expander, uint32_t symbol);

#endif
