/* Smooth problems on which a small local error does not make a small global one. */
#include "harness.h"

CALLBACK(wobble)
{
    out[0] = u[0] * u[0] * cos(t + u[0]);
    return 0;
}

static void smooth_yet_wrong(void **state)
{
    attempt *a = pose(state, 1, wobble, "y'=y^2*cos(t+y)\n");
    solve_expecting(a, DS_OK, 0, (double[]){0.2}, 1, (double[]){300});
    assert_entry(a, 0, 0, 0.106151535173L, 1e-12);
}

CALLBACK(airy)
{
    out[0] = u[1];
    out[1] = t * u[0];
    return 0;
}

static const double airy_start[] = {0.3550280538878172, -0.2588194037928068};

/* The power series from the rounded initial values, whose error grows like Bi(t). Its coefficients
 * obey c_(k+3) = c_k / ((k + 2)(k + 3)). */
static void assert_airy(const attempt *a, size_t time, long double t)
{
    long double sums[2] = {0};
    long double size = 0;
    for (int first = 0; first < 2; first++) {
        long double term = airy_start[first] * (first ? t : 1);
        for (int k = first; k < 200; k += 3) {
            sums[0] += term;
            sums[1] += term * k / t;
            size += fabsl(term) * (1 + k / t);
            term *= t * t * t / ((k + 2) * (k + 3));
        }
    }
    for (size_t i = 0; i < 2; i++)
        assert_entry(a, time, i, sums[i], 1e-18 * (double)size);
}

static void ill_conditioned(void **state)
{
    attempt *a = pose(state, 2, airy, "y'=v\nv'=t*y\n");
    solve_expecting(a, DS_OK, 0, airy_start, 1, (double[]){4});
    assert_entry(a, 0, 0, 9.515638512e-4L, 1e-13);
    assert_airy(a, 0, 4);

    assert_int_equal(ds_ode_set_tolerance(a->ode, a->rtol, 0), DS_OK);
    solve_expecting(a, DS_TOLERANCE_NOT_MET, 0, airy_start, 2, (double[]){4, 10});
    assert_int_equal(ds_solution_cause(a->solution), DS_CAUSE_ROUNDING);
    assert_airy(a, 0, 4);
    assert_airy(a, 1, 10);
}

CALLBACK(damped)
{
    out[0] = u[1];
    out[1] = -0.4 * u[1] - u[0];
    return 0;
}

static double longest_step_before(const ds_solution *s, double t)
{
    double longest = 0;
    double start = 0;
    double end = 0;
    for (size_t k = 0; k < ds_solution_stat(s, DS_STAT_STEPS); k++) {
        assert_int_equal(ds_solution_step(s, k, &start, &end, NULL, NULL), DS_OK);
        if (start < t)
            longest = fmax(longest, end - start);
    }
    return longest;
}

static void never_settles(void **state)
{
    attempt *a = pose(state, 2, damped, "y'=v\nv'=-0.4*v-y\n");
    solve_expecting(a, DS_OK, 0, (double[]){1, 0}, 1, (double[]){1000});
    const long double decay = 0.4 / 2;
    const long double omega = sqrtl(1 - decay * decay);
    const long double sine = expl(-1000 * decay) * sinl(1000 * omega) / omega;
    assert_entry(a, 0, 0, expl(-1000 * decay) * cosl(1000 * omega) + decay * sine, 1e-100);
    assert_entry(a, 0, 1, -sine, 1e-100);
    /* Steps that followed the oscillation, of period 6.4, would stay far shorter. */
    assert_true(longest_step_before(a->solution, 1000) > 50);
    assert_true(longest_step_before(a->solution, 1000) > longest_step_before(a->solution, 10));
}

CALLBACK(robertson)
{
    out[0] = -0.04 * u[0] + 1e4 * u[1] * u[2];
    out[1] = 0.04 * u[0] - 1e4 * u[1] * u[2] - 3e7 * u[1] * u[1];
    out[2] = 3e7 * u[1] * u[1];
    return 0;
}

static void turns_negative(void **state)
{
    attempt *a =
        pose(state, 3, robertson, "a'=-0.04*a+1e4*b*c\nb'=0.04*a-1e4*b*c-3e7*b^2\nc'=3e7*b^2\n");
    solve_expecting(a, DS_OK, 0, (double[]){1, 0, 0}, 1, (double[]){1e11});
    assert_entry(a, 0, 0, 2.08334014970129414384e-8L, 0);
    assert_entry(a, 0, 1, 8.33336077033478322718e-14L, 0);
    assert_entry(a, 0, 2, 9.99999979166515169379e-1L, 0);
}

CALLBACK(robertson_transposed)
{
    const double by_rows[] = {-0.04,       1e4 * u[2], 1e4 * u[1], 0.04, -1e4 * u[2] - 6e7 * u[1],
                              -1e4 * u[1], 0,          6e7 * u[1], 0};
    for (size_t k = 0; k < LENGTH(by_rows); k++)
        out[k] = by_rows[k];
    return 0;
}

/* Transposing leaves the diagonal right, so the entry that is named must lie off it. */
static void wrong_jacobian(void **state)
{
    attempt *a = pose(state, 3, robertson, NULL);
    assert_int_equal(ds_ode_set_jacobian(a->ode, robertson_transposed), DS_OK);
    solve_expecting(a, DS_ERR_JACOBIAN, 0, (double[]){1, 0, 0}, 1, (double[]){1e11});
    int indices = 0;
    for (int i = 0; i <= 3; i++)
        indices += message_has_number(a, i, i);
    assert_true(indices >= 2);
}

CALLBACK(lorenz)
{
    out[0] = 10 * (u[1] - u[0]);
    out[1] = 28 * u[0] - u[1] - u[0] * u[2];
    out[2] = u[0] * u[1] - 8 * u[2] / 3;
    return 0;
}

static attempt *pose_lorenz(void **state)
{
    return pose(state, 3, lorenz, "x'=10*(y-x)\ny'=28*x-y-x*z\nz'=x*y-(8/3)*z\n");
}

/* At t = 5, 10, ..., 100, by Taylor series of order 64 in 90 digits with steps of 1/128. Order 60
 * in 80 digits with steps of 1/100 agrees to 1e-33. */
static const long double lorenz_truth[][3] = {
    {-6.97457047268481795425L, -7.02106089082253044123L, 25.1196164921275937361L},
    {-5.85768538242409002022L, -5.83108248642610044292L, 23.9321329870275626474L},
    {-10.3070357820504313287L, -4.45115124138430331810L, 35.0946633857222228463L},
    {-8.02114361331743706771L, -11.9054647491717503752L, 19.8563748583984131205L},
    {-0.960995516331199558499L, -2.39563025744673738639L, 20.2153264863941011274L},
    {-3.89263733737948547591L, 0.274019816217374114080L, 27.8661077989225733193L},
    {-13.1600336713077062104L, -17.9343089537541909313L, 27.3896417666479299679L},
    {-0.194731422418736965685L, 0.181102990970540286290L, 17.2344656913064307632L},
    {-4.20987888066822996317L, -4.94965151744513009575L, 20.4459770880534896784L},
    {16.2462755445693913895L, 23.1711006497755661370L, 30.1627070656082766438L},
    {13.2109889354104032496L, 11.1208841154093077889L, 35.2992194641164498214L},
    {4.43549832842237834635L, 7.17859393799507127690L, 15.0095942142652775997L},
    {-10.9733621887016633094L, -7.03496261751566931821L, 34.1872497199960246066L},
    {-7.30485864552188315931L, -13.0921477525554357731L, 13.0614178157414255619L},
    {0.568307137726084352337L, 1.19625831047430861821L, 2.43535286487560670602L},
    {-5.72864183762015739876L, -5.16949158896674139965L, 24.6214226376708411548L},
    {-14.0091151606937901751L, -16.2461751740142141765L, 31.9699410249768511872L},
    {5.59202949400279716539L, 8.01510952163652223314L, 18.6659669567004487177L},
    {2.62573361972966940045L, -4.25986946391134714607L, 30.0842980711273801071L},
    {12.2860066770189848089L, 16.5814642628117544695L, 26.5975250901600107948L},
};

static void chaos_past_its_horizon(void **state)
{
    attempt *a = pose_lorenz(state);
    double times[LENGTH(lorenz_truth)];
    for (size_t j = 0; j < LENGTH(times); j++)
        times[j] = 5 * (double)(j + 1);
    solve_expecting(a, DS_TOLERANCE_NOT_MET, 0, (double[]){1, 0, 0}, LENGTH(times), times);
    for (size_t k = 0; k < 3 * LENGTH(times); k++)
        assert_entry(a, k / 3, k % 3, lorenz_truth[k / 3][k % 3], 0);

    size_t met = 0;
    while (met < LENGTH(times) && meets_tolerance(a, met))
        met++;
    /* At t = 25, rounding is still far below either tolerance. */
    assert_in_range(met, 5, LENGTH(times) - 1);
    assert_true(ds_solution_horizon(a->solution) == 5 * (double)met);
    assert_message_has_number(a, 5 * (double)met, 5 * (double)met);
    assert_in_range(ds_solution_cause(a->solution), DS_CAUSE_ROUNDING, DS_CAUSE_CHAOS);
}

static void step_limit(void **state)
{
    attempt *a = pose_lorenz(state);
    assert_int_equal(ds_ode_set_step_limit(a->ode, 1), DS_OK);
    solve_expecting(a, DS_ERR_STEP_LIMIT, 0, (double[]){1, 0, 0}, 2, (double[]){0, 10});
    assert_int_equal(ds_solution_count(a->solution), 1);
    assert_int_equal(ds_solution_stat(a->solution, DS_STAT_STEPS), 1);
    double reached = 0;
    assert_int_equal(ds_solution_step(a->solution, 0, NULL, &reached, NULL, NULL), DS_OK);
    assert_message_has_number(a, 0.99 * reached, 1.01 * reached);
}

int main(void)
{
    /* The last cannot be written as a model. */
    const struct CMUnitTest tests[] = {
        HARD_CASE(smooth_yet_wrong), HARD_CASE(ill_conditioned),        HARD_CASE(never_settles),
        HARD_CASE(turns_negative),   HARD_CASE(chaos_past_its_horizon), HARD_CASE(step_limit),
        HARD_CASE(wrong_jacobian),
    };
    return run_hard_cases(tests, LENGTH(tests), false) |
           run_hard_cases(tests, LENGTH(tests) - 1, true);
}
