/* The compiler: instructions in depth-first order, pairs fused, and slots reused once dead. */
#include "model/expression/program.h"

#include "core/message.h"

/* What is known of the node at one position of the cone. */
typedef struct {
    uint32_t users; /* Those not yet compiled. Roots and leaves have one more, which never is. */
    uint32_t slot;
    bool fused; /* Computed within the instruction of its user. */
} placement;

typedef struct {
    ds_program *program;
    const ds_graph *graph;
    ds_ids cone;
    placement *at;
    ds_ids free_slots;
    uint32_t slot_count;
} compiler;

static bool is_computed(ds_node node)
{
    return (node.flags & DS_VARYING) && node.op >= DS_OP_ADD;
}

static placement *placement_of(const compiler *c, ds_id id)
{
    return &c->at[ds_position(c->graph, id)];
}

static ds_status place_leaves(compiler *c)
{
    c->slot_count = 1;
    for (size_t i = 0; i < c->cone.count; i++) {
        const ds_node node = ds_node_at(c->graph, c->cone.items[i]);
        for (int k = 0; k < DS_OPERANDS && is_computed(node); k++)
            placement_of(c, node.operand[k])->users++;
        c->at[i].users += !is_computed(node);
        if (node.op == DS_OP_STATE) {
            c->at[i].slot = c->slot_count++;
            DS_TRY(DS_APPEND(c->program->states, (uint32_t)node.value));
        }
    }
    for (size_t i = 0; i < c->cone.count; i++) {
        if (!ds_has(c->graph, c->cone.items[i], DS_VARYING)) {
            c->at[i].slot = c->slot_count++;
            DS_TRY(DS_APPEND(c->program->constants, c->cone.items[i]));
        }
    }
    return DS_OK;
}

/* The number of the operand that is computed within this node's instruction, or -1. */
static int fused_operand(const compiler *c, ds_node node)
{
    for (int k = 0; k < 2; k++)
        if (placement_of(c, node.operand[k])->fused)
            return k;
    return -1;
}

static void choose_fusions(compiler *c)
{
    for (size_t i = 0; i < c->cone.count; i++) {
        const ds_node node = ds_node_at(c->graph, c->cone.items[i]);
        if (!is_computed(node) || (node.op > DS_OP_DIVIDE && node.op != DS_OP_NEGATE))
            continue;
        for (int k = 1; k >= 0; k--) {
            const ds_node inner = ds_node_at(c->graph, node.operand[k]);
            placement *place = placement_of(c, node.operand[k]);
            if (is_computed(inner) && inner.op <= DS_OP_SCALE && place->users == 1 &&
                fused_operand(c, inner) < 0) {
                place->fused = true;
                break;
            }
        }
    }
}

static ds_then continuation(ds_op op, int fused)
{
    switch (op) {
    case DS_OP_ADD:
        return DS_THEN_ADD;
    case DS_OP_SUBTRACT:
        return fused == 0 ? DS_THEN_SUBTRACT : DS_THEN_SUBTRACT_FROM;
    case DS_OP_MULTIPLY:
        return DS_THEN_MULTIPLY;
    case DS_OP_DIVIDE:
        return fused == 0 ? DS_THEN_DIVIDE : DS_THEN_DIVIDE_INTO;
    default:
        return DS_THEN_NEGATE;
    }
}

static ds_status emit(compiler *c, ds_node node, placement *result)
{
    ds_instruction instruction = {.code = node.op};
    const int fused = fused_operand(c, node);
    if (fused >= 0) {
        const ds_id other = node.operand[1 - fused];
        const ds_then then = continuation(node.op, fused);
        node = ds_node_at(c->graph, node.operand[fused]);
        node.operand[2] = other;
        instruction.code = DS_FUSED_CODE((uint32_t)node.op, (uint32_t)then);
    }
    for (int k = 0; k < DS_OPERANDS; k++) {
        placement *operand = placement_of(c, node.operand[k]);
        instruction.operand[k] = operand->slot;
        if (node.operand[k] != DS_ZERO && --operand->users == 0)
            DS_TRY(DS_APPEND(c->free_slots, operand->slot));
    }
    result->slot =
        c->free_slots.count ? c->free_slots.items[--c->free_slots.count] : c->slot_count++;
    instruction.result = result->slot;
    return DS_APPEND(c->program->code, instruction);
}

static ds_status compile(compiler *c, const ds_id *roots, size_t count)
{
    c->at = ds_allocate(c->cone.count, sizeof *c->at);
    if (!c->at)
        return DS_ERR_MEMORY;
    DS_TRY(place_leaves(c));
    for (size_t i = 0; i < count; i++)
        placement_of(c, roots[i])->users++;
    choose_fusions(c);
    for (size_t i = 0; i < c->cone.count; i++) {
        const ds_node node = ds_node_at(c->graph, c->cone.items[i]);
        if (is_computed(node) && !c->at[i].fused)
            DS_TRY(emit(c, node, &c->at[i]));
    }
    for (size_t i = 0; i < count; i++)
        DS_TRY(DS_APPEND(c->program->outputs, placement_of(c, roots[i])->slot));
    return DS_APPEND(c->program->code, (ds_instruction){.code = DS_STOP_CODE});
}

ds_status ds_program_compile(ds_program *program, ds_graph *graph, const ds_id *roots, size_t count,
                             bool with_lanes)
{
    compiler c = {.program = program, .graph = graph};
    program->graph = graph;
    program->instruction_set = ds_best_instruction_set();
    ds_status status = ds_graph_cone(graph, roots, count, DS_VARYING, &c.cone);
    if (status == DS_OK)
        status = compile(&c, roots, count);
    ds_release(c.cone.items);
    ds_release(c.at);
    ds_release(c.free_slots.items);
    DS_TRY(status);

    program->slots = ds_arena_doubles(&program->memory, c.slot_count);
    if (with_lanes)
        program->lane_slots =
            ds_arena_doubles(&program->memory, (size_t)c.slot_count * DS_PROGRAM_LANES);
    if (program->memory.failed)
        return DS_ERR_MEMORY;
    ds_program_refresh(program);
    return DS_OK;
}

void ds_program_refresh(ds_program *program)
{
    for (size_t i = 0; i < program->constants.count; i++) {
        const size_t slot = 1 + program->states.count + i;
        const double value = ds_value(program->graph, program->constants.items[i]);
        program->slots[slot] = value;
        for (size_t lane = 0; program->lane_slots && lane < DS_PROGRAM_LANES; lane++)
            program->lane_slots[slot * DS_PROGRAM_LANES + lane] = value;
    }
}

void ds_program_release(ds_program *program)
{
    ds_release(program->code.items);
    ds_release(program->states.items);
    ds_release(program->constants.items);
    ds_release(program->outputs.items);
    ds_arena_release(&program->memory);
    *program = (ds_program){0};
}
