#include "control/profile.h"

/* The steps of a first pass together may make this share of the tolerance, if nothing amplifies
 * them. */
static const double BUDGET = 0.5;
/* Fear of growth tightens a step to this share of the solution, which keeps most errors linear, but
 * to no more than the second share of the tolerance and no less than the third. Beyond that a
 * second pass is cheaper. */
static const double CAUTIOUS = 1e-7;
static const double MOST_CAUTIOUS = 2e-4;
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
    forecast->steps++;
    forecast->bound = bound;
    forecast->highest_bound = ds_max(forecast->highest_bound, bound);
    if (bound > forecast->amplification * forecast->made && forecast->made > 0)
        forecast->amplification = bound / forecast->made;
    forecast->size = ds_max(forecast->size, size);
}

/* The steps are taken to go on at the same pace, and the growth at the same exponential rate, which
 * is a little at least. A high order makes such caution cheap. */
double ds_forecast_tolerance(const ds_forecast *forecast, double progress)
{
    const double share = BUDGET * (progress + 0.05) / (forecast->steps + 2);
    const double ahead = 0.15 + 2 * (1 - progress) / (progress + 0.1);
    const double growth = 0.5 + ds_max(1, forecast->amplification);
    const double tightest =
        ds_clamp(CAUTIOUS * forecast->size, TIGHTEST, ds_min(MOST_CAUTIOUS, 4 * share));
    return ds_max(tightest, share * ds_rough_power(growth, -ahead));
}
