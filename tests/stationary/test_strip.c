/* The solver for thin strips: its values, its limits, and its failures. */
#include "check.h"

static ds_strip *strip;
static ds_strip_solution *solution;

static int release(void **state)
{
    (void)state;
    ds_strip_solution_free(solution);
    ds_strip_free(strip);
    forget_formulas();
    solution = NULL;
    strip = NULL;
    return 0;
}

/* With a = 4 and b = 1, u = sin(x - 1) exp(y / 2) on (1, 1 + pi), of squared energy 2 pi sinh h. */
static void pose(double tolerance)
{
    (void)release(NULL);
    REQUIRE_OK(ds_strip_create(&strip));
    REQUIRE_OK(ds_strip_set_shape(strip, 1, 1 + PI, 0.4));
    REQUIRE_OK(ds_strip_set_layers(strip, 2, (double[]){1, 3}, (double[]){4, 4}, (double[]){1, 1}));
    REQUIRE_OK(ds_strip_set_fluxes(strip, formula("2*exp(-0.2)*sin(x-1)"),
                                   formula("2*exp(0.2)*sin(x-1)")));
    REQUIRE_OK(ds_strip_set_tolerance(strip, tolerance));
}

static void require(ds_status status, ds_status expected, const char *words)
{
    require_outcome(status, ds_strip_message(strip), expected, words);
}

static void solve(ds_status expected, const char *words)
{
    ds_strip_solution_free(solution);
    require(ds_strip_solve(strip, &solution), expected, words);
}

/* The squared energies of u and U differ by that of the error. */
static void require_sharp_bound(void)
{
    const double energy =
        ds_strip_solution_series(solution, DS_STRIP_ENERGY)[ds_strip_solution_passes(solution) - 1];
    const double error = sqrt(2 * PI * sinh(0.4) - energy * energy);
    REQUIRE_NEAR(ds_strip_solution_bound(solution) / error, 1.25, 0.25);
}

TEST(the_values_are_those_of_the_solution)
{
    pose(1e-9);
    solve(DS_OK, "");
    const double x[] = {1, 1.7, 3, 4}, y[] = {0, -0.4, 0.4, -0.25};
    double values[4];
    REQUIRE_OK(ds_strip_solution_evaluate(solution, 4, x, y, values));
    for (size_t i = 0; i < 4; i++)
        REQUIRE_NEAR(values[i], sin(x[i] - 1) * exp(y[i] / 2), 1e-8);
    assert_int_equal(ds_strip_solution_evaluate(solution, 1, x, &(double){0.41}, values),
                     DS_ERR_ARGUMENT);
    assert_true(isnan(values[0]));
}

/* Est alone would miss nearly all of this error. */
TEST(the_bound_covers_the_mesh)
{
    pose(1e-6);
    REQUIRE_OK(ds_strip_set_parts(strip, 1, (int[]){4}));
    REQUIRE_OK(ds_strip_set_degree(strip, 1));
    REQUIRE_OK(ds_strip_set_fixed_mesh(strip, 8));
    solve(DS_TOLERANCE_NOT_MET, "fixed");
    require_sharp_bound();
    assert_true(ds_strip_solution_series(solution, DS_STRIP_EST)[0] <
                ds_strip_solution_bound(solution) / 10);
}

TEST(limits_leave_a_true_bound)
{
    pose(1e-6);
    REQUIRE_OK(ds_strip_set_parts(strip, 2, (int[]){1, 3}));
    solve(DS_TOLERANCE_NOT_MET, "orders are fixed");
    require_sharp_bound();
    REQUIRE_OK(ds_strip_set_parts(strip, 2, NULL));
    REQUIRE_OK(ds_strip_set_progress(strip, cancel_at_once, NULL));
    solve(DS_CANCELLED, "cancelled");
    require_sharp_bound();
    assert_null(ds_strip_solution_orders(solution, 1));
    pose(1e-20);
    solve(DS_TOLERANCE_NOT_MET, "rounding");
}

TEST(bad_input_is_named)
{
    pose(1e-3);
    const double one = 1;
    assert_int_equal(ds_strip_set_shape(strip, 1, 0, 1), DS_ERR_ARGUMENT);
    assert_int_equal(ds_strip_set_shape(strip, 0, 1, NAN), DS_ERR_ARGUMENT);
    assert_int_equal(ds_strip_set_layers(strip, 0, &one, &one, &one), DS_ERR_ARGUMENT);
    assert_int_equal(ds_strip_set_layers(strip, 1, &one, &(double){0}, &one), DS_ERR_ARGUMENT);
    assert_int_equal(ds_strip_set_parts(strip, DS_MAX_STRIP_PARTS + 1, NULL), DS_ERR_ARGUMENT);
    assert_int_equal(ds_strip_set_parts(strip, 1, (int[]){DS_MAX_STRIP_ORDER + 1}),
                     DS_ERR_ARGUMENT);
    assert_int_equal(ds_strip_set_indicator(strip, DS_STRIP_ENERGY), DS_ERR_ARGUMENT);
    assert_int_equal(ds_strip_set_fluxes(strip, formula("u"), ds_constant(0)), DS_ERR_ARGUMENT);
    solve(DS_OK, "");
    require_sharp_bound();
    REQUIRE_OK(ds_strip_set_indicator(strip, DS_STRIP_EST_2));
    solve(DS_ERR_ARGUMENT, "Est_2 needs");
    REQUIRE_OK(ds_strip_set_fluxes(strip, formula("sqrt(x-2)"), ds_constant(0)));
    solve(DS_ERR_NOT_FINITE, "the flux at the bottom");
    REQUIRE_OK(ds_strip_set_fixed_mesh(strip, 9));
    solve(DS_ERR_ARGUMENT, "multiple of the parts");
    assert_null(solution);
}

static ds_status solve_and_free(void)
{
    ds_strip_solution *s = NULL;
    const ds_status status = ds_strip_solve(strip, &s);
    ds_strip_solution_free(s);
    return status;
}

TEST(each_allocation_may_fail)
{
    pose(0.3);
    REQUIRE_OK(ds_strip_set_fluxes(strip, ds_constant(0), ds_constant(1)));
    REQUIRE_OK(ds_strip_set_degree(strip, 1));
    REQUIRE_OK(ds_strip_set_parts(strip, 1, NULL));
    fail_each_allocation(solve_and_free, 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_values_are_those_of_the_solution),
        cmocka_unit_test(the_bound_covers_the_mesh),
        cmocka_unit_test(limits_leave_a_true_bound),
        cmocka_unit_test(bad_input_is_named),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, release);
}
