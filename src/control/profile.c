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
/* The length of a step of the highest order goes with this power of its error. */
static const double LENGTH_POWER = 1.0 / 13;

static void seek(ds_profile *profile, double tau)
{
    while (profile->cursor < profile->count && profile->stretches[profile->cursor].end <= tau)
        profile->cursor++;
}

double ds_profile_least(ds_profile *profile, double from, double to)
{
    seek(profile, from);
    double least = INFINITY;
    for (size_t i = profile->cursor; i < profile->count; i++) {
        least = ds_min(least, profile->stretches[i].tolerance);
        if (profile->stretches[i].end >= to)
            return least;
    }
    return ds_min(least, profile->beyond);
}

double ds_profile_length(ds_profile *profile, double from)
{
    seek(profile, from);
    double left = 1;
    double tau = from;
    for (size_t i = profile->cursor; i < profile->count && profile->stretches[i].density > 0; i++) {
        const ds_stretch *stretch = &profile->stretches[i];
        const double steps = (stretch->end - tau) * stretch->density;
        if (steps >= left || i + 1 == profile->count)
            return tau - from + left / stretch->density;
        left -= steps;
        tau = stretch->end;
    }
    return 0;
}

static double density_of(const ds_step *step, double old_tolerance)
{
    const double length = (step->end - step->start) * (double)step->slack *
                          ds_rough_power((double)step->tolerance / old_tolerance, LENGTH_POWER);
    return length > 0 ? 1 / length : 0;
}

bool ds_profile_adopt(ds_profile *profile, const ds_trajectory *trajectory, const double *old)
{
    if (!ds_reserve(&profile->stretches, &profile->capacity, trajectory->count, sizeof(ds_stretch)))
        return false;
    profile->count = profile->cursor = 0;
    for (size_t i = 0; i < trajectory->count; i++) {
        const ds_step *step = &trajectory->steps[i];
        if (!step->jump)
            profile->stretches[profile->count++] =
                (ds_stretch){step->end, (double)step->tolerance, density_of(step, old[i])};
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
