/* What the tests of the stationary solvers share. */
#ifndef TESTS_STATIONARY_CHECK_H
#define TESTS_STATIONARY_CHECK_H

#include "../heat/check.h"
#include "allocations.h"

#define PI 3.14159265358979323846

enum {
    MOST_FORMULAS = 32
};

static ds_expression *formulas[MOST_FORMULAS];
static size_t formula_count;

/* It lasts until forget_formulas. */
static inline ds_function formula(const char *text)
{
    assert_true(formula_count < MOST_FORMULAS);
    REQUIRE_OK(ds_expression_parse(text, text, "xyu", &formulas[formula_count]));
    return ds_expression_function(formulas[formula_count++]);
}

static inline void forget_formulas(void)
{
    while (formula_count > 0)
        ds_expression_free(formulas[--formula_count]);
}

static inline void require_outcome(ds_status status, const char *message, ds_status expected,
                                   const char *words)
{
    if (status != expected || !strstr(message, words))
        fail_msg("status %d, not %d with '%s': %s", status, expected, words, message);
}

static inline int cancel_at_once(size_t pass, size_t unknowns, double done, void *user)
{
    (void)user;
    return pass == 1 && unknowns > 0 && done >= 0 && done < 1;
}

static inline int stop_the_solve(const ds_points *points, double *values, void *user)
{
    (void)user;
    memset(values, 0, points->count * sizeof *values);
    return -1;
}

/* Lets allocations fail in turn, ever further apart. `solve` frees what it makes. */
static inline void fail_each_allocation(ds_status (*solve)(void), long spacing)
{
    const ds_status undisturbed = solve();
    assert_true(undisturbed <= DS_TOLERANCE_NOT_MET);
    bool failed = true;
    for (long failing = 0; failed; failing += 1 + failing / spacing) {
        const long before = live_blocks;
        allocations_left = failing;
        const ds_status status = solve();
        failed = allocations_left < 0;
        allocations_left = -1;
        /* Spare room that cannot be had is done without. */
        assert_true(status == undisturbed || (failed && status == DS_ERR_MEMORY));
        assert_int_equal(live_blocks, before);
    }
}

#endif
