/* The stability factors of the examples, against closed forms and Lorenz's check values. */
#include "common/problem.h"
#include "common/program.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    TIMES = 3
};

static const double allowed = 0.02;

typedef struct {
    double s_c, s_d, s_m; /* NaN where there is no formula. */
} factors;

/* For u' = a u + forcing, phi(s) = e^(a (t - s)). */
static factors scalar(double a, double t)
{
    return (factors){fabs(expm1(a * t)), exp(a * t), expm1(a * t) / a};
}

static factors dissipative(double t)
{
    return scalar(-1, t);
}

static factors growth(double t)
{
    return scalar(1, t);
}

static factors cubic(double t)
{
    return scalar(0.1, t);
}

static factors alternating(double t)
{
    return (factors){NAN, exp(cos(2 * M_PI * t) - 1 - t / 4), NAN};
}

static factors rotation(double t)
{
    return (factors){2 * t, 1, t};
}

static factors lorenz(double t)
{
    static const factors at_10_20_30[] = {
        {293.5, 4.27, 29.49}, {1.45e5, 950.4, 1.451e4}, {1.054e9, 6.925e6, 1.055e8}};
    return at_10_20_30[(size_t)t / 10 - 1];
}

typedef struct {
    const char *name;
    factors (*expected)(double t);
    double times[TIMES];
} check;

static bool compare(const char *name, double value, double expected)
{
    const bool close = isnan(expected) || fabs(value - expected) <= allowed * expected;
    printf("  %s %10.4g", name, value);
    if (isnan(expected))
        printf(" (%10s)", "-");
    else
        printf(" (%10.4g)%s", expected, close ? "" : " WRONG");
    return close;
}

static bool run_check(const check *c)
{
    problem p = problem_load(c->name);
    ds_ode *ode = problem_create_ode(&p, FORM_COMPILED);
    ds_solution *solution = NULL;
    double atol[COMPILED_MAX_SIZE];
    double s_c[TIMES];
    double s_d[TIMES];
    double s_m[TIMES];
    problem_tolerances(&p, 1e-5, atol);
    require(ode, problem_solve(&p, ode, atol, &solution));
    require(ode, ds_ode_stability(ode, solution, NULL, TIMES, c->times, s_c, s_d, s_m));
    bool passed = true;
    for (size_t j = 0; j < TIMES; j++) {
        const factors expected = c->expected(c->times[j]);
        printf("%-12s t = %-5g", c->name, c->times[j]);
        passed &= compare("S_c", s_c[j], expected.s_c);
        passed &= compare("S_d", s_d[j], expected.s_d);
        passed &= compare("S_m", s_m[j], expected.s_m);
        printf("\n");
    }
    ds_solution_free(solution);
    ds_ode_free(ode);
    problem_free(&p);
    return passed;
}

int main(void)
{
    static const check checks[] = {
        {"dissipative", dissipative, {0.3, 5, 20}},  {"growth", growth, {0.3, 2.2, 5}},
        {"alternating", alternating, {0.5, 3.3, 8}}, {"cubic", cubic, {0.3, 4.5, 10}},
        {"rotation", rotation, {0.3, 17, 50}},       {"lorenz", lorenz, {10, 20, 30}},
    };
    bool passed = true;
    for (size_t k = 0; k < LENGTH(checks); k++)
        passed &= run_check(&checks[k]);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
