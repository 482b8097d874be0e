#include "control/pass.h"

#include "control/attempt.h"
#include "control/breaks.h"
#include "control/crossing.h"
#include "control/record.h"
#include "control/watch.h"
#include "control/weights.h"

#include <string.h>

enum {
    MOST_ATTEMPTS = 200, /* At one step. */
    MOST_FAILURES = 30,  /* Of those, without a solution. */
    MOST_FORCED = 30,
    SETBACK = 4, /* One failure weighs as much as this many steps. */
    MOST_SETBACKS = 40 * SETBACK
};

/* Where nothing damps them, the probes make the boxes count many times over, and a second pass
 * needs a dual of its own. So the first is tighter by this. */
static const double OF_PROBED = 0.03;
/* A span of this many of the fastest time scale suggests stiffness. */
static const double STIFF_SPAN = 300;

/* Below this, the ends of a step cannot be told apart well enough to go on. */
static double shortest_step(double tau)
{
    return 8 * DBL_EPSILON * tau + DS_TINY;
}

static double tolerance_between(ds_solver *solver, double from, double to)
{
    if (solver->pass > 1 || solver->pace.named || solver->local.envelope.lost)
        return ds_profile_least(&solver->profile, from, to);
    const double outputs = (double)solver->solution->count / (double)solver->count;
    solver->undamped &= !solver->stepper.stiff;
    return (solver->undamped && !solver->local.whole ? OF_PROBED : 1) *
           ds_forecast_tolerance(&solver->forecast, ds_max(from / solver->span, outputs));
}

/* The time in which f changes by its own size, from an Euler step of length h. 0 if unknown. */
static ds_status solution_time_scale(ds_solver *solver, double h, double *time_scale)
{
    ds_stepper *stepper = &solver->stepper;
    ds_field *field = ds_solver_field(solver);
    double *before = solver->work;
    double *after = before + solver->n;
    *time_scale = 0;
    DS_TRY(ds_field_at(field, ds_clock_time(&field->clock, stepper->tau), stepper->high, before));
    for (size_t i = 0; i < solver->n; i++)
        stepper->point[i] = stepper->high[i] + field->clock.direction * h * before[i];
    DS_TRY(
        ds_field_at(field, ds_clock_time(&field->clock, stepper->tau + h), stepper->point, after));
    double size = 0;
    double change = DS_TINY;
    for (size_t i = 0; i < solver->n; i++) {
        size = ds_max(size, fabs(before[i]) * stepper->weight[i]);
        change = ds_max(change, fabs(after[i] - before[i]) * stepper->weight[i]);
    }
    *time_scale = h * (ds_max_over(solver->problem, size) / ds_max_over(solver->problem, change));
    return DS_OK;
}

/* Starts with the problem's fastest time scale, so that every mode is resolved at first, unless the
 * fast modes are known to decay and the solution is slower. */
static ds_status begin_smooth_stretch(ds_solver *solver)
{
    ds_stepper *stepper = &solver->stepper;
    ds_jacobian *jacobian = &stepper->stages.jacobian;
    stepper->taylor_k = 0;
    ds_weights_set(solver);
    ds_status status = ds_jacobian_evaluate_at(
        jacobian, ds_clock_time(&jacobian->field->clock, stepper->tau), stepper->high, false);
    stepper->radius = 0;
    for (int round = 0; status == DS_OK && round < 2; round++)
        status = ds_jacobian_radius(jacobian, 0, solver->scale, &stepper->radius);
    const double order = solver->pace.named ? solver->pace.named->order : 12;
    const double reach = ds_min(1.5, 0.01 * order * order);
    double length = ds_min(solver->span / 4, reach / stepper->radius);
    if (status == DS_OK && length < 1e-3 * solver->span) {
        double slow = 0;
        const double calm = ds_spectrum_first_step(jacobian, ds_pace_stages(&solver->pace));
        if (calm > length)
            status = solution_time_scale(solver, length, &slow);
        length = ds_max(length, ds_min(ds_min(calm, solver->span / 20), reach * slow / 4));
    }
    if (stepper->tau > 0)
        length = ds_min(solver->pace.wanted, ds_max(4 * length, 1e-3 * solver->pace.wanted));
    ds_pace_restart(&solver->pace, length);
    return status == DS_RETRY ? DS_OK : status;
}

static ds_status begin(ds_solver *solver)
{
    ds_stepper *stepper = &solver->stepper;
    solver->pass++;
    solver->free_steps = solver->nonlinear_until = solver->forced = 0;
    solver->nonlinearity = 0;
    solver->lost_at = INFINITY;
    solver->pace.stiff = false;
    solver->pace.coarseness = 1;
    solver->pace.noisy = 0;
    solver->local.steps = solver->profile.cursor = 0;
    solver->local.nonlinearity = 0;
    solver->local.envelope.lost = true;
    memset(solver->floor, 0, solver->n * sizeof(double));
    memset(solver->stability.largest, 0, sizeof solver->stability.largest);
    solver->tolerance = ds_profile_least(&solver->profile, 0, 0);
    ds_stepper_start(stepper, 0, solver->u0);
    ds_weights_set(solver);
    ds_envelope_start(&solver->local.envelope, solver->problem->initial_uncertainty,
                      solver->inverse_scale);
    ds_spectrum_start(&solver->spectrum, solver->span, solver->vigilant);
    solver->forecast = (ds_forecast){0};
    for (size_t i = 0; i < solver->n; i++)
        solver->forecast.size =
            ds_max(solver->forecast.size, fabs(solver->u0[i]) / solver->scale[i]);
    solver->forecast.size = ds_max_over(solver->problem, solver->forecast.size);
    solver->largest_size = 0.3 * solver->forecast.size;

    solver->watch.doubt_until = -INFINITY;
    if (solver->span == 0)
        return DS_OK;
    DS_TRY(ds_breaks_enter(solver, solver->t0));
    DS_TRY(ds_watch_start(solver));
    DS_TRY(begin_smooth_stretch(solver));
    solver->undamped = !solver->pace.always_stiff && stepper->radius * solver->span < STIFF_SPAN;
    solver->next_tolerance = tolerance_between(solver, 0, 0);
    return DS_OK;
}

/* The next point of the grid of equal steps, unless the stop comes first or is as good as on it. */
static double next_on_grid(const ds_solver *solver, double stop)
{
    const double steps = (double)solver->options->fixed_steps;
    const double index = floor(solver->stepper.tau / solver->span * steps + 1e-7) + 1;
    const double tau = solver->span * (index / steps);
    return tau > stop - 1e-7 * solver->span / steps ? stop : tau;
}

/* The length to try, with the method set for it. `limit` comes from earlier tries at this step. */
static double plan_step(ds_solver *solver, double stop, double limit)
{
    ds_stepper *stepper = &solver->stepper;
    ds_pace *pace = &solver->pace;
    const double distance = stop - stepper->tau;
    if (solver->options->fixed_steps > 0) {
        pace->wanted = solver->span / (double)solver->options->fixed_steps;
        stepper->stiff = true;
        stepper->tableau = pace->named;
        stepper->enriched_tableau = ds_tableau_radau(ds_pace_stages(pace));
        return ds_min(distance, limit);
    }
    double longest = solver->options->max_step;
    const double reach = ds_min(ds_min(pace->wanted, limit), ds_min(distance, longest));
    const double resolved =
        ds_spectrum_limit(&solver->spectrum, ds_pace_stages(pace), solver->clock.direction * reach);
    if (resolved < reach)
        longest = resolved;
    pace->caution += pace->caution == 0 && resolved < reach;
    if (limit < ds_min(distance, ds_min(longest, pace->wanted)))
        return ds_pace_choose(pace, stepper, limit, limit);
    return ds_pace_choose(pace, stepper, ds_min(longest, limit), distance);
}

/* A mild step's error says well how long the steps of another pass should be there, which spares
 * that pass the surprises of this one. */
static void consult_passes(ds_solver *solver)
{
    if (solver->pace.named || solver->stepper.stiff || solver->at_floor)
        return;
    ds_trajectory *trajectory = &solver->solution->trajectory;
    if (!solver->solution->lost)
        trajectory->steps[trajectory->count - 1].slack = (float)solver->pace.slack;
    ds_pace_advise(&solver->pace, ds_profile_length(&solver->profile, solver->stepper.tau));
}

static ds_status accept(ds_solver *solver, double end, bool forced)
{
    ds_stepper *stepper = &solver->stepper;
    solver->forced = forced ? solver->forced + 1 : 0;
    solver->solution->rough |= forced;
    solver->setbacks -= solver->setbacks > 0;
    if (solver->watch.count > 0 && solver->watch.grazed)
        DS_TRY(ds_record_graze(solver));
    const double ahead = solver->next_tolerance =
        tolerance_between(solver, end, end + fabs(stepper->k));
    DS_TRY(ds_record_step(solver, end));
    ds_pace_accept(&solver->pace, &solver->local, solver->error, solver->lasting,
                   solver->tolerance / ahead);
    consult_passes(solver);
    const ds_status status = solver->watch.count > 0 ? ds_watch_advance(solver) : DS_OK;
    return status == DS_RETRY ? ds_record_trouble(solver) : status;
}

/* A step that cannot be shortened is taken if its error is small against the solution, as at a
 * jump of f, and not if the solution is running away. */
static bool tolerable(const ds_solver *solver)
{
    const ds_local *local = &solver->local;
    bool running = false;
    for (size_t i = 0; i < solver->n; i++) {
        const double size = ds_max(fabs(solver->stepper.high[i]), fabs(solver->u0[i]));
        running |= size > 0 && !(fabs(local->difference[i]) + local->truncation[i] <=
                                 solver->scale[i] + 1e-6 * size);
    }
    return !ds_any_over(solver->problem, running) && solver->forced < MOST_FORCED;
}

typedef struct {
    double stop;
    double limit;
    unsigned failures;
    bool done;
    ds_trouble at_surface; /* What kept the surface ahead from being crossed, if anything. */
} advance;

/* Steps that only close in on a surface hide the cause for which it cannot be crossed. */
static ds_status give_up(ds_solver *solver, const advance *a)
{
    if (a->at_surface.callback)
        ds_solver_field(solver)->trouble = a->at_surface;
    return ds_record_trouble(solver);
}

static ds_status try_step(ds_solver *solver, advance *a)
{
    ds_stepper *stepper = &solver->stepper;
    const double tau = stepper->tau;
    const bool fixed = solver->options->fixed_steps > 0;
    double length = plan_step(solver, a->stop, a->limit);
    solver->tolerance = solver->profile.count > 0 ? tolerance_between(solver, tau, tau + length)
                                                  : solver->next_tolerance;
    ds_weights_set(solver);
    ds_attempt attempt = {0};
    if (solver->watch.near > 0) {
        const double planned = length;
        const ds_status status = ds_crossing_approach(solver, a->stop, &length, &attempt.blind);
        if (status == DS_RETRY)
            a->at_surface = ds_solver_field(solver)->trouble;
        DS_TRY(status);
        a->done = length == 0;
        if (a->done)
            return solver->solution->stopped ? DS_OK : begin_smooth_stretch(solver);
        if (length != planned) {
            solver->watch.near = 2;
            (void)plan_step(solver, a->stop, length);
        }
    }
    const bool shortest = length <= shortest_step(tau);
    const double end = length >= a->stop - tau
                           ? a->stop
                           : ds_min(a->stop, tau + ds_max(length, shortest_step(tau)));
    stepper->k = solver->clock.direction * (end - tau);
    attempt.binding = fixed || shortest;
    attempt.blind |= shortest;
    attempt.at_output = end == ds_clock_tau(&solver->clock, solver->times[solver->solution->count]);
    attempt.at_break = end == solver->next_break;
    const ds_status status = ds_attempt_step(solver, &attempt);
    if (status == DS_RETRY && (shortest || (fixed && solver->watch.count == 0)))
        return give_up(solver, a);
    DS_TRY(status);
    if (attempt.outcome == DS_STEP_GOOD) {
        const bool forced = shortest && !fixed && (solver->error > 1 || end < a->stop);
        if (forced && !tolerable(solver))
            return give_up(solver, a);
        a->done = true;
        return accept(solver, end, forced);
    }
    solver->rejected_steps++;
    if (attempt.outcome == DS_STEP_TOO_LONG)
        a->limit = attempt.share * (end - tau);
    else
        ds_pace_reject(&solver->pace, stepper, solver->error);
    return DS_OK;
}

/* Takes one step, or crosses one surface, on the way to `stop`. */
static ds_status advance_toward(ds_solver *solver, double stop)
{
    const bool fixed = solver->options->fixed_steps > 0;
    advance a = {.stop = fixed ? next_on_grid(solver, stop) : stop, .limit = INFINITY};
    for (int attempts = 0; !a.done; attempts++) {
        if (attempts == MOST_ATTEMPTS || a.failures == MOST_FAILURES)
            return give_up(solver, &a);
        const ds_status status = try_step(solver, &a);
        if (status != DS_RETRY) {
            DS_TRY(status);
            continue;
        }
        a.failures++;
        solver->setbacks += SETBACK;
        solver->careful |= solver->setbacks > MOST_SETBACKS;
        solver->rejected_steps++;
        if (fixed)
            a.limit = fabs(solver->stepper.k) / 2;
        else if (solver->stepper.k != 0)
            ds_pace_reject(&solver->pace, &solver->stepper, INFINITY);
        /* A switch that the step straddles may be what keeps its iteration from settling. */
        solver->watch.near = solver->watch.count > 0 && a.failures % 2 == 1;
    }
    return DS_OK;
}

static ds_status check_limits(ds_solver *solver, bool at_output)
{
    const ds_options *options = solver->options;
    const double t = ds_clock_time(&solver->clock, solver->stepper.tau);
    if (options->progress && options->progress(solver->pass, solver->solution->trajectory.count, t,
                                               options->progress_user))
        return ds_fail(solver->message, DS_CANCELLED, "cancelled at t = %.9g in pass %zu", t,
                       solver->pass);
    if (at_output ||
        ++solver->free_steps < ds_larger(options->step_limit, options->fixed_steps + 1))
        return DS_OK;
    return ds_fail(
        solver->message, DS_ERR_STEP_LIMIT,
        "the limit of %zu steps was reached at t = %.9g; raise it, loosen the tolerance, "
        "use a higher order, or declare the switches of f",
        options->step_limit, t);
}

static ds_status reach(ds_solver *solver, double tau)
{
    ds_stepper *stepper = &solver->stepper;
    while (stepper->tau < tau) {
        if (stepper->tau >= solver->next_break) {
            DS_TRY(ds_breaks_enter(solver, solver->next_break_time));
            DS_TRY(begin_smooth_stretch(solver));
        }
        DS_TRY(advance_toward(solver, ds_min(tau, solver->next_break)));
        if (solver->solution->stopped)
            return DS_OK;
        DS_TRY(check_limits(solver, stepper->tau == tau));
    }
    return DS_OK;
}

static ds_status run(ds_solver *solver)
{
    DS_TRY(begin(solver));
    for (size_t j = 0; j < solver->count; j++) {
        DS_TRY(reach(solver, ds_clock_tau(&solver->clock, solver->times[j])));
        if (solver->solution->stopped) {
            ds_record_stop(solver);
            break;
        }
        bool doubtful = solver->stepper.tau <= solver->watch.doubt_until;
        if (!doubtful && solver->stepper.tau == solver->span)
            DS_TRY(ds_crossing_imminent(solver, &doubtful));
        ds_record_output(solver, doubtful ? solver->watch.doubt : NULL);
    }
    return DS_OK;
}

ds_status ds_pass_run(ds_solver *solver)
{
    const ds_status status = run(solver);
    return status == DS_RETRY ? ds_record_trouble(solver) : status;
}
