/* Heat equations whose solution is known, and the judgement of a solve against it. */
#ifndef VALIDATION_HEAT_PROBLEM_H
#define VALIDATION_HEAT_PROBLEM_H

#include "common/program.h"

enum {
    MOST_TIMES = 8,
    MOST_CONDITIONS = 4,
    MOST_FORMULAS = 24
};

typedef struct {
    const char *part;
    const char *alpha; /* Robin's; NULL for Dirichlet's condition. */
    const char *value;
} heat_condition;

/* Formulas that are NULL keep the library's defaults. Every problem starts at t = 0. */
typedef struct {
    const char *name;
    double box[4];    /* An interval's ends, or a rectangle's lower left and upper right corners. */
    size_t cells;     /* Along each side of the coarsest mesh; 0 for the library's choice. */
    const char *mesh; /* A file in validation/heat, in place of the box. */
    const char *diffusion[3];
    const char *convection[2];
    const char *reaction;
    const char *source;
    heat_condition conditions[MOST_CONDITIONS];

    /* The solution: a formula, which then also gives the initial value and the values on the rest
     * of the boundary, or a function, with u = 0 there. */
    const char *solution;
    double (*series)(double x, double y, double t);
    const char *initial;

    double times[MOST_TIMES]; /* Up to the first 0. */
    double tolerances[3];
} heat_problem;

/* Each list ends with a problem that has no name. */
extern const heat_problem line_problems[];
extern const heat_problem plane_problems[];

/* An unknown name is fatal. */
const heat_problem *heat_problem_find(const char *name);

/* A problem as the library takes it. Any failure in making it is fatal. */
typedef struct {
    const heat_problem *problem;
    ds_pde *pde;
    ds_heat *heat;
    ds_function initial, solution;
    size_t count; /* Of the times. */
    ds_expression *formulas[MOST_FORMULAS];
    size_t formula_count;
} heat_posed;

heat_posed heat_pose(const heat_problem *problem);
void heat_posed_free(heat_posed *posed);
/* The function lasts as long as `posed`. */
ds_function heat_formula(heat_posed *posed, const char *text);
/* Fatal unless a call on posed->heat gave DS_OK. */
void heat_require(const heat_posed *posed, ds_status status);
ds_status heat_solve(const heat_posed *posed, double tolerance, ds_heat_solution **out);

double heat_true_value(const heat_posed *posed, double x, double y, double t);
/* Over a box with its lower left and upper right corners, which may have no height. */
double heat_true_mean(const heat_posed *posed, const double box[4], double t);
/* The L2 error at one time that was reached, to about three digits. */
double heat_true_error(const heat_posed *posed, const ds_heat_solution *s, size_t index);
size_t heat_most_unknowns(const ds_heat_solution *s);

#endif
