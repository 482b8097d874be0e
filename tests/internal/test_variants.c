/* The pass of each instruction set that this processor can run, against a closed form and against
 * the plain one. The sizes leave every number of spare entries in the last quad. */
#include "control/ode.h"
#include "core/lanes.h"

#include <dualstep/dualstep.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum {
    LARGEST = 14,
    OUTPUTS = 3
};

static const double TIMES[OUTPUTS] = {1, 2, 3};

/* u_i' = g_i' - rate_i (u_i^3 - g_i^3) + (u_(i+1) - g_(i+1)) - (u_(i-1) - g_(i-1)) has the solution
 * g. */
typedef struct {
    size_t n;
    double stiffness;
} ring;

static double exact(size_t i, double t)
{
    return 1.5 + sin(t + (double)i);
}

static double rate_of(const ring *r, size_t i)
{
    return i % 2 == 0 ? r->stiffness : 0.1;
}

static int rhs(double t, const double *u, double *f, void *user)
{
    const ring *r = user;
    for (size_t i = 0; i < r->n; i++) {
        const size_t next = (i + 1) % r->n;
        const size_t last = (i + r->n - 1) % r->n;
        const double g = exact(i, t);
        f[i] = cos(t + (double)i) - rate_of(r, i) * (u[i] * u[i] * u[i] - g * g * g) +
               (u[next] - exact(next, t)) - (u[last] - exact(last, t));
    }
    return 0;
}

static int jacobian(double t, const double *u, double *dfdu, void *user)
{
    const ring *r = user;
    const size_t n = r->n;
    (void)t;
    for (size_t i = 0; i < n; i++) {
        dfdu[i * n + i] -= 3 * rate_of(r, i) * u[i] * u[i];
        dfdu[(i + 1) % n * n + i] += 1;
        dfdu[(i + n - 1) % n * n + i] -= 1;
    }
    return 0;
}

/* A degree above 0 names dG, with equal steps, whose errors are far above rounding. */
static ds_solution *solve(ring *r, int degree, size_t lower_levels)
{
    double u0[LARGEST];
    for (size_t i = 0; i < r->n; i++)
        u0[i] = exact(i, 0);
    ds_ode *ode = NULL;
    ds_solution *solution = NULL;
    assert_int_equal(ds_ode_create(r->n, rhs, r, &ode), DS_OK);
    ode->problem.lower_levels = lower_levels;
    assert_int_equal(ds_ode_set_jacobian(ode, jacobian), DS_OK);
    assert_int_equal(ds_ode_set_tolerance(ode, 1e-7, 1e-7), DS_OK);
    if (degree > 0) {
        assert_int_equal(ds_ode_set_method(ode, DS_METHOD_DG, degree), DS_OK);
        assert_int_equal(ds_ode_set_fixed_steps(ode, degree > 2 ? 3 : 15), DS_OK);
    }
    const ds_status status = ds_ode_solve(ode, 0, u0, OUTPUTS, TIMES, &solution);
    assert_true(status == DS_OK || (degree > 0 && status == DS_TOLERANCE_NOT_MET));
    ds_ode_free(ode);
    for (size_t at = 0; at < OUTPUTS * r->n; at++) {
        const double error =
            fabs(ds_solution_values(solution)[at] - exact(at % r->n, TIMES[at / r->n]));
        assert_true(error <= ds_solution_bounds(solution)[at] + 4 * DBL_EPSILON);
    }
    return solution;
}

static double largest_bound(const ds_solution *solution)
{
    double largest = 0;
    for (size_t at = 0; at < OUTPUTS * ds_solution_size(solution); at++)
        largest = ds_max(largest, ds_solution_bounds(solution)[at]);
    return largest;
}

/* The sets differ in rounding only. Where that steers the steps their bounds differ too, and all
 * that can be asked is that they hold. */
static void compare_sets(double stiffness, int degree, bool alike)
{
    size_t best = 0;
    while (ds_kernels_at(best + 1))
        best++;
    for (size_t n = 1; n <= LARGEST; n++) {
        ring r = {n, stiffness};
        ds_solution *plain = solve(&r, degree, best);
        for (size_t lower_levels = 0; lower_levels < best; lower_levels++) {
            ds_solution *other = solve(&r, degree, lower_levels);
            assert_true(!alike || fabs(largest_bound(other) / largest_bound(plain) - 1) < 0.05);
            ds_solution_free(other);
        }
        ds_solution_free(plain);
    }
}

static void sets_agree_on_a_mild_problem(void **state)
{
    (void)state;
    compare_sets(0.1, 0, true);
}

static void sets_agree_on_a_stiff_problem(void **state)
{
    (void)state;
    compare_sets(1e3, 0, false);
    compare_sets(1e3, 2, true);
}

static void sets_agree_on_two_rows_of_lanes(void **state)
{
    (void)state;
    compare_sets(10, 6, true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sets_agree_on_a_mild_problem),
        cmocka_unit_test(sets_agree_on_a_stiff_problem),
        cmocka_unit_test(sets_agree_on_two_rows_of_lanes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
