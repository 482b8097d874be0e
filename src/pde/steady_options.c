/* The handle of the stationary solver, and its solution. */
#include "pde/steady.h"

#include <math.h>

ds_status ds_steady_create(const ds_pde *pde, ds_steady **out)
{
    if (out)
        *out = NULL;
    if (!out || !pde)
        return DS_ERR_ARGUMENT;
    const ds_steady steady = {.pde = pde, .tolerance = 1e-6, .exponent = 2, .streamline = true};
    *out = ds_duplicate(&steady, 1, sizeof steady);
    return *out ? DS_OK : DS_ERR_MEMORY;
}

void ds_steady_free(ds_steady *steady)
{
    ds_release(steady);
}

const char *ds_steady_message(const ds_steady *steady)
{
    return steady ? steady->message.text : "the handle is NULL";
}

static ds_message *message_of(ds_steady *steady)
{
    return steady ? &steady->message : NULL;
}

ds_status ds_steady_set_tolerance(ds_steady *steady, double tolerance)
{
    DS_TRY(ds_require_tolerance(message_of(steady), tolerance));
    steady->tolerance = tolerance;
    return DS_OK;
}

ds_status ds_steady_set_norm(ds_steady *steady, ds_norm norm)
{
    DS_TRY(ds_require(message_of(steady), (unsigned)norm <= DS_NORM_MAX,
                      "the norm is unknown; use DS_NORM_L2, DS_NORM_ENERGY or DS_NORM_MAX"));
    steady->norm = (int)norm;
    return DS_OK;
}

ds_status ds_steady_set_slope_norm(ds_steady *steady, double q)
{
    DS_TRY(ds_require(message_of(steady), q >= 1, "the exponent of the norm must be at least 1"));
    steady->norm = DS_NORM_SLOPE;
    steady->exponent = q;
    return DS_OK;
}

ds_status ds_steady_set_degree(ds_steady *steady, int degree)
{
    DS_TRY(ds_require_degree(message_of(steady), degree));
    steady->degree = degree;
    return DS_OK;
}

ds_status ds_steady_set_fixed_mesh(ds_steady *steady, int enabled)
{
    if (steady)
        steady->fixed_mesh = enabled;
    return steady ? DS_OK : DS_ERR_ARGUMENT;
}

ds_status ds_steady_set_guess(ds_steady *steady, ds_function guess)
{
    if (!steady)
        return DS_ERR_ARGUMENT;
    DS_TRY(ds_function_check(&guess, "the guess", false, &steady->message));
    steady->guess = guess;
    steady->guessed = true;
    return DS_OK;
}

ds_status ds_steady_set_streamline_diffusion(ds_steady *steady, int enabled)
{
    if (steady)
        steady->streamline = enabled;
    return steady ? DS_OK : DS_ERR_ARGUMENT;
}

ds_status ds_steady_set_multigrid(ds_steady *steady, int enabled)
{
    if (steady)
        steady->multigrid = enabled;
    return steady ? DS_OK : DS_ERR_ARGUMENT;
}

ds_status ds_steady_set_refinement(ds_steady *steady, ds_refinement refinement)
{
    DS_TRY(ds_require(message_of(steady), (unsigned)refinement <= DS_REFINE_EQUIDISTRIBUTION,
                      "the refinement is unknown; use a value of ds_refinement"));
    steady->refinement = refinement;
    return DS_OK;
}

ds_status ds_steady_set_strong_factor(ds_steady *steady, ds_strong_factor kind, double value)
{
    DS_TRY(ds_require(message_of(steady), (unsigned)kind <= DS_FACTOR_GIVEN,
                      "the kind of factor is unknown; use a value of ds_strong_factor"));
    DS_TRY(ds_require(message_of(steady), kind != DS_FACTOR_GIVEN || (value > 0 && isfinite(value)),
                      "the stability factor must be positive and finite"));
    steady->factor_kind = kind;
    steady->factor = value;
    return DS_OK;
}

ds_status ds_steady_set_unknown_limit(ds_steady *steady, size_t unknowns)
{
    if (steady)
        steady->unknown_limit = unknowns;
    return steady ? DS_OK : DS_ERR_ARGUMENT;
}

ds_status ds_steady_set_progress(ds_steady *steady, ds_progress_fn *progress, void *user)
{
    if (!steady)
        return DS_ERR_ARGUMENT;
    steady->progress = progress;
    steady->user = user;
    return DS_OK;
}

void ds_steady_solution_free(ds_steady_solution *s)
{
    if (!s)
        return;
    ds_forest_release(&s->forest);
    ds_forest_release(&s->former);
    ds_arena_release(&s->arena);
    ds_release(s);
}

double ds_steady_solution_bound(const ds_steady_solution *s)
{
    return s ? s->series[DS_STEADY_BOUND][s->passes - 1] : (double)INFINITY;
}

const ds_snapshot *ds_steady_solution_snapshot(const ds_steady_solution *s)
{
    return s ? &s->snapshot : NULL;
}

size_t ds_steady_solution_passes(const ds_steady_solution *s)
{
    return s ? s->passes : 0;
}

const double *ds_steady_solution_series(const ds_steady_solution *s, ds_steady_series series)
{
    return s && (unsigned)series < DS_STEADY_SERIES ? s->series[series] : NULL;
}
