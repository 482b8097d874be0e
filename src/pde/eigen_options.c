/* The handle of the eigenvalue solver, and its solution. */
#include "pde/eigen.h"

ds_status ds_eigen_create(const ds_pde *pde, ds_eigen **out)
{
    if (out)
        *out = NULL;
    if (!out || !pde)
        return DS_ERR_ARGUMENT;
    *out = ds_duplicate(&(ds_eigen){.pde = pde, .tolerance = 1e-6}, 1, sizeof **out);
    return *out ? DS_OK : DS_ERR_MEMORY;
}

void ds_eigen_free(ds_eigen *eigen)
{
    ds_release(eigen);
}

const char *ds_eigen_message(const ds_eigen *eigen)
{
    return eigen ? eigen->message.text : "the handle is NULL";
}

ds_status ds_eigen_set_tolerance(ds_eigen *eigen, double tolerance)
{
    DS_TRY(ds_require_tolerance(eigen ? &eigen->message : NULL, tolerance));
    eigen->tolerance = tolerance;
    return DS_OK;
}

ds_status ds_eigen_set_degree(ds_eigen *eigen, int degree)
{
    DS_TRY(ds_require_degree(eigen ? &eigen->message : NULL, degree));
    eigen->degree = degree;
    return DS_OK;
}

ds_status ds_eigen_set_fixed_mesh(ds_eigen *eigen, int enabled)
{
    if (eigen)
        eigen->fixed_mesh = enabled;
    return eigen ? DS_OK : DS_ERR_ARGUMENT;
}

ds_status ds_eigen_set_unknown_limit(ds_eigen *eigen, size_t unknowns)
{
    if (eigen)
        eigen->unknown_limit = unknowns;
    return eigen ? DS_OK : DS_ERR_ARGUMENT;
}

ds_status ds_eigen_set_progress(ds_eigen *eigen, ds_progress_fn *progress, void *user)
{
    if (!eigen)
        return DS_ERR_ARGUMENT;
    eigen->progress = progress;
    eigen->user = user;
    return DS_OK;
}

void ds_eigen_solution_free(ds_eigen_solution *s)
{
    if (!s)
        return;
    ds_forest_release(&s->forest);
    ds_arena_release(&s->result.arena);
    ds_release(s);
}

size_t ds_eigen_solution_count(const ds_eigen_solution *s)
{
    return s ? s->count : 0;
}

const double *ds_eigen_solution_values(const ds_eigen_solution *s)
{
    return s ? s->result.values : NULL;
}

const double *ds_eigen_solution_bounds(const ds_eigen_solution *s)
{
    return s ? s->result.bounds : NULL;
}

const ds_snapshot *ds_eigen_solution_snapshot(const ds_eigen_solution *s, size_t index)
{
    return s && index < s->count ? &s->result.snapshots[index] : NULL;
}

const double *ds_eigen_solution_function_bounds(const ds_eigen_solution *s)
{
    return s ? s->result.function_bounds : NULL;
}

const double *ds_eigen_solution_indicators(const ds_eigen_solution *s)
{
    return s ? s->result.indicators : NULL;
}

size_t ds_eigen_solution_passes(const ds_eigen_solution *s)
{
    return s ? s->passes : 0;
}

size_t ds_eigen_solution_unknowns(const ds_eigen_solution *s)
{
    return s ? s->result.unknowns : 0;
}
