#include "control/watch.h"

#include "core/legendre.h"

#include <string.h>

enum {
    NODES = DS_LANES,
    SAMPLES = NODES + 1, /* Gauss's points, and the end. */
    FINE_POINTS = 48,
    MOST_CUTS = 6
};

/* A minimum of |g| below this share of its variation may be a pair of crossings. */
static const double CLOSE = 0.02;
/* A step of low degree says little about its own first moments. */
static const double DEEPEST_CUT = 0.01;
/* An event piles up once its gaps have fallen steadily by this factor. */
static const double PILING_UP = 0.02;

void ds_watch_create(ds_solver *solver)
{
    ds_watch *watch = &solver->watch;
    watch->count = solver->problem->switches.count + solver->problem->events.count;
    if (watch->count == 0)
        return;
    double **arrays[] = {&watch->g,     &watch->side,      &watch->spread,
                         &watch->slope, &watch->values[0], &watch->values[1]};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = ds_arena_doubles(&solver->arena, watch->count);
    watch->samples = ds_arena_doubles(&solver->arena, SAMPLES * watch->count);
    watch->resting = ds_arena_take(&solver->arena, watch->count, sizeof(bool));
    for (size_t i = 0; i < sizeof watch->vectors / sizeof *watch->vectors; i++)
        watch->vectors[i] = ds_arena_doubles(&solver->arena, solver->n);
    watch->doubt = ds_arena_doubles(&solver->arena, solver->n);
    watch->runs = ds_arena_take(&solver->arena, watch->count, sizeof *watch->runs);
}

ds_status ds_watch_evaluate(ds_solver *solver, double tau, const double *u, double *g)
{
    const ds_problem *problem = solver->problem;
    ds_field *field = ds_solver_field(solver);
    const double t = ds_clock_time(&field->clock, tau);
    const ds_surfaces *lists[] = {&problem->switches, &problem->events};
    const char *names[] = {"the switching callback", "the event callback"};
    for (size_t list = 0; list < 2; g += lists[list++]->count) {
        if (lists[list]->count == 0)
            continue;
        DS_TRY(
            ds_field_result(field, names[list], lists[list]->functions(t, u, g, problem->user), t));
        DS_TRY(ds_field_check(field, names[list], g, lists[list]->count, t));
    }
    return DS_OK;
}

static double sign_of(double x)
{
    return (x > 0) - (x < 0);
}

ds_status ds_watch_start(ds_solver *solver)
{
    ds_watch *watch = &solver->watch;
    watch->near = watch->cuts = watch->rapid = 0;
    watch->last_crossing = watch->doubt_until = watch->crowded_until = -INFINITY;
    if (watch->count == 0)
        return DS_OK;
    DS_TRY(ds_watch_evaluate(solver, 0, solver->u0, watch->g));
    for (size_t k = 0; k < watch->count; k++) {
        watch->side[k] = sign_of(watch->g[k]);
        watch->resting[k] = false;
        watch->runs[k] = (ds_run){0};
    }
    return DS_OK;
}

void ds_watch_note_event(ds_solver *solver, size_t k, double tau)
{
    ds_run *run = &solver->watch.runs[k];
    const double gap = tau - run->last;
    run->length = gap < run->gap ? run->length + 1 : 1;
    if (run->length == 2)
        run->second_gap = gap;
    if (run->length > 3 && gap < PILING_UP * run->second_gap)
        solver->watch.crowded_until = tau + run->second_gap;
    run->last = tau;
    run->gap = gap;
}

bool ds_watch_cares(const ds_solver *solver, size_t k, double side)
{
    const ds_problem *problem = solver->problem;
    if (side == 0 || !ds_watch_is_event(solver, k))
        return side != 0 && !solver->watch.resting[k];
    return !problem->directions || problem->directions[k - problem->switches.count] * side <= 0;
}

/* g at the fraction x of the base step's collocation polynomial. */
static ds_status sample(ds_solver *solver, double x, double *g)
{
    const ds_stepper *stepper = &solver->stepper;
    const size_t s = stepper->tableau->stages;
    double p[DS_MAX_STAGES + 1] = {0};
    double integrals[DS_MAX_STAGES] = {x};
    ds_legendre(x, s + 1, p);
    for (size_t j = 1; j < s; j++)
        integrals[j] = (p[j + 1] - p[j - 1]) / (double)(4 * j + 2);
    double *u = solver->watch.vectors[0];
    const size_t width = stepper->tableau->to_moments.width;
    for (size_t i = 0; i < solver->n; i++)
        u[i] = stepper->high[i] + (x == 1 ? stepper->increment[i]
                                          : ds_dot(stepper->moments + i * width, integrals, s));
    return ds_watch_evaluate(solver, stepper->tau + x * fabs(stepper->k), u, g);
}

static ds_status measure_spread(ds_solver *solver)
{
    ds_watch *watch = &solver->watch;
    const ds_stepper *stepper = &solver->stepper;
    double *u = watch->vectors[0];
    uint64_t random = solver->local.steps;
    memset(watch->spread, 0, watch->count * sizeof(double));
    for (size_t round = 0; round < 3; round++) {
        for (size_t i = 0; i < solver->n; i++) {
            const double bound = solver->local.envelope.lost
                                     ? 1 / stepper->weight[i]
                                     : ds_envelope_bound(&solver->local.envelope, i);
            u[i] = stepper->high[i] +
                   ds_random_signed(&random) * (bound + 4 * DBL_EPSILON * fabs(stepper->high[i]));
        }
        const ds_status status = ds_watch_evaluate(solver, stepper->tau, u, watch->values[0]);
        if (status != DS_OK && status != DS_RETRY)
            return status;
        for (size_t k = 0; status == DS_OK && k < watch->count; k++)
            watch->spread[k] =
                ds_max(watch->spread[k], 2 * fabs(watch->values[0][k] - watch->g[k]));
    }
    return DS_OK;
}

/* One function along the step. */
typedef struct {
    double values[SAMPLES];
    double coefficients[NODES];
    double variation;
    double tail; /* How far the polynomial may be from g. */
} curve;

static double place_of(size_t p)
{
    return p < NODES ? ds_tableau_gauss(NODES)->nodes[p] : 1;
}

static double polynomial_at(const curve *c, double x)
{
    double p[NODES];
    ds_legendre(x, NODES, p);
    return ds_dot(p, c->coefficients, NODES);
}

static curve fit(const ds_watch *watch, size_t k)
{
    const ds_tableau *rule = ds_tableau_gauss(NODES);
    curve c = {0};
    for (size_t p = 0; p < SAMPLES; p++)
        c.values[p] = watch->samples[p * watch->count + k];
    double ends[2] = {-watch->g[k], -c.values[NODES]};
    for (size_t m = 0; m < NODES; m++) {
        for (size_t p = 0; p < NODES; p++)
            c.coefficients[m] += (double)(2 * m + 1) * rule->weights[p] *
                                 rule->from_legendre.rows[m * NODES + p] * c.values[p];
        c.variation += m > 0 ? fabs(c.coefficients[m]) : 0;
        ends[0] += m % 2 == 0 ? c.coefficients[m] : -c.coefficients[m];
        ends[1] += c.coefficients[m];
    }
    c.tail = fabs(c.coefficients[NODES - 1]) + fabs(ends[0]) + fabs(ends[1]);
    return c;
}

/* Where function k leaves `side`, between the fractions low and high. */
static ds_status locate(ds_solver *solver, size_t k, double side, double low, double high,
                        double *x)
{
    double *g = solver->watch.values[0];
    for (int halving = 0; halving < 24 && high - low > DS_SHORTFALL / 4 * high; halving++) {
        const double middle = (low + high) / 2;
        DS_TRY(sample(solver, middle, g));
        *(side * g[k] > 0 ? &low : &high) = middle;
    }
    *x = (low + high) / 2;
    return DS_OK;
}

/* The first crossing among the samples that matters and comes before *x. */
static ds_status first_crossing(ds_solver *solver, size_t k, const curve *c, double *x)
{
    double side = solver->watch.side[k];
    for (size_t p = 0; p < SAMPLES; p++) {
        const double low = p > 0 ? place_of(p - 1) : 0;
        if (low >= *x)
            break;
        if (side * c->values[p] < 0 && ds_watch_cares(solver, k, side)) {
            double found = 0;
            DS_TRY(locate(solver, k, side, low, place_of(p), &found));
            *x = ds_min(*x, found);
            break;
        }
        side = c->values[p] != 0 ? sign_of(c->values[p]) : side;
    }
    return DS_OK;
}

/* Equally spaced, but for a point just inside each end, which shows the slope there. */
static double fine_point(size_t p)
{
    const double inside = 1e-7;
    if (p == 0 || p == FINE_POINTS)
        return p > 0;
    return ds_clamp((double)(p - 1) / (FINE_POINTS - 2), inside, 1 - inside);
}

/* The share to keep of a step in which g may touch or cross zero between its samples. */
static double close_call(ds_solver *solver, size_t k, const curve *c)
{
    ds_watch *watch = &solver->watch;
    if (c->tail > 0.05 * c->variation + watch->spread[k] && watch->cuts < MOST_CUTS)
        return 0.5;
    double before = polynomial_at(c, 0);
    double here = polynomial_at(c, fine_point(1));
    for (size_t p = 1; p < FINE_POINTS; p++) {
        const double after = polynomial_at(c, fine_point(p + 1));
        const bool turning =
            (here - before) * (after - here) < 0 && (p > 1 || watch->side[k] * (here - before) < 0);
        if (turning && fabs(here) < CLOSE * c->variation + watch->spread[k]) {
            if (CLOSE * c->variation > watch->spread[k] && watch->cuts < 6 * MOST_CUTS)
                return ds_max(0.3, 0.9 * fine_point(p - 1));
            watch->grazed |= ds_watch_is_event(solver, k);
        }
        before = here;
        here = after;
    }
    return 1;
}

/* A switch whose function hardly moves, even over a step of the usual length, is left to the
 * shadow and the test of linearity: its crossings are those of noise. */
static bool is_resting(const ds_solver *solver, size_t k, const curve *c)
{
    const double stretch =
        ds_max(1, ds_min(solver->pace.wanted, solver->span) / fabs(solver->stepper.k));
    return !ds_watch_is_event(solver, k) &&
           fabs(c->coefficients[0]) + stretch * c->variation <= 4 * solver->watch.spread[k];
}

ds_status ds_watch_scan(ds_solver *solver, double *share)
{
    ds_watch *watch = &solver->watch;
    for (size_t p = 0; p < SAMPLES; p++)
        DS_TRY(sample(solver, place_of(p), watch->samples + p * watch->count));
    double crossing = INFINITY;
    double doubtful = 1;
    bool measured = false;
    watch->grazed = false;
    for (size_t k = 0; k < watch->count; k++) {
        const curve c = fit(watch, k);
        watch->resting[k] = false;
        if (watch->side[k] * c.coefficients[0] > (1 + 2 * CLOSE) * c.variation + 2 * c.tail)
            continue;
        if (!measured)
            DS_TRY(measure_spread(solver));
        measured = true;
        watch->resting[k] = is_resting(solver, k, &c);
        if (watch->resting[k])
            continue;
        const double earlier = crossing;
        DS_TRY(first_crossing(solver, k, &c, &crossing));
        if (crossing == earlier && isinf(crossing))
            doubtful = ds_min(doubtful, close_call(solver, k, &c));
    }
    *share = isfinite(crossing) ? ds_max((1 - DS_SHORTFALL) * crossing, DEEPEST_CUT) : doubtful;
    watch->cuts += isinf(crossing) && doubtful < 1;
    if (isfinite(crossing))
        watch->near = 2;
    return DS_OK;
}

ds_status ds_watch_shadow(ds_solver *solver, bool at_end, bool *across)
{
    ds_watch *watch = &solver->watch;
    const ds_stepper *stepper = &solver->stepper;
    const size_t switches = solver->problem->switches.count;
    *across = false;
    if (switches == 0 || solver->local.envelope.lost)
        return DS_OK;
    double *u = watch->vectors[0];
    for (size_t i = 0; i < solver->n; i++)
        u[i] = stepper->high[i] + (at_end ? stepper->increment[i] + solver->local.estimate[i]
                                          : solver->local.envelope.estimate[i]);
    DS_TRY(ds_watch_evaluate(solver, stepper->tau + (at_end ? fabs(stepper->k) : 0), u,
                             watch->values[0]));
    for (size_t k = 0; k < switches; k++)
        *across |= !watch->resting[k] && watch->side[k] * watch->values[0][k] < 0;
    return DS_OK;
}

ds_status ds_watch_advance(ds_solver *solver)
{
    ds_watch *watch = &solver->watch;
    watch->near -= watch->near > 0;
    watch->cuts = 0;
    DS_TRY(ds_watch_evaluate(solver, solver->stepper.tau, solver->stepper.high, watch->g));
    for (size_t k = 0; k < watch->count; k++) {
        if (watch->side[k] * watch->g[k] > 0)
            continue;
        if (ds_watch_cares(solver, k, watch->side[k]))
            watch->near = 2;
        else if (watch->g[k] != 0)
            watch->side[k] = sign_of(watch->g[k]);
    }
    return DS_OK;
}
