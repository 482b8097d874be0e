/* Solves problems whose solution is known, through the public headers, and judges the result. */
#ifndef TESTS_SOLVER_HARNESS_H
#define TESTS_SOLVER_HARNESS_H

#include "problems.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>
#include <string.h>

/* The problem under test, which lasts until the next is posed or the test ends. */
extern ds_ode *ode;
extern ds_solution *solution;

/* With this rtol and atol. */
void pose(problem p, double tolerance);
/* Describes the variant that is being tried, for the message of a failure. */
void variant(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* From the true state at t = 0. Unless the status is DS_OK there must be a message. */
ds_status solve(size_t count, const double *times);
/* Solves to t_end in equal steps, whatever the verdict, and checks the bounds. */
void solve_in_steps(size_t steps, double t_end);
/* Requires error <= bound <= tolerance at every time. */
void solve_within_tolerance(size_t count, const double *times);
/* Requires error <= bound at the times that were reached. Returns the largest error. */
double check_bounds(void);

/* t_end / count, ..., t_end. Valid until the next call. */
const double *even_times(size_t count, double t_end);

#define REQUIRE(condition, ...) require_at(__FILE__, __LINE__, condition, __VA_ARGS__)
void require_at(const char *file, int line, bool condition, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

#define REQUIRE_STATUS(call, expected) require_status_at(__FILE__, __LINE__, call, expected)
#define REQUIRE_OK(call) REQUIRE_STATUS(call, DS_OK)
void require_status_at(const char *file, int line, ds_status status, ds_status expected);

#define REQUIRE_NEAR(value, truth, distance)                                                       \
    require_near_at(__FILE__, __LINE__, #value, value, truth, distance)
void require_near_at(const char *file, int line, const char *name, long double value,
                     long double truth, long double distance);

/* Defines a test, lists it, and runs the list. A program's argument selects tests by pattern. */
#define TEST(name) static void name(void **state MAYBE_UNUSED)
#define ENTRY(name) cmocka_unit_test_teardown(name, release_problem)
#define RUN_TESTS(...)                                                                             \
    int main(int count, char **words)                                                              \
    {                                                                                              \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                           \
        if (count > 1)                                                                             \
            cmocka_set_test_filter(words[1]);                                                      \
        return cmocka_run_group_tests(tests, NULL, NULL);                                          \
    }
int release_problem(void **state);

#endif
