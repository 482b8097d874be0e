#include "model/features/gate.h"

typedef struct {
    bool repeats;
    ds_id support; /* A gate that is 0 only where the node is. */
} trait;

static ds_id both(ds_graph *graph, ds_id a, ds_id b)
{
    return b == DS_ONE ? a : ds_select(graph, a, b, DS_ZERO);
}

static ds_id either(ds_graph *graph, ds_id a, ds_id b)
{
    return a == b || b == DS_ONE ? b : ds_select(graph, a, DS_ONE, b);
}

static bool can_gate(const ds_graph *graph, ds_id id, const trait *traits)
{
    return !ds_has(graph, id, DS_ON_STATE | DS_SLIDING) && !traits[ds_position(graph, id)].repeats;
}

static void describe(ds_graph *graph, ds_id id, trait *traits)
{
    const ds_node node = ds_node_at(graph, id);
    trait *own = &traits[node.position];
    own->support = DS_ONE;
    if (node.flags & DS_ON_TIME) {
        own->repeats = node.op == DS_OP_SIN || node.op == DS_OP_COS || node.op == DS_OP_TAN ||
                       node.op == DS_OP_MOD || node.op == DS_OP_FLOOR;
        for (int k = 0; k < DS_OPERANDS; k++)
            own->repeats = own->repeats || traits[ds_position(graph, node.operand[k])].repeats;
        if (ds_is_product(node.op) || node.op == DS_OP_DIVIDE || node.op == DS_OP_NEGATE)
            own->support = traits[ds_position(graph, node.operand[0])].support;
        if (ds_is_product(node.op))
            own->support =
                both(graph, own->support, traits[ds_position(graph, node.operand[1])].support);
    }
    if (can_gate(graph, id, traits))
        own->support = ds_select(graph, id, DS_ONE, DS_ZERO);
}

/* A gate that is 0 only where operand k has no effect on the node. */
static ds_id passage(ds_graph *graph, ds_node node, int k, const trait *traits)
{
    if (ds_is_product(node.op) && k < 2)
        return traits[ds_position(graph, node.operand[1 - k])].support;
    if (node.op == DS_OP_SELECT && k > 0 && can_gate(graph, node.operand[0], traits))
        return ds_select(graph, node.operand[0], k == 1 ? DS_ONE : DS_ZERO,
                         k == 1 ? DS_ZERO : DS_ONE);
    return DS_ONE;
}

ds_status ds_find_gates(ds_graph *graph, const ds_ids *roots, const ds_ids *cone, ds_id *gates)
{
    trait *traits = ds_allocate(cone->count, sizeof *traits);
    if (!traits)
        return DS_ERR_MEMORY;
    for (size_t i = 0; i < cone->count; i++) {
        describe(graph, cone->items[i], traits);
        gates[i] = traits[i].repeats ? DS_ZERO : DS_ONE;
    }
    for (size_t i = 0; i < roots->count; i++)
        gates[ds_position(graph, roots->items[i])] = DS_ONE;
    for (size_t i = cone->count; i-- > 0;) {
        const ds_node node = ds_node_at(graph, cone->items[i]);
        for (int k = 0; k < DS_OPERANDS && traits[i].repeats; k++) {
            ds_id *gate = &gates[ds_position(graph, node.operand[k])];
            if (*gate != DS_ONE)
                *gate =
                    either(graph, *gate, both(graph, gates[i], passage(graph, node, k, traits)));
        }
    }
    ds_release(traits);
    return graph->status;
}
