/* The record of a pass: its steps, and at each output time the solution and its bound. */
#include "pde/heat_solver.h"

#include <string.h>

/* The rounding of a step's solve, relative to the solution. */
static const double ROUNDING = 2e-13;

ds_status ds_heat_begin_record(ds_heat_solver *s)
{
    ds_heat_record *r = &s->record;
    r->bounds = ds_arena_doubles(&r->arena, s->count);
    for (size_t i = 0; i <= DS_HEAT_INDICATOR; i++)
        r->series[i] = ds_arena_doubles(&r->arena, s->count);
    r->snapshots = ds_arena_take(&r->arena, s->count, sizeof *r->snapshots);
    if (r->arena.failed)
        return ds_fem_out_of_memory(&s->fem);
    r->series[DS_HEAT_INDICATOR][0] = s->heat->indicator == DS_INDICATOR_NONE ? (double)NAN : 0;
    return DS_OK;
}

static bool append_step(ds_heat_solver *s)
{
    ds_heat_record *r = &s->record;
    const ds_heat_level *l = s->level;
    const ds_mesh *mesh = &l->space->mesh;
    if (!ds_reserve(&r->steps, &r->step_capacity, r->step_count + 1, sizeof *r->steps))
        return false;
    ds_heat_step step = {.start = s->t,
                         .end = s->end,
                         .unknowns = l->base.n,
                         .error = s->in_time.effect + s->in_space.effect,
                         .weight = s->in_space.weight};
    const bool same = s->origin == l->space;
    step.mesh = same ? r->steps[r->step_count - 1].mesh
                     : (ds_mesh){mesh->count, ds_arena_indices(&r->arena, mesh->count)};
    step.middle = s->nonlinear ? ds_arena_pack(&r->arena, l->base.n) : NULL;
    if (r->arena.failed)
        return false;
    if (!same)
        memcpy(step.mesh.cells, mesh->cells, mesh->count * sizeof *mesh->cells);
    if (step.middle)
        ds_take_lane(l->projected, l->base.n, DS_LANES, 0, step.middle);
    r->steps[r->step_count++] = step;
    return true;
}

static void count_toward_verdict(ds_heat_record *r, const double *shares)
{
    for (size_t i = 0; i < DS_SOURCES; i++)
        r->worst[i] = ds_max(r->worst[i], shares[i]);
    r->bound = ds_max(r->bound, shares[DS_IN_SPACE] + shares[DS_IN_TIME] + shares[DS_IN_DATA]);
}

static void record_goal(ds_heat_solver *s, const double *errors, double rounding, double unseen)
{
    const ds_heat_level *l = s->level;
    ds_heat_record *r = &s->record;
    double shares[DS_SOURCES] = {0};
    for (size_t i = 0; i < l->space->unknowns * DS_LANES; i += DS_LANES) {
        r->goal += l->goal[i] * l->next[i + DS_U];
        for (size_t source = 0; source < DS_SOURCES; source++)
            shares[source] += l->goal[i] * errors[i + source];
    }
    double doubt = rounding / sqrt(s->fem.forest->size);
    for (size_t i = 0; i < l->space->up_to[1] * DS_LANES; i += DS_LANES)
        doubt += l->goal[i + 1] * fabs(l->next[i + DS_U] - r->goal);
    const double added[DS_SOURCES] = {[DS_IN_SPACE] = DS_TERMS_SHARE * s->goal_sums[DS_IN_SPACE] +
                                                      unseen / sqrt(s->fem.forest->size),
                                      [DS_IN_TIME] = DS_TERMS_SHARE * s->goal_sums[DS_IN_TIME],
                                      [DS_IN_DATA] = doubt};
    for (size_t source = 0; source < DS_SOURCES; source++)
        shares[source] = s->safety[source] * (fabs(shares[source]) + added[source]);
    count_toward_verdict(r, shares);
    r->has_goal = true;
}

/* Leaves W - U in lane DS_SOURCES of level->difference. */
static void record_bound(ds_heat_solver *s, double unseen)
{
    const ds_heat_level *l = s->level;
    ds_heat_record *r = &s->record;
    double *errors = l->difference;
    for (size_t i = 0; i < l->space->unknowns * DS_LANES; i += DS_LANES) {
        const double *row = l->next + i;
        errors[i + DS_IN_SPACE] = row[DS_W] - row[DS_V];
        errors[i + DS_IN_TIME] = row[DS_V] - row[DS_U];
        errors[i + DS_IN_DATA] = row[DS_D];
        errors[i + DS_SOURCES] = row[DS_W] - row[DS_U];
        errors[i + DS_SOURCES + 1] = row[DS_U];
    }
    double squares[DS_LANES];
    ds_space_weigh(l->space, l->space->degree, errors, NULL, NULL, squares);
    const double rounding =
        ROUNDING * sqrt(squares[DS_SOURCES + 1] * (double)r->step_count) + DBL_EPSILON * s->size;
    /* After an even number of very long steps, both methods can leave the same remnant of a mode
     * that should have vanished. In one step they leave opposite ones. */
    double shares[DS_SOURCES] = {
        [DS_IN_SPACE] = s->safety[DS_IN_SPACE] * hypot(sqrt(squares[DS_IN_SPACE]), unseen),
        [DS_IN_TIME] = s->safety[DS_IN_TIME] * ds_max(sqrt(squares[DS_IN_TIME]), s->time_error),
        [DS_IN_DATA] = s->safety[DS_IN_DATA] * sqrt(squares[DS_IN_DATA]) + rounding,
    };
    /* What the errors in space and time cancel of each other is known, and needs no factor. */
    const double cancelled =
        sqrt(squares[DS_IN_SPACE]) + sqrt(squares[DS_IN_TIME]) - sqrt(squares[DS_SOURCES]);
    const double kept =
        1 - ds_max(0, cancelled) / (shares[DS_IN_SPACE] + shares[DS_IN_TIME] + DS_TINY);
    shares[DS_IN_SPACE] *= kept;
    shares[DS_IN_TIME] *= kept;
    r->series[DS_HEAT_ESTIMATE][s->output] = sqrt(squares[DS_SOURCES]);
    for (size_t source = 0; source < DS_SOURCES; source++) {
        r->series[DS_HEAT_SPACE_SHARE + source][s->output] = shares[source];
        r->bounds[s->output] += shares[source];
    }
    if (s->untrusted || !isfinite(r->bounds[s->output]))
        r->bounds[s->output] = r->bound = INFINITY;
    if (s->heat->goal == DS_GOAL_NONE)
        count_toward_verdict(r, shares);
    else if (s->output + 1 == s->count)
        record_goal(s, errors, rounding, unseen);
}

ds_status ds_heat_record_step(ds_heat_solver *s)
{
    ds_heat_record *r = &s->record;
    const ds_heat_level *l = s->level;
    double indicator = NAN;
    if (s->heat->indicator != DS_INDICATOR_NONE)
        DS_TRY(ds_heat_indicate(s, &indicator));
    if (!append_step(s))
        return ds_fem_out_of_memory(&s->fem);
    s->goal_sums[DS_IN_SPACE] += s->in_space.sizes;
    s->goal_sums[DS_IN_TIME] += s->in_time.sizes;
    const double unseen = ds_heat_carry_unseen(s);
    if (r->count < s->output) {
        if (!ds_snapshot_take(r->snapshots, &r->arena, l->space, s->degree, NULL))
            return ds_fem_out_of_memory(&s->fem);
        r->snapshots->given = s->initial;
        r->snapshots->t = s->t0;
        r->count++;
    }
    if (s->end < s->times[s->output])
        return DS_OK;
    if (!ds_snapshot_take(&r->snapshots[s->output], &r->arena, l->space, s->degree, l->next))
        return ds_fem_out_of_memory(&s->fem);
    record_bound(s, unseen);
    r->series[DS_HEAT_INDICATOR][s->output] = indicator;
    r->count = ++s->output;
    return DS_OK;
}
