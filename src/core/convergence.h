/* How far an iteration is from its limit, judged by the sizes of its changes. */
#ifndef DS_CORE_CONVERGENCE_H
#define DS_CORE_CONVERGENCE_H

#include "core/numbers.h"
#include "core/variant.h"

typedef enum {
    DS_UNFINISHED,
    DS_CONVERGED,
    DS_DIVERGED
} ds_convergence_state;

typedef struct {
    /* The caller sets these, and zeroes the rest. */
    double goal;
    bool relative; /* The goal grows with a first change above 1. */
    bool newton;
    bool patient; /* Goes on as long as there is any progress. */
    double gain;  /* The distance over the last change; at first a guess. */

    unsigned count;
    double norms[3]; /* Of the last changes, latest first. */
    double first_norm;
    double rate;
    double distance;
} ds_convergence;

/* The rate is taken over two iterations, since the changes of an oscillator alternate between its
 * components. The distance is the rest of the geometric series. */
INLINE void ds_convergence_measure(ds_convergence *c)
{
    const double *norms = c->norms;
    c->rate = 0;
    if (c->count > 1) {
        const double ratio = norms[0] / (norms[c->count > 2 ? 2 : 1] + DS_TINY);
        c->rate = c->count > 2 ? sqrt(ratio) : ratio;
        c->gain = c->rate < 0.8 ? c->rate / (1 - c->rate) : 4;
    }
    c->distance = c->gain * ds_max(norms[0], c->newton ? 0 : ds_min(c->rate, 1) * norms[1]);
}

/* The full test, for an iteration that is slow or young. */
ds_convergence_state ds_convergence_judge(ds_convergence *c);

/* Lets the original stay in registers. */
INLINE ds_convergence_state ds_convergence_judge_copy(ds_convergence *c)
{
    ds_convergence copy = *c;
    const ds_convergence_state state = ds_convergence_judge(&copy);
    c->rate = copy.rate;
    c->gain = copy.gain;
    c->distance = copy.distance;
    return state;
}

/* Takes the size of the next change. A quick iteration is judged without the divisions, on which
 * every decision would otherwise wait. */
INLINE ds_convergence_state ds_convergence_note(ds_convergence *c, double norm)
{
    const double before = c->norms[0];
    const double earlier = c->count > 1 ? c->norms[1] : before;
    c->norms[2] = earlier;
    c->norms[1] = before;
    c->norms[0] = norm;
    if (!(norm < 1 / DS_TINY))
        return DS_DIVERGED;
    if (++c->count == 1) {
        c->first_norm = norm;
        c->goal = ds_max(c->relative ? c->goal * ds_max(1, norm) : c->goal, DS_ROUNDOFF * norm);
        c->distance = c->gain * norm;
        return c->distance <= c->goal ? DS_CONVERGED : DS_UNFINISHED;
    }
    const double goal = c->goal;
    bool finished = false;
    if (c->count == 2) {
        if (!(norm < 0.8 * before))
            return ds_convergence_judge_copy(c);
        finished = norm * norm <= goal * (before - norm);
    } else {
        if (!(norm < 0.04 * earlier))
            return ds_convergence_judge_copy(c);
        const double most = 0.8 * goal;
        finished = norm * norm * norm <= most * most * earlier &&
                   (c->newton || norm * before <= most * earlier);
    }
    if (!finished)
        return DS_UNFINISHED;
    ds_convergence_measure(c);
    return DS_CONVERGED;
}

#endif
