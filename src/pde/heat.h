/* The options of the heat solver, and its results. */
#ifndef DS_PDE_HEAT_H
#define DS_PDE_HEAT_H

#include "fem/snapshot.h"

#include <dualstep/heat.h>

typedef enum {
    DS_GOAL_NONE,
    DS_GOAL_POINT,
    DS_GOAL_MEAN
} ds_goal_kind;

struct ds_heat {
    const ds_pde *pde;
    double tolerance;
    ds_goal_kind goal;
    double point[2];
    ds_function weight;
    int degree; /* 0 for the library's choice. */
    ds_method method;
    size_t stages;
    bool fixed_mesh;
    size_t fixed_steps;
    double max_step;
    ds_indicator indicator;
    size_t unknown_limit; /* 0 for the library's choice. */
    size_t step_limit;
    ds_progress_fn *progress;
    void *progress_user;
    ds_message message;
};

/* The sources of error. */
enum {
    DS_IN_SPACE,
    DS_IN_TIME,
    DS_IN_DATA,
    DS_SOURCES
};

typedef struct {
    double start, end;
    size_t unknowns;
    ds_mesh mesh;
    double *middle; /* The solution half-way, if f depends on u. */
    double error;   /* The local errors, as weighted. */
    double weight;  /* What they took the norm of the dual solution to be at the end, */
    double dual[2]; /* and what it is at the start and at the end. */
} ds_heat_step;

/* What one pass over the span has found. */
typedef struct {
    ds_arena arena;
    size_t count;
    double *bounds;
    double *series[DS_HEAT_INDICATOR + 1];
    ds_snapshot *snapshots;
    ds_heat_step *steps;
    size_t step_count, step_capacity;

    double worst[DS_SOURCES]; /* The largest shares of what is controlled, */
    double bound;             /* and its largest bound. */
    bool has_goal, has_factors;
    double goal;
    double factors[3];
} ds_heat_record;

struct ds_heat_solution {
    ds_forest forest;
    double *times;
    ds_heat_record record;
    size_t passes;
};

void ds_heat_record_release(ds_heat_record *record);

#endif
