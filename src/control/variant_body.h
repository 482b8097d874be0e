/* A ds_variant for one instruction set, with that set's kernels. The build includes this file once
 * for each set, with DS_VARIANT naming it and DS_KERNEL_SET the kernels.
 *
 * A step of a small system is a long chain of short loops. The compiler must see them in
 * one piece, and with the wider registers, to make it quick. */
#include "control/variants.h"
#include "core/lanes_kernels.h"

// NOLINTBEGIN(bugprone-suspicious-include)
#include "step/jacobian.c"
#include "step/stages.c"
#include "step/stepper.c"

#include "dual/bend.c"
#include "dual/boxes.c"
#include "dual/defect.c"
#include "dual/envelope.c"
#include "dual/local.c"
#include "dual/noise.c"
#include "dual/retrace.c"
#include "dual/sweep.c"
#include "dual/tangent.c"

#include "control/attempt.c"
#include "control/pace.c"
#include "control/pass.c"
#include "control/record.c"
#include "control/refine.c"
#include "control/sharpen.c"
#include "control/weights.c"
// NOLINTEND(bugprone-suspicious-include)

const ds_variant DS_VARIANT = {ds_pass_run, ds_sharpen, ds_refine};
