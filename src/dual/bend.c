#include "dual/bend.h"

#include "dual/defect.h"
#include "dual/noise.h"

/* Second-order terms above this share of the error join the boxes. */
static const double NONLINEAR = 0.1;

/* Whether this step has made an error that is large beside both the old one and its component. */
static bool has_new_large_error(const ds_local *local)
{
    const ds_stepper *stepper = local->stepper;
    bool large = false;
    EACH_QUAD (i, local->envelope.n) {
        const quad error = quad_abs(QUAD(local->estimate, i)) + QUAD(local->truncation, i);
        const quad size = quad_abs(QUAD(stepper->high, i)) + quad_abs(QUAD(stepper->increment, i));
        large |= quad_any(quad_above(error, 0.01 * size + DS_TINY) &
                              quad_above(error, 4 * ds_envelope_bounds(&local->envelope, i)),
                          local->envelope.n - i);
    }
    return ds_any_over(local->envelope.problem, large);
}

ds_status ds_bend_test_end(ds_local *local)
{
    ds_stepper *stepper = local->stepper;
    const size_t n = local->envelope.n;
    if (local->envelope.lost || local->near_surface || !has_new_large_error(local))
        return DS_OK;
    double *error = local->work[0];
    double *remainder = local->work[1];
    for (size_t i = 0; i < n; i++)
        error[i] = local->estimate[i] + copysign(local->truncation[i], local->estimate[i]);
    DS_TRY(ds_noise_bend_at_end(stepper, error, remainder));
    if (stepper->stiff)
        DS_TRY(ds_filter_sources(&stepper->stages, &stepper->enriched_newton, 1, remainder));
    /* The mean of the square of an error that grows within the step. */
    const double share = (stepper->stiff ? 1 : fabs(stepper->k)) / 3;
    for (size_t i = 0; i < n; i++)
        local->remainder[i] = ds_max(local->remainder[i], share * fabs(remainder[i]));
    return DS_OK;
}

/* The bound on the effect of uncertain data is attained, so it has no room for second-order terms.
 * If d is their share of the error e, their share of e^2 is 1 - (1 - d)^2. The remainder was taken
 * for the error at the start of the step, and grows with its square. */
static void add_remainder_of_data(ds_local *local)
{
    const ds_envelope *envelope = &local->envelope;
    if (envelope->parts[DS_BUDGET_DATA] + envelope->parts[DS_BUDGET_MODEL] == 0)
        return;
    double shares[DS_BUDGET_PARTS];
    ds_envelope_shares(envelope, shares);
    const double given = shares[DS_BUDGET_DATA] + shares[DS_BUDGET_MODEL];
    const double growth =
        ds_max(1, ds_envelope_growth(envelope, local->probe, local->inverse_scale));
    for (size_t i = 0; i < envelope->n; i++)
        local->model[i] += 2 * given * (2 - given) * growth * growth * local->remainder[i];
}

/* Small second-order terms, such as those of an error in phase, cancel over time where their
 * sizes would add up, and the shadow includes them. Large ones join the boxes. */
void ds_bend_weigh(ds_local *local)
{
    const ds_envelope *envelope = &local->envelope;
    const size_t probes = envelope->probes;
    quad worst = quad_of(0);
    EACH_QUAD (i, envelope->n) {
        const quad remainder = QUAD(local->remainder, i);
        const quad before = quad_abs(QUAD(envelope->estimate, i)) + QUAD(envelope->uncertainty, i);
        const quad after =
            quad_abs(QUAD(local->estimate, i)) + QUAD(local->truncation, i) +
            QUAD(local->rounding, i) +
            envelope->reach * quad_abs(quad_column(local->probe + i * probes, probes));
        const quad share =
            quad_if(~quad_is_zero(remainder), (QUAD(envelope->second_order, i) + remainder) /
                                                  (quad_max(before, 0.5 * after) + DS_TINY));
        quad_note(&worst, share, envelope->n - i);
        QUAD(local->truncation, i) += quad_if(quad_above(share, quad_of(NONLINEAR)), 2 * remainder);
    }
    local->nonlinearity = ds_max_over(envelope->problem, quad_largest(worst)) * (1 / NONLINEAR);
    if (local->nonlinearity > 0)
        add_remainder_of_data(local);
}
