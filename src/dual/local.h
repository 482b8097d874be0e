/* What one step does to the global error: how it carries the old error, and what it adds. */
#ifndef DS_DUAL_LOCAL_H
#define DS_DUAL_LOCAL_H

#include "dual/envelope.h"
#include "dual/tangent.h"
#include "step/stepper.h"
#include "step/trajectory.h"

/* A step's `linear` record: the n columns of its propagator G, then three boxes, all padded. */
enum {
    DS_BOX_TRUNCATION,
    DS_BOX_ROUNDING,
    DS_BOX_MODEL,
    DS_BOXES
};

typedef struct {
    ds_stepper *stepper;
    ds_tangent tangent;
    ds_envelope envelope;
    const double *scale;         /* The size of an acceptable error in each component, */
    const double *inverse_scale; /* and 1 over that. */
    bool whole;                  /* Whether G is formed. If not, only the probes are carried. */
    size_t steps;                /* Committed so far. */

    /* Set by the caller for each step. */
    bool linear;       /* The shadow lies across a switching surface: use G in its place. */
    bool near_surface; /* So does the rest of the envelope: do not test the linearisation. */
    double least_target;
    bool unfinished; /* The enriched step has had a single fixed-point iteration. */

    bool abandoned;
    double *record;
    size_t record_size; /* 0 unless whole. */
    double *truncation;
    double *rounding;
    double *model;
    double *difference; /* The enriched step's end less the base step's. */
    double *interior;   /* Their largest difference within the step. */
    double *estimate;
    double *probe;
    double *noise;
    double *forced;
    double *remainder;
    double *sources;
    double *work[2];
    double *shadow_z;

    /* In units of 1 / stepper->weight. */
    double difference_size;
    double interior_size;
    double increment_size;
    double defect_size;

    double quadrature_share; /* Guessed from the defect; the caller may know better. */
    double nonlinearity;     /* Above 1 if second-order terms had to join the boxes. */
} ds_local;

DS_VARIED void ds_local_create(ds_local *local, ds_stepper *stepper, const double *scale,
                               const double *inverse_scale, size_t width, bool whole,
                               size_t probes);

/* The parts of a step's assessment, in order. None changes the envelope. */
/* After the enriched step: the differences between the two. */
DS_VARIED void ds_local_compare(ds_local *local);
/* Evaluates the Jacobians of the stages, and updates stepper->radius. */
DS_VARIED ds_status ds_local_linearise(ds_local *local);
/* Carries the probes, and finds the boxes of rounding and of the model. Finishes an unfinished
 * enriched step by linear sweeps. */
DS_VARIED ds_status ds_local_propagate(ds_local *local);
/* Steps the shadow, and finds the box of truncation. May be repeated with `linear` set. */
DS_VARIED ds_status ds_local_follow(ds_local *local);

/* Gives up the bounds, for a step that could be solved but not assessed. */
DS_VARIED void ds_local_abandon(ds_local *local);

/* Adds the assessed step to the envelope; the boxes are final only then. */
DS_VARIED void ds_local_commit(ds_local *local);

/* Adds a jump at time t instead. The caller has set `difference`, the error before the reset, and
 * the boxes of truncation and rounding. */
DS_VARIED ds_status ds_local_commit_jump(ds_local *local, const ds_jump *jump, double t);

#endif
