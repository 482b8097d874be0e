/* Goals, the parts of a bound, and uncertain data. */
#include "harness.h"

#include <float.h>

enum {
    PARTS = DS_BUDGET_MODEL + 1,
    PANELS = 200
};

static linear_system mixed(size_t n)
{
    return (linear_system){n, {{-0.125, 0, 3}, {-1, 8, -2}}};
}

static double part(ds_budget_part which, size_t k)
{
    return ds_solution_budget(solution, which)[k];
}

static void check_sums(void)
{
    for (size_t k = 0; k < ds_solution_count(solution) * ds_solution_size(solution); k++) {
        double sum = 0;
        for (int which = 0; which < PARTS; which++) {
            REQUIRE(part((ds_budget_part)which, k) >= 0, "part %d is negative", which);
            sum += part((ds_budget_part)which, k);
        }
        REQUIRE_NEAR(ds_solution_bounds(solution)[k], sum, 8 * DBL_EPSILON * sum);
    }
}

TEST(a_goal_is_within_its_bound)
{
    for (size_t n = 2; n <= 128; n *= 4) {
        for (int digits = 3; digits <= 9; digits += 3) {
            variant("n = %zu, %d digits", n, digits);
            linear_system system = mixed(n);
            const problem p = linear_problem(&system);
            const double tolerance = pow(10, -digits);
            double psi[LARGEST_SIZE], value = 0, estimate = 0, bound = 0;
            long double u[LARGEST_SIZE], truth = 0;
            p.exact(5, u, p.user);
            for (size_t i = 0; i < n; i++) {
                psi[i] = 3 * sin(1.0 + (double)(i * i));
                truth += psi[i] * u[i];
            }
            pose(p, 1e-15); /* Out of reach, but the goal replaces it. */
            REQUIRE_OK(ds_ode_set_goal(ode, psi, 0, tolerance));
            REQUIRE_OK(solve(2, (double[]){1, 5}));
            REQUIRE_OK(ds_solution_goal(solution, &value, &estimate, &bound));
            REQUIRE_NEAR(value, truth, bound);
            REQUIRE_NEAR(value + estimate, truth, bound);
            REQUIRE_NEAR(bound, 0, tolerance);
            check_bounds();
            check_sums();
        }
    }
}

TEST(a_goal_can_be_relative_and_removed)
{
    double value = 0, bound = 0;
    pose(decay, 1e-3);
    REQUIRE_OK(ds_ode_set_goal(ode, (double[]){-1e6}, 1e-8, 0));
    REQUIRE_OK(solve(1, (double[]){40}));
    REQUIRE_OK(ds_solution_goal(solution, &value, NULL, &bound));
    REQUIRE_NEAR(value, -1e6L * expl(-40), bound);
    REQUIRE_NEAR(bound, 0, 1e-8 * fabs(value));
    REQUIRE_OK(ds_ode_set_goal(ode, NULL, 0, 0));
    solve_within_tolerance(1, (double[]){1});
    REQUIRE_STATUS(ds_solution_goal(solution, &value, NULL, NULL), DS_ERR_ARGUMENT);
}

static FUNCTION(cosine)
{
    out[0] = cos(t);
    return 0;
}

static EXACT(sine)
{
    u[0] = sinl(t);
}

static void require_leading(ds_budget_part which)
{
    check_sums();
    REQUIRE(part(which, 0) > 0.5 * ds_solution_bounds(solution)[0], "part %d is %g of %g", which,
            part(which, 0), ds_solution_bounds(solution)[0]);
    REQUIRE(part(DS_BUDGET_DATA, 0) == 0 && part(DS_BUDGET_MODEL, 0) == 0, "nothing is uncertain");
}

TEST(the_leading_part_is_the_cause_of_the_error)
{
    pose(rotation, 1e-12); /* The rule integrates a linear f exactly. */
    REQUIRE_OK(ds_ode_set_method(ode, DS_METHOD_DG, 1));
    solve_in_steps(20, 2);
    require_leading(DS_BUDGET_GALERKIN);

    variant("a start from 0");
    pose((problem){1, cosine, NULL, sine, NULL, NULL}, 1e-12); /* The dual is constant. */
    REQUIRE_OK(ds_ode_set_method(ode, DS_METHOD_DG, 1));
    solve_in_steps(20, 2);
    require_leading(DS_BUDGET_QUADRATURE);

    variant("rounding");
    pose(rotation, 1e-18);
    REQUIRE_STATUS(solve(1, (double[]){10}), DS_TOLERANCE_NOT_MET);
    assert_int_equal(ds_solution_cause(solution), DS_CAUSE_ROUNDING);
    check_bounds();
    require_leading(DS_BUDGET_ROUNDING);
}

/* Adds |exp(t A)| sizes, times the weight, to `sums`. */
static void add_reach(const linear_system *system, double t, const double *sizes, double weight,
                      long double *sums)
{
    for (size_t j = 0; j < system->n; j++) {
        long double column[LARGEST_SIZE] = {0};
        column[j] = sizes[j];
        linear_flow(system, t, false, column);
        for (size_t i = 0; i < system->n; i++)
            sums[i] += weight * fabsl(column[i]);
    }
}

/* Each component has a perturbation that is worst for it, whose effect is known. */
static void check_worst_case(size_t n, size_t count, bool of_u0, bool of_f)
{
    variant("n = %zu, %zu times, u0 %d, f %d", n, count, of_u0, of_f);
    linear_system system = mixed(n);
    const problem p = linear_problem(&system);
    double sizes[LARGEST_SIZE];
    for (size_t i = 0; i < n; i++)
        sizes[i] = 1e-7 * (double)((i + 1) % 3);
    pose(p, 1e-8);
    REQUIRE_OK(ds_ode_set_uncertainty(ode, of_u0 ? sizes : NULL, of_f ? sizes : NULL));
    const double *times = even_times(count, 4);
    REQUIRE_STATUS(solve(count, times), DS_TOLERANCE_NOT_MET);
    assert_int_equal(ds_solution_cause(solution), DS_CAUSE_UNCERTAINTY);
    check_sums();

    for (size_t j = count / 3; j < count; j += 1 + count / 4) {
        long double truth[LARGEST_SIZE], worst[LARGEST_SIZE] = {0};
        p.exact(times[j], truth, p.user);
        if (of_u0)
            add_reach(&system, times[j], sizes, 1, worst);
        for (int k = 0; of_f && k < PANELS; k++)
            add_reach(&system, times[j] * (k + 0.5) / PANELS, sizes, times[j] / PANELS, worst);
        for (size_t i = 0, k = j * n; i < n; i++, k++) {
            const long double error = fabsl(truth[i] - ds_solution_values(solution)[k]) + worst[i];
            REQUIRE(0.999 * error <= ds_solution_bounds(solution)[k],
                    "FALSE BOUND: u[%zu](%g) can be off by %.4Lg, and has the bound %.4g", i,
                    times[j], error, ds_solution_bounds(solution)[k]);
            REQUIRE((of_u0 || part(DS_BUDGET_DATA, k) == 0) &&
                        (of_f || part(DS_BUDGET_MODEL, k) == 0),
                    "a part without a cause");
        }
    }
}

static void check_worst_cases(size_t n, size_t count)
{
    check_worst_case(n, count, true, false);
    check_worst_case(n, count, false, true);
    check_worst_case(n, count, true, true);
}

TEST(bounds_cover_the_worst_perturbation_of_small_systems)
{
    for (size_t n = 2; n <= 8; n *= 2) {
        check_worst_cases(n, 1);
        check_worst_cases(n, 3);
    }
}

TEST(bounds_cover_the_worst_perturbation_at_many_times)
{
    check_worst_cases(8, 1000);
    check_worst_cases(32, 100);
}

TEST(bounds_cover_the_worst_perturbation_of_larger_systems)
{
    check_worst_cases(16, 3);
    check_worst_cases(64, 1);
}

TEST(bounds_cover_the_worst_perturbation_of_a_large_system)
{
    check_worst_cases(128, 1);
}

static FUNCTION(square)
{
    out[0] = u[0] * u[0];
    return 0;
}

static EXACT(hyperbola)
{
    u[0] = 1 / (1 - t);
}

/* u' = u^2 + e amplifies a positive perturbation by more than its linear part. */
TEST(bounds_cover_a_perturbed_nonlinear_problem)
{
    for (double size = 1e-7; size < 0.1; size *= 3) {
        variant("the uncertainty %g", size);
        pose((problem){1, square, NULL, hyperbola, NULL, NULL}, 1e-9);
        REQUIRE_OK(ds_ode_set_uncertainty(ode, &size, &size));
        REQUIRE_STATUS(solve(9, even_times(9, 0.9)), DS_TOLERANCE_NOT_MET);
        for (size_t j = 0; j < 9; j++) {
            const long double root = sqrtl(size), bound = ds_solution_bounds(solution)[j];
            const long double turn = tanl(root * ds_solution_times(solution)[j]), u0 = 1.0L + size;
            const long double gap = 1 - u0 * turn / root;
            REQUIRE(size > 1e-4 || isfinite(bound), "no bound at output %zu", j);
            REQUIRE_NEAR(ds_solution_values(solution)[j],
                         gap > 0 ? (u0 + root * turn) / gap : INFINITY, bound);
        }
    }
}

TEST(an_uncertain_start_is_uncertain_at_t0_and_moves_events)
{
    const double size = 1e-6, times[] = {0, 2.3};
    pose(ball, 1e-3);
    REQUIRE_OK(ds_ode_set_uncertainty(ode, (double[]){size, size}, NULL));
    solve_within_tolerance(2, times);
    REQUIRE(ds_solution_bounds(solution)[0] >= size, "u0 passes for exact");
    for (int corner = 0; corner < 4; corner++) {
        long double u[] = {1.0L + (corner & 1 ? size : -size), corner & 2 ? size : -size};
        double impact = 0, bound = 0;
        REQUIRE_OK(ds_solution_event(solution, 0, NULL, &impact, &bound));
        REQUIRE_NEAR(impact, (u[1] + sqrtl(u[1] * u[1] + 4 * u[0])) / 2, bound);
        ball_advance(times[1], u);
        for (size_t i = 0; i < 2; i++)
            REQUIRE_NEAR(ds_solution_values(solution)[2 + i], u[i],
                         ds_solution_bounds(solution)[2 + i]);
    }
}

/* f is 1/3, rounded to a multiple of 2^-22 by a cancellation that does not involve u. */
static FUNCTION(cancelling)
{
    volatile double large = 0x1p30 + 1.0 / 3;
    out[0] = large - 0x1p30;
    return 0;
}

static FUNCTION(cancellation)
{
    out[0] = 0x1p-23;
    return 0;
}

static EXACT(third)
{
    u[0] = t / 3;
}

TEST(the_bound_covers_declared_rounding)
{
    pose((problem){1, cancelling, NULL, third, NULL, NULL}, 1e-6);
    REQUIRE_OK(ds_ode_set_rounding(ode, cancellation));
    solve_within_tolerance(2, (double[]){1, 3});
    require_leading(DS_BUDGET_ROUNDING);
}

RUN_TESTS(ENTRY(a_goal_is_within_its_bound), ENTRY(a_goal_can_be_relative_and_removed),
          ENTRY(the_leading_part_is_the_cause_of_the_error),
          ENTRY(bounds_cover_the_worst_perturbation_of_small_systems),
          ENTRY(bounds_cover_the_worst_perturbation_at_many_times),
          ENTRY(bounds_cover_the_worst_perturbation_of_larger_systems),
          ENTRY(bounds_cover_the_worst_perturbation_of_a_large_system),
          ENTRY(bounds_cover_a_perturbed_nonlinear_problem),
          ENTRY(an_uncertain_start_is_uncertain_at_t0_and_moves_events),
          ENTRY(the_bound_covers_declared_rounding))
