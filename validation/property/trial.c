#include "property/trial.h"

#include "common/sample.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    MAX_OUTPUTS = 400,
    STEP_LIMIT = 100000,    /* Far more than any of these systems needs. */
    AFFORDABLE_STEPS = 1000 /* What the tolerance of a named method aims at. */
};

/* ---- Units and output times ---- */

static void draw_units(generator *g, trial *t)
{
    /* The stability controller works in the Euclidean norm, which needs like units. */
    const int spread = t->control == DS_CONTROL_STABILITY || draw_chance(g, 0.4) ? 0 : 20;
    const double common = draw_chance(g, 0.15) ? draw_power_of_two(g, 60) : 1;
    for (size_t i = 0; i < t->system.n; i++)
        t->unit[i] = common * draw_power_of_two(g, spread);
    t->pace = draw_chance(g, 0.5) ? 1 : draw_power_of_two(g, 20);
    t->pace *= draw_chance(g, 0.25) ? -1 : 1;
    const double luck = draw_uniform(g, 0, 1);
    const double spans = luck < 0.55  ? 0
                         : luck < 0.9 ? draw_uniform(g, -3, 3)
                                      : draw_signed(g, 10, 1e6);
    t->t0 = spans * t->system.span / t->pace;
}

/* Rising fractions of the span, evenly, randomly or geometrically spaced, that end with 1. */
static size_t draw_fractions(generator *g, double *fractions)
{
    const double luck = draw_uniform(g, 0, 1);
    const size_t most = luck < 0.3 ? 1 : luck < 0.8 ? 12 : luck < 0.96 ? 60 : MAX_OUTPUTS;
    const size_t count = 1 + draw_index(g, most);
    const size_t spacing = draw_index(g, 3);
    const double earliest = draw_decades(g, 1e-9, 1e-2);
    for (size_t j = 0; j < count; j++) {
        const double even = (double)(j + 1) / (double)count;
        fractions[j] = spacing == 0   ? even
                       : spacing == 1 ? pow(earliest, 1 - even)
                                      : draw_uniform(g, 0, 1);
    }
    fractions[count - 1] = 1;
    if (count > 1 && draw_chance(g, 0.2))
        fractions[0] = draw_chance(g, 0.7) ? 0 : fractions[count / 2];
    qsort(fractions, count, sizeof *fractions, compare_doubles);
    return count;
}

static void draw_outputs(generator *g, trial *t)
{
    const size_t n = t->system.n;
    double fractions[MAX_OUTPUTS];
    long double s[MAX_OUTPUTS];
    truth *exact = &t->exact;
    *exact = truth_create(n, draw_fractions(g, fractions));
    for (size_t j = 0; j < exact->count; j++) {
        exact->times[j] = t->t0 + fractions[j] * t->system.span / t->pace;
        s[j] = t->pace * ((long double)exact->times[j] - t->t0);
    }
    t->system.solve(&t->system, s, exact);

    for (size_t k = 0; k < exact->count * n; k++) {
        const size_t i = k % n;
        exact->values[k] *= t->unit[i];
        /* No claim is judged among the subnormal numbers, of u or of v. */
        exact->uncertainty[k] = (exact->uncertainty[k] + DBL_MIN) * t->unit[i] + DBL_MIN;
        if (!isfinite(exact->values[k] + exact->uncertainty[k]))
            fatal("the truth of '%s' is not finite", t->system.kind);
        exact->scale[i] = fmax(exact->scale[i], fabs((double)exact->values[k]));
    }
    /* A component may be large only between the output times. */
    for (size_t i = 0; i < n; i++)
        exact->scale[i] =
            fmax(exact->scale[i], t->unit[i] * fmax(fabs(t->system.initial[i]), 1e-3));
}

/* ---- Method and tolerances ---- */

static int nodal_order(method_choice method)
{
    return 2 * method.degree + (method.family == DS_METHOD_DG);
}

/* N steps of order p over r radians leave an error of about r (r / N)^p, times the amplification.
 */
static double affordable_level(const trial *t)
{
    const double radians = t->system.radians + 5;
    return 0.1 * t->system.amplification * radians *
           pow(radians / AFFORDABLE_STEPS, nodal_order(t->method));
}

static void draw_method(generator *g, trial *t)
{
    t->level = draw_decades(g, 1e-11, 3e-2);
    t->with_jacobian = draw_chance(g, 0.6);
    if (draw_chance(g, 0.8))
        return;
    const bool continuous = !t->system.stiff && draw_chance(g, 0.5);
    t->method.family = continuous ? DS_METHOD_CG : DS_METHOD_DG;
    t->method.degree = continuous + (int)draw_index(g, draw_chance(g, 0.5) ? 2 : DS_MAX_DEGREE);
    while (affordable_level(t) > 0.05 && t->method.degree < DS_MAX_DEGREE)
        t->method.degree++;
    t->level = fmax(t->level, fmin(affordable_level(t), 0.05));
    if (draw_chance(g, 0.1))
        t->fixed_steps = (size_t)(draw_decades(g, 0.5, 10) * (t->system.radians + 5));
    else if (t->method.degree <= 1 && !t->system.stiff && draw_chance(g, 0.2))
        t->control = DS_CONTROL_STABILITY;
    if (t->control == DS_CONTROL_STABILITY) /* It takes several times the steps. */
        t->level = fmin(30 * t->level, 0.05);
}

static void impose_method(method_choice method, trial *t)
{
    t->method = method;
    t->control = DS_CONTROL_WEIGHTED;
    t->fixed_steps = 0;
    if (method.family == DS_METHOD_AUTO)
        return;
    if (t->system.stiff)
        t->method.family = DS_METHOD_DG;
    t->level = fmax(t->level, fmin(affordable_level(t), 0.05));
}

static void draw_tolerances(generator *g, trial *t)
{
    enum {
        RELATIVE,
        ABSOLUTE,
        BOTH,
        ABSOLUTE_VECTOR,
        BOTH_VECTOR
    };
    static const char *const names[] = {"rtol", "atol", "rtol+atol", "atol[]", "rtol+atol[]"};
    const size_t n = t->system.n;
    /* A low order cannot afford to follow a decaying component in relative terms. */
    const bool low_order = t->method.family != DS_METHOD_AUTO && nodal_order(t->method) < 7;
    const size_t kind = t->control == DS_CONTROL_STABILITY ? ABSOLUTE
                        : low_order                        ? ABSOLUTE_VECTOR
                                                           : draw_index(g, LENGTH(names));
    t->tolerance_kind = names[kind];
    t->rtol = kind == ABSOLUTE || kind == ABSOLUTE_VECTOR ? 0 : t->level;

    double shared = t->exact.scale[draw_index(g, n)];
    for (size_t i = 0; kind == ABSOLUTE && i < n; i++)
        shared = fmax(shared, t->exact.scale[i]);
    const double floor_weight = t->rtol > 0 ? draw_decades(g, 1e-4, 1) : 1;
    for (size_t i = 0; kind != RELATIVE && i < n; i++) {
        const double size =
            kind < ABSOLUTE_VECTOR ? shared : t->exact.scale[i] * draw_decades(g, 1, 10);
        t->atol[i] = t->level * floor_weight * size;
    }
}

trial trial_draw(system_draw_fn *draw_system, uint64_t seed, const method_choice *method)
{
    generator g = {seed};
    trial t = {0};
    draw_system(&g, &t.system);
    draw_method(&g, &t);
    if (method)
        impose_method(*method, &t);
    draw_units(&g, &t);
    draw_outputs(&g, &t);
    draw_tolerances(&g, &t);
    return t;
}

void trial_free(trial *t)
{
    free(t->system.data);
    truth_free(&t->exact);
}

/* ---- The solve ---- */

/* A call outside the span breaks the solver's contract, and ends the solve. */
static int call_system(const trial *t, system_fn *function, double time, const double *u,
                       double *out)
{
    const double end = t->exact.times[t->exact.count - 1];
    if (!(time >= fmin(t->t0, end) && time <= fmax(t->t0, end)))
        return -1;
    double v[SYSTEM_MAX_SIZE];
    for (size_t i = 0; i < t->system.n; i++)
        v[i] = u[i] / t->unit[i];
    return function(&t->system, t->pace * (time - t->t0), v, out);
}

static int trial_rhs(double time, const double *u, double *dudt, void *user)
{
    const trial *t = user;
    const int result = call_system(t, t->system.rhs, time, u, dudt);
    for (size_t i = 0; result == 0 && i < t->system.n; i++)
        dudt[i] *= t->pace * t->unit[i];
    return result;
}

static int trial_jacobian(double time, const double *u, double *dfdu, void *user)
{
    const trial *t = user;
    const size_t n = t->system.n;
    const int result = call_system(t, t->system.jacobian, time, u, dfdu);
    for (size_t j = 0; j < n; j++)
        for (size_t i = 0; i < n; i++)
            dfdu[j * n + i] *= t->pace * t->unit[i] / t->unit[j];
    return result;
}

static void initial_state(const trial *t, double *u0)
{
    for (size_t i = 0; i < t->system.n; i++)
        u0[i] = t->unit[i] * t->system.initial[i];
}

ds_status trial_solve(trial *t, ds_ode **ode, ds_solution **solution)
{
    double u0[SYSTEM_MAX_SIZE];
    initial_state(t, u0);
    require(NULL, ds_ode_create(t->system.n, trial_rhs, t, ode));
    require(*ode, ds_ode_set_jacobian(*ode, t->with_jacobian ? trial_jacobian : NULL));
    require(*ode, ds_ode_set_tolerances(*ode, t->rtol, t->atol));
    require(*ode, ds_ode_set_method(*ode, t->method.family, t->method.degree));
    require(*ode, ds_ode_set_control(*ode, t->control));
    require(*ode, ds_ode_set_fixed_steps(*ode, t->fixed_steps));
    require(*ode, ds_ode_set_step_limit(*ode, STEP_LIMIT));
    return ds_ode_solve(*ode, t->t0, u0, t->exact.count, t->exact.times, solution);
}

/* ---- Printing ---- */

void trial_describe(const trial *t)
{
    printf("%s, n %zu, %zu times, %s %.0e, ", t->system.kind, t->system.n, t->exact.count,
           t->tolerance_kind, t->level);
    if (t->method.family == DS_METHOD_AUTO)
        printf("auto");
    else
        printf("%s%d", t->method.family == DS_METHOD_DG ? "dg" : "cg", t->method.degree);
    if (t->fixed_steps > 0)
        printf(", %zu fixed steps", t->fixed_steps);
    printf("%s%s%s\n", t->control == DS_CONTROL_STABILITY ? ", stability control" : "",
           t->with_jacobian ? "" : ", no Jacobian",
           fabs(t->t0 * t->pace) > 5 * t->system.span ? ", large t0" : "");
}

void trial_print_data(const trial *t)
{
    const size_t n = t->system.n;
    double u0[SYSTEM_MAX_SIZE];
    double jacobian[SYSTEM_MAX_SIZE * SYSTEM_MAX_SIZE] = {0};
    initial_state(t, u0);
    t->system.jacobian(&t->system, 0, t->system.initial, jacobian);
    printf("u = unit v, s = %g (t - %.17g), s <= %g, rtol %g\n", t->pace, t->t0, t->system.span,
           t->rtol);
    for (size_t i = 0; i < n; i++) {
        printf("  u[%zu](t0) %10.3e  unit %8.2e  atol %8.2e  dv'/dv", i, u0[i], t->unit[i],
               t->atol[i]);
        for (size_t j = 0; j < n; j++)
            printf(" %9.3g", jacobian[j * n + i]);
        printf("\n");
    }
}
