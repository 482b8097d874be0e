/* The lifetimes of a mesh's workspace, and of the state that outlasts it. */
#include "pde/heat_solver.h"

#include <string.h>

enum {
    SHARING_ROWS = 7000000 /* Of one factorisation, which then takes 450 MB. */
};

static void free_level(ds_heat_solver *s)
{
    if (!s->level)
        return;
    if (s->level->space != s->origin)
        ds_space_free(s->level->space);
    ds_release(s->level);
    s->level = NULL;
}

void ds_heat_clear(ds_heat_solver *s)
{
    free_level(s);
    ds_space_free(s->origin);
    ds_arena_release(&s->state_arena);
    s->origin = NULL;
}

static void allocate_arrays(const ds_heat_solver *s, ds_arena *arena, ds_heat_level *l)
{
    const size_t entries = l->space->starts[l->space->unknowns];
    ds_matrices_create(&l->matrices, arena, l->space);
    for (size_t i = 0; s->varying && i < 2; i++)
        l->operators[i] = ds_arena_lanes(arena, entries);
    l->slope = s->nonlinear ? ds_arena_doubles(arena, entries) : NULL;
    double **vectors[] = {&l->carried,    &l->source.load, &l->source.doubt, &l->data.load,
                          &l->data.doubt, &l->v_stages,    &l->w_stages,     &l->next,
                          &l->difference, &l->work[0],     &l->work[1],      &l->work[2]};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = ds_arena_lanes(arena, l->space->unknowns);
    l->projected = ds_arena_lanes(arena, l->space->up_to[s->degree]);
    l->u_stages = ds_arena_lanes(arena, l->space->up_to[s->degree]);
    l->goal = s->heat->goal != DS_GOAL_NONE ? ds_arena_lanes(arena, l->space->unknowns) : NULL;
    double **on_cells[] = {&l->source.cell_doubt, &l->data.cell_doubt, &l->initial_doubt,
                           &l->indicators,        &l->source.unseen,   &l->initial_unseen};
    for (size_t i = 0; i < sizeof on_cells / sizeof *on_cells; i++)
        *on_cells[i] = ds_arena_doubles(arena, l->space->mesh.count);
    for (size_t i = 0; i < 2; i++)
        l->change[i] = ds_arena_take(arena, l->space->mesh.count, sizeof(int));
    l->source.tails = l->data.tails = &s->tails;
}

ds_status ds_heat_use_mesh(ds_heat_solver *s, const ds_mesh *mesh)
{
    free_level(s);
    ds_heat_level *l = s->level = ds_allocate(1, sizeof *l);
    if (!l)
        return ds_fem_out_of_memory(&s->fem);
    DS_TRY(ds_space_create(&s->fem, mesh, s->degree + DS_SPACE_ENRICHMENT, &l->space));
    ds_workspace_reset(&s->memory);
    allocate_arrays(s, &s->memory.arrays.arena, l);
    if (s->memory.arrays.arena.failed)
        return ds_fem_out_of_memory(&s->fem);
    /* A coefficient may be singular or 0 at the very start. */
    DS_TRY(ds_assemble(l->space, (s->t + s->times[s->output]) / 2, &l->matrices));
    DS_TRY(ds_system_create(&l->system, &s->memory, l->space, l->matrices.mass));
    DS_TRY(ds_evolution_create(&l->base, &l->system, s->degree));
    l->base.matrix = l->matrices.whole;
    l->base.slope = l->slope;
    return DS_OK;
}

ds_status ds_heat_claim_factors(ds_heat_solver *s, double **rows)
{
    ds_heat_level *l = s->level;
    if ((l->system.mirror ? 2 : 1) * l->base.fronts.factor_rows < SHARING_ROWS || *rows)
        return DS_OK;
    if (!l->shared_factors)
        l->shared_factors = ds_evolution_take_factors(&l->base, !l->system.mirror);
    l->for_u = l->for_v = (ds_newton){0};
    l->smoother = l->projector = (ds_resolvent){0};
    l->growth_factors = NULL;
    *rows = l->shared_factors;
    return *rows ? DS_OK : ds_fem_out_of_memory(&s->fem);
}

ds_status ds_heat_keep_state(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    if (s->origin != l->space) {
        ds_space_free(s->origin);
        ds_arena_release(&s->state_arena);
        s->origin = l->space;
        s->state = ds_arena_lanes(&s->state_arena, l->space->unknowns);
        if (!s->state)
            return ds_fem_out_of_memory(&s->fem);
    }
    memcpy(s->state, l->next, l->space->unknowns * DS_LANES * sizeof *s->state);
    l->has_start = false;
    return DS_OK;
}
