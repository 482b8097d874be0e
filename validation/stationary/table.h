/* Computed figures beside published ones, and beside the check values that they must match. */
#ifndef VALIDATION_STATIONARY_TABLE_H
#define VALIDATION_STATIONARY_TABLE_H

#include "problem.h"

typedef struct {
    size_t rows, misses;
} tally;

typedef struct {
    char text[96];
} label;

label label_of(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Each prints a row. `published` is NaN where no figure is. */
void check_range(tally *t, const char *what, double published, double low, double high,
                 double value);
void check_absolute(tally *t, const char *what, double published, double expected, double tolerance,
                    double value);
void check_relative(tally *t, const char *what, double published, double expected, double share,
                    double value);

/* What a table sets; members left at 0 keep the defaults, but the degree is 1. */
typedef struct {
    double tolerance;
    ds_norm norm;
    double q; /* Of the norm of the slope. */
    int degree;
    bool fixed, streamline, multigrid;
    ds_refinement refinement;
    ds_strong_factor factor;
    double given;
    size_t passes; /* The solve is cancelled after so many. */
} settings;

typedef struct {
    posed_problem posed;
    ds_steady *steady;
    ds_steady_solution *solution;
} run;

/* Fatal unless there is a solution. */
run solve_problem(const known_problem *problem, settings s);
void run_free(run *r);
double figure(const run *r, ds_steady_series series);
double value_at(const run *r, double x);
true_errors errors_of(const run *r);

void two_point_table(tally *t);
void eigenvalue_table(tally *t);
void plane_table(tally *t);
void strip_table(tally *t);

#endif
