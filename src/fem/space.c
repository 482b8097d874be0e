#include "fem/space.h"

#include "linalg/pattern.h"

#include <math.h>
#include <string.h>

ds_status ds_fem_out_of_memory(const ds_fem *fem)
{
    return ds_fail(fem->message, DS_ERR_MEMORY,
                   "out of memory for the mesh and its matrices; loosen the tolerance, or lower "
                   "the limit on unknowns");
}

ds_status ds_fem_create(ds_fem *fem, const ds_pde *pde, ds_forest *forest, int degree,
                        ds_message *message)
{
    *fem = (ds_fem){.pde = pde, .forest = forest, .message = message};
    /* Closure may go as deep again as refinement, on a mesh whose longest sides do not match. */
    fem->stack = ds_arena_doubles(&fem->arena, (size_t)4 * DS_MOST_DEPTH * DS_LOCAL_LANES);
    if (!ds_element_create(&fem->element, &fem->arena, forest->dimension, degree) ||
        !ds_element_create(&fem->line, &fem->arena, 1, degree))
        return ds_fem_out_of_memory(fem);
    return DS_OK;
}

/* Numbers vertices or edges from 1, in the order in which they are met. */
static uint32_t number_of(uint32_t *numbers, uint32_t item, size_t *count)
{
    if (numbers[item] == 0)
        numbers[item] = (uint32_t)++ * count;
    return numbers[item] - 1;
}

static void number_cell(ds_space *s, size_t c, const uint32_t *edge_numbers, size_t edges)
{
    const ds_forest *forest = s->fem->forest;
    const ds_cell *cell = &forest->cells[s->mesh.cells[c]];
    const size_t sides = 2 * forest->dimension - 1;
    size_t at = c * s->functions + forest->dimension + 1;
    for (size_t m = 2; m <= (size_t)s->degree; m++) {
        const size_t inner = forest->dimension == 2 ? m - 2 : 0;
        for (size_t side = 0; side < sides; side++, at++) {
            s->indices[at] = (uint32_t)s->up_to[m - 1] + edge_numbers[cell->edge[side]] - 1;
            if (m % 2 == 1 && forest->edges[cell->edge[side]].vertex[0] != cell->vertex[side])
                s->signs[at] = -1;
        }
        for (size_t j = 0; j < inner; j++)
            s->indices[at++] = (uint32_t)(s->up_to[m - 1] + edges + c * inner + j);
    }
}

static bool number_unknowns(ds_space *s)
{
    const ds_forest *forest = s->fem->forest;
    uint32_t *numbers = ds_allocate(forest->vertex_count + forest->edge_count, sizeof *numbers);
    if (!numbers)
        return false;
    uint32_t *edge_numbers = numbers + forest->vertex_count;
    size_t edges = 0;
    for (size_t c = 0; c < s->mesh.count; c++) {
        const ds_cell *cell = &forest->cells[s->mesh.cells[c]];
        for (size_t i = 0; i <= forest->dimension; i++)
            s->indices[c * s->functions + i] = number_of(numbers, cell->vertex[i], &s->up_to[1]);
        for (size_t side = 0; side < 2 * forest->dimension - 1; side++)
            (void)number_of(edge_numbers, cell->edge[side], &edges);
    }
    for (size_t m = 2; m <= (size_t)s->degree; m++)
        s->up_to[m] = s->up_to[m - 1] + edges + (forest->dimension - 1) * (m - 2) * s->mesh.count;
    s->unknowns = s->up_to[s->degree];
    for (size_t i = 0; i < s->mesh.count * s->functions; i++)
        s->signs[i] = 1;
    for (size_t c = 0; c < s->mesh.count; c++)
        number_cell(s, c, edge_numbers, edges);
    ds_release(numbers);
    return true;
}

static uint32_t facet_at(const ds_space *s, size_t c, size_t side)
{
    const ds_forest *forest = s->fem->forest;
    if (forest->dimension == 2)
        return forest->edges[forest->cells[s->mesh.cells[c]].edge[side]].facet;
    return c == (side == 0 ? 0 : s->mesh.count - 1) ? (uint32_t)side : DS_NONE;
}

static ds_facet make_facet(const ds_space *s, size_t c, size_t side)
{
    const bool plane = s->fem->forest->dimension == 2;
    const size_t next = plane ? (side + 1) % 3 : side;
    ds_facet f = {.cell = (uint32_t)c,
                  .condition = ds_pde_condition(s->fem->pde, facet_at(s, c, side)),
                  .count = plane ? (size_t)s->degree + 1 : 1,
                  .local = {side, next}};
    for (size_t m = 2; m < f.count; m++)
        f.local[m] = ds_function_count(2, (int)m - 1) + side;
    for (size_t i = 0; i < 3; i++)
        memcpy(f.shape.corner[i], s->shapes[c].corner[i == 1 ? next : side], 2 * sizeof(double));
    f.shape.size = plane ? ds_shape_diameter(&f.shape) : 1;
    return f;
}

static bool find_facets(ds_space *s)
{
    const size_t corners = s->fem->forest->dimension + 1;
    size_t count = 0;
    for (size_t i = 0; i < s->mesh.count * corners; i++)
        count += facet_at(s, i / corners, i % corners) != DS_NONE;
    s->facets = ds_arena_take(&s->arena, count, sizeof *s->facets);
    s->fixed = ds_arena_take(&s->arena, s->unknowns, sizeof *s->fixed);
    if (s->arena.failed)
        return false;
    for (size_t i = 0; i < s->mesh.count * corners; i++) {
        if (facet_at(s, i / corners, i % corners) == DS_NONE)
            continue;
        const ds_facet f = s->facets[s->facet_count++] = make_facet(s, i / corners, i % corners);
        for (size_t j = 0; f.condition->dirichlet && j < f.count; j++)
            s->fixed[s->indices[f.cell * s->functions + f.local[j]]] = true;
    }
    return true;
}

/* Row by row, enters each row in the columns that it meets, or only counts. The places in
 * `indices` that hold unknown i are listed from first[i] through `next`, each plus 1. */
static void visit_rows(ds_space *s, const uint32_t *first, const uint32_t *next, uint32_t *last_row)
{
    const size_t n = s->functions;
    size_t *ends = s->starts + (s->rows ? 1 : 2);
    memset(last_row, 0xff, s->unknowns * sizeof *last_row);
    for (uint32_t row = 0; row < s->unknowns; row++)
        for (size_t place = first[row]; place > 0; place = next[place - 1]) {
            const uint32_t *columns = s->indices + (place - 1) / n * n;
            for (size_t j = 0; j < n; j++) {
                const uint32_t column = columns[j];
                ends[column] += last_row[column] != row;
                last_row[column] = row;
                if (s->rows) {
                    s->rows[ends[column] - 1] = row;
                    s->slots[(place - 1) * n + j] = (uint32_t)ends[column] - 1;
                }
            }
        }
}

static bool find_pattern(ds_space *s)
{
    const size_t places = s->mesh.count * s->functions;
    uint32_t *first = ds_arena_indices(&s->arena, s->unknowns);
    uint32_t *last_row = ds_arena_indices(&s->arena, s->unknowns);
    uint32_t *next = ds_arena_indices(&s->arena, places);
    s->starts = ds_arena_take(&s->arena, s->unknowns + 2, sizeof *s->starts);
    s->slots = ds_arena_indices(&s->arena, places * s->functions);
    if (s->arena.failed)
        return false;
    for (uint32_t place = 0; place < places; place++) {
        next[place] = first[s->indices[place]];
        first[s->indices[place]] = place + 1;
    }
    visit_rows(s, first, next, last_row);
    for (size_t j = 0; j < s->unknowns; j++)
        s->starts[j + 2] += s->starts[j + 1];
    s->rows = ds_arena_indices(&s->arena, s->starts[s->unknowns + 1]);
    if (s->rows)
        visit_rows(s, first, next, last_row);
    return s->rows != NULL;
}

static bool build(ds_space *s, const ds_mesh *mesh)
{
    const size_t places = mesh->count * s->functions;
    if (places * s->functions > INT32_MAX)
        return false;
    s->mesh = (ds_mesh){mesh->count, ds_arena_indices(&s->arena, mesh->count)};
    s->shapes = ds_arena_take(&s->arena, mesh->count, sizeof *s->shapes);
    s->indices = ds_arena_indices(&s->arena, places);
    s->signs = ds_arena_doubles(&s->arena, places);
    if (s->arena.failed)
        return false;
    for (size_t c = 0; c < mesh->count; c++)
        s->shapes[c] = ds_forest_shape(s->fem->forest, s->mesh.cells[c] = mesh->cells[c]);
    return number_unknowns(s) && find_facets(s) && find_pattern(s);
}

ds_status ds_space_create(const ds_fem *fem, const ds_mesh *mesh, int degree, ds_space **out)
{
    ds_space *s = *out = ds_allocate(1, sizeof *s);
    if (s) {
        s->fem = fem;
        s->degree = degree;
        s->functions = ds_function_count(fem->forest->dimension, degree);
        if (build(s, mesh))
            return DS_OK;
    }
    ds_space_free(s);
    *out = NULL;
    (void)ds_fem_out_of_memory(fem);
    return DS_ERR_MEMORY;
}

void ds_space_free(ds_space *space)
{
    if (space)
        ds_arena_release(&space->arena);
    ds_release(space);
}

void ds_space_gather(const ds_space *s, size_t cell, size_t functions, const double *vector,
                     double *restrict local)
{
    for (size_t i = 0, at = cell * s->functions; i < functions; i++, at++)
        for (size_t l = 0; l < DS_LANES; l++)
            local[i * DS_LANES + l] = s->signs[at] * vector[(size_t)s->indices[at] * DS_LANES + l];
}

void ds_space_scatter(const ds_space *s, size_t cell, size_t functions, const double *local,
                      double *restrict vector)
{
    for (size_t i = 0, at = cell * s->functions; i < functions; i++, at++)
        for (size_t l = 0; l < DS_LANES; l++)
            vector[(size_t)s->indices[at] * DS_LANES + l] += s->signs[at] * local[i * DS_LANES + l];
}

void ds_space_weigh(const ds_space *s, int degree, const double *vector, const double *weights,
                    double *load, double squares[DS_LANES])
{
    const ds_element *e = &s->fem->element;
    const size_t n = ds_function_count(e->dimension, degree);
    double sums[DS_LANES] = {0};
    if (load)
        memset(load, 0, s->up_to[degree] * DS_LANES * sizeof *load);
    for (size_t c = 0; c < s->mesh.count; c++) {
        _Alignas(64) double local[DS_LOCAL_LANES];
        _Alignas(64) double product[DS_LOCAL_LANES];
        ds_space_gather(s, c, n, vector, local);
        ds_element_apply(e, ds_rows(e->means[0][0], e->functions), n, n,
                         s->shapes[c].size * (weights ? weights[c] : 1), local, NULL, product);
        for (size_t i = 0; i < n; i++)
            for (size_t l = 0; l < DS_LANES; l++)
                sums[l] += local[i * DS_LANES + l] * product[i * DS_LANES + l];
        if (load)
            ds_space_scatter(s, c, n, product, load);
    }
    for (size_t l = 0; l < DS_LANES; l++)
        squares[l] = fabs(sums[l]);
}
