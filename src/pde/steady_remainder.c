/* What the equilibrated flux says of the enriched solution's error, and of the dual solution's. */
#include "pde/steady.h"

#include "core/numbers.h"
#include "fem/streamline.h"
#include "fem/vectors.h"

#include <string.h>

enum {
    INVERSE_ITERATIONS = 5
};

/* A mode is trapped if it lasts for this many crossings of the domain. */
static const double TRAPPED = 10;

static ds_status solve_doubts(ds_steady_level *l)
{
    for (size_t kind = 0; kind < DS_DOUBT_KINDS; kind++)
        if (ds_length(l->balance.doubts[kind], l->space->unknowns) > 0)
            DS_TRY(ds_linear_solve(&l->enriched, false, l->balance.doubts[kind],
                                   l->vectors[DS_DOUBTED + kind]));
    return DS_OK;
}

/* Scales a vector to norm 1 in L2, unless it is 0, and writes its load. Returns its norm before. */
static double normalise(const ds_steady_level *l, double *vector, double *load)
{
    const size_t n = l->space->unknowns;
    const double length = ds_length(vector, n) + DS_TINY;
    for (size_t i = 0; i < n; i++)
        vector[i] /= length;
    memset(load, 0, n * sizeof *load);
    ds_add_product(l->space, l->matrices.mass, false, 1, vector, load);
    const double norm = sqrt(fabs(ds_dot(vector, load, n))) + DS_TINY;
    for (size_t i = 0; i < n; i++) {
        vector[i] /= norm;
        load[i] /= norm;
    }
    return length * norm;
}

/* Just past a resonance a solve turns a vector round, so the sign is chosen. */
static void add_direction(size_t count, const double *direction, const double *load, double *psi)
{
    const double sign = copysign(1, ds_dot(psi, load, count));
    for (size_t i = 0; i < count; i++)
        psi[i] += sign * direction[i];
}

static bool may_resonate(const ds_steady_level *l)
{
    bool growing = l->matrices.growth > 0;
    for (size_t c = 0; c < l->space->mesh.count; c++)
        growing |= l->errors[c].own.reaction < 0;
    return growing;
}

/* Solves the dual problem for psi, and writes its eta* in the indicators. */
static ds_status bound_dual(ds_steady_solver *s, ds_flux *flux, const double *psi, double *dual,
                            double *reactions)
{
    ds_steady_level *l = &s->level;
    const size_t n = l->space->unknowns;
    memset(reactions, 0, n * sizeof *reactions);
    ds_add_product(l->space, l->matrices.mass, false, 1, psi, reactions);
    DS_TRY(ds_linear_solve(&l->enriched, true, reactions, dual));
    ds_add_product(l->space, l->jacobian, true, -1, dual, reactions);
    DS_TRY(ds_balance_find_dual(&l->balance, &s->data, dual, psi));
    memcpy(l->balance.residual, reactions, n * sizeof *reactions);
    return ds_flux_bound(flux, &l->balance, l->indicators);
}

/* A flow that spreads from a point, or enters where u is not given, holds what is put there for a
 * time that grows exponentially with 1/a. */
static bool may_trap(const ds_pde *pde)
{
    return ds_has_convection(pde) &&
           (pde->coefficients[DS_CONVECTION_X].evaluate ||
            pde->coefficients[DS_CONVECTION_Y].evaluate || ds_any_condition(pde, ds_is_natural));
}

/* A coarse mesh lets too much escape from a trap, and the two degrees disagree on how much. */
static ds_status check_trap(ds_steady_level *l, const double *mode, double amplification,
                            double *dual, double *load)
{
    const ds_space *space = l->space;
    double speed = 0;
    for (size_t c = 0; c < space->mesh.count; c++)
        speed = ds_max(speed, l->errors[c].own.speed);
    const double width = pow(space->fem->forest->size, 1 / (double)space->fem->element.dimension);
    if (amplification * speed < TRAPPED * width)
        return DS_OK;
    DS_TRY(ds_steady_difference(l, false, mode, dual));
    l->leak = normalise(l, dual, load);
    return DS_OK;
}

/* Inverse iteration finds the mode nearest to resonance, with an eigenvalue mu. The true one may be
 * theta^2 nearer to 0, where theta = |mu| eta* bounds the mode's residual. So each cell may close
 * the share |mu| eta*^2 of the gap. */
static ds_status find_resonance(ds_steady_solver *s, ds_flux *flux, double *mode, double *dual,
                                double *load)
{
    ds_steady_level *l = &s->level;
    uint64_t random = 0;
    for (size_t i = 0; i < l->space->unknowns; i++)
        load[i] = ds_random_signed(&random);
    double amplification = 0;
    for (int i = 0; i < INVERSE_ITERATIONS; i++) {
        DS_TRY(ds_linear_solve(&l->enriched, false, load, mode));
        amplification = normalise(l, mode, load);
    }
    DS_TRY(check_trap(l, mode, amplification, dual, load));
    if (!may_resonate(l))
        return DS_OK;
    DS_TRY(bound_dual(s, flux, mode, dual, load));
    for (size_t c = 0; c < l->space->mesh.count; c++)
        l->errors[c].detuning = l->indicators[c] / (amplification + DS_TINY) * l->indicators[c];
    return DS_OK;
}

/* psi is the direction of d plus that of the solution for the source d, which brings out a faint
 * but widespread part. By symmetry d may lack the mode nearest to resonance, so that is added too.
 * Takes the state's residual from `reactions`, and leaves the dual's. */
static ds_status solve_dual(ds_steady_solver *s, ds_flux *flux, double *reactions)
{
    ds_steady_level *l = &s->level;
    const size_t n = l->space->unknowns;
    double *psi = ds_arena_doubles(&l->arena, n);
    double *dual = ds_arena_doubles(&l->arena, n);
    double *load = ds_arena_doubles(&l->arena, n);
    double *direction = l->vectors[DS_DUAL_DIFFERENCE];
    if (l->arena.failed)
        return ds_fem_out_of_memory(l->space->fem);
    memcpy(psi, l->vectors[DS_DIFFERENCE], n * sizeof *psi);
    (void)normalise(l, psi, load);
    DS_TRY(ds_linear_solve(&l->enriched, false, load, direction));
    (void)normalise(l, direction, load);
    add_direction(n, direction, load, psi);
    if (may_resonate(l) || may_trap(s->options->pde)) {
        DS_TRY(find_resonance(s, flux, direction, dual, load));
        (void)normalise(l, direction, load);
        add_direction(n, direction, load, psi);
    }
    memcpy(load, reactions, n * sizeof *load);
    DS_TRY(bound_dual(s, flux, psi, dual, reactions));
    l->inconsistency = l->deltas ? fabs(ds_dot(load, dual, n)) : 0;
    for (size_t c = 0; c < l->space->mesh.count; c++)
        l->errors[c].dual_remainder = l->indicators[c];
    return ds_steady_difference(l, true, dual, l->vectors[DS_DUAL_DIFFERENCE]);
}

static ds_status find_remainders(ds_steady_solver *s, ds_flux *flux)
{
    ds_steady_level *l = &s->level;
    const ds_space *space = l->space;
    DS_TRY(ds_flux_create(flux, space, &s->lifts, l->matrices.diffusion, space->degree,
                          s->options->multigrid ? DS_BY_MULTIGRID : DS_SYMMETRIC));
    double *reactions = NULL;
    if (!l->coercive || s->options->norm != DS_NORM_ENERGY) {
        if (!(reactions = ds_arena_doubles(&l->arena, space->unknowns)))
            return ds_fem_out_of_memory(space->fem);
        memcpy(reactions, l->balance.residual, space->unknowns * sizeof *reactions);
    }
    if (l->deltas)
        DS_TRY(ds_streamline_add(&l->balance, &s->data, l->deltas, l->balance.residual));
    DS_TRY(ds_flux_bound(flux, &l->balance, l->indicators));
    for (size_t c = 0; c < space->mesh.count; c++)
        l->errors[c] = (ds_cell_error){.own = l->balance.cells[c], .remainder = l->indicators[c]};
    if (reactions)
        DS_TRY(solve_dual(s, flux, reactions));
    DS_TRY(ds_steady_measure(s));
    return ds_steady_measure_boundary(s, reactions);
}

ds_status ds_steady_find_remainders(ds_steady_solver *s)
{
    ds_flux flux = {0};
    DS_TRY(solve_doubts(&s->level));
    const ds_status status = find_remainders(s, &flux);
    ds_flux_release(&flux);
    return status;
}
