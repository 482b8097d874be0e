/* A problem of the collection in problems/: its model file, compiled callbacks and reference. */
#ifndef VALIDATION_PROBLEM_H
#define VALIDATION_PROBLEM_H

#include "common/truth.h"
#include "compiled/compiled.h"

typedef struct {
    const compiled_problem *compiled;
    ds_model *model; /* Gives the initial values for every form. Each problem starts at t = 0. */
    truth exact;
    bool stiff;
} problem;

typedef enum {
    FORM_MODEL,
    FORM_COMPILED,
    FORM_NO_JACOBIAN
} problem_form;

/* An unknown name is fatal. */
problem problem_load(const char *name);
void problem_free(problem *p);

ds_ode *problem_create_ode(const problem *p, problem_form form);
/* Writes the n absolute tolerances that TOL stands for. */
void problem_tolerances(const problem *p, double tol, double *atol);
/* Solves at the reference's times with rtol = 0. */
ds_status problem_solve(const problem *p, ds_ode *ode, const double *atol, ds_solution **out);

#endif
