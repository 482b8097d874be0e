#include "fem/linear.h"

#include "linalg/pattern.h"

#include <string.h>

/* How far multigrid goes where it stands in for a factorisation. */
static const double REDUCTION = 1e-9;

static void number_free(ds_linear *system, const uint32_t *ties)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < system->unknowns; i++) {
        const uint32_t own = system->space->fixed[i] ? DS_NONE : i;
        const uint32_t tie = ties ? ties[i] : own;
        system->map[i] = tie == DS_NONE ? DS_NONE : tie == i ? count++ : system->map[tie];
    }
    system->matrix.count = count;
}

/* Visits the entries between free unknowns. Counts those of each row in ends[row + 2], or else
 * enters them by rows. */
static void visit_entries(const ds_linear *system, const double *matrix, int *ends,
                          ds_sparse *by_rows)
{
    const ds_space *s = system->space;
    for (size_t j = 0; j < system->unknowns; j++)
        for (size_t e = s->starts[j];
             system->map[j] != DS_NONE && e < s->starts[j + 1] && s->rows[e] < system->unknowns;
             e++) {
            const uint32_t row = system->map[s->rows[e]];
            if (row == DS_NONE)
                continue;
            const int at = ends[row + (by_rows ? 1 : 2)]++;
            if (by_rows) {
                by_rows->rows[at] = (int)system->map[j];
                by_rows->values[at] = matrix[e];
            }
        }
}

/* Transposing sorts the entries, so that those of tied unknowns meet. */
static void sum_into_columns(const ds_sparse *by_rows, int *ends, ds_sparse *out)
{
    const size_t n = out->count;
    const int *starts = by_rows->starts;
    memcpy(ends, starts, n * sizeof *ends);
    for (size_t row = 0; row < n; row++)
        for (int e = starts[row]; e < starts[row + 1]; e++) {
            int *end = &ends[by_rows->rows[e]];
            if (*end == starts[by_rows->rows[e]] || out->rows[*end - 1] != (int)row)
                out->rows[(*end)++] = (int)row;
            out->values[*end - 1] += by_rows->values[e];
        }
    for (size_t j = 0; j < n; j++) {
        const size_t length = (size_t)(ends[j] - starts[j]);
        memmove(out->rows + out->starts[j], out->rows + starts[j], length * sizeof(int));
        memmove(out->values + out->starts[j], out->values + starts[j], length * sizeof(double));
        out->starts[j + 1] = out->starts[j] + (int)length;
    }
}

static bool reduce(ds_linear *system, const double *matrix, ds_arena *scratch)
{
    const size_t n = system->matrix.count;
    ds_sparse by_rows = {.starts = ds_arena_take(scratch, n + 2, sizeof(int))};
    int *ends = ds_arena_take(scratch, n, sizeof *ends);
    if (scratch->failed)
        return false;
    visit_entries(system, matrix, by_rows.starts, NULL);
    for (size_t j = 0; j < n; j++)
        by_rows.starts[j + 2] += by_rows.starts[j + 1];
    const size_t entries = (size_t)by_rows.starts[n + 1];
    by_rows.rows = ds_arena_take(scratch, entries, sizeof(int));
    by_rows.values = ds_arena_doubles(scratch, entries);
    system->matrix.starts = ds_arena_take(&system->arena, n + 1, sizeof(int));
    system->matrix.rows = ds_arena_take(&system->arena, entries, sizeof(int));
    system->matrix.values = ds_arena_doubles(&system->arena, entries);
    if (scratch->failed || system->arena.failed)
        return false;
    visit_entries(system, matrix, by_rows.starts, &by_rows);
    sum_into_columns(&by_rows, ends, &system->matrix);
    return true;
}

/* Without ties the entries keep their order. */
static bool copy_free(ds_linear *system, const double *matrix)
{
    const ds_space *s = system->space;
    ds_sparse *out = &system->matrix;
    size_t entries = 0;
    for (size_t e = 0; e < s->starts[system->unknowns]; e++)
        entries += s->rows[e] < system->unknowns;
    out->starts = ds_arena_take(&system->arena, out->count + 1, sizeof(int));
    out->rows = ds_arena_take(&system->arena, entries, sizeof(int));
    out->values = ds_arena_pack(&system->arena, entries);
    if (system->arena.failed)
        return false;
    int at = 0;
    for (size_t j = 0; j < system->unknowns; j++) {
        if (system->map[j] == DS_NONE)
            continue;
        for (size_t e = s->starts[j]; e < s->starts[j + 1] && s->rows[e] < system->unknowns; e++)
            if (system->map[s->rows[e]] != DS_NONE) {
                out->rows[at] = (int)system->map[s->rows[e]];
                out->values[at++] = matrix[e];
            }
        out->starts[system->map[j] + 1] = at;
    }
    return true;
}

static ds_descent *find_descents(const ds_linear *system, ds_arena *scratch)
{
    const ds_space *s = system->space;
    const ds_forest *forest = s->fem->forest;
    ds_descent *descents = ds_arena_take(scratch, system->matrix.count, sizeof *descents);
    uint32_t *places = ds_arena_indices(scratch, forest->vertex_count);
    if (scratch->failed)
        return NULL;
    memset(places, 0xff, forest->vertex_count * sizeof *places);
    for (size_t c = 0; c < s->mesh.count; c++)
        for (size_t i = 0; i <= forest->dimension; i++)
            places[forest->cells[s->mesh.cells[c]].vertex[i]] =
                system->map[s->indices[c * s->functions + i]];
    for (size_t i = s->up_to[1]; i < system->unknowns; i++)
        if (system->map[i] != DS_NONE)
            descents[system->map[i]].birth = DS_BORN_OF_DEGREE;
    for (const ds_edge *e = forest->edges; e < forest->edges + forest->edge_count; e++)
        if (e->middle != DS_NONE && places[e->middle] != DS_NONE)
            descents[places[e->middle]] =
                (ds_descent){DS_BORN_BETWEEN, {places[e->vertex[0]], places[e->vertex[1]]}};
    for (size_t c = 0; c < forest->roots; c++)
        for (size_t i = 0; i <= forest->dimension; i++)
            if (places[forest->cells[c].vertex[i]] != DS_NONE)
                descents[places[forest->cells[c].vertex[i]]].birth = DS_BORN_ROOT;
    return descents;
}

ds_status ds_linear_create(ds_linear *system, const ds_space *space, int degree,
                           const double *matrix, const uint32_t *ties, ds_linear_kind kind)
{
    *system = (ds_linear){.space = space, .unknowns = space->up_to[degree]};
    system->map = ds_arena_indices(&system->arena, system->unknowns);
    system->work = ds_arena_doubles(&system->arena, system->unknowns);
    if (system->arena.failed)
        return ds_fem_out_of_memory(space->fem);
    number_free(system, ties);
    ds_arena scratch = {0};
    const bool made = ties ? reduce(system, matrix, &scratch) : copy_free(system, matrix);
    ds_status status = made ? DS_OK : DS_ERR_MEMORY;
    ds_arena_release(&scratch);
    if (status == DS_OK && kind == DS_BY_MULTIGRID) {
        ds_descent *descents = find_descents(system, &scratch);
        status = descents ? ds_multigrid_create(&system->matrix, descents, &system->multigrid)
                          : DS_ERR_MEMORY;
        ds_arena_release(&scratch);
    } else if (status == DS_OK) {
        status = ds_direct_factor(&system->matrix, kind == DS_SYMMETRIC, &system->direct);
    }
    if (status == DS_ERR_ARGUMENT)
        return ds_fail(space->fem->message, status,
                       "the problem is singular: with zero data it has a solution other than 0; "
                       "change the reaction or a boundary condition");
    return status == DS_OK ? DS_OK : ds_fem_out_of_memory(space->fem);
}

void ds_linear_release(ds_linear *system)
{
    ds_direct_free(system->direct);
    ds_multigrid_free(system->multigrid);
    ds_arena_release(&system->arena);
    *system = (ds_linear){0};
}

static void gather(const ds_linear *system, const double *load, double *reduced)
{
    memset(reduced, 0, system->matrix.count * sizeof *reduced);
    for (size_t i = 0; i < system->unknowns; i++)
        if (system->map[i] != DS_NONE)
            reduced[system->map[i]] += load[i];
}

static void scatter(const ds_linear *system, double *x)
{
    for (size_t i = 0; i < system->unknowns; i++)
        x[i] = system->map[i] == DS_NONE ? 0 : system->work[system->map[i]];
}

ds_status ds_linear_cycle(const ds_linear *system, ds_stopping stop, const double *load, double *x,
                          ds_cycling *done)
{
    double *masses = stop.masses ? ds_allocate(system->matrix.count, sizeof *masses) : NULL;
    if (stop.masses && !masses)
        return ds_fem_out_of_memory(system->space->fem);
    if (masses)
        gather(system, stop.masses, masses);
    stop.masses = masses;
    gather(system, load, system->work);
    const ds_status status = ds_multigrid_solve(system->multigrid, stop, system->work, done);
    ds_release(masses);
    scatter(system, x);
    if (status == DS_ERR_ARGUMENT)
        return ds_fail(system->space->fem->message, status,
                       "multigrid does not converge on this problem; use the direct solver");
    return status == DS_OK ? DS_OK : ds_fem_out_of_memory(system->space->fem);
}

ds_status ds_linear_solve(const ds_linear *system, bool transposed, const double *load, double *x)
{
    if (system->multigrid)
        return ds_linear_cycle(system, (ds_stopping){.reduction = REDUCTION}, load, x,
                               &(ds_cycling){0});
    gather(system, load, system->work);
    if (!ds_direct_solve(system->direct, transposed, system->work))
        return ds_fem_out_of_memory(system->space->fem);
    scatter(system, x);
    return DS_OK;
}
