/* A model's equations as nodes of one graph. */
#ifndef DS_MODEL_SYSTEM_H
#define DS_MODEL_SYSTEM_H

#include "model/expression/expander.h"
#include "model/reader/source.h"

typedef struct {
    int direction;
    bool stops;
    size_t first, end; /* What it assigns, in `reset_targets` and `reset_values`. */
} ds_system_event;

typedef struct {
    ds_graph graph;
    ds_ids variables; /* Symbols: the states, then the parameters that events assign. */
    ds_ids rhs;
    ds_ids given;    /* The initial values in the file, as parameters. */
    ds_ids initial;  /* The same after the events that fire at the start. */
    ds_ids settable; /* By symbol: the parameter that holds its value, or DS_ZERO. */
    ds_ids columns;
    DS_LIST(ds_system_event) events;
    ds_ids conditions;    /* One per event. */
    ds_ids reset_targets; /* Indices of variables. */
    ds_ids reset_values;  /* In terms of the state before the event. */
} ds_system;

/* Builds into a zeroed system. Release it in every case. */
ds_status ds_system_build(ds_system *system, const ds_source *source);
void ds_system_release(ds_system *system);

/* Parts of ds_system_build. The first needs no more than the states to be known. */
ds_status ds_build_tables(const ds_source *source, ds_expander *expander);
ds_status ds_build_events(ds_system *system, const ds_source *source, ds_expander *expander);

#endif
