/* The operators and functions of the formula language, in terms of the graph's operations. */
#ifndef DS_MODEL_BUILTIN_H
#define DS_MODEL_BUILTIN_H

#include "model/expression/graph.h"
#include "model/expression/report.h"

/* A built-in is a ds_op, or one of these. */
enum {
    DS_BUILTIN_GREATER = DS_OP_COUNT,
    DS_BUILTIN_GREATER_EQUAL,
    DS_BUILTIN_NOT_EQUAL,
    DS_BUILTIN_AND,
    DS_BUILTIN_OR,
    DS_BUILTIN_NOT,
    DS_BUILTIN_HEAV
};

typedef struct {
    const char *name;
    uint32_t builtin, arity;
} ds_builtin;

/* The built-in function of this name, or NULL. */
const ds_builtin *ds_find_function(ds_span name);
/* Whether the name belongs to the language. */
bool ds_is_reserved(ds_span name);

/* b is DS_ZERO for a built-in of one argument. */
ds_id ds_builtin_apply(ds_graph *graph, uint32_t builtin, ds_id a, ds_id b);

/* a / b. Where b has the factor exp(x) - 1 and vanishes together with a factor of a, as in the
 * rates of ion channels, the quotient is formed without the 0/0 and the cancellation near it. */
ds_id ds_build_quotient(ds_graph *graph, ds_id a, ds_id b);

typedef enum {
    DS_TABLE_LINEAR,
    DS_TABLE_STEPWISE,
    DS_TABLE_CUBIC
} ds_interpolation;

/* A function given at `count` >= 2 equally spaced points, by the graph's samples from `first`. */
typedef struct {
    size_t first, count;
    double low, high;
    double error; /* Of any sample. */
    ds_interpolation interpolation;
} ds_lookup_table;

/* The table's value at x. Outside its range, every table continues linearly. */
ds_id ds_build_lookup(ds_graph *graph, const ds_lookup_table *table, ds_id x);

#endif
