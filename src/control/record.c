#include "control/record.h"

#include <string.h>

/* A component's error has begun to bend once its second-order terms are the first share of it and
 * it is the second share of the component. At the third share it has run away. */
typedef struct {
    double bend;
    double size;
    double runaway;
} straying;

/* For a component that feeds its own growth, and for one that does not. */
static const straying FEEDING = {1e-3, 0, 0.1};
static const straying DAMPED = {0.03, 0.01, 1};
/* An f whose bending counts responds to this share of the error. */
static const double FELT_SHARE = 1e-4;

void ds_record_loss(ds_solver *solver)
{
    solver->local.envelope.lost = true;
    solver->spectrum.count = 0;
    if (solver->solution->lost)
        return;
    solver->lost_at = solver->stepper.tau;
    solver->solution->lost = true;

    solver->nonlinear_until = solver->solution->trajectory.count + 1;
    ds_envelope_shares(&solver->local.envelope, solver->solution->lost_shares);
}

ds_status ds_record_graze(ds_solver *solver)
{
    if (solver->stepper.tau <= solver->watch.crowded_until)
        return ds_record_endless(solver);
    solver->solution->rough |= !solver->solution->lost;
    ds_record_loss(solver);
    return DS_OK;
}

/* The limits that apply to component i, if its error has begun to bend; else NULL. */
static const straying *straying_of(const ds_solver *solver, size_t i)
{
    const ds_stepper *stepper = &solver->stepper;
    const double remainder = solver->local.remainder[i];
    const double bound = ds_envelope_bound(&solver->local.envelope, i);
    if (!(remainder > FEEDING.bend * bound))
        return NULL;
    const size_t last = stepper->enriched_tableau->points - 1;
    const straying *limits =
        stepper->k * ds_jacobian_diagonal(&stepper->stages.jacobian, last, i) > 0 ? &FEEDING
                                                                                  : &DAMPED;
    const double size = ds_max(solver->peak[i], fabs(stepper->high[i]));
    return remainder > limits->bend * bound && bound >= limits->size * size ? limits : NULL;
}

/* Rounding in large terms of f that cancel, as in exp(u) - 1, looks like bending, and no step can
 * resolve it. Such an f does not feel a small share of the error. Writes the lesser of its
 * responses to that share and to its opposite. */
static ds_status measure_response(ds_solver *solver, double *response)
{
    ds_stepper *stepper = &solver->stepper;
    ds_field *field = ds_solver_field(solver);
    const double t = ds_clock_time(&solver->clock, stepper->tau);
    double *centre = solver->work;
    double *moved = centre + solver->n;
    for (size_t i = 0; i < solver->n; i++)
        response[i] = INFINITY;
    DS_TRY(ds_field_at(field, t, stepper->high, centre));
    for (int side = -1; side <= 1; side += 2) {
        uint64_t random = 0;
        for (size_t i = 0; i < solver->n; i++)
            stepper->point[i] =
                stepper->high[i] + side * FELT_SHARE * ds_random_signed(&random) *
                                       ds_envelope_bound(&solver->local.envelope, i);
        DS_TRY(ds_field_at(field, t, stepper->point, moved));
        for (size_t i = 0; i < solver->n; i++)
            response[i] = ds_min(response[i], fabs(moved[i] - centre[i]));
    }
    return DS_OK;
}

/* However far below its tolerance a component is, it can blow up, or stray to where f is another.
 * If its error begins to bend, later steps resolve it. `away` says whether one's error has run
 * away. */
static ds_status watch_straying(ds_solver *solver, bool *away)
{
    bool suspect = false;
    for (size_t i = 0; i < solver->n && !suspect; i++)
        suspect = straying_of(solver, i) != NULL;
    if (!ds_any_over(solver->problem, suspect))
        return DS_OK;
    double *response = solver->local.work[0];
    const ds_status status = measure_response(solver, response);
    if (status != DS_OK && status != DS_RETRY)
        return status;
    for (size_t i = 0; i < solver->n; i++) {
        const straying *limits = straying_of(solver, i);
        if (!limits || response[i] == 0)
            continue;
        solver->straying[i] = 1;
        solver->any_straying = true;
        *away |= ds_envelope_bound(&solver->local.envelope, i) >
                 limits->runaway * ds_max(solver->peak[i], fabs(solver->stepper.high[i]));
    }
    *away = ds_any_over(solver->problem, *away);
    return DS_OK;
}

/* An error that is not linear says nothing about the true solution any more once it is as large as
 * the solution has ever been, or as large as both the solution and its tolerance. */
static ds_status judge_linearity(ds_solver *solver)
{
    const ds_local *local = &solver->local;
    quad errors = quad_of(0);
    quad sizes = quad_of(0);
    EACH_QUAD (i, solver->n) {
        const quad inverse = QUAD(solver->inverse_scale, i);
        quad_note(&errors, ds_envelope_bounds(&local->envelope, i) * inverse, solver->n - i);
        quad_note(&sizes, QUAD(solver->stepper.high, i) * inverse, solver->n - i);
    }
    const double error = ds_max_over(solver->problem, quad_largest(errors));
    const double size = 0.3 * ds_max_over(solver->problem, quad_largest(sizes));
    solver->largest_size = ds_max(solver->largest_size, size);
    ds_forecast_note(&solver->forecast, solver->tolerance * solver->error, error * solver->lasting,
                     size * (1 / 0.3));
    bool lost = local->envelope.lost;
    if (!lost && local->nonlinearity > 0.01)
        DS_TRY(watch_straying(solver, &lost));
    if (!lost && local->nonlinearity > 1) {
        solver->nonlinear_until = solver->solution->trajectory.count;
        solver->nonlinearity = ds_max(solver->nonlinearity, local->nonlinearity);
        lost = !(error < ds_min(ds_max(1, size), solver->largest_size));
        /* Only beside a singular point of f is a modest error so far from linear. */
        solver->solution->rough |=
            lost && local->nonlinearity > 100 && error < 0.1 * solver->largest_size;
    }
    if (lost)
        ds_record_loss(solver);
    return DS_OK;
}

static ds_status append(ds_solver *solver, const ds_step *step)
{
    ds_trajectory *trajectory = &solver->solution->trajectory;
    const ds_local *local = &solver->local;
    DS_TRY(ds_trajectory_append(trajectory, step, solver->stepper.high, local->record_size,
                                solver->message));
    double *linear = trajectory->steps[trajectory->count - 1].linear;
    if (linear)
        EACH_QUAD (e, local->record_size)
            QUAD(linear, e) = QUAD(local->record, e);
    solver->total_steps++;
    return DS_OK;
}

static double *latest_polynomial(const ds_solver *solver)
{
    const ds_trajectory *trajectory = &solver->solution->trajectory;
    return trajectory->steps[trajectory->count - 1].polynomial;
}

ds_status ds_record_step(ds_solver *solver, double tau)
{
    ds_stepper *stepper = &solver->stepper;
    ds_local *local = &solver->local;
    ds_local_commit(local);
    solver->solution->at_floor |= solver->at_floor;
    DS_TRY(append(solver, &(ds_step){
                              .start = stepper->tau,
                              .end = tau,
                              .tableau = stepper->tableau,
                              .stiff = stepper->stiff,
                              .at_floor = solver->at_floor,
                              .error = (float)ds_min(solver->error * solver->tolerance, FLT_MAX),
                              .tolerance = (float)solver->tolerance,
                          }));
    if (latest_polynomial(solver))
        ds_stepper_polynomial(stepper, latest_polynomial(solver));
    ds_stepper_advance(stepper, tau, local->abandoned ? NULL : stepper->enriched_tableau,
                       stepper->enriched_z);
    for (size_t term = 0; term < DS_RESIDUAL_TERMS; term++)
        solver->stability.largest[term] =
            ds_max(solver->stability.largest[term], solver->stability.latest[term]);
    return judge_linearity(solver);
}

static void widen(ds_solution *solution, size_t j, const double *doubt)
{
    for (size_t i = 0; i < solution->n; i++) {
        ds_reading reading = ds_solution_reading(solution, j, i);
        reading.known += doubt[i];
        reading.bound += doubt[i];
        ds_reading_share(&reading, solution->outputs[j].shares);
        ds_solution_revise(solution, j, i, &reading);
    }
}

static ds_status record_event(ds_solver *solver, size_t index, double tau, double time_bound,
                              const double *state, const double *rate)
{
    const ds_envelope *envelope = &solver->local.envelope;
    const double t = ds_clock_time(&solver->clock, tau);
    time_bound = envelope->lost ? (double)INFINITY : time_bound + DBL_EPSILON * fabs(t);
    double *values = NULL;
    double *bounds = NULL;
    if (!ds_solution_add_event(solver->solution, (ds_event){index, t, time_bound}, &values,
                               &bounds))
        return ds_field_out_of_memory(ds_solver_field(solver));
    for (size_t i = 0; i < solver->n; i++) {
        values[i] = state[i];
        bounds[i] = envelope->lost ? time_bound
                                   : ds_envelope_bound(envelope, i) + fabs(rate[i]) * time_bound;
    }
    solver->solution->stopped = ds_solver_stops_at(solver, index);
    return DS_OK;
}

ds_status ds_record_jump(ds_solver *solver, const ds_jump *jump, double tau, double time_bound,
                         const double *state, const double *rate)
{
    ds_solution *solution = solver->solution;
    ds_watch *watch = &solver->watch;
    const ds_status status =
        ds_local_commit_jump(&solver->local, jump, ds_clock_time(&solver->clock, tau));
    DS_TRY(status == DS_RETRY ? ds_record_trouble(solver) : status);
    ds_jump copy = *jump;
    DS_TRY(append(solver, &(ds_step){.start = solver->stepper.tau,
                                     .end = tau,
                                     .tableau = ds_tableau_radau(1),
                                     .tolerance = (float)solver->tolerance,
                                     .at_floor = true,
                                     .jump = &copy}));
    if (latest_polynomial(solver))
        memcpy(latest_polynomial(solver), solver->stepper.high, solver->n * sizeof(double));
    DS_TRY(judge_linearity(solver));

    const bool overlapping = watch->doubt_until >= tau;
    for (size_t i = 0; i < solver->n; i++)
        watch->doubt[i] = (overlapping ? watch->doubt[i] : 0) +
                          1.5 * fabs(state[i] - jump->before[i]) +
                          2 * fabs(jump->a[i]) * time_bound;
    watch->doubt_until =
        solver->local.envelope.lost ? tau : ds_max(watch->doubt_until, tau + time_bound);
    for (size_t j = solution->count; !solver->local.envelope.lost && j-- > 0 &&
                                     solution->outputs[j].tau > ds_max(0, tau - time_bound);)
        widen(solution, j, watch->doubt);
    return jump->event == DS_NO_EVENT
               ? DS_OK
               : record_event(solver, jump->event, tau, time_bound, state, rate);
}

static void record_goal(ds_solver *solver, const ds_output *output, const double *slack)
{
    ds_solution *solution = solver->solution;
    const double *psi = solver->options->goal;
    const size_t row = (solution->count - 1) * solver->n;
    ds_reading *goal = &solution->goal;
    double uncertainty = 0;
    ds_envelope_functional(&solver->local.envelope, psi, &goal->known, &uncertainty);
    goal->estimate =
        ds_sum_over(solver->problem, ds_dot(psi, solution->estimates + row, solver->n));
    double value = 0;
    double lost = 0;
    double doubt = 0;
    for (size_t i = 0; i < solver->n; i++) {
        double error = 0;
        const double term = psi[i] * solution->values[row + i];
        value = ds_two_sum(value, term, &error);
        lost += error;
        doubt += fabs(psi[i]) * slack[i] + 2 * DBL_EPSILON * fabs(term);
    }
    goal->value = ds_sum_over(solver->problem, value + lost);
    goal->known += ds_sum_over(solver->problem, doubt);
    goal->bound = goal->known + uncertainty;
    ds_reading_share(goal, output->shares);
    solution->has_goal = true;
}

void ds_record_output(ds_solver *solver, const double *doubt)
{
    ds_solution *solution = solver->solution;
    const ds_stepper *stepper = &solver->stepper;
    const ds_envelope *envelope = &solver->local.envelope;
    const size_t j = solution->count++;
    ds_output *output = &solution->outputs[j];
    *output = (ds_output){
        .tau = stepper->tau, .position = solution->trajectory.count, .lost = envelope->lost};
    ds_envelope_shares(envelope, output->shares);
    memcpy(output->residuals, solver->stability.largest, sizeof output->residuals);

    /* tau is the time less t0, rounded. */
    double mistiming = 0;
    (void)ds_two_sum(solver->times[j], -solver->t0, &mistiming);
    const double drift = stepper->taylor_k != 0 ? 2 * fabs(mistiming / stepper->taylor_k) : 0;
    double *slack = solver->work;
    for (size_t i = 0; i < solver->n; i++) {
        slack[i] = fabs(stepper->low[i]) + (doubt ? doubt[i] : 0) +
                   (drift > 0 ? drift * fabs(stepper->taylor[i * DS_LANES]) : 0);
        ds_reading reading = {
            .value = stepper->high[i],
            .estimate = envelope->estimate[i] + stepper->low[i],
            .known = ds_envelope_known(envelope, i) + slack[i],
        };
        reading.bound = reading.known + envelope->uncertainty[i];
        if (solution->known)
            ds_reading_share(&reading, output->shares);
        ds_solution_revise(solution, j, i, &reading);
    }
    if (solver->options->goal && (solution->count == solver->count || solution->stopped))
        record_goal(solver, output, slack);
}

void ds_record_stop(ds_solver *solver)
{
    ds_solution *solution = solver->solution;
    solution->times[solution->count] = solution->events[solution->event_count - 1].time;
    ds_record_output(solver, NULL);
}

ds_status ds_record_endless(ds_solver *solver)
{
    return ds_fail(solver->message, DS_ERR_CHATTER,
                   "switches or events follow each other without end near t = %.9g; stop before "
                   "that time, or let the model come to rest there",
                   ds_clock_time(&solver->clock, solver->stepper.tau));
}

static size_t fastest_component(const ds_solver *solver)
{
    size_t fastest = 0;
    double most = 0;
    for (size_t i = 0; i < solver->n; i++) {
        const double size = fabs(solver->stepper.high[i]) /
                            (fabs(solver->u0[i]) + solver->options->atol[i] + DS_TINY);
        if (size > most) {
            most = size;
            fastest = i;
        }
    }
    return fastest;
}

ds_status ds_record_trouble(ds_solver *solver)
{
    const ds_trouble *trouble = &ds_solver_field(solver)->trouble;
    const double tau = solver->stepper.tau;
    const double t = ds_clock_time(&solver->clock, tau);
    if (trouble->kind == DS_TROUBLE_REFUSED)
        return ds_fail(solver->message, DS_ERR_CALLBACK,
                       "%s refused every step from t = %.9g, however short; check its domain",
                       trouble->callback, t);
    if (trouble->kind == DS_TROUBLE_NOT_FINITE)
        return ds_fail(
            solver->message, DS_ERR_NOT_FINITE,
            "component %zu (from 0) of %s is not finite just after t = %.9g, however short "
            "the step; check its domain, and whether the solution blows up",
            trouble->component, trouble->callback, t);
    if (solver->watch.near > 0 && tau - solver->watch.last_crossing < 1e-6 * tau)
        return ds_record_endless(solver);
    if (solver->options->fixed_steps > 0)
        return ds_fail(
            solver->message, DS_ERR_STEP_SIZE,
            "the equations of the step from t = %.9g have no solution that can be found; "
            "take more steps, or let the solver choose them",
            t);
    const size_t i = fastest_component(solver);
    return ds_fail(solver->message, DS_ERR_STEP_SIZE,
                   "the steps shrink to nothing at t = %.9g, where component %zu (from 0) is %.3g: "
                   "the solution blows up or f is singular there; stop before that time",
                   t, i, solver->stepper.high[i]);
}
