/* The steppers: their values, orders, quadrature and dense output, forward and backward. */
#include "harness.h"

#include <complex.h>
#include <float.h>

typedef struct {
    ds_method family;
    int degree;
    ds_quadrature rule;
} method;

enum {
    RULES = DS_QUADRATURE_NEAR_EXACT + 1
};

/* Counts through dG(0), dG(1), cG(1), dG(2), cG(2), ..., each with every rule. */
static method method_number(int index)
{
    const int place = index / RULES;
    return (method){place > 0 && place % 2 == 0 ? DS_METHOD_CG : DS_METHOD_DG, (place + 1) / 2,
                    (ds_quadrature)(index % RULES)};
}

#define EACH_METHOD(m, highest)                                                                    \
    for (int index = 0; ((m) = method_number(index)).degree <= (highest); index++)

static int order_of(method m)
{
    return 2 * m.degree + (m.family == DS_METHOD_DG);
}

static void pose_with(problem p, method m, double tolerance)
{
    variant("%cG(%d), rule %d, n = %zu", m.family == DS_METHOD_DG ? 'd' : 'c', m.degree, m.rule,
            p.n);
    pose(p, tolerance);
    REQUIRE_OK(ds_ode_set_method(ode, m.family, m.degree));
    REQUIRE_OK(ds_ode_set_quadrature(ode, m.rule));
}

TEST(one_step_of_decay)
{
    static const long double values[] = {1 / 2.L, 4 / 11.L, 1 / 3.L, 39 / 106.L};
    for (int k = 0; k < 4; k++) {
        pose_with(decay, method_number(k * RULES), 1e-6);
        solve_in_steps(1, 1);
        REQUIRE_NEAR(ds_solution_values(solution)[0], values[k], 4 * DBL_EPSILON);
    }
}

/* The numerator of the Pade approximant to exp(z) with these degrees. */
static long double complex pade_numerator(int above, int below, long double complex z)
{
    long double complex sum = 1, term = 1;
    for (int j = 0; j < above; j++) {
        term *= z * (above - j) / ((above + below - j) * (j + 1.0L));
        sum += term;
    }
    return sum;
}

TEST(a_linear_step_is_a_pade_approximant)
{
    method m;
    EACH_METHOD(m, DS_MAX_DEGREE)
    {
        const int below = order_of(m) - m.degree;
        const double step = 1 + m.degree;
        const long double complex factor =
            pade_numerator(m.degree, below, I * step) / pade_numerator(below, m.degree, -I * step);
        pose_with(rotation, m, 1e-13);
        solve_in_steps(1, step);
        REQUIRE_NEAR(ds_solution_values(solution)[0], creall(factor), 1e-13);
        REQUIRE_NEAR(ds_solution_values(solution)[1], cimagl(factor), 1e-13);
    }
}

static double rotation_error(size_t steps, double t_end)
{
    solve_in_steps(steps, t_end);
    const double *u = ds_solution_values(solution);
    return (double)hypotl(u[0] - cosl(t_end), u[1] - sinl(t_end));
}

/* One step of length k errs by about C k^(p + 1); k is chosen to keep that clear of rounding. */
TEST(nodal_orders_on_the_rotation)
{
    method m;
    EACH_METHOD(m, 8)
    {
        const int p = order_of(m);
        const double constant =
            tgamma(m.degree + 1) * tgamma(p - m.degree + 1) / (tgamma(p + 1) * tgamma(p + 2));
        const double t_end = 10 * fmax(0.01, pow(1e-12 / constant, 1.0 / (p + 1)));
        pose_with(rotation, m, 1e-13);
        const double coarse = rotation_error(8, t_end), fine = rotation_error(10, t_end);
        REQUIRE_NEAR(log(coarse / fine) / log(1.25), p, p <= 3 ? 0.02 : 0.45);
    }
}

static double largest_nodal_error(size_t steps, double t_end)
{
    REQUIRE_OK(ds_ode_set_fixed_steps(ode, steps));
    REQUIRE(solve(4, even_times(4, t_end)) <= DS_TOLERANCE_NOT_MET, "%s", ds_ode_message(ode));
    return check_bounds();
}

TEST(nodal_orders_on_a_nonlinear_problem)
{
    static const size_t steps[] = {1024, 128, 48, 24, 16};
    method m;
    EACH_METHOD(m, 4)
    {
        pose_with(cycle, m, 1e-14);
        const double coarse = largest_nodal_error(steps[m.degree], 6);
        const double fine = largest_nodal_error(2 * steps[m.degree], 6);
        REQUIRE_NEAR(log2(coarse / fine), order_of(m), m.degree <= 1 ? 0.1 : 0.45);
    }
}

TEST(cg_conserves_the_energy_of_the_rotation)
{
    method m;
    EACH_METHOD(m, DS_MAX_DEGREE)
    {
        if (m.family != DS_METHOD_CG)
            continue;
        for (int fixed = 0; fixed < 2; fixed++) {
            pose_with(fixed ? rotation : without_jacobian(rotation), m, 1e-2);
            if (fixed)
                solve_in_steps(100, 50);
            else
                solve_within_tolerance(1, (double[]){20});
            const double *u = ds_solution_values(solution);
            const double steps = (double)ds_solution_stat(solution, DS_STAT_STEPS);
            REQUIRE_NEAR(u[0] * u[0] + u[1] * u[1], 1, (100 + 8 * steps) * DBL_EPSILON);
        }
    }
}

static long double legendre(int degree, long double x)
{
    long double value = 1, before = 0;
    for (int j = 0; j < degree; j++) {
        const long double next = ((2 * j + 1) * x * value - j * before) / (j + 1);
        before = value;
        value = next;
    }
    return value;
}

static FUNCTION(polynomial)
{
    out[0] = (double)(1 + legendre(*(const int *)user, 2.0L * t - 1));
    return 0;
}

static EXACT(polynomial_integral)
{
    const int d = *(const int *)user;
    u[0] = 1 + t + (legendre(d + 1, 2 * t - 1) - legendre(d - 1, 2 * t - 1)) / (4 * d + 2);
}

static int exact_degree_of(method m)
{
    if (m.rule == DS_QUADRATURE_NEAR_EXACT)
        return 31;
    return order_of(m) - 1 + (m.family == DS_METHOD_DG && m.rule == DS_QUADRATURE_MIDPOINT);
}

TEST(each_rule_is_exact_to_its_degree_and_no_further)
{
    method m;
    EACH_METHOD(m, DS_MAX_DEGREE)
    {
        for (int beyond = exact_degree_of(m) == 0; beyond < 2; beyond++) {
            int degree = exact_degree_of(m) + beyond;
            pose_with((problem){1, polynomial, NULL, polynomial_integral, &degree, NULL}, m, 1e-9);
            REQUIRE_OK(ds_ode_set_fixed_steps(ode, 1));
            REQUIRE(solve(1, (double[]){1}) <= DS_TOLERANCE_NOT_MET, "%s", ds_ode_message(ode));
            const double error = fabs(ds_solution_values(solution)[0] - 2);
            REQUIRE(beyond ? error > 0.01 : error < 1e-13, "degree %d errs by %g", degree, error);
        }
    }
}

TEST(every_method_meets_the_tolerance_in_both_directions)
{
    method m;
    EACH_METHOD(m, DS_MAX_DEGREE)
    {
        const double tolerance = fmax(1e-9, pow(0.01, fmin(order_of(m), 1.0 + m.degree)));
        for (int direction = -1; direction <= 1; direction += 2) {
            pose_with(riccati, m, tolerance);
            solve_within_tolerance(3, even_times(3, 7.0 * direction));
            pose_with(cycle, m, tolerance);
            solve_within_tolerance(3, even_times(3, 4.0 * direction));
        }
    }
}

TEST(the_stability_controller_meets_the_tolerance_in_both_directions)
{
    method m;
    EACH_METHOD(m, 1)
    {
        for (int direction = -1; direction <= 1; direction += 2) {
            pose_with(riccati, m, m.degree == 0 ? 1e-2 : 1e-4);
            REQUIRE_OK(ds_ode_set_control(ode, DS_CONTROL_STABILITY));
            solve_within_tolerance(3, even_times(3, 4.0 * direction));
        }
    }
}

TEST(the_estimate_has_the_sign_and_size_of_the_error)
{
    method m;
    EACH_METHOD(m, 3)
    {
        pose_with(decay, m, 1e-13);
        solve_in_steps(m.degree < 2 ? 200 : 8, -4);
        const long double error = expl(4) - ds_solution_values(solution)[0];
        REQUIRE_NEAR(ds_solution_estimates(solution)[0], error, 0.1 * fabsl(error));
    }
}

static double dense_error(double t_end)
{
    double largest = 0;
    for (int k = 0; k <= 997; k++) {
        const double t = t_end * (k / 997.0);
        double u[2];
        long double truth[2];
        REQUIRE_OK(ds_solution_evaluate(solution, t, u));
        cycle.exact(t, truth, NULL);
        largest = fmax(largest, (double)hypotl(u[0] - truth[0], u[1] - truth[1]));
    }
    return largest;
}

TEST(dense_output_is_of_order_q_plus_one)
{
    method m;
    EACH_METHOD(m, 7)
    {
        const size_t steps = m.degree == 0 ? 400 : m.degree < 5 ? 32 : 16;
        pose_with(cycle, m, 1e-14);
        solve_in_steps(steps, 4);
        const double coarse = dense_error(4);
        solve_in_steps(2 * steps, 4);
        REQUIRE_NEAR(log2(coarse / dense_error(4)), m.degree + 1, 0.4);
    }
}

TEST(steps_tile_the_span_and_dense_output_meets_the_values)
{
    for (int direction = -1; direction <= 1; direction += 2) {
        const double times[] = {0, 0.5 * direction, 0.5 * direction, 5.0 * direction};
        pose(cycle, 1e-9);
        REQUIRE_OK(ds_ode_set_max_step(ode, 0.25));
        solve_within_tolerance(4, times);
        double reached = 0, start = 0, end = 0, u[2];
        for (size_t k = 0; k < ds_solution_stat(solution, DS_STAT_STEPS); k++, reached = end) {
            REQUIRE_OK(ds_solution_step(solution, k, &start, &end, NULL, NULL));
            REQUIRE(start == reached && direction * (end - start) > 0 &&
                        fabs(end - start) <= 0.25 * (1 + 1e-12),
                    "the step from %.17g to %.17g", start, end);
        }
        REQUIRE_NEAR(reached, times[3], 0);
        for (size_t j = 0; j < 4; j++) {
            REQUIRE_OK(ds_solution_evaluate(solution, times[j], u));
            REQUIRE_NEAR(u[1], ds_solution_values(solution)[2 * j + 1], 1e-14);
        }
        REQUIRE_NEAR(dense_error(times[3]), 0, 1e-5);
    }
}

RUN_TESTS(ENTRY(one_step_of_decay), ENTRY(a_linear_step_is_a_pade_approximant),
          ENTRY(nodal_orders_on_the_rotation), ENTRY(nodal_orders_on_a_nonlinear_problem),
          ENTRY(cg_conserves_the_energy_of_the_rotation),
          ENTRY(each_rule_is_exact_to_its_degree_and_no_further),
          ENTRY(every_method_meets_the_tolerance_in_both_directions),
          ENTRY(the_stability_controller_meets_the_tolerance_in_both_directions),
          ENTRY(the_estimate_has_the_sign_and_size_of_the_error),
          ENTRY(dense_output_is_of_order_q_plus_one),
          ENTRY(steps_tile_the_span_and_dense_output_meets_the_values))
