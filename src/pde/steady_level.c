/* The matrices of one pass, and where its iteration starts. */
#include "pde/steady.h"

#include "core/numbers.h"
#include "fem/load.h"
#include "fem/streamline.h"
#include "fem/vectors.h"

#include <string.h>

/* The share of the source's integral that one piece may leave in doubt. */
static const double NEGLIGIBLE = 1e-14;
/* That is approached in steps of this factor, while the pieces are no more than so many. */
static const double CLOSER = 1e-3;
static const double CHEAP_PIECES = 8192;

ds_linear_kind ds_steady_kind(const ds_steady_solver *s)
{
    if (s->options->multigrid)
        return DS_BY_MULTIGRID;
    return ds_has_convection(s->options->pde) ? DS_GENERAL : DS_SYMMETRIC;
}

/* Linear between the vertices. */
static ds_status interpolate_guess(ds_steady_solver *s)
{
    const ds_space *space = s->level.space;
    const size_t corners = space->fem->element.dimension + 1;
    for (size_t i = 0; i < space->mesh.count * corners; i++) {
        const double *at = space->shapes[i / corners].corner[i % corners];
        double *value =
            &s->level.state[space->indices[i / corners * space->functions + i % corners]];
        DS_TRY(ds_function_evaluate(&s->options->guess, "the guess",
                                    (ds_points){1, at, at + 1, &(double){0}, NULL}, value,
                                    s->message));
    }
    return DS_OK;
}

static void start_at_mean(const ds_space *space, const double *values, double *state)
{
    double sum = 0;
    double count = DS_TINY;
    for (size_t i = 0; i < space->up_to[1]; i++) {
        sum += space->fixed[i] ? values[i * DS_LANES] : 0;
        count += space->fixed[i];
    }
    for (size_t i = 0; i < space->up_to[1]; i++)
        state[i] = sum / count;
}

static ds_status start(ds_steady_solver *s, double *values)
{
    ds_steady_level *l = &s->level;
    const ds_space *space = l->space;
    const double times[DS_LANES] = {0};
    DS_TRY(ds_load_boundary(space, times, &(ds_load){.load = values}));
    if (s->previous) {
        ds_prolong(s->previous, s->previous_vectors, space, l->state);
        if (s->options->multigrid)
            ds_prolong(s->previous, s->previous_vectors + s->previous->unknowns, space,
                       l->vectors[DS_RESULT]);
    } else if (s->options->guessed && ds_uses_state(&s->options->pde->source)) {
        DS_TRY(interpolate_guess(s));
    } else {
        start_at_mean(space, values, l->state);
    }
    for (size_t i = 0; i < space->unknowns; i++)
        if (space->fixed[i])
            l->state[i] = values[i * DS_LANES];
    return DS_OK;
}

static ds_status assemble(ds_steady_solver *s)
{
    ds_steady_level *l = &s->level;
    const ds_pde *pde = s->options->pde;
    DS_TRY(ds_assemble(l->space, 0, &l->matrices));
    l->coercive =
        !ds_has_convection(pde) && !ds_uses_state(&pde->source) && l->matrices.growth <= 0;
    DS_TRY(ds_require(s->message, l->coercive || !s->options->multigrid,
                      "multigrid needs a problem without convection or a source in u, and with c "
                      "and alpha >= 0; use the direct solver"));
    return l->deltas ? ds_streamline_assemble(l->space, s->degree, l->deltas, l->matrices.whole)
                     : DS_OK;
}

/* On an interval it mostly costs little to integrate a rough source to rounding, and then nothing
 * rests on how well the roughness of a single piece was judged. */
static ds_status choose_threshold(ds_steady_solver *s)
{
    ds_steady_level *l = &s->level;
    const size_t n = s->data.fem.element.functions;
    DS_TRY(ds_balance_find(&l->balance, &s->data, l->state));
    double mass = DS_TINY;
    for (size_t c = 0; c < l->space->mesh.count; c++)
        mass += l->space->shapes[c].size * ds_length(l->balance.source + c * n, n);
    const ds_remainder *rest = &l->balance.quadrature;
    double *threshold = &s->data.source.threshold;
    do {
        *threshold = ds_max(NEGLIGIBLE * mass, CLOSER * ds_min(rest->worst, *threshold));
        if (*threshold == NEGLIGIBLE * mass)
            break;
        DS_TRY(ds_balance_find(&l->balance, &s->data, l->state));
    } while (rest->pieces < CHEAP_PIECES);
    return DS_OK;
}

ds_status ds_steady_level_create(ds_steady_solver *s)
{
    ds_steady_level *l = &s->level;
    const ds_pde *pde = s->options->pde;
    const size_t most = s->unknown_limit / ds_function_count(pde->domain.dimension, s->degree);
    DS_TRY(ds_stationary_space(&s->data, &s->mesh, s->degree + 1, s->options->fixed_mesh ? 0 : most,
                               &l->space, &l->seen));
    const ds_space *space = l->space;
    const size_t cells = space->mesh.count;
    ds_matrices_create(&l->matrices, &l->arena, space);
    ds_balance_create(&l->balance, &l->arena, space);
    l->jacobian = ds_uses_state(&pde->source)
                      ? ds_arena_doubles(&l->arena, space->starts[space->unknowns])
                      : l->matrices.whole;
    if (s->options->streamline && ds_has_convection(pde))
        l->deltas = ds_arena_doubles(&l->arena, cells);
    l->state = ds_arena_doubles(&l->arena, space->unknowns);
    for (size_t i = 0; i < DS_MEASURED; i++)
        l->vectors[i] = ds_arena_doubles(&l->arena, space->unknowns);
    l->errors = ds_arena_take(&l->arena, cells, sizeof *l->errors);
    l->indicators = ds_arena_doubles(&l->arena, cells);
    for (size_t i = 0; i < DS_STEADY_SERIES; i++)
        l->figures[i] = i < DS_STEADY_INDICATOR ? 0 : (double)NAN;
    l->figures[DS_STEADY_CELLS] = (double)cells;
    l->figures[DS_STEADY_UNKNOWNS] = (double)space->up_to[s->degree];

    double *values =
        l->arena.failed ? NULL : ds_allocate(space->unknowns, DS_LANES * sizeof *values);
    const ds_status status = values ? start(s, values) : ds_fem_out_of_memory(space->fem);
    ds_release(values);
    DS_TRY(status);
    DS_TRY(assemble(s));
    return pde->domain.dimension == 1 && isinf(s->data.source.threshold) ? choose_threshold(s)
                                                                         : DS_OK;
}

ds_status ds_steady_renew_data(ds_steady_solver *s)
{
    ds_data_release(&s->data);
    DS_TRY(
        ds_data_create(&s->data, s->options->pde, &s->solution->forest, s->degree + 1, s->message));
    return ds_lifts_create(&s->lifts, &s->data.fem.arena, &s->data.cell)
               ? DS_OK
               : ds_fem_out_of_memory(&s->data.fem);
}

void ds_steady_level_release(ds_steady_level *l)
{
    ds_linear_release(&l->enriched);
    ds_linear_release(&l->base);
    ds_arena_release(&l->arena);
    ds_space_free(l->space);
    *l = (ds_steady_level){0};
}
