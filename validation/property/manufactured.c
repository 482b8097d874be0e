/* Nonlinear systems built around a chosen solution p:
 *
 *     v' = h(v) - h(p(s)) + p'(s),
 *     h_i(v) = -rate v_i (1 + cubic v_i^2) + wave sin(v_j) + product v_j v_k,
 *     p_i(s) = v_i(0) + swing sin(omega s) + front (tanh(steepness (s - centre)) - its value at 0).
 *
 * A component that crosses zero has a sine alone for p, so that no digits cancel inside f. */
#include "common/program.h"
#include "property/system.h"

#include <float.h>
#include <math.h>

typedef struct {
    double rate, cubic, wave, product;
    size_t j, k;
    double swing, omega, front, steepness, centre;
} equation;

static double field(const equation *e, size_t i, const double *v)
{
    return -e->rate * v[i] * (1 + e->cubic * v[i] * v[i]) + e->wave * sin(v[e->j]) +
           e->product * v[e->j] * v[e->k];
}

static int manufactured_rhs(const random_system *system, double s, const double *v, double *out)
{
    const equation *equations = system->data;
    double path[SYSTEM_MAX_SIZE];
    for (size_t i = 0; i < system->n; i++) {
        const equation *e = &equations[i];
        path[i] = system->initial[i] + e->swing * sin(e->omega * s);
        out[i] = e->swing * e->omega * cos(e->omega * s);
        if (e->front != 0) {
            const double rise = tanh(e->steepness * (s - e->centre));
            path[i] += e->front * (rise + tanh(e->steepness * e->centre));
            out[i] += e->front * e->steepness * (1 - rise * rise);
        }
    }
    for (size_t i = 0; i < system->n; i++)
        out[i] += field(&equations[i], i, v) - field(&equations[i], i, path);
    return 0;
}

static int manufactured_jacobian(const random_system *system, double s, const double *v,
                                 double *out)
{
    (void)s;
    const size_t n = system->n;
    for (size_t i = 0; i < n; i++) {
        const equation *e = (const equation *)system->data + i;
        out[i * n + i] -= e->rate * (1 + 3 * e->cubic * v[i] * v[i]);
        out[e->j * n + i] += e->wave * cos(v[e->j]) + e->product * v[e->k];
        out[e->k * n + i] += e->product * v[e->j];
    }
    return 0;
}

static void manufactured_truth(const random_system *system, const long double *s, truth *exact)
{
    for (size_t k = 0; k < exact->count * system->n; k++) {
        const size_t i = k % system->n;
        const equation *e = (const equation *)system->data + i;
        const long double now = s[k / system->n];
        const long double rise =
            tanhl(e->steepness * (now - e->centre)) + tanhl((long double)e->steepness * e->centre);
        exact->values[k] = system->initial[i] + e->swing * sinl(e->omega * now) + e->front * rise;
        exact->uncertainty[k] = 8 * LDBL_EPSILON *
                                (fabs(system->initial[i]) + fabs(e->swing) * e->omega * now +
                                 fabs(e->front) * (2 + e->steepness * now));
    }
}

static equation draw_equation(generator *g, const random_system *system, double *initial)
{
    equation e = {0};
    const bool fast = system->stiff && draw_chance(g, 0.7);
    e.rate = fast ? draw_decades(g, 10, 1e8) : draw_uniform(g, -0.3, 2);
    e.cubic = e.rate > 0 ? draw_decades(g, 0.01, 1) : 0;
    const double strength = fast ? e.rate : 1;
    e.wave = strength * draw_uniform(g, -0.5, 0.5);
    e.product = strength * draw_uniform(g, -0.06, 0.06);
    e.j = draw_index(g, system->n);
    e.k = draw_index(g, system->n);
    e.swing = draw_signed(g, 0.05, 0.7);
    e.omega = draw_decades(g, 0.2, 8);
    *initial = draw_chance(g, 0.3) ? 0 : draw_signed(g, 2, 3);
    if (*initial != 0 && draw_chance(g, 0.4)) {
        e.front = draw_signed(g, 0.05, 0.4);
        e.steepness = draw_decades(g, 3, 50) / system->span;
        e.centre = draw_uniform(g, 0, system->span);
    }
    return e;
}

static void draw_equations(generator *g, random_system *system, bool stiff)
{
    const size_t n = draw_size(g, 1, SYSTEM_MAX_SIZE);
    equation *equations = allocate(n, sizeof *equations);
    *system = (random_system){.kind = "manufactured",
                              .n = n,
                              .span = draw_decades(g, 1, 15),
                              .rhs = manufactured_rhs,
                              .jacobian = manufactured_jacobian,
                              .solve = manufactured_truth,
                              .data = equations,
                              .amplification = 10,
                              .stiff = stiff};
    for (size_t i = 0; i < n; i++) {
        equations[i] = draw_equation(g, system, &system->initial[i]);
        system->radians = fmax(system->radians, (equations[i].omega + 1) * system->span);
    }
}

void draw_manufactured(generator *g, random_system *system)
{
    draw_equations(g, system, false);
}

void draw_stiff_manufactured(generator *g, random_system *system)
{
    draw_equations(g, system, true);
}
