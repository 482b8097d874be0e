/* The length, family and degree of the next step. */
#ifndef DS_CONTROL_PACE_H
#define DS_CONTROL_PACE_H

#include "dual/local.h"

/* Signed errors cancel and the boxes of the defect add up, so these count for more in a step's
 * error. */
#define DS_DEFECT_WEIGHT 4

typedef struct {
    const ds_tableau *named; /* The user's method, or NULL to choose. */
    bool always_stiff;
    double aim;    /* The error that a step aims at, as a share of what it may make. */
    double power;  /* Of k in that error, if it is not the method's order plus 1. */
    double wanted; /* The length that the next step should have, or 0 if nothing is known. */

    /* The latest step's error was size (rate k)^power. */
    double rate;
    double size;
    double slack;       /* The factor by which that step could have been longer. */
    double sharpness;   /* log2 of the rate that U's Taylor series at tau suggests, or NaN. */
    double newton_cost; /* Of a step by Newton's iteration over one by the fixed-point iteration. */
    double coarseness;  /* How many times noisier than expected f seems to be, at least 1. */
    unsigned noisy;     /* Recent steps that speak for more. */
    bool stiff;
    unsigned held; /* Steps near the limit of the fixed-point iteration, or else with Newton's. */
    unsigned patience;   /* How many of the former to take. */
    unsigned rejections; /* In a row. */
    unsigned caution;    /* Steps to go before trying a lower degree again. */
} ds_pace;

/* Forgets the past, as after a break point. `length` is a guess at the next step. */
DS_VARIED void ds_pace_restart(ds_pace *pace, double length);

/* Chooses a step of at most `longest` toward a stop that is `distance` away, and sets the stepper's
 * method for it. */
DS_VARIED double ds_pace_choose(ds_pace *pace, ds_stepper *stepper, double longest,
                                double distance);

/* The number of stages of the enriched method for a long step. */
DS_VARIED size_t ds_pace_stages(const ds_pace *pace);

/* After the stepper has advanced. `error` is the share `lasting` of the step's error, over what it
 * may make; `relief` is that allowance over the next step's. */
DS_VARIED void ds_pace_accept(ds_pace *pace, const ds_local *local, double error, double lasting,
                              double relief);
/* After that: an earlier pass suggests this length, unless it is 0. */
DS_VARIED void ds_pace_advise(ds_pace *pace, double length);
/* An infinite error stands for a step that could not be solved. */
DS_VARIED void ds_pace_reject(ds_pace *pace, const ds_stepper *stepper, double error);

#endif
