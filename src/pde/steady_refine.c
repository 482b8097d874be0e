/* From the indicators of one pass to the mesh of the next. */
#include "pde/steady.h"

#include "core/numbers.h"
#include "fem/marking.h"

enum {
    GRADING = 3 /* Per dimension: the extra bisections toward a singular vertex in one pass. */
};

/* A pass aims at about this many times the cells, or goes up to LAST_STRETCH times as far, in the
 * logarithm, to reach the tolerance. */
static const double GROWTH = 2.5;
static const double LAST_STRETCH = 1.5;
/* A mesh that may not grow by this much is not worth solving on. */
static const double LEAST_GROWTH = 1.15;
/* Closure makes up to this many times the cells that were asked for. */
static const double CLOSURE = 1.2;
/* Raising the degree gains little on a cell whose remainder is this share of its difference. */
static const double SLOW = 0.5;
/* Pieces are made smaller once the doubt in the data is above this share of the coming bound. */
static const double DOUBT_SHARE = 0.15;
/* Refinement ends once cells that cannot be halved hold this share of the bound. */
static const double STUCK = 0.6;
/* A pass that is only made to sharpen the bound aims at this share of it. */
static const double SHARPER = 0.2;
/* Refinement ends once it can lessen no more than this share of the bound. */
static const double WORTHWHILE = 0.3;

static bool is_singular(const ds_steady_level *l, size_t c)
{
    const ds_forest *forest = l->space->fem->forest;
    return forest->cells[l->space->mesh.cells[c]].depth >= 2 * forest->dimension &&
           l->errors[c].remainder > SLOW * l->errors[c].difference[DS_NORM_ENERGY];
}

/* Corners, changes of condition and meeting materials are vertices of the coarsest mesh, and the
 * error near them falls slowly. Grading the mesh toward them at once saves many passes. */
static ds_status adapt_and_grade(ds_steady_solver *s, const int *change)
{
    const ds_steady_level *l = &s->level;
    const ds_fem *fem = &s->data.fem;
    const ds_forest *forest = fem->forest;
    const size_t roots = s->data.root_vertices;
    bool *singular = ds_allocate(roots, sizeof *singular);
    if (!singular)
        return ds_fem_out_of_memory(fem);
    bool any = false;
    for (size_t c = 0; c < s->mesh.count; c++)
        for (size_t i = 0; change[c] > 0 && i <= forest->dimension; i++) {
            const uint32_t vertex = forest->cells[s->mesh.cells[c]].vertex[i];
            if (vertex < roots && is_singular(l, c))
                any = singular[vertex] = true;
        }
    ds_status status = ds_stationary_adapt(fem, &s->mesh, change);
    for (size_t round = 0; status == DS_OK && any && round < GRADING * forest->dimension; round++) {
        int *near = ds_allocate(s->mesh.count, sizeof *near);
        for (size_t c = 0; near && c < s->mesh.count; c++)
            for (size_t i = 0; i <= forest->dimension; i++) {
                const uint32_t vertex = forest->cells[s->mesh.cells[c]].vertex[i];
                near[c] |= vertex < roots && singular[vertex];
            }
        status = near ? ds_stationary_adapt(fem, &s->mesh, near) : ds_fem_out_of_memory(fem);
        ds_release(near);
    }
    ds_release(singular);
    return status;
}

/* Chooses changes that lessen the indicators by `factor`, or as far as the limit allows. Returns
 * false if it allows too little. */
static bool mark(ds_steady_solver *s, double factor, int *change)
{
    ds_steady_level *l = &s->level;
    const size_t cells = s->mesh.count;
    const size_t dimension = s->data.fem.element.dimension;
    double largest = DS_TINY;
    double sum = 0;
    for (size_t c = 0; c < cells; c++)
        largest = ds_max(largest, l->indicators[c]);
    for (size_t c = 0; c < cells; c++)
        sum += l->indicators[c] = pow(l->indicators[c] / largest, s->exponent);
    /* In a maximum, the two halves of a cell do not add up. */
    ds_marking marking = {.rate = s->exponent * s->order / (double)dimension -
                                  (s->options->norm == DS_NORM_MAX),
                          .most = 2 + (int)dimension};
    const double room = (double)s->unknown_limit / l->figures[DS_STEADY_UNKNOWNS] / CLOSURE;
    for (bool first = true;; first = false) {
        marking.target = sum * pow(factor, s->exponent);
        const double growth =
            ds_equidistribute(cells, l->indicators, marking, change) / (double)cells;
        if (growth <= room)
            return first || growth >= LEAST_GROWTH;
        if (room < LEAST_GROWTH)
            return false;
        factor = pow(factor, 0.8);
    }
}

/* The share of the bound on cells that were to be halved, and were too small. */
static double stuck_share(const ds_steady_solver *s, const int *change)
{
    const ds_space *space = s->level.space;
    double sums[2] = {DS_TINY, 0};
    for (size_t c = 0; c < space->mesh.count; c++)
        sums[change[c] > 0 && space->fem->forest->cells[space->mesh.cells[c]].child == DS_NONE] +=
            s->level.indicators[c];
    return pow(sums[1] / (sums[0] + sums[1]), 1 / s->exponent);
}

double ds_steady_tighten(ds_steady_solver *s, double coming)
{
    const ds_steady_level *l = &s->level;
    const double doubt = l->norms[s->options->norm][DS_DOUBTED + DS_DOUBT_OF_DATA];
    const double wanted = DOUBT_SHARE * coming;
    const bool tightened = doubt > wanted && doubt > l->lasting / 2 &&
                           ds_data_tighten(&s->data, &l->balance.quadrature, wanted / doubt / 2);
    return tightened ? wanted : doubt;
}

ds_status ds_steady_refine(ds_steady_solver *s, const char **obstacle)
{
    ds_steady_level *l = &s->level;
    const bool fixed = s->options->fixed_mesh;
    const double bound = l->figures[DS_STEADY_BOUND];
    const double aim =
        bound > s->options->tolerance ? DS_AIM * s->options->tolerance : SHARPER * bound;
    const double rest = bound - l->lasting;
    const double step = pow(GROWTH, -s->order / (double)s->data.fem.element.dimension);
    const double doubt = l->norms[s->options->norm][DS_DOUBTED + DS_DOUBT_OF_DATA];
    const double coming = fixed ? rest : ds_min(rest, ds_max(aim, step * rest));
    const double lasting = l->lasting - (doubt - ds_steady_tighten(s, coming));
    const bool tightened = lasting < l->lasting;
    if (fixed || rest + lasting <= aim || rest < WORTHWHILE * lasting) {
        if (!tightened)
            *obstacle = fixed                 ? DS_AT_FIXED_MESH
                        : doubt > lasting / 2 ? "the data are too rough to integrate so closely"
                                              : DS_AT_ROUNDING;
        return DS_OK;
    }

    double factor = isinf(bound) ? step : ds_max(aim - lasting, WORTHWHILE * lasting / 2) / rest;
    factor = factor < pow(step, LAST_STRETCH) ? step : ds_min(factor, DS_AIM);
    const size_t cells = s->mesh.count;
    int *change = ds_arena_take(&l->arena, cells, sizeof *change);
    if (!change)
        return ds_fem_out_of_memory(&s->data.fem);
    if (!mark(s, factor, change)) {
        *obstacle = DS_AT_UNKNOWN_LIMIT;
        return DS_OK;
    }
    DS_TRY(adapt_and_grade(s, change));
    if ((s->mesh.count == cells && !tightened) ||
        stuck_share(s, change) * rest > ds_max(aim, STUCK * rest))
        *obstacle = DS_AT_SMALLEST_CELLS;
    return DS_OK;
}
