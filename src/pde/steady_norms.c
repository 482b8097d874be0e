/* The norms of the vectors of a pass, and how far its Dirichlet values are from the data. */
#include "pde/steady.h"

#include "core/numbers.h"
#include "fem/sampling.h"
#include "fem/vectors.h"

#include <string.h>

enum {
    PEAK_DENSITY = 3,
    MOST_ACROSS = PEAK_DENSITY * DS_ELEMENT_DEGREE + 1,
    MISFIT_POINTS = 33, /* Evenly spaced, on each piece of a side. */
    PIECES_PER_SIDE_PIECE = 2
};

/* A misfit below this share of the solution is rounding. */
static const double NOISE = 1e-14;
/* At a vertex, one above this share is a jump. */
static const double JUMP = 1e-9;

/* The L^q norm of the slope in one lane, on an interval. */
static double slope_norm(const ds_element *e, double size, const double *slopes, double q)
{
    double most = 0;
    for (size_t i = 0; i < e->samples; i++)
        most = ds_max(most, fabs(slopes[i * DS_LANES]));
    double sum = 0;
    for (size_t i = 0; most > 0 && i < e->points; i++)
        sum += e->weights[i] * pow(fabs(slopes[i * DS_LANES]) / most, q);
    return isinf(q) ? most : most * pow(size * sum, 1 / q);
}

static double chebyshev_point(size_t index, size_t count)
{
    return (1 - cos(acos(-1) * (double)index / (double)(count - 1))) / 2;
}

/* One jet of the basis on a grid that has PEAK_DENSITY times the degree of Chebyshev's intervals
 * along each axis. Between its points a polynomial rises little. */
static const double *tabulate_grid(ds_steady_level *l, size_t jet, size_t *count)
{
    const ds_space *space = l->space;
    const size_t dimension = space->fem->element.dimension;
    const size_t across = PEAK_DENSITY * (size_t)space->degree + 1;
    *count = dimension == 2 ? across * across : across;
    double *table = ds_arena_doubles(&l->arena, *count * space->functions);
    for (size_t q = 0; table && q < *count; q++) {
        const double y = chebyshev_point(q / across, across);
        const double x = chebyshev_point(q % across, across) * (1 - y);
        double jets[DS_ELEMENT_FUNCTIONS][DS_JET];
        ds_basis(dimension, space->degree, (double[]){x, y}, jets);
        for (size_t i = 0; i < space->functions; i++)
            table[i * *count + q] = jets[i][jet];
    }
    return table;
}

/* The maximum of the difference on the grid, or on an interval its L^q mean by the trapezoidal
 * rule, which sees the peaks at the ends. */
static double size_of_difference(const ds_steady_level *l, size_t c, const double *table,
                                 size_t count, double exponent)
{
    const ds_space *space = l->space;
    double local[DS_ELEMENT_FUNCTIONS];
    double values[MOST_ACROSS * MOST_ACROSS];
    for (size_t i = 0, at = c * space->functions; i < space->functions; i++, at++)
        local[i] = space->signs[at] * l->vectors[DS_DIFFERENCE][space->indices[at]];
    memset(values, 0, count * sizeof *values);
    ds_add_rows(space->functions, local, table, count, count, values);
    double peak = 0;
    for (size_t q = 0; q < count; q++)
        peak = ds_max(peak, fabs(values[q]));
    if (isinf(exponent) || peak == 0)
        return peak;
    double mean = 0;
    for (size_t q = 1; q < count; q++)
        mean +=
            (chebyshev_point(q, count) - chebyshev_point(q - 1, count)) *
            (pow(fabs(values[q]) / peak, exponent) + pow(fabs(values[q - 1]) / peak, exponent)) / 2;
    return peak * pow(mean, 1 / exponent);
}

/* Writes the squares of the L2 and energy norms, and the other norms themselves. */
static ds_status measure_cell(ds_steady_solver *s, size_t c, double (*norms)[DS_LANES])
{
    ds_steady_level *l = &s->level;
    const ds_element *e = &s->data.fem.element;
    const ds_shape *shape = &l->space->shapes[c];
    _Alignas(64) double coefficients[DS_SAMPLE_LANES];
    ds_fields f;
    DS_TRY(ds_sample_coefficients(&s->data.fem, shape, 0, coefficients));
    ds_fields_sample(l->space, c, DS_MEASURED, (const double *const *)l->vectors, &f);
    double sums[DS_NORMS][DS_LANES] = {{0}};
    double most[2] = {0};
    for (size_t q = 0; q < e->samples; q++) {
        const double *k = coefficients + q * DS_LANES;
        const double weight = shape->size * e->weights[q];
        const double reaction = ds_max(0, k[DS_REACTION]);
        for (size_t i = 0, at = q * DS_LANES; i < DS_LANES; i++, at++) {
            const double g[2] = {f.slope[0][at], f.slope[1][at]};
            const double square = f.value[at] * f.value[at];
            sums[DS_NORM_L2][i] += weight * square;
            sums[DS_NORM_ENERGY][i] += weight * (g[0] * ds_diffuse(k, g, 0) +
                                                 g[1] * ds_diffuse(k, g, 1) + reaction * square);
            sums[DS_NORM_MAX][i] = ds_max(sums[DS_NORM_MAX][i], fabs(f.value[at]));
        }
        most[0] = ds_max(most[0], k[DS_DIFFUSION_XX] + k[DS_DIFFUSION_YY] - ds_least_diffusion(k));
        most[1] += weight * reaction;
    }
    for (size_t i = 0; s->options->norm == DS_NORM_SLOPE && i < DS_MEASURED; i++)
        sums[DS_NORM_SLOPE][i] = slope_norm(e, shape->size, f.slope[0] + i, s->options->exponent);
    const double diameter = ds_shape_diameter(shape);
    l->errors[c].stiffness = most[0] * diameter * diameter / (4 * shape->size) + most[1];
    memcpy(norms, sums, sizeof sums);
    return DS_OK;
}

static ds_status add_robin_energy(ds_steady_solver *s, const ds_facet *f)
{
    ds_steady_level *l = &s->level;
    const ds_element *line = &s->data.fem.line;
    const ds_sampling what = {&f->condition->alpha, "Robin's alpha", &(double){0}, true};
    const size_t points = f->count == 1 ? 1 : line->points;
    _Alignas(64) double alpha[DS_SAMPLE_LANES];
    DS_TRY(ds_sample_shape(&s->data.fem, line, &f->shape, points, &what, NULL, alpha));
    for (size_t i = 0; i < DS_MEASURED; i++) {
        double values[DS_ELEMENT_SAMPLES];
        ds_facet_values(l->space, f, l->vectors[i], values);
        for (size_t q = 0; q < points; q++)
            l->norms[DS_NORM_ENERGY][i] += (points == 1 ? 1 : f->shape.size * line->weights[q]) *
                                           ds_max(0, alpha[q * DS_LANES]) * values[q] * values[q];
    }
    return DS_OK;
}

ds_status ds_steady_measure(ds_steady_solver *s)
{
    ds_steady_level *l = &s->level;
    const ds_space *space = l->space;
    size_t points = 0;
    const bool slope = s->options->norm == DS_NORM_SLOPE;
    const double q = slope ? s->options->exponent : (double)INFINITY;
    const double *grid =
        slope || s->options->norm == DS_NORM_MAX ? tabulate_grid(l, slope, &points) : NULL;
    if (l->arena.failed)
        return ds_fem_out_of_memory(space->fem);
    for (size_t c = 0; c < space->mesh.count; c++) {
        double norms[DS_NORMS][DS_LANES];
        DS_TRY(measure_cell(s, c, norms));
        if (grid)
            norms[s->options->norm][DS_DIFFERENCE] =
                size_of_difference(l, c, grid, points, q) *
                (slope ? pow(space->shapes[c].size, 1 / q - 1) : 1);
        for (size_t i = 0; i < DS_MEASURED; i++) {
            l->norms[DS_NORM_L2][i] += norms[DS_NORM_L2][i];
            l->norms[DS_NORM_ENERGY][i] += norms[DS_NORM_ENERGY][i];
            l->norms[DS_NORM_MAX][i] = ds_max(l->norms[DS_NORM_MAX][i], norms[DS_NORM_MAX][i]);
            l->norms[DS_NORM_SLOPE][i] = ds_combine(l->norms[DS_NORM_SLOPE][i],
                                                    norms[DS_NORM_SLOPE][i], s->options->exponent);
        }
        for (size_t norm = 0; norm < DS_NORMS; norm++) {
            const double value = norms[norm][DS_DIFFERENCE];
            l->errors[c].difference[norm] = norm <= DS_NORM_ENERGY ? sqrt(value) : value;
        }
        l->errors[c].dual_difference = sqrt(norms[DS_NORM_ENERGY][DS_DUAL_DIFFERENCE]);
    }
    for (size_t i = 0; i < space->facet_count; i++)
        if (!ds_is_zero(&space->facets[i].condition->alpha))
            DS_TRY(add_robin_energy(s, &space->facets[i]));
    for (size_t i = 0; i < DS_MEASURED; i++)
        for (size_t norm = 0; norm <= DS_NORM_ENERGY; norm++)
            l->norms[norm][i] = sqrt(l->norms[norm][i]);
    return DS_OK;
}

/* Of m = g - the state along a side, whose length counts as 1. */
typedef struct {
    double mean;   /* Of |m|. */
    double square; /* The mean of (|m| + |m'|)^2. */
    double at_ends;
} misfit;

static ds_status add_piece(ds_steady_solver *s, const ds_facet *f, size_t piece, size_t pieces,
                           misfit *m)
{
    const ds_space *space = s->level.space;
    const double spacing = 1 / (double)(pieces * (MISFIT_POINTS - 1));
    const double noise = NOISE * s->level.norms[DS_NORM_MAX][DS_RESULT];
    double in[3][MISFIT_POINTS] = {{0}};
    double values[MISFIT_POINTS];
    for (size_t i = 0; i < 2 * (size_t)MISFIT_POINTS; i++) {
        const size_t point = piece * (MISFIT_POINTS - 1) + i / 2;
        const double along = (double)point / (double)(pieces * (MISFIT_POINTS - 1));
        in[i % 2][i / 2] = along == 1 ? f->shape.corner[1][i % 2]
                                      : ds_shape_place(&f->shape, (double[]){along, 0}, i % 2);
    }
    DS_TRY(ds_function_evaluate(&f->condition->value, "the boundary value",
                                (ds_points){MISFIT_POINTS, in[0], in[1], in[2], NULL}, values,
                                s->message));
    for (size_t i = 0; i < MISFIT_POINTS; i++) {
        double jets[DS_ELEMENT_DEGREE + 1][DS_JET];
        ds_basis(1, space->degree,
                 (double[]){(double)(piece * (MISFIT_POINTS - 1) + i) * spacing, 0}, jets);
        for (size_t j = 0; j < f->count; j++) {
            const size_t at = f->cell * space->functions + f->local[j];
            values[i] -= space->signs[at] * s->level.state[space->indices[at]] * jets[j][0];
        }
        values[i] = copysign(ds_max(0, fabs(values[i]) - noise), values[i]);

        const double size = i > 0 ? fabs(values[i]) + fabs(values[i] - values[i - 1]) / spacing : 0;
        m->mean += spacing * fabs(values[i]);
        m->square += spacing * size * size;
    }
    m->at_ends += (piece == 0 ? fabs(values[0]) : 0) +
                  (piece + 1 == pieces ? fabs(values[MISFIT_POINTS - 1]) : 0);
    return DS_OK;
}

/* The misfit, continued linearly to 0 at the opposite corner, has a gradient of at most |m| + |m'|
 * times that of the steepest hat function. */
ds_status ds_steady_measure_boundary(ds_steady_solver *s, const double *reactions)
{
    ds_steady_level *l = &s->level;
    const ds_space *space = l->space;
    for (const ds_facet *f = space->facets; f < space->facets + space->facet_count; f++) {
        if (!f->condition->dirichlet || f->count == 1)
            continue;
        const double length = f->shape.size / (PIECES_PER_SIDE_PIECE * s->data.side.largest);
        const size_t pieces = f->condition->value.evaluate ? 1 + (size_t)ds_min(length, 1e4) : 1;
        misfit m = {0};
        for (size_t piece = 0; piece < pieces; piece++)
            DS_TRY(add_piece(s, f, piece, pieces, &m));
        ds_cell_error *error = &l->errors[f->cell];
        const double lifted = sqrt(error->stiffness * m.square);
        error->remainder += lifted;
        error->misfit += lifted;
        l->discontinuous |= m.at_ends > JUMP * l->norms[DS_NORM_MAX][DS_RESULT];
        for (size_t end = 0; reactions && end < 2; end++)
            error->boundary_effect +=
                m.mean / 2 *
                fabs(reactions[space->indices[f->cell * space->functions + f->local[end]]]);
    }
    return DS_OK;
}
