/* The model handle, and what the files that implement <dualstep/model.h> share. */
#ifndef DS_MODEL_HANDLE_H
#define DS_MODEL_HANDLE_H

#include "model/expression/program.h"
#include "model/system.h"

#include <dualstep/model.h>

/* A program that is compiled on first use is zeroed until then. */
typedef struct {
    ds_program rhs;
    ds_program jacobian; /* Its entries by compressed columns, as for ds_ode_set_sparsity. */
    size_t *starts, *rows;
    double *entries;       /* Scratch. */
    double *initial;       /* n values, and then their rounding errors. */
    ds_ids initial_errors; /* The nodes of those. */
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

#endif
