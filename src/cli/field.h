/* A computed function, as files and pictures show it. */
#ifndef DS_CLI_FIELD_H
#define DS_CLI_FIELD_H

#include <dualstep/pde.h>

typedef struct {
    const ds_snapshot *snapshot;
    const char *label; /* In a picture. */
    double t;          /* Its place in a PVD file: a time, or just a number. */
    double bound;
} frame;

typedef struct {
    size_t dimension;
    size_t count;
    const frame *frames;
} field;

#endif
