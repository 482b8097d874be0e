/* Bad arguments get a status and a message, and change nothing. */
#include "harness.h"

static void require_refused(int line, ds_status status, const char *cause)
{
    require_status_at(__FILE__, line, status, DS_ERR_ARGUMENT);
    require_at(__FILE__, line, strstr(ds_ode_message(ode), cause), "'%s' lacks '%s'",
               ds_ode_message(ode), cause);
}

#define REFUSED(call, cause) require_refused(__LINE__, call, cause)

static const double pair[] = {1, 0}, one = 1;

TEST(creation)
{
    REFUSED(ds_ode_create(0, decay.rhs, NULL, &ode), "n > 0");
    assert_null(ode);
    REFUSED(ds_ode_create(1, NULL, NULL, &ode), "function");
    REFUSED(ds_ode_create(1, decay.rhs, NULL, NULL), "result");
    REQUIRE_STATUS(ds_ode_create(SIZE_MAX, decay.rhs, NULL, &ode), DS_ERR_MEMORY);
    assert_null(ode);
}

TEST(every_function_takes_a_null_handle)
{
    double x[3];
    const ds_status statuses[] = {
        ds_ode_solve(NULL, 0, pair, 1, &one, &solution),
        ds_ode_set_jacobian(NULL, NULL),
        ds_ode_set_jacobian_check(NULL, 0),
        ds_ode_set_uncertainty(NULL, pair, pair),
        ds_ode_set_rounding(NULL, NULL),
        ds_ode_set_tolerance(NULL, 1, 1),
        ds_ode_set_tolerances(NULL, 1, pair),
        ds_ode_set_goal(NULL, pair, 1, 1),
        ds_ode_set_method(NULL, DS_METHOD_DG, 1),
        ds_ode_set_quadrature(NULL, DS_QUADRATURE_DEFAULT),
        ds_ode_set_control(NULL, DS_CONTROL_WEIGHTED),
        ds_ode_set_fixed_steps(NULL, 1),
        ds_ode_set_max_step(NULL, 1),
        ds_ode_set_step_limit(NULL, 1),
        ds_ode_set_pass_limit(NULL, 1),
        ds_ode_set_memory_limit(NULL, 1),
        ds_ode_set_progress(NULL, NULL, NULL),
        ds_ode_set_breakpoints(NULL, 2, pair),
        ds_ode_set_breakpoint_function(NULL, NULL),
        ds_ode_set_switches(NULL, 0, NULL),
        ds_ode_set_events(NULL, 0, NULL, NULL, NULL, NULL),
        ds_ode_set_band(NULL, 0, 0),
        ds_ode_set_sparsity(NULL, NULL, NULL),
        ds_ode_set_mass(NULL, NULL, NULL, NULL),
        ds_ode_set_batch(NULL, NULL, NULL),
        ds_ode_stability(NULL, NULL, NULL, 1, &one, x, x + 1, x + 2),
        ds_ode_dual(NULL, NULL, 1, pair, 0, NULL, NULL, x),
        ds_solution_goal(NULL, x, x + 1, x + 2),
        ds_solution_step(NULL, 0, x, x + 1, NULL, NULL),
        ds_solution_evaluate(NULL, 0, x),
        ds_solution_event(NULL, 0, NULL, x, x + 1),
    };
    for (size_t k = 0; k < LENGTH(statuses); k++)
        REQUIRE(statuses[k] == DS_ERR_ARGUMENT, "call %zu gives %d", k, statuses[k]);
    assert_false(ds_solution_times(NULL) || ds_solution_values(NULL) || ds_solution_bounds(NULL) ||
                 ds_solution_estimates(NULL) || ds_solution_budget(NULL, DS_BUDGET_DATA) ||
                 ds_solution_event_values(NULL) || ds_solution_event_bounds(NULL));
    assert_false(ds_solution_size(NULL) || ds_solution_count(NULL) || ds_solution_cause(NULL) ||
                 ds_solution_stat(NULL, DS_STAT_STEPS) || ds_solution_event_count(NULL) ||
                 ds_solution_stopped(NULL));
    assert_true(isnan(ds_solution_horizon(NULL)) && isnan(ds_solution_attained(NULL)));
}

TEST(bad_numbers_leave_the_settings_alone)
{
    static const double bad[] = {NAN, -1e-9, INFINITY, -INFINITY};
    pose(rotation, 1e-9);
    for (size_t k = 0; k < LENGTH(bad); k++) {
        const double second_bad[] = {1, bad[k]};
        REFUSED(ds_ode_set_tolerance(ode, bad[k], 1), "rtol");
        REFUSED(ds_ode_set_tolerance(ode, 1, bad[k]), "atol");
        REFUSED(ds_ode_set_tolerances(ode, 1, second_bad), "atol[1]");
        REFUSED(ds_ode_set_goal(ode, pair, bad[k], 1), "rtol");
        REFUSED(ds_ode_set_uncertainty(ode, second_bad, pair), "u0[1]");
        REFUSED(ds_ode_set_uncertainty(ode, pair, second_bad), "f[1]");
        if (isfinite(bad[k]))
            continue;
        REFUSED(ds_ode_set_goal(ode, second_bad, 1, 1), "psi[1]");
        REFUSED(ds_ode_set_breakpoints(ode, 2, second_bad), "[1]");
        REFUSED(ds_ode_set_mass(ode, (size_t[]){0, 1, 2}, (size_t[]){0, 1}, second_bad), "mass");
    }
    solve_within_tolerance(1, (double[]){10});
}

TEST(bad_options_leave_the_settings_alone)
{
    pose(rotation, 1e-9);
    REFUSED(ds_ode_set_tolerances(ode, 1, NULL), "NULL");
    REFUSED(ds_ode_set_method(ode, DS_METHOD_CG, 0), "degree");
    REFUSED(ds_ode_set_method(ode, (ds_method)3, 1), "method");
    REFUSED(ds_ode_set_method(ode, DS_METHOD_DG, -1), "degree");
    REFUSED(ds_ode_set_method(ode, DS_METHOD_DG, DS_MAX_DEGREE + 1), "degree");
    REFUSED(ds_ode_set_quadrature(ode, (ds_quadrature)4), "quadrature");
    REFUSED(ds_ode_set_control(ode, (ds_control)2), "control");
    REFUSED(ds_ode_set_max_step(ode, 0), "longest step");
    REFUSED(ds_ode_set_step_limit(ode, 0), "step limit");
    REFUSED(ds_ode_set_max_step(ode, NAN), "longest step");
    REFUSED(ds_ode_set_pass_limit(ode, 0), "pass limit");
    REFUSED(ds_ode_set_memory_limit(ode, 0), "memory limit");
    REFUSED(ds_ode_set_breakpoints(ode, 1, NULL), "break points");
    REFUSED(ds_ode_set_switches(ode, 1, NULL), "callback");
    REFUSED(ds_ode_set_events(ode, 1, ball_height, (int[]){2}, NULL, NULL), "direction");
    REFUSED(ds_ode_set_band(ode, 2, 0), "band");
    REFUSED(ds_ode_set_sparsity(ode, NULL, NULL), "pattern");
    REFUSED(ds_ode_set_sparsity(ode, (size_t[]){0, 2, 1}, (size_t[]){0, 1}), "column 1");
    REFUSED(ds_ode_set_sparsity(ode, (size_t[]){0, 2, 2}, (size_t[]){1, 0}), "column 0");
    REFUSED(ds_ode_set_sparsity(ode, (size_t[]){0, 1, 2}, (size_t[]){0, 2}), "row 2");
    REFUSED(ds_ode_set_mass(ode, (size_t[]){0, 1, 2}, (size_t[]){0, 1}, pair), "invertible");
    solve_within_tolerance(1, (double[]){10});
}

TEST(bad_solves_give_no_solution)
{
    pose(rotation, 1e-6);
    REFUSED(ds_ode_solve(ode, 0, pair, 1, &one, NULL), "out");
    REFUSED(ds_ode_solve(ode, 0, NULL, 1, &one, &solution), "u0");
    REFUSED(ds_ode_solve(ode, 0, pair, 1, NULL, &solution), "output time");
    REFUSED(ds_ode_solve(ode, NAN, pair, 1, &one, &solution), "t0");
    REFUSED(ds_ode_solve(ode, 0, pair, 0, &one, &solution), "output time");
    REFUSED(ds_ode_solve(ode, 0, (double[]){0, NAN}, 1, &one, &solution), "component 1");
    REFUSED(solve(2, (double[]){1, NAN}), "times[1]");
    REFUSED(solve(2, (double[]){INFINITY, 1}), "times[0]");
    REFUSED(solve(3, (double[]){1, 3, 2}), "order");
    REFUSED(ds_ode_solve(ode, -1e308, pair, 1, (double[]){1e308}, &solution), "reach");
    REFUSED(solve(2, (double[]){-1, 1}), "order");
    REQUIRE_OK(ds_ode_set_control(ode, DS_CONTROL_STABILITY));
    REQUIRE_OK(ds_ode_set_method(ode, DS_METHOD_DG, 2));
    REFUSED(solve(1, &one), "stability controller");
    pose(ball, 1e-6);
    REQUIRE_OK(ds_ode_set_mass(ode, (size_t[]){0, 1, 2}, (size_t[]){0, 1}, (double[]){1, 1}));
    REFUSED(solve(1, &one), "mass matrix");
    assert_null(solution);
}

TEST(bad_questions_to_a_solution)
{
    double x[4];
    pose(rotation, 1e-6);
    solve_within_tolerance(1, &one);
    REFUSED(ds_ode_dual(ode, NULL, 1, pair, 0, NULL, NULL, x), "solution");
    REFUSED(ds_ode_dual(ode, solution, 1, NULL, 0, NULL, NULL, x), "psi");
    REFUSED(ds_ode_dual(ode, solution, 1, pair, 1, &one, NULL, x), "phi");
    REFUSED(ds_ode_dual(ode, solution, 2, pair, 0, NULL, NULL, x), "reach");
    REFUSED(ds_ode_dual(ode, solution, 1, pair, 2, pair, x, NULL), "order");
    REFUSED(ds_ode_stability(ode, solution, NULL, 1, NULL, x, NULL, NULL), "NULL");
    REFUSED(ds_ode_stability(ode, solution, (double[]){NAN, 0}, 1, &one, x, NULL, NULL), "psi");
    REFUSED(ds_ode_stability(ode, solution, NULL, 1, (double[]){-1}, x, NULL, NULL), "times[0]");
    REQUIRE_STATUS(ds_solution_evaluate(solution, 1.5, x), DS_ERR_ARGUMENT);
    REQUIRE_STATUS(ds_solution_evaluate(solution, NAN, x), DS_ERR_ARGUMENT);
    REQUIRE_STATUS(ds_solution_evaluate(solution, 0.5, NULL), DS_ERR_ARGUMENT);
    REQUIRE_STATUS(ds_solution_step(solution, SIZE_MAX, x, x, NULL, NULL), DS_ERR_ARGUMENT);
    REQUIRE_STATUS(ds_solution_event(solution, 0, NULL, x, x), DS_ERR_ARGUMENT);
    assert_null(ds_solution_budget(solution, (ds_budget_part)5));
}

TEST(extreme_settings_end_with_true_bounds)
{
    static const double tolerances[] = {0, 5e-324, 1e-30, 1, 1e300};
    for (size_t k = 0; k < LENGTH(tolerances); k++) {
        variant("the tolerance %g", tolerances[k]);
        pose(cycle, tolerances[k]);
        REQUIRE_STATUS(solve(3, even_times(3, 12)), k < 3 ? DS_TOLERANCE_NOT_MET : DS_OK);
        check_bounds();
    }
    pose(decay, 1e-6);
    REQUIRE_OK(ds_ode_set_step_limit(ode, 100));
    REQUIRE_OK(ds_ode_set_max_step(ode, 1e-300));
    REQUIRE(solve(1, &one) > DS_TOLERANCE_NOT_MET, "steps of 1e-300 reach the end");
    REQUIRE_OK(ds_ode_set_max_step(ode, INFINITY));
    REQUIRE_OK(ds_ode_set_fixed_steps(ode, SIZE_MAX));
    REQUIRE(solve(1, &one) > DS_TOLERANCE_NOT_MET, "countless steps reach the end");
}

RUN_TESTS(ENTRY(creation), ENTRY(every_function_takes_a_null_handle),
          ENTRY(bad_numbers_leave_the_settings_alone), ENTRY(bad_options_leave_the_settings_alone),
          ENTRY(bad_solves_give_no_solution), ENTRY(bad_questions_to_a_solution),
          ENTRY(extreme_settings_end_with_true_bounds))
