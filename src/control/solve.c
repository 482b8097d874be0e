/* The solve: passes over the span until the bounds meet the tolerance, or cannot. */
#include "control/stability.h"
#include "control/variants.h"
#include "control/verdict.h"
#include "control/watch.h"
#include "dual/factors.h"
#include "dual/sweep.h"

enum {
    /* Up to this size the whole propagator costs no more than probes. The worst case of an
     * uncertain input needs it, which is worth its price up to the second size. */
    LARGEST_WHOLE = 8,
    LARGEST_WHOLE_IF_UNCERTAIN = 100,
    PROBES = 4,
    LARGEST_BATCHED = 300000, /* Beyond this, probes are carried in pairs to save memory. */
    FIXED_STAGES = 6
};

/* The error of one step where no forecast sets it, in units of the tolerance. */
static const double FIRST_TOLERANCE = 1e-3;
/* A smaller u0 is no guide to the size of the solution. */
static const double LEAST_SIZE = 1e-12;

static ds_status check_arguments(ds_ode *ode, double t0, const double *u0, size_t count,
                                 const double *times)
{
    const ds_problem *problem = &ode->problem;
    const ds_options *options = &ode->options;
    if (!u0 || !times || count == 0)
        return ds_fail(&ode->message, DS_ERR_ARGUMENT, "%s",
                       u0 ? "give at least one output time" : "u0 is NULL; give the initial state");
    DS_TRY(ds_ode_check_values(ode, "t0", &t0, 1, false));
    const size_t bad = ds_first_not_finite(u0, problem->n);
    if (bad < problem->n)
        return ds_fail(&ode->message, DS_ERR_ARGUMENT,
                       "component %zu (from 0) of u0 is %g at t = %.9g; it must be finite", bad,
                       u0[bad], t0);
    DS_TRY(ds_ode_check_times(ode, t0, times[count - 1], count, times));
    const bool stability = options->control == DS_CONTROL_STABILITY;
    if (stability && options->method != DS_METHOD_AUTO && options->degree > 1)
        return ds_fail(
            &ode->message, DS_ERR_ARGUMENT,
            "the stability controller is for dG(0), dG(1) and cG(1); choose one of them, or "
            "the weighted controller");
    if (problem->mass && (stability || problem->switches.count + problem->events.count > 0))
        return ds_fail(&ode->message, DS_ERR_ARGUMENT,
                       "a mass matrix cannot be combined with switches, events or the stability "
                       "controller; remove one of them");
    if (problem->product && stability)
        return ds_fail(
            &ode->message, DS_ERR_ARGUMENT,
            "the stability controller needs the Jacobian as a matrix; use the weighted one "
            "with your own linear solver");
    if (problem->reduce &&
        (!problem->product || problem->switches.count + problem->events.count > 0))
        return ds_fail(
            &ode->message, DS_ERR_ARGUMENT,
            "a state that is spread over processes needs your own linear solver, and can "
            "have no switches or events");
    return stability ? ds_factor_curves_fit(problem->n, options->memory_limit, &ode->message)
                     : DS_OK;
}

static const ds_tableau *named_method(const ds_options *options)
{
    if (options->method == DS_METHOD_AUTO) {
        if (options->control == DS_CONTROL_STABILITY)
            return ds_tableau_radau(2);
        return options->fixed_steps > 0 ? ds_tableau_radau(FIXED_STAGES) : NULL;
    }
    const bool discontinuous = options->method == DS_METHOD_DG;
    ds_quadrature rule = options->quadrature;
    if (rule == DS_QUADRATURE_DEFAULT)
        rule = discontinuous ? DS_QUADRATURE_ENDPOINT : DS_QUADRATURE_MIDPOINT;
    return ds_tableau_find(options->method, (size_t)options->degree + discontinuous, rule);
}

/* The first pass is as tight as its order makes cheap. */
static void use_method(ds_solver *solver, const ds_tableau *method)
{
    const double order = method ? method->order : 12;
    solver->pace = (ds_pace){.named = method,
                             .always_stiff = solver->problem->mass || solver->problem->product,
                             .aim = method ? 0.7 : 0.5,
                             .newton_cost = 1};
    solver->profile.count = 0;
    solver->profile.beyond =
        solver->options->fixed_steps > 0 ? 1e-3 : ds_max(FIRST_TOLERANCE, pow(0.4, order));
}

static void create_workspace(ds_solver *solver)
{
    const ds_problem *problem = solver->problem;
    const size_t n = solver->n;
    const ds_tableau *method = named_method(solver->options);
    const size_t width = method ? ds_tableau_width(method) : DS_LANES;
    const bool uncertain = problem->initial_uncertainty || problem->model_uncertainty;
    const bool whole =
        (!problem->reduce && n <= (uncertain ? LARGEST_WHOLE_IF_UNCERTAIN : LARGEST_WHOLE)) ||
        solver->options->control == DS_CONTROL_STABILITY;
    const bool sampled = solver->count > 100 || problem->events.count > 0 || uncertain;
    const size_t probes = whole || uncertain ? (sampled ? DS_MAX_LANES : DS_LANES) : PROBES;
    const size_t columns = whole                                                ? n + 1
                           : ds_max_over(problem, (double)n) <= LARGEST_BATCHED ? PROBES
                                                                                : 2;
    ds_stepper_create(&solver->stepper, problem, &solver->arena, solver->message, width, columns,
                      solver->t0, solver->times[solver->count - 1]);
    solver->clock = ds_solver_field(solver)->clock;
    solver->span = ds_clock_tau(&solver->clock, solver->times[solver->count - 1]);
    double **vectors[] = {&solver->scale,      &solver->floor,           &solver->allowed,
                          &solver->negligible, &solver->least_increment, &solver->peak,
                          &solver->atol,       &solver->straying,        &solver->inverse_scale};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = ds_arena_doubles(&solver->arena, n);
    solver->work = ds_arena_doubles(&solver->arena, 2 * n);
    if (whole)
        solver->sweep = ds_arena_doubles(&solver->arena, 2 * n * DS_SWEEP_LANES);
    ds_local_create(&solver->local, &solver->stepper, solver->scale, solver->inverse_scale, width,
                    whole, probes);
    ds_watch_create(solver);
    use_method(solver, method);
    double largest = 0;
    for (size_t i = 0; i < n; i++)
        largest = ds_max(largest, fabs(solver->u0[i]));
    solver->largest_atol = ds_max_over(problem, largest) > 0 ? LEAST_SIZE : 1;
    const double *goal = solver->options->goal;
    double size = 0;
    double value = 0;
    for (size_t i = 0; goal && i < n; i++) {
        size += fabs(goal[i]);
        value += fabs(goal[i] * solver->u0[i]);
    }
    size = ds_sum_over(problem, size);
    value = ds_sum_over(problem, value);
    const double lent =
        size > 0 ? (solver->options->goal_atol + 1e-3 * solver->options->goal_rtol * value) / size
                 : 1;
    for (size_t i = 0; solver->atol && i < n; i++)
        solver->atol[i] = goal ? lent : solver->options->atol[i];
}

/* The best solution so far, and how its pass ended. */
typedef struct {
    ds_solution *solution;
    ds_status status;
    ds_verdict verdict;
    ds_message message;
    bool exhausted; /* A limit ended the passes. */
} outcome;

static ds_status run_pass(ds_solver *solver)
{
    solver->solution =
        ds_solution_create(solver->n, solver->clock, solver->u0, solver->count, solver->times,
                           solver->options->memory_limit, solver->local.whole);
    if (!solver->solution)
        return ds_field_out_of_memory(ds_solver_field(solver));
    solver->solution->trajectory.charged_n =
        (size_t)ds_max_over(solver->problem, (double)solver->n);
    ds_differences *differences = &solver->stepper.stages.jacobian.differences;
    differences->negligible = solver->negligible;
    differences->least_increment = solver->least_increment;
    const ds_status status = ds_variant_for(solver)->run_pass(solver);
    /* A wrong Jacobian has corrupted every dual. */
    for (size_t j = 0; status == DS_ERR_JACOBIAN && j < solver->solution->count; j++)
        solver->solution->outputs[j].lost |= solver->solution->outputs[j].position > 0;
    DS_TRY(ds_variant_for(solver)->sharpen(solver));
    return status;
}

/* A pass can stop like this because it has strayed from the true solution. */
static bool may_have_strayed(ds_status status)
{
    return status == DS_ERR_STEP_SIZE || status == DS_ERR_NOT_FINITE || status == DS_ERR_CHATTER;
}

static bool is_limit(ds_status status)
{
    return status == DS_ERR_STEP_LIMIT || status == DS_ERR_MEMORY_LIMIT;
}

/* Keeps the better of the latest pass and the best before it. A later pass that a limit cuts short
 * leaves an earlier, complete one standing; any other failure is the solve's. */
static void keep_better(ds_solver *solver, ds_status status, ds_verdict verdict, outcome *best)
{
    ds_solution *latest = solver->solution;
    bool better = !best->solution;
    if (latest && best->solution &&
        (status == DS_OK || may_have_strayed(status) || status == DS_ERR_JACOBIAN))
        better = status != DS_OK || best->status != DS_OK || verdict.met > best->verdict.met ||
                 (verdict.met == best->verdict.met &&
                  !(verdict.ratio > best->verdict.ratio &&
                    (verdict.excess > best->verdict.excess || isinf(verdict.ratio))));
    else if (latest && best->solution)
        better = latest->count > best->solution->count;
    if (better || (status != DS_OK && !is_limit(status))) {
        best->status = status;
        best->message = *solver->message;
    }
    best->exhausted |= is_limit(status);
    ds_solution_free(better ? best->solution : latest);
    solver->solution = NULL;
    if (better) {
        best->solution = latest;
        best->verdict = verdict;
    }
}

typedef struct {
    double failed_at; /* As tau, or -1. */
    double lost_at;
    double excess; /* The least since the bounds last reached further. */
    unsigned stalls;
} history;

/* Whether the state at which the pass stopped may differ from the true one in a way that counts. */
static bool is_inexact(const ds_solver *solver)
{
    const ds_envelope *envelope = &solver->local.envelope;
    bool inexact = envelope->lost;
    for (size_t i = 0; i < solver->n; i++)
        inexact |= ds_envelope_bound(envelope, i) > 1e-3 * fabs(solver->stepper.high[i]);
    return ds_any_over(solver->problem, inexact) && solver->stepper.tau > 0;
}

/* Whether a tighter pass could do better than the latest. */
static bool could_improve(const ds_solver *solver, ds_status status, ds_verdict verdict,
                          history *past)
{
    const ds_solution *s = solver->solution;
    const double tau = solver->stepper.tau;
    const bool stray =
        may_have_strayed(status) && is_inexact(solver) && fabs(tau - past->failed_at) > 1e-3 * tau;
    const double *shares = s->lost_shares;
    const bool lost = s->count > 0 && s->outputs[s->count - 1].lost &&
                      (solver->spectrum.missed ||
                       shares[DS_BUDGET_GALERKIN] + shares[DS_BUDGET_QUADRATURE] > 0.5);
    const bool further =
        s->lost ? solver->lost_at > 1.001 * past->lost_at : isfinite(past->lost_at) || !s->at_floor;
    const bool progress = further || verdict.excess < 0.7 * past->excess;
    *past = (history){may_have_strayed(status) ? tau : -1, solver->lost_at,
                      further ? verdict.excess : ds_min(verdict.excess, past->excess),
                      progress ? 0 : past->stalls + 1};
    return stray || (verdict.ratio > 1 && (verdict.excess > 1 || lost) &&
                     past->stalls < (solver->pace.named ? 4U : 2U));
}

static void control_by_weights(ds_solver *solver, outcome *best)
{
    history past = {-1, 0, INFINITY, 0};
    for (bool again = true; again;) {
        ds_status status = run_pass(solver);
        const ds_verdict verdict = ds_verdict_of(solver, solver->solution);
        again = (status == DS_OK || may_have_strayed(status)) &&
                solver->options->fixed_steps == 0 && could_improve(solver, status, verdict, &past);
        best->exhausted = again && solver->pass >= solver->options->pass_limit;
        again &= !best->exhausted;
        if (again) {
            const ds_message message = *solver->message;
            const ds_status refined =
                ds_variant_for(solver)->refine(solver, status != DS_OK, &again);
            if (refined == DS_OK) {
                *solver->message = message;
            } else {
                status = refined;
                again = false;
            }
        }
        keep_better(solver, status, verdict, best);
    }
}

/* A weighted pass of high order gives the first factors for far less than a pass of low order. */
static void control_by_stability(ds_solver *solver, outcome *best)
{
    const ds_tableau *method = solver->pace.named;
    const bool fixed = solver->options->fixed_steps > 0;
    solver->stability.margin = 0.95;
    if (!fixed) {
        use_method(solver, NULL);
        control_by_weights(solver, best);
        if (best->status != DS_OK || best->verdict.ratio > 1)
            return;
        solver->solution = best->solution;
        best->status = ds_stability_weigh(solver, method);
        best->message = *solver->message;
        if (best->status != DS_OK)
            return;
        ds_solution_free(best->solution);
        *best = (outcome){0};
        use_method(solver, method);
        solver->pace.power = method->order;
        solver->pace.aim = 0.85;
    }
    solver->stability.active = true;
    for (size_t pass = 1;; pass++) {
        ds_status status = run_pass(solver);
        solver->stability.margin *= 0.95;
        if (status == DS_OK || is_limit(status) || may_have_strayed(status)) {
            const ds_message message = *solver->message;
            const ds_status weighed = ds_stability_weigh(solver, method);
            *solver->message = weighed == DS_OK ? message : *solver->message;
            status = weighed == DS_OK ? status : weighed;
        }
        const ds_verdict verdict = ds_verdict_of(solver, solver->solution);
        if (pass > 1)
            solver->stability.margin /= ds_clamp(verdict.ratio, 1, 4);
        keep_better(solver, status, verdict, best);
        if (status != DS_OK || verdict.ratio <= 1 || fixed)
            return;
        best->exhausted = pass >= solver->options->pass_limit;
        if (best->exhausted)
            return;
    }
}

static void count_work(ds_solver *solver, ds_solution *s)
{
    const ds_field *field = ds_solver_field(solver);
    s->stats[DS_STAT_STEPS] = s->trajectory.count;
    s->stats[DS_STAT_PASSES] = solver->pass;
    s->stats[DS_STAT_RHS_CALLS] = field->rhs_calls;
    s->stats[DS_STAT_JACOBIAN_CALLS] = field->jacobian_calls;
    s->stats[DS_STAT_FACTORISATIONS] = field->factorisations;
    s->stats[DS_STAT_REJECTED_STEPS] = solver->rejected_steps;
    s->stats[DS_STAT_TOTAL_STEPS] = solver->total_steps;
}

ds_status ds_ode_solve(ds_ode *ode, double t0, const double *u0, size_t count, const double *times,
                       ds_solution **out)
{
    if (out)
        *out = NULL;
    if (!ode)
        return DS_ERR_ARGUMENT;
    if (!out)
        return ds_fail(&ode->message, DS_ERR_ARGUMENT,
                       "out is NULL; give a place for the solution");
    DS_TRY(check_arguments(ode, t0, u0, count, times));
    ode->message.text[0] = '\0';
    ds_solver solver = {.problem = &ode->problem,
                        .options = &ode->options,
                        .message = &ode->message,
                        .n = ode->problem.n,
                        .t0 = t0,
                        .u0 = u0,
                        .count = count,
                        .times = times};
    outcome best = {0};
    create_workspace(&solver);
    if (solver.arena.failed) {
        best.status = ds_field_out_of_memory(ds_solver_field(&solver));
        best.message = ode->message;
    } else if (ode->options.control == DS_CONTROL_STABILITY) {
        control_by_stability(&solver, &best);
    } else {
        control_by_weights(&solver, &best);
    }
    ds_arena_release(&solver.arena);
    ds_release(solver.profile.stretches);
    ode->message = best.message;
    if (!best.solution)
        return best.status;
    count_work(&solver, best.solution);
    ds_verdict_explain(&solver, best.solution, best.verdict.met, best.exhausted);
    if (best.status == DS_OK) {
        ode->message.text[0] = '\0';
        best.status = ds_verdict_report(best.solution, &ode->message);
    }
    if (!ds_solution_finish(best.solution)) {
        ds_solution_free(best.solution);
        return ds_field_out_of_memory(ds_solver_field(&solver));
    }
    *out = best.solution;
    return best.status;
}
