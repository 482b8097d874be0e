#include "core/convergence.h"

enum {
    MOST_NEWTON = 16,
    MOST_FIXED_POINT = 60,
    MOST_PATIENT = 200,
    /* Fixed-point changes grow like (k |J|)^m / m! before they shrink. */
    FIXED_POINT_GRACE = 8
};

/* Changes this far above the goal that no longer shrink are taken for rounding. */
static const double STAGNATION = 300;

static bool hopeless(const ds_convergence *c)
{
    if (c->patient)
        return c->count >= MOST_PATIENT || (c->count > 10 && c->rate >= 1);
    if (!c->newton)
        return c->count >= MOST_FIXED_POINT || (c->count > FIXED_POINT_GRACE && c->rate > 0.9) ||
               (c->count > FIXED_POINT_GRACE / 2 && c->rate > 2);
    if (c->count < 3)
        return c->rate > 10;
    return c->count >= MOST_NEWTON || c->rate > 0.9 ||
           (c->count > 3 && c->rate > 0.3 &&
            c->distance * pow(c->rate, MOST_NEWTON - c->count) > c->goal);
}

ds_convergence_state ds_convergence_judge(ds_convergence *c)
{
    ds_convergence_measure(c);
    if (c->distance <= c->goal)
        return DS_CONVERGED;
    if (c->count > 2 && c->rate > 0.8 &&
        c->norms[0] <= ds_min(STAGNATION * c->goal, c->first_norm) &&
        (c->newton || c->count > FIXED_POINT_GRACE)) {
        c->gain = 1;
        return DS_CONVERGED;
    }
    return hopeless(c) ? DS_DIVERGED : DS_UNFINISHED;
}
