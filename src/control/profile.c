#include "control/profile.h"

double ds_profile_least(ds_profile *profile, double from, double to)
{
    while (profile->cursor < profile->count && profile->stretches[profile->cursor].end <= from)
        profile->cursor++;
    double least = INFINITY;
    for (size_t i = profile->cursor; i < profile->count; i++) {
        least = ds_min(least, profile->stretches[i].tolerance);
        if (profile->stretches[i].end >= to)
            return least;
    }
    return ds_min(least, profile->beyond);
}

bool ds_profile_adopt(ds_profile *profile, const ds_trajectory *trajectory)
{
    if (!ds_reserve(&profile->stretches, &profile->capacity, trajectory->count, sizeof(ds_stretch)))
        return false;
    profile->count = profile->cursor = 0;
    for (size_t i = 0; i < trajectory->count; i++) {
        const ds_step *step = &trajectory->steps[i];
        if (!step->jump)
            profile->stretches[profile->count++] = (ds_stretch){step->end, (double)step->tolerance};
    }
    if (profile->count > 0)
        profile->beyond = ds_min(profile->beyond, profile->stretches[profile->count - 1].tolerance);
    return true;
}
