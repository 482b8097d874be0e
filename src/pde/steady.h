/* The solver of stationary problems.
 *
 * Each pass solves in the space of one degree more than was asked for. The result U is that
 * solution's Ritz projection on the degree asked for, and d their difference. So u - U = d + r,
 * where d is known, and the remainder r is bounded through an equilibrated flux. */
#ifndef DS_PDE_STEADY_H
#define DS_PDE_STEADY_H

#include "fem/assembly.h"
#include "fem/flux.h"
#include "fem/snapshot.h"
#include "pde/stationary.h"

#include <dualstep/steady.h>

enum {
    DS_NORM_SLOPE = DS_NORM_MAX + 1,
    DS_NORMS,
    DS_STEADY_SERIES = DS_STEADY_STRONG_FACTOR + 1,
    DS_MOST_PASSES = 400
};

struct ds_steady {
    const ds_pde *pde;
    double tolerance;
    int norm;
    double exponent; /* Of DS_NORM_SLOPE. */
    int degree;
    bool fixed_mesh, streamline, multigrid, guessed;
    ds_function guess;
    ds_refinement refinement;
    ds_strong_factor factor_kind;
    double factor;
    size_t unknown_limit;
    ds_progress_fn *progress;
    void *user;
    ds_message message;
};

struct ds_steady_solution {
    ds_forest forest;
    ds_forest former; /* That of the snapshot, while a pass works on a new one. */
    ds_arena arena;   /* Of the snapshot. */
    ds_snapshot snapshot;
    int norm;
    size_t passes;
    double series[DS_STEADY_SERIES][DS_MOST_PASSES];
};

/* The vectors whose norms enter the bound. They are measured side by side, in lanes. */
typedef enum {
    DS_RESULT,
    DS_DIFFERENCE,
    DS_ON_BOUNDARY, /* The difference at the fixed unknowns alone. */
    DS_DUAL_DIFFERENCE,
    DS_CORRECTION, /* The step that Newton's method would take next. */
    DS_DOUBTED,    /* The solutions for the loads of ds_doubt_kind. */
    DS_MEASURED = DS_DOUBTED + DS_DOUBT_KINDS
} ds_measured;

/* What is known of the error on one cell. */
typedef struct {
    ds_cell_balance own;
    double difference[DS_NORMS];
    double dual_difference; /* In energy, as are the next two. */
    double remainder;       /* From the flux and the Dirichlet data. */
    double dual_remainder;
    double detuning;        /* Its share in how far the mesh may have moved a resonance. */
    double misfit;          /* The part of `remainder` from the Dirichlet data. */
    double boundary_effect; /* Their misfit times the dual's flux. */
    double stiffness;       /* Bounds the energy of a hat function, and of w for |w|, |w'| <= 1. */
} ds_cell_error;

/* One pass. */
typedef struct {
    ds_arena arena;
    ds_space *space;
    bool seen;     /* Whether assembly sees all of the coefficients. */
    bool coercive; /* Whether the operator is linear and symmetric, and its energy is the norm. */
    ds_matrices matrices;
    double *jacobian;
    double *deltas; /* Of streamline diffusion, or NULL. */
    ds_balance balance;
    ds_linear enriched, base;
    double *state; /* The enriched solution. */
    double *vectors[DS_MEASURED];
    double norms[DS_NORMS][DS_MEASURED];
    ds_cell_error *errors;
    double *indicators; /* Their norm with the solver's exponent follows the bound. */
    double figures[DS_STEADY_SERIES];
    double inconsistency; /* The residual of the dual, which streamline diffusion leaves. */
    double leak;          /* The relative difference of a trapped mode, or 0. */
    double lasting;       /* The part of the bound that refinement does not lessen. */
    bool resonant;        /* Whether the mesh cannot tell the problem from a singular one. */
    bool discontinuous;   /* Whether the Dirichlet data disagree at a vertex. */
} ds_steady_level;

typedef struct {
    const ds_steady *options;
    ds_message *message;
    ds_steady_solution *solution;
    int degree;
    size_t unknown_limit;
    double exponent; /* Of the sum of the indicators. */
    double order;    /* They fall as this power of h. */
    ds_data data;
    ds_lifts lifts;
    ds_mesh mesh;
    ds_steady_level level;
    ds_space *previous; /* With its state and its result, from which the next pass starts. */
    double *previous_vectors;
    double factors[2]; /* S, and the bound on |z'| / |g|. 0 until they are needed. */
} ds_steady_solver;

static inline bool ds_has_convection(const ds_pde *pde)
{
    return !ds_is_zero(&pde->coefficients[DS_CONVECTION_X]) ||
           (pde->domain.dimension == 2 && !ds_is_zero(&pde->coefficients[DS_CONVECTION_Y]));
}

/* steady_level.c: assembly, and the starting state. Release the level in every case. */
ds_status ds_steady_level_create(ds_steady_solver *s);
void ds_steady_level_release(ds_steady_level *level);
/* After a change of the forest or the degree. */
ds_status ds_steady_renew_data(ds_steady_solver *s);
ds_linear_kind ds_steady_kind(const ds_steady_solver *s);

/* steady_newton.c: the enriched solution and its balance, then U and the difference. */
ds_status ds_steady_find_solution(ds_steady_solver *s);
/* The difference between a vector and its Ritz projection, for the operator or its transpose. */
ds_status ds_steady_difference(const ds_steady_level *level, bool transposed, const double *vector,
                               double *difference);

/* steady_norms.c: the norms of the vectors, and the misfit of the Dirichlet data. `reactions` is
 * the residual of the dual, or NULL. */
ds_status ds_steady_measure(ds_steady_solver *s);
ds_status ds_steady_measure_boundary(ds_steady_solver *s, const double *reactions);

/* steady_remainder.c: the errors of the cells, and the norms. */
ds_status ds_steady_find_remainders(ds_steady_solver *s);

/* steady_bound.c: the figures and the indicators. */
ds_status ds_steady_estimate(ds_steady_solver *s);

/* steady_refine.c: replaces the mesh, or says why a finer one would not help. */
ds_status ds_steady_refine(ds_steady_solver *s, const char **obstacle);

/* Makes the pieces of the data smaller if their doubt is not small against a coming bound. Returns
 * the doubt to be expected. */
double ds_steady_tighten(ds_steady_solver *s, double coming);
/* steady_remesh.c: as ds_steady_refine. */
ds_status ds_steady_refine_by_textbook(ds_steady_solver *s, const char **obstacle);
/* Whether equidistribution could meet the tolerance on far fewer cells. */
bool ds_steady_is_wasteful(const ds_steady_solver *s);

/* steady_textbook.c: the textbook figures, and indicators that replace the others. */
ds_status ds_steady_textbook(ds_steady_solver *s);
/* |h^power R| in the plane, for linear elements. */
ds_status ds_steady_galerkin_error(ds_steady_solver *s, int power, double *error);

/* steady_factor.c: fills in `factors`. */
ds_status ds_steady_find_factors(ds_steady_solver *s);

#endif
