#include "control/attempt.h"

#include "control/breaks.h"
#include "control/record.h"
#include "control/stability.h"
#include "control/watch.h"
#include "control/weights.h"
#include "dual/bend.h"
#include "dual/residual.h"

/* Only the weighted sum of the errors counts, so one step may exceed its share by this much. */
static const double EXCESS = 12;
/* Targets of the iterations, as shares of the error that a step may make. */
static const double BASE_TARGET = 0.5;
static const double ENRICHED_TARGET = 1;
/* A method that the user names is solved exactly, as far as it matters. */
static const double NAMED_TARGET = 1e-6;

/* An error that the next step will damp counts with at least this share, and may reach this part of
 * the tolerance; a step that ends at an output time is refused above the last. */
static const double LEAST_LASTING = 0.01;
static const double MOST_FLEETING = 0.1;
static const double MOST_AT_OUTPUT = 0.4;
static const double SMALL_ERROR = 0.05;

enum {
    JACOBIAN_CHECK_SPACING = 32
};

/* The shadow's own rounding would then pass for the error of the step. */
static bool is_shadow_huge(const ds_solver *solver)
{
    const ds_stepper *stepper = &solver->stepper;
    bool huge = false;
    EACH_QUAD (i, solver->n) {
        const quad distance = quad_abs(QUAD(solver->local.envelope.estimate, i));
        huge |= quad_any(quad_above(distance * DBL_EPSILON, 1e-3 * QUAD(solver->allowed, i)) &
                             quad_above(distance, quad_abs(QUAD(stepper->high, i))),
                         solver->n - i);
    }
    return ds_any_over(solver->problem, huge) && !solver->local.envelope.lost;
}

static ds_status follow(ds_solver *solver)
{
    ds_local *local = &solver->local;
    ds_status status = ds_local_follow(local);
    if (local->linear || local->envelope.lost || (status != DS_OK && status != DS_RETRY))
        return status;
    /* The shadow may be across a switch, or outside f's domain, where U is not. */
    bool across = status == DS_RETRY;
    if (!across && solver->watch.count > 0)
        DS_TRY(ds_watch_shadow(solver, true, &across));
    local->linear = across;
    return across ? ds_local_follow(local) : DS_OK;
}

static ds_status check_jacobian(ds_solver *solver)
{
    const ds_stepper *stepper = &solver->stepper;
    const ds_local *local = &solver->local;
    const size_t steps = local->steps;
    const bool due = solver->pass == 1 && (steps % JACOBIAN_CHECK_SPACING == 0 || steps == 4);
    const bool suspect =
        solver->pace.rejections == 3 || (local->nonlinearity > 1 && solver->nonlinearity < 8);
    if (!due && !suspect)
        return DS_OK;
    return ds_jacobian_check(&solver->stepper.stages.jacobian,
                             ds_clock_time(&stepper->stages.field.clock, stepper->tau),
                             stepper->high, solver->total_steps);
}

/* What the next step will damp does not add up, so it counts for less. Returns the share of the
 * step's error that is left to count. */
static ds_status lasting_share(ds_solver *solver, double *share)
{
    ds_stepper *stepper = &solver->stepper;
    const ds_local *local = &solver->local;
    const ds_tableau *tableau = stepper->enriched_tableau;
    *share = 1;
    if (!stepper->stiff || solver->pace.named || local->difference_size < SMALL_ERROR)
        return DS_OK;
    double *lanes = stepper->stages.change;
    DS_TRY(ds_stepper_frozen(stepper, local->difference, lanes));
    quad lasting = quad_of(0);
    EACH_QUAD (i, solver->n) {
        const quad end =
            quad_column(lanes + i * tableau->width + tableau->points - 1, tableau->width);
        quad_note(&lasting, end * QUAD(stepper->weight, i), solver->n - i);
    }
    *share = ds_clamp(ds_max_over(solver->problem, quad_largest(lasting)) / local->difference_size,
                      ds_min(1, ds_max(LEAST_LASTING, solver->leeway / MOST_FLEETING)), 1);
    return DS_OK;
}

/* The error of the step over what it may make. The latest rounding may have raised that. */
static double weighted_error(ds_solver *solver)
{
    const ds_local *local = &solver->local;
    quad error = quad_of(0);
    EACH_QUAD (i, solver->n)
        quad_note(&error,
                  QUAD(local->difference, i) /
                      quad_max(QUAD(solver->allowed, i), QUAD(local->rounding, i)),
                  solver->n - i);
    return ds_max_over(solver->problem, quad_largest(error)) +
           DS_DEFECT_WEIGHT * local->defect_size;
}

static ds_status measure_residual(ds_solver *solver)
{
    ds_residual residual;
    DS_TRY(
        ds_residual_measure(&solver->stepper, solver->local.difference, solver->work, &residual));
    solver->local.quadrature_share = residual.quadrature_share;
    if (solver->stability.active)
        solver->error = ds_stability_error(solver, &residual);
    return DS_OK;
}

static ds_status assess(ds_solver *solver, ds_attempt *attempt)
{
    ds_stepper *stepper = &solver->stepper;
    ds_local *local = &solver->local;
    const bool controlled = !attempt->binding && !solver->stability.active;
    const double target = ds_max(local->least_target,
                                 solver->pace.named || attempt->binding ? 1e-3 : ENRICHED_TARGET);
    local->unfinished = !stepper->stiff && !attempt->binding;
    DS_TRY(ds_stepper_enrich(stepper, local->unfinished ? (double)INFINITY : target));
    ds_local_compare(local);
    DS_TRY(lasting_share(solver, &solver->lasting));
    solver->error = solver->lasting * local->difference_size;
    attempt->outcome = DS_STEP_INACCURATE;
    if (controlled && solver->error > EXCESS && local->least_target < 0.01 &&
        solver->pace.rejections < 2)
        return DS_OK;

    DS_TRY(ds_local_linearise(local));
    bool resolved = true;
    if (!local->envelope.lost)
        DS_TRY(ds_spectrum_check(&solver->spectrum, stepper, solver->scale, &resolved));
    if (solver->spectrum.missed || (!resolved && attempt->binding)) {
        solver->vigilant = true;
        ds_record_loss(solver);
    } else if (!resolved) {
        attempt->outcome = DS_STEP_TOO_LONG;
        attempt->share =
            ds_spectrum_limit(&solver->spectrum, stepper->enriched_tableau->stages, stepper->k) /
            fabs(stepper->k);
        return DS_OK;
    }
    local->linear = is_shadow_huge(solver);
    local->near_surface =
        solver->watch.near > 0 ||
        stepper->tau + fabs(stepper->k) / 2 <
            solver->watch.doubt_until + (solver->watch.doubt_until - solver->watch.last_crossing);
    if (solver->watch.count > 0 && !local->linear)
        DS_TRY(ds_watch_shadow(solver, false, &local->linear));
    DS_TRY(ds_local_propagate(local));
    DS_TRY(follow(solver));
    solver->error = solver->lasting * weighted_error(solver);
    if (solver->pace.named && !solver->problem->mass && !solver->problem->reduce)
        DS_TRY(measure_residual(solver));
    const bool fleeting_excess = attempt->at_output && solver->lasting < 1 &&
                                 solver->error * solver->leeway > MOST_AT_OUTPUT * solver->lasting;
    if (!isfinite(solver->error))
        return DS_RETRY;
    if (!attempt->binding &&
        (solver->error > (solver->stability.active ? 1 : EXCESS) || fleeting_excess))
        return DS_OK;
    DS_TRY(ds_bend_test_end(local));
    attempt->outcome = DS_STEP_GOOD;
    EACH_QUAD (i, solver->n)
        QUAD(solver->floor, i) = QUAD(local->rounding, i);
    return attempt->at_break ? ds_breaks_add_doubt(solver) : DS_OK;
}

ds_status ds_attempt_step(ds_solver *solver, ds_attempt *attempt)
{
    ds_stepper *stepper = &solver->stepper;
    const bool fixed = solver->options->fixed_steps > 0;
    ds_solver_field(solver)->trouble.kind = DS_TROUBLE_ACCURACY;
    DS_TRY(check_jacobian(solver));
    stepper->patient = fixed;
    const double target = fixed ? 0 : solver->pace.named ? NAMED_TARGET : BASE_TARGET;
    DS_TRY(ds_stepper_solve(stepper, ds_max(target, solver->local.least_target)));
    if (solver->watch.count > 0 && !attempt->blind) {
        DS_TRY(ds_watch_scan(solver, &attempt->share));
        attempt->outcome = DS_STEP_TOO_LONG;
        if (attempt->share < 1)
            return DS_OK;
    }
    ds_weights_revise(solver);
    const ds_status status = assess(solver, attempt);
    if (status != DS_RETRY || !fixed)
        return status;
    ds_record_loss(solver);
    ds_local_abandon(&solver->local);
    attempt->outcome = DS_STEP_GOOD;
    solver->error = 0;
    solver->lasting = 1;
    return DS_OK;
}
