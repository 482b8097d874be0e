/* What a solver needs from a model beyond f and its Jacobian, and the callbacks that supply it. */
#ifndef DS_MODEL_PROBLEM_H
#define DS_MODEL_PROBLEM_H

#include "model/expression/program.h"
#include "model/features/breakpoints.h"
#include "model/features/surface.h"

#include <dualstep/events.h>
#include <dualstep/model.h>
#include <dualstep/structure.h>

/* The callbacks' user pointer. It lives as long as the model, and loses it in a rebuild. */
typedef struct {
    ds_model *model;
} ds_model_link;

typedef struct {
    ds_model_link *link; /* NULL until the problem is complete. */
    ds_program rounding, switches, conditions;
    ds_switches surfaces;
    ds_program *resets; /* One per event. */
    size_t event_count;
    int *directions, *stops;
    double *before, *after, *assigned; /* Scratch for resets. */
    size_t *fired;
    ds_breakpoints breaks;
    ds_arena memory;
} ds_model_problem;

/* Compiles the model's problem and Jacobian, unless that is done. */
ds_status ds_problem_prepare(ds_model *model);
/* Takes up the graph's constants after ds_graph_refresh. */
void ds_problem_refresh(ds_model_problem *problem);
void ds_problem_release(ds_model_problem *problem);

ds_rhs_fn ds_problem_rhs, ds_problem_rounding;
ds_jacobian_fn ds_problem_jacobian;
ds_batch_fn ds_problem_rhs_lanes, ds_problem_jacobian_lanes;
ds_switch_fn ds_problem_switches, ds_problem_conditions;
ds_reset_fn ds_problem_reset;
ds_breakpoint_fn ds_problem_breakpoint;

#endif
