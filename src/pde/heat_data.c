/* The operator, the starting load and the data of a step. */
#include "pde/heat_solver.h"

#include <string.h>

/* Samples keep this far from the ends of a step, so that a jump there is not seen. */
static const double INSIDE = 1e-12;
/* The share of the error allowed to the data that their subdivision aims at, on an interval, where
 * it costs next to nothing, and in the plane. */
static const double SUBDIVISION_SHARE[2] = {0.003, 0.05};
/* The slowest mode decays at about this times a / width^2. */
static const double SLOWEST_DECAY = 2;

static void set_times(ds_heat_solver *s)
{
    const double rounding = 4 * DBL_EPSILON * ds_max(fabs(s->t), fabs(s->end));
    const double margin = ds_min(ds_max(INSIDE * s->k, rounding), s->k / 100);
    for (size_t j = 0; j < DS_LANES; j++)
        s->sample_times[j] = ds_clamp(s->t + s->k * s->nodes[j], s->t + margin, s->end - margin);
}

static ds_status assemble_in_time(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    double growth = -INFINITY;
    for (size_t i = 0; i < DS_LANES; i++) {
        /* The other matrices are left as they are in the middle of the step. */
        const size_t j = (i + DS_LANES / 2) % DS_LANES;
        DS_TRY(ds_assemble(l->space, s->sample_times[j], &l->matrices));
        growth = ds_max(growth, l->matrices.growth);
        for (size_t e = 0; e < l->space->starts[l->space->unknowns]; e++)
            l->operators[0][e * DS_LANES + j] = l->matrices.whole[e];
    }
    /* The iterations are preconditioned with the mean. */
    s->fem.element.kernels->dot(l->space->starts[l->space->unknowns], DS_LANES, l->operators[0],
                                s->enriched_method->weights, l->matrices.whole);
    l->matrices.growth = growth;
    l->smoother.theta = 0;
    return DS_OK;
}

static double subdivision_accuracy(const ds_heat_solver *s)
{
    return SUBDIVISION_SHARE[s->fem.forest->dimension - 1] * ds_heat_allowed(s, DS_IN_DATA);
}

/* From the start to the first output after it. */
static double first_wait(const ds_heat_solver *s)
{
    return s->times[s->times[0] == s->t0] - s->t0;
}

static ds_status load_start(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    l->has_start = true;
    if (s->origin) {
        memset(l->initial_doubt, 0, l->space->mesh.count * sizeof(double));
        ds_space_transfer(s->origin, s->state, l->space, l->carried);
        return DS_OK;
    }
    const ds_sampling what = {&s->initial, "the initial value", &s->t0, true};
    const ds_subdivision cut = {DS_PIECES_ONCE, subdivision_accuracy(s)};
    const ds_load out = {.load = l->carried,
                         .doubt = l->work[0],
                         .cell_doubt = l->initial_doubt,
                         .unseen = l->initial_unseen,
                         .decay = ds_heat_decays(l, first_wait(s))};
    memset(out.doubt, 0, ds_heat_bytes(l));
    const ds_status status = ds_load_cells(l->space, l->space->degree, &what, NULL, cut, &out);
    for (size_t i = 0; i < l->space->unknowns * DS_LANES; i += DS_LANES)
        l->carried[i + DS_D] = out.doubt[i + DS_DOUBT_SPACE];
    /* No shorter step mends the initial value. */
    return status == DS_ERR_NOT_FINITE ? DS_ERR_ARGUMENT : status;
}

/* About how long the effect of a steady source builds up. */
static double memory_time(const ds_heat_solver *s)
{
    const ds_heat_level *l = s->level;
    double least = INFINITY;
    for (size_t c = 0; c < l->space->mesh.count; c++)
        least = ds_min(least, l->matrices.least_diffusion[c]);
    const double area = pow(s->fem.forest->size, 2.0 / (double)s->fem.forest->dimension);
    return ds_min(s->times[s->count - 1] - s->t0, area / (SLOWEST_DECAY * least));
}

static ds_status load_source(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    const ds_sampling what = {&s->fem.pde->source, "the source", s->sample_times, false};
    const bool steady = !ds_varies_in_time(what.function);
    if (s->nonlinear || l->has_source || ds_is_zero(what.function))
        return DS_OK;
    memset(l->source.load, 0, ds_heat_bytes(l));
    memset(l->source.doubt, 0, ds_heat_bytes(l));
    memset(l->source.cell_doubt, 0, l->space->mesh.count * sizeof(double));
    memset(l->source.unseen, 0, l->space->mesh.count * sizeof(double));
    const double duration = ds_min(memory_time(s), steady ? (double)INFINITY : s->k);
    const ds_subdivision cut = {steady ? DS_PIECES_ONCE : DS_PIECES_EACH_STEP,
                                subdivision_accuracy(s) / duration};
    l->source.decay = ds_heat_decays(l, steady ? first_wait(s) : s->k);
    DS_TRY(ds_load_cells(l->space, l->space->degree, &what, NULL, cut, &l->source));
    l->has_source = steady;
    return DS_OK;
}

ds_status ds_heat_prepare(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    set_times(s);
    if (s->varying)
        DS_TRY(assemble_in_time(s));
    if (!l->has_start)
        DS_TRY(load_start(s));
    DS_TRY(load_source(s));
    memcpy(l->data.load, l->source.load, ds_heat_bytes(l));
    memcpy(l->data.doubt, l->source.doubt, ds_heat_bytes(l));
    memcpy(l->data.cell_doubt, l->source.cell_doubt, l->space->mesh.count * sizeof(double));
    return ds_load_boundary(l->space, s->sample_times, &l->data);
}

static void load_point(ds_heat_solver *s)
{
    const ds_space *space = s->level->space;
    const size_t dimension = s->fem.forest->dimension;
    const double x = s->heat->point[0];
    const double y = dimension == 2 ? s->heat->point[1] : 0;
    const uint32_t cell = ds_forest_locate(s->fem.forest, &space->mesh, x, y, &(uint32_t){0});
    double at[2];
    double jets[DS_ELEMENT_FUNCTIONS][DS_JET];
    (void)ds_shape_reference(&space->shapes[cell], dimension, x, y, at);
    ds_basis(dimension, space->degree, at, jets);
    for (size_t i = 0, place = cell * space->functions; i < space->functions; i++, place++)
        s->level->goal[(size_t)space->indices[place] * DS_LANES] = space->signs[place] * jets[i][0];
}

/* The weight is integrated again, more finely, once its total is known. */
static ds_status load_mean(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    const ds_sampling what = {&s->heat->weight, "the weight of the goal", &s->times[s->count - 1],
                              true};
    const ds_load out = {.load = l->work[1], .doubt = l->work[2]};
    double total = 0;
    for (int round = 0; round < 2; round++) {
        const double accuracy = total * ds_heat_allowed(s, DS_IN_DATA) / ds_max(s->size, DS_TINY);
        memset(out.load, 0, ds_heat_bytes(l));
        memset(out.doubt, 0, ds_heat_bytes(l));
        const ds_status status = ds_load_cells(l->space, l->space->degree, &what, NULL,
                                               (ds_subdivision){DS_PIECES_ONCE, accuracy}, &out);
        DS_TRY(status == DS_ERR_NOT_FINITE ? DS_ERR_ARGUMENT : status);
        total = 0;
        for (size_t i = 0; i < l->space->up_to[1]; i++)
            total += out.load[i * DS_LANES];
        if (!(total > 0))
            return ds_fail(s->fem.message, DS_ERR_ARGUMENT,
                           "the weight of the goal has the integral %g; it must be positive on a "
                           "region of the domain, and negative nowhere",
                           total);
    }
    for (size_t i = 0; i < l->space->unknowns * DS_LANES; i += DS_LANES) {
        l->goal[i] = out.load[i] / total;
        l->goal[i + 1] = out.doubt[i + DS_DOUBT_SPACE] / total;
    }
    return DS_OK;
}

ds_status ds_heat_load_goal(ds_heat_solver *s)
{
    if (s->level->has_goal)
        return DS_OK;
    s->level->has_goal = true;
    if (s->heat->goal == DS_GOAL_MEAN)
        return load_mean(s);
    load_point(s);
    return DS_OK;
}
