/* Each pass solves at the degree asked for, and at one more. Galerkin's eigenvalues lie above the
 * true ones, and the enriched one by no more than about theta^2, where theta bounds the residual of
 * its eigenfunction in energy. That needs no gap, only cells that resolve every such function: the
 * residual is orthogonal to the whole space, so it couples only with waves too short for it. */
#include "pde/eigen.h"

#include "core/numbers.h"
#include "fem/flux.h"
#include "fem/marking.h"
#include "fem/residual.h"
#include "fem/vectors.h"

#include <stdlib.h>
#include <string.h>

enum {
    DEFAULT_DEGREE = 5,
    EXTRA = 3, /* Pairs beyond those asked for, whose true eigenvalues might come before them. */
    DEFAULT_UNKNOWNS = 1000000,
    MOST_NUMBERS = 50000000, /* In all eigenvectors together, by default. */
    MOST_CHANGE = 4,
    MOST_PASSES = 100
};

/* Poincare's constant of a cell, squared, times (lambda - c) / a may be this large. */
static const double RESOLVED = 0.125;
/* Covers 1 / (1 - RESOLVED), and the coupling with distant eigenvalues. */
static const double SAFETY = 1.5;
/* Of a Rayleigh quotient, relative to its terms. */
static const double ROUNDING = 8 * DBL_EPSILON;
/* Refinement ends once it can lessen no more than this share of a bound. */
static const double WORTHWHILE = 0.3;
/* An eigenfunction gets its sign from the first value above this share of the largest. */
static const double VISIBLE = 1e-3;

typedef struct {
    double enriched; /* The eigenvalue. */
    double theta;
    double kinetic; /* The integral of a U'^2. */
    double doubt, rounding;
    double lower; /* A bound on the true eigenvalue. */
} pair;

/* One pass. */
typedef struct {
    ds_arena arena;
    ds_space *space;
    bool seen, resolved;
    ds_matrices matrices;
    ds_balance balance;
    ds_flux flux;
    size_t count; /* Of enriched pairs. */
    pair *pairs;
    double *enriched, *vectors; /* A row for each pair. */
    double *eta, *work;
    double *indicators; /* The largest for any pair. */
    int *change;
    ds_eigen_result result;
} level;

typedef struct {
    const ds_eigen *options;
    ds_message *message;
    ds_eigen_solution *solution;
    int degree;
    size_t unknown_limit;
    ds_data data;
    ds_lifts lifts;
    ds_mesh mesh;
    level level;
} solver;

static void release_level(level *l)
{
    ds_flux_release(&l->flux);
    ds_arena_release(&l->arena);
    ds_arena_release(&l->result.arena);
    ds_space_free(l->space);
    *l = (level){0};
}

static ds_status create_level(solver *s)
{
    level *l = &s->level;
    const size_t count = s->solution->count;
    DS_TRY(ds_stationary_space(&s->data, &s->mesh, s->degree + 1,
                               s->options->fixed_mesh ? 0 : s->unknown_limit / (size_t)s->degree,
                               &l->space, &l->seen));
    const ds_space *space = l->space;
    if (ds_free_unknowns(space, s->degree) < count)
        return ds_fail(
            s->message, DS_ERR_ARGUMENT,
            "the fixed mesh has only %zu eigenvalues; use more cells, or a higher degree",
            ds_free_unknowns(space, s->degree));
    l->count = ds_smaller(count + EXTRA, ds_free_unknowns(space, space->degree));
    ds_matrices_create(&l->matrices, &l->arena, space);
    ds_balance_create(&l->balance, &l->arena, space);
    l->pairs = ds_arena_take(&l->arena, l->count, sizeof *l->pairs);
    l->enriched = ds_arena_doubles(&l->arena, l->count * space->unknowns);
    l->vectors = ds_arena_doubles(&l->arena, count * space->unknowns);
    l->work = ds_arena_doubles(&l->arena, 2 * space->unknowns);
    l->eta = ds_arena_doubles(&l->arena, space->mesh.count);
    l->indicators = ds_arena_doubles(&l->arena, space->mesh.count);
    l->change = ds_arena_take(&l->arena, space->mesh.count, sizeof *l->change);
    ds_eigen_result *r = &l->result;
    r->unknowns = space->up_to[s->degree];
    r->values = ds_arena_doubles(&r->arena, l->count);
    r->bounds = ds_arena_doubles(&r->arena, count);
    r->function_bounds = ds_arena_doubles(&r->arena, count);
    r->indicators = ds_arena_doubles(&r->arena, count);
    r->snapshots = ds_arena_take(&r->arena, count, sizeof *r->snapshots);
    if (l->arena.failed || r->arena.failed)
        return ds_fem_out_of_memory(space->fem);
    DS_TRY(ds_assemble(space, 0, &l->matrices));
    return ds_flux_create(&l->flux, space, &s->lifts, NULL, space->degree, DS_SYMMETRIC);
}

static double quadratic_form(const level *l, const double *matrix, const double *x, const double *y)
{
    const size_t n = l->space->unknowns;
    double *product = l->work + n;
    memset(product, 0, n * sizeof *product);
    ds_add_product(l->space, matrix, true, 1, y, product);
    return ds_dot(x, product, n);
}

/* The Rayleigh quotient, from the balance, which does not lose digits on small cells. */
static ds_status polish(solver *s, const double *vector, double *value)
{
    ds_balance *balance = &s->level.balance;
    balance->shift = *value;
    DS_TRY(ds_balance_find(balance, &s->data, vector));
    *value -= ds_dot(balance->residual, vector, s->level.space->unknowns);
    return DS_OK;
}

/* On an interval, a cell's function of the highest degree is what the lower degree lacks. */
static ds_status measure_pair(solver *s, size_t j)
{
    level *l = &s->level;
    const ds_space *space = l->space;
    const ds_element *e = &s->data.fem.element;
    const double *vector = l->enriched + j * space->unknowns;
    const size_t top = space->functions - 1;
    pair *p = &l->pairs[j];
    DS_TRY(polish(s, vector, &p->enriched));
    DS_TRY(ds_flux_bound(&l->flux, &l->balance, l->eta));
    double resistance = 0;
    for (size_t c = 0; c < space->mesh.count; c++) {
        const ds_cell_balance *own = &l->balance.cells[c];
        const double size = space->shapes[c].size;
        const double surplus =
            j < s->solution->count ? vector[space->indices[c * space->functions + top]] : 0;
        const double energy =
            own->diffusion * e->means[1][1][top * (e->functions + 1)] / size +
            ds_max(0, own->reaction) * e->means[0][0][top * (e->functions + 1)] * size;
        l->indicators[c] =
            ds_max(l->indicators[c],
                   energy * surplus * surplus + SAFETY * l->eta[c] * l->eta[c] + own->own_doubt);
        p->theta += l->eta[c] * l->eta[c];
        p->doubt += own->own_doubt;
        resistance += size / own->diffusion;
        const double waves = -own->reaction / own->diffusion * size * size /
                             (4 * (space->degree + 1) * (space->degree + 2));
        if (j + 1 == s->solution->count && waves > RESOLVED) {
            l->change[c] = (int)ds_min(MOST_CHANGE, ceil(log2(waves / RESOLVED) / 2));
            l->resolved = false;
        }
    }
    p->theta = sqrt(p->theta);
    /* An eigenvalue of 0 has no size of its own. */
    const double spacing = 1 / (resistance * s->solution->forest.size);
    p->kinetic = fabs(quadratic_form(l, l->matrices.diffusion, vector, vector));
    p->rounding = ROUNDING *
                  (p->kinetic + fabs(p->enriched - p->kinetic) + fabs(p->enriched) + spacing) *
                  (1 + sqrt((double)space->mesh.count) / 16);
    return DS_OK;
}

/* Eigenvalues nearer to each other than their errors share them, and may change places. */
static void find_lower_bounds(level *l)
{
    for (size_t j = 0; j < l->count; j++) {
        const pair *p = &l->pairs[j];
        const double own = p->theta * p->theta;
        double drop = own;
        for (const pair *q = l->pairs; q < l->pairs + l->count; q++)
            if (q != p)
                drop +=
                    q->theta * q->theta * own / (fabs(q->enriched - p->enriched) + own + DS_TINY);
        l->work[j] = p->enriched - (SAFETY * drop + p->doubt + p->rounding);
    }
    qsort(l->work, l->count, sizeof *l->work, ds_rising);
    for (size_t j = 0; j < l->count; j++)
        l->pairs[j].lower = l->work[j];
}

/* The part of the enriched function along another eigenfunction phi is at most
 * theta |phi'|_a / |lambda - Lambda|. The nearest ones have the largest such factor. */
static double bound_function(const level *l, size_t j)
{
    const size_t n = l->space->unknowns;
    const pair *p = &l->pairs[j];
    const double *vector = l->vectors + j * n;
    const double *enriched = l->enriched + j * n;
    if (j + 1 == l->count)
        return INFINITY;
    const double sign = copysign(1, quadratic_form(l, l->matrices.mass, vector, enriched));
    for (size_t i = 0; i < n; i++)
        l->work[i] = vector[i] - sign * enriched[i];
    const double gap =
        ds_min(p[1].lower - p->enriched, j > 0 ? p->enriched - p[-1].enriched : (double)INFINITY);
    const double kinetic =
        ds_max(p[1].kinetic, j > 0 ? ds_max(p->kinetic, p[-1].kinetic) : p->kinetic);
    const double rest = SAFETY * (p->theta * sqrt(kinetic) + p->doubt + p->rounding) / gap;
    const double bound = sqrt(fabs(quadratic_form(l, l->matrices.mass, l->work, l->work))) + rest;
    return gap > 0 ? ds_min(bound, sqrt(2)) : sqrt(2);
}

static void orient(const ds_space *space, double *vector)
{
    const size_t places = space->mesh.count * space->functions;
    const double least = VISIBLE * ds_length(vector, space->unknowns) / sqrt((double)places);
    double lead = 0;
    for (size_t c = 0; c < space->mesh.count && fabs(lead) < least; c++) {
        ds_fields f;
        ds_fields_sample(space, c, 1, (const double *[]){vector}, &f);
        for (size_t q = 0; q < space->fem->element.points && fabs(lead) < least; q++)
            lead = f.value[q * DS_LANES];
    }
    for (size_t i = 0; lead < 0 && i < space->unknowns; i++)
        vector[i] = -vector[i];
}

/* The snapshot, and theta^2 = the sum of (C_p h |R|)^2 / a for R = Lambda U + (a U')' - c U. */
static ds_status keep_function(solver *s, size_t j, double *lanes, ds_residual *residuals)
{
    level *l = &s->level;
    ds_eigen_result *r = &l->result;
    const ds_space *space = l->space;
    double *vector = l->vectors + j * space->unknowns;
    orient(space, vector);
    for (size_t i = 0; i < space->unknowns; i++) {
        lanes[i * DS_LANES] = vector[i];
        lanes[i * DS_LANES + 1] = -r->values[j] * vector[i];
    }
    if (!ds_snapshot_take(&r->snapshots[j], &r->arena, space, s->degree, lanes))
        return ds_fem_out_of_memory(space->fem);
    DS_TRY(ds_find_residuals(space, s->degree, 0, lanes, residuals));
    double square = 0;
    for (size_t c = 0; c < space->mesh.count; c++)
        square += space->shapes[c].size * space->shapes[c].size * residuals[c].square /
                  l->matrices.least_diffusion[c];
    r->indicators[j] = ds_interpolation_constant(s->degree) * sqrt(square);
    return DS_OK;
}

static ds_status solve_level(solver *s)
{
    level *l = &s->level;
    ds_eigen_result *r = &l->result;
    const ds_space *space = l->space;
    const size_t count = s->solution->count;
    double *lanes = ds_arena_lanes(&l->arena, space->unknowns);
    ds_residual *residuals = ds_arena_take(&l->arena, space->mesh.count, sizeof *residuals);
    if (l->arena.failed ||
        !ds_find_eigenpairs(space, &l->matrices, space->degree, l->count, r->values, l->enriched))
        return ds_fem_out_of_memory(space->fem);
    l->resolved = true;
    for (size_t j = 0; j < l->count; j++) {
        l->pairs[j].enriched = r->values[j];
        DS_TRY(measure_pair(s, j));
    }
    find_lower_bounds(l);
    if (!ds_find_eigenpairs(space, &l->matrices, s->degree, count, r->values, l->vectors))
        return ds_fem_out_of_memory(space->fem);
    for (size_t j = 0; j < count; j++)
        DS_TRY(polish(s, l->vectors + j * space->unknowns, &r->values[j]));
    if (!ds_all_finite(r->values, count))
        return ds_fail(s->message, DS_ERR_NOT_FINITE, "the eigenvalues overflow; scale a, c or x");
    qsort(r->values, count, sizeof *r->values, ds_rising);
    for (size_t j = 0; j < count; j++) {
        const pair *p = &l->pairs[j];
        const double bound =
            ds_max(r->values[j] - p->lower, p->enriched - r->values[j] + p->doubt) + p->rounding;
        const bool trusted = l->seen && l->resolved && !isnan(bound);
        r->bounds[j] = trusted ? bound : (double)INFINITY;
        r->function_bounds[j] = trusted ? bound_function(l, j) : (double)INFINITY;
        DS_TRY(keep_function(s, j, lanes, residuals));
    }
    return DS_OK;
}

/* Writes the share of the indicators that may remain. Returns why none need go, or NULL. */
static const char *choose_factor(const solver *s, double *factor)
{
    const level *l = &s->level;
    const double aim = DS_AIM * s->options->tolerance;
    *factor = INFINITY;
    for (size_t j = 0; j < s->solution->count; j++) {
        const double lasting = 2 * l->pairs[j].rounding;
        const double rest = l->result.bounds[j] - lasting;
        if (l->result.bounds[j] > s->options->tolerance && rest > WORTHWHILE * lasting)
            *factor = ds_min(*factor, ds_max(aim - lasting, WORTHWHILE * lasting / 2) / rest);
    }
    if (s->options->fixed_mesh)
        return DS_AT_FIXED_MESH;
    if (s->solution->passes == MOST_PASSES)
        return DS_AT_PASS_LIMIT;
    return isinf(*factor) ? DS_AT_ROUNDING : NULL;
}

static ds_status refine(solver *s, const char **obstacle)
{
    level *l = &s->level;
    const size_t cells = s->mesh.count;
    double factor = 0;
    if ((*obstacle = choose_factor(s, &factor)))
        return DS_OK;
    if (l->resolved) {
        ds_marking marking = {.rate = 2 * s->degree, .most = MOST_CHANGE};
        for (size_t c = 0; c < cells; c++)
            marking.target += l->indicators[c];
        marking.target *= ds_clamp(factor, exp2(-marking.rate * (MOST_CHANGE - 1)), DS_AIM);
        (void)ds_equidistribute(cells, l->indicators, marking, l->change);
    }
    double unknowns = 0;
    for (size_t c = 0; c < cells; c++)
        unknowns += ldexp(s->degree, l->change[c]);
    if (unknowns > (double)s->unknown_limit) {
        *obstacle = DS_AT_UNKNOWN_LIMIT;
        return DS_OK;
    }
    DS_TRY(ds_stationary_adapt(&s->data.fem, &s->mesh, l->change));
    *obstacle = s->mesh.count == cells ? DS_AT_SMALLEST_CELLS : NULL;
    return DS_OK;
}

/* There are to be about two unknowns for each half wave. */
static ds_status start(solver *s)
{
    const ds_eigen *o = s->options;
    DS_TRY(ds_stationary_start(o->pde, !o->fixed_mesh, s->degree + 1, &s->solution->forest,
                               &s->data, &s->mesh, s->message));
    int *change = ds_arena_take(&s->data.fem.arena, s->mesh.count, sizeof *change);
    if (!ds_lifts_create(&s->lifts, &s->data.fem.arena, &s->data.cell) || !change)
        return ds_fem_out_of_memory(&s->data.fem);
    const double wanted = 2 * (double)(s->solution->count + 1) / s->degree / (double)s->mesh.count;
    for (size_t c = 0; !o->fixed_mesh && c < s->mesh.count; c++)
        change[c] = (int)ds_max(0, ceil(log2(wanted)));
    return ds_stationary_adapt(&s->data.fem, &s->mesh, change);
}

static ds_status run(solver *s)
{
    const ds_eigen *o = s->options;
    ds_eigen_solution *out = s->solution;
    DS_TRY(start(s));
    for (double first = 0;;) {
        release_level(&s->level);
        DS_TRY(create_level(s));
        DS_TRY(solve_level(s));
        ds_arena_release(&out->result.arena);
        out->result = s->level.result;
        s->level.result.arena = (ds_arena){0};
        double bound = 0;
        for (size_t j = 0; j < out->count; j++)
            bound = ds_max(bound, out->result.bounds[j]);
        first = out->passes++ == 0 || isinf(first) ? bound : first;
        DS_TRY(ds_report_pass(o->progress, o->user, out->passes, out->result.unknowns,
                              (double[]){first, bound, o->tolerance}, s->message));
        const char *obstacle = NULL;
        if (bound > o->tolerance)
            DS_TRY(refine(s, &obstacle));
        if (bound <= o->tolerance || obstacle)
            return ds_verdict_on(bound, o->tolerance, obstacle,
                                 isinf(bound) ? ", and the cells do not resolve every wave" : "",
                                 s->message);
    }
}

static bool has_value(const ds_condition *condition)
{
    return !ds_is_zero(&condition->value);
}

ds_status ds_eigen_solve(ds_eigen *eigen, size_t count, ds_eigen_solution **out)
{
    if (out)
        *out = NULL;
    DS_TRY(ds_require(eigen ? &eigen->message : NULL, out, "the result's address is NULL"));
    const ds_pde *pde = eigen->pde;
    ds_message *message = &eigen->message;
    DS_TRY(
        ds_require(message, pde->domain.dimension == 1, "eigenvalues need an interval; set one"));
    DS_TRY(ds_require(message, count >= 1 && count <= DS_MAX_EIGENVALUES,
                      "the number of eigenvalues must be from 1 to 1000"));
    DS_TRY(
        ds_require(message,
                   ds_is_zero(&pde->coefficients[DS_CONVECTION_X]) && ds_is_zero(&pde->source) &&
                       !ds_any_condition(pde, has_value),
                   "an eigenvalue problem has no convection and no source, and the values of its "
                   "boundary conditions are 0"));
    solver s = {.options = eigen,
                .message = message,
                .solution = ds_allocate(1, sizeof *s.solution),
                .degree = eigen->degree > 0 ? eigen->degree : DEFAULT_DEGREE,
                .unknown_limit =
                    eigen->unknown_limit > 0
                        ? eigen->unknown_limit
                        : ds_smaller(DEFAULT_UNKNOWNS, MOST_NUMBERS / (count + EXTRA))};
    if (!s.solution)
        return ds_fem_out_of_memory(&(ds_fem){.message = message});
    s.solution->count = count;
    const ds_status status = run(&s);
    release_level(&s.level);
    ds_data_release(&s.data);
    ds_release(s.mesh.cells);
    if (s.solution->passes > 0 && status != DS_ERR_ARGUMENT)
        *out = s.solution;
    else
        ds_eigen_solution_free(s.solution);
    return status;
}
