/* Another solver's output, with its columns matched to a model's variables. */
#ifndef DS_CLI_TRAJECTORY_FILE_H
#define DS_CLI_TRAJECTORY_FILE_H

#include "model_input.h"

/* The columns are in the model's order, whatever the file's. */
typedef struct {
    const char *path;
    size_t rows, columns;
    size_t *components;
    const char **names;
    double *times;
    size_t *lines;
    double *values; /* Row after row. */
} trajectory_file;

/* Complains and returns false if the file cannot be read, or does not fit the model. */
bool trajectory_file_read(const char *path, const model_input *input, trajectory_file *file);

#endif
