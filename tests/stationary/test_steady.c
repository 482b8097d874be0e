/* The stationary solver: its further norms and terms, its limits, and its failures. The bounds on
 * known solutions and the published tables are in validation/stationary. */
#include "check.h"

static ds_pde *pde;
static ds_steady *steady;
static ds_steady_solution *solution;

static int release(void **state)
{
    (void)state;
    ds_steady_solution_free(solution);
    ds_steady_free(steady);
    ds_pde_free(pde);
    forget_formulas();
    solution = NULL;
    steady = NULL;
    pde = NULL;
    return 0;
}

static void pose(bool plane, size_t cells, const char *source, double tolerance)
{
    (void)release(NULL);
    REQUIRE_OK(ds_pde_create(&pde));
    REQUIRE_OK(plane ? ds_pde_set_rectangle(pde, 0, 0, 1, 1, cells, cells)
                     : ds_pde_set_interval(pde, 0, 1, cells));
    REQUIRE_OK(ds_pde_set_source(pde, formula(source)));
    REQUIRE_OK(ds_steady_create(pde, &steady));
    REQUIRE_OK(ds_steady_set_tolerance(steady, tolerance));
}

static ds_status solve(void)
{
    ds_steady_solution_free(solution);
    return ds_steady_solve(steady, &solution);
}

static void require(ds_status status, ds_status expected, const char *words)
{
    require_outcome(status, ds_steady_message(steady), expected, words);
}

static double last(ds_steady_series series)
{
    return ds_steady_solution_series(solution, series)[ds_steady_solution_passes(solution) - 1];
}

static double value_at(double x, double y)
{
    double value = NAN;
    REQUIRE_OK(ds_snapshot_evaluate(ds_steady_solution_snapshot(solution), 1, &x, &y, &value));
    return value;
}

/* For -u'' = 2, e' runs from h to -h on each linear element: its norm is h / (q + 1)^(1/q). */
TEST(the_slope_is_bounded_in_every_norm)
{
    const double exponents[] = {1, 2, 5, INFINITY};
    for (size_t i = 0; i < 4; i++) {
        const double q = exponents[i];
        const double error = 0.1 / pow(q + 1, 1 / q);
        pose(false, 10, "2", 1);
        REQUIRE_OK(ds_steady_set_slope_norm(steady, q));
        REQUIRE_OK(ds_steady_set_degree(steady, 1));
        REQUIRE_OK(ds_steady_set_refinement(steady, DS_REFINE_BISECTION));
        REQUIRE_OK(solve());
        REQUIRE_NEAR(last(DS_STEADY_BOUND) / error, 1.25, 0.25);
        REQUIRE_NEAR(last(DS_STEADY_INDICATOR), 0.1, 1e-12);
    }
}

/* With the true data a = 2 and f = 3, v = 3 x (1 - x) / 4, while U = x (1 - x). */
TEST(the_modelling_terms_cover_other_data)
{
    pose(false, 0, "2", 1e-8);
    REQUIRE_OK(ds_steady_set_norm(steady, DS_NORM_ENERGY));
    REQUIRE_OK(solve());
    double terms[3];
    REQUIRE_OK(ds_steady_model_error(steady, solution, ds_constant(2), ds_constant(3), terms));
    REQUIRE_NEAR(terms[0], 0, 1e-8);
    REQUIRE_NEAR(terms[1], sqrt(1.0 / 24), 1e-6);
    REQUIRE_NEAR(terms[2], sqrt(1.0 / 6), 1e-6);
    assert_true(sqrt(2.0 / 3) / 4 <= terms[0] + terms[1] + terms[2]);
    require(ds_steady_model_error(steady, solution, ds_constant(-1), ds_constant(3), terms),
            DS_ERR_ARGUMENT, "positive");
    REQUIRE_OK(ds_pde_set_reaction(pde, ds_constant(1)));
    require(ds_steady_model_error(steady, solution, ds_constant(2), ds_constant(3), terms),
            DS_ERR_ARGUMENT, "b = c = 0");
}

/* Bratu's problem -u'' = lambda e^u has u(1/2) = 2 ln cosh t where lambda = 8 t^2 / cosh^2 t. */
TEST(the_guess_chooses_among_solutions)
{
    pose(false, 0, "32/cosh(2)^2*exp(u)", 1e-6);
    REQUIRE_OK(ds_steady_set_norm(steady, DS_NORM_MAX));
    REQUIRE_OK(solve());
    assert_true(value_at(0.5, 0) < 1);
    REQUIRE_OK(ds_steady_set_guess(steady, formula("3*sin(pi*x)")));
    REQUIRE_OK(solve());
    REQUIRE_NEAR(value_at(0.5, 0), 2 * log(cosh(2)), last(DS_STEADY_BOUND));
}

TEST(a_source_without_a_solution_is_reported)
{
    pose(false, 0, "4*exp(u)", 1e-3);
    REQUIRE_OK(ds_steady_set_fixed_mesh(steady, 1));
    require(solve(), DS_ERR_NO_CONVERGENCE, "found no solution");
    assert_null(solution);
}

TEST(singular_problems_are_named)
{
    for (int plane = 0; plane < 2; plane++) {
        pose(plane, 0, "1", 1e-3);
        REQUIRE_OK(ds_pde_set_neumann(pde, NULL, ds_constant(0)));
        require(solve(), DS_ERR_ARGUMENT, "Neumann conditions on the whole boundary and c = 0");
        assert_null(solution);
    }
    pose(false, 0, "1", 1e-3);
    REQUIRE_OK(ds_pde_set_reaction(pde, ds_constant(-PI * PI)));
    assert_int_not_equal(solve(), DS_OK);
    assert_non_null(strstr(ds_steady_message(steady), "singular"));
}

/* |grad u|^2 for -Laplace u = 1 on the square, from its Fourier series. */
TEST(multigrid_stops_early_and_its_error_is_in_the_bound)
{
    pose(true, 0, "1", 0.01);
    REQUIRE_OK(ds_steady_set_norm(steady, DS_NORM_ENERGY));
    REQUIRE_OK(ds_steady_set_multigrid(steady, 1));
    REQUIRE_OK(solve());
    assert_true(last(DS_STEADY_CYCLES) >= 1 && last(DS_STEADY_CYCLES) <= 6);
    REQUIRE_NEAR(value_at(0.5, 0.5), 0.0736713533, 1e-3);
    assert_true(last(DS_STEADY_BOUND) <= 1.1 * last(DS_STEADY_LOWER_BOUND));
    REQUIRE_OK(ds_pde_set_reaction(pde, ds_constant(-1)));
    require(solve(), DS_ERR_ARGUMENT, "use the direct solver");
}

static void require_sine_within_bound(void)
{
    for (int i = 0; i <= 50; i++)
        REQUIRE_NEAR(value_at(i / 50.0, 0), sin(PI * i / 50), last(DS_STEADY_BOUND));
    assert_true(last(DS_STEADY_BOUND) < 0.1);
}

TEST(limits_leave_a_true_bound)
{
    pose(false, 0, "pi^2*sin(pi*x)", 1e-20);
    REQUIRE_OK(ds_steady_set_norm(steady, DS_NORM_MAX));
    require(solve(), DS_TOLERANCE_NOT_MET, "rounding");
    require_sine_within_bound();
    REQUIRE_OK(ds_steady_set_degree(steady, 1));
    REQUIRE_OK(ds_steady_set_unknown_limit(steady, 100));
    require(solve(), DS_TOLERANCE_NOT_MET, "limit on unknowns");
    assert_true(last(DS_STEADY_UNKNOWNS) <= 100);
    require_sine_within_bound();
    REQUIRE_OK(ds_steady_set_fixed_mesh(steady, 1));
    require(solve(), DS_TOLERANCE_NOT_MET, "fixed");
    require_sine_within_bound();
    REQUIRE_OK(ds_steady_set_progress(steady, cancel_at_once, NULL));
    require(solve(), DS_CANCELLED, "cancelled");
    require_sine_within_bound();
}

/* By symmetry, a lid at 1 gives the centre a quarter of it. */
TEST(dirichlet_data_that_jump_have_no_energy)
{
    pose(true, 0, "0", 1e-3);
    REQUIRE_OK(ds_pde_set_dirichlet(pde, "top", ds_constant(1)));
    REQUIRE_OK(solve());
    REQUIRE_NEAR(value_at(0.5, 0.5), 0.25, 1e-3);
    REQUIRE_OK(ds_steady_set_norm(steady, DS_NORM_ENERGY));
    require(solve(), DS_TOLERANCE_NOT_MET, "no finite energy");
    assert_true(isinf(ds_steady_solution_bound(solution)));
}

/* u = s on one side of the line s = x + 2 y - 1.1 = 0, and s / 4 on the other. */
TEST(a_mesh_cut_along_a_jump_keeps_its_boundary_conditions)
{
    pose(true, 0, "0", 1e-10);
    REQUIRE_OK(ds_pde_set_diffusion(pde, formula("1+3*heav(x+2*y-1.1)")));
    REQUIRE_OK(ds_pde_set_neumann(pde, "left", ds_constant(-1)));
    REQUIRE_OK(ds_pde_set_neumann(pde, "right", ds_constant(1)));
    REQUIRE_OK(ds_pde_set_neumann(pde, "top", ds_constant(2)));
    REQUIRE_OK(ds_pde_set_dirichlet(pde, "bottom", formula("x-1.1")));
    REQUIRE_OK(ds_steady_set_degree(steady, 1));
    REQUIRE_OK(solve());
    assert_int_equal(ds_steady_solution_passes(solution), 1);
    REQUIRE_NEAR(value_at(0.1, 0.2), -0.6, 1e-12);
    REQUIRE_NEAR(value_at(1, 1), 1.9 / 4, 1e-12);
}

/* With a = x the end at 0 holds nothing, so u = 1 - x. */
TEST(a_diffusion_that_vanishes_leaves_a_true_bound)
{
    pose(false, 0, "1", 1e-3);
    REQUIRE_OK(ds_pde_set_diffusion(pde, formula("x")));
    require(solve(), DS_TOLERANCE_NOT_MET, "singularity");
    double square = 0;
    for (int i = 0; i < 100; i++)
        square += pow(value_at((i + 0.5) / 100, 0) - (1 - (i + 0.5) / 100), 2) / 100;
    assert_true(sqrt(square) <= last(DS_STEADY_BOUND));
}

/* Both solutions are far larger than the first mesh suggests: sin 7 pi x + x, and for the flow that
 * enters at an insulated end u(0) = f (a e^(1/a) - a - 1). */
TEST(a_coarse_mesh_hides_no_resonance_and_no_trap)
{
    pose(false, 0, "-0.0049*pi^2*sin(7*pi*x)-49.0049*pi^2*x", 0.1);
    REQUIRE_OK(ds_pde_set_reaction(pde, formula("-49.0049*pi^2")));
    REQUIRE_OK(ds_pde_set_dirichlet(pde, "right", ds_constant(1)));
    REQUIRE_OK(ds_steady_set_norm(steady, DS_NORM_MAX));
    REQUIRE_OK(ds_steady_set_degree(steady, 2));
    REQUIRE_OK(solve());
    REQUIRE_NEAR(value_at(0.5, 0), -0.5, last(DS_STEADY_BOUND));
    assert_true(isinf(ds_steady_solution_series(solution, DS_STEADY_BOUND)[0]));

    pose(false, 0, "1/(0.04*exp(25)-1.04)", 0.5);
    REQUIRE_OK(ds_pde_set_diffusion(pde, ds_constant(0.04)));
    REQUIRE_OK(ds_pde_set_convection(pde, ds_constant(1), ds_constant(0)));
    REQUIRE_OK(ds_pde_set_neumann(pde, "left", ds_constant(0)));
    REQUIRE_OK(ds_steady_set_norm(steady, DS_NORM_MAX));
    REQUIRE_OK(ds_steady_set_degree(steady, 1));
    REQUIRE_OK(solve());
    REQUIRE_NEAR(value_at(0, 0), 1, last(DS_STEADY_BOUND));
    assert_true(isinf(ds_steady_solution_series(solution, DS_STEADY_BOUND)[0]));
}

TEST(a_source_that_the_first_mesh_cannot_feel_is_no_singularity)
{
    pose(false, 2, "64*pi^2*sin(8*pi*x)", 0.1);
    REQUIRE_OK(ds_steady_set_degree(steady, 1));
    REQUIRE_OK(ds_steady_set_norm(steady, DS_NORM_MAX));
    REQUIRE_OK(solve());
    REQUIRE_NEAR(value_at(0.3, 0), sin(2.4 * PI), last(DS_STEADY_BOUND));
}

static int cancel_at_second(size_t pass, size_t unknowns, double done, void *user)
{
    return cancel_at_once(pass - 1, unknowns, done, user);
}

TEST(a_tight_tolerance_raises_the_degree)
{
    pose(true, 0, "2*pi^2*sin(pi*x)*sin(pi*y)", 1e-9);
    REQUIRE_OK(ds_steady_set_norm(steady, DS_NORM_MAX));
    REQUIRE_OK(ds_steady_set_progress(steady, cancel_at_second, NULL));
    assert_int_equal(solve(), DS_CANCELLED);
    assert_int_equal(ds_snapshot_degree(ds_steady_solution_snapshot(solution)), 6);
    REQUIRE_NEAR(value_at(0.3, 0.6), sin(0.3 * PI) * sin(0.6 * PI), last(DS_STEADY_BOUND));
}

TEST(bad_arguments_are_named)
{
    pose(true, 0, "1", 1e-3);
    require(ds_steady_set_tolerance(steady, NAN), DS_ERR_ARGUMENT, "tolerance");
    require(ds_steady_set_norm(steady, (ds_norm)3), DS_ERR_ARGUMENT, "norm");
    require(ds_steady_set_slope_norm(steady, 0.5), DS_ERR_ARGUMENT, "at least 1");
    require(ds_steady_set_degree(steady, 7), DS_ERR_ARGUMENT, "degree");
    require(ds_steady_set_guess(steady, formula("u")), DS_ERR_ARGUMENT, "guess");
    require(ds_steady_set_refinement(steady, (ds_refinement)3), DS_ERR_ARGUMENT, "refinement");
    require(ds_steady_set_strong_factor(steady, DS_FACTOR_GIVEN, 0), DS_ERR_ARGUMENT, "factor");
    require(ds_steady_solve(steady, NULL), DS_ERR_ARGUMENT, "NULL");
    REQUIRE_OK(solve());
    assert_null(ds_steady_solution_series(solution, (ds_steady_series)99));
    REQUIRE_OK(ds_steady_set_refinement(steady, DS_REFINE_EQUIDISTRIBUTION));
    require(solve(), DS_ERR_ARGUMENT, "for intervals");
    assert_int_equal(ds_steady_solve(NULL, &solution), DS_ERR_ARGUMENT);
    assert_true(isinf(ds_steady_solution_bound(NULL)));
}

TEST(bad_data_are_named)
{
    pose(false, 0, "sqrt(x-0.5)", 1e-3);
    require(solve(), DS_ERR_NOT_FINITE, "the source");
    REQUIRE_OK(ds_pde_set_source(pde, ds_callback(stop_the_solve, NULL, 0)));
    require(solve(), DS_ERR_CALLBACK, "the source");
    pose(false, 0, "1e200", 1e-3);
    require(solve(), DS_ERR_NOT_FINITE, "overflows");
    pose(false, 0, "1", 1e-3);
    REQUIRE_OK(ds_pde_set_diffusion(pde, formula("x-0.5")));
    require(solve(), DS_ERR_ARGUMENT, "must be positive");
}

static ds_status solve_and_free(void)
{
    ds_steady_solution *s = NULL;
    const ds_status status = ds_steady_solve(steady, &s);
    ds_steady_solution_free(s);
    return status;
}

TEST(each_allocation_may_fail)
{
    pose(false, 4, "1", 0.01);
    REQUIRE_OK(ds_steady_set_degree(steady, 1));
    REQUIRE_OK(ds_pde_set_convection(pde, ds_constant(10), ds_constant(0)));
    fail_each_allocation(solve_and_free, 100);
    REQUIRE_OK(ds_steady_set_refinement(steady, DS_REFINE_EQUIDISTRIBUTION));
    REQUIRE_OK(ds_steady_set_strong_factor(steady, DS_FACTOR_POINCARE, 0));
    fail_each_allocation(solve_and_free, 30);
    pose(true, 2, "1", 0.01);
    REQUIRE_OK(ds_steady_set_multigrid(steady, 1));
    fail_each_allocation(solve_and_free, 50);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_slope_is_bounded_in_every_norm),
        cmocka_unit_test(the_modelling_terms_cover_other_data),
        cmocka_unit_test(the_guess_chooses_among_solutions),
        cmocka_unit_test(a_source_without_a_solution_is_reported),
        cmocka_unit_test(singular_problems_are_named),
        cmocka_unit_test(multigrid_stops_early_and_its_error_is_in_the_bound),
        cmocka_unit_test(limits_leave_a_true_bound),
        cmocka_unit_test(dirichlet_data_that_jump_have_no_energy),
        cmocka_unit_test(a_mesh_cut_along_a_jump_keeps_its_boundary_conditions),
        cmocka_unit_test(a_diffusion_that_vanishes_leaves_a_true_bound),
        cmocka_unit_test(a_coarse_mesh_hides_no_resonance_and_no_trap),
        cmocka_unit_test(a_source_that_the_first_mesh_cannot_feel_is_no_singularity),
        cmocka_unit_test(a_tight_tolerance_raises_the_degree),
        cmocka_unit_test(bad_arguments_are_named),
        cmocka_unit_test(bad_data_are_named),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, release);
}
