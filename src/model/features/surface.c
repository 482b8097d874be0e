#include "model/features/surface.h"

#include "core/message.h"

#include <stdlib.h>

static ds_surface signed_by(ds_id branch, ds_id difference)
{
    return (ds_surface){branch, difference, difference};
}

ds_surface ds_crossing(ds_graph *graph, ds_id a, ds_id b)
{
    return signed_by(ds_binary(graph, DS_OP_LESS, a, b), ds_subtract(graph, a, b));
}

bool ds_surface_of(ds_graph *graph, ds_id id, ds_surface *surface)
{
    const ds_node node = ds_node_at(graph, id);
    const ds_id a = node.operand[0];
    const ds_id b = node.operand[1];
    if (!ds_has(graph, a, DS_SLIDING) && !ds_has(graph, b, DS_SLIDING))
        return false;
    graph->origin = node.origin;
    switch (node.op) {
    case DS_OP_LESS:
    case DS_OP_LESS_EQUAL:
    case DS_OP_SIGN:
        *surface = signed_by(id, ds_subtract(graph, a, b));
        return true;
    case DS_OP_ABS:
    case DS_OP_MIN:
    case DS_OP_MAX:
        *surface = ds_crossing(graph, a, b);
        return true;
    case DS_OP_ATAN2:
        *surface = ds_crossing(graph, a, DS_ZERO);
        return true;
    case DS_OP_FLOOR:
        *surface = (ds_surface){id, a, ds_unary(graph, DS_OP_SIN_PI, a)};
        return true;
    case DS_OP_MOD:
        surface->branch = ds_binary(graph, DS_OP_QUOTIENT, a, ds_unary(graph, DS_OP_ABS, b));
        surface->argument = ds_divide(graph, a, b);
        surface->gap = ds_unary(graph, DS_OP_SIN_PI, surface->argument);
        return true;
    default:
        return false;
    }
}

/* One form for gaps that differ by a constant factor, or in the way a difference is written. */
static ds_id canonical(ds_graph *graph, ds_id gap)
{
    for (;;) {
        const ds_node node = ds_node_at(graph, gap);
        const ds_id a = node.operand[0];
        const ds_id b = node.operand[1];
        const bool a_varies = ds_has(graph, a, DS_VARYING);
        const bool both_vary = a_varies && ds_has(graph, b, DS_VARYING);
        const ds_id varying = a_varies ? a : b;
        const ds_id constant = a_varies ? b : a;
        if (node.op == DS_OP_SUBTRACT)
            return both_vary ? ds_subtract(graph, a < b ? a : b, a < b ? b : a)
                             : ds_subtract(graph, varying, constant);
        if (node.op == DS_OP_ADD && !both_vary)
            return ds_subtract(graph, varying, ds_negate(graph, constant));
        if (both_vary || !(node.op == DS_OP_NEGATE || node.op == DS_OP_MULTIPLY ||
                           (node.op == DS_OP_DIVIDE && a_varies)))
            return gap;
        gap = varying;
    }
}

static int compare_ids(const void *a, const void *b)
{
    return (*(const ds_id *)a > *(const ds_id *)b) - (*(const ds_id *)a < *(const ds_id *)b);
}

static void remove_repeats(ds_ids *list)
{
    if (list->count == 0)
        return;
    qsort(list->items, list->count, sizeof *list->items, compare_ids);
    size_t kept = 1;
    for (size_t i = 1; i < list->count; i++)
        if (list->items[i] != list->items[kept - 1])
            list->items[kept++] = list->items[i];
    list->count = kept;
}

/* |a| - c has a kink between its zeros, and guards against 0/0 make c so small that differences
 * would span it. The gaps a - c and a + c have the same zeros, and no kink. */
static ds_status append_smooth(ds_graph *graph, ds_id gap, ds_ids *gaps)
{
    const ds_node node = ds_node_at(graph, gap);
    for (size_t k = 0; node.op == DS_OP_SUBTRACT && k < 2; k++) {
        const ds_node side = ds_node_at(graph, node.operand[k]);
        const ds_id a = side.operand[0], c = node.operand[1 - k];
        if (side.op != DS_OP_ABS || !ds_has(graph, a, DS_ON_STATE))
            continue;
        DS_TRY(DS_APPEND(*gaps, canonical(graph, ds_subtract(graph, a, c))));
        return DS_APPEND(*gaps, canonical(graph, ds_subtract(graph, a, ds_negate(graph, c))));
    }
    return DS_APPEND(*gaps, gap);
}

/* Gives each gap the origin of the first operation that has it. */
static ds_status trace_gaps(const ds_ids *found, const ds_ids *sources, ds_switches *switches)
{
    for (size_t i = 0; i < found->count; i++)
        DS_TRY(DS_APPEND(switches->gaps, found->items[i]));
    remove_repeats(&switches->gaps);
    const ds_ids *gaps = &switches->gaps;
    for (size_t i = 0; i < gaps->count; i++)
        DS_TRY(DS_APPEND(switches->origins, 0));
    for (size_t i = found->count; i-- > 0;) {
        const ds_id *gap =
            bsearch(&found->items[i], gaps->items, gaps->count, sizeof *gap, compare_ids);
        switches->origins.items[gap - gaps->items] = sources->items[i];
    }
    return DS_OK;
}

static ds_status collect(ds_graph *graph, const ds_ids *cone, ds_ids *gaps, ds_ids *sources,
                         ds_ids *arguments)
{
    for (size_t i = 0; i < cone->count; i++) {
        ds_surface surface;
        if (!ds_surface_of(graph, cone->items[i], &surface) ||
            !ds_has(graph, surface.gap, DS_ON_STATE))
            continue;
        DS_TRY(append_smooth(graph, canonical(graph, surface.gap), gaps));
        while (sources->count < gaps->count)
            DS_TRY(DS_APPEND(*sources, ds_node_at(graph, cone->items[i]).origin));
        DS_TRY(DS_APPEND(*arguments, surface.argument));
    }
    remove_repeats(arguments);
    return graph->status;
}

ds_status ds_find_switches(ds_graph *graph, const ds_ids *roots, ds_switches *switches,
                           ds_ids *arguments)
{
    ds_ids cone = {0}, found = {0}, sources = {0};
    ds_status status = ds_graph_cone(graph, roots->items, roots->count, DS_ON_STATE, &cone);
    if (status == DS_OK)
        status = collect(graph, &cone, &found, &sources, arguments);
    if (status == DS_OK)
        status = trace_gaps(&found, &sources, switches);
    ds_release(cone.items);
    ds_release(found.items);
    ds_release(sources.items);
    return status;
}
