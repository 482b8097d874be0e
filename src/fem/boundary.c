/* The loads and values that boundary conditions give. */
#include "fem/load.h"

#include "core/numbers.h"

#include <string.h>

static const char NAME[] = "the boundary value";

static double *row_of(const ds_space *s, const ds_facet *f, size_t i, double *vector)
{
    return vector + (size_t)s->indices[f->cell * s->functions + f->local[i]] * DS_LANES;
}

static double sign_of(const ds_space *s, const ds_facet *f, size_t i)
{
    return s->signs[f->cell * s->functions + f->local[i]];
}

static ds_status sample_facet(const ds_space *s, const ds_facet *f, const double *times,
                              const ds_load *out, double *values, double doubts[2])
{
    const ds_element *line = &s->fem->line;
    const ds_sampling what = {&f->condition->value, NAME, times, false};
    const bool point = f->count == 1;
    DS_TRY(ds_sample_shape(s->fem, line, &f->shape, ds_facet_samples(s->fem), &what, NULL, values));
    doubts[DS_DOUBT_SPACE] =
        !point && what.function->evaluate ? ds_element_roughness(line, values) : 0;
    doubts[DS_DOUBT_TIME] = 0;
    if (out->tails && ds_varies_in_time(what.function))
        doubts[DS_DOUBT_TIME] =
            point ? ds_time_roughness(out->tails, 1, &(double){1}, values)
                  : ds_time_roughness(out->tails, line->points, line->weights, values);
    return DS_OK;
}

static ds_status add_flux(const ds_space *s, const ds_facet *f, const double *times,
                          const ds_load *out)
{
    const ds_element *line = &s->fem->line;
    _Alignas(64) double values[DS_SAMPLE_LANES];
    double doubts[2];
    DS_TRY(sample_facet(s, f, times, out, values, doubts));
    const size_t points = f->count == 1 ? 1 : line->points;
    for (size_t i = 0; i < f->count; i++)
        for (size_t q = 0; q < points; q++) {
            const double weight =
                f->count == 1 ? 1
                              : f->shape.size * sign_of(s, f, i) * line->moments[i * points + q];
            for (size_t l = 0; l < DS_LANES; l++)
                row_of(s, f, i, out->load)[l] += weight * values[q * DS_LANES + l];
            for (size_t l = 0; out->doubt && l < 2; l++)
                row_of(s, f, i, out->doubt)[l] += weight * doubts[l];
        }
    if (out->cell_doubt)
        out->cell_doubt[f->cell] += f->shape.size * doubts[DS_DOUBT_SPACE];
    return DS_OK;
}

static ds_status fix_ends(const ds_space *s, const ds_facet *f, const double *times, double *load)
{
    const ds_sampling what = {&f->condition->value, NAME, times, false};
    for (size_t end = 0; end < ds_smaller(2, f->count); end++) {
        ds_shape point = {0};
        for (size_t i = 0; i < 3; i++)
            memcpy(point.corner[i], f->shape.corner[end], sizeof point.corner[i]);
        DS_TRY(ds_sample_shape(s->fem, &s->fem->line, &point, 1, &what, NULL,
                               row_of(s, f, end, load)));
    }
    return DS_OK;
}

/* With the ends given, the side's functions take the projection of g in the H1 seminorm, which is
 * the same for every degree. Their derivatives are orthogonal, and by parts
 *     c_m |v_m'|^2 = (r', v_m') = -(r, v_m''),  r = g - the line through the ends.
 * The function of degree m has v_m'' = -m (m - 1) v_m / (x (1 - x)). */
static ds_status fix_side(const ds_space *s, const ds_facet *f, const double *times,
                          const ds_load *out)
{
    const ds_element *line = &s->fem->line;
    _Alignas(64) double values[DS_SAMPLE_LANES];
    double doubts[2];
    DS_TRY(sample_facet(s, f, times, out, values, doubts));
    for (size_t m = 2; m < f->count; m++) {
        const double scale =
            sign_of(s, f, m) * (double)(m * (m - 1)) / line->means[1][1][m * line->functions + m];
        for (size_t q = 0; q < line->points; q++) {
            const double x = line->at[q][0];
            const double weight = scale * line->moments[m * line->points + q] / (x * (1 - x));
            for (size_t l = 0; l < DS_LANES; l++)
                row_of(s, f, m, out->load)[l] +=
                    weight * (values[q * DS_LANES + l] - (1 - x) * row_of(s, f, 0, out->load)[l] -
                              x * row_of(s, f, 1, out->load)[l]);
        }
    }
    for (size_t i = 0; out->doubt && i < 2 * ds_smaller(2, f->count); i++) {
        double *doubt = row_of(s, f, i / 2, out->doubt) + i % 2;
        *doubt = ds_max(*doubt, doubts[i % 2]);
    }
    if (out->cell_doubt)
        out->cell_doubt[f->cell] += f->shape.size * doubts[DS_DOUBT_SPACE];
    return DS_OK;
}

ds_status ds_load_boundary(const ds_space *s, const double *times, const ds_load *out)
{
    const ds_facet *const end = s->facets + s->facet_count;
    for (const ds_facet *f = s->facets; f < end; f++)
        if (!f->condition->dirichlet && !ds_is_zero(&f->condition->value))
            DS_TRY(add_flux(s, f, times, out));
    for (const ds_facet *f = s->facets; f < end; f++)
        for (size_t i = 0; f->condition->dirichlet && i < f->count; i++) {
            memset(row_of(s, f, i, out->load), 0, DS_LANES * sizeof(double));
            if (out->doubt)
                memset(row_of(s, f, i, out->doubt), 0, DS_LANES * sizeof(double));
        }
    /* Where a named part meets the rest, the named one gives the corner. */
    for (int named = 0; named < 2; named++)
        for (const ds_facet *f = s->facets; f < end; f++)
            if (f->condition->dirichlet && f->condition->named == named)
                DS_TRY(fix_ends(s, f, times, out->load));
    for (const ds_facet *f = s->facets; f < end; f++)
        if (f->condition->dirichlet)
            DS_TRY(fix_side(s, f, times, out));
    return DS_OK;
}
