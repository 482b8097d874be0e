/* Events, switches and break points. */
#include "harness.h"

#include <stdlib.h>

static void require_event(size_t event, size_t index, long double time)
{
    size_t fired = SIZE_MAX;
    double found = 0, bound = 0;
    REQUIRE(event < ds_solution_event_count(solution), "event %zu is missing", event);
    REQUIRE_OK(ds_solution_event(solution, event, &fired, &found, &bound));
    assert_int_equal(fired, index);
    REQUIRE_NEAR(found, time, bound);
    REQUIRE_NEAR(bound, 0, 1e-2);
}

static void require_state_after(size_t event, size_t i, long double truth)
{
    const size_t k = event * ds_solution_size(solution) + i;
    REQUIRE_NEAR(ds_solution_event_values(solution)[k], truth,
                 ds_solution_event_bounds(solution)[k]);
}

/* On the rotation, this rises at 5 pi / 3 and falls at pi / 3, in every turn. */
static FUNCTION(above_half)
{
    out[0] = u[0] - 0.5;
    return 0;
}

TEST(directions_count_along_the_integration)
{
    for (int form = 0; form < 12; form++) {
        const int direction = form % 3 - 1, sign = form / 3 % 2 ? -1 : 1;
        variant("direction %d, time %d, form %d", direction, sign, form);
        pose(rotation, form < 6 ? 1e-4 : 1e-10);
        REQUIRE_OK(ds_ode_set_events(ode, 1, above_half, &direction, NULL, NULL));
        solve_within_tolerance(1, (double[]){sign * 19.0});
        size_t event = 0;
        for (int turn = 0; turn < 3; turn++) {
            if (direction <= 0)
                require_event(event++, 0, sign * (2 * turn + 1 / 3.L) * PI);
            if (direction >= 0)
                require_event(event++, 0, sign * (2 * turn + 5 / 3.L) * PI);
        }
        assert_int_equal(ds_solution_event_count(solution), event);
        require_state_after(0, 0, 0.5);
        assert_false(ds_solution_stopped(solution));
    }
}

TEST(a_stop_is_a_success_with_the_times_before_it)
{
    pose(rotation, 1e-8);
    REQUIRE_OK(ds_ode_set_events(ode, 1, above_half, (int[]){1}, (int[]){1}, NULL));
    REQUIRE_OK(solve(10, even_times(10, 10)));
    assert_true(ds_solution_stopped(solution));
    assert_int_equal(ds_solution_count(solution), 5);
    assert_int_equal(ds_solution_event_count(solution), 1);
    check_bounds();
    require_event(0, 0, 5 * PI / 3);
    require_state_after(0, 1, -sqrtl(3) / 2);
}

/* With no output time before it, the stop is the only result, so the tolerance must govern it. */
TEST(a_stop_before_every_output_time_is_accurate)
{
    for (int degree = 0; degree < 2; degree++) {
        variant("degree %d", degree);
        pose(rotation, 1e-6);
        REQUIRE_OK(ds_ode_set_method(ode, degree ? DS_METHOD_CG : DS_METHOD_AUTO, degree));
        REQUIRE_OK(ds_ode_set_events(ode, 1, above_half, (int[]){1}, (int[]){1}, NULL));
        REQUIRE_OK(solve(1, (double[]){100}));
        assert_int_equal(ds_solution_count(solution), 0);
        require_event(0, 0, 5 * PI / 3);
        require_state_after(0, 1, -sqrtl(3) / 2);
        REQUIRE_NEAR(ds_solution_event_bounds(solution)[1], 0, 2e-6);
    }
}

static FUNCTION(three_at_once)
{
    out[0] = u[0] - 0.5;
    out[1] = 1 - 2 * u[0];
    out[2] = u[0] - 0.5 - 0x1p-20;
    return 0;
}

TEST(events_at_once_and_close_together_all_fire)
{
    pose(decay, 1e-10);
    REQUIRE_OK(ds_ode_set_events(ode, 3, three_at_once, NULL, NULL, NULL));
    solve_within_tolerance(1, (double[]){2});
    assert_int_equal(ds_solution_event_count(solution), 3);
    require_event(0, 2, -logl(0.5 + 0x1p-20));
    size_t second = 0;
    REQUIRE_OK(ds_solution_event(solution, 1, &second, NULL, NULL));
    require_event(1, second, logl(2));
    require_event(2, 1 - second, logl(2));
}

/* Pairs of decaying components, each put back to 1 when it reaches 1/2. */
static FUNCTION(twin_decay)
{
    for (size_t i = 0; i < *(const size_t *)user; i++)
        out[i] = -(1 + (double)(i >> 1) / 8) * u[i];
    return 0;
}

static EXACT(twin_sawtooth)
{
    for (size_t i = 0; i < *(const size_t *)user; i++)
        u[i] = expl(-fmodl((1 + (long double)(i >> 1) / 8) * t, logl(2)));
}

static FUNCTION(each_above_half)
{
    for (size_t i = 0; i < *(const size_t *)user; i++)
        out[i] = u[i] - 0.5;
    return 0;
}

static int refill(size_t index, double t MAYBE_UNUSED, double *u, void *user MAYBE_UNUSED)
{
    u[index] = 1;
    return 0;
}

TEST(resets_at_once_all_apply)
{
    for (size_t n = 2; n <= 12; n += 10) {
        variant("n = %zu", n);
        const int falling[12] = {-1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1};
        pose((problem){n, twin_decay, NULL, twin_sawtooth, &n, NULL}, 1e-7);
        REQUIRE_OK(ds_ode_set_events(ode, n, each_above_half, falling, NULL, refill));
        solve_within_tolerance(3, (double[]){0.3, 1.6, 3.14});
    }
}

TEST(a_ball_bounces_with_every_kind_of_method)
{
    static const int degrees[] = {0, 1, 1, 0, 5, 11};
    for (size_t k = 0; k < LENGTH(degrees); k++) {
        variant("method %zu", k);
        pose(ball, k == 3 ? 1e-2 : 1e-8);
        REQUIRE_OK(ds_ode_set_step_limit(ode, 100000));
        REQUIRE_OK(ds_ode_set_method(ode,
                                     k == 0  ? DS_METHOD_AUTO
                                     : k % 2 ? DS_METHOD_DG
                                             : DS_METHOD_CG,
                                     degrees[k]));
        solve_within_tolerance(3, (double[]){0.5, 1.7, 2.6});
        assert_int_equal(ds_solution_event_count(solution), 3);
        for (size_t event = 0; event < 3; event++) {
            require_event(event, 0, 3 - ldexpl(2, -(int)event));
            require_state_after(event, 1, ldexpl(1, -(int)event));
        }
    }
}

/* dG(0) is wrong in both the time of a bounce and the speed, so the product of the two counts. */
TEST(errors_of_time_and_rate_multiply_at_a_bounce)
{
    for (int k = 0; k < 60; k++) {
        const double t = 1.1 + 0.026 * k;
        variant("t = %g", t);
        pose(ball, 1e-2 * (1 + k % 7));
        REQUIRE_OK(ds_ode_set_method(ode, DS_METHOD_DG, 0));
        REQUIRE(solve(2, (double[]){0.5, t}) <= DS_TOLERANCE_NOT_MET, "%s", ds_ode_message(ode));
        check_bounds();
    }
}

/* The true ball may be on either side of the bounce, so the bound must reach the other side. */
TEST(an_output_time_on_an_event)
{
    for (int shift = -4; shift <= 4; shift++) {
        const double t = 2 + (shift * shift * shift) * 0x1p-51;
        variant("t = %.17g", t);
        pose(ball, 1e-8);
        REQUIRE(solve(3, (double[]){1, t, 2.25}) <= DS_TOLERANCE_NOT_MET, "%s",
                ds_ode_message(ode));
        assert_int_equal(ds_solution_count(solution), 3);
        assert_int_equal(ds_solution_event_count(solution), 2);
        check_bounds();
        REQUIRE_NEAR(ds_solution_bounds(solution)[5], 0, 2e-8);
    }
}

/* The same where the computed event is off by far more than rounding. */
TEST(output_times_close_to_an_inexact_event)
{
    size_t n = 1;
    for (int shift = -24; shift <= 24; shift++) {
        const double t = 3 * log(2) + copysign(pow(3, -abs(shift) - 3), shift);
        variant("t = %.17g", t);
        pose((problem){n, twin_decay, NULL, twin_sawtooth, &n, NULL}, 1e-3);
        REQUIRE_OK(ds_ode_set_method(ode, shift % 2 ? DS_METHOD_DG : DS_METHOD_CG, 1));
        REQUIRE_OK(ds_ode_set_events(ode, n, each_above_half, (int[]){-1}, NULL, refill));
        REQUIRE_OK(ds_ode_set_pass_limit(ode, 2));
        for (size_t count = 1; count <= 2; count++) {
            REQUIRE(solve(count, (double[]){t, 2.5}) <= DS_TOLERANCE_NOT_MET, "%s",
                    ds_ode_message(ode));
            check_bounds();
        }
    }
}

TEST(endless_bounces_end_in_chatter)
{
    pose(ball, 1e-8);
    REQUIRE_OK(ds_ode_set_step_limit(ode, 100000));
    REQUIRE_STATUS(solve(3, (double[]){0.5, 2.9, 4}), DS_ERR_CHATTER);
    assert_int_equal(ds_solution_count(solution), 2);
    check_bounds();
    require_event(9, 0, 3 - ldexpl(2, -9));
}

static FUNCTION(relay)
{
    out[0] = u[0] > 0.5 ? -1 : *(const double *)user;
    return 0;
}

static EXACT(relay_path)
{
    u[0] = t < 0.5 ? 1 - t : 0.5 + fmin(*(const double *)user, 0) * (t - 0.5);
}

TEST(a_switch_bends_the_solution_and_scales_the_dual)
{
    double slope = -30, phi[2];
    pose((problem){1, relay, NULL, relay_path, &slope, NULL}, 1e-10);
    REQUIRE_OK(ds_ode_set_switches(ode, 1, above_half));
    solve_within_tolerance(2, (double[]){0.25, 2});
    REQUIRE_OK(ds_ode_dual(ode, solution, 2, (double[]){1}, 2, (double[]){0, 1}, phi, NULL));
    REQUIRE_NEAR(phi[0], 30, 1e-4);
    REQUIRE_NEAR(phi[1], 1, 1e-9);
}

TEST(sliding_ends_in_chatter)
{
    double slope = 2;
    pose((problem){1, relay, NULL, relay_path, &slope, NULL}, 1e-6);
    REQUIRE_OK(ds_ode_set_switches(ode, 1, above_half));
    REQUIRE_STATUS(solve(2, (double[]){0.25, 2}), DS_ERR_CHATTER);
    assert_int_equal(ds_solution_count(solution), 1);
    check_bounds();
}

static FUNCTION(staircase)
{
    out[0] = floor(t);
    return 0;
}

static EXACT(staircase_area)
{
    const long double whole = floorl(t);
    u[0] = whole * (whole - 1) / 2 + whole * (t - whole);
}

static int next_whole_time(double t, double t_end, double *next, void *user MAYBE_UNUSED)
{
    *next = t_end > t ? fmin(floor(t) + 1, t_end) : fmax(ceil(t) - 1, t_end);
    return 0;
}

TEST(break_points_from_a_list_or_a_function)
{
    static const double listed[] = {3, -1, 0, 2, -3, 1, -2, 2, 50};
    for (int form = 0; form < 4; form++) {
        variant("form %d", form);
        pose((problem){1, staircase, NULL, staircase_area, NULL, NULL}, 1e-12);
        REQUIRE_OK(form & 1 ? ds_ode_set_breakpoint_function(ode, next_whole_time)
                            : ds_ode_set_breakpoints(ode, LENGTH(listed), listed));
        solve_within_tolerance(2, even_times(2, form & 2 ? -3.5 : 4));
    }
}

RUN_TESTS(ENTRY(directions_count_along_the_integration),
          ENTRY(a_stop_is_a_success_with_the_times_before_it),
          ENTRY(a_stop_before_every_output_time_is_accurate),
          ENTRY(events_at_once_and_close_together_all_fire), ENTRY(resets_at_once_all_apply),
          ENTRY(a_ball_bounces_with_every_kind_of_method),
          ENTRY(errors_of_time_and_rate_multiply_at_a_bounce), ENTRY(an_output_time_on_an_event),
          ENTRY(output_times_close_to_an_inexact_event), ENTRY(endless_bounces_end_in_chatter),
          ENTRY(a_switch_bends_the_solution_and_scales_the_dual), ENTRY(sliding_ends_in_chatter),
          ENTRY(break_points_from_a_list_or_a_function))
