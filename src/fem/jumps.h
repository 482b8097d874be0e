/* Where data jump or have a kink, and meshes that have their nodes there. */
#ifndef DS_FEM_JUMPS_H
#define DS_FEM_JUMPS_H

#include "fem/equation.h"

/* A function along the straight path between two points (x, y, t, u). */
typedef struct {
    const ds_function *function;
    double from[4], to[4];
} ds_path;

/* NaN where the function fails. */
double ds_path_value(const ds_path *path, double share);

/* Follows the larger difference of the values down to neighbouring numbers, where only a jump
 * leaves one. Returns whether it did; the path is then shortened to the two sides of the jump. */
bool ds_path_close_in(ds_path *path);

/* These fill a zeroed domain, whose arena is to be released in every case. */

/* The equation's interval, with nodes added or moved to the jumps and kinks that the coefficients
 * have at time t. */
ds_status ds_fit_interval(const ds_pde *pde, double t, ds_domain *fitted, ds_message *message);
/* The same for the source too, and for `initial` at t0; also for a rectangle and the jumps that run
 * parallel to its sides. Leaves the domain empty if the equation's own will do. */
ds_status ds_fit_domain(const ds_pde *pde, double t, const ds_function *initial, double t0,
                        ds_domain *fitted, ds_message *message);

#endif
