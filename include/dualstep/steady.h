/* The stationary equation -div(a grad u) + b.grad u + c u = f(x, u), with a bound on the error.
 * Functions are evaluated at t = 0. A setter that fails changes nothing and leaves a message. */
#ifndef DUALSTEP_STEADY_H
#define DUALSTEP_STEADY_H

#include <dualstep/ode.h>
#include <dualstep/pde.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ds_steady ds_steady;
typedef struct ds_steady_solution ds_steady_solution;

/* Borrows `pde` until it is freed; each solve takes the equation as it then is. */
DS_API ds_status ds_steady_create(const ds_pde *pde, ds_steady **out);
DS_API void ds_steady_free(ds_steady *steady); /* Accepts NULL. */
DS_API const char *ds_steady_message(const ds_steady *steady);

/* With DS_OK, in the chosen norm,
 *
 *     |u - U| <= bound <= tolerance.
 *
 * With DS_TOLERANCE_NOT_MET only the left inequality holds, as it does for the best result before a
 * failure. *out is NULL if there is none. It needs neither `steady` nor the equation. A singular
 * problem gives DS_ERR_ARGUMENT, and Newton's method DS_ERR_NO_CONVERGENCE if it finds no solution.
 */
DS_API ds_status ds_steady_solve(ds_steady *steady, ds_steady_solution **out);

/* ---- What is controlled ---- */

/* Absolute. Default: 1e-6. */
DS_API ds_status ds_steady_set_tolerance(ds_steady *steady, double tolerance);

typedef enum {
    DS_NORM_L2 = 0, /* The default. */
    /* The root of the integrals of a grad e.grad e + c e^2, and of alpha e^2 on the boundary, where
     * c and alpha count only if they are positive. */
    DS_NORM_ENERGY = 1,
    DS_NORM_MAX = 2
} ds_norm;

DS_API ds_status ds_steady_set_norm(ds_steady *steady, ds_norm norm);
/* On an interval: the norm of e' in L^q instead, for 1 <= q <= infinity. */
DS_API ds_status ds_steady_set_slope_norm(ds_steady *steady, double q);

/* ---- The method ---- */

/* Of the elements, up to DS_MAX_ELEMENT_DEGREE. 0, the default, leaves the choice to the library.
 */
DS_API ds_status ds_steady_set_degree(ds_steady *steady, int degree);
/* Keeps the domain's own mesh. */
DS_API ds_status ds_steady_set_fixed_mesh(ds_steady *steady, int enabled);
/* Where Newton's method starts if the source uses u. Default: the mean of the Dirichlet values. */
DS_API ds_status ds_steady_set_guess(ds_steady *steady, ds_function guess);
/* On cells too coarse for the convection. Default: enabled. */
DS_API ds_status ds_steady_set_streamline_diffusion(ds_steady *steady, int enabled);
/* Multigrid in place of factorisations, for linear elements in the plane, without convection or a
 * source in u, and with c, alpha >= 0. It stops once its error is below the Galerkin error. */
DS_API ds_status ds_steady_set_multigrid(ds_steady *steady, int enabled);

/* ---- Textbook control ----
 *
 * These refine by the indicators of the residual, and report them beside the bound, which stays
 * what it is. On an interval they stop when the indicator meets the tolerance. In the plane it has
 * an unknown constant, so they stop on the bound. */

typedef enum {
    DS_REFINE_AUTO = 0, /* The default: by the terms of the bound. */
    DS_REFINE_BISECTION = 1,
    DS_REFINE_EQUIDISTRIBUTION = 2 /* On an interval. */
} ds_refinement;

DS_API ds_status ds_steady_set_refinement(ds_steady *steady, ds_refinement refinement);

/* The strong stability factor S = sup |z''| / |g| in the L2 indicator of an interval. */
typedef enum {
    DS_FACTOR_COMPUTED = 0,    /* The default: by power iteration on the dual problem. */
    DS_FACTOR_SULI_MAYERS = 1, /* An upper bound; needs c - b'/2 > 0. */
    DS_FACTOR_POINCARE = 2,    /* A sharper one; needs Dirichlet ends. */
    DS_FACTOR_GIVEN = 3        /* `value`, which the others ignore. */
} ds_strong_factor;

DS_API ds_status ds_steady_set_strong_factor(ds_steady *steady, ds_strong_factor kind,
                                             double value);

/* ---- Limits ---- */

/* Refinement stops short of this many unknowns. 0 restores the default, which takes about 3 GB. */
DS_API ds_status ds_steady_set_unknown_limit(ds_steady *steady, size_t unknowns);
/* As ds_ode_set_progress, but called after every pass with the unknowns as `steps`, and a t that
 * goes from 0 to 1 as the bound falls to the tolerance. */
DS_API ds_status ds_steady_set_progress(ds_steady *steady, ds_progress_fn *progress, void *user);

/* ---- The solution ---- */

DS_API void ds_steady_solution_free(ds_steady_solution *s); /* Accepts NULL. */
DS_API double ds_steady_solution_bound(const ds_steady_solution *s);
DS_API const ds_snapshot *ds_steady_solution_snapshot(const ds_steady_solution *s);

/* A pass solves on one mesh. The result is that of the last. */
DS_API size_t ds_steady_solution_passes(const ds_steady_solution *s);

typedef enum {
    DS_STEADY_BOUND = 0,
    DS_STEADY_LOWER_BOUND = 1,
    DS_STEADY_ESTIMATE = 2,   /* The best guess at |u - U|. */
    DS_STEADY_DATA_SHARE = 3, /* Of the bound: quadrature, unfinished iterations, and rounding. */
    DS_STEADY_CELLS = 4,
    DS_STEADY_UNKNOWNS = 5,
    DS_STEADY_ENERGY = 6, /* The energy norm of U. */
    DS_STEADY_CYCLES = 7, /* Of multigrid, for U. */
    /* With textbook control, and otherwise NaN: */
    DS_STEADY_INDICATOR = 8,      /* In the plane |h R|, |h^2 R| or L_h max |h^2 R|. */
    DS_STEADY_EDGE_INDICATOR = 9, /* In the plane: eta, with each jump weighted by its own side. */
    DS_STEADY_STRONG_FACTOR = 10  /* Where the indicator has one. */
} ds_steady_series;

/* One number for each pass; NULL for an unknown series. It lasts as long as the solution. */
DS_API const double *ds_steady_solution_series(const ds_steady_solution *s,
                                               ds_steady_series series);

/* How far U is from the solution v for the true diffusion A and source g, if the equation's own a
 * and f only model them. For an interval with Dirichlet ends and b = c = 0, and a solve in the
 * energy norm. In the energy norm of A, |v - U| <= the sum of
 *
 *     terms[0], from the bound;  terms[1] = |G - F| in the norm of 1/A, where G' = g and F' = f;
 *     terms[2] = |(A - a) U'| in the norm of 1/A. */
DS_API ds_status ds_steady_model_error(ds_steady *steady, const ds_steady_solution *s,
                                       ds_function diffusion, ds_function source, double terms[3]);

#ifdef __cplusplus
}
#endif

#endif
