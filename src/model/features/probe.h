/* A probe follows one function of t alone along the span, and yields the break points it causes.
 *
 * Its marks are the times at which its branch changes, found for certain by interval arithmetic.
 * The kind of probe says which marks become break points. */
#ifndef DS_MODEL_PROBE_H
#define DS_MODEL_PROBE_H

#include "model/expression/interval.h"

typedef enum {
    DS_PROBE_JUMP, /* Jumps and kinks of f: every mark, and the ends of any doubt about it. */
    DS_PROBE_TURN, /* Extrema of a switch or a condition, so it is monotone between: every mark. */
    DS_PROBE_PEAK, /* Extrema of the height: those that are narrow, with their shoulders. */
    DS_PROBE_FRONT /* The height leaves or enters a plateau: where it does so steeply. */
} ds_probe_kind;

/* The roots of a probe's tape, in order. The first three are those of a ds_surface. */
typedef enum {
    DS_ROOT_BRANCH,
    DS_ROOT_ARGUMENT,
    DS_ROOT_GAP,
    DS_ROOT_HEIGHT, /* The term whose shape is in question; of a jump, the argument's error. */
    DS_ROOT_SLOPE,  /* Of the argument. */
    DS_ROOT_RATE,   /* The reciprocal of the time in which the height changes much. */
    DS_ROOTS
} ds_root;

enum {
    DS_HINTS = 32
};

/* Times here are multiplied by the direction, so they always rise. */
typedef struct {
    double direction, start, end;
    /* The doubles just before the latest marks of all probes. Probes share their inner jumps, so
     * one finds each, and the others cut their intervals there. */
    double hints[DS_HINTS];
    size_t hints_given;
} ds_course;

typedef struct {
    ds_probe_kind kind;
    uint32_t origin;
    ds_tape tape;
    uint32_t root[DS_ROOTS]; /* Positions on the tape. */

    double reached, stride; /* Of the search for marks. */
    double marks[3];        /* The one before, the one being judged, and the one after. */
    double found[3];        /* Break points not yet yielded, the next one last. */
    int found_count;
    bool started;
} ds_probe;

typedef DS_LIST(ds_probe) ds_probes;

/* What the probes are made from. */
typedef struct {
    const ds_ids *terms;   /* Expressions whose jumps, kinks, pulses and fronts in t matter. */
    const ds_ids *watched; /* Expressions whose changes of sign the solver must not step over. */
    const ds_ids *initial; /* One per variable. Their derivatives are the first of the terms. */
    double t0;
} ds_probe_sources;

/* Appends the probes, whose tapes are taken from the arena. */
ds_status ds_find_probes(ds_graph *graph, ds_probe_sources sources, ds_arena *arena,
                         ds_probes *probes);

void ds_probe_restart(ds_probe *probe, const ds_course *course);
/* Writes the next break point, or infinity after the last. Returns false if the marks cannot be
 * told from rounding noise; `reached` then says where. */
bool ds_probe_next(ds_probe *probe, ds_course *course, double *next);

#endif
