/* Smooth nonlinear problems with closed-form solutions. */
#include "common/program.h"
#include "property/closed.h"

#include <math.h>

/* ---- v' = v (1 - v) ---- */

DRAW(logistic_draw)
{
    system->initial[0] = draw_decades(g, 1e-9, 10);
    system->span = draw_uniform(g, 2, 40);
}

FIELD(logistic_field)
{
    g[0] = v[0] * (1 - v[0]);
    jacobian[0] = 1 - 2 * v[0];
    return 0;
}

SOLUTION(logistic_solution)
{
    v[0] = v0[0] / (expl(-s) - v0[0] * expm1l(-s));
}

/* ---- v' = 1 + v^2, up to near its pole ---- */

DRAW(tangent_draw)
{
    system->initial[0] = draw_uniform(g, -5, 1);
    system->span = M_PI_2 - atan(system->initial[0]) - draw_decades(g, 1e-4, 0.5);
    system->amplification = 1e3;
    p->time_shift = 2;
}

FIELD(tangent_field)
{
    g[0] = 1 + v[0] * v[0];
    jacobian[0] = 2 * v[0];
    return 0;
}

SOLUTION(tangent_solution)
{
    v[0] = tanl(s + atanl(v0[0]));
}

/* ---- v' = -v^3, over many decades of time ---- */

DRAW(algebraic_draw)
{
    system->initial[0] = draw_signed(g, 0.3, 30);
    system->span = draw_decades(g, 1, 1e9);
}

FIELD(algebraic_field)
{
    g[0] = -v[0] * v[0] * v[0];
    jacobian[0] = -3 * v[0] * v[0];
    return 0;
}

SOLUTION(algebraic_solution)
{
    v[0] = v0[0] / sqrtl(1 + 2 * s * v0[0] * v0[0]);
}

/* ---- v' = v^2 cos s, with a spike in each period ---- */

DRAW(spikes_draw)
{
    system->initial[0] = 1 - draw_decades(g, 0.005, 0.9);
    system->span = system->radians = draw_decades(g, 2, 100);
    system->amplification = 1e3;
}

FIELD(spikes_field)
{
    g[0] = v[0] * v[0] * cos(s);
    jacobian[0] = 2 * v[0] * cos(s);
    return 0;
}

/* v0 / (1 - v0 sin s), with 1 - sin s = 2 sin^2(pi/4 - s/2). */
SOLUTION(spikes_solution)
{
    const long double half = sinl(atanl(1) - s / 2);
    v[0] = v0[0] / (1.0L - v0[0] + 2 * v0[0] * half * half);
}

/* ---- v' = -v log v, which refuses v <= 0 ---- */

DRAW(gompertz_draw)
{
    system->initial[0] = draw_decades(g, 1e-4, 100);
    system->span = draw_decades(g, 1, 100);
}

FIELD(gompertz_field)
{
    if (v[0] <= 0)
        return 1;
    g[0] = -v[0] * log(v[0]);
    jacobian[0] = -1 - log(v[0]);
    return 0;
}

SOLUTION(gompertz_solution)
{
    v[0] = expl(logl(v0[0]) * expl(-s));
}

/* ---- Two problems in which w + log w falls at a constant rate ---- */

/* The w with w + log w = w0 + log w0 - fall. Newton's method for log w descends monotonically. */
static long double lambert_descent(long double w0, long double fall)
{
    const long double target = w0 + logl(w0) - fall;
    long double y = target > 1 ? logl(target) : target;
    for (int k = 0; k < 12; k++)
        y -= (expl(y) + y - target) / (expl(y) + 1);
    return expl(y);
}

/* v' = v^2 - v^3, with w = 1/v - 1 */
DRAW(flame_draw)
{
    system->initial[0] = draw_decades(g, 1e-5, 0.1);
    p->time_shift = system->amplification = 1 / system->initial[0];
    system->span = draw_chance(g, 0.5) ? 2 * p->time_shift : p->time_shift + draw_uniform(g, 0, 20);
    system->stiff = true;
}

FIELD(flame_field)
{
    g[0] = v[0] * v[0] * (1 - v[0]);
    jacobian[0] = v[0] * (2 - 3 * v[0]);
    return 0;
}

SOLUTION(flame_solution)
{
    v[0] = 1 / (1 + lambert_descent(1.0L / v0[0] - 1, s));
}

/* v' = -v / (a + v), with w = v/a. It refuses the false branch beyond its pole. */
DRAW(saturation_draw)
{
    p->a = draw_decades(g, 1e-3, 1);
    system->initial[0] = p->time_shift = draw_uniform(g, 1, 3);
    system->span = system->initial[0] + p->a * draw_uniform(g, 0, 40);
    system->stiff = true;
}

FIELD(saturation_field)
{
    const double sum = p->a + v[0];
    if (sum <= 0)
        return 1;
    g[0] = -v[0] / sum;
    jacobian[0] = -p->a / (sum * sum);
    return 0;
}

SOLUTION(saturation_solution)
{
    v[0] = p->a * lambert_descent((long double)v0[0] / p->a, s / p->a);
}

/* ---- The reaction A + B -> C ---- */

DRAW(binding_draw)
{
    const double excess = draw_decades(g, 1e-4, 100);
    system->initial[0] = draw_uniform(g, 0.5, 2);
    system->initial[1] = system->initial[0] + excess;
    system->span = draw_decades(g, 0.5, 200) / excess;
}

FIELD(binding_field)
{
    for (size_t i = 0; i < 3; i++) {
        const double sign = i == 2 ? 1 : -1;
        g[i] = sign * v[0] * v[1];
        jacobian[i] = sign * v[1];
        jacobian[3 + i] = sign * v[0];
    }
    return 0;
}

SOLUTION(binding_solution)
{
    const long double excess = (long double)v0[1] - v0[0];
    const long double bound_over_free = v0[1] * expm1l(excess * s) / excess;
    v[0] = v0[0] / (1 + bound_over_free);
    v[1] = v[0] + excess;
    v[2] = v[0] * bound_over_free;
}

/* ---- x' = -x, y' = -a (y - x^2): a fast transient onto a curved slow manifold ---- */

DRAW(slaved_draw)
{
    p->a = draw_decades(g, 10, 1e9);
    system->initial[0] = draw_signed(g, 0.3, 3);
    system->initial[1] = draw_uniform(g, 0, 5);
    system->span = draw_decades(g, 0.5, 30);
    system->stiff = true;
}

FIELD(slaved_field)
{
    g[0] = -v[0];
    g[1] = -p->a * (v[1] - v[0] * v[0]);
    jacobian[0] = -1;
    jacobian[1] = 2 * p->a * v[0];
    jacobian[3] = -p->a;
    return 0;
}

SOLUTION(slaved_solution)
{
    const long double gap = p->a - 2.0L;
    v[0] = v0[0] * expl(-s);
    v[1] = v0[1] * expl(-p->a * s) - p->a / gap * v[0] * v[0] * expm1l(-gap * s);
}

/* ---- A limit cycle with shear: r' = a r (1 - r^2), angle' = b + c r^2 ---- */

DRAW(cycle_draw)
{
    p->a = draw_decades(g, 0.1, 1e5);
    p->b = draw_uniform(g, 0.5, 3);
    p->c = draw_uniform(g, -0.4, 3);
    system->initial[0] = draw_decades(g, 1e-3, 2);
    system->span = draw_decades(g, 2, 30);
    system->radians = 6 * system->span;
    system->stiff = p->a > 30;
}

FIELD(cycle_field)
{
    const double square = v[0] * v[0] + v[1] * v[1];
    const double growth = p->a * (1 - square);
    const double turn = p->b + p->c * square;
    const double by_square[2] = {-p->a * v[0] - p->c * v[1], p->c * v[0] - p->a * v[1]};
    g[0] = growth * v[0] - turn * v[1];
    g[1] = turn * v[0] + growth * v[1];
    jacobian[0] = 2 * v[0] * by_square[0] + growth;
    jacobian[1] = 2 * v[0] * by_square[1] + turn;
    jacobian[2] = 2 * v[1] * by_square[0] - turn;
    jacobian[3] = 2 * v[1] * by_square[1] + growth;
    return 0;
}

/* r^2 = r0^2 / d is logistic, and its integral is s + log(d) / 2a. */
SOLUTION(cycle_solution)
{
    const long double d = expl(-2 * p->a * s) - expm1l(-2 * p->a * s) * v0[0] * v0[0];
    const long double angle = p->b * s + p->c * (s + logl(d) / (2 * p->a));
    v[0] = v0[0] / sqrtl(d) * cosl(angle);
    v[1] = v0[0] / sqrtl(d) * sinl(angle);
}

/* ---- Kepler's problem, from the far end (1, 0) of an ellipse ---- */

DRAW(kepler_draw)
{
    const double eccentricity = draw_uniform(g, 0, 0.95);
    system->initial[0] = 1;
    system->initial[3] = sqrt(1 - eccentricity);
    system->span = draw_decades(g, 1, 40);
    system->radians = 4 * system->span / (1 - eccentricity);
    system->amplification = 100;
    p->time_shift = 1;
}

FIELD(kepler_field)
{
    const double square = v[0] * v[0] + v[1] * v[1];
    const double pull = 1 / (square * sqrt(square));
    for (size_t i = 0; i < 2; i++) {
        g[i] = v[2 + i];
        g[2 + i] = -pull * v[i];
        jacobian[4 * (2 + i) + i] = 1;
        for (size_t j = 0; j < 2; j++)
            jacobian[4 * j + 2 + i] = pull * (3 * v[i] * v[j] / square - (i == j));
    }
    return 0;
}

/* The anomaly E from the far end solves E + e sin E = s / a^(3/2), here by bisection. */
SOLUTION(kepler_solution)
{
    const long double e = 1 - (long double)v0[3] * v0[3];
    const long double major = 1 / (1 + e);
    const long double minor = v0[3] * sqrtl(major);
    const long double motion = (1 + e) * sqrtl(1 + e);
    long double anomaly = motion * s;
    for (int k = 1; k <= 70; k++)
        anomaly += ldexpl(anomaly + e * sinl(anomaly) > motion * s ? -1 : 1, -k);
    const long double speed = motion / (1 + e * cosl(anomaly));
    v[0] = major * (cosl(anomaly) + e);
    v[1] = minor * sinl(anomaly);
    v[2] = -major * sinl(anomaly) * speed;
    v[3] = minor * cosl(anomaly) * speed;
}

void draw_closed_form(generator *g, random_system *system)
{
    static const closed_form forms[] = {
        {"logistic", 1, logistic_draw, logistic_field, logistic_solution, false},
        {"tangent", 1, tangent_draw, tangent_field, tangent_solution, false},
        {"algebraic decay", 1, algebraic_draw, algebraic_field, algebraic_solution, false},
        {"spikes", 1, spikes_draw, spikes_field, spikes_solution, false},
        {"Gompertz", 1, gompertz_draw, gompertz_field, gompertz_solution, false},
        {"flame", 1, flame_draw, flame_field, flame_solution, false},
        {"saturation", 1, saturation_draw, saturation_field, saturation_solution, false},
        {"binding", 3, binding_draw, binding_field, binding_solution, false},
        {"slaved", 2, slaved_draw, slaved_field, slaved_solution, false},
        {"limit cycle", 2, cycle_draw, cycle_field, cycle_solution, true},
        {"Kepler", 4, kepler_draw, kepler_field, kepler_solution, true},
    };
    draw_from_forms(g, system, forms, LENGTH(forms));
}
