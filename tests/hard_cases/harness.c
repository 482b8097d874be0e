#include "harness.h"

#include <ctype.h>
#include <float.h>
#include <stdlib.h>
#include <string.h>

static attempt current;

static int provide_attempt(void **state)
{
    *state = &current;
    return 0;
}

int release_attempt(void **state)
{
    attempt *a = *state;
    ds_solution_free(a->solution);
    ds_ode_free(a->ode);
    ds_model_free(a->model);
    *a = (attempt){.rtol = a->rtol, .atol = a->atol, .from_model = a->from_model};
    return 0;
}

int run_hard_cases(const struct CMUnitTest *tests, size_t count, bool from_model)
{
    static const double tolerances[][2] = {{1e-3, 1e-6}, {1e-6, 1e-9}};
    const char *form = from_model ? "model text" : "callbacks";
    int failures = 0;
    for (size_t k = 0; k < LENGTH(tolerances); k++) {
        current = (attempt){tolerances[k][0], tolerances[k][1], .from_model = from_model};
        print_message("From %s, rtol %g, atol %g\n", form, current.rtol, current.atol);
        failures += _cmocka_run_group_tests(form, tests, count, provide_attempt, NULL);
    }
    return failures != 0;
}

attempt *pose(void **state, size_t n, ds_rhs_fn *rhs, const char *equations)
{
    attempt *a = *state;
    a->n = n;
    if (a->from_model) {
        if (ds_model_parse("case", equations, strlen(equations), &a->model) != DS_OK)
            fail_msg("%s", ds_model_message(a->model));
        assert_int_equal(ds_model_size(a->model), n);
        assert_int_equal(ds_model_create_ode(a->model, &a->ode), DS_OK);
    } else {
        assert_int_equal(ds_ode_create(n, rhs, a, &a->ode), DS_OK);
    }
    assert_int_equal(ds_ode_set_tolerance(a->ode, a->rtol, a->atol), DS_OK);
    return a;
}

bool meets_tolerance(const attempt *a, size_t time)
{
    const double *values = ds_solution_values(a->solution) + time * a->n;
    const double *bounds = ds_solution_bounds(a->solution) + time * a->n;
    bool met = true;
    for (size_t i = 0; i < a->n; i++)
        met &= bounds[i] <= a->atol + a->rtol * fabs(values[i]);
    return met;
}

void solve_expecting_either(attempt *a, ds_status one, ds_status other, double t0, const double *u0,
                            size_t count, const double *times)
{
    ds_solution_free(a->solution);
    a->solution = NULL;
    const ds_status status = ds_ode_solve(a->ode, t0, u0, count, times, &a->solution);
    if (status != one && status != other)
        fail_msg("'%s' in place of '%s': %s", ds_status_string(status), ds_status_string(one),
                 ds_ode_message(a->ode));
}

void solve_expecting(attempt *a, ds_status expected, double t0, const double *u0, size_t count,
                     const double *times)
{
    solve_expecting_either(a, expected, expected, t0, u0, count, times);
    if (expected != DS_OK)
        return;
    assert_int_equal(ds_solution_count(a->solution), count);
    for (size_t j = 0; j < count; j++)
        assert_true(meets_tolerance(a, j));
}

void assert_within(double value, double bound, long double truth, double uncertainty)
{
    const long double error = isnan(value) ? INFINITY : fabsl(truth - value);
    if (!(error <= bound + (uncertainty + 16 * LDBL_EPSILON * fabsl(truth))))
        fail_msg("%.17g is %.3Lg from the true %.17Lg, but its bound is %.3g", value, error, truth,
                 bound);
}

void assert_entry(const attempt *a, size_t time, size_t component, long double truth,
                  double uncertainty)
{
    assert_true(time < ds_solution_count(a->solution));
    const size_t k = time * a->n + component;
    assert_within(ds_solution_values(a->solution)[k], ds_solution_bounds(a->solution)[k], truth,
                  uncertainty);
}

void assert_scalar(attempt *a, double t0, double u0, double t, long double truth)
{
    solve_expecting(a, DS_OK, t0, &u0, 1, &t);
    assert_entry(a, 0, 0, truth, 0);
}

bool message_has_number(const attempt *a, double low, double high)
{
    for (const char *c = ds_ode_message(a->ode); *c;) {
        if (!isdigit((unsigned char)*c)) {
            c++;
            continue;
        }
        char *end = NULL;
        const double number = strtod(c, &end);
        if (number >= low && number <= high)
            return true;
        c = end;
    }
    return false;
}

void assert_message_has_number(const attempt *a, double low, double high)
{
    if (!message_has_number(a, low, high))
        fail_msg("no number from %g to %g in \"%s\"", low, high, ds_ode_message(a->ode));
}
