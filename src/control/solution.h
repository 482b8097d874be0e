/* The results of one pass. */
#ifndef DS_CONTROL_SOLUTION_H
#define DS_CONTROL_SOLUTION_H

#include "dual/envelope.h"
#include "step/trajectory.h"

enum {
    DS_STATS = DS_STAT_TOTAL_STEPS + 1,
    DS_RESIDUAL_TERMS = 3
};

/* What goes with the values at one output time. */
typedef struct {
    double tau;
    size_t position; /* The steps before it. */
    bool lost;       /* The bounds are not to be trusted, and become infinite in the end. */
    double shares[DS_BUDGET_PARTS];
    double residuals[DS_RESIDUAL_TERMS]; /* The largest so far; see stability.h. */
} ds_output;

/* A number with a bound. */
typedef struct {
    double value;
    double estimate;
    double known; /* The part of the bound that does not come from the boxes. */
    double budget[DS_BUDGET_PARTS];
    double bound;
} ds_reading;

typedef struct {
    size_t index;
    double time;
    double time_bound;
} ds_event;

struct ds_solution {
    size_t n;
    ds_arena arena;
    ds_trajectory trajectory;

    size_t count;
    size_t requested;
    double *times;
    ds_output *outputs;
    double *values;
    double *estimates;
    double *bounds;
    /* For a large system these wait until the end, and the shares stand in for them. */
    double *known;
    double *budget[DS_BUDGET_PARTS];

    bool has_goal;
    ds_reading goal;

    size_t event_count;
    size_t event_capacity[3];
    ds_event *events;
    double *event_values;
    double *event_bounds;
    bool stopped;

    bool lost; /* Whether the bounds were, and what had made the error by then. */
    double lost_shares[DS_BUDGET_PARTS];
    bool at_floor; /* Whether rounding set the length of some step. */
    bool rough;    /* Whether some jump or event could not be resolved. */
    ds_cause cause;
    double horizon;
    double attained;
    size_t stats[DS_STATS];
};

/* NULL if memory is short. `itemised` gives each bound a budget of its own from the start. */
ds_solution *ds_solution_create(size_t n, ds_clock clock, const double *u0, size_t count,
                                const double *times, size_t memory_limit, bool itemised);

/* What shorter steps cannot remove from the bound. */
INLINE double ds_reading_irreducible(const ds_reading *reading)
{
    return reading->budget[DS_BUDGET_ROUNDING] + reading->budget[DS_BUDGET_DATA] +
           reading->budget[DS_BUDGET_MODEL];
}

/* Gives a reading with the bound known + uncertainty the budget that `shares` imply. */
INLINE void ds_reading_share(ds_reading *reading, const double *shares)
{
    for (size_t part = 0; part < DS_BUDGET_PARTS; part++)
        reading->budget[part] = shares[part] > 0 ? shares[part] * reading->bound : 0;
}

/* The output j, component i, as a reading; and the way back. */
INLINE ds_reading ds_solution_reading(const ds_solution *s, size_t j, size_t i)
{
    const size_t at = j * s->n + i;
    ds_reading reading = {
        .value = s->values[at], .estimate = s->estimates[at], .bound = s->bounds[at]};
    if (!s->known) {
        ds_reading_share(&reading, s->outputs[j].shares);
        return reading;
    }
    reading.known = s->known[at];
    for (size_t part = 0; part < DS_BUDGET_PARTS; part++)
        reading.budget[part] = s->budget[part][at];
    return reading;
}

INLINE void ds_solution_revise(ds_solution *s, size_t j, size_t i, const ds_reading *reading)
{
    const size_t at = j * s->n + i;
    s->values[at] = reading->value;
    s->estimates[at] = reading->estimate;
    s->bounds[at] = reading->bound;
    if (s->known)
        s->known[at] = reading->known;
    for (size_t part = 0; s->budget[0] && part < DS_BUDGET_PARTS; part++)
        if (s->known || reading->budget[part] != 0)
            s->budget[part][at] = reading->budget[part];
}

/* Appends an event and points at the rows for its values and bounds. False if memory is short. */
bool ds_solution_add_event(ds_solution *s, ds_event event, double **values, double **bounds);

/* Completes the budget, makes lost bounds infinite, and takes a stop out of the outputs. False if
 * memory is short. */
bool ds_solution_finish(ds_solution *s);

#endif
