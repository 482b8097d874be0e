/* The heat solver against check values, orders of convergence and closed forms. */
#include "check.h"

#include "heat/problem.h"
#include "heat/series.h"

#include <stdio.h>

typedef struct {
    heat_posed posed;
    ds_heat_solution *solution;
} run;

static run prepare(const heat_problem *p, int degree, ds_method method, int q, size_t steps)
{
    const run r = {heat_pose(p), NULL};
    REQUIRE_OK(ds_heat_set_degree(r.posed.heat, degree));
    REQUIRE_OK(ds_heat_set_method(r.posed.heat, method, q));
    REQUIRE_OK(ds_heat_set_fixed_mesh(r.posed.heat, p->cells > 0));
    REQUIRE_OK(ds_heat_set_fixed_steps(r.posed.heat, steps));
    return r;
}

/* Returns the error at the last time, which its bound must cover. */
static double solve(run *r, double tolerance)
{
    REQUIRE_OK(heat_solve(&r->posed, tolerance, &r->solution));
    const size_t last = r->posed.count - 1;
    const double error = heat_true_error(&r->posed, r->solution, last);
    REQUIRE_NEAR(error, 0, ds_heat_solution_bounds(r->solution)[last]);
    return error;
}

/* For tests that only check numbers, on meshes too large for the sanitizers' pace. */
static void skip_if_sanitized(void)
{
#ifdef __SANITIZE_ADDRESS__
    skip();
#endif
}

static double series(const run *r, ds_heat_series which)
{
    return ds_heat_solution_series(r->solution, which)[r->posed.count - 1];
}

static void release(run *r)
{
    ds_heat_solution_free(r->solution);
    heat_posed_free(&r->posed);
}

/* Between insulated ends, a constant follows y' = -c y. */
static double decayed(const char *c, const char *solution, double t, ds_method method, int q,
                      size_t steps)
{
    const heat_problem p = {"constant",
                            {0, 1},
                            1,
                            .reaction = c,
                            .solution = solution,
                            .conditions = {{NULL, "0", "0"}},
                            .times = {t}};
    run r = prepare(&p, 1, method, q, steps);
    (void)solve(&r, 1);
    double value = NAN;
    REQUIRE_OK(ds_snapshot_evaluate(ds_heat_solution_snapshot(r.solution, 0), 1, &(double){0.3},
                                    NULL, &value));
    release(&r);
    return value;
}

TEST(one_step_gives_the_pade_values)
{
    const double values[] = {1.0 / 2, 4.0 / 11, 39.0 / 106};
    for (int q = 0; q < 3; q++)
        REQUIRE_NEAR(decayed("1", "exp(-t)", 1, DS_METHOD_DG, q, 1), values[q], 1e-14);
    REQUIRE_NEAR(decayed("1", "exp(-t)", 1, DS_METHOD_CG, 1, 1), 1.0 / 3, 1e-14);
}

TEST(the_slowest_mode_of_the_square_decays_as_tabulated)
{
    const double errors[3][2] = {
        {2.6147e-2, 1.3301e-2}, {-2.7870e-5, -3.5688e-6}, {1.1052e-8, 3.5081e-10}};
    for (int q = 0; q < 3; q++)
        for (size_t i = 0; i < 2; i++) {
            const double y =
                decayed("2*pi^2", "exp(-2*pi^2*t)", 0.1, DS_METHOD_DG, q, 10 * (i + 1));
            REQUIRE_NEAR(y - exp(-0.2 * M_PI * M_PI), errors[q][i], 1e-3 * fabs(errors[q][i]));
        }
}

TEST(the_square_has_the_tabulated_errors_and_estimate)
{
    skip_if_sanitized();
    const double errors[2][2] = {{1.27465e-2, 6.32229e-3}, {3.57114e-4, 3.45378e-4}};
    const double estimates[2] = {8.8791e-2 * 1.8173, 5.1774e-2 * 1.9989};
    heat_problem p = *heat_problem_find("square");
    p.cells = 32;
    for (int q = 0; q < 2; q++)
        for (size_t i = 0; i < 2; i++) {
            run r = prepare(&p, 1, DS_METHOD_DG, q, 10 * (i + 1));
            REQUIRE_OK(ds_heat_set_indicator(r.posed.heat,
                                             q == 0 ? DS_INDICATOR_EEHJ : DS_INDICATOR_NONE));
            REQUIRE_NEAR(solve(&r, 1), errors[q][i], 1e-3 * errors[q][i]);
            if (q == 0)
                REQUIRE_NEAR(series(&r, DS_HEAT_INDICATOR), estimates[i], 5e-3 * estimates[i]);
            release(&r);
        }
}

/* dG(0) finds U = 0, and without the missing term so would the estimate. */
TEST(the_estimate_sees_a_source_of_zero_mean)
{
    const heat_problem p = {
        "zero mean",
        {0, 1},
        8,
        .source = "sin(pi*x)*sin(20*pi*t)",
        .solution = "sin(pi*x)*(pi*sin(20*pi*t)-20*cos(20*pi*t)+20*exp(-pi^2*t))/(pi^3+400*pi)",
        .times = {0.5}};
    run r = prepare(&p, 1, DS_METHOD_DG, 0, 5);
    REQUIRE_OK(ds_heat_set_indicator(r.posed.heat, DS_INDICATOR_EEHJ));
    assert_true(solve(&r, 1) > 1e-2);
    const double term = sqrt(1 + log(5)) * 0.1 * sqrt(0.5);
    assert_true(series(&r, DS_HEAT_INDICATOR) > 0.8 * term);
    release(&r);
}

TEST(the_parabolic_bounds_are_as_tabulated)
{
    const double errors[2] = {4.8818e-4, 1.2234e-4};
    const double roots[2] = {3.9568e-3, 1.9691e-3};
    for (size_t i = 0; i < 4; i++) {
        const heat_problem p = {"filling",         {0, 1},        10 * (i % 2 + 1), .source = "1",
                                .series = fill_up, .times = {0.1}};
        run r = prepare(&p, 1, DS_METHOD_AUTO, 0, 200);
        REQUIRE_OK(
            ds_heat_set_indicator(r.posed.heat, i < 2 ? DS_INDICATOR_BR90 : DS_INDICATOR_BR94));
        const double root = roots[i % 2] * (i < 2 ? 1 : 1 + 1 / M_PI);
        REQUIRE_NEAR(solve(&r, 1), errors[i % 2], 5e-3 * errors[i % 2]);
        REQUIRE_NEAR(series(&r, DS_HEAT_INDICATOR), root, 5e-3 * root);
        release(&r);
    }
}

/* From halving the cells if the steps are left free, and otherwise the steps. */
static double order_of(heat_problem p, int degree, ds_method method, int q, size_t steps)
{
    double errors[2];
    for (size_t i = 0; i < 2; i++) {
        run r = prepare(&p, degree, method, q, method == DS_METHOD_AUTO ? steps : steps << i);
        errors[i] = solve(&r, 10);
        release(&r);
        p.cells *= method == DS_METHOD_AUTO ? 2 : 1;
    }
    return log2(errors[0] / errors[1]);
}

TEST(the_order_in_space_is_the_degree_plus_one)
{
    skip_if_sanitized();
    const heat_problem line = {
        "line",      {0, 1}, 8, .source = "(26+25*t)*sin(5*x)", .solution = "(1+t)*sin(5*x)",
        .times = {1}};
    const heat_problem plane = {"plane",
                                {0, 0, 1, 1},
                                4,
                                .source = "(14+13*t)*sin(3*x+2*y)",
                                .solution = "(1+t)*sin(3*x+2*y)",
                                .times = {1}};
    for (int p = 1; p <= DS_MAX_ELEMENT_DEGREE; p++) {
        REQUIRE_NEAR(order_of(line, p, DS_METHOD_AUTO, 0, 2), p + 1, 0.1);
        REQUIRE_NEAR(order_of(plane, p, DS_METHOD_AUTO, 0, 2), p + 1, 0.2);
    }
}

TEST(the_orders_in_time_are_those_of_the_steppers)
{
    const heat_problem p = {
        "mode", {0, 1}, 32, .solution = "exp(-pi^2*t)*sin(pi*x)", .times = {0.2}};
    for (int q = 0; q < 4; q++) {
        REQUIRE_NEAR(order_of(p, 6, DS_METHOD_DG, q, 32U >> q), 2 * q + 1, 0.1);
        REQUIRE_NEAR(order_of(p, 6, DS_METHOD_CG, q + 1, 16U >> q), 2 * q + 2, 0.1);
    }
}

/* For psi = the normed slowest mode, phi = exp(-lambda (T - t)) psi. */
TEST(the_stability_factors_are_those_of_the_slowest_mode)
{
    const heat_problem p = {"mode", {0, 1}, .solution = "exp(-pi^2*t)*sin(pi*x)", .times = {0.2}};
    run r = prepare(&p, 0, DS_METHOD_AUTO, 0, 0);
    REQUIRE_OK(ds_heat_set_goal_mean(r.posed.heat, heat_formula(&r.posed, "sin(pi*x)")));
    (void)solve(&r, 1e-6);
    const double norm = M_PI / sqrt(8);
    const double left = exp(-0.2 * M_PI * M_PI);
    double factors[3];
    double value = NAN;
    double bound = NAN;
    REQUIRE_OK(ds_heat_solution_factors(r.solution, factors));
    REQUIRE_NEAR(factors[0], norm * (1 - left), 1e-4);
    REQUIRE_NEAR(factors[1], norm * left, 1e-4);
    REQUIRE_NEAR(factors[2], norm * (1 - left) / (M_PI * M_PI), 1e-4);
    REQUIRE_OK(ds_heat_solution_goal(r.solution, &value, &bound));
    REQUIRE_NEAR(value, M_PI / 4 * left, bound);
    assert_true(bound <= 1e-6);
    release(&r);
}

TEST(the_shares_add_up_and_name_the_cause)
{
    for (int coarse = 0; coarse < 2; coarse++) {
        heat_problem p = *heat_problem_find("decay");
        p.cells = coarse ? 8 : 64;
        run r = prepare(&p, coarse ? 1 : 4, DS_METHOD_DG, coarse ? 3 : 0, 50);
        (void)solve(&r, 1);
        const double bound = ds_heat_solution_bounds(r.solution)[2];
        REQUIRE_NEAR(series(&r, DS_HEAT_SPACE_SHARE) + series(&r, DS_HEAT_TIME_SHARE) +
                         series(&r, DS_HEAT_DATA_SHARE),
                     bound, 1e-12 * bound);
        assert_true(series(&r, coarse ? DS_HEAT_SPACE_SHARE : DS_HEAT_TIME_SHARE) > 0.99 * bound);
        release(&r);
    }
}

TEST(a_fixed_mesh_that_sees_nothing_still_has_a_bound)
{
    heat_problem p = *heat_problem_find("grating");
    p.cells = 7;
    run r = prepare(&p, 2, DS_METHOD_AUTO, 0, 0);
    assert_true(solve(&r, 1) > 5e-3);
    release(&r);
}

TEST(a_fixed_mesh_has_a_bound_wherever_the_diffusion_jumps)
{
    for (int i = 0; i < 12; i++) {
        char diffusion[64];
        char source[64];
        char solution[80];
        const double place = 0.376 + 0.0111 * i;
        snprintf(diffusion, sizeof diffusion, "if(x<%g)then(1)else(1000)", place);
        snprintf(source, sizeof source, "min(x-%g,(x-%g)/1000)", place, place);
        snprintf(solution, sizeof solution, "t*%s", source);
        const heat_problem p = {"jump",
                                {0, 1},
                                8,
                                .diffusion = {diffusion},
                                .source = source,
                                .solution = solution,
                                .times = {1}};
        run r = prepare(&p, 1 + i % 4, DS_METHOD_AUTO, 0, 2);
        assert_true(solve(&r, 1) > 1e-5);
        release(&r);
    }
}

TEST(fixed_steps_or_cells_that_pass_over_a_spot_give_no_bound)
{
    heat_problem problems[] = {*heat_problem_find("flash"), *heat_problem_find("neck")};
    problems[1].cells = 8;
    for (size_t i = 0; i < 2; i++) {
        run r = prepare(&problems[i], 0, DS_METHOD_AUTO, 0, i == 0 ? 5 : 0);
        assert_int_equal(heat_solve(&r.posed, 1, &r.solution), DS_TOLERANCE_NOT_MET);
        assert_true(isinf(ds_heat_solution_bounds(r.solution)[0]));
        assert_non_null(strstr(ds_heat_message(r.posed.heat), i == 0 ? "pulse" : "narrow"));
        release(&r);
    }
}

/* u grows without end, and rounding in one long step is above the tolerance. */
TEST(steps_do_not_shrink_to_chase_rounding)
{
    const heat_problem p = {"heated",
                            {0, 1},
                            .solution = "x^2/2+t",
                            .conditions = {{"left", "0", "0"}, {"right", "0", "1"}},
                            .times = {1e6}};
    run r = prepare(&p, 0, DS_METHOD_AUTO, 0, 0);
    REQUIRE_OK(ds_heat_set_step_limit(r.posed.heat, 200));
    assert_int_equal(heat_solve(&r.posed, 1e-5, &r.solution), DS_TOLERANCE_NOT_MET);
    REQUIRE_NEAR(heat_true_error(&r.posed, r.solution, 0), 0,
                 ds_heat_solution_bounds(r.solution)[0]);
    release(&r);
}

TEST(steps_keep_growing_and_the_mesh_coarsens)
{
    const heat_problem p = {
        "settling", {0, 1}, .source = "1", .series = fill_up, .times = {0.01, 1000}};
    run r = prepare(&p, 0, DS_METHOD_AUTO, 0, 0);
    (void)solve(&r, 1e-7);
    const size_t steps = ds_heat_solution_steps(r.solution);
    double ends[3] = {0};
    size_t unknowns = 0;
    for (size_t n = 0; n + 1 < steps; n++) {
        memmove(ends, ends + 1, 2 * sizeof *ends);
        REQUIRE_OK(ds_heat_solution_step(r.solution, n, ends + 2, &unknowns));
        assert_true(ends[2] <= 0.01 || ends[2] - ends[1] >= 0.99 * (ends[1] - ends[0]));
    }
    assert_true(steps < 30 && ends[2] - ends[1] > 50);
    release(&r);

    r = prepare(heat_problem_find("quench"), 2, DS_METHOD_AUTO, 0, 0);
    (void)solve(&r, 1e-4);
    assert_true(2 * ds_snapshot_cells(ds_heat_solution_snapshot(r.solution, 2)) <
                ds_snapshot_cells(ds_heat_solution_snapshot(r.solution, 0)));
    release(&r);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_step_gives_the_pade_values),
        cmocka_unit_test(the_slowest_mode_of_the_square_decays_as_tabulated),
        cmocka_unit_test(the_square_has_the_tabulated_errors_and_estimate),
        cmocka_unit_test(the_estimate_sees_a_source_of_zero_mean),
        cmocka_unit_test(the_parabolic_bounds_are_as_tabulated),
        cmocka_unit_test(the_order_in_space_is_the_degree_plus_one),
        cmocka_unit_test(the_orders_in_time_are_those_of_the_steppers),
        cmocka_unit_test(the_stability_factors_are_those_of_the_slowest_mode),
        cmocka_unit_test(the_shares_add_up_and_name_the_cause),
        cmocka_unit_test(a_fixed_mesh_that_sees_nothing_still_has_a_bound),
        cmocka_unit_test(a_fixed_mesh_has_a_bound_wherever_the_diffusion_jumps),
        cmocka_unit_test(fixed_steps_or_cells_that_pass_over_a_spot_give_no_bound),
        cmocka_unit_test(steps_do_not_shrink_to_chase_rounding),
        cmocka_unit_test(steps_keep_growing_and_the_mesh_coarsens),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
