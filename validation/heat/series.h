/* Solutions of u_t = u'' + f with u = 0 at x = 0 and x = 1. */
#ifndef VALIDATION_HEAT_SERIES_H
#define VALIDATION_HEAT_SERIES_H

/* From u = 1 between `left` and `right`, and u = 0 elsewhere. */
double spread_block(double left, double right, double x, double t);
/* With the source 1, from u = 0; y is ignored. */
double fill_up(double x, double y, double t);
/* From a unit of heat in a Gaussian of width 1e-4 in space and in time, around a place and t = 0.
 */
double spread_point(double place, double x, double t);

#endif
