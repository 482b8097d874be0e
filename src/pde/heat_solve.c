/* Passes over the span until the bound meets the tolerance, and the verdict. */
#include "pde/heat_solver.h"

#include "fem/corners.h"
#include "fem/jumps.h"

#include <string.h>

enum {
    MOST_PASSES = 8,
    MOST_STALLS = 3,
    USUAL_DEGREE = 4,
    /* Counts of the richer space's unknowns: for refinement, for a given mesh, and for a given mesh
     * before the degree is lowered. */
    ENRICHED_LIMIT = 450000,
    GIVEN_LIMIT = 2000000,
    AFFORDABLE = 100000
};

/* Shares of the tolerance: for one step in the first pass, and for the bound. */
static const double FIRST_ALLOWED[DS_SOURCES] = {
    [DS_IN_SPACE] = 0.3, [DS_IN_TIME] = 0.1, [DS_IN_DATA] = 0.02};
static const double BUDGET[DS_SOURCES] = {
    [DS_IN_SPACE] = 0.45, [DS_IN_TIME] = 0.35, [DS_IN_DATA] = 0.15};
/* A difference understates an error by the error of the richer solution. These factors allow that
 * to be a third of the error in time, and half of that in space. The doubts are estimates, and get
 * 2. At a singular vertex the factor in space is worked out, and gets the margin. */
static const double SAFETY[DS_SOURCES] = {[DS_IN_SPACE] = 2, [DS_IN_TIME] = 1.5, [DS_IN_DATA] = 2};
static const double LINEAR_SAFETY = 1.5; /* From degree 1, two more gain more. */
static const double SINGULAR_MARGIN = 1.3;
/* Below this tolerance the highest degree is the fastest. */
static const double TIGHT = 3e-6;
/* The share of the span at which jumps of the data in space are looked for; no round number. */
static const double TYPICAL_TIME = 0.3819;
/* A pass that is repeated aims at this share of the budget. */
static const double AIM = 0.6;
static const double MOST_TIGHTENING = 1e-4;
/* A pass that leaves this share of the bound has stalled. Later ones aim lower by the factor. */
static const double STALLED = 0.8;
static const double AFTER_STALLING = 0.2;
/* The weight of the fourth Legendre coefficient in time; that of a jump is then below its seventh.
 */
static const double LOW_TAIL = 0.15;

static ds_status check_times(ds_heat *heat, double t0, size_t count, const double *times)
{
    if (count == 0 || !times || !isfinite(t0))
        return ds_fail(&heat->message, DS_ERR_ARGUMENT,
                       "give a finite initial time and at least one output time");
    for (size_t j = 0; j < count; j++) {
        const double before = j > 0 ? times[j - 1] : t0;
        if (!isfinite(times[j] - t0) ||
            !(times[j] > before || (j == 0 && count > 1 && times[j] == t0)))
            return ds_fail(&heat->message, DS_ERR_ARGUMENT,
                           "the output time %g follows %g; the times must be finite and rise, "
                           "since the heat equation cannot be solved backward",
                           times[j], before);
    }
    return DS_OK;
}

static ds_status check_problem(ds_heat *heat, const ds_function *initial)
{
    const ds_domain *d = &heat->pde->domain;
    if (d->dimension == 0)
        return ds_fail(&heat->message, DS_ERR_ARGUMENT,
                       "the equation has no domain; set an interval, a rectangle or a mesh");
    const double y = d->dimension == 2 ? heat->point[1] : 0;
    if (heat->goal == DS_GOAL_POINT && ds_find_cell(d->dimension, d->vertices, d->cells,
                                                    d->cell_count, 0, heat->point[0], y) == DS_NONE)
        return ds_outside_domain(&heat->message, d->dimension, heat->point[0], y);
    if (heat->fixed_steps > heat->step_limit)
        return ds_fail(&heat->message, DS_ERR_ARGUMENT,
                       "%zu steps are more than the limit of %zu; take fewer, or raise the limit",
                       heat->fixed_steps, heat->step_limit);
    DS_TRY(ds_function_check(initial, "the initial value", false, &heat->message));
    return ds_heat_check_indicator(heat);
}

/* The two methods differ by an odd number of stages, so that their errors in a stiff mode have
 * opposite signs. The lanes that the enriched one leaves free sample the start of the step. */
static void choose_methods(ds_heat_solver *s)
{
    const size_t stages = s->heat->stages;
    s->method =
        s->heat->method == DS_METHOD_DG ? ds_tableau_radau(stages) : ds_tableau_gauss(stages);
    const ds_tableau *enriched = s->enriched_method = ds_tableau_radau(DS_LANES - 1 - stages % 2);
    const size_t count = enriched->points;
    memcpy(s->nodes, enriched->nodes, count * sizeof *s->nodes);
    _Alignas(64) double rows[DS_LANES * DS_LANES];
    (void)ds_interpolation(count, s->nodes, s->nodes, rows);
    s->tails.high[count] = 1;
    const size_t low = count - 3;
    for (size_t j = 0; j < count; j++) {
        s->tails.high[j] = -rows[j * DS_LANES + count];
        s->tails.low[j] = LOW_TAIL * (double)(2 * low + 1) * enriched->weights[j] *
                          enriched->from_legendre.rows[low * DS_LANES + j];
    }
}

/* Where u is like r^alpha, the error in L2 falls with the degree only as p^(-4 alpha), and that at
 * the vertex itself as p^(-2 alpha). So W keeps that share of V's error. */
static ds_status choose_safety(ds_heat_solver *s, double t)
{
    double exponent = 1;
    DS_TRY(ds_least_exponent(&s->fem, t, &exponent));
    const double kept = pow((s->degree + 1.0) / (s->degree + 1 + DS_SPACE_ENRICHMENT),
                            (s->heat->goal == DS_GOAL_POINT ? 2 : 4) * exponent);
    for (size_t i = 0; i < DS_SOURCES; i++) {
        const bool linear = i == DS_IN_SPACE && s->degree == 1;
        const bool singular = i == DS_IN_SPACE && exponent < 0.99;
        s->safety[i] =
            ds_max(linear ? LINEAR_SAFETY : SAFETY[i], singular ? SINGULAR_MARGIN / (1 - kept) : 0);
        s->allowed[i] = FIRST_ALLOWED[i] * s->heat->tolerance * SAFETY[i] / s->safety[i];
    }
    return DS_OK;
}

/* About how many unknowns the given mesh has. */
static double given_unknowns(const ds_domain *d, int degree)
{
    return (double)d->cell_count * (d->dimension == 1 ? degree : degree * degree / 2.0);
}

static ds_status choose_degree(ds_heat_solver *s)
{
    ds_heat *heat = s->heat;
    const ds_domain *d = &heat->pde->domain;
    s->degree = heat->tolerance < TIGHT ? DS_MAX_ELEMENT_DEGREE : USUAL_DEGREE;
    while (s->degree > 2 && given_unknowns(d, s->degree + DS_SPACE_ENRICHMENT) > AFFORDABLE)
        s->degree--;
    s->degree = heat->degree > 0 ? heat->degree : s->degree;
    const int p = s->degree < USUAL_DEGREE ? s->degree : USUAL_DEGREE;
    const double share = pow(p / (double)(p + DS_SPACE_ENRICHMENT), (double)d->dimension);
    s->unknown_limit =
        heat->unknown_limit > 0 ? heat->unknown_limit : (size_t)round(share * ENRICHED_LIMIT);
    const double given = given_unknowns(d, s->degree);
    if (given_unknowns(d, s->degree + DS_SPACE_ENRICHMENT) <= GIVEN_LIMIT ||
        given <= (double)s->unknown_limit)
        return DS_OK;
    return ds_fail(
        &heat->message, DS_ERR_ARGUMENT,
        "the given mesh has about %.0f unknowns at degree %d, and the limit is %zu; give "
        "a coarser mesh, since it is refined as needed, or raise the limit on unknowns",
        given, s->degree, s->unknown_limit);
}

static ds_status set_up(ds_heat_solver *s, ds_heat_solution *solution)
{
    ds_heat *heat = s->heat;
    const ds_pde *pde = heat->pde;
    DS_TRY(choose_degree(s));
    s->nonlinear = ds_uses_state(&pde->source);
    s->varying = ds_pde_operator_varies(pde);
    choose_methods(s);

    ds_domain fitted = {0};
    const double t = s->t0 + TYPICAL_TIME * (s->times[s->count - 1] - s->t0);
    ds_status status = heat->fixed_mesh
                           ? DS_OK
                           : ds_fit_domain(pde, t, &s->initial, s->t0, &fitted, &heat->message);
    const bool fit = fitted.dimension > 0;
    s->fem.message = &heat->message;
    if (status == DS_OK && !ds_forest_create(&solution->forest, fit ? &fitted : &pde->domain))
        status = ds_fem_out_of_memory(&s->fem);
    ds_arena_release(&fitted.arena);
    DS_TRY(status);
    DS_TRY(ds_fem_create(&s->fem, pde, &solution->forest, s->degree + DS_SPACE_ENRICHMENT,
                         &heat->message));
    return choose_safety(s, t);
}

/* How much larger the errors of the pass would have been measured with its own dual solution. */
static double misjudgement(const ds_heat_record *r)
{
    double measured = DS_TINY;
    double corrected = DS_TINY;
    for (size_t n = 0; n < r->step_count; n++) {
        const ds_heat_step *step = &r->steps[n];
        measured += step->error;
        corrected += step->error * step->dual[1] / ds_max(step->weight, DS_TINY);
    }
    return ds_max(1, corrected / measured);
}

/* Asks less of each step where a source is over its budget. Shorter steps are more steps, so the
 * error in time falls more slowly than that of each. Returns false if nothing can be gained. */
static bool tighten(ds_heat_solver *s, bool stalled)
{
    const ds_heat *heat = s->heat;
    const ds_heat_record *r = &s->record;
    const bool adjustable[DS_SOURCES] = {[DS_IN_SPACE] = !heat->fixed_mesh && !s->limited,
                                         [DS_IN_TIME] = heat->fixed_steps == 0,
                                         [DS_IN_DATA] = !s->limited};
    double stuck = 0;
    for (size_t i = 0; i < DS_SOURCES; i++)
        stuck += adjustable[i] ? 0 : r->worst[i];
    const double room = ds_clamp(1 - stuck / heat->tolerance, 0, 1);
    if (room == 0 || s->untrusted || (heat->fixed_mesh && heat->fixed_steps > 0))
        return false;
    const double mended = stalled ? AFTER_STALLING : misjudgement(r);
    for (size_t i = 0; i < DS_SOURCES; i++) {
        const double budget = BUDGET[i] * room * heat->tolerance;
        if (!adjustable[i] || r->worst[i] <= budget)
            continue;
        const double power = i == DS_IN_TIME ? 1 + 1 / (double)s->method->order : 1;
        s->allowed[i] *=
            ds_clamp(pow(AIM * budget * mended / r->worst[i], power), MOST_TIGHTENING, AIM);
    }
    return true;
}

static ds_status verdict(const ds_heat_solver *s, const ds_heat_record *r)
{
    ds_heat *heat = s->heat;
    if (r->bound <= heat->tolerance)
        return DS_OK;
    const bool space = r->worst[DS_IN_SPACE] >= r->worst[DS_IN_TIME];
    const bool data = r->worst[DS_IN_DATA] > ds_max(r->worst[DS_IN_SPACE], r->worst[DS_IN_TIME]);
    const char *cause =
        s->untrusted ? s->untrusted
        : heat->fixed_steps > 0 && !space
            ? "the fixed steps are too long; take more, or let the solver choose them"
        : heat->fixed_mesh && space
            ? "the fixed mesh is too coarse; refine it, raise the degree, or let it adapt"
        : s->limited ? "the mesh reached the limit on unknowns; raise that or the degree, or "
                       "loosen the tolerance"
        : data ? "rounding, or data too rough to integrate, set the limit; loosen the tolerance"
               : "further passes gained too little, as near rounding or a singularity; loosen the "
                 "tolerance";
    return ds_fail(&heat->message, DS_TOLERANCE_NOT_MET,
                   "the bound %.2e is above the tolerance %.2e: %s", r->bound, heat->tolerance,
                   cause);
}

/* The solution holds the best pass so far, and `last` the latest if that was worse. */
static ds_status run_passes(ds_heat_solver *s, ds_heat_solution *solution, ds_heat_record *last)
{
    for (size_t stalls = 0;;) {
        solution->passes = ++s->pass;
        ds_status status = ds_heat_forward(s);
        if (status == DS_OK)
            status = ds_heat_backward(s);
        const bool first = s->pass == 1;
        if (status != DS_OK && !first)
            return status;
        stalls += !first && s->record.bound > STALLED * solution->record.bound;
        const bool again = status == DS_OK && s->record.bound > s->heat->tolerance &&
                           s->pass < MOST_PASSES && stalls < MOST_STALLS && tighten(s, stalls > 0);
        ds_heat_record *kept =
            first || s->record.bound < solution->record.bound ? &solution->record : last;
        ds_heat_record_release(kept);
        *kept = s->record;
        s->record = (ds_heat_record){0};
        s->earlier = kept;
        if (!again)
            return status == DS_OK ? verdict(s, &solution->record) : status;
    }
}

ds_status ds_heat_solve(ds_heat *heat, double t0, ds_function initial, size_t count,
                        const double *times, ds_heat_solution **out)
{
    if (out)
        *out = NULL;
    if (!heat)
        return DS_ERR_ARGUMENT;
    if (!out)
        return ds_fail(&heat->message, DS_ERR_ARGUMENT, "`out` is NULL; pass a pointer's address");
    DS_TRY(check_times(heat, t0, count, times));
    DS_TRY(check_problem(heat, &initial));
    ds_heat_solver s = {.heat = heat, .initial = initial, .t0 = t0, .count = count, .times = times};
    s.fem.message = &heat->message;
    ds_heat_solution *solution = ds_allocate(1, sizeof *solution);
    if (!solution)
        return ds_fem_out_of_memory(&s.fem);
    solution->times = ds_duplicate(times, count, sizeof *times);
    ds_status status = solution->times ? set_up(&s, solution) : ds_fem_out_of_memory(&s.fem);
    ds_heat_record last = {0};
    if (status == DS_OK)
        status = run_passes(&s, solution, &last);
    ds_heat_clear(&s);
    ds_workspace_release(&s.memory);
    ds_heat_record_release(&last);
    ds_heat_record_release(&s.record);
    ds_release(s.fem.spots.items);
    ds_arena_release(&s.fem.arena);
    if (status == DS_OK)
        heat->message.text[0] = '\0';
    if (solution->passes > 0)
        *out = solution;
    else
        ds_heat_solution_free(solution);
    return status;
}
