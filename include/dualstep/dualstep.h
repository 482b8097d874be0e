/* dualstep: differential equations solved with a bound on the global error.
 *
 * The library keeps no global state, prints nothing and never ends the process. A handle is used
 * by one thread at a time; separate handles are independent. */
#ifndef DUALSTEP_DUALSTEP_H
#define DUALSTEP_DUALSTEP_H

#include <dualstep/audit.h>
#include <dualstep/dual.h>
#include <dualstep/eigen.h>
#include <dualstep/events.h>
#include <dualstep/external.h>
#include <dualstep/heat.h>
#include <dualstep/input.h>
#include <dualstep/model.h>
#include <dualstep/ode.h>
#include <dualstep/pde.h>
#include <dualstep/solution.h>
#include <dualstep/status.h>
#include <dualstep/steady.h>
#include <dualstep/strip.h>
#include <dualstep/structure.h>

#endif
