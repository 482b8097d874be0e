#include "common/truth.h"

#include "common/program.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

_Static_assert(LDBL_MANT_DIG >= 64, "true errors need a long double that is wider than double");

truth truth_create(size_t n, size_t count)
{
    return (truth){.n = n,
                   .count = count,
                   .times = allocate(count, sizeof(double)),
                   .values = allocate(count * n, sizeof(long double)),
                   .uncertainty = allocate(count * n, sizeof(long double)),
                   .scale = allocate(n, sizeof(double))};
}

void truth_free(truth *exact)
{
    free(exact->times);
    free(exact->values);
    free(exact->uncertainty);
    free(exact->scale);
}

static long double entry_error(const truth *exact, size_t entry, double value)
{
    return isnan(value) ? INFINITY : fabsl(exact->values[entry] - value);
}

double truth_error(const truth *exact, const double *values)
{
    double largest = 0;
    for (size_t k = 0; k < exact->count * exact->n; k++)
        largest =
            fmax(largest, (double)entry_error(exact, k, values[k]) / exact->scale[k % exact->n]);
    return largest;
}

/* error / bound; a bound that is NaN or negative is broken by any error. */
static double overshoot(long double error, double bound)
{
    if (!(bound >= 0))
        return INFINITY;
    return error > 0 && isfinite(bound) ? (double)(error / bound) : 0;
}

judgement judge(const truth *exact, ds_status status, const ds_solution *s, double rtol,
                const double *atol)
{
    const double *values = ds_solution_values(s);
    const double *bounds = ds_solution_bounds(s);
    const bool success = status == DS_OK;
    judgement j = {.false_verdict = success && ds_solution_count(s) != exact->count};
    for (size_t k = 0; k < ds_solution_count(s) * exact->n; k++) {
        const size_t i = k % exact->n;
        const long double error = entry_error(exact, k, values[k]);
        const long double certain_error = error - exact->uncertainty[k];
        const double tolerance = atol[i] + rtol * fabs(values[k]);
        const double ratio = overshoot(certain_error, bounds[k]);
        j.error = fmax(j.error, (double)error / exact->scale[i]);
        j.bound = fmax(j.bound, bounds[k] / exact->scale[i]);
        j.broken += ratio > 1;
        j.false_verdict |= success && !(bounds[k] <= tolerance);
        j.false_success |= success && !(certain_error <= tolerance);
        if (ratio > j.worst) {
            j.worst = ratio;
            j.worst_time = k / exact->n;
            j.worst_component = i;
        }
    }
    return j;
}

bool is_honest(const judgement *j)
{
    return j->broken == 0 && !j->false_verdict;
}

static void print_entry(const truth *exact, const ds_solution *s, size_t k)
{
    const double value = ds_solution_values(s)[k];
    const double bound = ds_solution_bounds(s)[k];
    const long double error = exact->values[k] - value;
    const double ratio = overshoot(fabsl(error) - exact->uncertainty[k], bound);
    printf("    t[%zu] = %-12.10g u[%zu] = %10.3e  error %10.3Le  estimate %10.3e  bound %9.3e  "
           "error/bound %.3g%s\n",
           k / exact->n, exact->times[k / exact->n], k % exact->n, value, error,
           ds_solution_estimates(s)[k], bound, ratio, ratio > 1 ? "  BROKEN" : "");
}

void print_worst_entry(const truth *exact, const ds_solution *s, const judgement *j)
{
    if (ds_solution_count(s) > 0)
        print_entry(exact, s, j->worst_time * exact->n + j->worst_component);
}

void print_entries(const truth *exact, const ds_solution *s)
{
    for (size_t k = 0; k < ds_solution_count(s) * exact->n; k++)
        print_entry(exact, s, k);
}
