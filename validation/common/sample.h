/* A growing list of numbers and its statistics. Start from {0}. An empty one has NaN for each. */
#ifndef VALIDATION_SAMPLE_H
#define VALIDATION_SAMPLE_H

#include <stddef.h>

typedef struct {
    double *values;
    size_t count, capacity;
} sample;

void sample_add(sample *s, double value);
void sample_free(sample *s);
/* The least value that at least `fraction` of the values do not exceed. Sorts the values. */
double sample_quantile(sample *s, double fraction);
double sample_geometric_mean(const sample *s);

/* The rising order of doubles, for qsort. */
int compare_doubles(const void *left, const void *right);

#endif
