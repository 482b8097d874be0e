/* The edges of the time span, and of the region where f is defined. */
#include "harness.h"

#include <string.h>

CALLBACK(explosive)
{
    out[0] = 2 * u[0] * u[0] - u[0];
    return 0;
}

/* x = 1 / (2 - (2 - 1/x0) e^t) has its pole at ln 51. */
static void blow_up(void **state)
{
    attempt *a = pose(state, 1, explosive, "x'=2*x^2-x\n");
    solve_expecting_either(a, DS_ERR_STEP_SIZE, DS_ERR_NOT_FINITE, 0, (double[]){0.51}, 2,
                           (double[]){3, 10});
    assert_int_equal(ds_solution_count(a->solution), 1);
    assert_entry(a, 0, 0, 0.51 / (2 * 0.51 - (2 * 0.51 - 1) * expl(3)), 0);
    assert_true(meets_tolerance(a, 0));
    assert_message_has_number(a, log(51) * (1 - 10 * a->rtol) - 1e-4,
                              log(51) * (1 + 10 * a->rtol) + 1e-4);
}

CALLBACK(capped_growth)
{
    out[0] = u[0] <= 20 ? u[0] : NAN;
    return 0;
}

static void nan_in_a_trial_step(void **state)
{
    attempt *a = pose(state, 1, capped_growth, "y'=if(y<=20)then(y)else(sqrt(-y))\n");
    assert_scalar(a, 0, 1, log(19.9), expl(log(19.9)));
}

/* A component and a start that no other number in a message is likely to match. */
enum {
    SPOILT_SIZE = 8,
    SPOILT = 6,
    QUICK = 5000 /* Calls of f. */
};
static const double spoilt_start = 12.5;

CALLBACK(spoilt)
{
    for (size_t i = 0; i < SPOILT_SIZE; i++)
        out[i] = i == SPOILT && t > spoilt_start ? NAN : 1;
    return 0;
}

static attempt *pose_spoilt(void **state)
{
    return pose(state, SPOILT_SIZE, spoilt,
                "a'=1\nb'=1\nc'=1\nd'=1\ne'=1\nf'=1\nspoilt'=1+sqrt(12.5-t)\nh'=1\n");
}

static void assert_spoilt_component_is_named(const attempt *a)
{
    if (!strstr(ds_ode_message(a->ode), "spoilt"))
        assert_message_has_number(a, SPOILT, SPOILT + 1);
    assert_int_equal(ds_solution_count(a->solution), 0);
    assert_in_range(ds_solution_stat(a->solution, DS_STAT_RHS_CALLS), 0, QUICK);
}

static void nan_for_good(void **state)
{
    attempt *a = pose_spoilt(state);
    solve_expecting(a, DS_ERR_NOT_FINITE, spoilt_start, (double[SPOILT_SIZE]){0}, 1,
                    (double[]){20});
    assert_spoilt_component_is_named(a);
    assert_message_has_number(a, spoilt_start, spoilt_start + 1e-3);
}

static void initial_value_not_finite(void **state)
{
    static const double values[] = {NAN, INFINITY, -INFINITY};
    attempt *a = pose_spoilt(state);
    for (size_t k = 0; k < LENGTH(values); k++) {
        const double u0[SPOILT_SIZE] = {[SPOILT] = values[k]};
        solve_expecting_either(a, DS_ERR_ARGUMENT, DS_ERR_NOT_FINITE, 0, u0, 1, (double[]){1});
        assert_spoilt_component_is_named(a);
    }
}

CALLBACK(undefined_after_zero)
{
    ((attempt *)user)->counted_calls++;
    out[0] = sqrt(-t);
    return 0;
}

/* Near 0 the doubles are so dense that a step could be halved a thousand times. */
static void nan_for_good_from_time_zero(void **state)
{
    attempt *a = pose(state, 1, undefined_after_zero, "y'=sqrt(-t)\n");
    solve_expecting(a, DS_ERR_NOT_FINITE, 0, (double[]){1}, 1, (double[]){1});
    assert_int_equal(ds_solution_count(a->solution), 0);
    assert_in_range(a->counted_calls, 0, QUICK);
    assert_message_has_number(a, 0, 1e-3);
}

CALLBACK(decay)
{
    out[0] = -u[0];
    return 0;
}

static void large_t0(void **state)
{
    attempt *a = pose(state, 1, decay, "y'=-y\n");
    assert_scalar(a, -1e9, 1, -1e9 + 10, expl(-10));
    assert_scalar(a, 1e15, 1, 1e15 + 10, expl(-10));
}

static void empty_span(void **state)
{
    attempt *a = pose(state, 1, decay, "y'=-y\n");
    solve_expecting(a, DS_OK, 3, (double[]){0.7}, 3, (double[]){3, 3, 3});
    for (size_t j = 0; j < 3; j++) {
        assert_true(ds_solution_values(a->solution)[j] == 0.7);
        assert_true(ds_solution_bounds(a->solution)[j] == 0);
    }
}

static void backward_time(void **state)
{
    assert_scalar(pose(state, 1, decay, "y'=-y\n"), 0, 1, -4, expl(4));
}

CALLBACK(short_lived)
{
    const bool outside = t < 0 || t > 1e-4;
    ((attempt *)user)->counted_calls += outside;
    out[0] = outside ? NAN : 2 * u[0];
    return 0;
}

static void f_outside_the_span(void **state)
{
    attempt *a = pose(state, 1, short_lived, "y'=if(t<=1e-4)then(2*y)else(sqrt(-t))\n");
    assert_scalar(a, 0, 1, 1e-4, expl(2 * 1e-4));
    assert_int_equal(a->counted_calls, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        HARD_CASE(blow_up),
        HARD_CASE(nan_in_a_trial_step),
        HARD_CASE(nan_for_good),
        HARD_CASE(nan_for_good_from_time_zero),
        HARD_CASE(initial_value_not_finite),
        HARD_CASE(large_t0),
        HARD_CASE(empty_span),
        HARD_CASE(backward_time),
        HARD_CASE(f_outside_the_span),
    };
    return run_hard_cases(tests, LENGTH(tests), false) | run_hard_cases(tests, LENGTH(tests), true);
}
