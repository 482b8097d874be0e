/* What a model file says, before any name in it is resolved. */
#ifndef DS_MODEL_SOURCE_H
#define DS_MODEL_SOURCE_H

#include "model/expression/builtin.h"
#include "model/expression/scope.h"

enum {
    DS_TABLE_LIMIT = 1000000 /* Points in one table. */
};

typedef struct {
    uint32_t symbol;
    ds_place place;
    ds_formula formula;
} ds_assignment;

typedef struct {
    const char *name;
    ds_formula formula;
} ds_column;

typedef struct {
    int direction;
    bool stops;
    ds_place place;
    ds_formula condition;
    size_t first, end; /* Its assignments, in `resets`. */
} ds_event_rule;

/* Either the symbol's formula is tabulated, or the values start at `shape.first` in `samples`. */
typedef struct {
    ds_lookup_table shape;
    bool from_file;
    ds_formula low, high;
} ds_table_rule;

typedef struct {
    double t0, total, dt, nout, trans;
} ds_schedule;

typedef struct {
    ds_scope scope;
    DS_LIST(ds_assignment) initials;
    DS_LIST(ds_column) columns;
    DS_LIST(ds_event_rule) events;
    DS_LIST(ds_assignment) resets;
    DS_LIST(ds_table_rule) tables; /* By the rank of their symbols. */
    DS_LIST(double) samples;
    ds_schedule schedule;
} ds_source;

/* Reads `length` bytes, or the file `name` if they are NULL. Release the source in every case. */
ds_status ds_source_read(ds_source *source, ds_report *report, const char *name, const char *bytes,
                         size_t length);
void ds_source_release(ds_source *source);

#endif
