/* The equations in x. For U = sum of phi_j(Y) v_j(x), with the masses C of the basis,
 *
 *     -h C v'' + v_j / h (j > 0) = phi_j(1) g - phi_j(-1) f.
 *
 * For the flux (b sum of chi_j w_j, t - h sum of X_j w_j'), where t passes from f to g with the
 * ramps, the least energy has (w_j, v) + h^2 depth_j (w_j', v') = h (integral of t X_j / a, v'). */
#include "pde/strip.h"

#include "core/numbers.h"
#include "pde/band.h"

#include <string.h>

enum {
    MOST_LOCAL = (DS_ELEMENT_DEGREE + 1) * (DS_MAX_STRIP_ORDER + 1)
};

/* A positive definite system. Column j holds the rows j to j + width. */
typedef struct {
    size_t count, width;
    double *matrix, *load;
} band;

static ds_status solve_band(const ds_strip_solver *s, band *b)
{
    const int n = (int)b->count;
    const int width = (int)b->width;
    int info = 0;
    if (n > 0)
        dpbsv_("L", &n, &width, &(int){1}, b->matrix, &(int){width + 1}, b->load, &n, &info, 1);
    if (info == 0 && ds_all_finite(b->load, b->count))
        return DS_OK;
    return ds_fail(s->message, DS_ERR_NOT_FINITE,
                   "the equations of the strip cannot be solved in double precision; scale the "
                   "data, or bring the layers' coefficients nearer to each other");
}

/* A vertex has the modes that both its cells have, and the ends have none. */
static size_t modes_at(const ds_strip_solver *s, size_t vertex)
{
    if (vertex == 0 || vertex == s->mesh.count)
        return 0;
    const int left = s->orders[s->cells[vertex - 1].part];
    const int right = s->orders[s->cells[vertex].part];
    return (size_t)(left < right ? left : right) + 1;
}

/* The unknowns of a cell follow each other: its left vertex, its interior, its right vertex. */
typedef struct {
    size_t count;
    size_t shared; /* Those of the right vertex. */
    struct {
        uint16_t mode, function;
    } of[MOST_LOCAL];
} cell_unknowns;

static void list_unknowns(const ds_strip_solver *s, size_t c, cell_unknowns *u)
{
    const size_t degree = (size_t)s->model.degree;
    u->count = 0;
    u->shared = modes_at(s, c + 1);
    for (size_t k = 0; k <= degree; k++) {
        const size_t inner = (size_t)s->orders[s->cells[c].part] + 1;
        const size_t modes = k == 0 ? modes_at(s, c) : k == degree ? u->shared : inner;
        for (size_t j = 0; j < modes; j++, u->count++) {
            u->of[u->count].mode = (uint16_t)j;
            u->of[u->count].function = (uint16_t)(k == 0 ? 0 : k == degree ? 1 : k + 1);
        }
    }
}

static void assemble_cell(const ds_strip_solver *s, size_t c, const cell_unknowns *u, size_t first,
                          band *b)
{
    const ds_element *e = &s->data.fem.element;
    const ds_strip_basis *basis = &s->model.basis;
    const double size = s->cells[c].shape.size;
    const double h = s->options->h;
    double loads[2][DS_ELEMENT_DEGREE + 1] = {{0}};
    for (size_t face = 0; face < 2; face++)
        ds_add_rows(e->functions, s->cells[c].data[face].coefficients, s->data.cell.moments,
                    e->functions, e->functions, loads[face]);
    for (size_t k = 0; k < u->count; k++) {
        const size_t mode = u->of[k].mode;
        const size_t function = u->of[k].function;
        b->load[first + k] += size * (basis->faces[DS_TOP][mode] * loads[DS_TOP][function] -
                                      basis->faces[DS_BOTTOM][mode] * loads[DS_BOTTOM][function]);
        double *column = b->matrix + (first + k) * b->width + first;
        for (size_t i = k; i < u->count; i++) {
            const size_t pair = function * e->functions + u->of[i].function;
            column[i] += h / size * basis->masses[mode * basis->modes + u->of[i].mode] *
                         e->means[1][1][pair];
            if (u->of[i].mode == mode && mode > 0)
                column[i] += size / h * e->means[0][0][pair];
        }
    }
}

ds_status ds_strip_solve_model(ds_strip_solver *s)
{
    ds_strip_model *model = &s->model;
    const size_t functions = (size_t)model->degree + 1;
    band b = {0};
    cell_unknowns u;
    for (size_t c = 0; c < s->mesh.count; c++) {
        list_unknowns(s, c, &u);
        b.count += u.count - u.shared;
        b.width = ds_larger(b.width + 1, u.count) - 1;
    }
    b.matrix = ds_arena_doubles(&s->arena, b.count * (b.width + 1));
    b.load = ds_arena_doubles(&s->arena, b.count);
    model->coefficients =
        ds_arena_doubles(&model->arena, s->mesh.count * model->basis.modes * functions);
    if (s->arena.failed || model->arena.failed)
        return ds_fem_out_of_memory(&s->data.fem);
    for (size_t c = 0, first = 0; c < s->mesh.count; c++, first += u.count - u.shared) {
        list_unknowns(s, c, &u);
        assemble_cell(s, c, &u, first, &b);
    }
    DS_TRY(solve_band(s, &b));
    for (size_t c = 0, first = 0; c < s->mesh.count; c++, first += u.count - u.shared) {
        list_unknowns(s, c, &u);
        for (size_t k = 0; k < u.count; k++)
            model->coefficients[(c * model->basis.modes + u.of[k].mode) * functions +
                                u.of[k].function] = b.load[first + k];
    }
    s->figures[DS_STRIP_UNKNOWNS] = (double)b.count;
    return DS_OK;
}

/* The place in the band of a cell's function, counted from its left vertex. */
static size_t place_of(size_t function, size_t degree)
{
    return function == 0 ? 0 : function == 1 ? degree : function - 1;
}

static void assemble_flux(const ds_strip_solver *s, size_t mode, band *b)
{
    const ds_element *e = &s->data.fem.element;
    const ds_strip_basis *basis = &s->model.basis;
    const double h = s->options->h;
    double shares[2];
    for (size_t face = 0; face < 2; face++)
        shares[face] = h * ds_profile_product(basis, DS_WEIGHT_OVER_A, basis->ramps[face],
                                              basis->across + mode * basis->size);
    memset(b->matrix, 0, b->count * (b->width + 1) * sizeof(double));
    memset(b->load, 0, b->count * sizeof(double));
    for (size_t c = 0; c < s->mesh.count; c++) {
        const double size = s->cells[c].shape.size;
        double coefficients[DS_ELEMENT_DEGREE + 1] = {0};
        double values[DS_ELEMENT_SAMPLES];
        for (size_t face = 0; face < 2; face++)
            ds_add_rows(1, shares + face, s->cells[c].data[face].coefficients, 0, e->functions,
                        coefficients);
        ds_orthonormal_synthesise(&s->data.cell, coefficients, values);
        for (size_t k = 0; k <= b->width; k++) {
            const size_t column = c * b->width + place_of(k, b->width);
            for (size_t q = 0; q < e->points; q++)
                b->load[column] += e->weights[q] * values[q] * e->jets[1][q * e->functions + k];
            for (size_t i = 0; i <= b->width; i++) {
                const size_t row = c * b->width + place_of(i, b->width);
                if (row >= column)
                    b->matrix[column * b->width + row] +=
                        size * e->means[0][0][k * e->functions + i] +
                        h * h * basis->depths[mode] / size * e->means[1][1][k * e->functions + i];
            }
        }
    }
}

ds_status ds_strip_solve_flux(ds_strip_solver *s, double *coefficients)
{
    const size_t modes = s->model.basis.modes;
    const size_t degree = (size_t)s->model.degree + 1;
    band b = {.count = s->mesh.count * degree + 1, .width = degree};
    b.matrix = ds_arena_doubles(&s->arena, b.count * (degree + 1));
    b.load = ds_arena_doubles(&s->arena, b.count);
    if (s->arena.failed)
        return ds_fem_out_of_memory(&s->data.fem);
    for (size_t mode = 1; mode < modes; mode++) {
        assemble_flux(s, mode, &b);
        DS_TRY(solve_band(s, &b));
        for (size_t c = 0; c < s->mesh.count; c++)
            for (size_t k = 0; k <= degree; k++)
                coefficients[(c * modes + mode) * (degree + 1) + k] =
                    b.load[c * degree + place_of(k, degree)];
    }
    return DS_OK;
}
