/* The dual solution and the stability factors. */
#include "harness.h"

enum {
    S_C,
    S_D,
    S_M,
    FACTORS,
    LARGEST = 16,
    TIMES = 4,
    PANELS = 600,
    ANGLES = 60
};

/* What the factors are specified to. */
static const double SHARE = 0.02;

static linear_system systems[] = {
    {2, {{-0.25, 0, 3}, {-0.25, 0, 3}}},         /* A spiral. */
    {2, {{-1, 64, -2}, {-1, 64, -2}}},           /* Not normal. */
    {2, {{-1, 1, -65536}, {-1, 1, -65536}}},     /* Stiff. */
    {2, {{-4096, 8192, -1}, {-4096, 8192, -1}}}, /* Both. */
    {2, {{1, 4, -3}, {1, 4, -3}}},               /* A saddle. */
    {16, {{-1, 32, -2}, {0.125, 0, 2}}},
    {16, {{-1024, 512, -0.5}, {-0.25, 0, 5}}},
};

static long double norm_of(size_t n, const long double *x)
{
    long double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += x[i] * x[i];
    return sqrtl(sum);
}

/* phi at the distance s before the end. */
static void true_dual(const linear_system *system, const double *psi, long double s,
                      long double *phi)
{
    for (size_t i = 0; i < system->n; i++)
        phi[i] = psi[i];
    linear_flow(system, s, true, phi);
}

/* By the midpoint rule in x, where s = span x^4 resolves the layer at the end. */
static void true_factors(const linear_system *system, const double *psi, double span,
                         double factors[FACTORS])
{
    long double phi[LARGEST];
    true_dual(system, psi, span, phi);
    factors[S_D] = (double)norm_of(system->n, phi);
    factors[S_C] = factors[S_M] = 0;
    for (int k = 0; k < PANELS; k++) {
        const double x = (k + 0.5) / PANELS, weight = 4 * fabs(span) * x * x * x / PANELS;
        true_dual(system, psi, span * x * x * x * x, phi);
        factors[S_M] += weight * (double)norm_of(system->n, phi);
        linear_product(system, true, phi);
        factors[S_C] += weight * (double)norm_of(system->n, phi);
    }
}

static void some_direction(size_t n, double *psi)
{
    for (size_t i = 0; i < n; i++)
        psi[i] = 2 * cos(1 + 2.0 * (double)(i * i));
}

static void solve_system(size_t k, double t_end)
{
    variant("system %zu to t = %g", k, t_end);
    pose(linear_problem(&systems[k]), 1e-7);
    solve_within_tolerance(1, &t_end);
}

static void check_dual(const linear_system *system, double t_end)
{
    const double times[TIMES] = {0, 0.3 * t_end, 0.9 * t_end, t_end};
    double psi[LARGEST], phi[TIMES * LARGEST], factors[FACTORS], expected[FACTORS];
    long double truth[LARGEST];
    some_direction(system->n, psi);
    REQUIRE_OK(ds_ode_dual(ode, solution, t_end, psi, TIMES, times, phi, factors));
    for (size_t j = 0; j < TIMES; j++) {
        true_dual(system, psi, t_end - times[j], truth);
        for (size_t i = 0; i < system->n; i++)
            REQUIRE_NEAR(phi[j * system->n + i], truth[i], 1e-3 * norm_of(system->n, truth));
    }
    true_factors(system, psi, t_end, expected);
    for (int which = 0; which < FACTORS; which++)
        REQUIRE_NEAR(factors[which], expected[which], SHARE * expected[which]);
}

TEST(dual_solutions_of_linear_systems)
{
    for (size_t k = 0; k < LENGTH(systems); k++) {
        solve_system(k, 3);
        check_dual(&systems[k], 3);
        check_dual(&systems[k], 1.234);
    }
    solve_system(5, -2);
    check_dual(&systems[5], -2);
}

TEST(factor_curves_for_one_direction)
{
    static const double times[TIMES] = {0.01, 0.7, 1.9, 3};
    for (size_t k = 0; k < LENGTH(systems); k++) {
        double psi[LARGEST], curves[FACTORS][TIMES], expected[FACTORS];
        some_direction(systems[k].n, psi);
        solve_system(k, 3);
        REQUIRE_OK(ds_ode_stability(ode, solution, psi, TIMES, times, curves[S_C], curves[S_D],
                                    curves[S_M]));
        for (size_t j = 0; j < TIMES; j++) {
            true_factors(&systems[k], psi, times[j], expected);
            for (int which = 0; which < FACTORS; which++) {
                variant("system %zu, factor %d at t = %g", k, which, times[j]);
                REQUIRE_NEAR(curves[which][j], expected[which], SHARE * expected[which]);
            }
        }
    }
}

/* Raises `largest` to the factors of one block, by a search over its directions. */
static void search_block(block b, double span, double largest[FACTORS])
{
    const linear_system plane = {2, {b, b}};
    for (int k = 0; k < ANGLES; k++) {
        const double angle = (double)PI * k / ANGLES;
        double factors[FACTORS];
        true_factors(&plane, (double[]){cos(angle), sin(angle)}, span, factors);
        for (int which = 0; which < FACTORS; which++)
            largest[which] = fmax(largest[which], factors[which]);
    }
}

/* In the plane the search gives the factors. With several blocks it still gives S_d; a psi that
 * mixes them raises an integral by at most the square root of the four dimensions that differ. */
TEST(factor_curves_over_all_directions)
{
    static const double times[] = {0.7, 3};
    for (size_t k = 0; k < LENGTH(systems); k++) {
        double curves[FACTORS][LENGTH(times)];
        solve_system(k, 3);
        REQUIRE_OK(ds_ode_stability(ode, solution, NULL, LENGTH(times), times, curves[S_C],
                                    curves[S_D], curves[S_M]));
        for (size_t j = 0; j < LENGTH(times); j++) {
            double least[FACTORS] = {0};
            for (size_t b = 0; b < (systems[k].n > 2 ? 2U : 1U); b++)
                search_block(systems[k].blocks[b], times[j], least);
            for (int which = 0; which < FACTORS; which++) {
                const double ratio = curves[which][j] / least[which];
                const double most = systems[k].n == 2 || which == S_D ? 1 : 2;
                REQUIRE(ratio >= 1 - SHARE && ratio <= most + SHARE,
                        "factor %d at t = %g is %g times the search's", which, times[j], ratio);
            }
        }
    }
}

/* A change of u(t) reaches u(T) multiplied by (u(T) / u(t))^2. */
TEST(the_dual_of_a_nonlinear_problem)
{
    for (int given = 0; given < 2; given++) {
        double phi[20];
        const double *times = even_times(LENGTH(phi), 8);
        pose(given ? riccati : without_jacobian(riccati), 1e-8);
        solve_within_tolerance(1, (double[]){8});
        REQUIRE_OK(ds_ode_dual(ode, solution, 8, (double[]){1}, LENGTH(phi), times, phi, NULL));
        for (size_t j = 0; j < LENGTH(phi); j++)
            REQUIRE_NEAR(phi[j] / pow((2 - sin(times[j])) / (2 - sin(8)), 2), 1, 1e-4);
    }
}

/* A solution at rest lets the steps grow, but the dual still turns. */
TEST(the_dual_along_an_equilibrium)
{
    const double end = 40;
    double phi[2], factors[FACTORS], s_c = 0;
    pose(rotation, 1e-6);
    REQUIRE_OK(ds_ode_solve(ode, 0, (double[]){0, 0}, 1, &end, &solution));
    REQUIRE_OK(ds_ode_dual(ode, solution, end, (double[]){1, 0}, 1, (double[]){0}, phi, factors));
    REQUIRE_NEAR(phi[0], cos(end), SHARE);
    REQUIRE_NEAR(phi[1], -sin(end), SHARE);
    REQUIRE_NEAR(factors[S_M], end, SHARE * end);
    REQUIRE_OK(ds_ode_stability(ode, solution, NULL, 1, &end, &s_c, NULL, NULL));
    REQUIRE_NEAR(s_c, end, SHARE * end);
}

/* The derivative of psi.u(end) by component i of u(t), from the ball's closed form. */
static long double ball_sensitivity(const double *psi, double t, double end, size_t i)
{
    const long double nudge = 1e-7L;
    long double difference = 0;
    for (int side = -1; side <= 1; side += 2) {
        long double u[2];
        ball.exact(t, u, NULL);
        u[i] += side * nudge;
        ball_advance((long double)end - t, u);
        difference += side * (psi[0] * u[0] + psi[1] * u[1]);
    }
    return difference / (2 * nudge);
}

TEST(the_dual_jumps_across_events)
{
    const double end = 2.3, psi[] = {1, -0.5}, times[TIMES] = {0, 0.9, 1.5, 2.1};
    double phi[2 * TIMES], factors[FACTORS], s_d = 0;
    pose(ball, 1e-8);
    solve_within_tolerance(1, &end);
    REQUIRE_OK(ds_ode_dual(ode, solution, end, psi, TIMES, times, phi, factors));
    for (size_t k = 0; k < LENGTH(phi); k++)
        REQUIRE_NEAR(phi[k], ball_sensitivity(psi, times[k / 2], end, k % 2), 1e-5);
    REQUIRE_OK(ds_ode_stability(ode, solution, psi, 1, &end, NULL, &s_d, NULL));
    REQUIRE_NEAR(s_d, hypot(phi[0], phi[1]), 1e-4);
    REQUIRE_NEAR(factors[S_D], s_d, 1e-4);
}

/* With M = (2, 1; 0, 4), M u' = -u keeps phi.(M e) constant, and -M^T phi' = -phi. */
static FUNCTION(negative)
{
    out[0] = -u[0];
    out[1] = -u[1];
    return 0;
}

static EXACT(negative_with_mass)
{
    u[0] = (expl(-t / 2) + expl(-t / 4)) / 2;
    u[1] = expl(-t / 4);
}

TEST(the_dual_with_a_mass_matrix)
{
    double phi[2];
    pose((problem){2, negative, NULL, negative_with_mass, NULL, NULL}, 1e-8);
    REQUIRE_OK(ds_ode_set_mass(ode, (size_t[]){0, 1, 3}, (size_t[]){0, 0, 1}, (double[]){2, 1, 4}));
    solve_within_tolerance(1, (double[]){4});
    REQUIRE_OK(ds_ode_dual(ode, solution, 4, (double[]){1, 0}, 1, (double[]){0}, phi, NULL));
    REQUIRE_NEAR(phi[0], exp(-2), 1e-5);
    REQUIRE_NEAR(phi[1], (exp(-1) - exp(-2)) / 2, 1e-5);
}

RUN_TESTS(ENTRY(dual_solutions_of_linear_systems), ENTRY(factor_curves_for_one_direction),
          ENTRY(factor_curves_over_all_directions), ENTRY(the_dual_of_a_nonlinear_problem),
          ENTRY(the_dual_along_an_equilibrium), ENTRY(the_dual_jumps_across_events),
          ENTRY(the_dual_with_a_mass_matrix))
