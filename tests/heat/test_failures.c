/* Bad arguments, limits, failing callbacks and failing allocations of the heat solver. */
#include "check.h"

#include "allocations.h"

static ds_pde *pde;
static ds_heat *heat;
static ds_heat_solution *solution;

static int release(void **state)
{
    (void)state;
    ds_heat_solution_free(solution);
    ds_heat_free(heat);
    ds_pde_free(pde);
    solution = NULL;
    heat = NULL;
    pde = NULL;
    return 0;
}

static void pose(bool plane, double tolerance)
{
    (void)release(NULL);
    REQUIRE_OK(ds_pde_create(&pde));
    REQUIRE_OK(plane ? ds_pde_set_rectangle(pde, 0, 0, 1, 1, 1, 1)
                     : ds_pde_set_interval(pde, 0, 1, 0));
    REQUIRE_OK(ds_heat_create(pde, &heat));
    REQUIRE_OK(ds_heat_set_tolerance(heat, tolerance));
}

static ds_status solve(double initial, double first, double last)
{
    ds_heat_solution_free(solution);
    return ds_heat_solve(heat, 0, ds_constant(initial), 2, (const double[]){first, last},
                         &solution);
}

static void require_failure(ds_status status, ds_status expected, const char *words)
{
    if (status != expected || !strstr(ds_heat_message(heat), words))
        fail_msg("status %d, not %d with '%s': %s", status, expected, words, ds_heat_message(heat));
}

static int square_of_u(const ds_points *p, double *values, void *user)
{
    (void)user;
    for (size_t i = 0; i < p->count; i++)
        values[i] = p->u[i] * p->u[i];
    return 0;
}

/* 0.7 - x, until the time that `user` points to, if any; then it stops the solve. */
static int slope(const ds_points *p, double *values, void *user)
{
    for (size_t i = 0; i < p->count; i++) {
        values[i] = 0.7 - p->x[i];
        if (user && p->t[i] > *(const double *)user)
            return -1;
    }
    return 0;
}

static int two_materials(const ds_points *p, double *values, void *user)
{
    (void)user;
    for (size_t i = 0; i < p->count; i++)
        values[i] = p->x[i] < 0.3 ? 1 : 2 + p->t[i];
    return 0;
}

static int cancel_late(size_t pass, size_t steps, double t, void *user)
{
    (void)pass;
    (void)steps;
    (void)user;
    return t > 0.1;
}

TEST(bad_arguments_are_named)
{
    pose(false, 1e-3);
    require_failure(ds_heat_set_tolerance(heat, NAN), DS_ERR_ARGUMENT, "tolerance");
    require_failure(ds_heat_set_degree(heat, 7), DS_ERR_ARGUMENT, "degree");
    require_failure(ds_heat_set_method(heat, DS_METHOD_CG, 0), DS_ERR_ARGUMENT, "method");
    require_failure(ds_heat_set_max_step(heat, 0), DS_ERR_ARGUMENT, "step");
    require_failure(solve(1, 0.2, 0.1), DS_ERR_ARGUMENT, "rise");
    require_failure(solve(NAN, 0.1, 0.2), DS_ERR_ARGUMENT, "initial value");
    require_failure(solve(1e300, 0.1, 0.2), DS_ERR_NOT_FINITE, "scale");
    REQUIRE_OK(ds_heat_set_goal_point(heat, 1.5, 0));
    require_failure(solve(1, 0.1, 0.2), DS_ERR_ARGUMENT, "outside");
    REQUIRE_OK(ds_heat_set_goal_mean(heat, ds_constant(0)));
    require_failure(solve(1, 0.1, 0.2), DS_ERR_ARGUMENT, "weight");
    REQUIRE_OK(ds_heat_clear_goal(heat));
    REQUIRE_OK(ds_heat_set_indicator(heat, DS_INDICATOR_EEHJ));
    require_failure(solve(1, 0.1, 0.2), DS_ERR_ARGUMENT, "dG(0)");
    REQUIRE_OK(ds_heat_set_indicator(heat, DS_INDICATOR_NONE));
    REQUIRE_OK(ds_pde_set_diffusion(pde, ds_callback(slope, NULL, DS_STEADY)));
    require_failure(solve(1, 0.1, 0.2), DS_ERR_ARGUMENT, "positive");
}

TEST(limits_end_the_solve_with_what_was_reached)
{
    pose(false, 1e-9);
    REQUIRE_OK(ds_heat_set_unknown_limit(heat, 60));
    require_failure(solve(1, 1e-4, 0.1), DS_TOLERANCE_NOT_MET, "limit on unknowns");
    assert_int_equal(ds_heat_solution_count(solution), 2);
    pose(false, 1e-6);
    REQUIRE_OK(ds_heat_set_step_limit(heat, 3));
    require_failure(solve(1, 0.1, 0.2), DS_ERR_STEP_LIMIT, "steps");
    REQUIRE_OK(ds_heat_set_fixed_steps(heat, 1000));
    require_failure(solve(1, 0.1, 0.2), DS_ERR_ARGUMENT, "limit");
    pose(false, 1e-18);
    require_failure(solve(1, 0.1, 0.2), DS_TOLERANCE_NOT_MET, "rounding");
}

TEST(a_stop_keeps_the_earlier_times)
{
    pose(false, 1e-4);
    REQUIRE_OK(ds_pde_set_source(pde, ds_callback(slope, &(double){0.15}, 0)));
    require_failure(solve(0, 0.1, 0.2), DS_ERR_CALLBACK, "source");
    assert_int_equal(ds_heat_solution_count(solution), 1);
    pose(false, 1e-4);
    REQUIRE_OK(ds_heat_set_progress(heat, cancel_late, NULL));
    require_failure(solve(1, 0.1, 5), DS_CANCELLED, "cancelled");
    assert_int_equal(ds_heat_solution_count(solution), 1);
}

/* u = 1 / (1 - t). */
TEST(a_blow_up_is_reported_with_a_true_bound_before_it)
{
    pose(false, 1e-4);
    REQUIRE_OK(ds_pde_set_neumann(pde, NULL, ds_constant(0)));
    REQUIRE_OK(ds_pde_set_source(pde, ds_callback(square_of_u, NULL, DS_STEADY | DS_USES_U)));
    require_failure(solve(1, 0.5, 2), DS_ERR_STEP_SIZE, "blow up");
    assert_int_equal(ds_heat_solution_count(solution), 1);
    double value = NAN;
    REQUIRE_OK(ds_snapshot_evaluate(ds_heat_solution_snapshot(solution, 0), 1, &(double){0.4}, NULL,
                                    &value));
    REQUIRE_NEAR(value, 2, ds_heat_solution_bounds(solution)[0]);
}

TEST(each_allocation_may_fail)
{
    for (int plane = 0; plane < 2; plane++) {
        bool failed = true;
        for (long failing = 0; failed; failing += 1 + (plane ? failing / 8 : 0)) {
            (void)release(NULL);
            live_blocks = 0;
            pose(plane, plane ? 0.3 : 0.01);
            REQUIRE_OK(ds_heat_set_degree(heat, 1));
            REQUIRE_OK(
                ds_pde_set_diffusion(pde, ds_callback(two_materials, NULL, plane ? DS_STEADY : 0)));
            REQUIRE_OK(ds_pde_set_convection(pde, ds_constant(1), ds_constant(0)));
            allocations_left = failing;
            const ds_status status = solve(1, 0, 0.01);
            failed = allocations_left < 0;
            allocations_left = -1;
            /* Spare room that cannot be had is done without. */
            if (status != DS_OK || !failed)
                require_failure(status, failed ? DS_ERR_MEMORY : DS_OK, failed ? "memory" : "");
            (void)release(NULL);
            assert_int_equal(live_blocks, 0);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_arguments_are_named),
        cmocka_unit_test(limits_end_the_solve_with_what_was_reached),
        cmocka_unit_test(a_stop_keeps_the_earlier_times),
        cmocka_unit_test(a_blow_up_is_reported_with_a_true_bound_before_it),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, release);
}
