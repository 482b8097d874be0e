/* The strong stability factor S = sup |z''| / |g| of the dual problem on an interval,
 *
 *     -(a z')' - (b z)' + c z = g,  that is  z'' = (-g - (a' + b) z' + (c - b') z) / a. */
#include "pde/steady.h"

#include "core/numbers.h"
#include "fem/vectors.h"

#include <string.h>

enum {
    DEGREE = 3,
    LEAST_CELLS = 256,
    MOST_CELLS = 8192,
    MOST_ITERATIONS = 200
};

/* Cells are no wider than this many times a / |b|. */
static const double PECLET = 2;
/* The iteration ends when a step raises S by less than this share. */
static const double SETTLED = 1e-5;

/* At a quadrature point. */
typedef struct {
    double weight;
    double diffusion;
    double drift;    /* a' + b */
    double reaction; /* c - b' */
    double value;    /* Of the iterate. */
} point;

typedef struct {
    ds_steady_solver *solver;
    ds_arena arena;
    ds_forest forest;
    ds_data data;
    ds_mesh mesh;
    ds_space *space;
    ds_linear system;
    point *points;
    double *vector;
    double least, coercivity;         /* a_0 and c_1 = min(c - b'/2) */
    double drift, reaction, steepest; /* The largest of two above, and of |b| / a. */
} dual;

static ds_status sample_cell(dual *d, size_t c)
{
    const ds_element *e = &d->data.fem.element;
    const ds_shape *shape = &d->space->shapes[c];
    _Alignas(64) double slopes[DS_SAMPLE_LANES];
    ds_fields f;
    double *k = f.slope[0];
    DS_TRY(ds_sample_coefficients(&d->data.fem, shape, 0, k));
    ds_fields_divergence(e, shape, &f, slopes);
    for (size_t q = 0; q < e->samples; q++, k += DS_LANES) {
        d->least = ds_min(d->least, k[DS_DIFFUSION_XX]);
        if (q >= e->points)
            continue;
        const double *slope = slopes + q * DS_LANES;
        const point p = {shape->size * e->weights[q], k[DS_DIFFUSION_XX],
                         slope[DS_DIFFUSION_XX] + k[DS_CONVECTION_X],
                         k[DS_REACTION] - slope[DS_CONVECTION_X], 0};
        d->points[c * e->points + q] = p;
        d->coercivity = ds_min(d->coercivity, p.reaction + slope[DS_CONVECTION_X] / 2);
        d->drift = ds_max(d->drift, fabs(p.drift));
        d->reaction = ds_max(d->reaction, fabs(p.reaction));
        d->steepest = ds_max(d->steepest, fabs(k[DS_CONVECTION_X]) / p.diffusion);
    }
    return DS_OK;
}

/* Halves the cells that are wider than this, and samples the coefficients. */
static ds_status sample(dual *d, double width)
{
    int *change = ds_arena_take(&d->arena, d->mesh.count, sizeof *change);
    if (!change)
        return ds_fem_out_of_memory(&d->data.fem);
    for (size_t c = 0; c < d->mesh.count; c++)
        change[c] =
            (int)ds_max(0, ceil(log2(ds_forest_shape(&d->forest, d->mesh.cells[c]).size / width)));
    DS_TRY(ds_stationary_adapt(&d->data.fem, &d->mesh, change));
    ds_space_free(d->space);
    DS_TRY(ds_space_create(&d->data.fem, &d->mesh, DEGREE, &d->space));
    d->points = ds_arena_take(&d->arena, d->mesh.count * d->data.fem.element.points, sizeof(point));
    if (!d->points)
        return ds_fem_out_of_memory(&d->data.fem);
    for (size_t c = 0; c < d->mesh.count; c++)
        DS_TRY(sample_cell(d, c));
    return DS_OK;
}

/* The load of the iterate; for the adjoint, with (c - b') v - (a' + b) v' in place of v. */
static void load_iterate(dual *d, bool adjoint)
{
    const ds_element *e = &d->data.fem.element;
    memset(d->vector, 0, d->space->unknowns * sizeof *d->vector);
    for (size_t c = 0; c < d->mesh.count; c++) {
        double local[DS_ELEMENT_FUNCTIONS] = {0};
        for (size_t q = 0; q < e->points; q++) {
            point *p = &d->points[c * e->points + q];
            p->value /= adjoint ? p->diffusion : 1;
            const double parts[2] = {p->weight * p->value * (adjoint ? p->reaction : 1),
                                     adjoint ? -e->weights[q] * p->value * p->drift : 0};
            for (size_t jet = 0; jet < 2; jet++)
                ds_add_rows(1, parts + jet, e->jets[jet] + q * e->functions, 0, e->functions,
                            local);
        }
        ds_add_local(d->space, c, 1, local, d->vector);
    }
}

/* Replaces g by z'' / scale, or applies the adjoint of that map. Writes the norm of the result. */
static ds_status apply(dual *d, bool adjoint, double scale, double *norm)
{
    const size_t points = d->data.fem.element.points;
    load_iterate(d, adjoint);
    DS_TRY(ds_linear_solve(&d->system, !adjoint, d->vector, d->vector));
    double square = 0;
    for (size_t c = 0; c < d->mesh.count; c++) {
        ds_fields z;
        ds_fields_sample(d->space, c, 1, (const double *[]){d->vector}, &z);
        for (size_t q = 0, at = 0; q < points; q++, at += DS_LANES) {
            point *p = &d->points[c * points + q];
            p->value = adjoint
                           ? z.value[at] - p->value
                           : (p->reaction * z.value[at] - p->drift * z.slope[0][at] - p->value) /
                                 p->diffusion;
            p->value /= scale;
            square += p->weight * p->value * p->value;
        }
    }
    *norm = sqrt(square);
    return DS_OK;
}

/* The norms of the iterates rise toward S, which is at least 1 / a_0. */
static ds_status compute(dual *d, double *factor)
{
    const double size = d->forest.size;
    DS_TRY(sample(d, ds_clamp(PECLET / (d->steepest + DS_TINY), size / MOST_CELLS, size)));
    ds_matrices matrices;
    ds_matrices_create(&matrices, &d->arena, d->space);
    d->vector = ds_arena_doubles(&d->arena, d->space->unknowns);
    if (d->arena.failed)
        return ds_fem_out_of_memory(&d->data.fem);
    DS_TRY(ds_assemble(d->space, 0, &matrices));
    DS_TRY(ds_linear_create(&d->system, d->space, DEGREE, matrices.whole, NULL, DS_GENERAL));
    uint64_t random = 0;
    for (size_t i = 0; i < d->mesh.count * d->data.fem.element.points; i++)
        d->points[i].value = 1 + ds_random_signed(&random);
    double before = 0;
    DS_TRY(apply(d, false, 1, factor));
    for (int i = 1; i <= MOST_ITERATIONS && (i < 4 || *factor > (1 + SETTLED) * before); i++) {
        before = *factor;
        DS_TRY(apply(d, i % 2 == 1, before, factor));
    }
    *factor = ds_max(*factor, 1 / d->least);
    return DS_OK;
}

static ds_status find(dual *d, double factors[2])
{
    const ds_steady *o = d->solver->options;
    ds_message *message = d->solver->message;
    DS_TRY(ds_stationary_start(o->pde, true, DEGREE, &d->forest, &d->data, &d->mesh, message));
    const double length = d->forest.size;
    DS_TRY(sample(d, length / LEAST_CELLS));
    /* With Dirichlet ends, Poincare's inequality bounds |z| / |g| and |z'| / |g|. */
    const double pi = acos(-1);
    const double weak = 1 / (d->least * pi * pi / (length * length) + d->coercivity);
    const double middle = sqrt(weak * (1 + ds_max(0, -d->coercivity) * weak) / d->least);
    const bool poincare = !ds_any_condition(o->pde, ds_is_natural) && weak > 0 && isfinite(weak);
    factors[0] = o->factor;
    if (o->factor_kind == DS_FACTOR_COMPUTED)
        DS_TRY(compute(d, factors));
    if (o->factor_kind == DS_FACTOR_SULI_MAYERS) {
        DS_TRY(ds_require(message, d->coercivity > 0,
                          "Suli and Mayers' factor needs c - b'/2 > 0; use the computed one"));
        factors[0] =
            (1 + hypot(d->drift, d->reaction) / ds_min(d->least, d->coercivity)) / d->least;
    }
    if (o->factor_kind == DS_FACTOR_POINCARE) {
        DS_TRY(ds_require(message, poincare,
                          "Poincare's factor needs Dirichlet ends and c - b'/2 > -a pi^2 / L^2; "
                          "use the computed one"));
        factors[0] = (1 + d->drift * middle + d->reaction * weak) / d->least;
    }
    factors[1] = poincare ? middle : length * factors[0];
    return DS_OK;
}

ds_status ds_steady_find_factors(ds_steady_solver *s)
{
    if (s->factors[0] > 0)
        return DS_OK;
    dual d = {.solver = s, .least = INFINITY, .coercivity = INFINITY};
    const ds_status status = find(&d, s->factors);
    ds_linear_release(&d.system);
    ds_space_free(d.space);
    ds_release(d.mesh.cells);
    ds_data_release(&d.data);
    ds_forest_release(&d.forest);
    ds_arena_release(&d.arena);
    return status;
}
