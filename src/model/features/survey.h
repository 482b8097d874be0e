/* Finds the spots of a formula in x, y, t and u, whose states are x, y and u. */
#ifndef DS_MODEL_SURVEY_H
#define DS_MODEL_SURVEY_H

#include "fem/spots.h"
#include "model/expression/interval.h"

/* The last step of a tape, between two corners in x, y and t. u is held at a typical value. */
ds_interval ds_enclose_in_box(const ds_tape *tape, const double *low, const double *high);

/* Appends the spots, up to a limit on the effort. Returns false if memory is short. */
bool ds_survey_formula(ds_graph *graph, ds_id root, const ds_box *region, ds_spots *spots);

#endif
