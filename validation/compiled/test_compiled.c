/* The compiled callbacks against the model files, and the square's against differences. */
#include "common/problem.h"
#include "common/program.h"
#include "compiled/diffusion.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static size_t mismatches;

static void compare(const char *name, const char *what, size_t i, size_t j, double value,
                    double expected, double allowed)
{
    if (fabs(value - expected) <= allowed)
        return;
    printf("%s: %s (%zu, %zu) is %.17g, not %.17g\n", name, what, i, j, value, expected);
    mismatches++;
}

static double jacobian_entry(const compiled_problem *c, const double *dfdu, size_t i, size_t j)
{
    const size_t half = c->half_bandwidth;
    if (half == 0)
        return dfdu[j * c->n + i];
    return i + half < j || j + half < i ? 0 : dfdu[j * (2 * half + 1) + half + i - j];
}

static void compare_at(const problem *p, double t, const double *u)
{
    const compiled_problem *c = p->compiled;
    double f[COMPILED_MAX_SIZE];
    double model_f[COMPILED_MAX_SIZE];
    double dfdu[COMPILED_MAX_SIZE * COMPILED_MAX_SIZE] = {0};
    double model_dfdu[COMPILED_MAX_SIZE * COMPILED_MAX_SIZE] = {0};
    if (c->rhs(t, u, f, c->user) || c->jacobian(t, u, dfdu, c->user) ||
        ds_model_rhs(p->model, t, u, model_f) || ds_model_jacobian(p->model, t, u, model_dfdu))
        fatal("%s cannot be evaluated at t = %g", c->name, t);
    for (size_t i = 0; i < c->n; i++) {
        double terms = fabs(model_f[i]);
        for (size_t j = 0; j < c->n; j++) {
            const double expected = model_dfdu[j * c->n + i];
            compare(c->name, "df/du", i, j, jacobian_entry(c, dfdu, i, j), expected,
                    1e-11 * fabs(expected));
            terms += fabs(expected * u[j]);
        }
        compare(c->name, "f", i, 0, f[i], model_f[i], 1e-14 * terms);
    }
}

/* Off the solution, where no term vanishes or balances another, and at times that include the
 * flank of `pulse`. */
static void compare_with_model(const char *name)
{
    problem p = problem_load(name);
    for (size_t j = 0; j < p.exact.count; j++) {
        double u[COMPILED_MAX_SIZE];
        for (size_t i = 0; i < p.exact.n; i++)
            u[i] = (double)p.exact.values[j * p.exact.n + i] +
                   0.1 * p.exact.scale[i] * sin((double)(1 + i + 7 * j));
        compare_at(&p, p.exact.times[j], u);
        compare_at(&p, 6.375, u);
    }
    problem_free(&p);
}

/* f is quadratic in each variable, so central differences are exact but for rounding. */
static void compare_square_with_differences(void)
{
    enum {
        SIDE = 4,
        SIZE = 2 * SIDE * SIDE
    };
    diffusion_grid grid = {2, SIDE};
    size_t starts[SIZE + 1];
    size_t rows[SIZE * DIFFUSION_COLUMN_ENTRIES];
    double entries[SIZE * DIFFUSION_COLUMN_ENTRIES] = {0};
    double u[SIZE];
    diffusion_initial(&grid, u);
    diffusion_2d_pattern(&grid, starts, rows);
    diffusion_2d_sparse_jacobian(0, u, entries, &grid);
    for (size_t j = 0; j < SIZE; j++) {
        double column[SIZE] = {0};
        double above[SIZE];
        double below[SIZE];
        for (size_t k = starts[j]; k < starts[j + 1]; k++)
            column[rows[k]] = entries[k];
        u[j] += 0.5;
        diffusion_2d_rhs(0, u, above, &grid);
        u[j] -= 1;
        diffusion_2d_rhs(0, u, below, &grid);
        u[j] += 0.5;
        for (size_t i = 0; i < SIZE; i++)
            compare("bruss2d", "df/du", i, j, column[i], above[i] - below[i], 1e-12);
    }
}

int main(void)
{
    for (size_t k = 0; compiled_at(k); k++)
        compare_with_model(compiled_at(k)->name);
    compare_square_with_differences();
    return mismatches ? EXIT_FAILURE : EXIT_SUCCESS;
}
