/* Events that are easy to miss, and bounds that must outlast many resets. */
#include "harness.h"

CALLBACK(first_component)
{
    out[0] = u[0];
    return 0;
}

static void assert_event(const attempt *a, size_t event, long double truth, double uncertainty)
{
    double time = 0;
    double bound = 0;
    assert_int_equal(ds_solution_event(a->solution, event, NULL, &time, &bound), DS_OK);
    assert_within(time, bound, truth, uncertainty);
    /* No tolerance applies to event times, but their bounds must be of some use. */
    assert_true(bound < 100 * a->rtol);
}

CALLBACK(cubic_slope)
{
    out[0] = 3 * t * t + 12 * t - 4;
    return 0;
}

/* y = (t + 6)(t + 2)(t - 2), which one step can follow exactly. */
static void crossings_in_one_step(void **state)
{
    attempt *a = pose(state, 1, cubic_slope, "y'=3*t^2+12*t-4\n");
    assert_int_equal(ds_ode_set_events(a->ode, 1, first_component, NULL, NULL, NULL), DS_OK);
    assert_scalar(a, -8, -120, 4, 120);
    assert_int_equal(ds_solution_event_count(a->solution), 3);
    for (size_t k = 0; k < 3; k++)
        assert_event(a, k, 4 * (long double)k - 6, 0);
}

/* ---- A ball: h' = v, v' = -gravity - drag v, and v becomes -restitution v at h = 0 ---- */

enum {
    IMPACTS = 10
};
static const double gravity = 9.81, restitution = 0.8, air_drag = 0.25;

CALLBACK(free_fall)
{
    out[0] = u[1];
    out[1] = -gravity;
    return 0;
}

CALLBACK(fall_in_air)
{
    out[0] = u[1];
    out[1] = -gravity - air_drag * u[1];
    return 0;
}

static int bounce(size_t index MAYBE_UNUSED, double t MAYBE_UNUSED, double *u,
                  void *user MAYBE_UNUSED)
{
    u[1] *= -restitution;
    return 0;
}

typedef struct {
    long double t, height, speed;
} ball;

static ball fly(ball b, double drag, long double duration)
{
    const long double braked = drag > 0 ? -expm1l(-drag * duration) / drag : duration;
    const long double fallen = drag > 0 ? (duration - braked) / drag : duration * duration / 2;
    return (ball){b.t + duration, b.height + b.speed * braked - gravity * fallen,
                  b.speed * (1 - drag * braked) - gravity * braked};
}

/* The height is concave, so Newton's method from a late time descends to the impact. */
static ball after_next_impact(ball b, double drag)
{
    long double duration = 10;
    for (int k = 0; k < 40; k++) {
        const ball later = fly(b, drag, duration);
        duration -= later.height / later.speed;
    }
    const ball landed = fly(b, drag, duration);
    return (ball){landed.t, 0, -restitution * landed.speed};
}

static void assert_bounces(attempt *a, double drag)
{
    const double uncertainty = 1e-16;
    ball after[IMPACTS + 2] = {{0, 10, 0}};
    for (size_t k = 1; k < LENGTH(after); k++)
        after[k] = after_next_impact(after[k - 1], drag);
    const ball last = after[IMPACTS];
    const double end = (double)(0.7L * last.t + 0.3L * after[IMPACTS + 1].t);

    assert_int_equal(ds_ode_set_events(a->ode, 1, first_component, (int[]){-1}, NULL, bounce),
                     DS_OK);
    solve_expecting(a, DS_OK, 0, (double[]){10, 0}, 1, &end);
    assert_int_equal(ds_solution_event_count(a->solution), IMPACTS);
    const double *states = ds_solution_event_values(a->solution);
    const double *bounds = ds_solution_event_bounds(a->solution);
    for (size_t k = 0; k < IMPACTS; k++) {
        assert_event(a, k, after[k + 1].t, uncertainty);
        assert_within(states[2 * k], bounds[2 * k], 0, uncertainty);
        assert_within(states[2 * k + 1], bounds[2 * k + 1], after[k + 1].speed, uncertainty);
    }
    const ball final = fly(last, drag, end - last.t);
    assert_entry(a, 0, 0, final.height, uncertainty);
    assert_entry(a, 0, 1, final.speed, uncertainty);
}

static void bouncing_ball(void **state)
{
    assert_bounces(pose(state, 2, free_fall, "h'=v\nv'=-9.81\n"), 0);
}

static void bouncing_ball_in_air(void **state)
{
    assert_bounces(pose(state, 2, fall_in_air, "h'=v\nv'=-9.81-0.25*v\n"), air_drag);
}

int main(void)
{
    const struct CMUnitTest tests[] = {HARD_CASE(crossings_in_one_step), HARD_CASE(bouncing_ball),
                                       HARD_CASE(bouncing_ball_in_air)};
    return run_hard_cases(tests, LENGTH(tests), false) | run_hard_cases(tests, LENGTH(tests), true);
}
