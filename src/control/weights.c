#include "control/weights.h"

/* The shadow's iteration need not come closer than this share of what a step may make. */
static const double SHADOW_TARGET = 1e-3;
/* A component far below its tolerance can stray to where f bends too much for the iterations. If
 * they keep failing, a step may err by this share of the component at most. */
static const double CAREFUL_SHARE = 1e-4;

/* For a component that has been seen to stray, this share of it stands in for a larger tolerance.
 */
static const double STRAYING_SHARE = 0.1;
/* The state is summed in two doubles, so a high order can be asked for this share of its last
 * digit. */
static const double FINEST = 0.01;

/* No step is asked for less error than rounding makes anyway. */
static void weigh_by_scale(ds_solver *solver)
{
    ds_stepper *stepper = &solver->stepper;
    const size_t n = solver->n;
    quad rounding_share = quad_of(0);
    quad leeway = quad_of(solver->tolerance);
    const double finest = solver->pace.named ? DS_ROUNDOFF : FINEST * DS_ROUNDOFF;
    bool above_floor = false;
    EACH_QUAD (i, n) {
        const quad floor = solver->pace.coarseness * (QUAD(solver->floor, i) +
                                                      finest * quad_abs(QUAD(stepper->high, i))) +
                           DS_TINY;
        const quad peak = QUAD(solver->peak, i);
        quad allowed = solver->tolerance * QUAD(solver->scale, i);
        if (solver->careful)
            allowed =
                quad_pick(quad_is_zero(peak), allowed, quad_min(allowed, CAREFUL_SHARE * peak));
        if (solver->any_straying)
            allowed = quad_pick(quad_is_zero(peak * QUAD(solver->straying, i)), allowed,
                                quad_min(allowed, STRAYING_SHARE * solver->tolerance * peak));
        above_floor |= quad_any(
            quad_above(allowed, floor) & ~quad_is_zero(QUAD(stepper->increment, i)), n - i);
        QUAD(solver->allowed, i) = quad_max(allowed, floor);
        QUAD(stepper->weight, i) = 1 / QUAD(solver->allowed, i);
        QUAD(solver->inverse_scale, i) = 1 / QUAD(solver->scale, i);
        quad_note(&rounding_share, floor * QUAD(stepper->weight, i), n - i);
        quad_note(&leeway, floor * QUAD(solver->inverse_scale, i), n - i);
    }
    solver->leeway = ds_max_over(solver->problem, quad_largest(leeway));
    solver->at_floor = !ds_any_over(solver->problem, above_floor);
    solver->local.least_target =
        ds_max(0.1 * ds_max_over(solver->problem, quad_largest(rounding_share)),
               solver->pace.named || solver->options->fixed_steps ? 0 : SHADOW_TARGET);
}

/* A component that is small by cancellation counts as large as the terms that feed it, which show
 * in its rounding. Far from t = 0 that also has the rounding of t in it. However loose the
 * tolerance, an increment stays below the component itself, on whose scale f may bend. */
static void steer_differences(ds_solver *solver)
{
    const ds_stepper *stepper = &solver->stepper;
    const ds_envelope *envelope = &solver->local.envelope;
    const double t = ds_max(stepper->tau, fabs(ds_clock_time(&solver->clock, stepper->tau)));
    const double roundings = 1e14 * ds_min(1, 100 * fabs(stepper->k) / (t + DS_TINY));
    for (size_t i = 0; i < solver->n; i++) {
        const double size =
            fabs(stepper->high[i]) + (stepper->taylor_k != 0 ? fabs(stepper->increment[i]) : 0);
        const double small = size > 0 ? ds_min(solver->allowed[i], 1e3 * size) : solver->allowed[i];
        solver->negligible[i] = ds_max(small, roundings * solver->floor[i]);
        solver->least_increment[i] =
            envelope->lost ? 0 : 0.01 * ds_min(ds_envelope_bound(envelope, i), solver->scale[i]);
    }
}

/* As ds_solver_scale. */
INLINE quad scales_for(const ds_solver *solver, size_t i, double rtol, quad size)
{
    return quad_min(QUAD(solver->atol, i), quad_of(solver->largest_atol)) + rtol * size;
}

/* A component that is zero and has no absolute tolerance borrows the size of the others, unless it
 * has underflowed. */
void ds_weights_set(ds_solver *solver)
{
    const ds_stepper *stepper = &solver->stepper;
    const size_t n = solver->n;
    const double rtol = ds_solver_rtol(solver);
    quad sizes = quad_of(0);
    EACH_QUAD (i, n) {
        QUAD(solver->peak, i) = quad_max(QUAD(solver->peak, i), quad_abs(QUAD(stepper->high, i)));
        quad_note(&sizes, QUAD(stepper->high, i), n - i);
    }
    const double largest = ds_max_over(solver->problem, quad_largest(sizes));
    solver->largest_atol = ds_max(solver->largest_atol, largest);
    const quad borrowed = quad_of(rtol * (largest > 0 ? largest : 1));
    EACH_QUAD (i, n) {
        const quad high = QUAD(stepper->high, i);
        const quad moving =
            stepper->taylor_k != 0 ? 0.3 * quad_abs(QUAD(stepper->increment, i)) : quad_of(0);
        const quad_mask faded =
            ~quad_is_zero(high) | quad_above(quad_of(1e20 * DS_TINY), QUAD(solver->scale, i));
        const quad least = (stepper->tau > 0 ? quad_if(~faded, borrowed) : borrowed) + DS_TINY;
        const quad scale = scales_for(solver, i, rtol, quad_abs(high) + moving);
        QUAD(solver->scale, i) = quad_pick(quad_above(quad_of(DS_TINY), scale), least, scale);
    }
    weigh_by_scale(solver);
    if (!solver->problem->jacobian || solver->local.steps == 0)
        steer_differences(solver);
}

/* A component that starts from zero may be of any order in t, so its scale is what it would reach
 * by the next output time. */
void ds_weights_revise(ds_solver *solver)
{
    const ds_stepper *stepper = &solver->stepper;
    const double rtol = ds_solver_rtol(solver);
    if (rtol <= 4 * DBL_EPSILON)
        return;
    const double ahead =
        ds_clock_tau(&solver->clock, solver->times[solver->solution->count]) - stepper->tau;
    EACH_QUAD (i, solver->n) {
        const quad start = quad_abs(QUAD(stepper->high, i));
        const quad end = quad_abs(QUAD(stepper->high, i) + QUAD(stepper->increment, i));
        const quad size = quad_pick(quad_is_zero(start), end * (ahead / fabs(stepper->k)),
                                    quad_max(end, 0.05 * start));
        QUAD(solver->scale, i) = quad_pick(quad_is_zero(size), QUAD(solver->scale, i),
                                           scales_for(solver, i, rtol, size) + DS_TINY);
    }
    weigh_by_scale(solver);
}
