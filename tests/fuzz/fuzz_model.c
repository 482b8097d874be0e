/* libFuzzer's entry for the model reader. A model that is accepted is also differentiated, searched
 * for break points and evaluated. */
#include "model/handle.h"

#include <stdlib.h>

enum {
    LARGEST_GRAPH = 5000,
    BREAK_POINTS = 8
};

static void exercise(ds_model *model)
{
    void *user = model->compiled.problem.link;
    const double *u = ds_model_initial(model);
    const size_t most = model->system.graph.nodes.count +
                        model->compiled.starts[ds_model_size(model)] + ds_model_size(model) +
                        2 * ds_model_aux_count(model);
    double *out = calloc(most, sizeof *out);
    if (!out)
        return;
    double t = 0;
    (void)ds_problem_rhs(t, u, out, user);
    (void)ds_problem_jacobian(t, u, out, user);
    (void)ds_problem_rounding(t, u, out, user);
    (void)ds_problem_switches(t, u, out, user);
    (void)ds_model_aux(model, t, u, u, out, out + ds_model_aux_count(model));
    for (size_t k = 0; k < model->system.events.count; k++)
        (void)ds_problem_reset(k, t, out, user);
    for (int k = 0; k < BREAK_POINTS && t < 3; k++) {
        const double before = t;
        if (ds_problem_breakpoint(t, 3, &t, user) != 0)
            break;
        if (!(t > before && t <= 3))
            abort();
    }
    free(out);
}

/* Huge arrays are legal, but would take all the fuzzer's time. */
static bool has_long_range(const uint8_t *data, size_t size)
{
    size_t digits = 0;
    bool in_brackets = false;
    for (size_t i = 0; i < size && digits < 4; i++) {
        in_brackets = data[i] == '[' || (in_brackets && data[i] != ']');
        digits = in_brackets ? digits + ds_is_digit((char)data[i]) : 0;
    }
    return digits == 4;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (has_long_range(data, size))
        return 0;
    ds_model *model = NULL;
    const ds_status status = ds_model_parse("fuzz.ode", (const char *)data, size, &model);
    if (status != DS_OK && ds_model_message(model)[0] == '\0')
        abort();
    if (status == DS_OK && model->system.graph.nodes.count < LARGEST_GRAPH &&
        ds_problem_prepare(model) == DS_OK)
        exercise(model);
    ds_model_free(model);
    return 0;
}
