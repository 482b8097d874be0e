/* Examples 4 to 9 of Eriksson, Estep, Hansbo and Johnson, Introduction to Adaptive Methods for
 * Differential Equations, Acta Numerica 1995, solved with their methods. */
#ifndef VALIDATION_EXAMPLE_H
#define VALIDATION_EXAMPLE_H

#include "common/problem.h"
#include "common/program.h"

typedef struct {
    const char *name; /* Of the problem. */
    int number;
    method_choice method;
    double tol; /* Absolute. */
    ds_control control;
    ds_quadrature quadrature;
    size_t fixed_steps;
} example;

typedef struct {
    const problem *problem;
    ds_ode *ode;
    ds_solution *solution;
    double error;
    bool passed; /* error <= bound, and under control also bound <= TOL. */
} example_run;

/* Solves at the reference's times, and prints a row of the table. */
example_run example_solve(const example *e, const problem *p);
void example_run_free(example_run *run);
void example_print_header(void);

const char *quadrature_name(ds_quadrature rule);

#endif
