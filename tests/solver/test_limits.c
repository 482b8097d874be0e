/* Limits, cancelling, many output times, and threads. */
#include "harness.h"

#include <pthread.h>

static void check_checkpoints(problem p, double t_end, size_t bytes)
{
    enum {
        COUNT = 4
    };
    double values[2][COUNT * LARGEST_SIZE], phi[2][LARGEST_SIZE], psi[LARGEST_SIZE] = {1, -1};
    double factors[2][3], u[LARGEST_SIZE];
    for (int limited = 0; limited < 2; limited++) {
        variant("n = %zu, limited %d", p.n, limited);
        pose(p, 1e-6);
        REQUIRE_OK(ds_ode_set_max_step(ode, t_end / 400));
        if (limited)
            REQUIRE_OK(ds_ode_set_memory_limit(ode, bytes));
        solve_within_tolerance(COUNT, even_times(COUNT, t_end));
        REQUIRE_STATUS(ds_solution_evaluate(solution, 0.37 * t_end, u),
                       limited ? DS_ERR_MEMORY_LIMIT : DS_OK);
        memcpy(values[limited], ds_solution_values(solution), COUNT * p.n * sizeof(double));
        REQUIRE_OK(ds_ode_dual(ode, solution, t_end, psi, 1, (double[]){0.2 * t_end}, phi[limited],
                               factors[limited]));
    }
    for (size_t k = 0; k < COUNT * p.n; k++)
        REQUIRE_NEAR(values[1][k], values[0][k], 1e-12);
    for (size_t i = 0; i < p.n; i++)
        REQUIRE_NEAR(phi[1][i], phi[0][i], 1e-6);
    for (size_t which = 0; which < 3; which++)
        REQUIRE_NEAR(factors[1][which], factors[0][which], 1e-3 * factors[0][which]);
}

TEST(checkpoints_change_no_answer)
{
    chain c = {.n = 100, .diffusion = 100, .layout = BAND};
    check_checkpoints(chain_problem(&c), 1, 400 << 10);
    c.mass = true;
    check_checkpoints(chain_problem(&c), 1, 400 << 10);
    linear_system system = {32, {{0, 0, 7}, {-1, 8, -0.125}}};
    check_checkpoints(linear_problem(&system), 10, 200 << 10);
}

/* Whatever fits, the bounds hold, and a success has a dual. */
TEST(any_memory_limit_is_kept_or_reported)
{
    const problem problems[] = {cycle, ball};
    for (size_t k = 0; k < LENGTH(problems); k++) {
        size_t successes = 0, failures = 0;
        double first = NAN;
        for (size_t bytes = 4 << 20; bytes > 0; bytes = bytes * 2 / 3) {
            variant("problem %zu, %zu bytes", k, bytes);
            pose(problems[k], 1e-7);
            REQUIRE_OK(ds_ode_set_max_step(ode, 0.01));
            REQUIRE_OK(ds_ode_set_memory_limit(ode, bytes));
            const ds_status status = solve(3, even_times(3, 2.4));
            check_bounds();
            if (status != DS_OK) {
                REQUIRE_STATUS(status, DS_ERR_MEMORY_LIMIT);
                failures++;
                continue;
            }
            double phi[2];
            REQUIRE_OK(
                ds_ode_dual(ode, solution, 2.4, (double[]){1, 1}, 1, (double[]){0}, phi, NULL));
            first = successes++ == 0 ? phi[0] : first;
            REQUIRE_NEAR(phi[0], first, 1e-5);
        }
        REQUIRE(successes > 0 && failures > 0, "%zu successes, %zu failures", successes, failures);
    }
}

TEST(thousands_of_output_times_cost_linear_work)
{
    linear_system system = {16, {{0, 0, 3}, {-512, 8, -0.125}}};
    const problem problems[] = {cycle, riccati, linear_problem(&system)};
    for (size_t k = 0; k < LENGTH(problems); k++) {
        variant("problem %zu", k);
        pose(problems[k], 1e-8);
        solve_within_tolerance(1000, even_times(1000, 20));
        const size_t calls = ds_solution_stat(solution, DS_STAT_RHS_CALLS);
        solve_within_tolerance(5000, even_times(5000, 20));
        REQUIRE(ds_solution_stat(solution, DS_STAT_RHS_CALLS) <= 10 * calls, "more than linear");
    }
}

TEST(output_times_may_be_neighbouring_doubles)
{
    const double times[] = {5e-324, 1e-300, 1e-17, 1, nextafter(1, 2), 1 + 1e-15, 1 + 1e-9, 9};
    pose(cycle, 1e-9);
    solve_within_tolerance(LENGTH(times), times);
}

TEST(the_step_limit_keeps_the_times_reached)
{
    pose(rotation, 1e-6);
    REQUIRE_OK(ds_ode_set_step_limit(ode, 50));
    REQUIRE_STATUS(solve(3, (double[]){0.5, 1, 1e5}), DS_ERR_STEP_LIMIT);
    assert_int_equal(ds_solution_count(solution), 2);
    check_bounds();
    solve_within_tolerance(500, even_times(500, 1));
}

TEST(the_pass_limit_gives_honest_bounds)
{
    pose(rotation, 1e-4);
    REQUIRE_OK(ds_ode_set_method(ode, DS_METHOD_CG, 1));
    REQUIRE_OK(ds_ode_set_pass_limit(ode, 1));
    REQUIRE_STATUS(solve(2, (double[]){1e-3, 30}), DS_TOLERANCE_NOT_MET);
    assert_int_equal(ds_solution_stat(solution, DS_STAT_PASSES), 1);
    assert_int_equal(ds_solution_cause(solution), DS_CAUSE_LIMIT);
    REQUIRE_NEAR(ds_solution_horizon(solution), 1e-3, 0);
    REQUIRE(ds_solution_attained(solution) > 1, "the tolerance passes for attained");
    check_bounds();
}

typedef struct {
    double stop_after;
    size_t calls_after_stop;
} watcher;

static int cancel_late(size_t pass, size_t steps MAYBE_UNUSED, double t, void *user)
{
    watcher *w = user;
    assert_true(pass >= 1);
    w->calls_after_stop += t > w->stop_after;
    return t > w->stop_after;
}

TEST(cancelling_keeps_the_times_reached)
{
    watcher w = {.stop_after = 4.5};
    pose(cycle, 1e-8);
    REQUIRE_OK(ds_ode_set_progress(ode, cancel_late, &w));
    REQUIRE_STATUS(solve(10, even_times(10, 10)), DS_CANCELLED);
    assert_int_equal(w.calls_after_stop, 1);
    assert_in_range(ds_solution_count(solution), 4, 5);
    REQUIRE(isfinite(ds_solution_bounds(solution)[7]), "the bounds so far are lost");
    check_bounds();
    REQUIRE_OK(ds_ode_set_progress(ode, NULL, NULL));
    solve_within_tolerance(1, (double[]){10});
}

TEST(the_solution_outlives_its_problem)
{
    double u = 0;
    pose(decay, 1e-9);
    solve_within_tolerance(1, (double[]){1});
    ds_ode_free(ode);
    ode = NULL;
    check_bounds();
    REQUIRE_OK(ds_solution_evaluate(solution, 0.5, &u));
    REQUIRE_NEAR(u, exp(-0.5), 1e-5);
}

typedef struct {
    chain chain;
    double sum; /* Of all values and bounds, over several solves; NaN after a failure. */
} task;

static void *work(void *argument)
{
    task *job = argument;
    job->sum = 0;
    for (int repeat = 0; repeat < 8; repeat++) {
        const problem p = repeat % 2 ? ball : chain_problem(&job->chain);
        ds_ode *own = NULL;
        ds_solution *result = NULL;
        if (create_problem(p, 1e-7, &own) != DS_OK ||
            solve_problem(p, own, 1, (double[]){2.25}, &result) != DS_OK)
            job->sum = NAN;
        for (size_t i = 0; i < ds_solution_count(result) * p.n; i++)
            job->sum += ds_solution_values(result)[i] + 1e6 * ds_solution_bounds(result)[i];
        ds_solution_free(result);
        ds_ode_free(own);
    }
    return NULL;
}

TEST(separate_handles_work_in_separate_threads)
{
    task alone[4], together[LENGTH(alone)];
    pthread_t threads[LENGTH(alone)];
    for (size_t k = 0; k < LENGTH(alone); k++) {
        together[k] = alone[k] =
            (task){.chain = {.n = 30 - 8 * k, .diffusion = 1e4, .layout = (layout)(k % 3)}};
        work(&alone[k]);
    }
    for (size_t k = 0; k < LENGTH(alone); k++)
        assert_int_equal(pthread_create(&threads[k], NULL, work, &together[k]), 0);
    for (size_t k = 0; k < LENGTH(alone); k++)
        assert_int_equal(pthread_join(threads[k], NULL), 0);
    for (size_t k = 0; k < LENGTH(alone); k++)
        REQUIRE_NEAR(together[k].sum, alone[k].sum, 0);
}

RUN_TESTS(ENTRY(checkpoints_change_no_answer), ENTRY(any_memory_limit_is_kept_or_reported),
          ENTRY(thousands_of_output_times_cost_linear_work),
          ENTRY(output_times_may_be_neighbouring_doubles),
          ENTRY(the_step_limit_keeps_the_times_reached), ENTRY(the_pass_limit_gives_honest_bounds),
          ENTRY(cancelling_keeps_the_times_reached), ENTRY(the_solution_outlives_its_problem),
          ENTRY(separate_handles_work_in_separate_threads))
