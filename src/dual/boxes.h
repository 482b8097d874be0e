/* The boxes of a step: bounds on what each source adds to the shadow's error. */
#ifndef DS_DUAL_BOXES_H
#define DS_DUAL_BOXES_H

#include "dual/local.h"

/* Starts the box of rounding with that of the sums over the stages. `increment` is their peak. */
DS_VARIED void ds_boxes_round_stages(ds_local *local, const double *increment);

/* Turns the remainder and the noise, which are rates, into their effects at the end of the step.
 * The latter goes to `forced`. */
DS_VARIED ds_status ds_boxes_integrate_sources(ds_local *local);

/* Where G is formed: the box of an uncertain f. Overwrites the tangent's stages. */
DS_VARIED ds_status ds_boxes_model(ds_local *local, const double *uncertainty);

/* Adds the effect of the noise to the box of rounding. Without G, the part that came from an
 * uncertain f goes to that of the model. */
DS_VARIED void ds_boxes_add_noise(ds_local *local, const double *uncertainty);

/* Adds to the box of truncation what the shadow's iteration and its defect show. */
DS_VARIED ds_status ds_boxes_truncation(ds_local *local, const ds_iteration *shadow);

#endif
