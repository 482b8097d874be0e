/* Whether the error is still small enough to be linear, from the remainder of the linearisation. */
#ifndef DS_DUAL_BEND_H
#define DS_DUAL_BEND_H

#include "dual/local.h"

/* The linearisation was tested with the error at the start of the step. Where the step has made a
 * far larger one, this tests it again. */
DS_VARIED ds_status ds_bend_test_end(ds_local *local);

/* Sets the nonlinearity of the assessed step, and adds to its boxes what that demands. */
DS_VARIED void ds_bend_weigh(ds_local *local);

#endif
