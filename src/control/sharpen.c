#include "control/sharpen.h"

#include "control/verdict.h"
#include "dual/sweep.h"

#include <stdlib.h>

/* The work of the duals, in multiplications of a row of lanes per step, is kept below this. */
enum {
    MOST_DUAL_WORK = 4000
};

/* For the accuracy of the propagators. */
static const double DUAL_MARGIN = 1.02;

/* The estimate and the box of truncation are put down to their causes by the shares of the probes;
 * the other boxes keep theirs. */
static void itemise(const ds_problem *problem, ds_reading *reading, const ds_dual_sums *sums,
                    const double *shares)
{
    const double galerkin = shares[DS_BUDGET_GALERKIN];
    const double truncation = galerkin + shares[DS_BUDGET_QUADRATURE];
    const double rounding = DUAL_MARGIN * sums->boxes[DS_BOX_ROUNDING];
    /* An estimate no larger than the bound on rounding may be nothing but rounding. */
    const double noise = ds_min(reading->known, 0.2 * rounding);
    const double steps = reading->known - noise + DUAL_MARGIN * sums->boxes[DS_BOX_TRUNCATION];
    double *budget = reading->budget;
    budget[DS_BUDGET_GALERKIN] = truncation > 0 ? steps * (galerkin / truncation) : steps;
    budget[DS_BUDGET_QUADRATURE] = steps - budget[DS_BUDGET_GALERKIN];
    budget[DS_BUDGET_ROUNDING] = rounding + noise;
    budget[DS_BUDGET_DATA] = DUAL_MARGIN * sums->data;
    budget[DS_BUDGET_MODEL] = 0;
    budget[ds_model_box_part(problem)] += DUAL_MARGIN * sums->boxes[DS_BOX_MODEL];
    reading->bound = steps + ds_reading_irreducible(reading);
}

typedef struct {
    ds_solver *solver;
    size_t count;
    ds_dual_sums duals[DS_SWEEP_LANES];
    size_t outputs[DS_SWEEP_LANES];
} batch;

static void solve_batch(batch *b)
{
    ds_solution *s = b->solver->solution;
    if (b->count > 0)
        ds_sweep(ds_solver_field(b->solver), &s->trajectory, b->count, b->duals, b->solver->sweep);
    for (size_t lane = 0; lane < b->count; lane++) {
        const ds_dual_sums *sums = &b->duals[lane];
        const size_t j = b->outputs[lane];
        if (!ds_all_finite(sums->boxes, DS_BOXES) || !isfinite(sums->data))
            continue;
        if (sums->psi) {
            itemise(b->solver->problem, &s->goal, sums, s->outputs[j].shares);
            continue;
        }
        ds_reading reading = ds_solution_reading(s, j, sums->component);
        itemise(b->solver->problem, &reading, sums, s->outputs[j].shares);
        ds_solution_revise(s, j, sums->component, &reading);
    }
    b->count = 0;
}

static void enqueue(batch *b, size_t j, const double *psi, size_t component)
{
    const size_t position = b->solver->solution->outputs[j].position;
    if (position == 0 || !b->solver->solution->trajectory.steps[position - 1].linear)
        return;
    b->outputs[b->count] = j;
    b->duals[b->count++] = (ds_dual_sums){.position = position, .psi = psi, .component = component};
    if (b->count == DS_SWEEP_LANES)
        solve_batch(b);
}

ds_status ds_sharpen(ds_solver *solver)
{
    ds_solution *s = solver->solution;
    const size_t n = s->n;
    if (!solver->local.whole || s->count == 0)
        return DS_OK;
    const size_t most =
        ds_larger(16, 2 * (size_t)DS_LANES * MOST_DUAL_WORK / (n * n * (n + DS_BOXES)));
    double *ratios = NULL;
    if (s->count > most) {
        if (!(ratios = ds_allocate(s->count, 2 * sizeof *ratios)))
            return ds_field_out_of_memory(ds_solver_field(solver));
        for (size_t j = 0, component = 0; j < s->count; j++)
            ratios[j] = ratios[s->count + j] =
                s->outputs[j].lost ? 0 : ds_verdict_output(solver, s, j, &component).ratio;
        qsort(ratios + s->count, s->count, sizeof *ratios, ds_falling);
    }
    batch b = {.solver = solver};
    for (size_t j = 0; j < s->count; j++)
        for (size_t i = 0; i < n && (!ratios || ratios[j] > ratios[s->count + most]); i++)
            enqueue(&b, j, NULL, i);
    if (s->has_goal)
        enqueue(&b, s->count - 1, solver->options->goal, 0);
    solve_batch(&b);
    ds_release(ratios);
    return DS_OK;
}
