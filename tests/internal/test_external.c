/* The user's own linear solver, a state spread over threads that stand for processes, and OpenMP.
 * The system is n logistic equations u' = r u (1 - u), whose fronts amplify early errors so much
 * that dG(3) needs a second pass, with its dual. */
#define _POSIX_C_SOURCE 200809L
#include <dualstep/dualstep.h>

#include <complex.h>
#include <math.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum {
    PARTS = 2,
    MOST_REDUCED = 32,
    OUTPUTS = 3
};

static const double times[OUTPUTS] = {4, 12, 14};
static const double tolerance = 1e-7;

typedef struct {
    pthread_barrier_t barrier;
    size_t counts[PARTS];
    ds_reduction operations[PARTS];
    double values[PARTS][MOST_REDUCED];
} exchange;

typedef struct {
    size_t first; /* In the whole system. */
    size_t n;
    size_t rank;
    exchange *shared; /* NULL for a system of its own. */
    int goal;
    size_t memory_limit;
    double complex *pivots; /* A row of n for each system. */
    size_t transposed_solves;
    size_t mismatches;
    ds_status status;
    ds_solution *solution;
} part;

/* Every fifth equation is stiff. */
static double rate_of(size_t index)
{
    return index % 5 == 4 ? 3e3 : 0.6 + 0.4 * sin((double)index);
}

static double start_of(size_t index)
{
    return index % 5 == 4 ? 1.5 : 1e-5;
}

static double exact(size_t index, double t)
{
    return 1 / (1 + (1 / start_of(index) - 1) * exp(-rate_of(index) * t));
}

static int rhs(double t, const double *u, double *f, void *user)
{
    const part *p = user;
    (void)t;
    for (size_t i = 0; i < p->n; i++)
        f[i] = rate_of(p->first + i) * u[i] * (1 - u[i]);
    return 0;
}

static int product(double t, const double *u, int transposed, const double *v, double *out,
                   void *user)
{
    const part *p = user;
    (void)t;
    (void)transposed;
    for (size_t i = 0; i < p->n; i++)
        out[i] = rate_of(p->first + i) * (1 - 2 * u[i]) * v[i];
    return 0;
}

static int setup(size_t system, double t, const double *u, double real, double imaginary,
                 void *user)
{
    part *p = user;
    (void)t;
    for (size_t i = 0; system < DS_MAX_SYSTEMS && i < p->n; i++)
        p->pivots[system * p->n + i] =
            real + imaginary * (double complex)I - rate_of(p->first + i) * (1 - 2 * u[i]);
    return system < DS_MAX_SYSTEMS ? 0 : -1;
}

static int solve(size_t system, int transposed, double *real, double *imaginary, void *user)
{
    part *p = user;
    p->transposed_solves += transposed != 0;
    for (size_t i = 0; i < p->n; i++) {
        const double complex x =
            (real[i] + imaginary[i] * (double complex)I) / p->pivots[system * p->n + i];
        real[i] = creal(x);
        imaginary[i] = cimag(x);
    }
    return 0;
}

static void reduce(ds_reduction operation, size_t count, double *values, void *user)
{
    part *p = user;
    exchange *x = p->shared;
    memcpy(x->values[p->rank], values,
           (count < MOST_REDUCED ? count : MOST_REDUCED) * sizeof *values);
    x->counts[p->rank] = count;
    x->operations[p->rank] = operation;
    pthread_barrier_wait(&x->barrier);
    p->mismatches += x->counts[0] != x->counts[1] || x->operations[0] != x->operations[1] ||
                     count > MOST_REDUCED;
    for (size_t k = 0; k < count && k < MOST_REDUCED; k++)
        values[k] = operation == DS_REDUCE_SUM ? x->values[0][k] + x->values[1][k]
                                               : fmax(x->values[0][k], x->values[1][k]);
    pthread_barrier_wait(&x->barrier);
}

static double *initial_state(const part *p)
{
    double *u0 = malloc(p->n * sizeof *u0);
    for (size_t i = 0; u0 && i < p->n; i++)
        u0[i] = start_of(p->first + i);
    return u0;
}

static void *run(void *user)
{
    part *p = user;
    double *u0 = initial_state(p);
    ds_ode *ode = NULL;
    p->pivots = malloc(DS_MAX_SYSTEMS * p->n * sizeof *p->pivots);
    ds_ode_create(p->n, rhs, p, &ode);
    ds_ode_set_tolerance(ode, 0, tolerance);
    ds_ode_set_linear_solver(ode, product, setup, solve);
    ds_ode_set_reduction(ode, p->shared ? reduce : NULL);
    if (p->memory_limit > 0)
        ds_ode_set_memory_limit(ode, p->memory_limit);
    if (p->goal)
        ds_ode_set_goal(ode, u0, 0, 1e-5 * tolerance);
    else if (p->n != 5)
        ds_ode_set_method(ode, DS_METHOD_DG, 3);
    p->status = ds_ode_solve(ode, 0, u0, OUTPUTS, times, &p->solution);
    ds_ode_free(ode);
    free(p->pivots);
    free(u0);
    return NULL;
}

static void assert_within_bounds(const part *p)
{
    assert_int_equal(p->status, DS_OK);
    assert_int_equal(p->mismatches, 0);
    for (size_t at = 0; at < OUTPUTS * p->n; at++) {
        const double bound = ds_solution_bounds(p->solution)[at];
        const double truth = exact(p->first + at % p->n, times[at / p->n]);
        assert_true(fabs(ds_solution_values(p->solution)[at] - truth) <= bound + 4e-16);
        assert_true(p->goal || bound <= tolerance);
    }
}

static void own_solver_gives_bounds(void **state)
{
    (void)state;
    for (size_t n = 1; n <= 25; n *= 5) {
        part p = {.n = n};
        run(&p);
        assert_within_bounds(&p);
        assert_true(n < 25 || p.transposed_solves > 0);
        ds_solution_free(p.solution);
    }
}

static void run_spread(part *parts, int goal, size_t memory_limit)
{
    exchange shared;
    pthread_t other;
    parts[0] = (part){.n = 3, .shared = &shared, .goal = goal, .memory_limit = memory_limit};
    parts[1] = parts[0];
    parts[1].first = 3;
    parts[1].n = 20;
    parts[1].rank = 1;
    assert_int_equal(pthread_barrier_init(&shared.barrier, NULL, PARTS), 0);
    assert_int_equal(pthread_create(&other, NULL, run, &parts[1]), 0);
    run(&parts[0]);
    assert_int_equal(pthread_join(other, NULL), 0);
    pthread_barrier_destroy(&shared.barrier);
    for (size_t k = 0; k < PARTS; k++) {
        parts[k].shared = NULL;
        assert_within_bounds(&parts[k]);
    }
}

static void unequal_parts_stay_in_step(void **state)
{
    (void)state;
    for (size_t limit = 0; limit <= 20000; limit += 20000) {
        part parts[PARTS];
        run_spread(parts, 0, limit);
        assert_true(ds_solution_stat(parts[0].solution, DS_STAT_PASSES) > 1);
        assert_int_equal(ds_solution_stat(parts[0].solution, DS_STAT_STEPS),
                         ds_solution_stat(parts[1].solution, DS_STAT_STEPS));
        ds_solution_free(parts[0].solution);
        ds_solution_free(parts[1].solution);
    }
}

static void a_goal_spans_the_parts(void **state)
{
    (void)state;
    part parts[PARTS];
    run_spread(parts, 1, 0);
    long double truth = 0;
    for (size_t i = 0; i < parts[0].n + parts[1].n; i++)
        truth += (long double)start_of(i) * exact(i, times[OUTPUTS - 1]);
    for (size_t k = 0; k < PARTS; k++) {
        double value = 0;
        double bound = 0;
        assert_int_equal(ds_solution_goal(parts[k].solution, &value, NULL, &bound), DS_OK);
        assert_true(fabsl(value - truth) <= bound && bound <= 1e-5 * tolerance);
        ds_solution_free(parts[k].solution);
    }
}

static void threads_change_no_result(void **state)
{
    (void)state;
    part p = {.n = 4500};
    double *u0 = initial_state(&p);
    ds_ode *ode = NULL;
    ds_solution *solutions[2] = {NULL};
    const double end = 2e-3;
    assert_int_equal(ds_ode_create(p.n, rhs, &p, &ode), DS_OK);
    assert_int_equal(ds_ode_set_band(ode, 0, 0), DS_OK);
    assert_int_equal(ds_ode_solve(ode, 0, u0, 2, (double[]){end, 100 * end}, &solutions[0]), DS_OK);
#ifdef DUALSTEP_OPENMP
    assert_int_equal(ds_ode_set_threads(ode, 1), DS_OK);
    assert_int_equal(ds_ode_solve(ode, 0, u0, 2, (double[]){end, 100 * end}, &solutions[1]), DS_OK);
    assert_memory_equal(ds_solution_values(solutions[0]), ds_solution_values(solutions[1]),
                        2 * p.n * sizeof *u0);
    assert_memory_equal(ds_solution_bounds(solutions[0]), ds_solution_bounds(solutions[1]),
                        2 * p.n * sizeof *u0);
#else
    assert_int_equal(ds_ode_set_threads(ode, 1), DS_ERR_ARGUMENT);
    assert_non_null(strstr(ds_ode_message(ode), "DUALSTEP_OPENMP"));
#endif
    ds_solution_free(solutions[0]);
    ds_solution_free(solutions[1]);
    ds_ode_free(ode);
    free(u0);
}

static void incomplete_set_ups_are_refused(void **state)
{
    (void)state;
    part p = {.n = 1};
    ds_ode *ode = NULL;
    ds_solution *solution = NULL;
    assert_int_equal(ds_ode_create(1, rhs, &p, &ode), DS_OK);
    assert_int_equal(ds_ode_set_linear_solver(ode, product, NULL, solve), DS_ERR_ARGUMENT);
    assert_int_equal(ds_ode_set_reduction(ode, reduce), DS_OK);
    assert_int_equal(ds_ode_solve(ode, 0, times, 1, times, &solution), DS_ERR_ARGUMENT);
    assert_non_null(strstr(ds_ode_message(ode), "linear solver"));
    ds_ode_free(ode);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(own_solver_gives_bounds),
        cmocka_unit_test(unequal_parts_stay_in_step),
        cmocka_unit_test(a_goal_spans_the_parts),
        cmocka_unit_test(threads_change_no_result),
        cmocka_unit_test(incomplete_set_ups_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
