/* The error that a step may make, as a function of time, in units of the tolerance; and the steps
 * that this will take, as far as an earlier pass has shown. */
#ifndef DS_CONTROL_PROFILE_H
#define DS_CONTROL_PROFILE_H

#include "step/trajectory.h"

typedef struct {
    double end; /* As tau. */
    double tolerance;
    double density; /* Steps per unit of time, or 0 if unknown. */
} ds_stretch;

typedef struct {
    double beyond; /* After the last stretch. */
    size_t count;
    size_t capacity;
    ds_stretch *stretches;
    size_t cursor;
} ds_profile;

/* The least tolerance between two times. `from` must not fall between calls within a pass. */
double ds_profile_least(ds_profile *profile, double from, double to);

/* The length after `from` that holds one step, or 0 if that is unknown. The same rule holds. */
double ds_profile_length(ds_profile *profile, double from);

/* Takes the tolerances of the trajectory's steps, which were taken with the `old` ones. False if
 * memory is short. */
bool ds_profile_adopt(ds_profile *profile, const ds_trajectory *trajectory, const double *old);

/* Before the first dual is known, the growth of the error so far stands in for it. */
typedef struct {
    double steps;         /* So far. */
    double made;          /* The sum of the steps' own errors. */
    double amplification; /* The most that the bound has been of that sum. */
    double size;          /* The most that the solution has been, in units of the tolerance. */
    double bound;         /* The latest, likewise, */
    double highest_bound; /* and the most that it has been. */
} ds_forecast;

void ds_forecast_note(ds_forecast *forecast, double step_error, double bound, double size);

/* The tolerance for a step once `progress`, from 0 to 1, has been made. */
double ds_forecast_tolerance(const ds_forecast *forecast, double progress);

#endif
