/* From error indicators to the next mesh. */
#ifndef DS_FEM_MARKING_H
#define DS_FEM_MARKING_H

#include "fem/space.h"

/* Shares out |contributions[i]|, for the unknowns above `degree`, among the cells that have them.
 * Overwrites the contributions. Returns the sum of the indicators. */
double ds_indicators_from_unknowns(const ds_space *space, int degree, double *contributions,
                                   double *indicators);

typedef struct {
    double rate;   /* One bisection divides the sum of a cell's indicators by 2^rate. */
    double target; /* For the sum over the mesh. */
    int least;     /* The range of changes in depth. */
    int most;
} ds_marking;

/* Chooses the changes of depth that would make the indicators equal and meet the target. Returns
 * about how many cells that makes. */
double ds_equidistribute(size_t count, const double *indicators, ds_marking marking, int *change);

#endif
