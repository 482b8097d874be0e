/* Step m adds about s_m e_m to a bound, where e_m is its own error and s_m = |phi(t_m)| . scale its
 * sensitivity. The fewest steps meet the tolerance when these terms are equal, so the next pass
 * gets the local tolerance level / s_m. Outputs share a few duals, each of which is calibrated by
 * the bounds that the pass has found. */
#include "control/refine.h"

#include "control/verdict.h"
#include "dual/retrace.h"

#include <string.h>

enum {
    PROBED_DUALS = 2
};

/* Outputs that are this close to failing get a dual too. */
static const double RELEVANT = 0.1;
/* One pass tightens by at most this much; and if its errors were not linear, so that its path may
 * have been wrong, it multiplies the steps by at most the second. */
static const double MOST_TIGHTENING = 1e-9;
static const double MOST_IF_NONLINEAR = 12;
/* A lost bound is swollen by terms of second order, which a tighter pass will not have. */
static const double OF_LOST = 0.1;
static const double LEAST_TOLERANCE = 1e-30;
static const double DUAL_ACCURACY = 0.02;

typedef struct {
    ds_solver *solver;
    ds_retrace retrace;
    size_t lanes;
    size_t steps;
    double *phi;
    double *work;
    float *sensitivities; /* A row of `lanes` per step. */
    double excess[DS_LANES];
    double sums[DS_LANES]; /* Of s_m e_m. */
    size_t sources;
    uint64_t random;
} weighting;

static void add_source(weighting *w, size_t j)
{
    const ds_solution *s = w->solver->solution;
    const ds_options *options = w->solver->options;
    size_t worst = 0;
    const ds_standing standing = ds_verdict_output(w->solver, s, j, &worst);
    if (!(standing.excess > RELEVANT && standing.excess < 1e60))
        return;
    const size_t lane = w->sources++ % w->lanes;
    const double sign = ds_random_signed(&w->random) < 0 ? -1 : 1;
    w->excess[lane] = ds_max(w->excess[lane], standing.excess * (s->outputs[j].lost ? OF_LOST : 1));
    for (size_t i = 0; i < s->n; i++) {
        double psi = options->goal ? options->goal[i] / standing.allowance
                                   : (i == worst) / standing.allowance;
        if (!options->goal && i != worst && w->solver->local.whole) {
            const ds_reading reading = ds_solution_reading(s, j, i);
            const ds_standing other =
                ds_standing_of(&reading, ds_tolerance_of(options, i, reading.value));
            psi =
                other.excess > RELEVANT ? 0.5 * ds_random_signed(&w->random) / other.allowance : 0;
        }
        w->phi[i * w->lanes + lane] += sign * psi;
    }
}

/* The state at the end of a step, as near as it is to hand. */
static void note_sensitivity(weighting *w, size_t index, const double *polynomial)
{
    const ds_solver *solver = w->solver;
    const ds_step *step = &solver->solution->trajectory.steps[index];
    double sums[DS_LANES] = {0};
    for (size_t i = 0; i < solver->n; i++) {
        const double size = fabs(polynomial[i]) +
                            (step->tableau->degree > 0 ? 0.5 * fabs(polynomial[solver->n + i]) : 0);
        const double scale = ds_solver_scale(solver, i, size);
        for (size_t lane = 0; lane < w->lanes; lane++)
            sums[lane] += fabs(w->phi[i * w->lanes + lane]) * scale;
    }
    ds_reduce(solver->problem, DS_REDUCE_SUM, w->lanes, sums);
    for (size_t lane = 0; lane < w->lanes; lane++) {
        const double sensitivity = sums[lane] < 1e30 ? sums[lane] : 1e30;
        w->sensitivities[index * w->lanes + lane] = (float)sensitivity;
        w->sums[lane] += sensitivity * (double)step->error;
    }
}

static ds_status step_back(weighting *w, size_t index)
{
    ds_solver *solver = w->solver;
    const ds_step *step = &solver->solution->trajectory.steps[index];
    const size_t n = solver->n;
    if (step->linear) {
        note_sensitivity(w, index, step->polynomial);
        ds_solver_field(solver)->kernels->mix(&(ds_map){n, w->lanes, w->phi},
                                              &(ds_view){step->linear, ds_padded(n), 1}, n, 1, NULL,
                                              0, w->work);
        memcpy(w->phi, w->work, n * w->lanes * sizeof(double));
        return DS_OK;
    }
    DS_TRY(ds_retrace_visit(&w->retrace, index));
    note_sensitivity(w, index, w->retrace.polynomial);
    if (step->jump)
        return ds_retrace_jump_back(&w->retrace, w->lanes, w->phi, w->work);
    return ds_retrace_carry_dual(&w->retrace, step->stiff ? ds_larger(step->tableau->stages, 3) : 4,
                                 DUAL_ACCURACY, w->lanes, w->phi, w->work);
}

static ds_status solve_duals(weighting *w)
{
    const ds_solution *s = w->solver->solution;
    size_t j = s->count;
    for (size_t position = w->steps; position > 0; position--) {
        for (; j > 0 && s->outputs[j - 1].position >= position; j--)
            add_source(w, j - 1);
        if (w->sources > 0)
            DS_TRY(step_back(w, position - 1));
    }
    return DS_OK;
}

/* Scales each lane so that its terms add up to its excess. */
static void calibrate(weighting *w, double *factors)
{
    for (size_t lane = 0; lane < w->lanes; lane++)
        factors[lane] = w->sums[lane] > 0 ? w->excess[lane] / w->sums[lane] : 0;
}

static double sensitivity_of(const weighting *w, const double *factors, size_t index)
{
    double largest = 0;
    for (size_t lane = 0; lane < w->lanes; lane++)
        largest =
            ds_max(largest, factors[lane] * (double)w->sensitivities[index * w->lanes + lane]);
    return largest;
}

/* The largest excess if no step added more than `level`. A step whose error falls by the factor r
 * becomes r^(-1/(p+1)) steps. */
static double predict(const weighting *w, const double *factors, double level, double power)
{
    const ds_step *steps = w->solver->solution->trajectory.steps;
    double sums[DS_LANES] = {0};
    for (size_t m = 0; m < w->steps; m++) {
        const double term = sensitivity_of(w, factors, m) * (double)steps[m].error;
        const double error = (double)steps[m].error * (term > level ? pow(level / term, power) : 1);
        for (size_t lane = 0; lane < w->lanes; lane++)
            sums[lane] += (double)w->sensitivities[m * w->lanes + lane] * error;
    }
    double largest = 0;
    for (size_t lane = 0; lane < w->lanes; lane++)
        largest = ds_max(largest, factors[lane] * sums[lane]);
    return largest;
}

/* A high order buys safety cheaply, and needs it: its errors are less regular. */
static void equalise(weighting *w)
{
    const ds_solver *solver = w->solver;
    ds_step *steps = solver->solution->trajectory.steps;
    const double order = solver->pace.named ? solver->pace.named->order : 10;
    const double power = order / (order + 1);
    const double goal = ds_max(0.2, pow(0.75, order));
    const double most = ds_max(
        MOST_TIGHTENING, solver->nonlinear_until > 0 ? pow(MOST_IF_NONLINEAR, -order - 1) : 0);
    double factors[DS_LANES];
    calibrate(w, factors);
    double level = goal;
    for (int round = 0; round < 40; round++) {
        const double excess = predict(w, factors, level, power);
        if (excess <= 1.1 * goal)
            break;
        level *= pow(goal / excess, 1 / power);
    }
    for (size_t m = 0; m < w->steps; m++) {
        const double sensitivity =
            ds_max(sensitivity_of(w, factors, m), m > 0 ? sensitivity_of(w, factors, m - 1) : 0);
        const double old = (double)steps[m].tolerance;
        /* A step that exceeded its tolerance may do so again. */
        const double use = ds_max(solver->pace.aim, 0.5 * (double)steps[m].error / old);
        const double wanted = level / (use * sensitivity + DS_TINY);
        steps[m].tolerance = (float)ds_clamp(wanted, ds_max(most * old, LEAST_TOLERANCE), old);
    }
}

/* `unweighted` says that the dual could not be solved, which is no failure here. */
static ds_status weigh(ds_solver *solver, bool *unweighted)
{
    ds_solution *s = solver->solution;
    ds_arena arena = {0};
    weighting w = {.solver = solver, .steps = s->count > 0 ? s->outputs[s->count - 1].position : 0};
    w.lanes = solver->local.whole ? DS_LANES : PROBED_DUALS;
    w.phi = ds_arena_doubles(&arena, s->n * w.lanes);
    w.work = ds_arena_doubles(&arena, s->n * w.lanes);
    w.sensitivities = ds_arena_take(&arena, w.steps, w.lanes * sizeof(float));
    ds_retrace_create(&w.retrace, &solver->stepper, &solver->local.tangent, &s->trajectory);
    ds_status status = arena.failed || solver->arena.failed
                           ? ds_field_out_of_memory(ds_solver_field(solver))
                           : solve_duals(&w);
    if (status == DS_OK && w.sources > 0)
        equalise(&w);
    ds_retrace_release(&w.retrace);
    ds_arena_release(&arena);
    *unweighted = w.retrace.stuck;
    return *unweighted ? DS_OK : status;
}

/* Where the steps stayed far below their tolerance, tightening that would change nothing. */
static double tolerance_used(const ds_trajectory *trajectory, size_t index)
{
    const size_t reach = 8;
    float error = 0;
    for (size_t m = index - ds_smaller(index, reach);
         m < ds_smaller(index + reach, trajectory->count); m++)
        error = fmaxf(error, trajectory->steps[m].error);
    const double tolerance = (double)trajectory->steps[index].tolerance;
    return ds_clamp(2 * (double)error, 1e-4 * tolerance, tolerance);
}

static void tighten(ds_trajectory *trajectory, const double *old, size_t count, double factor)
{
    for (size_t m = 0; m < ds_smaller(count, trajectory->count); m++) {
        ds_step *step = &trajectory->steps[m];
        step->tolerance =
            (float)ds_max(LEAST_TOLERANCE, ds_min((double)step->tolerance, factor * old[m]));
    }
}

ds_status ds_refine(ds_solver *solver, bool failed, bool *worthwhile)
{
    ds_solution *s = solver->solution;
    ds_trajectory *trajectory = &s->trajectory;
    double *old = ds_allocate(trajectory->count, sizeof *old);
    if (!old)
        return ds_field_out_of_memory(ds_solver_field(solver));
    for (size_t m = 0; m < trajectory->count; m++)
        old[m] = solver->pace.named || (s->lost && solver->pass > 1)
                     ? tolerance_used(trajectory, m)
                     : (double)trajectory->steps[m].tolerance;
    bool unweighted = false;
    const ds_status status = weigh(solver, &unweighted);
    /* Without its dual, a pass can only be tightened throughout. */
    const double order = solver->pace.named ? solver->pace.named->order : 10;
    const double strong = ds_max(1e-4, pow(0.2, order + 1));
    if (unweighted || failed)
        tighten(trajectory, old, trajectory->count, strong);
    /* What has lost the bounds is likely to come again if it did so twice, or was a spike that
     * passed. */
    const bool recurrent =
        solver->pass > 1 || solver->forecast.bound < 0.01 * solver->forecast.highest_bound;
    if (s->lost)
        tighten(trajectory, old, recurrent ? trajectory->count : solver->nonlinear_until, strong);
    else if (solver->nonlinear_until > 0)
        tighten(trajectory, old, solver->nonlinear_until,
                ds_max(strong, 0.4 / solver->nonlinearity));

    *worthwhile = solver->spectrum.missed;
    for (size_t m = 0; m < trajectory->count && trajectory->steps[m].start <= solver->lost_at;
         m++) {
        const ds_step *step = &trajectory->steps[m];
        *worthwhile |= !step->at_floor && (double)step->tolerance < 0.98 * old[m];
    }
    const bool starved = status == DS_OK && !ds_profile_adopt(&solver->profile, trajectory, old);
    ds_release(old);
    return starved ? ds_field_out_of_memory(ds_solver_field(solver)) : status;
}
