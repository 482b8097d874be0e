/* Solves the equations of one pass. Residuals come from the balance and not from the matrix, so on
 * a linear problem Newton's method is iterative refinement. */
#include "pde/steady.h"

#include "core/numbers.h"
#include "fem/streamline.h"
#include "fem/vectors.h"

#include <string.h>

enum {
    MOST_STEPS = 50,
    MOST_RELAXATIONS = 200,
    MOST_BALANCINGS = 8
};

/* A correction is small enough below these shares of the solution and of the tolerance. */
static const double SMALL = 1e-11;
static const double HARMLESS = 1e-3;
/* One that does not shrink is noise below this share of the solution, or if it is harmless. */
static const double NOISE = 1e-6;
/* The Jacobian is kept while the corrections shrink by this much. */
static const double FAST = 0.05;
static const double LEAST_DAMPING = 1e-3;
/* Relaxation blows up if its steps shorten, or the solution grows, by this factor. */
static const double RUNAWAY = 1e8;

typedef struct {
    ds_steady_solver *solver;
    ds_steady_level *level;
    size_t count;
    bool nonlinear;
    double *step, *next, *origin, *start;
} iteration;

static double largest(size_t count, const double *vector)
{
    double size = 0;
    for (size_t i = 0; i < count; i++)
        size = ds_max(size, fabs(vector[i]));
    return ds_all_finite(vector, count) ? size : (double)INFINITY;
}

/* The matrix less df/du, plus `shift` times the mass. */
static ds_status factor(const iteration *it, double shift)
{
    ds_steady_level *l = it->level;
    const ds_space *space = l->space;
    if (it->nonlinear) {
        double *lanes = ds_lanes_of(l->state, it->count);
        if (!lanes)
            return ds_fem_out_of_memory(space->fem);
        const ds_status status =
            ds_assemble_slope(space, 0, space->degree, lanes, l->jacobian, &(double){0});
        ds_release(lanes);
        DS_TRY(status);
        for (size_t e = 0; e < space->starts[it->count]; e++)
            l->jacobian[e] = l->matrices.whole[e] - l->jacobian[e] + shift * l->matrices.mass[e];
    }
    ds_linear_release(&l->enriched);
    return ds_linear_create(&l->enriched, space, space->degree, l->jacobian, NULL,
                            ds_steady_kind(it->solver));
}

static ds_status correct(const iteration *it, double *correction)
{
    const ds_steady_level *l = it->level;
    memcpy(correction, l->balance.residual, it->count * sizeof *correction);
    if (l->deltas)
        DS_TRY(ds_streamline_add(&l->balance, &it->solver->data, l->deltas, correction));
    return ds_linear_solve(&l->enriched, false, correction, correction);
}

static ds_status move(const iteration *it, const double *from, double damping)
{
    for (size_t i = 0; i < it->count; i++)
        it->level->state[i] = from[i] + damping * it->step[i];
    return ds_balance_find(&it->level->balance, &it->solver->data, it->level->state);
}

/* Takes the step, or as much of it as makes the next correction smaller. 0 if nothing does. */
static ds_status search(const iteration *it, double least, double *damping)
{
    const double size = largest(it->count, it->step);
    memcpy(it->origin, it->level->state, it->count * sizeof(double));
    for (*damping = 1; *damping >= least; *damping /= 2) {
        const ds_status status = move(it, it->origin, *damping);
        if (status == DS_ERR_NOT_FINITE && it->nonlinear)
            continue;
        DS_TRY(status);
        DS_TRY(correct(it, it->next));
        if (largest(it->count, it->next) <= (1 - *damping / 2) * size)
            return DS_OK;
    }
    *damping = 0;
    return move(it, it->origin, 0);
}

/* The size of u that the source makes within a cell. The state may be far smaller, if the source is
 * orthogonal to the space. */
static double local_response(const ds_steady_level *l)
{
    const size_t n = l->space->fem->element.functions;
    double response = 0;
    for (size_t c = 0; c < l->space->mesh.count; c++) {
        const ds_cell_balance *own = &l->balance.cells[c];
        const double kappa = 2 * l->space->degree / ds_shape_diameter(&l->space->shapes[c]);
        const double source =
            ds_length(l->balance.source + c * n, n) + own->missed / sqrt(l->space->shapes[c].size);
        response = ds_max(response, source / ((own->diffusion * kappa + own->speed) * kappa +
                                              fabs(own->reaction)));
    }
    return response;
}

/* Leaves the balance of the state, and in `step` the correction that was not made. */
static ds_status iterate(const iteration *it, bool *converged)
{
    const double harmless = HARMLESS * it->solver->options->tolerance;
    DS_TRY(ds_balance_find(&it->level->balance, &it->solver->data, it->level->state));
    DS_TRY(factor(it, 0));
    DS_TRY(correct(it, it->step));
    for (int steps = 0; steps < MOST_STEPS; steps++) {
        const double size = largest(it->count, it->step);
        const double scale = largest(it->count, it->level->state);
        const double share = it->solver->options->multigrid ? NOISE * HARMLESS : SMALL;
        *converged = size <= ds_max(DBL_EPSILON * scale, ds_min(share * scale, harmless));
        if (*converged || isinf(size))
            return DS_OK;
        *converged = size <= NOISE * scale ||
                     size <= (it->nonlinear ? harmless : NOISE * local_response(it->level));
        double damping = 0;
        DS_TRY(search(it, *converged || !it->nonlinear ? 1 : LEAST_DAMPING, &damping));
        if (damping == 0)
            return DS_OK;
        memcpy(it->step, it->next, it->count * sizeof(double));
        if (it->nonlinear && largest(it->count, it->next) > FAST * size) {
            DS_TRY(factor(it, 0));
            DS_TRY(correct(it, it->step));
        }
    }
    return DS_OK;
}

/* Implicit Euler steps of u_t = the residual, of length 1 / shift, toward a stable state. They
 * lengthen as long as each changes the solution little. */
static ds_status relax(const iteration *it)
{
    ds_steady_level *l = it->level;
    const ds_space *space = l->space;
    memset(it->step, 0, it->count * sizeof(double));
    DS_TRY(move(it, it->start, 0));
    double shift = 0;
    for (size_t c = 0; c < space->mesh.count; c++) {
        const double spread =
            pow(space->fem->forest->size, 2 / (double)space->fem->element.dimension);
        shift = ds_max(shift,
                       l->balance.cells[c].diffusion / spread - 2 * l->balance.cells[c].reaction);
        shift = ds_max(shift, l->balance.cells[c].diffusion / spread);
    }
    const double first_shift = shift;
    double first_scale = 0;
    for (int steps = 0; steps < MOST_RELAXATIONS; steps++) {
        const double scale = largest(it->count, l->state);
        first_scale = steps == 1 ? scale : first_scale;
        if (shift > RUNAWAY * first_shift || (steps > 0 && scale > RUNAWAY * first_scale))
            return DS_ERR_NOT_FINITE;
        DS_TRY(factor(it, shift));
        DS_TRY(correct(it, it->step));
        const double size = largest(it->count, it->step);
        if (size <= NOISE * scale)
            break;
        if (steps > 0 && size > scale) {
            shift *= 4;
            continue;
        }
        DS_TRY(move(it, l->state, 1));
        shift /= size < scale / 4 ? 2 : 1;
    }
    return DS_OK;
}

static bool is_divergence(ds_status status)
{
    return status == DS_ERR_ARGUMENT || status == DS_ERR_NOT_FINITE;
}

static ds_status solve_enriched(const iteration *it)
{
    ds_steady_solver *s = it->solver;
    bool converged = false;
    if (!it->nonlinear) {
        DS_TRY(iterate(it, &converged));
        return ds_require(s->message, converged,
                          "the problem is singular to working precision: with zero data it has, "
                          "or nearly has, a solution other than 0; change the reaction or a "
                          "boundary condition");
    }
    memcpy(it->start, it->level->state, it->count * sizeof(double));
    ds_status status = iterate(it, &converged);
    if (status == DS_ERR_NOT_FINITE &&
        memcmp(it->start, it->level->state, it->count * sizeof(double)) == 0)
        return status;
    if (is_divergence(status) || (status == DS_OK && !converged)) {
        converged = false;
        status = relax(it);
        if (status == DS_OK)
            status = iterate(it, &converged);
    }
    if (is_divergence(status) || (status == DS_OK && !converged))
        return ds_fail(s->message, DS_ERR_NO_CONVERGENCE,
                       "Newton's method found no solution for this source in u; there may be none, "
                       "or it needs a better guess");
    return status;
}

ds_status ds_steady_difference(const ds_steady_level *l, bool transposed, const double *vector,
                               double *difference)
{
    const size_t low = l->base.unknowns;
    const size_t high = l->space->unknowns - low;
    double *load = ds_allocate(low + high, sizeof *load);
    if (!load)
        return ds_fem_out_of_memory(l->space->fem);
    memset(difference, 0, low * sizeof *load);
    memmove(difference + low, vector + low, high * sizeof *load);
    ds_add_product(l->space, l->jacobian, transposed, -1, difference, load);
    const ds_status status = ds_linear_solve(&l->base, transposed, load, difference);
    ds_release(load);
    return status;
}

/* Eriksson, Estep, Hansbo and Johnson's rule: cycle until the solver's error E_S is below the
 * Galerkin error E_G of the iterate. */
static ds_status solve_by_multigrid(const iteration *it)
{
    ds_steady_level *l = it->level;
    const ds_space *space = l->space;
    const size_t low = l->base.unknowns;
    double *result = l->vectors[DS_RESULT];
    double *masses = it->next;
    memset(result + low, 0, (it->count - low) * sizeof *result);
    for (size_t i = 0; i < low; i++)
        result[i] = space->fixed[i] ? l->state[i] : result[i];
    for (size_t i = 0; i < 3 * space->mesh.count; i++)
        masses[space->indices[i / 3 * space->functions + i % 3]] += space->shapes[i / 3].size / 3;
    ds_stopping stop = {.reduction = SMALL,
                        .power = it->solver->options->norm == DS_NORM_ENERGY ? 1 : 2,
                        .masses = masses};
    DS_TRY(ds_balance_find(&l->balance, &it->solver->data, result));
    ds_cycling done = {.cycles = 1};
    for (int round = 0; done.cycles > 0 && round < MOST_BALANCINGS; round++) {
        DS_TRY(ds_steady_galerkin_error(it->solver, stop.power, &stop.balance));
        DS_TRY(ds_linear_cycle(&l->base, stop, l->balance.residual, it->step, &done));
        ds_add_product(space, l->jacobian, false, -1, it->step, l->balance.residual);
        for (size_t i = 0; i < low; i++)
            result[i] += it->step[i];
        l->figures[DS_STEADY_CYCLES] += (double)done.cycles;
    }
    return DS_OK;
}

ds_status ds_steady_find_solution(ds_steady_solver *s)
{
    ds_steady_level *l = &s->level;
    const size_t n = l->space->unknowns;
    const iteration it = {.solver = s,
                          .level = l,
                          .count = n,
                          .nonlinear = ds_uses_state(&s->options->pde->source),
                          .step = l->vectors[DS_CORRECTION],
                          .next = ds_arena_doubles(&l->arena, n),
                          .origin = ds_arena_doubles(&l->arena, n),
                          .start = ds_arena_doubles(&l->arena, n)};
    if (l->arena.failed)
        return ds_fem_out_of_memory(l->space->fem);
    const bool multigrid = s->options->multigrid;
    if (!multigrid)
        DS_TRY(solve_enriched(&it));
    DS_TRY(ds_linear_create(&l->base, l->space, s->degree, l->jacobian, NULL, ds_steady_kind(s)));
    if (multigrid) {
        DS_TRY(solve_by_multigrid(&it));
        DS_TRY(solve_enriched(&it));
    } else {
        DS_TRY(ds_steady_difference(l, false, l->state, l->vectors[DS_DIFFERENCE]));
    }
    const double *known = l->vectors[multigrid ? DS_RESULT : DS_DIFFERENCE];
    for (size_t i = 0; i < n; i++) {
        l->vectors[multigrid ? DS_DIFFERENCE : DS_RESULT][i] = l->state[i] - known[i];
        l->vectors[DS_ON_BOUNDARY][i] = l->space->fixed[i] ? l->vectors[DS_DIFFERENCE][i] : 0;
    }
    return DS_OK;
}
