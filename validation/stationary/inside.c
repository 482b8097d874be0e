#include "inside.h"

#include "common/program.h"
#include "pde/stationary.h"

void require_inside(const uniform_mesh *u, ds_status status)
{
    if (status != DS_OK)
        fatal("%s", u->message.text);
}

void uniform_mesh_create(uniform_mesh *u, const ds_pde *pde, int depth, int degree)
{
    *u = (uniform_mesh){0};
    require_inside(
        u, ds_stationary_start(pde, false, degree, &u->forest, &u->data, &u->mesh, &u->message));
    int *change = ds_arena_take(&u->arena, u->mesh.count, sizeof *change);
    for (size_t c = 0; change && c < u->mesh.count; c++)
        change[c] = depth;
    require_inside(u, change ? ds_stationary_adapt(&u->data.fem, &u->mesh, change) : DS_ERR_MEMORY);
    require_inside(u, ds_space_create(&u->data.fem, &u->mesh, degree, &u->space));
    ds_matrices_create(&u->matrices, &u->arena, u->space);
    ds_balance_create(&u->balance, &u->arena, u->space);
    u->state = ds_arena_doubles(&u->arena, u->space->unknowns);
    require_inside(u, u->arena.failed ? DS_ERR_MEMORY : ds_assemble(u->space, 0, &u->matrices));
    require_inside(u, ds_balance_find(&u->balance, &u->data, u->state));
}

void uniform_mesh_free(uniform_mesh *u)
{
    ds_space_free(u->space);
    ds_release(u->mesh.cells);
    ds_data_release(&u->data);
    ds_forest_release(&u->forest);
    ds_arena_release(&u->arena);
}
