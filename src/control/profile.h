/* The error that a step may make, as a function of time, in units of the tolerance. */
#ifndef DS_CONTROL_PROFILE_H
#define DS_CONTROL_PROFILE_H

#include "step/trajectory.h"

typedef struct {
    double end; /* As tau. */
    double tolerance;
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

/* Takes the tolerances of the trajectory's steps. False if memory is short. */
bool ds_profile_adopt(ds_profile *profile, const ds_trajectory *trajectory);

#endif
