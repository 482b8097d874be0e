#include "common/sample.h"

#include "common/program.h"

#include <math.h>
#include <stdlib.h>

void sample_add(sample *s, double value)
{
    if (s->count == s->capacity) {
        s->capacity = 2 * s->capacity + 64;
        double *grown = realloc(s->values, s->capacity * sizeof *grown);
        if (!grown)
            fatal("out of memory");
        s->values = grown;
    }
    s->values[s->count++] = value;
}

void sample_free(sample *s)
{
    free(s->values);
    *s = (sample){0};
}

int compare_doubles(const void *left, const void *right)
{
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

double sample_quantile(sample *s, double fraction)
{
    if (s->count == 0)
        return NAN;
    qsort(s->values, s->count, sizeof *s->values, compare_doubles);
    const size_t rank = (size_t)ceil(fraction * (double)s->count);
    return s->values[rank ? rank - 1 : 0];
}

double sample_geometric_mean(const sample *s)
{
    double sum = 0;
    for (size_t k = 0; k < s->count; k++)
        sum += log(s->values[k]);
    return s->count ? exp(sum / (double)s->count) : NAN;
}
