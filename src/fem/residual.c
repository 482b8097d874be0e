#include "fem/residual.h"

#include "core/numbers.h"
#include "fem/assembly.h"
#include "fem/sampling.h"

#include <string.h>

enum {
    SIDE_POINTS = DS_ELEMENT_DEGREE + 2
};

/* The lanes of a cell's polynomials. */
enum {
    VALUE,
    RATE,
    FLUX /* Two of them. */
};

/* The jets of every lane at the quadrature points. */
static void expand(const ds_element *e, size_t functions, const double *local,
                   double (*jets)[DS_SAMPLE_LANES])
{
    for (size_t j = 0; j < DS_JET; j++)
        ds_element_apply(e, ds_rows(e->jets[j], e->functions), e->points, functions, 1, local, NULL,
                         jets[j]);
}

static double derivative(const ds_shape *shape, double (*jets)[DS_SAMPLE_LANES], size_t at,
                         size_t axis)
{
    return jets[1][at] * shape->gradient[0][axis] + jets[2][at] * shape->gradient[1][axis];
}

/* The flux a grad U is projected on the element's polynomials, and left in `local`. */
static ds_status inside(const ds_space *s, size_t cell, size_t functions, double t, double *local,
                        ds_residual *out)
{
    const ds_element *e = &s->fem->element;
    const ds_shape *shape = &s->shapes[cell];
    _Alignas(64) double jets[DS_JET][DS_SAMPLE_LANES];
    _Alignas(64) double coefficients[DS_SAMPLE_LANES];
    _Alignas(64) double f[DS_SAMPLE_LANES];
    expand(e, functions, local, jets);
    for (size_t i = 0; i < e->points * DS_LANES; i++)
        coefficients[i] = jets[0][i - i % DS_LANES + VALUE];
    const ds_sampling source = {&s->fem->pde->source, "the source", &t, true};
    DS_TRY(ds_sample_shape(s->fem, e, shape, e->points, &source, coefficients, f));
    DS_TRY(ds_sample_coefficients(s->fem, shape, t, coefficients));
    for (size_t at = 0; at < e->points * DS_LANES; at += DS_LANES) {
        const double *k = coefficients + at;
        const double slope[2] = {derivative(shape, jets, at, 0), derivative(shape, jets, at, 1)};
        f[at] -= jets[0][at + RATE] + ds_dot(k + DS_CONVECTION_X, slope, 2) +
                 k[DS_REACTION] * jets[0][at];
        jets[0][at + FLUX] = ds_dot(k + DS_DIFFUSION_XX, slope, 2);
        jets[0][at + FLUX + 1] = ds_dot(k + DS_DIFFUSION_XY, slope, 2);
    }
    ds_element_apply(e, ds_rows(e->projector, e->points), e->functions, e->points, 1, jets[0], NULL,
                     local);
    expand(e, e->functions, local, jets);
    *out = (ds_residual){0};
    for (size_t q = 0, at = 0; q < e->points; q++, at += DS_LANES) {
        const double r = f[at] + derivative(shape, jets, at + FLUX, 0) +
                         derivative(shape, jets, at + FLUX + 1, 1);
        out->mean_size += e->weights[q] * fabs(r);
        out->square += shape->size * e->weights[q] * r * r;
    }
    return DS_OK;
}

static ds_shape side_of(const ds_shape *shape, size_t side)
{
    ds_shape line = {0};
    for (size_t i = 0; i < 3; i++)
        memcpy(line.corner[i], shape->corner[(side + (i == 1)) % 3], sizeof line.corner[i]);
    line.size = ds_shape_diameter(&line);
    return line;
}

/* Adds the outward flux to the edge's values, or on the boundary what it misses of its condition.
 */
static ds_status add_side(const ds_space *s, size_t cell, size_t side, double t,
                          const double *local, double *jumps)
{
    const ds_fem *fem = s->fem;
    const ds_cell *c = &fem->forest->cells[s->mesh.cells[cell]];
    const ds_edge *edge = &fem->forest->edges[c->edge[side]];
    const ds_shape line = side_of(&s->shapes[cell], side);
    const size_t points = fem->line.points;
    _Alignas(64) double data[2][SIDE_POINTS * DS_LANES] = {{0}};
    if (edge->facet != DS_NONE) {
        const ds_condition *condition = ds_pde_condition(fem->pde, edge->facet);
        if (condition->dirichlet)
            return DS_OK;
        for (size_t i = 0; i < 2; i++) {
            const ds_sampling what = {i == 0 ? &condition->value : &condition->alpha,
                                      "the boundary value", &t, true};
            DS_TRY(ds_sample_shape(fem, &fem->line, &line, points, &what, NULL, data[i]));
        }
    }
    const double normal[2] = {(line.corner[1][1] - line.corner[0][1]) / line.size,
                              (line.corner[0][0] - line.corner[1][0]) / line.size};
    for (size_t q = 0; q < points; q++) {
        const double x = fem->line.at[q][0];
        const double places[3][2] = {{x, 0}, {1 - x, x}, {0, 1 - x}};
        double jets[DS_ELEMENT_FUNCTIONS][DS_JET];
        ds_basis(2, fem->element.degree, places[side], jets);
        double sum = -data[0][q * DS_LANES];
        for (size_t i = 0; i < fem->element.functions; i++)
            sum += jets[i][0] * (ds_dot(local + i * DS_LANES + FLUX, normal, 2) +
                                 data[1][q * DS_LANES] * local[i * DS_LANES + VALUE]);
        jumps[edge->vertex[0] == c->vertex[side] ? q : points - 1 - q] += sum;
    }
    return DS_OK;
}

/* An edge's values are kept under the number of its first unknown beyond the vertices. */
static double *jumps_at(const ds_space *s, size_t cell, size_t side, double *jumps)
{
    return jumps + (s->indices[cell * s->functions + 3 + side] - s->up_to[1]) * SIDE_POINTS;
}

ds_status ds_find_residuals(const ds_space *s, int degree, double t, const double *state,
                            ds_residual *residuals)
{
    const ds_element *line = &s->fem->line;
    const size_t functions = ds_function_count(s->fem->element.dimension, degree);
    const size_t sides = s->fem->element.dimension == 2 ? 3 : 0;
    double *jumps = ds_allocate(s->up_to[2] - s->up_to[1], SIDE_POINTS * sizeof *jumps);
    if (!jumps)
        return ds_fem_out_of_memory(s->fem);
    ds_status status = DS_OK;
    for (size_t c = 0; status == DS_OK && c < s->mesh.count; c++) {
        _Alignas(64) double local[DS_LOCAL_LANES];
        ds_space_gather(s, c, functions, state, local);
        status = inside(s, c, functions, t, local, &residuals[c]);
        for (size_t side = 0; status == DS_OK && side < sides; side++)
            status = add_side(s, c, side, t, local, jumps_at(s, c, side, jumps));
    }
    for (size_t c = 0; status == DS_OK && c < s->mesh.count; c++)
        for (size_t side = 0; side < sides; side++) {
            const double *values = jumps_at(s, c, side, jumps);
            const double length = side_of(&s->shapes[c], side).size;
            const ds_forest *forest = s->fem->forest;
            const ds_edge *edge = &forest->edges[forest->cells[s->mesh.cells[c]].edge[side]];
            double square = 0;
            for (size_t q = 0; q < line->points; q++)
                square += length * line->weights[q] * values[q] * values[q];
            residuals[c].jumps += square;
            residuals[c].weighted_jumps += square * length / (edge->facet == DS_NONE ? 2 : 1);
        }
    ds_release(jumps);
    return status;
}
