/* The pictures of the examples. Each is written to the working directory. */
#ifndef VALIDATION_PICTURES_H
#define VALIDATION_PICTURES_H

#include "examples/example.h"

/* Runs of one problem to be drawn together, with their labels. */
typedef struct {
    size_t count;
    example_run runs[4];
    char labels[4][32];
} run_group;

/* Solution, steps, factors, dual solution, error and bound, and their ratio. */
void draw_example(const example *e, const run_group *controllers);
/* Steps under control, and errors on equal steps, for each rule. */
void draw_quadratures(const run_group *controlled, const run_group *fixed);
/* Steps and errors at each tolerance, the orbit, and S_c for several psi. */
void draw_lorenz(const run_group *tolerances);

#endif
