/* Expressions as one directed acyclic graph, in which equal subexpressions are the same node.
 *
 * Operands come before their users. A node that depends on neither time nor state is a constant,
 * and holds its value. Failure is sticky: builders then return DS_ZERO, and `status` says why. */
#ifndef DS_MODEL_GRAPH_H
#define DS_MODEL_GRAPH_H

#include "model/expression/list.h"
#include "model/expression/operation.h"

#include <dualstep/status.h>

typedef uint32_t ds_id;
typedef DS_LIST(ds_id) ds_ids;

enum {
    DS_ZERO = 0, /* Also stands for the operands that an operation does not have. */
    DS_ONE = 1,
    DS_TIME = 2,
    DS_OPERANDS = 3,
    DS_NODE_LIMIT = 1 << 24
};

enum {
    DS_ON_TIME = 1,
    DS_ON_STATE = 2,
    DS_VARYING = DS_ON_TIME | DS_ON_STATE,
    DS_SLIDING = 4,   /* Varies other than by jumps between constant values. */
    DS_ANY_NODE = 8,  /* Always set. */
    DS_ASSIGNED = 16, /* A parameter with a value of its own. */
    DS_SHAPING = 32,  /* A constant on whose value the shape of the graph rests. */
    DS_MASKED = 64    /* Stepwise, or a product with such a factor. */
};

typedef struct {
    uint8_t op;
    uint8_t flags;
    ds_id operand[DS_OPERANDS];
    uint32_t position; /* In the latest cone. */
    uint32_t origin;   /* The graph's `origin` when the node was made. */
    double value;      /* Of a constant; for DS_OP_STATE, its index. */
} ds_node;

typedef struct {
    DS_LIST(ds_node) nodes;
    DS_LIST(double) samples; /* The entries of all tables. */
    uint32_t *buckets;       /* Open addressing; 0 is empty. */
    size_t bucket_count;
    uint32_t origin;  /* The caller's label for the text that is being translated. */
    ds_status status; /* DS_ERR_MEMORY, or DS_ERR_INPUT past DS_NODE_LIMIT. */
} ds_graph;

ds_status ds_graph_init(ds_graph *graph);
void ds_graph_release(ds_graph *graph);

ds_id ds_literal(ds_graph *graph, double value);
ds_id ds_state(ds_graph *graph, size_t index);
/* A new constant that follows `initially` until ds_graph_assign gives it a value. */
ds_id ds_parameter(ds_graph *graph, ds_id initially);
/* Applies an operation, with only those simplifications that change no rounding. */
ds_id ds_operate(ds_graph *graph, ds_op op, ds_id a, ds_id b, ds_id c);

/* Constants that depend on the parameter are stale until ds_graph_refresh. */
void ds_graph_assign(ds_graph *graph, ds_id parameter, double value);
void ds_graph_refresh(ds_graph *graph);
/* The value of a constant, for a decision that cannot follow later changes. Flags all that it
 * depends on as DS_SHAPING. */
double ds_graph_settle(ds_graph *graph, ds_id constant);

/* Lists, operands first, the nodes that are reached from the roots through nodes with one of the
 * flags `through`, and sets their positions. Takes time in proportion to the list. */
ds_status ds_graph_cone(ds_graph *graph, const ds_id *roots, size_t count, unsigned through,
                        ds_ids *cone);

/* Rewrites each root with `time` in place of t and states[i] in place of state i. */
ds_status ds_graph_substitute(ds_graph *graph, ds_id time, const ds_id *states, ds_id *roots,
                              size_t count);

/* A copy, which stays valid while the graph grows. */
static inline ds_node ds_node_at(const ds_graph *graph, ds_id id)
{
    return graph->nodes.items[id];
}

static inline bool ds_has(const ds_graph *graph, ds_id id, unsigned flags)
{
    return (graph->nodes.items[id].flags & flags) != 0;
}

static inline bool ds_is(const ds_graph *graph, ds_id id, ds_op op)
{
    return graph->nodes.items[id].op == op;
}

static inline uint32_t ds_position(const ds_graph *graph, ds_id id)
{
    return graph->nodes.items[id].position;
}

static inline double ds_value(const ds_graph *graph, ds_id id)
{
    return graph->nodes.items[id].value;
}

static inline double ds_sample(const ds_graph *graph, double index)
{
    return index >= 0 && index < (double)graph->samples.count ? graph->samples.items[(size_t)index]
                                                              : NAN;
}

/* The value of any operation that has operands. */
static inline double ds_graph_apply(const ds_graph *graph, ds_op op, double a, double b, double c)
{
    return op == DS_OP_SAMPLE ? ds_sample(graph, a) : ds_apply(op, a, b, c);
}

static inline ds_id ds_unary(ds_graph *graph, ds_op op, ds_id a)
{
    return ds_operate(graph, op, a, DS_ZERO, DS_ZERO);
}

static inline ds_id ds_binary(ds_graph *graph, ds_op op, ds_id a, ds_id b)
{
    return ds_operate(graph, op, a, b, DS_ZERO);
}

static inline ds_id ds_negate(ds_graph *graph, ds_id a)
{
    return ds_unary(graph, DS_OP_NEGATE, a);
}

static inline ds_id ds_add(ds_graph *graph, ds_id a, ds_id b)
{
    return ds_binary(graph, DS_OP_ADD, a, b);
}

static inline ds_id ds_subtract(ds_graph *graph, ds_id a, ds_id b)
{
    return ds_binary(graph, DS_OP_SUBTRACT, a, b);
}

static inline ds_id ds_product(ds_graph *graph, ds_id a, ds_id b)
{
    return ds_binary(graph, DS_OP_MULTIPLY, a, b);
}

static inline ds_id ds_divide(ds_graph *graph, ds_id a, ds_id b)
{
    return ds_binary(graph, DS_OP_DIVIDE, a, b);
}

static inline ds_id ds_times(ds_graph *graph, double factor, ds_id a)
{
    return ds_product(graph, ds_literal(graph, factor), a);
}

static inline ds_id ds_plus(ds_graph *graph, ds_id a, double term)
{
    return ds_add(graph, a, ds_literal(graph, term));
}

static inline ds_id ds_select(ds_graph *graph, ds_id condition, ds_id then, ds_id otherwise)
{
    return ds_operate(graph, DS_OP_SELECT, condition, then, otherwise);
}

#endif
