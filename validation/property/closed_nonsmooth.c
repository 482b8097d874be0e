/* Problems with one jump, kink or cusp, of which the solver is not told. Unlike a pulse, each has a
 * lasting effect on f, so samples of f can reveal it. */
#include "common/program.h"
#include "property/closed.h"

#include <math.h>

/* Decay at the rate a, and a forcing of size b that begins at time c. */
DRAW(forced_draw)
{
    system->initial[0] = draw_decades(g, 0.1, 2);
    system->span = draw_decades(g, 1, 20);
    p->a = draw_decades(g, 0.05, 100);
    p->b = draw_decades(g, 1e-3, 10);
    p->c = draw_uniform(g, 0, system->span);
    system->stiff = p->a > 5;
}

FIELD(jump_field)
{
    g[0] = p->a * ((s > p->c ? p->b : 0) - v[0]);
    jacobian[0] = -p->a;
    return 0;
}

SOLUTION(jump_solution)
{
    v[0] = v0[0] * expl(-p->a * s) - p->b * expm1l(-p->a * fmaxl(0, s - p->c));
}

FIELD(ramp_field)
{
    g[0] = p->a * (p->b * fmax(0, s - p->c) - v[0]);
    jacobian[0] = -p->a;
    return 0;
}

SOLUTION(ramp_solution)
{
    const long double since = fmaxl(0, s - p->c);
    v[0] = v0[0] * expl(-p->a * s) + p->b * (since + expm1l(-p->a * since) / p->a);
}

/* ---- v' = -b |s - c|^a v, with the cusp at the start or inside ---- */

DRAW(cusp_draw)
{
    system->initial[0] = draw_signed(g, 0.1, 2);
    system->span = draw_decades(g, 1, 4);
    p->a = draw_uniform(g, 0.1, 2.5);
    p->b = draw_signed(g, 0.01, 0.2);
    p->c = draw_chance(g, 0.4) ? 0 : draw_uniform(g, 0, system->span);
}

FIELD(cusp_field)
{
    jacobian[0] = -p->b * pow(fabs(s - p->c), p->a);
    g[0] = jacobian[0] * v[0];
    return 0;
}

SOLUTION(cusp_solution)
{
    const long double power = p->a + 1.0L;
    const long double integral =
        powl(p->c, power) + copysignl(powl(fabsl(s - p->c), power), s - p->c);
    v[0] = v0[0] * expl(-p->b * integral / power);
}

/* ---- A spring with stiffness a^2 for x > 0 and b^2 for x < 0 ---- */

DRAW(bilinear_draw)
{
    system->initial[1] = draw_decades(g, 0.3, 3);
    system->span = draw_decades(g, 2, 20);
    /* Short fractions, whose squares are exact. */
    p->a = round(256 * draw_decades(g, 0.5, 3)) / 256;
    p->b = round(256 * draw_decades(g, 0.5, 3)) / 256;
    system->radians = 3 * system->span;
}

FIELD(bilinear_field)
{
    jacobian[1] = v[0] > 0 ? -p->a * p->a : -p->b * p->b;
    jacobian[2] = 1;
    g[0] = v[1];
    g[1] = jacobian[1] * v[0];
    return 0;
}

SOLUTION(bilinear_solution)
{
    const long double pi = acosl(-1);
    const long double phase = fmodl(s, pi / p->a + pi / p->b);
    const bool positive = phase < pi / p->a;
    const long double omega = positive ? p->a : p->b;
    const long double angle = positive ? omega * phase : pi + omega * (phase - pi / p->a);
    v[0] = v0[1] * sinl(angle) / omega;
    v[1] = v0[1] * cosl(angle);
}

void draw_nonsmooth(generator *g, random_system *system)
{
    static const closed_form forms[] = {
        {"jump", 1, forced_draw, jump_field, jump_solution, false},
        {"ramp", 1, forced_draw, ramp_field, ramp_solution, false},
        {"cusp", 1, cusp_draw, cusp_field, cusp_solution, false},
        {"bilinear spring", 2, bilinear_draw, bilinear_field, bilinear_solution, true},
    };
    draw_from_forms(g, system, forms, LENGTH(forms));
}
