#include "harness.h"

#include <float.h>
#include <stdio.h>

enum {
    MOST_TIMES = 20000
};

ds_ode *ode;
ds_solution *solution;

static problem posed;
static double posed_tolerance;
static char description[200];

static void release(void)
{
    ds_solution_free(solution);
    ds_ode_free(ode);
    solution = NULL;
    ode = NULL;
}

int release_problem(void **state MAYBE_UNUSED)
{
    release();
    description[0] = '\0';
    return 0;
}

void variant(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(description, sizeof description, format, arguments);
    va_end(arguments);
}

void require_at(const char *file, int line, bool condition, const char *format, ...)
{
    if (condition)
        return;
    va_list arguments;
    va_start(arguments, format);
    print_error("%s: ", description);
    vprint_error(format, arguments);
    print_error("\n");
    va_end(arguments);
    _fail(file, line);
}

void require_status_at(const char *file, int line, ds_status status, ds_status expected)
{
    require_at(file, line, status == expected, "'%s' in place of '%s': %s",
               ds_status_string(status), ds_status_string(expected), ds_ode_message(ode));
}

void require_near_at(const char *file, int line, const char *name, long double value,
                     long double truth, long double distance)
{
    require_at(file, line, fabsl(value - truth) <= distance,
               "%s is %.17Lg, %.5Lg from the true %.17Lg; %.5Lg is allowed", name, value,
               fabsl(value - truth), truth, distance);
}

void pose(problem p, double tolerance)
{
    release();
    posed = p;
    posed_tolerance = tolerance;
    REQUIRE_OK(create_problem(p, tolerance, &ode));
}

ds_status solve(size_t count, const double *times)
{
    ds_solution_free(solution);
    const ds_status status = solve_problem(posed, ode, count, times, &solution);
    REQUIRE(status == DS_OK || ds_ode_message(ode)[0] != '\0', "'%s' comes without a message",
            ds_status_string(status));
    return status;
}

double check_bounds(void)
{
    double largest = 0;
    long double truth[LARGEST_SIZE];
    for (size_t j = 0; j < ds_solution_count(solution); j++) {
        const double t = ds_solution_times(solution)[j];
        posed.exact(t, truth, posed.user);
        for (size_t i = 0; i < posed.n; i++) {
            const double value = ds_solution_values(solution)[j * posed.n + i];
            const double bound = ds_solution_bounds(solution)[j * posed.n + i];
            const long double error = fabsl(truth[i] - value);
            REQUIRE(error <= bound + 64 * LDBL_EPSILON * fabsl(truth[i]),
                    "FALSE BOUND: u[%zu](%.17g) = %.17g has the error %.3Lg and the bound %.3g", i,
                    t, value, error, bound);
            largest = fmax(largest, (double)error);
        }
    }
    return largest;
}

void solve_in_steps(size_t steps, double t_end)
{
    REQUIRE_OK(ds_ode_set_fixed_steps(ode, steps));
    const ds_status status = solve(1, &t_end);
    if (status != DS_TOLERANCE_NOT_MET)
        REQUIRE_OK(status);
    assert_int_equal(ds_solution_stat(solution, DS_STAT_STEPS), steps);
    check_bounds();
}

void solve_within_tolerance(size_t count, const double *times)
{
    REQUIRE_OK(solve(count, times));
    assert_int_equal(ds_solution_count(solution), count);
    assert_memory_equal(ds_solution_times(solution), times, count * sizeof *times);
    check_bounds();
    for (size_t k = 0; k < count * posed.n; k++)
        REQUIRE(ds_solution_bounds(solution)[k] <=
                    posed_tolerance + posed_tolerance * fabs(ds_solution_values(solution)[k]),
                "a success with the bound %.3g", ds_solution_bounds(solution)[k]);
}

const double *even_times(size_t count, double t_end)
{
    static double times[MOST_TIMES];
    assert_true(count <= MOST_TIMES);
    for (size_t j = 0; j < count; j++)
        times[j] = t_end * ((double)(j + 1) / (double)count);
    return times;
}
