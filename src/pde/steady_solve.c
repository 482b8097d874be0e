/* The loop of solving, estimating and refining. */
#include "pde/steady.h"

#include "core/numbers.h"
#include "fem/vectors.h"

#include <string.h>

enum {
    INTERVAL_DEGREE = 5,
    PLANE_DEGREE = 4,
    INTERVAL_UNKNOWNS = 1000000,
    PLANE_UNKNOWNS = 400000,
    MOST_SHARPENINGS = 4,   /* Passes beyond the tolerance, */
    CHEAP_UNKNOWNS = 10000, /* on meshes below this size. */
    MOST_RETRIES = 3        /* Of Newton's method, each on a mesh of half the width. */
};

/* The maximum is refined as a sum of this power. */
static const double LARGEST_EXPONENT = 8;
/* A bound is sharpened if it is this many times the estimate, and above this share of U. */
static const double BLUNT = 6;
static const double EXACT = 1e-11;
/* A solution is smooth on the mesh if its remainder is below this share of the difference. */
static const double SMOOTH = 0.3;
/* The highest degree has about this many times the unknowns of the first. */
static const double DEGREE_GROWTH = 2.25;
/* Below this share of the solution, a bound that has stopped falling consists of rounding. */
static const double NEAR_ROUNDING = 1e-9;
static const double STALLED = 0.9;
/* It has stopped if the unknowns have grown by this much since it last fell. */
static const double IDLE_GROWTH = 2;

static bool holds_level(const ds_condition *condition)
{
    return condition->dirichlet || !ds_is_zero(&condition->alpha);
}

static ds_status check(ds_steady *steady)
{
    const ds_pde *pde = steady->pde;
    ds_message *message = &steady->message;
    const bool plane = pde->domain.dimension == 2;
    DS_TRY(ds_require(message, pde->domain.dimension > 0, "the equation has no domain; set one"));
    DS_TRY(ds_require(message,
                      ds_any_condition(pde, holds_level) || ds_uses_state(&pde->source) ||
                          !ds_is_zero(&pde->coefficients[DS_REACTION]),
                      "the problem is singular: with Neumann conditions on the whole boundary and "
                      "c = 0, any constant can be added to a solution; give a Dirichlet or Robin "
                      "condition, or a reaction"));
    DS_TRY(ds_require(message, !plane || steady->norm != DS_NORM_SLOPE,
                      "the norm of the slope is for intervals; use the energy norm"));
    DS_TRY(ds_require(message, !plane || steady->refinement != DS_REFINE_EQUIDISTRIBUTION,
                      "equidistribution is for intervals; use bisection"));
    return ds_require(message, !steady->multigrid || (plane && steady->degree <= 1),
                      "multigrid is for linear elements in the plane; use the direct solver");
}

static void choose(ds_steady_solver *s)
{
    const ds_steady *o = s->options;
    const bool plane = o->pde->domain.dimension == 2;
    s->degree = o->degree > 0  ? o->degree
                : o->multigrid ? 1
                : plane        ? PLANE_DEGREE
                               : INTERVAL_DEGREE;
    s->unknown_limit = o->unknown_limit > 0 ? o->unknown_limit
                       : plane              ? PLANE_UNKNOWNS
                                            : INTERVAL_UNKNOWNS;

    s->order = s->degree + (o->norm == DS_NORM_L2 || o->norm == DS_NORM_MAX);
    s->exponent = o->norm == DS_NORM_MAX     ? LARGEST_EXPONENT
                  : o->norm == DS_NORM_SLOPE ? ds_min(o->exponent, LARGEST_EXPONENT)
                                             : 2;
}

static void forget_previous(ds_steady_solver *s)
{
    ds_space_free(s->previous);
    ds_release(s->previous_vectors);
    s->previous = NULL;
    s->previous_vectors = NULL;
}

static ds_status pass_on(ds_steady_solver *s)
{
    ds_steady_level *l = &s->level;
    const size_t n = l->space->unknowns;
    forget_previous(s);
    if (!(s->previous_vectors = ds_allocate(2 * n, sizeof(double))))
        return ds_fem_out_of_memory(&s->data.fem);
    memcpy(s->previous_vectors, l->state, n * sizeof(double));
    memcpy(s->previous_vectors + n, l->vectors[DS_RESULT], n * sizeof(double));
    s->previous = l->space;
    l->space = NULL;
    return DS_OK;
}

/* A mesh that is too coarse may have no solution near the true one. */
static ds_status solve_on_mesh(ds_steady_solver *s)
{
    for (int retry = 0;; retry++) {
        ds_steady_level_release(&s->level);
        DS_TRY(ds_steady_level_create(s));
        const ds_status status = ds_steady_find_solution(s);
        const size_t dimension = s->data.fem.element.dimension;
        if (status != DS_ERR_NO_CONVERGENCE || s->options->fixed_mesh || retry == MOST_RETRIES ||
            s->level.space->unknowns << dimension > ds_smaller(s->unknown_limit, CHEAP_UNKNOWNS))
            return status;
        int *change = ds_arena_take(&s->level.arena, s->mesh.count, sizeof *change);
        if (!change)
            return ds_fem_out_of_memory(&s->data.fem);
        for (size_t c = 0; c < s->mesh.count; c++)
            change[c] = 2;
        forget_previous(s);
        DS_TRY(ds_stationary_adapt(&s->data.fem, &s->mesh, change));
    }
}

static ds_status record(ds_steady_solver *s)
{
    const ds_steady_level *l = &s->level;
    ds_steady_solution *out = s->solution;
    ds_arena arena = {0};
    ds_snapshot snapshot;
    double *lanes = ds_lanes_of(l->vectors[DS_RESULT], l->base.unknowns);
    const bool taken = lanes && ds_snapshot_take(&snapshot, &arena, l->space, s->degree, lanes);
    ds_release(lanes);
    ds_arena_release(taken ? &out->arena : &arena);
    if (!taken)
        return ds_fem_out_of_memory(&s->data.fem);
    out->arena = arena;
    out->snapshot = snapshot;
    for (size_t i = 0; i < DS_STEADY_SERIES; i++)
        out->series[i][out->passes] = l->figures[i];
    out->passes++;
    return DS_OK;
}

static ds_status report_progress(const ds_steady_solver *s)
{
    const ds_steady *o = s->options;
    const double *bounds = s->solution->series[DS_STEADY_BOUND];
    const size_t passes = s->solution->passes;
    return ds_report_pass(o->progress, o->user, passes, s->level.base.unknowns,
                          (double[]){bounds[0], bounds[passes - 1], o->tolerance}, s->message);
}

static bool has_stalled(const ds_steady_solver *s)
{
    const double *bounds = s->solution->series[DS_STEADY_BOUND];
    const double *unknowns = s->solution->series[DS_STEADY_UNKNOWNS];
    const size_t last = s->solution->passes - 1;
    if (!(bounds[last] < NEAR_ROUNDING * s->level.norms[s->options->norm][DS_RESULT]))
        return false;
    for (size_t pass = 0; pass < last; pass++)
        if (IDLE_GROWTH * unknowns[pass] <= unknowns[last] && STALLED * bounds[pass] < bounds[last])
            return true;
    return false;
}

static const char *obstacle_of(const ds_steady_solver *s)
{
    const ds_steady_level *l = &s->level;
    if (l->discontinuous && s->options->norm == DS_NORM_ENERGY)
        return "the Dirichlet data jump at a vertex, so the solution has no finite energy";
    if (!l->seen && s->options->fixed_mesh)
        return "a coefficient has a feature too narrow for the fixed mesh";
    if (has_stalled(s))
        return DS_AT_ROUNDING;
    return s->solution->passes == DS_MOST_PASSES ? DS_AT_PASS_LIMIT : NULL;
}

static ds_status verdict(const ds_steady_solver *s, const char *obstacle)
{
    const double bound = s->level.figures[DS_STEADY_BOUND];
    const char *remark = "";
    if (s->level.resonant)
        remark = "; the problem may be nearly singular, by resonance or a flow that traps u";
    else if (s->level.discontinuous && isfinite(bound))
        remark = "; the Dirichlet data jump at a vertex";
    return ds_verdict_on(bound, s->options->tolerance, obstacle, remark, s->message);
}

/* A bound far above the estimate comes from data that the mesh does not resolve. */
static bool is_blunt(const ds_steady_solver *s)
{
    const double *figures = s->level.figures;
    return figures[DS_STEADY_BOUND] > BLUNT * figures[DS_STEADY_ESTIMATE] &&
           figures[DS_STEADY_BOUND] > EXACT * s->level.norms[s->options->norm][DS_RESULT] &&
           figures[DS_STEADY_UNKNOWNS] < CHEAP_UNKNOWNS;
}

/* Whether the highest degree would gain much, on a solution that the mesh is far from meeting. */
static bool wants_higher_degree(const ds_steady_solver *s)
{
    const ds_steady *o = s->options;
    const ds_steady_level *l = &s->level;
    const double unknowns = l->figures[DS_STEADY_UNKNOWNS];
    if (o->degree > 0 || s->degree != PLANE_DEGREE || o->fixed_mesh ||
        o->refinement != DS_REFINE_AUTO || ds_uses_state(&o->pde->source) ||
        unknowns * DEGREE_GROWTH > (double)s->unknown_limit)
        return false;
    double remainder = 0;
    for (size_t c = 0; c < s->mesh.count; c++)
        remainder = hypot(remainder, l->errors[c].remainder);
    const double growth = pow(l->figures[DS_STEADY_BOUND] / o->tolerance, 2 / s->order);
    return remainder < SMOOTH * l->norms[DS_NORM_ENERGY][DS_DIFFERENCE] && isfinite(growth) &&
           growth > DEGREE_GROWTH && growth * unknowns > CHEAP_UNKNOWNS;
}

static ds_status raise_degree(ds_steady_solver *s)
{
    ds_steady_level_release(&s->level);
    forget_previous(s);
    s->order += DS_MAX_ELEMENT_DEGREE - s->degree;
    s->degree = DS_MAX_ELEMENT_DEGREE;
    return ds_steady_renew_data(s);
}

static ds_status run(ds_steady_solver *s)
{
    const ds_steady *o = s->options;
    const bool textbook = o->refinement != DS_REFINE_AUTO;
    const bool by_indicator = textbook && o->pde->domain.dimension == 1;
    const double *figures = s->level.figures;
    for (int sharpenings = textbook ? 0 : MOST_SHARPENINGS;;) {
        DS_TRY(solve_on_mesh(s));
        DS_TRY(ds_steady_estimate(s));
        if (textbook)
            DS_TRY(ds_steady_textbook(s));
        DS_TRY(record(s));
        DS_TRY(report_progress(s));
        if (figures[by_indicator ? DS_STEADY_INDICATOR : DS_STEADY_BOUND] <= o->tolerance &&
            !ds_steady_is_wasteful(s) && !(is_blunt(s) && sharpenings-- > 0))
            return verdict(s, "the textbook indicator meets it, but is too small");
        const char *obstacle = obstacle_of(s);
        if (!obstacle && wants_higher_degree(s)) {
            DS_TRY(raise_degree(s));
            continue;
        }
        if (!obstacle)
            DS_TRY(textbook && !o->fixed_mesh ? ds_steady_refine_by_textbook(s, &obstacle)
                                              : ds_steady_refine(s, &obstacle));
        if (obstacle)
            return verdict(s, obstacle);
        if (o->refinement != DS_REFINE_EQUIDISTRIBUTION)
            DS_TRY(pass_on(s));
    }
}

ds_status ds_steady_solve(ds_steady *steady, ds_steady_solution **out)
{
    if (out)
        *out = NULL;
    DS_TRY(ds_require(steady ? &steady->message : NULL, out, "the result's address is NULL"));
    DS_TRY(check(steady));
    ds_steady_solver s = {.options = steady,
                          .message = &steady->message,
                          .solution = ds_allocate(1, sizeof *s.solution)};
    if (!s.solution)
        return ds_fem_out_of_memory(&(ds_fem){.message = s.message});
    s.solution->norm = steady->norm;
    choose(&s);
    ds_status status = ds_stationary_start(steady->pde, !steady->fixed_mesh, s.degree + 1,
                                           &s.solution->forest, &s.data, &s.mesh, s.message);
    if (status == DS_OK && !ds_lifts_create(&s.lifts, &s.data.fem.arena, &s.data.cell))
        status = ds_fem_out_of_memory(&s.data.fem);
    if (status == DS_OK)
        status = run(&s);
    ds_steady_level_release(&s.level);
    forget_previous(&s);
    ds_data_release(&s.data);
    ds_release(s.mesh.cells);
    if (s.solution->passes > 0 && status != DS_ERR_ARGUMENT)
        *out = s.solution;
    else
        ds_steady_solution_free(s.solution);
    return status;
}
