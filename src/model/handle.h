/* The model handle, and what the files that implement <dualstep/model.h> share. */
#ifndef DS_MODEL_HANDLE_H
#define DS_MODEL_HANDLE_H

#include "model/problem.h"
#include "model/system.h"

#include <dualstep/model.h>

typedef struct {
    ds_program program; /* The values, and then their rounding errors. */
    ds_tape tape;
    const ds_id *positions; /* Of the values on the tape; NULL until all is compiled. */
    double *results;
    ds_interval *box;
} ds_columns;

/* A program that is compiled on first use is zeroed until then. */
typedef struct {
    ds_program rhs;
    ds_program jacobian; /* Its entries by compressed columns, as for ds_ode_set_sparsity. */
    size_t *starts, *rows;
    double *entries;       /* Scratch. */
    double *initial;       /* n values, and then their rounding errors. */
    ds_ids initial_errors; /* The nodes of those. */
    ds_model_problem problem;
    ds_columns columns;
    ds_arena memory;
} ds_compiled;

struct ds_model {
    ds_report report;
    bool valid;
    ds_source source;
    ds_system system;
    ds_compiled compiled;
    DS_LIST(double) output_times;
};

/* Gives a message to a failure that has none yet, and passes the status on. */
ds_status ds_model_conclude(ds_model *model, ds_status status);
/* Starts a call on a handle: checks it, and clears its message. */
ds_status ds_model_begin(ds_model *model);

ds_status ds_model_compile_jacobian(ds_model *model);

/* The place in the text that a node came from. */
ds_place ds_model_place(const ds_model *model, uint32_t origin);
/* Leaves a message that names the operation which makes f(t, u) infinite or NaN. */
void ds_model_trace_non_finite(ds_model *model, double t, const double *u);

#endif
