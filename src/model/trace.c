/* Names the place in the file at which a switch, or a value that is not finite, arises. */
#include "model/handle.h"

ds_place ds_model_place(const ds_model *model, uint32_t origin)
{
    return model->source.scope.tokens.items[origin].place;
}

ds_status ds_model_switch_place(ds_model *model, size_t index, const char **file, size_t *line,
                                size_t *column)
{
    DS_TRY(ds_model_begin(model));
    DS_TRY(ds_model_conclude(model, ds_problem_prepare(model)));
    const ds_ids *origins = &model->compiled.problem.surfaces.origins;
    if (index >= origins->count || !file || !line || !column)
        return ds_fail(&model->report.message, DS_ERR_ARGUMENT,
                       "a pointer is NULL, or the index is not below the %zu switching surfaces",
                       origins->count);
    const ds_place place = ds_model_place(model, origins->items[index]);
    *file = model->report.files.items[place.file];
    *line = place.line;
    *column = place.column;
    return DS_OK;
}

/* The positions of the nodes are still those on the tape. */
static double value_of(const ds_tape *tape, ds_id id)
{
    return ds_has(tape->graph, id, DS_VARYING) ? tape->steps[ds_position(tape->graph, id)].value.low
                                               : ds_value(tape->graph, id);
}

/* The operand that passed on what is not finite, or DS_ZERO if the node itself is the source. */
static ds_id culprit(const ds_tape *tape, ds_id id)
{
    const ds_node node = ds_node_at(tape->graph, id);
    if (node.op == DS_OP_SELECT)
        return node.operand[value_of(tape, node.operand[0]) != 0 ? 1 : 2];
    for (int k = 0; k < 2; k++)
        if (!isfinite(value_of(tape, node.operand[k])))
            return node.operand[k];
    return DS_ZERO;
}

static void describe(ds_model *model, const ds_tape *tape, size_t row, double t)
{
    ds_id id = model->system.rhs.items[row];
    while (culprit(tape, id) != DS_ZERO)
        id = culprit(tape, id);
    const ds_node node = ds_node_at(tape->graph, id);
    if (node.op == DS_OP_STATE || node.op == DS_OP_TIME)
        return;
    const char *what = isnan(value_of(tape, id)) ? "is undefined" : "is infinite";
    if (node.op == DS_OP_DIVIDE && value_of(tape, node.operand[1]) == 0)
        what = value_of(tape, node.operand[0]) == 0 ? "is 0/0" : "divides by zero";
    (void)ds_reject(&model->report, ds_model_place(model, node.origin),
                    "at t = %.9g this operation %s, so %s' is not finite", t, what,
                    ds_model_variable(model, row));
}

void ds_model_trace_non_finite(ds_model *model, double t, const double *u)
{
    const size_t n = ds_model_size(model);
    ds_arena memory = {0};
    ds_interval *states = ds_arena_take(&memory, n, sizeof *states);
    ds_id *roots = ds_arena_take(&memory, n, sizeof *roots);
    for (size_t i = 0; states && roots && i < n; i++) {
        states[i] = ds_point(u[i]);
        roots[i] = model->system.rhs.items[i];
    }
    ds_tape tape;
    if (states && roots &&
        ds_tape_record(&tape, &model->system.graph, roots, n, &memory) == DS_OK) {
        ds_tape_run(&tape, 0, tape.count, ds_point(t), states);
        size_t row = 0;
        while (row < n && isfinite(tape.steps[roots[row]].value.low))
            row++;
        if (row < n)
            describe(model, &tape, row, t);
    }
    ds_arena_release(&memory);
}
