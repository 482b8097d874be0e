/* The true solution at the output times, and the judgement of a solve against it. */
#ifndef VALIDATION_TRUTH_H
#define VALIDATION_TRUTH_H

#include <dualstep/dualstep.h>
#include <stdbool.h>

typedef struct {
    size_t n, count;
    double *times;
    long double *values;      /* count rows of n */
    long double *uncertainty; /* How far each of the values may be from the exact one. */
    double *scale;            /* The largest size of each component; positive. */
} truth;

/* All arrays start as zeros. */
truth truth_create(size_t n, size_t count);
void truth_free(truth *exact);

/* The largest |value - truth| / scale over count rows of n; infinite if a value is NaN. */
double truth_error(const truth *exact, const double *values);

/* Errors below this fraction of the scale say nothing about the sharpness of a bound. */
#define MEASURABLE_ERROR 1e-13

/* An error counts against a bound or a tolerance only by what exceeds the truth's uncertainty. */
typedef struct {
    double error, bound;                /* The largest of each, over the scale. */
    size_t broken;                      /* Entries with error > bound. */
    double worst;                       /* The largest error / bound, */
    size_t worst_time, worst_component; /* and where it is. */
    bool false_verdict; /* DS_OK with a bound above its tolerance, or with a time missing. */
    bool false_success; /* DS_OK with an error above its tolerance. */
} judgement;

/* Judges the times that `s`, which may be NULL, has reached. atol has n values. */
judgement judge(const truth *exact, ds_status status, const ds_solution *s, double rtol,
                const double *atol);
/* Whether the solver kept its promise. */
bool is_honest(const judgement *j);

/* Prints value, error, estimate and bound of the entry with the largest error / bound. */
void print_worst_entry(const truth *exact, const ds_solution *s, const judgement *j);
/* Prints the same for every entry. */
void print_entries(const truth *exact, const ds_solution *s);

#endif
