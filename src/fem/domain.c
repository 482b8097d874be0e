#include "fem/domain.h"

#include "core/numbers.h"

#include <stdlib.h>
#include <string.h>

/* A triangle whose area is below this share of its longest side squared counts as flat. */
static const double FLATNESS = 1e-12;
/* How far outside a cell, relative to the coordinates, a point still counts as inside. */
static const double SLACK = 1e-12;

ds_shape ds_shape_of(size_t dimension, const ds_vertex *vertices, const ds_cell *cell)
{
    ds_shape s = {0};
    for (size_t i = 0; i < 3; i++)
        memcpy(s.corner[i], vertices[cell->vertex[i <= dimension ? i : 0]].at, sizeof s.corner[i]);
    const double a[2] = {s.corner[1][0] - s.corner[0][0], s.corner[1][1] - s.corner[0][1]};
    const double b[2] = {s.corner[2][0] - s.corner[0][0], s.corner[2][1] - s.corner[0][1]};
    if (dimension == 1) {
        s.size = a[0];
        s.gradient[0][0] = 1 / a[0];
        return s;
    }
    const double determinant = a[0] * b[1] - a[1] * b[0];
    s.size = determinant / 2;
    s.gradient[0][0] = b[1] / determinant;
    s.gradient[0][1] = -b[0] / determinant;
    s.gradient[1][0] = -a[1] / determinant;
    s.gradient[1][1] = a[0] / determinant;
    return s;
}

ds_shape ds_shape_half(size_t dimension, const ds_shape *shape, size_t half)
{
    static const size_t corners[2][2][3] = {{{0, 3, 0}, {3, 1, 3}}, {{2, 0, 3}, {1, 2, 3}}};
    ds_shape s = {.size = shape->size / 2};
    for (size_t i = 0; i < 3; i++) {
        const size_t from = corners[dimension - 1][half][i];
        for (size_t d = 0; d < 2; d++)
            s.corner[i][d] =
                from < 3 ? shape->corner[from][d] : (shape->corner[0][d] + shape->corner[1][d]) / 2;
    }
    return s;
}

static double side_length(const ds_shape *s, size_t side)
{
    const double *a = s->corner[side];
    const double *b = s->corner[(side + 1) % 3];
    return hypot(b[0] - a[0], b[1] - a[1]);
}

double ds_shape_diameter(const ds_shape *shape)
{
    return ds_max(side_length(shape, 0), ds_max(side_length(shape, 1), side_length(shape, 2)));
}

double ds_shape_reference(const ds_shape *shape, size_t dimension, double x, double y, double at[2])
{
    for (size_t i = 0; i < 2; i++)
        at[i] = shape->gradient[i][0] * (x - shape->corner[0][0]) +
                shape->gradient[i][1] * (y - shape->corner[0][1]);
    const double least = ds_min(at[0], 1 - at[0] - at[1]);
    return dimension == 1 ? least : ds_min(least, at[1]);
}

/* A quick test: whether the point lies well beyond the cell along one axis. */
static bool is_far(size_t dimension, const ds_vertex *vertices, const ds_cell *cell, size_t axis,
                   double place)
{
    const double a = vertices[cell->vertex[0]].at[axis];
    const double b = vertices[cell->vertex[1]].at[axis];
    const double c = vertices[cell->vertex[dimension]].at[axis];
    return fabs(place - a) > 2 * (fabs(b - a) + fabs(c - a));
}

uint32_t ds_find_cell(size_t dimension, const ds_vertex *vertices, const ds_cell *cells,
                      size_t count, size_t guess, double x, double y)
{
    for (size_t i = 0; i < count && isfinite(x) && isfinite(y); i++) {
        const size_t c = guess + i < count ? guess + i : guess + i - count;
        if (is_far(dimension, vertices, &cells[c], 0, x) ||
            (dimension == 2 && is_far(dimension, vertices, &cells[c], 1, y)))
            continue;
        const ds_shape shape = ds_shape_of(dimension, vertices, &cells[c]);
        const double width = dimension == 1 ? shape.size : sqrt(shape.size);
        const double reach = fabs(shape.corner[0][0]) + fabs(shape.corner[0][1]);
        double at[2];
        if (ds_shape_reference(&shape, dimension, x, y, at) >= -SLACK * (1 + reach / width))
            return (uint32_t)c;
    }
    return DS_NONE;
}

static bool allocate(ds_domain *d, size_t vertices, size_t cells, size_t parts, size_t memberships)
{
    static const char *const sides[] = {"left", "right", "bottom", "top"};
    d->vertices = ds_arena_take(&d->arena, d->vertex_count = vertices, sizeof *d->vertices);
    d->cells = ds_arena_take(&d->arena, d->cell_count = cells, sizeof *d->cells);
    d->parts = ds_arena_take(&d->arena, d->part_count = parts, sizeof *d->parts);
    d->memberships = ds_arena_take(&d->arena, memberships, sizeof *d->memberships);
    if (!d->arena.failed)
        memcpy(d->parts, sides, parts * sizeof *sides);
    return !d->arena.failed;
}

ds_status ds_domain_interval(ds_domain *d, size_t cells, const double *nodes)
{
    d->edges = ds_arena_take(&d->arena, d->edge_count = cells, sizeof *d->edges);
    if (!allocate(d, cells + 1, cells, 2, 2))
        return DS_ERR_MEMORY;
    d->dimension = 1;
    d->facet_count = d->membership_count = 2;
    d->memberships[1] = (ds_membership){1, 1};
    for (size_t i = 0; i <= cells; i++)
        d->vertices[i].at[0] = nodes[i];
    for (uint32_t i = 0; i < cells; i++) {
        d->edges[i] = (ds_edge){{i, i + 1}, DS_NONE, DS_NONE, DS_NONE, 0};
        d->cells[i] = (ds_cell){{i, i + 1}, {i}, DS_NONE, DS_NONE, 0};
    }
    return DS_OK;
}

static double between(double low, double high, size_t i, size_t count)
{
    return i == count ? high : low + (high - low) * (double)i / (double)count;
}

ds_status ds_domain_rectangle(ds_domain *d, const double box[4], size_t columns, size_t rows)
{
    double *x = ds_arena_doubles(&d->arena, columns + 1);
    double *y = ds_arena_doubles(&d->arena, rows + 1);
    if (!x || !y)
        return DS_ERR_MEMORY;
    for (size_t i = 0; i <= columns; i++)
        x[i] = between(box[0], box[2], i, columns);
    for (size_t i = 0; i <= rows; i++)
        y[i] = between(box[1], box[3], i, rows);
    return ds_domain_grid(d, columns, x, rows, y);
}

ds_status ds_domain_grid(ds_domain *d, size_t columns, const double *x, size_t rows,
                         const double *y)
{
    d->columns = columns;
    const uint32_t across = (uint32_t)columns + 1;
    if (!allocate(d, across * (rows + 1), 2 * columns * rows, 4, 2 * (columns + rows)))
        return DS_ERR_MEMORY;
    for (size_t v = 0; v < d->vertex_count; v++)
        d->vertices[v] = (ds_vertex){{x[v % across], y[v / across]}};
    for (size_t c = 0; c < columns * rows; c++) {
        const uint32_t v = (uint32_t)(c / columns * across + c % columns);
        d->cells[2 * c] = (ds_cell){.vertex = {v, v + 1, v + across + 1}};
        d->cells[2 * c + 1] = (ds_cell){.vertex = {v, v + across + 1, v + across}};
    }
    DS_TRY(ds_domain_connect(d, &(size_t){0}, &(const char *){NULL}));
    for (size_t e = 0; e < d->edge_count; e++) {
        const ds_edge *edge = &d->edges[e];
        const bool level = edge->vertex[1] == edge->vertex[0] + 1;
        const uint32_t part = level ? (edge->vertex[0] >= across ? 3U : 2U)
                                    : (edge->vertex[0] % across > 0 ? 1U : 0U);
        if (edge->facet != DS_NONE)
            d->memberships[d->membership_count++] = (ds_membership){edge->facet, part};
    }
    return DS_OK;
}

/* Turns a triangle counter-clockwise, with its longest side first. Returns false if it is flat. */
static bool orient(const ds_domain *d, ds_cell *cell)
{
    const ds_shape shape = ds_shape_of(2, d->vertices, cell);
    size_t longest = 0;
    for (size_t s = 1; s < 3; s++)
        longest = side_length(&shape, s) > side_length(&shape, longest) ? s : longest;
    const size_t turned = shape.size < 0;
    const ds_cell old = *cell;
    *cell =
        (ds_cell){.vertex = {old.vertex[(longest + turned) % 3],
                             old.vertex[(longest + 1 - turned) % 3], old.vertex[(longest + 2) % 3]},
                  .parent = DS_NONE,
                  .child = DS_NONE};
    const double length = side_length(&shape, longest);
    return isnormal(shape.size) && fabs(shape.size) > FLATNESS * length * length;
}

typedef struct {
    uint32_t vertex[2];
    uint32_t side; /* 3 cell + side */
    bool reversed;
} cell_side;

/* For anything that starts with a pair of vertices. */
static int compare_pairs(const void *first, const void *second)
{
    const uint32_t *a = first;
    const uint32_t *b = second;
    const size_t i = a[0] == b[0];
    return (a[i] > b[i]) - (a[i] < b[i]);
}

/* Counter-clockwise neighbours run along their common side in opposite directions. */
static bool join_sides(ds_domain *d, const cell_side *sides, size_t *bad_cell)
{
    const size_t count = 3 * d->cell_count;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && compare_pairs(&sides[first], &sides[end]) == 0) {
            *bad_cell = sides[end].side / 3;
            d->cells[*bad_cell].edge[sides[end++].side % 3] = (uint32_t)d->edge_count;
        }
        const bool alone = end == first + 1;
        if (!alone && (end > first + 2 || sides[first].reversed == sides[first + 1].reversed))
            return false;
        d->edges[d->edge_count++] = (ds_edge){{sides[first].vertex[0], sides[first].vertex[1]},
                                              DS_NONE,
                                              DS_NONE,
                                              alone ? (uint32_t)d->facet_count++ : DS_NONE,
                                              0};
    }
    return true;
}

ds_status ds_domain_connect(ds_domain *d, size_t *bad_cell, const char **fault)
{
    d->dimension = 2;
    *fault = "is degenerate: it has no area";
    for (*bad_cell = 0; *bad_cell < d->cell_count; ++*bad_cell)
        if (!orient(d, &d->cells[*bad_cell]))
            return DS_ERR_INPUT;
    const size_t count = 3 * d->cell_count;
    d->edges = ds_arena_take(&d->arena, count, sizeof *d->edges);
    cell_side *sides = d->edges ? ds_allocate(count, sizeof *sides) : NULL;
    if (!sides)
        return DS_ERR_MEMORY;
    for (uint32_t s = 0; s < count; s++) {
        const uint32_t a = d->cells[s / 3].vertex[s % 3];
        const uint32_t b = d->cells[s / 3].vertex[(s + 1) % 3];
        sides[s] = (cell_side){{a < b ? a : b, a < b ? b : a}, s, a > b};
    }
    qsort(sides, count, sizeof *sides, compare_pairs);
    *fault = "overlaps a neighbour";
    const bool joined = join_sides(d, sides, bad_cell);
    ds_release(sides);
    return joined ? DS_OK : DS_ERR_INPUT;
}

uint32_t ds_domain_facet(const ds_domain *d, uint32_t a, uint32_t b)
{
    const uint32_t pair[2] = {a < b ? a : b, a < b ? b : a};
    const ds_edge *edge = bsearch(pair, d->edges, d->edge_count, sizeof *edge, compare_pairs);
    return edge ? edge->facet : DS_NONE;
}
