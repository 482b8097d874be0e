#include "control/profile.h"

static const double CAUTIOUS = 3e-9;
static const double TIGHTEST = 1e-7;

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

void ds_forecast_note(ds_forecast *forecast, double step_error, double bound, double size)
{
    forecast->made += step_error;

    if (bound > forecast->amplification * forecast->made && forecast->made > 0)
        forecast->amplification = bound / forecast->made;
    forecast->size = ds_max(forecast->size, size);
}

/* The growth so far is taken to go on at the same exponential rate, and to be a little at least. A
 * high order makes such caution cheap down to the relative error CAUTIOUS, which also keeps most
 * errors linear.  */
double ds_forecast_tolerance(const ds_forecast *forecast, double progress, double usual)
{
    const double tightest = ds_clamp(CAUTIOUS * forecast->size, TIGHTEST, usual);
    const double ahead = ds_max(0.5, (1 - progress) / (progress + 0.02));
    const double growth = 0.15 + ds_max(1, forecast->amplification);
    return ds_max(tightest, usual * pow(growth, -ahead));
}
