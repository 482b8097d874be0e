/* The state of one solve, which the files of this folder share. */
#ifndef DS_CONTROL_SOLVER_H
#define DS_CONTROL_SOLVER_H

#include "control/ode.h"
#include "control/pace.h"
#include "control/profile.h"
#include "control/solution.h"
#include "dual/spectrum.h"

/* The latest run of ever shorter gaps between the times of one event. */
typedef struct {
    double last; /* As tau. */
    double gap;
    double second_gap;
    unsigned length;
} ds_run;

/* The switching functions, then the event functions. */
typedef struct {
    size_t count;
    double *g;       /* At the start of the step. */
    double *side;    /* 1 or -1; 0 until the function leaves zero. */
    double *spread;  /* How far the error of U may move g. */
    double *slope;   /* dg / dtau */
    double *samples; /* Along the step that is being tried. */
    double *values[2];
    bool *resting; /* Whether g stays within its spread in that step. */
    unsigned near; /* Steps for which a crossing is still expected. */
    unsigned cuts; /* In a row, for a function that is not resolved. */
    bool grazed;   /* An event may or may not happen in that step. */

    double *vectors[8];
    double last_crossing;
    ds_run *runs;
    double crowded_until; /* Up to this tau, some event is piling up. */
    double doubt_until;   /* The true solution may not have crossed before this tau. */
    double *doubt;        /* What the jump then adds to each bound. */
    unsigned rapid;       /* Crossings in a row with next to no time between them. */
} ds_watch;

/* EEHJ's controller: the weights of a step's residual terms, which together must stay below 1. */
typedef struct {
    bool active;
    double weights[DS_RESIDUAL_TERMS];
    double latest[DS_RESIDUAL_TERMS];
    double largest[DS_RESIDUAL_TERMS];
    double margin;
} ds_stability_control;

typedef struct {
    const ds_problem *problem;
    const ds_options *options;
    ds_message *message;
    size_t n;
    double t0;
    const double *u0;
    size_t count;
    const double *times;
    ds_clock clock; /* Of the whole span; the field's is narrowed to lie between break points. */
    double span;

    ds_arena arena;
    ds_stepper stepper;
    ds_local local;
    ds_spectrum spectrum;
    ds_pace pace;
    ds_profile profile;
    ds_forecast forecast;
    ds_watch watch;
    ds_stability_control stability;
    double *atol;        /* A goal lends its own to all components. */
    double largest_atol; /* The largest component so far, or a guess at it. */
    double *scale;       /* The tolerance of each component, at about the present state. */
    double *inverse_scale;
    double *floor;      /* The error that rounding made in the latest step. */
    double *allowed;    /* The error that the step may make. */
    double *peak;       /* The largest size of each component so far. */
    double *straying;   /* 1 for a component whose own error has been seen to bend. */
    double *negligible; /* These two steer the differences of f. */
    double *least_increment;
    double *work; /* 2 n doubles. */
    double *sweep;
    bool vigilant;
    bool any_straying;
    unsigned
        setbacks; /* Grows with each step that has no solution, and falls with each that has. */
    bool careful; /* Those were many, so no component may err by its own size, whatever its
                     tolerance. */

    /* The present pass. */
    ds_solution *solution;
    size_t pass;
    double tolerance; /* Of the step that is being tried, in units of `scale`. */
    double leeway;    /* The same, or more where rounding demands it. */
    double next_tolerance;
    bool undamped;     /* Nothing has suggested stiffness so far. */
    bool at_floor;     /* Rounding, not that tolerance, sets what it may make. */
    double lasting;    /* The share of its error that counts. */
    double error;      /* Of that step, over what it may make. */
    double last_break; /* As tau, or 0. */
    double next_break; /* As tau; infinite if there is none. */
    double next_break_time;
    size_t free_steps;      /* Those that did not end at an output time. */
    unsigned forced;        /* Steps in a row that failed their test, but could not be shortened. */
    double largest_size;    /* Of the solution so far, in units of `scale`, times 0.3. */
    size_t nonlinear_until; /* The steps up to the last whose error was not linear, */
    double nonlinearity;    /* and by how much. */
    double lost_at;         /* As tau. */

    size_t total_steps;
    size_t rejected_steps;
} ds_solver;

static inline ds_field *ds_solver_field(ds_solver *solver)
{
    return &solver->stepper.stages.field;
}

static inline bool ds_solver_stops_at(const ds_solver *solver, size_t event)
{
    return event != DS_NO_EVENT && solver->problem->stops && solver->problem->stops[event];
}

static inline double ds_solver_rtol(const ds_solver *solver)
{
    const ds_options *options = solver->options;
    return ds_clamp(options->goal ? options->goal_rtol : options->rtol, 4 * DBL_EPSILON, 1);
}

/* The tolerance of component i where it has the given size. One beyond the size of the whole
 * solution would let the steps pass over all that happens in it. */
static inline double ds_solver_scale(const ds_solver *solver, size_t i, double size)
{
    return ds_min(solver->atol[i], solver->largest_atol) + ds_solver_rtol(solver) * size;
}

#endif
