/* If the true solution meets the surface later by dt = -(g_u . e) / (dg/dt), the error after the
 * crossing is R' e + (R' f- + R_t - f+) dt. Rates in this file are per unit of tau. */
#include "control/crossing.h"

#include "control/record.h"
#include "control/watch.h"
#include "dual/jump.h"

#include <string.h>

/* The Euler step may make this share of a step's error. */
static const double NEGLIGIBLE = 3e-3;
/* It is no longer than this share of an ordinary step, so that g is straight along it. */
static const double STRAIGHT = 1e-4;
/* Beyond this bend of g within the uncertainty of the time, the crossing itself is in doubt. */
static const double GRAZING = 0.25;

enum {
    MOST_RAPID = 100
};

typedef struct {
    ds_solver *solver;
    size_t k;        /* The surface. */
    double distance; /* To it. */
    double margin;   /* Within which rounding decides the side. */
    double end;      /* tau just beyond it. */
    double time_bound;
    double *u;
    double *rate;   /* At the start. */
    double *before; /* Just before the surface, */
    double *after;  /* and just after it. */
    ds_jump jump;
} crossing;

static ds_status rate_at(ds_solver *solver, double tau, const double *u, double *rate)
{
    ds_field *field = ds_solver_field(solver);
    DS_TRY(ds_field_at(field, ds_clock_time(&field->clock, tau), u, rate));
    for (size_t i = 0; i < solver->n; i++)
        rate[i] *= field->clock.direction;
    return DS_OK;
}

/* u = the stepper's state + s rate. */
static const double *along(const crossing *c, const double *rate, double s)
{
    const ds_stepper *stepper = &c->solver->stepper;
    for (size_t i = 0; i < c->solver->n; i++)
        c->u[i] = stepper->high[i] + (stepper->low[i] + s * rate[i]);
    return c->u;
}

static ds_status g_along(const crossing *c, const double *rate, double s, double *g)
{
    return ds_watch_evaluate(c->solver, c->solver->stepper.tau + s, along(c, rate, s), g);
}

static double time_grain(const ds_solver *solver)
{
    const double tau = solver->stepper.tau;
    return 2 * DBL_EPSILON * ds_max(tau, fabs(ds_clock_time(&solver->clock, tau))) + DS_TINY;
}

static double usual_step(const ds_solver *solver)
{
    return ds_min(solver->pace.wanted, solver->span);
}

/* The differences look backward where they can, since one function may jump at another's zero. */
static ds_status measure_slopes(const crossing *c, const double *rate, bool forward)
{
    ds_solver *solver = c->solver;
    ds_watch *watch = &solver->watch;
    const double tau = solver->stepper.tau;
    const double h = ds_max(1e-6 * usual_step(solver), 64 * time_grain(solver));
    const double room = ds_min(solver->span, solver->next_break) - tau;
    const double past = tau - ds_max(watch->last_crossing, solver->last_break);
    const double ahead = (forward || past < h) && room > 0 ? ds_min(h, room) : 0;
    const double back = ahead > 0 ? 0 : ds_min(h, tau);
    DS_TRY(g_along(c, rate, ahead, watch->values[0]));
    DS_TRY(g_along(c, rate, -back, watch->values[1]));
    for (size_t k = 0; k < watch->count; k++)
        watch->slope[k] = (watch->values[0][k] - watch->values[1][k]) / (ahead + back);
    return DS_OK;
}

/* A function that is far on the wrong side has jumped there. For a switch, the shadow has then seen
 * to the error; an event has no time whose error could be known. */
static ds_status accept_jumps(ds_solver *solver)
{
    ds_watch *watch = &solver->watch;
    for (size_t k = 0; k < watch->count; k++) {
        if (!ds_watch_cares(solver, k, watch->side[k]) ||
            -watch->side[k] * watch->g[k] <=
                1e-3 * usual_step(solver) * fabs(watch->slope[k]) + 4 * watch->spread[k])
            continue;
        if (ds_watch_is_event(solver, k))
            return ds_fail(
                solver->message, DS_ERR_CALLBACK,
                "event function %zu jumps across zero at t = %.9g; it must pass through it",
                k - solver->problem->switches.count,
                ds_clock_time(&solver->clock, solver->stepper.tau));
        watch->side[k] = -watch->side[k];
    }
    return DS_OK;
}

static void find_nearest(crossing *c)
{
    const ds_watch *watch = &c->solver->watch;
    c->distance = INFINITY;
    for (size_t k = 0; k < watch->count; k++) {
        const double distance = -watch->g[k] / watch->slope[k];
        if (ds_watch_cares(c->solver, k, watch->side[k]) && watch->side[k] * watch->slope[k] < 0 &&
            distance < c->distance) {
            c->distance = distance;
            c->k = k;
        }
    }
}

/* b = -g_u / (dg/dtau) for surface k, by central differences at the state jump.before. */
static ds_status time_gradient(crossing *c, size_t k, double *b)
{
    ds_solver *solver = c->solver;
    ds_watch *watch = &solver->watch;
    const double tau = solver->stepper.tau + ds_max(c->distance, 0);
    memcpy(c->u, c->jump.before, solver->n * sizeof(double));
    for (size_t j = 0; j < solver->n; j++) {
        const double centre = c->u[j];
        const double ahead = c->u[j] = centre + c->jump.increments[j];
        DS_TRY(ds_watch_evaluate(solver, tau, c->u, watch->values[0]));
        const double behind = c->u[j] = centre - c->jump.increments[j];
        DS_TRY(ds_watch_evaluate(solver, tau, c->u, watch->values[1]));
        c->u[j] = centre;
        b[j] = (watch->values[1][k] - watch->values[0][k]) / ((ahead - behind) * watch->slope[k]);
    }
    return DS_OK;
}

/* Refines the distance, and widens the margin until g is seen on either side. Leaves an infinite
 * distance if it is not. */
static ds_status bracket(crossing *c)
{
    ds_solver *solver = c->solver;
    ds_watch *watch = &solver->watch;
    const double side = watch->side[c->k];
    double *g = watch->values[0];
    for (int refinement = 0; refinement < 6 && c->distance > 0; refinement++) {
        DS_TRY(g_along(c, c->rate, c->distance, g));
        const double correction = g[c->k] / watch->slope[c->k];
        c->distance -= correction;
        if (fabs(correction) <= time_grain(solver))
            break;
    }
    memcpy(c->jump.before, along(c, c->rate, ds_max(c->distance, 0)), solver->n * sizeof(double));
    for (size_t j = 0; j < solver->n; j++)
        c->jump.increments[j] = ds_max(
            6e-6 * fabs(c->jump.before[j]),
            ds_max(1 / solver->stepper.weight[j], 1e-6 * fabs(c->rate[j]) * usual_step(solver)));
    DS_TRY(time_gradient(c, c->k, c->jump.b));
    c->margin = time_grain(solver);
    for (size_t j = 0; j < solver->n; j++)
        c->margin += DBL_EPSILON * fabs(c->jump.b[j] * c->jump.before[j]);
    /* A wide margin is for noise in g; if the distance is far greater, it is just not known yet. */
    for (int widening = 0;
         widening < 8 || (widening < 40 && c->distance < 4 * c->margin + 1e-9 * usual_step(solver));
         widening++, c->margin *= 2) {
        DS_TRY(g_along(c, c->rate, c->distance + c->margin, g));
        const bool beyond = side * g[c->k] < 0;
        DS_TRY(g_along(c, c->rate, c->distance - c->margin, g));
        if (beyond && (side * g[c->k] > 0 || c->distance < 0))
            return DS_OK;
        if (solver->stepper.tau + c->distance + 2 * c->margin >=
            ds_min(solver->span, solver->next_break))
            return DS_OK;
    }
    c->distance = INFINITY;
    return DS_OK;
}

/* The error of the Euler step, from the rate at `share` of the way, over what a step may make. */
static ds_status euler_error(crossing *c, double at, double *error)
{
    ds_solver *solver = c->solver;
    DS_TRY(rate_at(solver, solver->stepper.tau + at, along(c, c->rate, at), c->before));
    const double length = ds_max(c->distance, 0);
    *error = 0;
    for (size_t i = 0; i < solver->n; i++) {
        solver->local.difference[i] = length / 2 * (c->before[i] - c->rate[i]);
        *error = ds_max(*error, fabs(solver->local.difference[i]) * solver->stepper.weight[i]);
    }
    return DS_OK;
}

static double functional_bound(const ds_solver *solver, const double *psi)
{
    double known = 0;
    double uncertainty = 0;
    ds_envelope_functional(&solver->local.envelope, psi, &known, &uncertainty);
    return known + uncertainty;
}

/* Rates are sampled no further than a step away, and extrapolated to the rest of a time h. */
static double sampled_length(const ds_solver *solver, double h)
{
    return ds_min(h, usual_step(solver));
}

/* Over the uncertainty h of the time, the rate before the surface is not constant, and g is not
 * straight. Adds the first to the box, and returns the share of h that the second is worth. */
static ds_status look_back(crossing *c, double h, double *bend)
{
    ds_solver *solver = c->solver;
    ds_watch *watch = &solver->watch;
    const double near = c->distance - 2 * c->margin;
    const double back =
        ds_min(ds_max(sampled_length(solver, h), 1e3 * c->margin), solver->stepper.tau + near);
    double *rate = c->after;
    *bend = 0;
    if (!(back > 0) || c->distance < 0)
        return DS_OK;
    DS_TRY(
        rate_at(solver, solver->stepper.tau + near - back, along(c, c->rate, near - back), rate));
    along(c, c->rate, near);
    for (size_t i = 0; i < solver->n; i++) {
        c->u[i] -= back * (c->before[i] + rate[i]) / 2;
        solver->local.truncation[i] += h * (h / back) * fabs(rate[i] - c->before[i]);
    }
    DS_TRY(ds_watch_evaluate(solver, solver->stepper.tau + near - back, c->u, watch->values[0]));
    const double straight = -(back + 2 * c->margin) * watch->slope[c->k];
    *bend = fabs(watch->values[0][c->k] / straight - 1) * (h / back);
    return DS_OK;
}

/* The error e also changes the rate, by J e. Over the time h, on either side of the surface, that
 * adds 2 h |J| |e| to the box, and it changes the time by the share |b| |J| |e|. */
static ds_status add_rate_error(crossing *c, double h, double *bend)
{
    ds_solver *solver = c->solver;
    ds_jacobian *jacobian = &solver->stepper.stages.jacobian;
    double *change = c->after;
    if (!(h > 0))
        return DS_OK;
    if (jacobian->width == 0)
        DS_TRY(ds_jacobian_evaluate_at(jacobian, ds_clock_time(&solver->clock, solver->stepper.tau),
                                       solver->stepper.high, false));
    for (size_t i = 0; i < solver->n; i++)
        c->u[i] = ds_envelope_bound(&solver->local.envelope, i);
    DS_TRY(ds_jacobian_reach(jacobian, c->u, change));
    for (size_t i = 0; i < solver->n; i++) {
        solver->local.truncation[i] += 2 * h * change[i];
        *bend += fabs(c->jump.b[i]) * change[i];
    }
    return DS_OK;
}

/* a = the rate of change of the reset state as the crossing is delayed. */
static ds_status reset_rate(crossing *c)
{
    ds_solver *solver = c->solver;
    ds_field *field = ds_solver_field(solver);
    const size_t n = solver->n;
    if (c->jump.event == DS_NO_EVENT || !solver->problem->reset) {
        memcpy(c->jump.a, c->before, n * sizeof(double));
        return DS_OK;
    }
    const double h = ds_max(1e-5 * usual_step(solver), 1e3 * c->margin);
    const double steps[] = {ds_min(h, solver->span - c->end), -ds_min(h, c->end)};
    double *states[] = {c->jump.a, c->u};
    for (size_t side = 0; side < 2; side++) {
        for (size_t i = 0; i < n; i++)
            states[side][i] = c->jump.before[i] + steps[side] * c->before[i];
        DS_TRY(ds_jump_reset(field, c->jump.event,
                             ds_clock_time(&solver->clock, c->end + steps[side]), states[side]));
    }
    for (size_t i = 0; i < n; i++)
        c->jump.a[i] = (c->jump.a[i] - c->u[i]) / (steps[0] - steps[1]);
    return DS_OK;
}

/* Other switches that flip in the same instant are taken with this one. The true solution may meet
 * them apart, by up to the time that is returned. Events that flip stay due. */
static ds_status absorb_companions(crossing *c, double *apart)
{
    ds_solver *solver = c->solver;
    ds_watch *watch = &solver->watch;
    double *gradient = c->after;
    /* One that ends up further from zero than it could have moved has jumped because of this one.
     */
    const double reach = 4 * (c->end - solver->stepper.tau) + 1e3 * c->margin;
    *apart = 0;
    DS_TRY(ds_watch_evaluate(solver, c->end, c->jump.before, watch->g));
    for (size_t k = 0; k < solver->problem->switches.count; k++) {
        if (k == c->k || watch->side[k] * watch->g[k] >= 0 ||
            fabs(watch->g[k]) > reach * fabs(watch->slope[k]))
            continue;
        DS_TRY(time_gradient(c, k, gradient));
        for (size_t j = 0; j < solver->n; j++)
            gradient[j] -= c->jump.b[j];
        *apart = ds_max(*apart, functional_bound(solver, gradient));
    }
    return DS_OK;
}

/* The rate just after the surface, and the time h later. After a stop the solution is at rest, so
 * that the error beyond the jump is that of the state at the event, whenever it happens. */
static ds_status rates_beyond(crossing *c, const double *state, double h, double *later)
{
    ds_solver *solver = c->solver;
    if (ds_solver_stops_at(solver, c->jump.event)) {
        memset(c->after, 0, solver->n * sizeof(double));
        memset(later, 0, solver->n * sizeof(double));
        return DS_OK;
    }
    DS_TRY(rate_at(solver, c->end, state, c->after));
    for (size_t i = 0; i < solver->n; i++)
        c->u[i] = state[i] + h * c->after[i];
    return rate_at(solver, c->end + h, c->u, later);
}

/* Finds the state and the rate beyond the surface, and completes the jump and its boxes. */
static ds_status build_jump(crossing *c, double *state)
{
    ds_solver *solver = c->solver;
    ds_local *local = &solver->local;
    const size_t n = solver->n;
    c->time_bound = functional_bound(solver, c->jump.b) + 4 * c->margin;
    for (size_t i = 0; i < n; i++) {
        c->time_bound += 2 * fabs(c->jump.b[i] * local->difference[i]);
        local->truncation[i] = 0.5 * fabs(local->difference[i]);
    }
    const double h = local->envelope.lost ? 0 : c->time_bound;
    const double sampled = sampled_length(solver, h);
    double bend = 0;
    double apart = 0;
    DS_TRY(look_back(c, h, &bend));
    DS_TRY(add_rate_error(c, h, &bend));
    memcpy(c->jump.before, along(c, c->rate, c->end - solver->stepper.tau), n * sizeof(double));
    DS_TRY(absorb_companions(c, &apart));
    DS_TRY(reset_rate(c));
    memcpy(state, c->jump.before, n * sizeof *state);
    DS_TRY(ds_jump_reset(ds_solver_field(solver), c->jump.event,
                         ds_clock_time(&solver->clock, c->end), state));
    double *later = c->before;
    DS_TRY(rates_beyond(c, state, sampled, later));
    const double late = c->end - (solver->stepper.tau + c->distance);
    for (size_t i = 0; i < n; i++) {
        const double jump = fabs(c->jump.a[i] -= c->after[i]);
        local->truncation[i] += h * (h / (sampled + DS_TINY)) * fabs(later[i] - c->after[i]) +
                                jump * (2 * ds_min(bend, 1) * h + apart) +
                                h * (1e-5 * jump + 1e-8 * fabs(c->after[i]));
        local->rounding[i] = jump * (late + c->margin) + 2 * DBL_EPSILON * fabs(state[i]);
    }
    c->time_bound *= 1 + 2 * ds_min(bend, 1);
    return bend > GRAZING && c->jump.event != DS_NO_EVENT ? ds_record_graze(solver) : DS_OK;
}

/* The function heads back across its surface. If it does so at the old rate too, then f is not the
 * cause: it has a second zero close by. */
static ds_status refuse_sliding(crossing *c, double old_side)
{
    ds_solver *solver = c->solver;
    DS_TRY(measure_slopes(c, c->rate, true));
    if (solver->watch.slope[c->k] * old_side > 0) {
        solver->watch.side[c->k] = -old_side;
        return DS_OK;
    }
    return ds_fail(
        solver->message, DS_ERR_CHATTER,
        "at t = %.9g, f points toward switching surface %zu from both sides, so the "
        "solution would chatter along it; model the sliding motion, or smooth the switch",
        ds_clock_time(&solver->clock, c->end), c->k);
}

/* A function that is still within rounding of zero takes the side that it is heading for. */
static ds_status settle_sides(crossing *c)
{
    ds_solver *solver = c->solver;
    ds_watch *watch = &solver->watch;
    const double old_side = watch->side[c->k];
    const double close = 8 * c->margin * fabs(watch->slope[c->k]);
    double *before_reset = watch->samples;
    memcpy(before_reset, watch->g, watch->count * sizeof(double));
    DS_TRY(ds_watch_evaluate(solver, c->end, solver->stepper.high, watch->g));
    DS_TRY(measure_slopes(c, c->after, true));
    watch->near = 0;
    for (size_t k = 0; k < watch->count; k++) {
        const bool due = k != c->k && ds_watch_is_event(solver, k) &&
                         ds_watch_cares(solver, k, watch->side[k]) &&
                         watch->side[k] * before_reset[k] <= 0 && watch->side[k] * watch->g[k] <= 0;
        const bool on_surface = k == c->k ? fabs(watch->g[k]) <= close : watch->g[k] == 0;
        const double heading = on_surface ? watch->slope[k] : watch->g[k];
        if (due)
            watch->near = 2;
        else
            watch->side[k] = (heading > 0) - (heading < 0);
    }
    if (c->jump.event == DS_NO_EVENT && watch->side[c->k] == old_side &&
        fabs(watch->slope[c->k]) * 8e3 * c->margin > close)
        DS_TRY(refuse_sliding(c, old_side));
    watch->rapid = c->end - watch->last_crossing < 1e4 * c->margin ? watch->rapid + 1 : 0;
    watch->last_crossing = c->end;
    return watch->rapid > MOST_RAPID + watch->count ? ds_record_endless(solver) : DS_OK;
}

static ds_status cross(crossing *c)
{
    ds_solver *solver = c->solver;
    ds_stepper *stepper = &solver->stepper;
    double *state = solver->work;
    c->jump.event =
        ds_watch_is_event(solver, c->k) ? c->k - solver->problem->switches.count : DS_NO_EVENT;
    if (c->jump.event != DS_NO_EVENT)
        ds_watch_note_event(solver, c->k, c->end);
    DS_TRY(build_jump(c, state));
    DS_TRY(ds_record_jump(solver, &c->jump, c->end, c->time_bound, state, c->after));
    ds_stepper_start(stepper, c->end, state);
    const ds_status status = solver->solution->stopped ? DS_OK : settle_sides(c);
    return status == DS_RETRY ? ds_record_trouble(solver) : status;
}

static crossing begin(ds_solver *solver)
{
    double **v = solver->watch.vectors;
    return (crossing){.solver = solver,
                      .u = v[0],
                      .rate = v[1],
                      .before = v[2],
                      .after = v[3],
                      .jump = {.before = v[4], .increments = v[5], .a = v[6], .b = v[7]}};
}

ds_status ds_crossing_approach(ds_solver *solver, double stop, double *length, bool *blind)
{
    const double tau = solver->stepper.tau;
    crossing c = begin(solver);
    DS_TRY(rate_at(solver, tau, solver->stepper.high, c.rate));
    DS_TRY(measure_slopes(&c, c.rate, false));
    DS_TRY(accept_jumps(solver));
    find_nearest(&c);
    if (!(c.distance <= 1.01 * *length + 64 * time_grain(solver)))
        return DS_OK;
    double error = 0;
    if (c.distance > 64 * time_grain(solver)) {
        error = c.distance > STRAIGHT * usual_step(solver) ? (double)INFINITY : 0;
        if (error == 0)
            DS_TRY(euler_error(&c, 0.9 * c.distance, &error));
    }
    if (error > NEGLIGIBLE) {
        if ((1 - DS_SHORTFALL) * c.distance < *length)
            *length = (1 - DS_SHORTFALL) * c.distance;
        return DS_OK;
    }
    const double predicted = c.distance;
    DS_TRY(bracket(&c));
    if (!(fabs(c.distance - predicted) <= 0.1 * fabs(predicted) + 64 * c.margin)) {
        *length = ds_min(*length, ds_max(predicted / 2, 64 * time_grain(solver)));
        return DS_OK;
    }
    c.end = tau + ds_max(0, c.distance + 2 * c.margin);
    if (c.end > stop) {
        *length = stop - tau;
        *blind = true;
        return DS_OK;
    }
    /* An event that is overdue shared its instant with a switch, which has been crossed. */
    const bool overdue = c.distance < 0 && ds_watch_is_event(solver, c.k);
    DS_TRY(euler_error(&c, overdue ? 0 : c.distance - 2 * c.margin, &error));
    *length = 0;
    return cross(&c);
}

ds_status ds_crossing_imminent(ds_solver *solver, bool *doubtful)
{
    ds_watch *watch = &solver->watch;
    const ds_envelope *envelope = &solver->local.envelope;
    *doubtful = false;
    if (!solver->problem->reset || solver->stepper.tau == 0 || envelope->lost)
        return DS_OK;
    crossing c = begin(solver);
    DS_TRY(rate_at(solver, solver->stepper.tau, solver->stepper.high, c.rate));
    DS_TRY(measure_slopes(&c, c.rate, false));
    find_nearest(&c);
    if (!(c.distance < usual_step(solver)) || !ds_watch_is_event(solver, c.k))
        return DS_OK;
    const double distance = c.distance;
    c.distance = 0;
    DS_TRY(bracket(&c));
    *doubtful = distance <= functional_bound(solver, c.jump.b) + 8 * time_grain(solver);
    if (!*doubtful)
        return DS_OK;
    memcpy(watch->doubt, c.jump.before, solver->n * sizeof(double));
    DS_TRY(ds_jump_reset(ds_solver_field(solver), c.k - solver->problem->switches.count,
                         ds_clock_time(&solver->clock, solver->stepper.tau), watch->doubt));
    DS_TRY(rate_at(solver, solver->stepper.tau, watch->doubt, c.after));
    const double reach = 2 * functional_bound(solver, c.jump.b) + 16 * time_grain(solver);
    for (size_t i = 0; i < solver->n; i++)
        watch->doubt[i] = 1.5 * fabs(watch->doubt[i] - c.jump.before[i]) +
                          reach * (fabs(c.after[i]) + fabs(c.rate[i]));
    return DS_OK;
}
