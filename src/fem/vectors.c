#include "fem/vectors.h"

#include "core/numbers.h"
#include "fem/orthonormal.h"

#include <string.h>

/* The value at corner 0 is taken out first, or the slopes on a tiny cell would lose their digits.
 */
void ds_fields_expand(const ds_element *e, const ds_shape *shape, size_t functions, double *local,
                      ds_fields *out)
{
    ds_element_apply(e, ds_rows(e->jets[0], e->functions), e->samples, functions, 1, local, NULL,
                     out->value);
    for (size_t i = (e->dimension + 1) * DS_LANES; i-- > 0;)
        local[i] -= local[i % DS_LANES];
    for (size_t r = 0; r < 2; r++)
        ds_element_apply(e, ds_rows(e->jets[1 + r], e->functions), e->samples, functions, 1, local,
                         NULL, out->slope[r]);
    const double g[4] = {shape->gradient[0][0], shape->gradient[1][0], shape->gradient[0][1],
                         shape->gradient[1][1]};
    for (size_t i = 0; i < e->samples * DS_LANES; i++) {
        const double first = out->slope[0][i];
        out->slope[0][i] = g[0] * first + g[1] * out->slope[1][i];
        out->slope[1][i] = g[2] * first + g[3] * out->slope[1][i];
    }
}

void ds_fields_sample(const ds_space *s, size_t cell, size_t count, const double *const *vectors,
                      ds_fields *out)
{
    _Alignas(64) double local[DS_LOCAL_LANES];
    memset(local, 0, s->functions * DS_LANES * sizeof *local);
    for (size_t l = 0; l < count; l++)
        for (size_t i = 0, at = cell * s->functions; vectors[l] && i < s->functions; i++, at++)
            local[i * DS_LANES + l] = s->signs[at] * vectors[l][s->indices[at]];
    ds_fields_expand(&s->fem->element, &s->shapes[cell], s->functions, local, out);
}

void ds_fields_divergence(const ds_element *e, const ds_shape *shape, const ds_fields *in,
                          double *out)
{
    memset(out, 0, e->points * DS_LANES * sizeof *out);
    for (size_t axis = 0; axis < e->dimension; axis++) {
        _Alignas(64) double local[DS_LOCAL_LANES];
        ds_element_apply(e, ds_rows(e->projector, e->points), e->functions, e->points, 1,
                         in->slope[axis], NULL, local);
        for (size_t r = 0; r < e->dimension; r++)
            ds_element_apply(e, ds_rows(e->jets[1 + r], e->functions), e->points, e->functions,
                             shape->gradient[r][axis], local, out, out);
    }
}

void ds_facet_values(const ds_space *s, const ds_facet *f, const double *vector, double *values)
{
    const ds_element *line = &s->fem->line;
    double local[DS_ELEMENT_DEGREE + 1] = {0};
    for (size_t i = 0; i < f->count; i++) {
        const size_t at = f->cell * s->functions + f->local[i];
        local[i] = s->signs[at] * vector[s->indices[at]];
    }
    values[0] = local[0];
    for (size_t q = 0; f->count > 1 && q < line->samples; q++)
        values[q] = ds_dot(local, line->jets[0] + q * line->functions, f->count);
}

void ds_add_local(const ds_space *s, size_t cell, double scale, const double *local, double *load)
{
    for (size_t i = 0, at = cell * s->functions; i < s->functions; i++, at++)
        load[s->indices[at]] += scale * s->signs[at] * local[i];
}

void ds_add_flux_load(const ds_space *s, size_t cell, const double *const flux[2], double scale,
                      double *load)
{
    const ds_element *e = &s->fem->element;
    const ds_shape *shape = &s->shapes[cell];
    double local[DS_ELEMENT_FUNCTIONS] = {0};
    for (size_t r = 0; r < e->dimension; r++) {
        double along[DS_ELEMENT_SAMPLES];
        for (size_t q = 0; q < e->points; q++)
            along[q] = e->weights[q] *
                       (flux[0][q] * shape->gradient[r][0] + flux[1][q] * shape->gradient[r][1]);
        ds_add_rows(e->points, along, e->jets[1 + r], e->functions, s->functions, local);
    }
    ds_add_local(s, cell, scale * shape->size, local, load);
}

void ds_add_product(const ds_space *s, const double *matrix, bool transposed, double scale,
                    const double *x, double *y)
{
    for (size_t j = 0; j < s->unknowns; j++) {
        for (size_t e = s->starts[j]; transposed && e < s->starts[j + 1]; e++)
            y[j] += scale * matrix[e] * x[s->rows[e]];
        for (size_t e = s->starts[j]; !transposed && x[j] != 0 && e < s->starts[j + 1]; e++)
            y[s->rows[e]] += scale * matrix[e] * x[j];
    }
}

double *ds_lanes_of(const double *vector, size_t count)
{
    double *lanes = ds_allocate(count, DS_LANES * sizeof *lanes);
    for (size_t i = 0; lanes && i < count; i++)
        lanes[i * DS_LANES] = vector[i];
    return lanes;
}

/* Hands a cell's coefficients down to the cells of `to` inside it, of which *next is the first. */
static void hand_down(const ds_space *to, uint32_t cell, const double *local, size_t *next,
                      double *out)
{
    const ds_element *e = &to->fem->element;
    const size_t n = to->functions;
    if (to->mesh.cells[*next] == cell) {
        for (size_t i = 0, at = (*next)++ * n; i < n; i++, at++)
            out[to->indices[at]] = to->signs[at] * local[i];
        return;
    }
    for (uint32_t half = 0; half < 2; half++) {
        double there[DS_ELEMENT_FUNCTIONS] = {0};
        for (size_t i = 0; i < n; i++)
            there[i] = ds_dot(e->child[half] + i * e->functions, local, n);
        hand_down(to, to->fem->forest->cells[cell].child + half, there, next, out);
    }
}

void ds_prolong(const ds_space *from, const double *vector, const ds_space *to, double *out)
{
    size_t next = 0;
    for (size_t c = 0; c < from->mesh.count; c++) {
        double local[DS_ELEMENT_FUNCTIONS] = {0};
        for (size_t i = 0, at = c * from->functions; i < from->functions; i++, at++)
            local[i] = from->signs[at] * vector[from->indices[at]];
        hand_down(to, from->mesh.cells[c], local, &next, out);
    }
}

size_t ds_root_vertices(const ds_forest *forest)
{
    size_t count = 0;
    for (size_t c = 0; c < forest->roots; c++)
        for (size_t i = 0; i <= forest->dimension; i++)
            count = ds_larger(count, (size_t)forest->cells[c].vertex[i] + 1);
    return count;
}

double ds_least_diffusion(const double *row)
{
    const double xx = row[DS_DIFFUSION_XX];
    const double xy = row[DS_DIFFUSION_XY];
    const double yy = row[DS_DIFFUSION_YY];
    return xy == 0 ? ds_min(xx, yy) : (xx + yy) / 2 - hypot((xx - yy) / 2, xy);
}
