/* Inputs on which well-known solvers have gone wrong. Each test runs at two pairs of tolerances,
 * through callbacks and from model text. */
#ifndef HARD_CASES_HARNESS_H
#define HARD_CASES_HARNESS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <dualstep/dualstep.h>
#include <math.h>

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

/* The head of a callback that writes to `out`, and may ignore its other arguments. */
#define MAYBE_UNUSED __attribute__((unused))
#define CALLBACK(name)                                                                             \
    static int name(double t MAYBE_UNUSED, const double *u MAYBE_UNUSED, double *out,              \
                    void *user MAYBE_UNUSED)

/* The cmocka state of every test. What it holds is freed after the test. */
typedef struct {
    double rtol, atol;
    bool from_model;
    ds_model *model;
    ds_ode *ode;
    ds_solution *solution;
    size_t n;
    size_t counted_calls; /* For a callback's own use: its `user` is this structure. */
} attempt;

#define HARD_CASE(test) cmocka_unit_test_teardown(test, release_attempt)
int release_attempt(void **state);
/* Runs the tests at both tolerances, and returns main's result. */
int run_hard_cases(const struct CMUnitTest *tests, size_t count, bool from_model);

/* Creates the problem from the callback or from the equations, as the variant asks. */
attempt *pose(void **state, size_t n, ds_rhs_fn *rhs, const char *equations);
void solve_expecting(attempt *a, ds_status expected, double t0, const double *u0, size_t count,
                     const double *times);
/* Where two statuses are right. */
void solve_expecting_either(attempt *a, ds_status one, ds_status other, double t0, const double *u0,
                            size_t count, const double *times);

/* The truth is known to `uncertainty` and to a few units of its last place. */
void assert_within(double value, double bound, long double truth, double uncertainty);
void assert_entry(const attempt *a, size_t time, size_t component, long double truth,
                  double uncertainty);
bool meets_tolerance(const attempt *a, size_t time);
/* A scalar problem solved to one time, with success and within its bound. */
void assert_scalar(attempt *a, double t0, double u0, double t, long double truth);

/* Whether the message holds a number from `low` to `high`. */
bool message_has_number(const attempt *a, double low, double high);
void assert_message_has_number(const attempt *a, double low, double high);

#endif
