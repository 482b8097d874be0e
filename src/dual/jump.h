/* How an error, or the dual solution, crosses a switching surface. */
#ifndef DS_DUAL_JUMP_H
#define DS_DUAL_JUMP_H

#include "step/trajectory.h"

/* Applies the event's reset to u, if there is one. */
ds_status ds_jump_reset(ds_field *field, size_t event, double t, double *u);

/* out = (R' + a b^T) in, or with the transpose, for n rows of `columns` doubles. */
ds_status ds_jump_apply(ds_field *field, const ds_jump *jump, double t, bool transposed,
                        size_t columns, const double *in, double *out);

/* Writes R' + a b^T by rows. `scratch` has n x n doubles. */
ds_status ds_jump_matrix(ds_field *field, const ds_jump *jump, double t, double *scratch,
                         double *matrix);

#endif
