/* A line through a triangle parts its centre from a corner, so jumps are sought along those spokes.
 * A jump is straight if a small ring around it is crossed twice, in line with it. The whole line is
 * then cut, which also serves the corners of a polygon, and thin layers. */
#include "fem/interfaces.h"

#include "core/numbers.h"
#include "fem/jumps.h"

#include <string.h>

enum {
    MOST_LINES = 24,
    STEPS_ACROSS = 48, /* Of a spoke as long as the root of the area. */
    RING_POINTS = 5
};

/* The share of a spoke that is left out at the corner, and the ring's radius for its length. */
static const double INSET = 1e-9;
static const double RING = 1e-3;
/* Distances below this share of the coordinates are rounding. */
static const double NOISE = 8 * DBL_EPSILON;

/* Through two points, as far apart as were found. */
typedef struct {
    double ends[2][2];
} line;

typedef struct {
    const ds_domain *domain;
    size_t count;
    line lines[MOST_LINES];
    double noise;
    double step;
} survey;

static double distance(const double *a, const double *b)
{
    return hypot(a[0] - b[0], a[1] - b[1]);
}

/* The signed distance from the line; 0 within rounding, which grows away from its two points. */
static double offset(const line *l, const double *at, double noise)
{
    const double *a = l->ends[0];
    const double *b = l->ends[1];
    const double length = distance(a, b);
    const double away = ((b[0] - a[0]) * (at[1] - a[1]) - (b[1] - a[1]) * (at[0] - a[0])) / length;
    return fabs(away) * length > noise * (distance(at, a) + distance(at, b)) ? away : 0;
}

static void extend(line *l, const double *at)
{
    const size_t nearer = distance(at, l->ends[1]) < distance(at, l->ends[0]);
    if (distance(at, l->ends[1 - nearer]) > distance(l->ends[0], l->ends[1]))
        memcpy(l->ends[nearer], at, sizeof l->ends[0]);
}

/* Whether the ring lies in the domain, and the jump runs straight through it. */
static bool find_line(const survey *s, size_t cell, const ds_path *jump, double radius, line *found)
{
    const ds_domain *d = s->domain;
    double ring[RING_POINTS][2];
    for (size_t i = 0; i < RING_POINTS; i++) {
        const double angle = 1 + 2 * acos(-1) * (double)i / RING_POINTS;
        ring[i][0] = jump->to[0] + radius * cos(angle);
        ring[i][1] = jump->to[1] + radius * sin(angle);
        if (ds_find_cell(2, d->vertices, d->cells, d->cell_count, cell, ring[i][0], ring[i][1]) ==
            DS_NONE)
            return false;
    }
    size_t crossings = 0;
    for (size_t i = 0; i < RING_POINTS; i++) {
        const double *next = ring[(i + 1) % RING_POINTS];
        ds_path side = {jump->function, {ring[i][0], ring[i][1]}, {next[0], next[1]}};
        if (ds_path_close_in(&side))
            memcpy(found->ends[crossings++ % 2], side.to, sizeof found->ends[0]);
    }
    return crossings == 2 && offset(found, jump->to, s->noise) == 0;
}

static void add_line(survey *s, const line *found)
{
    for (line *l = s->lines; l < s->lines + s->count; l++)
        if (offset(l, found->ends[0], s->noise) == 0 && offset(l, found->ends[1], s->noise) == 0) {
            extend(l, found->ends[0]);
            extend(l, found->ends[1]);
            return;
        }
    if (s->count < MOST_LINES)
        s->lines[s->count++] = *found;
}

static void search_spoke(survey *s, const ds_function *function, size_t index, size_t corner)
{
    const ds_shape cell = ds_shape_of(2, s->domain->vertices, &s->domain->cells[index]);
    const double third[2] = {1.0 / 3, 1.0 / 3};
    const double centre[2] = {ds_shape_place(&cell, third, 0), ds_shape_place(&cell, third, 1)};
    const double length = distance(centre, cell.corner[corner]);
    const size_t steps = 1 + (size_t)ds_min(length / s->step, STEPS_ACROSS);
    for (size_t i = 0; i < steps; i++) {
        ds_path path = {.function = function};
        for (size_t axis = 0; axis < 2; axis++) {
            const double stride =
                (1 - INSET) * (cell.corner[corner][axis] - centre[axis]) / (double)steps;
            path.from[axis] = centre[axis] + (double)i * stride;
            path.to[axis] = centre[axis] + (double)(i + 1) * stride;
        }
        line found;
        if (ds_path_close_in(&path) && find_line(s, index, &path, RING * length, &found))
            add_line(s, &found);
    }
}

/* ---- Cutting ---- */

typedef struct {
    const ds_domain *whole;
    ds_domain *cut;
    double *offsets;   /* Of each vertex. */
    uint32_t *middles; /* Of each edge: the vertex on the line, or DS_NONE. */
} cutting;

static void cut_edges(const cutting *c)
{
    for (size_t e = 0; e < c->whole->edge_count; e++) {
        const uint32_t *v = c->whole->edges[e].vertex;
        c->middles[e] = DS_NONE;
        if (c->offsets[v[0]] == 0 || c->offsets[v[1]] == 0 ||
            (c->offsets[v[0]] > 0) == (c->offsets[v[1]] > 0))
            continue;
        const double share = c->offsets[v[0]] / (c->offsets[v[0]] - c->offsets[v[1]]);
        const double *a = c->whole->vertices[v[0]].at;
        const double *b = c->whole->vertices[v[1]].at;
        c->middles[e] = (uint32_t)c->cut->vertex_count++;
        c->cut->vertices[c->middles[e]] =
            (ds_vertex){{a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])}};
    }
}

/* The part on one side has up to four corners, and then is split along its shorter diagonal. */
static void add_part(const cutting *c, const ds_cell *cell, double side)
{
    uint32_t corners[6];
    size_t count = 0;
    for (size_t i = 0; i < 3; i++) {
        if (side * c->offsets[cell->vertex[i]] >= 0)
            corners[count++] = cell->vertex[i];
        if (c->middles[cell->edge[i]] != DS_NONE)
            corners[count++] = c->middles[cell->edge[i]];
    }
    const ds_vertex *v = c->cut->vertices;
    const size_t first = count == 4 && distance(v[corners[1]].at, v[corners[3]].at) <
                                           distance(v[corners[0]].at, v[corners[2]].at);
    for (size_t i = first + 2; i < first + count; i++)
        c->cut->cells[c->cut->cell_count++] =
            (ds_cell){.vertex = {corners[first], corners[i - 1], corners[i % count]}};
}

static void inherit_facets(const cutting *c, uint32_t *origins)
{
    for (size_t e = 0; e < c->whole->edge_count; e++) {
        const ds_edge *edge = &c->whole->edges[e];
        for (size_t end = 0; edge->facet != DS_NONE && end < 2; end++) {
            const uint32_t other = c->middles[e] == DS_NONE ? edge->vertex[1 - end] : c->middles[e];
            origins[ds_domain_facet(c->cut, edge->vertex[end], other)] = edge->facet;
        }
    }
    for (ds_edge *edge = c->cut->edges; edge < c->cut->edges + c->cut->edge_count; edge++)
        if (edge->facet != DS_NONE)
            edge->facet = origins[edge->facet];
}

/* DS_ERR_INPUT if that leaves a cell without area. */
static ds_status cut_along(const ds_domain *whole, const line *l, double noise, ds_domain *cut)
{
    ds_arena *arena = &cut->arena;
    const cutting c = {whole, cut, ds_arena_doubles(arena, whole->vertex_count),
                       ds_arena_take(arena, whole->edge_count, sizeof(uint32_t))};
    uint32_t *origins = ds_arena_take(arena, 2 * whole->edge_count, sizeof *origins);
    cut->vertices =
        ds_arena_take(arena, whole->vertex_count + whole->edge_count, sizeof *cut->vertices);
    cut->cells = ds_arena_take(arena, 3 * whole->cell_count, sizeof *cut->cells);
    if (arena->failed)
        return DS_ERR_MEMORY;
    for (; cut->vertex_count < whole->vertex_count; cut->vertex_count++) {
        cut->vertices[cut->vertex_count] = whole->vertices[cut->vertex_count];
        c.offsets[cut->vertex_count] = offset(l, whole->vertices[cut->vertex_count].at, noise);
    }
    cut_edges(&c);
    for (const ds_cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++) {
        const double *o = c.offsets;
        const uint32_t *v = cell->vertex;
        if (o[v[0]] == 0 && o[v[1]] == 0 && o[v[2]] == 0)
            return DS_ERR_INPUT;
        add_part(&c, cell, 1);
        add_part(&c, cell, -1);
    }
    DS_TRY(ds_domain_connect(cut, &(size_t){0}, &(const char *){NULL}));
    inherit_facets(&c, origins);
    return DS_OK;
}

bool ds_fit_interfaces(const ds_pde *pde, ds_domain *fitted)
{
    const ds_domain *d = fitted->dimension > 0 ? fitted : &pde->domain;
    survey s = {.domain = d};
    double area = 0;
    for (size_t v = 0; v < d->vertex_count; v++)
        s.noise =
            ds_max(s.noise, NOISE * (fabs(d->vertices[v].at[0]) + fabs(d->vertices[v].at[1])));
    for (size_t c = 0; c < d->cell_count; c++)
        area += ds_shape_of(2, d->vertices, &d->cells[c]).size;
    s.step = sqrt(area) / STEPS_ACROSS;
    for (size_t i = 0; i <= DS_COEFFICIENTS; i++) {
        const ds_function *function = i < DS_COEFFICIENTS ? &pde->coefficients[i] : &pde->source;
        for (size_t c = 0; function->evaluate && c < d->cell_count; c++)
            for (size_t corner = 0; corner < 3; corner++)
                search_spoke(&s, function, c, corner);
    }
    for (const line *l = s.lines; l < s.lines + s.count; l++) {
        ds_domain cut = {0};
        const ds_status status = cut_along(d, l, s.noise, &cut);
        ds_arena_release(status == DS_OK ? &fitted->arena : &cut.arena);
        if (status == DS_ERR_MEMORY)
            return false;
        if (status == DS_OK) {
            *fitted = cut;
            d = fitted;
        }
    }
    return true;
}
