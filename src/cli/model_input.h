/* A model file with its --set options, its output times, and options with a value per variable. */
#ifndef DS_CLI_MODEL_INPUT_H
#define DS_CLI_MODEL_INPUT_H

#include "options.h"

#include <dualstep/model.h>

typedef struct {
    const char *path;
    ds_model *model;
    size_t n;
    const char **names;
    double t0;
} model_input;

/* --set, and the options that model_input_times reads. */
extern const option_group model_options;

/* Reads the first operand and shows its warnings. Free input->model in every case. */
bool model_input_read(const options *o, model_input *input);

/* At least one time, in the order of the integration. */
bool model_input_times(const options *o, const model_input *input, number_list *times);

/* Reads n values: a list in file order, one value for all, or NAME=VALUE pairs with 0 for the
 * variables left out. Leaves *values alone if the option is absent. */
bool model_input_vector(const options *o, const model_input *input, const char *name,
                        sign_rule rule, double **values);

#endif
