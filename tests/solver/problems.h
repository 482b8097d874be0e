/* Problems with solutions in closed form. Each starts at t = 0 from a state that doubles hold. */
#ifndef TESTS_SOLVER_PROBLEMS_H
#define TESTS_SOLVER_PROBLEMS_H

#include <dualstep/dualstep.h>
#include <math.h>
#include <stdbool.h>

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))
#define MAYBE_UNUSED __attribute__((unused))
#define PI 3.14159265358979323846264338327950288L

/* The heads of a callback that writes to `out`, and of a true solution. */
#define FUNCTION(name)                                                                             \
    int name(double t MAYBE_UNUSED, const double *u MAYBE_UNUSED, double *out,                     \
             void *user MAYBE_UNUSED)
#define EXACT(name) void name(long double t, long double *u, void *user MAYBE_UNUSED)

enum {
    LARGEST_SIZE = 512
};

typedef struct {
    size_t n;
    ds_rhs_fn *rhs;
    ds_jacobian_fn *jacobian;
    void (*exact)(long double t, long double *u, void *user);
    void *user;
    ds_status (*declare)(ds_ode *ode, void *user); /* Structure or events; may be NULL. */
} problem;

/* These two assert nothing, so they also work in threads and while allocations fail. */
ds_status create_problem(problem p, double tolerance, ds_ode **ode);
ds_status solve_problem(problem p, ds_ode *ode, size_t count, const double *times,
                        ds_solution **solution);
problem without_jacobian(problem p);

extern const problem decay;    /* u' = -u from 1. */
extern const problem rotation; /* (cos t, sin t). */
extern const problem riccati;  /* u' = u^2 cos t from 1/2: nonlinear, and not autonomous. */
extern const problem cycle;    /* A spiral from (1/2, 0) to the unit circle, which shears. */

/* Height and velocity of a ball dropped from 1, with gravity 2. Each bounce halves its speed: at
 * t = 1, 2, 2.5, ..., and without end before t = 3. */
extern const problem ball;
FUNCTION(ball_height);
ds_reset_fn ball_bounce;
/* Moves any state above the floor on by the time t. */
void ball_advance(long double t, long double *u);

/* ---- u' = A u, with A = Q diag(blocks) Q for a reflection Q that mixes all components ---- */

/* The matrix (first, upper; 0, second), or if `upper` is 0, (first, -second; second, first). */
typedef struct {
    double first, upper, second;
} block;

typedef struct {
    size_t n; /* A power of 2. The two blocks take turns. */
    block blocks[2];
} linear_system;

problem linear_problem(linear_system *system);
/* Replace x by exp(t A) x and by A x, or by the products with the transposes. */
void linear_flow(const linear_system *system, long double t, bool transposed, long double *x);
void linear_product(const linear_system *system, bool transposed, long double *x);

/* ---- A nonlinear chain with two lower diagonals and one upper, forced along known curves ---- */

typedef enum {
    DENSE,
    BAND,
    SPARSE
} layout;

typedef struct {
    size_t n;
    double diffusion;
    layout layout;
    double coupling; /* Of every component to their mean; needs DENSE. */
    bool mass;       /* A tridiagonal matrix that is not symmetric. */
    bool batch;
    size_t batch_calls;
} chain;

problem chain_problem(chain *c);

#endif
