#include "fem/forest.h"

#include "core/numbers.h"

#include <string.h>

/* An edge shorter than this, relative to its coordinates, is halved only for conformity. */
static const double SHORTEST_EDGE = 1e-11;

bool ds_forest_create(ds_forest *f, const ds_domain *d)
{
    *f = (ds_forest){
        .dimension = d->dimension,
        .roots = d->cell_count,
        .vertices = ds_duplicate(d->vertices, d->vertex_count, sizeof *d->vertices),
        .edges = ds_duplicate(d->edges, d->edge_count, sizeof *d->edges),
        .cells = ds_duplicate(d->cells, d->cell_count, sizeof *d->cells),
    };
    f->vertex_count = f->vertex_capacity = d->vertex_count;
    f->edge_count = f->edge_capacity = d->edge_count;
    f->cell_count = f->cell_capacity = d->cell_count;
    for (size_t c = 0; c < d->cell_count; c++)
        f->size += ds_shape_of(d->dimension, d->vertices, &d->cells[c]).size;
    return f->vertices && f->edges && f->cells;
}

void ds_forest_release(ds_forest *f)
{
    ds_release(f->vertices);
    ds_release(f->edges);
    ds_release(f->cells);
    *f = (ds_forest){0};
}

static uint32_t add_edge(ds_forest *f, uint32_t a, uint32_t b, uint32_t facet)
{
    f->edges[f->edge_count] = (ds_edge){{a, b}, DS_NONE, DS_NONE, facet, 0};
    return (uint32_t)f->edge_count++;
}

static void halve_edge(ds_forest *f, ds_edge *edge)
{
    const double *a = f->vertices[edge->vertex[0]].at;
    const double *b = f->vertices[edge->vertex[1]].at;
    f->vertices[f->vertex_count] = (ds_vertex){{(a[0] + b[0]) / 2, (a[1] + b[1]) / 2}};
    edge->middle = (uint32_t)f->vertex_count++;
    edge->half = add_edge(f, edge->vertex[0], edge->middle, edge->facet);
    (void)add_edge(f, edge->middle, edge->vertex[1], edge->facet);
}

static bool make_children(ds_forest *f, uint32_t index)
{
    if (f->cells[index].child != DS_NONE)
        return true;
    if (f->edge_count > INT32_MAX ||
        !ds_reserve(&f->vertices, &f->vertex_capacity, f->vertex_count + 1, sizeof *f->vertices) ||
        !ds_reserve(&f->edges, &f->edge_capacity, f->edge_count + 3, sizeof *f->edges) ||
        !ds_reserve(&f->cells, &f->cell_capacity, f->cell_count + 2, sizeof *f->cells))
        return false;
    const ds_cell cell = f->cells[index];
    const uint32_t *v = cell.vertex;
    ds_edge *edge = &f->edges[cell.edge[0]];
    if (edge->middle == DS_NONE)
        halve_edge(f, edge);
    const uint32_t m = edge->middle;
    const uint32_t first = edge->half + (edge->vertex[0] != v[0]);
    const uint32_t second = edge->half + (edge->vertex[0] == v[0]);
    const uint32_t depth = cell.depth + 1;
    ds_cell *halves = f->cells + f->cell_count;
    if (f->dimension == 1) {
        halves[0] = (ds_cell){{v[0], m}, {first}, index, DS_NONE, depth};
        halves[1] = (ds_cell){{m, v[1]}, {second}, index, DS_NONE, depth};
    } else {
        const uint32_t cut = add_edge(f, v[2], m, DS_NONE);
        halves[0] = (ds_cell){{v[2], v[0], m}, {cell.edge[2], first, cut}, index, DS_NONE, depth};
        halves[1] = (ds_cell){{v[1], v[2], m}, {cell.edge[1], cut, second}, index, DS_NONE, depth};
    }
    f->cells[index].child = (uint32_t)f->cell_count;
    f->cell_count += 2;
    return true;
}

static bool is_halved(const ds_forest *f, uint32_t cell, size_t side)
{
    return f->edges[f->cells[cell].edge[side]].stamp == f->stamp;
}

static void halve(ds_forest *f, uint32_t cell)
{
    f->edges[f->cells[cell].edge[0]].stamp = f->stamp;
}

static bool can_halve(const ds_forest *f, uint32_t cell)
{
    const double *a = f->vertices[f->cells[cell].vertex[0]].at;
    const double *b = f->vertices[f->cells[cell].vertex[1]].at;
    return f->cells[cell].depth + 2 < DS_DEPTH_PER_DIMENSION * f->dimension &&
           fabs(b[0] - a[0]) + fabs(b[1] - a[1]) > SHORTEST_EDGE * (fabs(a[0]) + fabs(a[1]));
}

static bool deepen(ds_forest *f, uint32_t cell, int levels)
{
    if (levels <= 0 || !can_halve(f, cell))
        return true;
    halve(f, cell);
    return make_children(f, cell) && deepen(f, f->cells[cell].child, levels - 1) &&
           deepen(f, f->cells[cell].child + 1, levels - 1);
}

typedef struct {
    ds_mesh mesh;
    size_t capacity;
    bool changed;
} harvest;

/* Lists the leaves. A triangle with a halved side must be halved itself, at side 0 first. */
static bool collect(ds_forest *f, uint32_t cell, harvest *h)
{
    if (f->dimension == 2 && !is_halved(f, cell, 0) &&
        (is_halved(f, cell, 1) || is_halved(f, cell, 2))) {
        halve(f, cell);
        h->changed = true;
    }
    if (is_halved(f, cell, 0))
        return make_children(f, cell) && collect(f, f->cells[cell].child, h) &&
               collect(f, f->cells[cell].child + 1, h);
    if (!ds_reserve(&h->mesh.cells, &h->capacity, h->mesh.count + 1, sizeof cell))
        return false;
    h->mesh.cells[h->mesh.count++] = cell;
    return true;
}

static bool close_mesh(ds_forest *f, ds_mesh *mesh)
{
    harvest h = {.changed = true};
    while (h.changed) {
        h.changed = false;
        h.mesh.count = 0;
        for (uint32_t root = 0; root < f->roots; root++)
            if (!collect(f, root, &h)) {
                ds_release(h.mesh.cells);
                return false;
            }
    }
    *mesh = h.mesh;
    return true;
}

bool ds_forest_coarsest(ds_forest *f, ds_mesh *mesh)
{
    f->stamp++;
    return close_mesh(f, mesh);
}

bool ds_forest_adapt(ds_forest *f, const ds_mesh *mesh, const int *change, ds_mesh *adapted)
{
    f->stamp++;
    for (size_t i = 0; i < mesh->count; i++) {
        int level = 0;
        for (uint32_t c = f->cells[mesh->cells[i]].parent; c != DS_NONE; c = f->cells[c].parent)
            if (--level < change[i])
                halve(f, c);
        if (!deepen(f, mesh->cells[i], change[i]))
            return false;
    }
    return close_mesh(f, adapted);
}

bool ds_mesh_equal(const ds_mesh *a, const ds_mesh *b)
{
    return a->count == b->count && memcmp(a->cells, b->cells, a->count * sizeof *a->cells) == 0;
}

/* Negative if a comes before b in depth-first order; 0 if one holds the other. */
static int compare_cells(const ds_forest *f, uint32_t a, uint32_t b)
{
    while (f->cells[a].depth > f->cells[b].depth)
        a = f->cells[a].parent;
    while (f->cells[b].depth > f->cells[a].depth)
        b = f->cells[b].parent;
    while (f->cells[a].parent != f->cells[b].parent) {
        a = f->cells[a].parent;
        b = f->cells[b].parent;
    }
    return (a > b) - (a < b);
}

uint32_t ds_forest_locate(const ds_forest *f, const ds_mesh *mesh, double x, double y,
                          uint32_t *root)
{
    uint32_t cell = ds_find_cell(f->dimension, f->vertices, f->cells, f->roots, *root, x, y);
    if (cell == DS_NONE)
        return DS_NONE;
    *root = cell;
    while (f->cells[cell].child != DS_NONE) {
        const ds_shape shape = ds_forest_shape(f, cell);
        double at[2];
        (void)ds_shape_reference(&shape, f->dimension, x, y, at);
        cell = f->cells[cell].child + (at[0] > 1 - at[0] - at[1]);
    }
    size_t low = 0;
    for (size_t high = mesh->count - 1; low < high;) {
        const size_t middle = (low + high) / 2;
        if (compare_cells(f, mesh->cells[middle], cell) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return (uint32_t)low;
}
