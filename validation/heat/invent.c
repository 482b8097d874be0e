/* The solution is a sum of plane waves w(k.x + omega t + phase), for which the source is made to
 * fit. With constant coefficients a front is added, which spreads from a jump and needs no source.
 */
#include "heat/invent.h"

#include "common/random.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

/* A function with its derivatives, as formulas. */
typedef struct {
    const char *value, *rate, *along[2], *laplacian;
} field;

typedef struct {
    invention *out;
    generator random;
    bool plane;
    double span;
} inventor;

static const char *text(inventor *v, const char *format, ...) __attribute__((format(printf, 2, 3)));
static const char *text(inventor *v, const char *format, ...)
{
    char *start = v->out->text + v->out->used;
    va_list arguments;
    va_start(arguments, format);
    v->out->used += 1 + (size_t)vsnprintf(start, MOST_TEXT - v->out->used, format, arguments);
    va_end(arguments);
    if (v->out->used >= MOST_TEXT)
        fatal("an invented problem is too long");
    return start;
}

/* With few digits, so that %g prints it exactly. */
static double between(inventor *v, double low, double high)
{
    return round(1e3 * draw_uniform(&v->random, low, high)) / 1e3;
}

static double power_of_ten(inventor *v, double low, double high)
{
    return pow(10, draw_uniform(&v->random, low, high));
}

static bool chance(inventor *v, double probability)
{
    return draw_uniform(&v->random, 0, 1) < probability;
}

static int one_of(inventor *v, int count)
{
    return (int)draw_uniform(&v->random, 0, count);
}

static void add_wave(inventor *v, field *u)
{
    const double sharpness = power_of_ten(v, 0, v->plane ? 1.1 : 2);
    double k[2] = {0};
    double centre[2] = {0};
    for (size_t d = 0; d < (v->plane ? 2U : 1U); d++) {
        k[d] = sharpness * between(v, -1, 1);
        centre[d] = between(v, 0, 1);
    }
    const double omega = chance(v, 0.8) ? sharpness * between(v, -0.6, 0.6) / v->span : 0;
    const char *z =
        text(v, "(%.17g*(x-%g)+(%.17g)*(y-%g)+(%.17g)*t)", k[0], centre[0], k[1], centre[1], omega);
    const int kind = one_of(v, 3);
    const double size = power_of_ten(v, -2, 0.3);
    const char *w = text(v,
                         kind == 0   ? "%.17g*sin%s"
                         : kind == 1 ? "%.17g*tanh%s"
                                     : "%.17g*exp(-(%s^2))",
                         size, z);
    const char *first = kind == 0   ? text(v, "%.17g*cos%s", size, z)
                        : kind == 1 ? text(v, "%.17g*(1-tanh%s^2)", size, z)
                                    : text(v, "(-2)*%s*%s", z, w);
    const char *second = kind == 0   ? text(v, "(-1)*%s", w)
                         : kind == 1 ? text(v, "(-2)*tanh%s*%s", z, first)
                                     : text(v, "(4*%s^2-2)*%s", z, w);
    u->value = text(v, "%s+%s", u->value, w);
    u->rate = text(v, "%s+(%.17g)*%s", u->rate, omega, first);
    for (size_t d = 0; d < 2; d++)
        u->along[d] = text(v, "%s+(%.17g)*%s", u->along[d], k[d], first);
    u->laplacian = text(v, "%s+%.17g*%s", u->laplacian, k[0] * k[0] + k[1] * k[1], second);
}

static void add_front(inventor *v, double a, const double b[2], double c, field *u)
{
    const double angle = v->plane && chance(v, 0.7) ? between(v, 0, 3) : 0;
    const double n[2] = {cos(angle), sin(angle)};
    const char *width = text(v, "sqrt(%.17g*max(t,1e-100))", 4 * a);
    const char *z = text(v, "(((%.17g)*(x-%g-(%g)*t)+%.17g*(y-0.5-(%g)*t))/%s)", n[0],
                         between(v, 0.2, 0.8), b[0], n[1], b[1], width);
    u->value = text(v, "%s+exp((%g)*t)*erf%s", u->value, -c, z);
    for (size_t d = 0; d < 2; d++)
        u->along[d] =
            text(v, "%s+(%.17g)*exp((%g)*t-%s^2)/%s", u->along[d], M_2_SQRTPI * n[d], -c, z, width);
}

/* Only where nothing flows in, so that errors do not grow without need. */
static void set_fluxes(inventor *v, const field *u, const double b[2], heat_problem *p)
{
    static const char *const parts[] = {"left", "right", "bottom", "top"};
    size_t count = 0;
    for (size_t side = 0; side < (v->plane ? 4U : 2U); side++) {
        const int outward = side % 2 ? 1 : -1;
        const double alpha = chance(v, 0.5) ? 0 : between(v, 0, 5);
        if (chance(v, 0.4) && outward * b[side / 2] >= 0)
            p->conditions[count++] =
                (heat_condition){parts[side], text(v, "%g", alpha),
                                 text(v, "(%d)*(%s)*(%s)+%g*(%s)", outward, p->diffusion[0],
                                      u->along[side / 2], alpha, u->value)};
    }
}

static void invent_equation(inventor *v, heat_problem *p)
{
    field u = {"0", "0", {"0", "0"}, "0"};
    for (int waves = 1 + one_of(v, 2); waves > 0; waves--)
        add_wave(v, &u);
    const double a = power_of_ten(v, v->plane ? -2 : -3, 0.5);
    const double flow = chance(v, 0.5) / v->span;
    double b[2] = {0};
    for (size_t d = 0; d < (v->plane ? 2U : 1U); d++)
        b[d] = round(100 * flow * between(v, -1, 1)) / 100;
    const double c = chance(v, 0.5) ? round(100 * between(v, -2, 4) / v->span) / 100 : 0;
    const double ripple = chance(v, 0.4) ? between(v, 0.1, 0.9) : 0;
    const char *phase = text(v, "(5*x+%g*t)", chance(v, 0.3) ? between(v, 0, 3) : 0);
    p->diffusion[0] =
        ripple > 0 ? text(v, "%.17g*(1+%g*sin%s)", a, ripple, phase) : text(v, "%.17g", a);
    p->convection[0] = text(v, "%g", b[0]);
    p->convection[1] = text(v, "%g", b[1]);
    p->reaction = text(v, "%g", c);
    p->source =
        text(v, "%s-(%s)*(%s)+(%g-%.17g*cos%s)*(%s)+(%g)*(%s)+(%g)*(%s)", u.rate, p->diffusion[0],
             u.laplacian, b[0], 5 * a * ripple, phase, u.along[0], b[1], u.along[1], c, u.value);
    if (ripple == 0 && chance(v, 0.4))
        add_front(v, a, b, c, &u);
    else if (chance(v, 0.4))
        p->source = text(v, "%s+%g*(sin(2*u)-sin(2*(%s)))", p->source, between(v, 0, 1.5) / v->span,
                         u.value);
    p->solution = u.value;
    set_fluxes(v, &u, b, p);
}

static heat_setting invent_setting(inventor *v)
{
    heat_setting s = {.method = {DS_METHOD_AUTO, 0}};
    if (chance(v, 0.4))
        s.degree = 1 + one_of(v, DS_MAX_ELEMENT_DEGREE);
    int order = 7;
    if (chance(v, 0.4)) {
        const bool continuous = chance(v, 0.4);
        s.method =
            (method_choice){continuous ? DS_METHOD_CG : DS_METHOD_DG, one_of(v, 4) + continuous};
        order = 2 * s.method.degree + !continuous;
    }
    const double digits = fmin(fmin(v->plane ? 5 : 8, 1.5 + order),
                               s.degree > 0 ? (v->plane ? 1.5 + s.degree : 2 + 2 * s.degree) : 8);
    s.tolerance = power_of_ten(v, -digits, -1.5);
    const int extra = one_of(v, 10);
    s.point = extra == 0;
    s.mean = extra == 1;
    s.fixed_mesh = extra == 2;
    s.fixed_steps = extra == 3 ? (size_t)power_of_ten(v, 0, 2) : 0;
    return s;
}

void invent(size_t seed, invention *out)
{
    inventor v = {.out = out, .random = {seed}};
    out->used = 0;
    v.plane = chance(&v, 0.25);
    v.span = power_of_ten(&v, -1.5, 1);
    out->problem = (heat_problem){text(&v, "%zu", seed), .box = {0, !v.plane, v.plane, v.plane}};
    const int count = 1 + one_of(&v, 3);
    for (int j = 0; j < count; j++)
        out->problem.times[j] = v.span * pow((j + 1.0) / count, 2);
    invent_equation(&v, &out->problem);
    out->setting = invent_setting(&v);
}
