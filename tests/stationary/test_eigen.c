/* The eigenvalue solver: its eigenfunctions, its limits, and its failures. */
#include "check.h"

static ds_pde *pde;
static ds_eigen *eigen;
static ds_eigen_solution *solution;

static int release(void **state)
{
    (void)state;
    ds_eigen_solution_free(solution);
    ds_eigen_free(eigen);
    ds_pde_free(pde);
    forget_formulas();
    solution = NULL;
    eigen = NULL;
    pde = NULL;
    return 0;
}

/* On (0, pi) the eigenvalues are k^2. */
static void pose(size_t cells, int degree, double tolerance)
{
    (void)release(NULL);
    REQUIRE_OK(ds_pde_create(&pde));
    REQUIRE_OK(ds_pde_set_interval(pde, 0, PI, cells));
    REQUIRE_OK(ds_eigen_create(pde, &eigen));
    REQUIRE_OK(ds_eigen_set_degree(eigen, degree));
    REQUIRE_OK(ds_eigen_set_tolerance(eigen, tolerance));
}

static void solve(size_t count, ds_status expected, const char *words)
{
    ds_eigen_solution_free(solution);
    const ds_status status = ds_eigen_solve(eigen, count, &solution);
    require_outcome(status, ds_eigen_message(eigen), expected, words);
    for (size_t k = 1; k <= ds_eigen_solution_count(solution); k++)
        REQUIRE_NEAR(ds_eigen_solution_values(solution)[k - 1], (double)(k * k),
                     ds_eigen_solution_bounds(solution)[k - 1]);
}

TEST(the_eigenfunctions_are_within_their_bounds)
{
    enum {
        POINTS = 2000,
        COUNT = 4
    };
    for (int degree = 1; degree <= DS_MAX_ELEMENT_DEGREE; degree++) {
        pose(0, degree, 1e-2);
        solve(COUNT, DS_OK, "");
        for (size_t k = 0; k < COUNT; k++) {
            double square = 0;
            for (int i = 0; i < POINTS; i++) {
                const double x = PI * (i + 0.5) / POINTS;
                double value = NAN;
                REQUIRE_OK(ds_snapshot_evaluate(ds_eigen_solution_snapshot(solution, k), 1, &x,
                                                NULL, &value));
                square += pow(value - sqrt(2 / PI) * sin((double)(k + 1) * x), 2) * PI / POINTS;
            }
            const double bound = ds_eigen_solution_function_bounds(solution)[k];
            assert_true(sqrt(square) <= bound && bound < 0.01);
        }
        assert_null(ds_eigen_solution_snapshot(solution, COUNT));
    }
}

TEST(limits_leave_true_bounds)
{
    pose(0, 0, 1e-20);
    solve(3, DS_TOLERANCE_NOT_MET, "rounding");
    assert_true(ds_eigen_solution_bounds(solution)[2] < 1e-12);
    pose(0, 1, 1e-9);
    REQUIRE_OK(ds_eigen_set_unknown_limit(eigen, 200));
    solve(3, DS_TOLERANCE_NOT_MET, "limit on unknowns");
    assert_true(ds_eigen_solution_unknowns(solution) <= 200);
    REQUIRE_OK(ds_eigen_set_progress(eigen, cancel_at_once, NULL));
    solve(3, DS_CANCELLED, "cancelled");
    assert_int_equal(ds_eigen_solution_passes(solution), 1);
    pose(4, 1, 1e-9);
    REQUIRE_OK(ds_eigen_set_fixed_mesh(eigen, 1));
    solve(3, DS_TOLERANCE_NOT_MET, "fixed");
    solve(4, DS_ERR_ARGUMENT, "only 3 eigenvalues");
}

TEST(bad_input_is_named)
{
    pose(0, 0, 1e-3);
    assert_int_equal(ds_eigen_set_tolerance(eigen, 0), DS_ERR_ARGUMENT);
    assert_int_equal(ds_eigen_set_degree(eigen, -1), DS_ERR_ARGUMENT);
    assert_int_equal(ds_eigen_solve(NULL, 1, &solution), DS_ERR_ARGUMENT);
    solve(0, DS_ERR_ARGUMENT, "from 1 to 1000");
    solve(DS_MAX_EIGENVALUES + 1, DS_ERR_ARGUMENT, "from 1 to 1000");
    REQUIRE_OK(ds_pde_set_reaction(pde, formula("ln(x-1)")));
    solve(1, DS_ERR_NOT_FINITE, "the reaction");
    REQUIRE_OK(ds_pde_set_dirichlet(pde, "left", ds_constant(1)));
    solve(1, DS_ERR_ARGUMENT, "boundary conditions are 0");
    REQUIRE_OK(ds_pde_set_rectangle(pde, 0, 0, 1, 1, 0, 0));
    solve(1, DS_ERR_ARGUMENT, "interval");
    assert_null(solution);
}

static ds_status solve_and_free(void)
{
    ds_eigen_solution *s = NULL;
    const ds_status status = ds_eigen_solve(eigen, 2, &s);
    ds_eigen_solution_free(s);
    return status;
}

TEST(each_allocation_may_fail)
{
    pose(0, 1, 0.1);
    fail_each_allocation(solve_and_free, 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_eigenfunctions_are_within_their_bounds),
        cmocka_unit_test(limits_leave_true_bounds),
        cmocka_unit_test(bad_input_is_named),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, release);
}
