/* Compares bounds with true errors. Each function prints a table, and returns whether all holds. */
#ifndef VALIDATION_STATIONARY_BOUNDS_H
#define VALIDATION_STATIONARY_BOUNDS_H

#include "problem.h"

typedef struct {
    int degree;
    int norm;          /* Negative for all three. */
    double tolerance;  /* 0 for each problem's own, */
    size_t tolerances; /* of which so many are tried. */
    bool multigrid;
    bool every_mesh;
    bool validity; /* Asks only that the bounds hold. */
    size_t unknown_limit;
    size_t first, cases; /* Of the random problems. */
    int name_count;
    char *const *names;
} selection;

bool check_tables(const selection *chosen);
bool check_steady_bounds(const selection *chosen);
bool check_eigen_bounds(const selection *chosen);
bool check_strip_bounds(const selection *chosen);
bool benchmark_multigrid(const selection *chosen);

bool check_random_problems(const selection *chosen);

/* The heading of a table of stationary solves, and the rows of one. */
void print_steady_heading(void);
bool try_steady(const posed_problem *posed, const selection *chosen, ds_norm norm,
                double tolerance);
/* Cancels a solve after *passes. */
ds_progress_fn stop_after;

/* The last line of such a table. */
bool report_faults(size_t runs, size_t faults);

#endif
