/* The initial-value problem u' = f(t, u), its options, and the solve.
 *
 * Setters copy their arrays. A setter that fails changes nothing and leaves a message. */
#ifndef DUALSTEP_ODE_H
#define DUALSTEP_ODE_H

#include <dualstep/status.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ds_ode ds_ode;
typedef struct ds_solution ds_solution;

/* Callbacks return 0; > 0 asks for a shorter step; < 0 stops the solve. A solve may cover the
 * span several times, so their results must depend on their arguments alone. They are called only
 * at times between t0 and the last output time. */
typedef int ds_rhs_fn(double t, const double *u, double *dudt, void *user);
/* Writes df/du, n x n and column-major unless structure.h declares another layout. The array is
 * zeroed before each call. */
typedef int ds_jacobian_fn(double t, const double *u, double *dfdu, void *user);

/* `user` is passed to every callback except the progress callback. On failure *out is NULL. */
DS_API ds_status ds_ode_create(size_t n, ds_rhs_fn *rhs, void *user, ds_ode **out);
DS_API void ds_ode_free(ds_ode *ode); /* Accepts NULL. */

/* Cause and remedy of the last outcome other than DS_OK; valid until the next call on `ode`. */
DS_API const char *ds_ode_message(const ds_ode *ode);

/* Solves from u(t0) = u0 and reports u at `count` times, which lead away from t0, forward or
 * backward; they may repeat and may equal t0. With DS_OK, at every time and for every component,
 *
 *     |u_i - U_i| <= bound_i <= atol_i + rtol |U_i|.
 *
 * With DS_TOLERANCE_NOT_MET only the left inequality holds. After a failure part-way, *out holds
 * the times that were reached; it is NULL if the solve could not start. Free it in every case. */
DS_API ds_status ds_ode_solve(ds_ode *ode, double t0, const double *u0, size_t count,
                              const double *times, ds_solution **out);

/* ---- The problem ---- */

/* Without a Jacobian (NULL, the default), differences of f stand in. */
DS_API ds_status ds_ode_set_jacobian(ds_ode *ode, ds_jacobian_fn *jacobian);
/* Whether the Jacobian is compared with differences of f now and then. Default: 1. */
DS_API ds_status ds_ode_set_jacobian_check(ds_ode *ode, int enabled);

/* How far the true u0 may lie from the given one, and the true f from the callback: n absolute
 * values each, or NULL for none. The bounds then cover every such problem. */
DS_API ds_status ds_ode_set_uncertainty(ds_ode *ode, const double *of_u0, const double *of_f);

/* A callback that writes, for each component, a bound on the rounding error made in evaluating f.
 * The default takes it from the sizes of f and of df/du times u, which can miss cancellation among
 * terms that do not depend on u. */
DS_API ds_status ds_ode_set_rounding(ds_ode *ode, ds_rhs_fn *rounding);

/* ---- What is controlled ---- */

/* Either tolerance may be 0. Both default to 1e-6. */
DS_API ds_status ds_ode_set_tolerance(ds_ode *ode, double rtol, double atol);
DS_API ds_status ds_ode_set_tolerances(ds_ode *ode, double rtol, const double *atol); /* n values */

/* Controls psi.u at the last output time, to atol + rtol |psi.U|, in place of the components,
 * which still get bounds. psi has n values; NULL removes the goal. */
DS_API ds_status ds_ode_set_goal(ds_ode *ode, const double *psi, double rtol, double atol);

/* ---- The method ---- */

typedef enum {
    DS_METHOD_AUTO = 0, /* Family and degree are chosen step by step. */
    DS_METHOD_DG = 1,   /* Discontinuous Galerkin, degree 0 to DS_MAX_DEGREE; nodal order 2q + 1. */
    DS_METHOD_CG = 2    /* Continuous Galerkin, degree 1 to DS_MAX_DEGREE; nodal order 2q. */
} ds_method;

#define DS_MAX_DEGREE 11

/* The degree is ignored for DS_METHOD_AUTO, the default. */
DS_API ds_status ds_ode_set_method(ds_ode *ode, ds_method method, int degree);

/* The rule for the integrals of f in a step. DS_METHOD_AUTO always uses the default. */
typedef enum {
    DS_QUADRATURE_DEFAULT = 0,   /* End-point for dG, midpoint for cG. */
    DS_QUADRATURE_ENDPOINT = 1,  /* Right Radau points for dG, Lobatto points for cG. */
    DS_QUADRATURE_MIDPOINT = 2,  /* Gauss points: the midpoint alone for dG(0) and cG(1). */
    DS_QUADRATURE_NEAR_EXACT = 3 /* 16 Gauss points. */
} ds_quadrature;

DS_API ds_status ds_ode_set_quadrature(ds_ode *ode, ds_quadrature rule);

typedef enum {
    DS_CONTROL_WEIGHTED = 0, /* The dual solution weights each step's error. The default. */
    DS_CONTROL_STABILITY = 1 /* Stability factor times residual; dG(0), dG(1) and cG(1) only. With
                                DS_METHOD_AUTO it uses dG(1). */
} ds_control;

DS_API ds_status ds_ode_set_control(ds_ode *ode, ds_control control);

/* Takes `steps` equal steps without control, and still reports bounds and a verdict. An output
 * time or a break point inside a step splits it. 0, the default, restores control. */
DS_API ds_status ds_ode_set_fixed_steps(ds_ode *ode, size_t steps);

/* The longest step allowed. Default: infinity. */
DS_API ds_status ds_ode_set_max_step(ds_ode *ode, double length);

/* ---- Limits ---- */

/* Steps in one pass, not counting those that end at an output time. Default: 5,000,000. */
DS_API ds_status ds_ode_set_step_limit(ds_ode *ode, size_t steps);
/* Passes over the span. Default: 10. */
DS_API ds_status ds_ode_set_pass_limit(ds_ode *ode, size_t passes);
/* Bytes for what one pass records about its steps. Default: 1 GiB. */
DS_API ds_status ds_ode_set_memory_limit(ds_ode *ode, size_t bytes);

/* Called after every step; passes count from 1. A nonzero result ends the solve with DS_CANCELLED
 * and the results so far. */
typedef int ds_progress_fn(size_t pass, size_t steps, double t, void *user);
DS_API ds_status ds_ode_set_progress(ds_ode *ode, ds_progress_fn *progress, void *user);

#ifdef __cplusplus
}
#endif

#endif
