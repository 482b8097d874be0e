/* The symbolic half of a sparse LU factorisation with pivots on the diagonal. */
#ifndef DS_LINALG_ELIMINATION_H
#define DS_LINALG_ELIMINATION_H

#include "linalg/pattern.h"

/* Orders the unknowns to limit fill, and finds the pattern of L and U for the sum of the given
 * patterns and their transposes. `second` may be NULL. *work receives the multiplications of one
 * factorisation. The result is left without indices if that is above `most_work`. Returns false
 * if memory is short. */
bool ds_elimination_plan(ds_elimination *plan, ds_arena *arena, const ds_pattern *first,
                         const ds_pattern *second, double most_work, double *work);

#endif
