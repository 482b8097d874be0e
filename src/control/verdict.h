/* The bounds of a finished pass against the tolerance. */
#ifndef DS_CONTROL_VERDICT_H
#define DS_CONTROL_VERDICT_H

#include "control/solver.h"

/* How one controlled quantity stands. */
typedef struct {
    double ratio; /* Its bound over its tolerance. */
    /* What shorter steps can remove from the bound, over what may remain of it. Where the rest
     * alone exceeds the tolerance, half as much again may remain. */
    double excess;
    double allowance; /* What may remain. */
} ds_standing;

ds_standing ds_standing_of(const ds_reading *reading, double tolerance);

static inline double ds_tolerance_of(const ds_options *options, size_t i, double value)
{
    return options->atol[i] + options->rtol * fabs(value);
}

/* The standing of output j: the largest ratio, and the largest excess with its allowance and its
 * component. That is SIZE_MAX if it lies in another process. With a goal only the last output has a
 * standing. */
ds_standing ds_verdict_output(const ds_solver *solver, const ds_solution *s, size_t j,
                              size_t *component);

typedef struct {
    size_t met;    /* Outputs, from the first on, that meet their tolerance. */
    double ratio;  /* The largest; infinite if a bound was lost. */
    double excess; /* The largest among the outputs that have bounds. */
} ds_verdict;

/* `s` may be NULL. */
ds_verdict ds_verdict_of(const ds_solver *solver, const ds_solution *s);

/* Sets the cause, the horizon and the attained ratio. `met` is that of its verdict, and `exhausted`
 * says that a limit ended the passes. */
void ds_verdict_explain(const ds_solver *solver, ds_solution *s, size_t met, bool exhausted);

/* DS_OK, or DS_TOLERANCE_NOT_MET with its message. */
ds_status ds_verdict_report(const ds_solution *s, ds_message *message);

#endif
