/* Rows of f such as q' = v, which make a system one of second order. In a plain fixed-point
 * iteration q lags a sweep behind v, so that every other sweep is idle. These rows need no call of
 * f to catch up. */
#ifndef DS_STEP_LINKS_H
#define DS_STEP_LINKS_H

#include "step/jacobian.h"

/* Lists the rows whose only entry is off the diagonal and the same throughout the latest step.
 * `links` has room for n, and `marks` is n doubles to work in. A wrong link only slows the
 * iteration. */
void ds_links_find(ds_links *links, const ds_jacobian *j, double *marks);

#endif
