/* Errors in f itself: its rounding, and what its linearisation leaves out. */
#ifndef DS_DUAL_NOISE_H
#define DS_DUAL_NOISE_H

#include "step/stepper.h"

/* Needs the enriched stage values and their Jacobians, and overwrites the former. Writes, per unit
 * of time, `noise`: a bound on the rounding in f, in its arguments and in t; and `remainder`:
 * f(u + error) - f(u) - J error at the middle stage, as far as it exceeds that noise. `error` may
 * be NULL, and is overwritten. */
DS_VARIED ds_status ds_noise_measure(ds_stepper *stepper, double *error, double *noise,
                                     double *remainder);

/* The same remainder at the last stage, or 0 if f is not defined there. */
DS_VARIED ds_status ds_noise_bend_at_end(ds_stepper *stepper, double *error, double *remainder);

#endif
