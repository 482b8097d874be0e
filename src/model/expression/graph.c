#include "model/expression/graph.h"

#include "core/message.h"
#include "core/numbers.h"

enum {
    FIRST_BUCKETS = 256,
    NEARBY_TRIES = 16
};

static const ds_id NO_NODE = UINT32_MAX;

/* ---- Storage ---- */

/* What tells a leaf from others of its kind. */
static uint64_t leaf_bits(const ds_node *node)
{
    uint64_t bits = 0;
    if (node->op == DS_OP_LITERAL || node->op == DS_OP_STATE)
        memcpy(&bits, &node->value, sizeof bits);
    return bits;
}

static uint64_t hash_of(const ds_node *node)
{
    const uint64_t golden = UINT64_C(0x9e3779b97f4a7c15);
    uint64_t hash = leaf_bits(node) + node->op;
    for (int k = 0; k < DS_OPERANDS; k++)
        hash = (hash ^ (hash >> 32) ^ node->operand[k]) * golden;
    return hash;
}

/* A bucket holds an id, and above it bits of the hash that spare most visits to other nodes. */
static uint32_t tag_of(uint64_t hash)
{
    return (uint32_t)((hash >> 24) | 1) * DS_NODE_LIMIT;
}

/* The bucket that holds a node equal to this one, or the empty one where it belongs. A new node's
 * operands are mostly new too, so the first few tries go by the latest of them, and stay in the
 * cache. */
static uint32_t *bucket_of(const ds_graph *graph, const ds_node *node, uint64_t hash)
{
    const size_t mask = graph->bucket_count - 1;
    size_t at = 2 * ds_larger(node->operand[0], ds_larger(node->operand[1], node->operand[2]));
    for (size_t tries = 1; graph->buckets[at & mask] != 0; tries++) {
        const ds_id id = graph->buckets[at & mask] - tag_of(hash);
        const ds_node *other = id < DS_NODE_LIMIT ? &graph->nodes.items[id] : NULL;
        if (other && other->op == node->op && leaf_bits(other) == leaf_bits(node) &&
            memcmp(other->operand, node->operand, sizeof node->operand) == 0)
            break;
        at = tries == NEARBY_TRIES ? (size_t)(hash >> 32) : at + 1;
    }
    return &graph->buckets[at & mask];
}

static void grow_buckets(ds_graph *graph)
{
    const size_t count = graph->bucket_count ? 2 * graph->bucket_count : FIRST_BUCKETS;
    uint32_t *buckets = ds_allocate(count, sizeof *buckets);
    if (!buckets) {
        graph->status = DS_ERR_MEMORY;
        return;
    }
    ds_release(graph->buckets);
    graph->buckets = buckets;
    graph->bucket_count = count;
    for (ds_id id = 0; id < graph->nodes.count; id++) {
        const ds_node *node = &graph->nodes.items[id];
        const uint64_t hash = hash_of(node);
        if (node->op != DS_OP_PARAMETER)
            *bucket_of(graph, node, hash) = tag_of(hash) + id;
    }
}

static ds_id append(ds_graph *graph, ds_node node)
{
    node.flags |= DS_ANY_NODE;
    node.origin = graph->origin;
    if (graph->status == DS_OK)
        graph->status =
            graph->nodes.count < DS_NODE_LIMIT ? DS_APPEND(graph->nodes, node) : DS_ERR_INPUT;
    return graph->status == DS_OK ? (ds_id)(graph->nodes.count - 1) : DS_ZERO;
}

static ds_id intern(ds_graph *graph, ds_node node)
{
    if (graph->status == DS_OK && 2 * graph->nodes.count > graph->bucket_count)
        grow_buckets(graph);
    if (graph->status != DS_OK)
        return DS_ZERO;
    const uint64_t hash = hash_of(&node);
    uint32_t *bucket = bucket_of(graph, &node, hash);
    if (*bucket == 0)
        *bucket = tag_of(hash) + append(graph, node);
    return *bucket - tag_of(hash);
}

ds_status ds_graph_init(ds_graph *graph)
{
    *graph = (ds_graph){0};
    grow_buckets(graph);
    (void)ds_literal(graph, 0);
    (void)ds_literal(graph, 1);
    (void)intern(graph, (ds_node){.op = DS_OP_TIME, .flags = DS_ON_TIME | DS_SLIDING});
    return graph->status;
}

void ds_graph_release(ds_graph *graph)
{
    ds_release(graph->nodes.items);
    ds_release(graph->samples.items);
    ds_release(graph->buckets);
    *graph = (ds_graph){0};
}

/* ---- Building ---- */

ds_id ds_literal(ds_graph *graph, double value)
{
    return intern(graph, (ds_node){.op = DS_OP_LITERAL, .value = value == 0 ? 0 : value});
}

ds_id ds_state(ds_graph *graph, size_t index)
{
    return intern(
        graph,
        (ds_node){.op = DS_OP_STATE, .flags = DS_ON_STATE | DS_SLIDING, .value = (double)index});
}

ds_id ds_parameter(ds_graph *graph, ds_id initially)
{
    return append(graph, (ds_node){.op = DS_OP_PARAMETER,
                                   .operand = {initially},
                                   .value = ds_value(graph, initially)});
}

static double constant_value(const ds_graph *graph, const ds_node *node)
{
    const double a = ds_value(graph, node->operand[0]);
    if (node->op == DS_OP_PARAMETER)
        return a;
    return ds_graph_apply(graph, node->op, a, ds_value(graph, node->operand[1]),
                          ds_value(graph, node->operand[2]));
}

/* Whether an operation on these literals may be replaced by its value: no rounding is lost. */
static bool is_exact(ds_op op, double a, double b)
{
    switch (op) {
    case DS_OP_ADD:
    case DS_OP_SUBTRACT:
        return ds_call(DS_OP_ADD_ERROR, a, op == DS_OP_ADD ? b : -b) == 0;
    case DS_OP_MULTIPLY:
        return ds_call(DS_OP_MULTIPLY_ERROR, a, b) == 0;
    case DS_OP_DIVIDE:
        return ds_call(DS_OP_DIVIDE_ERROR, a, b) == 0;
    case DS_OP_MOD:
        return a >= 0;
    case DS_OP_SAMPLE:
        return b == 0;
    default:
        return ds_is_stepwise(op) || op == DS_OP_NEGATE || op == DS_OP_ABS || op == DS_OP_MIN ||
               op == DS_OP_MAX || (op >= DS_OP_ADD_ERROR && op <= DS_OP_DIVIDE_ERROR);
    }
}

static ds_id make(ds_graph *graph, ds_op op, ds_id a, ds_id b, ds_id c)
{
    const bool swap = a > b && (op == DS_OP_ADD || ds_is_product(op));
    ds_node node = {.op = (uint8_t)op, .operand = {swap ? b : a, swap ? a : b, c}};
    bool literal = true;
    for (int k = 0; k < DS_OPERANDS; k++) {
        const bool slides = !ds_is_stepwise(op) && (op != DS_OP_SELECT || k > 0);
        const ds_node operand = ds_node_at(graph, node.operand[k]);
        node.flags |= operand.flags & (slides ? DS_VARYING | DS_SLIDING : DS_VARYING);
        literal = literal && operand.op == DS_OP_LITERAL;
    }
    if (!(node.flags & DS_VARYING))
        node.value = constant_value(graph, &node);
    else if (!(node.flags & DS_SLIDING) || (ds_is_product(op) && ds_has(graph, b, DS_MASKED)) ||
             ((ds_is_product(op) || op == DS_OP_DIVIDE || op == DS_OP_NEGATE) &&
              ds_has(graph, a, DS_MASKED)))
        node.flags |= DS_MASKED;
    if (literal && is_exact(op, ds_value(graph, a), ds_value(graph, b)))
        return ds_literal(graph, node.value);
    return intern(graph, node);
}

static ds_id with_sign(ds_graph *graph, ds_id a, bool negative)
{
    if (!negative)
        return a;
    return ds_is(graph, a, DS_OP_NEGATE) ? ds_node_at(graph, a).operand[0]
                                         : make(graph, DS_OP_NEGATE, a, DS_ZERO, DS_ZERO);
}

/* Takes the sign off a varying node or off -1. Signs move outwards until a sum absorbs them, so
 * terms that differ only in sign share their work. */
static bool strip_sign(const ds_graph *graph, ds_id *a)
{
    const ds_node node = ds_node_at(graph, *a);
    if (node.op == DS_OP_LITERAL && node.value == -1)
        *a = DS_ONE;
    else if (node.op == DS_OP_NEGATE && (node.flags & DS_VARYING))
        *a = node.operand[0];
    else
        return false;
    return true;
}

static ds_id make_sum(ds_graph *graph, ds_id a, ds_id b, bool subtract)
{
    if (a == DS_ZERO || b == DS_ZERO)
        return b == DS_ZERO ? a : with_sign(graph, b, subtract);
    const bool minus_a = strip_sign(graph, &a);
    const bool minus_b = strip_sign(graph, &b) != subtract;
    if (minus_a == minus_b)
        return with_sign(graph, make(graph, DS_OP_ADD, a, b, DS_ZERO), minus_a);
    return make(graph, DS_OP_SUBTRACT, minus_a ? b : a, minus_a ? a : b, DS_ZERO);
}

static ds_id make_product(ds_graph *graph, ds_op op, ds_id a, ds_id b)
{
    if (op == DS_OP_CHAIN && (a == DS_ZERO || b == DS_ZERO))
        return DS_ZERO;
    if (op == DS_OP_CHAIN && (ds_is(graph, a, DS_OP_LITERAL) || ds_is(graph, b, DS_OP_LITERAL)))
        op = DS_OP_MULTIPLY;
    const bool minus_a = strip_sign(graph, &a);
    const bool negative = strip_sign(graph, &b) != minus_a;
    const double divisor =
        op == DS_OP_DIVIDE && ds_is(graph, b, DS_OP_LITERAL) ? ds_value(graph, b) : 0;
    if (isnormal(divisor) && fabs(divisor) == ds_binade(divisor)) {
        op = DS_OP_MULTIPLY;
        b = ds_literal(graph, 1 / divisor);
    }
    if (b == DS_ONE || (a == DS_ONE && op != DS_OP_DIVIDE))
        return with_sign(graph, b == DS_ONE ? a : b, negative);
    return with_sign(graph, make(graph, op, a, b, DS_ZERO), negative);
}

ds_id ds_operate(ds_graph *graph, ds_op op, ds_id a, ds_id b, ds_id c)
{
    switch (op) {
    case DS_OP_NEGATE:
        return with_sign(graph, a, true);
    case DS_OP_ADD:
    case DS_OP_SUBTRACT:
        return make_sum(graph, a, b, op == DS_OP_SUBTRACT);
    case DS_OP_MULTIPLY:
    case DS_OP_DIVIDE:
    case DS_OP_CHAIN:
        return make_product(graph, op, a, b);
    case DS_OP_CARRY:
        if (a == DS_ZERO || b == DS_ZERO)
            return DS_ZERO;
        (void)strip_sign(graph, &a);
        return a == DS_ONE ? b : make(graph, op, a, b, c);
    case DS_OP_SELECT:
        if (b == c || ds_is(graph, a, DS_OP_LITERAL))
            return a == DS_ZERO ? c : b;
        return make(graph, op, a, b, c);
    default:
        return make(graph, op, a, b, c);
    }
}

/* ---- Constants ---- */

void ds_graph_assign(ds_graph *graph, ds_id parameter, double value)
{
    graph->nodes.items[parameter].value = value;
    graph->nodes.items[parameter].flags |= DS_ASSIGNED;
}

void ds_graph_refresh(ds_graph *graph)
{
    for (size_t id = 0; id < graph->nodes.count; id++) {
        ds_node *node = &graph->nodes.items[id];
        if (node->op != DS_OP_LITERAL && !(node->flags & (DS_VARYING | DS_ASSIGNED)))
            node->value = constant_value(graph, node);
    }
}

double ds_graph_settle(ds_graph *graph, ds_id constant)
{
    ds_ids pending = {0};
    bool pushed = ds_is(graph, constant, DS_OP_LITERAL) || DS_PUSH(pending, constant);
    while (pushed && pending.count > 0) {
        ds_node *node = &graph->nodes.items[pending.items[--pending.count]];
        for (int k = 0; pushed && k < DS_OPERANDS && !(node->flags & DS_SHAPING); k++)
            pushed = DS_PUSH(pending, node->operand[k]);
        node->flags |= DS_SHAPING;
    }
    if (!pushed)
        graph->status = DS_ERR_MEMORY;
    ds_release(pending.items);
    return ds_value(graph, constant);
}

/* ---- Traversal ---- */

static bool is_listed(const ds_graph *graph, const ds_ids *cone, ds_id id)
{
    const uint32_t position = ds_position(graph, id);
    return position < cone->count && cone->items[position] == id;
}

static ds_id unlisted_operand(const ds_graph *graph, const ds_ids *cone, ds_id id)
{
    for (int k = 0; k < DS_OPERANDS; k++) {
        const ds_id operand = graph->nodes.items[id].operand[k];
        if (operand != id && !is_listed(graph, cone, operand))
            return operand;
    }
    return NO_NODE;
}

ds_status ds_graph_cone(ds_graph *graph, const ds_id *roots, size_t count, unsigned through,
                        ds_ids *cone)
{
    DS_TRY(graph->status);
    ds_ids path = {0};
    bool pushed = true;
    cone->count = 0;
    for (size_t i = 0; pushed && i < count; i++) {
        pushed = is_listed(graph, cone, roots[i]) || DS_PUSH(path, roots[i]);
        while (pushed && path.count > 0) {
            const ds_id id = DS_LAST(path);
            const ds_id next =
                ds_has(graph, id, through) ? unlisted_operand(graph, cone, id) : NO_NODE;
            if (next != NO_NODE) {
                pushed = DS_PUSH(path, next);
                continue;
            }
            graph->nodes.items[id].position = (uint32_t)cone->count;
            pushed = DS_PUSH(*cone, id);
            path.count--;
        }
    }
    ds_release(path.items);
    return pushed ? DS_OK : DS_ERR_MEMORY;
}

ds_status ds_graph_substitute(ds_graph *graph, ds_id time, const ds_id *states, ds_id *roots,
                              size_t count)
{
    ds_ids cone = {0};
    const ds_status status = ds_graph_cone(graph, roots, count, DS_VARYING, &cone);
    /* Each entry of the cone gives way to its image. */
    ds_id *image = cone.items;
    for (size_t i = 0; status == DS_OK && i < cone.count; i++) {
        const ds_node node = ds_node_at(graph, image[i]);
        if (node.op == DS_OP_TIME || node.op == DS_OP_STATE) {
            image[i] = node.op == DS_OP_TIME ? time : states[(size_t)node.value];
        } else if (node.flags & DS_VARYING) {
            graph->origin = node.origin;
            image[i] = ds_operate(graph, node.op, image[ds_position(graph, node.operand[0])],
                                  image[ds_position(graph, node.operand[1])],
                                  image[ds_position(graph, node.operand[2])]);
        }
    }
    for (size_t i = 0; status == DS_OK && cone.count > 0 && i < count; i++)
        roots[i] = image[ds_position(graph, roots[i])];
    ds_release(cone.items);
    return status == DS_OK ? graph->status : status;
}
