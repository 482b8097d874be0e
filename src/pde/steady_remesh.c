/* The textbooks' rules of refinement. */
#include "pde/steady.h"

#include "core/numbers.h"
#include "fem/jumps.h"

#include <stdlib.h>

enum {
    FREE_PASSES = 6, /* After these, equidistribution must add cells, so that it ends. */
    MOST_GROWTH = 16
};

/* In the plane: the share of the squared indicators that is marked, or of the largest one. */
static const double BULK = 0.3;
static const double NEAR_LARGEST = 0.7;
/* Equidistribution aims this far below the tolerance. */
static const double MARGIN = 0.97;
/* It goes on beyond the tolerance if this share of the cells would do. */
static const double WASTEFUL = 0.85;
/* A node this near to a jump, relative to its cell, gives way to it. */
static const double TOO_NEAR = 1e-3;

static double exponent_of(const ds_steady_solver *s)
{
    return s->options->norm == DS_NORM_SLOPE ? s->exponent : 2;
}

/* The least indicator that is marked. */
static double plane_threshold(const ds_steady_solver *s, double *sorted)
{
    const size_t cells = s->mesh.count;
    qsort(sorted, cells, sizeof *sorted, ds_falling);
    if (s->options->norm == DS_NORM_MAX)
        return NEAR_LARGEST * sorted[0];
    double left = BULK * ds_dot(sorted, sorted, cells);
    size_t c = 0;
    while (c + 1 < cells && (left -= sorted[c] * sorted[c]) > 0)
        c++;
    return sorted[c];
}

/* On an interval, Suli and Mayers' rule: every cell with more than its share of the tolerance. */
static ds_status bisect(ds_steady_solver *s)
{
    ds_steady_level *l = &s->level;
    const size_t cells = s->mesh.count;
    int *change = ds_arena_take(&l->arena, cells, sizeof *change);
    double *sorted = ds_arena_doubles(&l->arena, cells);
    if (l->arena.failed)
        return ds_fem_out_of_memory(&s->data.fem);
    for (size_t c = 0; c < cells; c++)
        sorted[c] = l->indicators[c];
    const double threshold = s->data.fem.element.dimension == 2
                                 ? plane_threshold(s, sorted)
                                 : s->options->tolerance * pow((double)cells, -1 / exponent_of(s));
    for (size_t c = 0; c < cells; c++)
        change[c] = l->indicators[c] >= threshold;
    return ds_stationary_adapt(&s->data.fem, &s->mesh, change);
}

/* Cuts the running sum of the shares into equal parts, and keeps the nodes of `jumps`. Returns the
 * number of cells. */
static size_t place_nodes(const ds_space *space, const double *shares, double total, size_t parts,
                          const ds_domain *jumps, double *nodes)
{
    size_t count = 0;
    size_t jump = 0;
    size_t c = 0;
    double before = 0;
    for (size_t i = 1; i < parts; i++) {
        const double sum = total * (double)i / (double)parts;
        for (; c + 1 < space->mesh.count && before + shares[c] < sum; c++)
            before += shares[c];
        const ds_shape *shape = &space->shapes[c];
        const double x = shape->corner[0][0] + shape->size * ds_min(1, (sum - before) / shares[c]);
        const double near = TOO_NEAR * shape->size * ds_min(1, total / (double)parts / shares[c]);
        for (; jump < jumps->cell_count && jumps->vertices[jump].at[0] <= x + near; jump++)
            nodes[count++] = jumps->vertices[jump].at[0];
        if (x > nodes[count - 1] + near && x < jumps->vertices[jump].at[0] - near)
            nodes[count++] = x;
    }
    for (; jump < jumps->vertex_count; jump++)
        nodes[count++] = jumps->vertices[jump].at[0];
    return count - 1;
}

/* The result of the last pass goes with its forest. */
static ds_status replant(ds_steady_solver *s, const ds_domain *domain)
{
    ds_steady_solution *solution = s->solution;
    ds_forest forest;
    ds_mesh mesh = {0};
    if (!ds_forest_create(&forest, domain) || !ds_forest_coarsest(&forest, &mesh)) {
        ds_forest_release(&forest);
        return ds_fem_out_of_memory(&s->data.fem);
    }
    ds_forest_release(&solution->former);
    solution->former = solution->forest;
    solution->snapshot.forest = &solution->former;
    solution->forest = forest;
    ds_release(s->mesh.cells);
    s->mesh = mesh;
    return ds_steady_renew_data(s);
}

/* As eta_j^r goes with h^m, the shares eta_j^(r/m) go with h, and N equal ones of their sum S give
 * N (S / N)^m = TOL^r. Returns that N, and writes the shares unless they are NULL. */
static double cells_needed(const ds_steady_solver *s, double *shares, double *total)
{
    const double r = exponent_of(s);
    const double m = r * (s->degree + (s->options->norm == DS_NORM_L2)) + 1;
    *total = 0;
    for (size_t c = 0; c < s->mesh.count; c++) {
        const double share = pow(s->level.indicators[c] / (MARGIN * s->options->tolerance), r / m);
        *total += share;
        if (shares)
            shares[c] = share;
    }
    return ds_max(2, ceil(pow(*total, m / (m - 1))));
}

bool ds_steady_is_wasteful(const ds_steady_solver *s)
{
    return s->options->refinement == DS_REFINE_EQUIDISTRIBUTION && !s->options->fixed_mesh &&
           s->solution->passes < FREE_PASSES && s->level.figures[DS_STEADY_INDICATOR] > 0 &&
           cells_needed(s, NULL, &(double){0}) < WASTEFUL * (double)s->mesh.count;
}

/* `domains` receives the whole interval, its jumps, and the new mesh. */
static ds_status equidistribute(ds_steady_solver *s, ds_domain domains[3])
{
    ds_steady_level *l = &s->level;
    const size_t cells = s->mesh.count;
    double total = 0;
    const double needed = cells_needed(s, l->indicators, &total);
    const double least = s->solution->passes > FREE_PASSES ? ceil((double)cells / MARGIN) : 2;
    const double most = ds_min(MOST_GROWTH * (double)cells, (double)s->unknown_limit / s->degree);
    const size_t parts = (size_t)ds_clamp(needed, least, most);

    ds_pde whole = *s->options->pde;
    const double ends[2] = {whole.domain.vertices[0].at[0],
                            whole.domain.vertices[whole.domain.cell_count].at[0]};
    if (ds_domain_interval(&domains[0], 1, ends) != DS_OK)
        return ds_fem_out_of_memory(&s->data.fem);
    whole.domain = domains[0];
    DS_TRY(ds_fit_interval(&whole, 0, &domains[1], s->message));
    double *nodes = ds_arena_doubles(&l->arena, parts + domains[1].vertex_count);
    if (!nodes ||
        ds_domain_interval(&domains[2],
                           place_nodes(l->space, l->indicators, total, parts, &domains[1], nodes),
                           nodes) != DS_OK)
        return ds_fem_out_of_memory(&s->data.fem);
    return replant(s, &domains[2]);
}

ds_status ds_steady_refine_by_textbook(ds_steady_solver *s, const char **obstacle)
{
    const ds_steady_level *l = &s->level;
    const size_t cells = s->mesh.count;
    (void)ds_steady_tighten(s, DS_AIM * s->options->tolerance);
    if (2 * l->base.unknowns > s->unknown_limit) {
        *obstacle = DS_AT_UNKNOWN_LIMIT;
        return DS_OK;
    }
    if (s->options->refinement == DS_REFINE_BISECTION) {
        DS_TRY(bisect(s));
        *obstacle = s->mesh.count == cells ? DS_AT_SMALLEST_CELLS : NULL;
        return DS_OK;
    }
    ds_domain domains[3] = {0};

    const ds_status status = equidistribute(s, domains);

    for (size_t i = 0; i < 3; i++)
        ds_arena_release(&domains[i].arena);
    return status;
}
