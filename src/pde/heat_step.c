/* One step of the four carried functions, and the local errors in time and in space. */
#include "pde/heat_solver.h"

#include "fem/marking.h"

#include <string.h>

/* The share of a step's error that an iteration may leave. */
static const double ITERATION_SHARE = 1e-3;
/* The most that an error may grow within a step, as a logarithm. Beyond it every method of the
 * family damps what should grow, and their differences say nothing. */
static const double MOST_GROWTH = 3;
static const double MOST_TESTED_GROWTH = 1;
/* A resolvent over this share of a step is a projection. */
static const double NO_TIME = 1e-24;

static void mix(const ds_heat_solver *s, ds_map map, const double *in, size_t rows, double *out)
{
    s->fem.element.kernels->mix(&map, &(ds_view){in, DS_LANES, 1}, rows, 1, NULL, 0, out);
}

static ds_status factor(const ds_heat_solver *s, ds_evolution *ev, const ds_tableau *tableau,
                        ds_newton *newton)
{
    const bool current = newton->tableau && newton->k == s->k && !s->nonlinear && !s->varying;
    return current ? DS_OK : ds_evolution_factor(ev, tableau, s->k, newton);
}

/* Brings back the step's factors for V, if others have taken their place. */
static ds_status restore_v(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    DS_TRY(ds_heat_claim_factors(s, &l->for_v.system.factors));
    return l->for_v.tableau ? DS_OK : factor(s, &l->base, s->enriched_method, &l->for_v);
}

/* A step by the enriched method, from one lane of the state into one of level->next. */
static ds_advance enriched_step(const ds_heat_solver *s, const ds_newton *newton, size_t lane,
                                double *stages)
{
    const double allowed = ds_min(ds_heat_allowed(s, DS_IN_TIME), ds_heat_allowed(s, DS_IN_SPACE));
    return (ds_advance){.newton = newton,
                        .times = s->sample_times,
                        .data = s->level->data.load,
                        .load = ds_lane(s->level->carried, lane),
                        .accuracy = ds_max(ITERATION_SHARE * allowed, ds_heat_floor(s) / 10),
                        .patient = s->heat->fixed_steps > 0,
                        .stages = stages,
                        .end = s->level->next + lane};
}

/* The L2 projection of the state, with the boundary values at the start of the step. */
static ds_status project_start(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    DS_TRY(ds_heat_claim_factors(s, &l->projector.factors.rows));
    const double theta = l->projector.theta > 0 ? l->projector.theta : NO_TIME * s->k;
    DS_TRY(ds_resolvent_factor(&l->base, l->matrices.diffusion, true, 0, theta, &l->projector));
    for (size_t i = 0; i < l->base.n * DS_LANES; i++)
        l->projected[i] =
            l->space->fixed[i / DS_LANES] ? l->data.load[i | (DS_LANES - 1)] : l->carried[i];
    ds_resolvent_solve(&l->base, &l->projector, false, l->projected);
    double squares[DS_LANES];
    ds_space_weigh(l->space, s->degree, l->projected, NULL, NULL, squares);
    s->size = ds_max(s->size, sqrt(squares[DS_U]));
    return DS_OK;
}

/* Diffusion can hold back what the reaction alone would let grow, as in a front. The test for that
 * sees only the present mesh, so it asks for more. */
static ds_status is_tame(ds_heat_solver *s, bool *tame)
{
    ds_heat_level *l = s->level;
    *tame = l->growth * s->k <= MOST_GROWTH || s->k <= l->tame_step;
    if (*tame || s->varying || l->system.mirror)
        return DS_OK;
    DS_TRY(ds_heat_claim_factors(s, &l->growth_factors));
    DS_TRY(ds_evolution_grows_less(&l->base, MOST_TESTED_GROWTH / s->k, &l->growth_factors, tame));
    l->tame_step = *tame && !s->nonlinear ? s->k : l->tame_step;
    return DS_OK;
}

/* Takes df/du at lane 0 of a state. */
static ds_status linearise(ds_heat_solver *s, const double *state)
{
    ds_heat_level *l = s->level;
    double growth = 0;
    if (s->nonlinear)
        DS_TRY(ds_assemble_slope(l->space, s->t + s->k / 2, s->degree, state, l->slope, &growth));
    l->growth = l->matrices.growth + growth;
    bool tame = false;
    DS_TRY(is_tame(s, &tame));
    if (tame)
        return DS_OK;
    if (s->heat->fixed_steps == 0)
        return DS_RETRY;
    s->untrusted = "the fixed steps are too long for errors that can grow; take more";
    return DS_OK;
}

static ds_status advance_u(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    _Alignas(64) double rows[DS_LANES * DS_LANES];
    _Alignas(64) double times[DS_LANES];
    const ds_map to_stages =
        ds_interpolation(s->enriched_method->points + 1, s->nodes, s->method->nodes, rows);
    for (size_t j = 0; j < DS_LANES; j++)
        times[j] = ds_min(s->t + s->k * s->method->nodes[j],
                          s->sample_times[s->enriched_method->points - 1]);
    mix(s, to_stages, l->data.load, l->base.n, l->work[0]);
    if (s->varying)
        mix(s, to_stages, l->operators[0], l->space->starts[l->base.n], l->operators[1]);
    l->base.varying = l->operators[1];
    for (size_t i = 0; s->nonlinear && i < l->base.n * DS_LANES; i++)
        l->u_stages[i] = l->projected[i - i % DS_LANES + DS_U];
    DS_TRY(ds_heat_claim_factors(s, &l->for_u.system.factors));
    DS_TRY(factor(s, &l->base, s->method, &l->for_u));
    ds_advance step = enriched_step(s, &l->for_u, DS_U, l->u_stages);
    step.times = times;
    step.data = l->work[0];
    step.start = ds_lane(l->projected, DS_U);
    return ds_evolution_advance(&l->base, &step);
}

ds_status ds_heat_try_time(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    DS_TRY(ds_heat_prepare(s));
    if (s->nonlinear || s->varying || s->method->method == DS_METHOD_CG ||
        s->heat->indicator != DS_INDICATOR_NONE)
        DS_TRY(project_start(s));
    DS_TRY(linearise(s, l->projected));
    DS_TRY(advance_u(s));

    _Alignas(64) double rows[DS_LANES * DS_LANES];
    const double middle[DS_LANES] = {0.5};
    const size_t points = s->method->points;
    if (s->nonlinear) {
        mix(s, ds_interpolation(points, s->method->nodes, middle, rows), l->u_stages, l->base.n,
            l->projected);
        DS_TRY(linearise(s, l->projected));
        mix(s, ds_interpolation(points, s->method->nodes, s->nodes, rows), l->u_stages, l->base.n,
            l->v_stages);
    }
    l->base.varying = l->operators[0];
    DS_TRY(ds_heat_claim_factors(s, &l->for_v.system.factors));
    DS_TRY(factor(s, &l->base, s->enriched_method, &l->for_v));
    memset(l->difference, 0, ds_heat_bytes(l));
    ds_advance step = enriched_step(s, &l->for_v, DS_U, l->v_stages);
    step.end = l->difference;
    DS_TRY(ds_evolution_advance(&l->base, &step));
    for (size_t i = 0; i < l->base.n * DS_LANES; i += DS_LANES)
        l->difference[i] -= l->next[i + DS_U];
    DS_TRY(ds_heat_doubt(s, l->v_stages));
    return ds_heat_measure_error(s, DS_IN_TIME, &s->in_time, NULL);
}

/* Where quadrature may have missed a part of the coefficients, W takes them as off by that much. */
static ds_status add_operator_doubt(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    ds_arena *arena = &s->memory.factors.arena;
    const size_t entries = l->space->starts[l->space->unknowns];
    if (!l->doubted) {
        l->doubted = ds_arena_doubles(arena, entries);
        l->operators[2] = s->varying ? ds_arena_lanes(arena, entries) : NULL;
    }
    if (arena->failed)
        return ds_fem_out_of_memory(&s->fem);
    for (size_t e = 0; e < entries; e++)
        l->doubted[e] = l->matrices.whole[e] + l->matrices.doubt[e];
    for (size_t i = 0; s->varying && i < entries * DS_LANES; i++)
        l->operators[2][i] = l->operators[0][i] + l->matrices.doubt[i / DS_LANES];
    l->enriched.matrix = l->doubted;
    l->enriched.varying = l->operators[2];
    return DS_OK;
}

static ds_status prepare_enriched(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    const bool first = !l->enriched.space;
    if (first) {
        DS_TRY(ds_evolution_create(&l->enriched, &l->system, l->space->degree));
        l->enriched.matrix = l->matrices.whole;
        l->enriched.varying = l->operators[0];
        l->enriched.slope = l->slope;
    }
    if ((first || s->varying) && (l->matrices.rough || l->doubted))
        DS_TRY(add_operator_doubt(s));
    return factor(s, &l->enriched, s->enriched_method, &l->for_w);
}

/* The dual-weighted residual. With the step's dual solution phi in the richer space,
 *     (phi(end), local error) = the sum over the unknowns i of the integral of R_i phi_i dt,
 * where R, the residual of V, vanishes for the unknowns that V has. Returns the sum of sizes. */
static ds_status find_indicators(ds_heat_solver *s, const double *terminal, double *sum)
{
    ds_heat_level *l = s->level;
    const ds_tableau *tableau = s->enriched_method;
    double *dual = l->work[1];
    double *residual = l->work[2];
    DS_TRY(ds_evolution_advance(&l->enriched, &(ds_advance){.newton = &l->for_w,
                                                            .transposed = true,
                                                            .load = ds_lane(terminal, 0),
                                                            .stages = dual,
                                                            .end = residual}));
    _Alignas(64) double rows[DS_LANES * DS_LANES];
    double backward[DS_LANES];
    for (size_t j = 0; j < DS_LANES; j++)
        backward[j] = 1 - tableau->nodes[j];
    mix(s, ds_interpolation(tableau->points, tableau->nodes, backward, rows), dual, l->enriched.n,
        dual);
    const ds_advance step = enriched_step(s, &l->for_w, DS_V, l->v_stages);
    DS_TRY(
        ds_evolution_residual(&l->enriched, &step, l->base.n, residual, l->enriched.stages.modes));
    for (size_t i = l->base.n; i < l->enriched.n; i++) {
        /* A boundary value also enters directly, not only through the equations. */
        double part = l->space->fixed[i] ? terminal[i * DS_LANES] * l->difference[i * DS_LANES] : 0;
        for (size_t j = 0; j < tableau->points; j++)
            part += tableau->weights[j] * residual[i * DS_LANES + j] * dual[i * DS_LANES + j];
        residual[i] = part;
    }
    *sum = ds_indicators_from_unknowns(l->space, s->degree, residual, l->indicators);
    return DS_OK;
}

ds_status ds_heat_try_space(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    DS_TRY(restore_v(s));
    ds_advance step = enriched_step(s, &l->for_v, DS_V, l->v_stages);
    DS_TRY(ds_evolution_advance(&l->base, &step));
    s->leftover = step.leftover;
    DS_TRY(prepare_enriched(s));
    memcpy(l->w_stages, l->v_stages, ds_heat_bytes(l));
    step = enriched_step(s, &l->for_w, DS_V, l->w_stages);
    step.end = l->difference;
    DS_TRY(ds_evolution_advance(&l->enriched, &step));
    for (size_t i = 0; i < l->base.n * DS_LANES; i += DS_LANES)
        l->difference[i] -= l->next[i + DS_V];

    const bool has_goal = s->heat->goal != DS_GOAL_NONE;
    double *terminal = s->heat->fixed_mesh && !has_goal ? NULL : l->work[0];
    DS_TRY(ds_heat_measure_error(s, DS_IN_SPACE, &s->in_space, terminal));
    double sum = 0;
    if (terminal)
        DS_TRY(find_indicators(s, terminal, &sum));
    /* A goal's contributions can cancel, so their sizes count. */
    if (has_goal && s->in_space.plain <= 1) {
        s->in_space.sizes = sum;
        s->in_space.effect += DS_TERMS_SHARE * sum;
        s->in_space.weighted =
            ds_max(0, s->in_space.effect - s->in_space.noise) / s->in_space.allowed;
    }
    for (size_t c = 0; c < l->space->mesh.count; c++)
        l->indicators[c] /= sum + DS_TINY;
    ds_heat_weigh_unseen(s);
    return DS_OK;
}

/* The data for D: the doubts, what the iteration has left, and the rounding of A V. */
static void gather_doubts(const ds_heat_solver *s, double *data)
{
    const ds_heat_level *l = s->level;
    for (size_t i = 0; i < l->space->unknowns * DS_LANES; i += DS_LANES)
        data[i] = l->data.doubt[i + DS_DOUBT_SPACE] + l->data.doubt[i + DS_DOUBT_TIME];
    double *extra = data + 1;
    for (size_t i = 0; i < l->space->unknowns; i++)
        extra[i * DS_LANES] = 0;
    const double density = s->leftover / (s->k * sqrt(s->fem.forest->size));
    for (size_t c = 0; c < l->space->mesh.count; c++)
        ds_load_constant(l->space, c, density * l->space->shapes[c].size, 1, data);
    ds_heat_add_rounding(l, l->matrices.whole, DS_V, 1, extra);
    for (size_t i = 0; i < l->base.n; i++) {
        double *row = data + i * DS_LANES;
        row[0] += l->space->fixed[i] ? 0 : extra[i * DS_LANES];
        for (size_t j = 1; j < DS_LANES; j++)
            row[j] = row[0];
    }
}

ds_status ds_heat_finish_step(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    ds_advance step = enriched_step(s, &l->for_w, DS_W, l->w_stages);
    DS_TRY(ds_evolution_advance(&l->enriched, &step));
    s->leftover = ds_max(s->leftover, step.leftover);
    gather_doubts(s, l->work[0]);
    DS_TRY(restore_v(s));
    step = enriched_step(s, &l->for_v, DS_D, l->work[1]);
    step.times = NULL;
    step.data = l->work[0];
    DS_TRY(ds_evolution_advance(&l->base, &step));
    return ds_all_finite(l->next, l->space->unknowns * DS_LANES) ? DS_OK : DS_RETRY;
}
