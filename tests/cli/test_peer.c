/* CVODE through src/peer, against a closed form, in every layout of the Jacobian. */
#include "cvode_peer.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#define RATE 1e6

/* u0' = -u0, u1' = RATE (u0 - u1), u2' = u1: stiff, not symmetric, with a zero on the diagonal. */
static int chain(double t, const double *u, double *dudt, void *user)
{
    (void)t, (void)user;
    dudt[0] = -u[0];
    dudt[1] = RATE * (u[0] - u[1]);
    dudt[2] = u[1];
    return 0;
}

static int chain_jacobian(double t, const double *u, double *dfdu, void *user)
{
    (void)t, (void)u;
    const peer_layout *layout = user;
    const bool dense = *layout == PEER_DENSE;
    dfdu[0] = -1;
    dfdu[1] = RATE;
    dfdu[dense ? 4 : 2] = -RATE;
    dfdu[dense ? 5 : 3] = 1;
    return 0;
}

static const double atol3[] = {1e-10, 1e-10, 1e-10};

static void bdf_solves_a_stiff_chain_in_every_layout(void **state)
{
    (void)state;
    const size_t starts[] = {0, 2, 4, 4}, rows[] = {0, 1, 1, 2};
    const double slow = RATE / (RATE - 1), u0[] = {1, slow, 0}, times[] = {0, 1, 1, 2};
    const peer_options options = {.method = PEER_BDF, .rtol = 1e-10, .atol = atol3};
    const peer_layout last = peer_cvode_has_klu() ? PEER_SPARSE : PEER_BAND;
    for (peer_layout layout = PEER_DENSE; layout <= last; layout++) {
        const peer_problem problem = {.n = 3,
                                      .rhs = chain,
                                      .jacobian = chain_jacobian,
                                      .user = &layout,
                                      .layout = layout,
                                      .lower = 1,
                                      .starts = starts,
                                      .rows = rows};
        double values[4][3];
        peer_report report;
        assert_true(peer_cvode_solve(&problem, &options, 0, u0, 4, times, *values, &report));
        for (size_t j = 0; j < 4; j++) {
            assert_true(fabs(values[j][1] - slow * exp(-times[j])) < 1e-7);
            assert_true(fabs(values[j][2] - slow * (1 - exp(-times[j]))) < 1e-7);
        }
        /* A misplaced entry would hold the steps near 1 / RATE. */
        assert_in_range(report.steps, 10, 500);
        assert_true(report.jacobian_calls > 0);
    }
}

static void the_limit_on_calls_stops_adams_on_a_stiff_problem(void **state)
{
    (void)state;
    const peer_problem problem = {.n = 3, .rhs = chain};
    const peer_options options = {.method = PEER_ADAMS, .atol = atol3, .rhs_limit = 5000};
    const double u0[] = {1, 0, 0}, times[] = {1e-6, 1};
    double values[6];
    peer_report report;
    assert_false(peer_cvode_solve(&problem, &options, 0, u0, 2, times, values, &report));
    assert_int_equal(report.reached, 1);
    assert_int_equal(report.rhs_calls, 5000);
    assert_non_null(strstr(report.message, "limit"));
}

/* A pulse of area 1 on 50 <= |t| < 50.125, and no value past |t| = 100. */
static int pulse(double t, const double *u, double *dudt, void *user)
{
    (void)u, (void)user;
    dudt[0] = fabs(t) >= 50 && fabs(t) < 50.125 ? 8 : 0;
    return fabs(t) > 100 ? -1 : 0;
}

static void break_points_catch_a_pulse_in_both_directions(void **state)
{
    (void)state;
    for (int sign = -1; sign <= 1; sign += 2) {
        const double u0 = 0, times[] = {sign * 50.0, sign * 100.0};
        const double jumps[] = {0, sign * 50.0, sign * 50.125, sign * 200.0};
        const peer_problem problem = {.n = 1, .rhs = pulse};
        const peer_options options = {.atol = atol3, .breakpoint_count = 4, .breakpoints = jumps};
        double values[2];
        peer_report report;
        assert_true(peer_cvode_solve(&problem, &options, 0, &u0, 2, times, values, &report));
        assert_true(fabs(values[0]) < 1e-9);
        assert_true(fabs(values[1] - sign) < 1e-9);
    }
}

static int square(double t, const double *u, double *dudt, void *user)
{
    (void)t, (void)user;
    dudt[0] = u[0] * u[0];
    return 0;
}

static void a_blow_up_ends_with_a_message(void **state)
{
    (void)state;
    const peer_problem problem = {.n = 1, .rhs = square};
    const peer_options options = {.method = PEER_BDF, .rtol = 1e-8, .atol = atol3};
    const double u0 = 1, times[] = {0.5, 2};
    double values[2];
    peer_report report;
    assert_false(peer_cvode_solve(&problem, &options, 0, &u0, 2, times, values, &report));
    assert_int_equal(report.reached, 1);
    assert_true(fabs(values[0] - 2) < 1e-5);
    assert_non_null(strstr(report.message, "At t = "));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bdf_solves_a_stiff_chain_in_every_layout),
        cmocka_unit_test(the_limit_on_calls_stops_adams_on_a_stiff_problem),
        cmocka_unit_test(break_points_catch_a_pulse_in_both_directions),
        cmocka_unit_test(a_blow_up_ends_with_a_message),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
