/* Sparse gradients. Nodes with several users, the junctions, cut the graph into trees. The chain
 * rule runs down each tree (reverse mode) and up from junction to junction (forward mode), so that
 * neither a long sum nor a long shared chain costs quadratic time. */
#include "model/expression/derivative.h"

#include "core/message.h"

/* What is known of the node at one position of the cone. */
typedef struct {
    uint32_t users;
    uint32_t first, count; /* A junction's gradient, in `gradients`. */
    uint32_t tree;         /* The last tree that summed into `sum`, plus one. */
    ds_id sum;
} junction;

typedef struct {
    ds_id node, weight;
} branch;

typedef struct {
    ds_graph *graph;
    unsigned by;
    ds_ids cone;
    junction *at;
    ds_entries gradients; /* Here a column is the position of a variable. */
    DS_LIST(branch) branches;
    ds_ids reached; /* Positions whose sums are in use. */
    size_t products;
} workspace;

static bool is_variable(const ds_graph *graph, ds_id id)
{
    return ds_is(graph, id, DS_OP_STATE) || id == DS_TIME;
}

static bool is_active(const workspace *w, ds_id id)
{
    return ds_has(w->graph, id, w->by) && ds_has(w->graph, id, DS_SLIDING);
}

static void count_users(workspace *w, const ds_id *roots, size_t count)
{
    for (size_t i = 0; i < w->cone.count; i++) {
        const ds_id id = w->cone.items[i];
        for (int k = 0; k < DS_OPERANDS && is_active(w, id); k++)
            w->at[ds_position(w->graph, ds_node_at(w->graph, id).operand[k])].users++;
        if (is_variable(w->graph, id))
            w->at[i].users += 2;
    }
    for (size_t i = 0; i < count; i++)
        w->at[ds_position(w->graph, roots[i])].users += 2;
}

static ds_status accumulate(workspace *w, uint32_t tree, uint32_t position, ds_id term)
{
    junction *target = &w->at[position];
    if (++w->products > DS_GRADIENT_LIMIT)
        return DS_ERR_INPUT;
    if (target->tree == tree + 1) {
        target->sum = ds_add(w->graph, target->sum, term);
        return w->graph->status;
    }
    target->tree = tree + 1;
    target->sum = term;
    return DS_APPEND(w->reached, position);
}

/* Sums the derivatives of the junction at `tree` by the junctions at the leaves of its tree. */
static ds_status descend(workspace *w, uint32_t tree)
{
    ds_graph *graph = w->graph;
    w->reached.count = 0;
    DS_TRY(DS_APPEND(w->branches, (branch){w->cone.items[tree], DS_ONE}));
    while (w->branches.count > 0) {
        const branch from = w->branches.items[--w->branches.count];
        const ds_node node = ds_node_at(graph, from.node);
        graph->origin = node.origin;
        for (int k = 0; k < DS_OPERANDS; k++) {
            const ds_id operand = node.operand[k];
            const ds_id partial = is_active(w, operand) ? ds_partial(graph, from.node, k) : DS_ZERO;
            const ds_id weight = ds_binary(graph, DS_OP_CHAIN, from.weight, partial);
            const uint32_t position = ds_position(graph, operand);
            if (weight == DS_ZERO)
                continue;
            DS_TRY(w->at[position].users > 1 ? accumulate(w, tree, position, weight)
                                             : DS_APPEND(w->branches, (branch){operand, weight}));
        }
    }
    return graph->status;
}

/* Passes the sums at junctions on to the variables, and records those as the gradient. */
static ds_status combine(workspace *w, uint32_t tree)
{
    const size_t leaves = w->reached.count;
    for (size_t i = 0; i < leaves; i++) {
        const junction leaf = w->at[w->reached.items[i]];
        if (is_variable(w->graph, w->cone.items[w->reached.items[i]]))
            continue;
        for (uint32_t e = leaf.first; e < leaf.first + leaf.count; e++) {
            const ds_entry entry = w->gradients.items[e];
            DS_TRY(accumulate(w, tree, entry.column,
                              ds_binary(w->graph, DS_OP_CHAIN, leaf.sum, entry.value)));
        }
    }
    for (size_t i = 0; i < w->reached.count; i++) {
        const uint32_t position = w->reached.items[i];
        if (is_variable(w->graph, w->cone.items[position]))
            DS_TRY(DS_APPEND(w->gradients, (ds_entry){tree, position, w->at[position].sum}));
    }
    return w->gradients.count > DS_NODE_LIMIT ? DS_ERR_INPUT : w->graph->status;
}

static ds_status find_gradients(workspace *w)
{
    for (uint32_t i = 0; i < w->cone.count; i++) {
        if (w->at[i].users < 2 || !is_active(w, w->cone.items[i]))
            continue;
        w->at[i].first = (uint32_t)w->gradients.count;
        if (is_variable(w->graph, w->cone.items[i])) {
            DS_TRY(DS_APPEND(w->gradients, (ds_entry){i, i, DS_ONE}));
        } else {
            DS_TRY(descend(w, i));
            DS_TRY(combine(w, i));
        }
        w->at[i].count = (uint32_t)w->gradients.count - w->at[i].first;
    }
    return DS_OK;
}

static ds_status differentiate(workspace *w, const ds_id *roots, size_t count, ds_entries *entries)
{
    DS_TRY(ds_graph_cone(w->graph, roots, count, w->by, &w->cone));
    w->at = ds_allocate(w->cone.count, sizeof *w->at);
    if (!w->at)
        return DS_ERR_MEMORY;
    count_users(w, roots, count);
    DS_TRY(find_gradients(w));
    for (uint32_t row = 0; row < count; row++) {
        const junction root = w->at[ds_position(w->graph, roots[row])];
        if (entries->count + root.count > DS_NODE_LIMIT)
            return DS_ERR_INPUT;
        for (uint32_t e = root.first; e < root.first + root.count; e++) {
            const ds_entry entry = w->gradients.items[e];
            const double column = ds_value(w->graph, w->cone.items[entry.column]);
            DS_TRY(DS_APPEND(*entries, (ds_entry){row, (uint32_t)column, entry.value}));
        }
    }
    return DS_OK;
}

ds_status ds_differentiate(ds_graph *graph, const ds_id *roots, size_t count, unsigned by,
                           ds_entries *entries)
{
    workspace w = {.graph = graph, .by = by};
    const ds_status status = differentiate(&w, roots, count, entries);
    ds_release(w.cone.items);
    ds_release(w.at);
    ds_release(w.gradients.items);
    ds_release(w.branches.items);
    ds_release(w.reached.items);
    return status;
}

ds_id ds_time_derivative(ds_graph *graph, ds_id id)
{
    ds_entries entries = {0};
    graph->status = ds_differentiate(graph, &id, 1, DS_ON_TIME, &entries);
    const ds_id derivative = entries.count > 0 ? entries.items[0].value : DS_ZERO;
    ds_release(entries.items);
    return derivative;
}
