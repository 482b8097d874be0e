/* Pulses, jumps and kinks. Only pulses behind a callback are declared to the solver. */
#include "harness.h"

CALLBACK(pulsed_decay)
{
    out[0] = -u[0] + (t > 1 && t < 1.05 ? 20 : 0);
    return 0;
}

static attempt *pose_pulsed_decay(void **state)
{
    return pose(state, 1, pulsed_decay, "y'=if((t>1)&(t<1.05))then(20-y)else(-y)\n");
}

static void assert_pulsed_decay(attempt *a)
{
    assert_scalar(a, 0, 1, 2, expl(-2) + 20 * expl(-1) * expm1l(1.05 - 1.0L));
}

static void skipped_pulse(void **state)
{
    attempt *a = pose_pulsed_decay(state);
    if (!a->from_model)
        assert_int_equal(ds_ode_set_breakpoints(a->ode, 2, (double[]){1, 1.05}), DS_OK);
    assert_pulsed_decay(a);
}

static void skipped_pulse_with_a_largest_step(void **state)
{
    attempt *a = pose_pulsed_decay(state);
    assert_int_equal(ds_ode_set_max_step(a->ode, 0.04), DS_OK);
    assert_pulsed_decay(a);
}

static const double dose_edges[] = {2, 2.1, 4, 4.1, 10, 10.1, 24, 24.1};

CALLBACK(doses)
{
    out[0] = 0;
    for (size_t k = 0; k < LENGTH(dose_edges); k += 2)
        if (t >= dose_edges[k] && t < dose_edges[k + 1])
            out[0] = k == 0 ? 6 : 3;
    return 0;
}

static attempt *pose_doses(void **state)
{
    return pose(state, 1, doses,
                "y'=6*(heav(t-2)-heav(t-2.1))+3*(heav(t-4)-heav(t-4.1)+heav(t-10)-heav(t-10.1)"
                "+heav(t-24)-heav(t-24.1))\n");
}

/* 1.5, but for the rounding of the edges. */
static void assert_doses(attempt *a)
{
    assert_scalar(a, 0, 0, 65,
                  6 * (2.1 - 2.0L) + 3 * ((4.1 - 4.0L) + (10.1 - 10.0L) + (24.1 - 24.0L)));
}

static void pulses_from_rest(void **state)
{
    attempt *a = pose_doses(state);
    if (!a->from_model)
        assert_int_equal(ds_ode_set_breakpoints(a->ode, LENGTH(dose_edges), dose_edges), DS_OK);
    assert_doses(a);
}

static void pulses_from_rest_with_a_largest_step(void **state)
{
    attempt *a = pose_doses(state);
    assert_int_equal(ds_ode_set_max_step(a->ode, 0.08), DS_OK);
    assert_doses(a);
}

CALLBACK(sawtooth)
{
    out[0] = fmod(t, 1);
    return 0;
}

static void jump_at_the_end_time(void **state)
{
    assert_scalar(pose(state, 1, sawtooth, "y'=mod(t,1)\n"), 0, 0, 10, 5);
}

CALLBACK(fading_ramp)
{
    out[0] = fmax(0, 1 - t);
    return 0;
}

static void kink_on_every_output_grid(void **state)
{
    static const size_t counts[] = {1, 2, 3, 7, 19, 20, 21, 64, 200};
    attempt *a = pose(state, 1, fading_ramp, "y'=max(0,1-t)\n");
    for (const size_t *count = counts; count < counts + LENGTH(counts); count++) {
        double times[200];
        for (size_t j = 0; j < *count; j++)
            times[j] = 20 * (double)(j + 1) / (double)*count;
        solve_expecting(a, DS_OK, 0, (double[]){0}, *count, times);
        for (size_t j = 0; j < *count; j++) {
            const long double t = fmin(times[j], 1);
            assert_entry(a, j, 0, t - t * t / 2, 0);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        HARD_CASE(skipped_pulse),        HARD_CASE(skipped_pulse_with_a_largest_step),
        HARD_CASE(pulses_from_rest),     HARD_CASE(pulses_from_rest_with_a_largest_step),
        HARD_CASE(jump_at_the_end_time), HARD_CASE(kink_on_every_output_grid),
    };
    return run_hard_cases(tests, LENGTH(tests), false) | run_hard_cases(tests, LENGTH(tests), true);
}
