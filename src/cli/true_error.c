#include "true_error.h"

#include <float.h>
#include <math.h>

/* The correction usually removes most of the error, but only the triangle inequality is sure. */
reference reference_from(const ds_solution *tight)
{
    const size_t count = ds_solution_count(tight), size = count * ds_solution_size(tight);
    reference truth = {.count = count,
                       .values = allocate(size, sizeof(double)),
                       .bounds = allocate(size, sizeof(double)),
                       .largest_bound = count > 0 ? 0 : INFINITY};
    for (size_t k = 0; k < size; k++) {
        const double bound = ds_solution_bounds(tight)[k];
        const double estimate = ds_solution_estimates(tight)[k];
        const double correction = isfinite(bound) && isfinite(estimate) ? estimate : 0;
        truth.values[k] = ds_solution_values(tight)[k] + correction;
        truth.bounds[k] =
            bound + fabs(correction) + fmin(fabs(correction), DBL_EPSILON * fabs(truth.values[k]));
        truth.largest_bound = fmax(truth.largest_bound, truth.bounds[k]);
    }
    return truth;
}

typedef struct {
    error_size size;
    double uncertainty; /* Of size.measured. */
} tally;

static void add(tally *t, double error, double uncertainty)
{
    t->size.at_least = fmax(t->size.at_least, error - uncertainty);
    t->size.at_most = fmax(t->size.at_most, error + uncertainty);
    if (error > t->size.measured) {
        t->size.measured = error;
        t->uncertainty = uncertainty;
    }
}

/* The largest error is known if it exceeds its uncertainty and no other can be twice as large. */
static error_size conclude(tally t)
{
    if (t.uncertainty > t.size.measured || t.size.at_most > 2 * t.size.measured)
        t.size.measured = NAN;
    return t.size;
}

true_error true_error_of(const ode_job *job, const reference *truth, size_t count,
                         const double *values)
{
    const size_t n = job->input.n;
    true_error result = {.count = count,
                         .errors = allocate(count * n, sizeof(double)),
                         .largest = allocate(count, sizeof(double))};
    tally absolute = {.size.at_most = count > 0 ? 0 : INFINITY}, relative = absolute;
    for (size_t j = 0; j < count; j++) {
        tally row = {0};
        for (size_t i = 0, k = j * n; i < n; i++, k++) {
            const bool known = j < truth->count && isfinite(values[k]);
            const double error = known ? truth->values[k] - values[k] : 0;
            const double uncertainty = known ? truth->bounds[k] : INFINITY;
            const double tolerance = fmax(ode_job_tolerance(job, i, values[k]), DBL_MIN);
            result.errors[k] = fabs(error) >= uncertainty ? error : NAN;
            add(&row, fabs(error), uncertainty);
            add(&absolute, fabs(error), uncertainty);
            add(&relative, fabs(error) / tolerance, uncertainty / tolerance);
        }
        result.largest[j] = conclude(row).measured;
    }
    result.absolute = conclude(absolute);
    result.over_tolerance = conclude(relative);
    return result;
}
