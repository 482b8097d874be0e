/* What the computed solution does not show: modes that lie dormant, components far below their
 * tolerance, noise in f, and a rough dual. */
#include "harness.h"

#include <float.h>

typedef struct {
    size_t n;
    double swing; /* The rate of growth runs from -swing to swing. */
    double frequency;
} passage;

static const double TURN = 20;

/* An oscillation dies away and comes back, beside fast modes that do nothing of the kind. */
static FUNCTION(through_hopf)
{
    const passage *p = user;
    const double growth = p->swing * (t - TURN) / TURN;
    out[0] = growth * u[0] - p->frequency * u[1];
    out[1] = p->frequency * u[0] + growth * u[1];
    for (size_t i = 2; i < p->n; i++)
        out[i] = (double)i * (1 - u[i]);
    return 0;
}

static EXACT(returning_oscillation)
{
    const passage *p = user;
    const long double size = expl(p->swing * t * (t / (2 * TURN) - 1));
    u[0] = size * cosl(p->frequency * t);
    u[1] = size * sinl(p->frequency * t);
    for (size_t i = 2; i < p->n; i++)
        u[i] = 1;
}

TEST(a_mode_that_has_died_may_return)
{
    for (size_t form = 0; form < 8; form++) {
        passage p = {form % 2 ? 3 : 34, form / 2 % 2 ? 3 : 8, form / 4 ? 0 : 60};
        variant("n = %zu, swing %g, frequency %g", p.n, p.swing, p.frequency);
        pose((problem){p.n, through_hopf, NULL, returning_oscillation, &p, NULL}, 1e-3);
        REQUIRE_OK(ds_ode_set_band(ode, 1, 1));
        REQUIRE_OK(ds_ode_set_pass_limit(ode, 2));
        REQUIRE(solve(1, (double[]){2 * TURN}) <= DS_TOLERANCE_NOT_MET, "%s", ds_ode_message(ode));
        check_bounds();
    }
}

static const double UNIT = 0x1p-40;

/* A second component keeps the solution as a whole large. */
static FUNCTION(tiny_square)
{
    out[1] = 0;
    out[0] = u[0] * u[0] / UNIT;
    return 0;
}

static EXACT(tiny_hyperbola)
{
    u[0] = UNIT / (1 - t);
    u[1] = 1;
}

TEST(a_component_far_below_its_tolerance_keeps_a_true_bound)
{
    for (int k = 0; k < 60; k++) {
        const double t = 1 - pow(0.8, k + 1);
        variant("t = %.9g", t);
        pose((problem){2, tiny_square, NULL, tiny_hyperbola, NULL, NULL}, 1);
        REQUIRE_OK(ds_ode_set_tolerance(ode, 0, k % 2 ? 1e-6 : 1e-2));
        REQUIRE(solve(1, &t) <= DS_TOLERANCE_NOT_MET, "%s", ds_ode_message(ode));
        check_bounds();
    }
}

/* u' = u^(p+1) / p in that unit, for the power p. */
static FUNCTION(tiny_power)
{
    const double p = *(const double *)user;
    out[1] = 0;
    out[0] = UNIT * pow(u[0] / UNIT, p + 1) / p;
    return 0;
}

static EXACT(tiny_root)
{
    u[0] = UNIT * powl(1 - t, -1 / (long double)*(const double *)user);
    u[1] = 1;
}

TEST(a_tiny_component_that_feeds_itself_is_followed_to_its_pole)
{
    for (int k = 0; k < 300; k++) {
        double p = 1 + k % 3;
        const double t = 1 - pow(0.955, k + 1);
        variant("p = %g, t = %.9g", p, t);
        pose((problem){2, tiny_power, NULL, tiny_root, &p, NULL}, 1);
        REQUIRE_OK(ds_ode_set_tolerance(ode, 0, pow(10, -2 - k % 7)));
        solve_within_tolerance(1, &t);
    }
}

/* The sum rounds at 2^-38, which neither f nor its Jacobian shows. */
static FUNCTION(noisy_relaxation)
{
    const volatile double padded = 0x1p14 + cos(t);
    out[0] = 1e5 * (padded - 0x1p14 - u[0]) - sin(t);
    return 0;
}

static EXACT(cosine)
{
    u[0] = cosl(t);
}

TEST(noise_in_f_does_not_stall_the_steps)
{
    pose((problem){1, noisy_relaxation, NULL, cosine, NULL, NULL}, 1e-13);
    REQUIRE_OK(ds_ode_set_step_limit(ode, 5000));
    REQUIRE_STATUS(solve(2, even_times(2, 3)), DS_TOLERANCE_NOT_MET);
    REQUIRE_NEAR(ds_solution_values(solution)[1], cosl(3), 1e-10);
}

static FUNCTION(guard_around_half)
{
    out[0] = fabs(u[0] - 0.5) - *(const double *)user;
    return 0;
}

TEST(two_zeros_close_together_are_no_chatter)
{
    for (int digits = 3; digits <= 12; digits++) {
        double width = pow(10, -digits);
        variant("the width %g", width);
        problem p = decay;
        p.user = &width;
        pose(p, 1e-4);
        REQUIRE_OK(ds_ode_set_switches(ode, 1, guard_around_half));
        solve_within_tolerance(1, (double[]){2});
    }
}

enum {
    SITES = 15
};

/* A soliton of Toda's lattice, which starts at the given site: its positions are differences of
 * log(1 + exp(phase)). */
static const long double STEEPNESS = 1.875L;

static long double phase_at(int site, long double t, const void *user)
{
    return 2 * (STEEPNESS * (site - *(const double *)user) - sinhl(STEEPNESS) * t);
}

static long double position(int site, long double t, const void *user)
{
    return log1pl(expl(phase_at(site - 1, t, user))) - log1pl(expl(phase_at(site, t, user)));
}

static FUNCTION(toda)
{
    for (int i = 0; i < SITES; i++) {
        const double left = i > 0 ? u[i - 1] : (double)position(-1, t, user);
        const double right = i + 1 < SITES ? u[i + 1] : (double)position(SITES, t, user);
        out[i] = u[SITES + i];
        out[SITES + i] = exp(left - u[i]) - exp(u[i] - right);
    }
    return 0;
}

static EXACT(soliton)
{
    for (int i = 0; i < SITES; i++) {
        u[i] = position(i, t, user);
        u[SITES + i] =
            2 * sinhl(STEEPNESS) *
            (1 / (1 + expl(-phase_at(i, t, user))) - 1 / (1 + expl(-phase_at(i - 1, t, user))));
    }
}

static FUNCTION(toda_rounding)
{
    for (int i = 0; i < SITES; i++) {
        out[i] = 0;
        out[SITES + i] = 2 * DBL_EPSILON * (1 + (double)(coshl(STEEPNESS) * coshl(STEEPNESS)));
    }
    return 0;
}

/* Far from the soliton, the sites move by less than the rounding of the two exponentials. Their
 * bounds hold only if that is declared, but the solve must not crawl either way. */
TEST(noise_in_a_tiny_component_is_not_taken_for_bending)
{
    const double t = 3;
    for (int k = 0; k < 24; k++) {
        double start = 9 + k / 4.0;
        variant("from site %g", start);
        pose((problem){2 * (size_t)SITES, toda, NULL, soliton, &start, NULL}, 1e-3);
        REQUIRE_OK(ds_ode_set_step_limit(ode, 300));
        REQUIRE_OK(solve(1, &t));
        for (int i = 0; i < SITES; i++)
            REQUIRE_NEAR(ds_solution_values(solution)[i], position(i, t, &start), 1e-3);
        REQUIRE_OK(ds_ode_set_rounding(ode, toda_rounding));
        solve_within_tolerance(1, &t);
    }
}

static FUNCTION(gompertz)
{
    out[0] = -u[0] * log(u[0]);
    return 0;
}

static EXACT(gompertz_growth)
{
    u[0] = expl(logl(*(const double *)user) * expl(-t));
}

/* The dual is 1 / u', whose series has none of the cancellation that makes that of u short. That
 * tells only where the error of a long step is small by accident, so this sweeps a range. */
TEST(the_dual_may_be_rougher_than_the_solution)
{
    const int grid = 24;
    for (int point = 0; point < grid * grid; point++) {
        double start = pow(10, -1 - 5.0 * point / (grid * grid));
        const double span = 1.5 + 3.0 * (point % grid) / grid;
        variant("from %g to t = %g", start, span);
        pose((problem){1, gompertz, NULL, gompertz_growth, &start, NULL}, 0.03);
        REQUIRE_OK(ds_ode_set_method(ode, DS_METHOD_CG, 6));
        solve_within_tolerance(1, &span);
    }
}

RUN_TESTS(ENTRY(a_mode_that_has_died_may_return),
          ENTRY(a_component_far_below_its_tolerance_keeps_a_true_bound),
          ENTRY(a_tiny_component_that_feeds_itself_is_followed_to_its_pole),
          ENTRY(noise_in_f_does_not_stall_the_steps),
          ENTRY(noise_in_a_tiny_component_is_not_taken_for_bending),
          ENTRY(two_zeros_close_together_are_no_chatter),
          ENTRY(the_dual_may_be_rougher_than_the_solution))
