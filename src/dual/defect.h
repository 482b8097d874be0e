/* The error of the enriched step itself, from the defect of its polynomial between the nodes. */
#ifndef DS_DUAL_DEFECT_H
#define DS_DUAL_DEFECT_H

#include "step/stages.h"

/* For the latest iteration, which solved a collocation method from tau, writes the sizes of two
 * errors: of the rule for f, which grows if f is not smooth, and of the polynomial's degree.
 * `radius` is the spectral radius of the Jacobian. Overwrites the stages' arrays. */
DS_VARIED ds_status ds_defect_errors(ds_stages *stages, const ds_iteration *iteration, double tau,
                                     double radius, double *quadrature, double *galerkin);

/* Replaces `count` padded vectors by the sizes of (M - k J / shift)^-1 k times them: what a source
 * that lasts for the step leaves at its end, in slow modes and stiff ones alike. */
DS_VARIED ds_status ds_filter_sources(ds_stages *stages, const ds_newton *newton, size_t count,
                                      double *vectors);

#endif
