/* --method */
#ifndef DS_CLI_METHOD_H
#define DS_CLI_METHOD_H

#include "options.h"

#include <dualstep/ode.h>

/* Reads auto, dgQ or cgQ, with Q up to the given degrees. Leaves the results alone for auto. */
bool method_read(const options *o, int most_dg, int most_cg, ds_method *method, int *degree);

#endif
