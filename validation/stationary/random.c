/* Problems made up from a seed: a sum of waves, fronts, peaks, cusps and layers is the solution,
 * and the source and the boundary data follow from it. Only the truth of the bounds is judged. */
#include "bounds.h"
#include "table.h"

#include "common/random.h"

#include <math.h>
#include <stdio.h>

enum {
    MOST_FEATURES = 3,
    UNKNOWN_LIMIT = 12000
};

typedef enum {
    WAVE,
    FRONT,
    PEAK,
    CUSP,
    LAYER
} feature_kind;

/* height g(s), where s is linear in x and y, or for a peak or a cusp a squared distance. */
typedef struct {
    feature_kind kind;
    double height, exponent;
    double centre[2], scale[2];
} feature;

typedef struct {
    bool plane;
    size_t count;
    feature features[MOST_FEATURES];
    double a[3]; /* The tensor, times 1 + ripple sin(k (x + y)). */
    double ripple, k;
    double b[2], c, cubic;
    double alpha; /* At the left. */
} recipe;

/* An exact_fn has no room for it. */
static recipe present;

typedef struct {
    double value, slope[2], second[3];
} jet;

static void profile(const feature *f, double s, double g[3])
{
    const double t = tanh(s);
    const double e = exp(fmin(0, f->kind == PEAK ? -s : s));
    const double p = s > 0 ? pow(s, f->exponent - 2) : 0;
    const double all[][3] = {
        [WAVE] = {sin(s), cos(s), -sin(s)},
        [FRONT] = {t, 1 - t * t, -2 * t * (1 - t * t)},
        [PEAK] = {e, -e, e},
        [CUSP] = {p * s * s, f->exponent * p * s, f->exponent * (f->exponent - 1) * p},
        [LAYER] = {e, e, e}};
    for (size_t i = 0; i < 3; i++)
        g[i] = f->height * all[f->kind][i];
}

static jet solution_at(double x, double y)
{
    jet u = {0};
    for (const feature *f = present.features; f < present.features + present.count; f++) {
        const bool round = f->kind == PEAK || f->kind == CUSP;
        const double d[2] = {f->scale[0] * (x - f->centre[0]), f->scale[1] * (y - f->centre[1])};
        double g[3];
        double slope[2];
        profile(f, round ? d[0] * d[0] + d[1] * d[1] : d[0] + d[1], g);
        u.value += g[0];
        for (size_t i = 0; i < 2; i++) {
            slope[i] = f->scale[i] * (round ? 2 * d[i] : 1);
            u.slope[i] += g[1] * slope[i];
            u.second[2 * i] +=
                g[2] * slope[i] * slope[i] + (round ? 2 * g[1] * f->scale[i] * f->scale[i] : 0);
        }
        u.second[1] += g[2] * slope[0] * slope[1];
    }
    return u;
}

static double complex exact(double complex x, double complex y)
{
    const jet u = solution_at(creal(x), creal(y));
    return complex_of(u.value, u.slope[0] * cimag(x) + u.slope[1] * cimag(y));
}

static int source(const ds_points *points, double *values, void *user)
{
    const recipe *r = user;
    for (size_t i = 0; i < points->count; i++) {
        const jet u = solution_at(points->x[i], points->y[i]);
        const double phase = r->k * (points->x[i] + points->y[i]);
        const double flux[2] = {r->a[0] * u.slope[0] + r->a[1] * u.slope[1],
                                r->a[1] * u.slope[0] + r->a[2] * u.slope[1]};
        values[i] = r->b[0] * u.slope[0] + r->b[1] * u.slope[1] + r->c * u.value -
                    r->ripple * r->k * cos(phase) * (flux[0] + flux[1]) -
                    (1 + r->ripple * sin(phase)) *
                        (r->a[0] * u.second[0] + 2 * r->a[1] * u.second[1] + r->a[2] * u.second[2]);
        if (points->u)
            values[i] += r->cubic * (pow(u.value, 3) - pow(points->u[i], 3));
    }
    return 0;
}

static int left_value(const ds_points *points, double *values, void *user)
{
    const recipe *r = user;
    for (size_t i = 0; i < points->count; i++) {
        const jet u = solution_at(0, points->y[i]);
        values[i] = r->alpha * u.value - (1 + r->ripple * sin(r->k * points->y[i])) *
                                             (r->a[0] * u.slope[0] + r->a[1] * u.slope[1]);
    }
    return 0;
}

/* A layer at the right solves the equation with constant coefficients, so no source betrays it. */
static feature draw_feature(generator *g, const recipe *r)
{
    static const double sharpest[][2] = {[WAVE] = {300, 25},
                                         [FRONT] = {1e4, 60},
                                         [PEAK] = {2e4, 1000},
                                         [CUSP] = {2, 2},
                                         [LAYER] = {2, 2}};
    feature f = {.kind = (feature_kind)draw_index(g, LAYER + 1)};
    f.height = draw_signed(g, 1e-4, 1);
    f.exponent = r->plane ? draw_uniform(g, 0.3, 1.4) : draw_uniform(g, 0.8, 1.8);
    const double size = draw_decades(g, 1, sharpest[f.kind][r->plane]);
    const double turn = r->plane ? draw_uniform(g, 0.2, 1.4) : 0;
    for (size_t i = 0; i < 2; i++) {
        f.centre[i] = draw_uniform(g, 0, 1);
        f.scale[i] = size * (i == 0 ? cos(turn) : sin(turn));
    }
    if (f.kind == LAYER) {
        f.centre[0] = 1;
        f.scale[0] = fmax(1, (r->b[0] + sqrt(r->b[0] * r->b[0] + 4 * r->a[0] * fmax(0, r->c))) /
                                 (2 * r->a[0]));
        f.scale[1] = 0;
    }
    return f;
}

static void draw_recipe(generator *g, recipe *r)
{
    r->a[0] = r->a[2] = draw_chance(g, 0.5) ? draw_decades(g, 0.1, 100)
                                            : draw_decades(g, r->plane ? 1e-3 : 1e-7, 1);
    if (r->plane && draw_chance(g, 0.3)) {
        r->a[2] *= draw_decades(g, 0.01, 100);
        r->a[1] = draw_uniform(g, -0.9, 0.9) * sqrt(r->a[0] * r->a[2]);
    }
    r->ripple = draw_chance(g, 0.3) ? draw_uniform(g, 0, 0.95) : 0;
    r->k = draw_decades(g, 1, r->plane ? 15 : 200);
    const bool convects = draw_chance(g, 0.4);
    for (size_t i = 0; convects && i <= r->plane; i++)
        r->b[i] = draw_signed(g, 0.1, 3);
    if (draw_chance(g, 0.6))
        r->c =
            draw_chance(g, 0.35) ? -r->a[0] * draw_decades(g, 1, 300) : draw_decades(g, 0.01, 100);
    r->cubic = r->c >= 0 && draw_chance(g, 0.2) ? draw_decades(g, 0.1, 30) : 0;
    r->alpha = draw_chance(g, 0.5) ? fmax(0, r->b[0])
                                   : fmax(0, r->b[0]) + r->a[0] * draw_decades(g, 0.1, 100);
    r->count = 1 + draw_index(g, MOST_FEATURES);
    for (size_t i = 0; i < r->count; i++)
        r->features[i] = draw_feature(g, r);
}

static bool try_seed(size_t seed, bool plane, selection chosen)
{
    generator g = {seed};
    recipe *r = &present;
    *r = (recipe){.plane = plane};
    draw_recipe(&g, r);
    label texts[8] = {label_of("%s %zu", plane ? "plane" : "interval", seed),
                      label_of("%.17g", r->b[0]), label_of("%.17g", r->b[1]),
                      label_of("%.17g", r->c), label_of("%.17g", r->alpha)};
    for (size_t i = 0; i < 3; i++)
        texts[5 + i] = r->ripple > 0
                           ? label_of("%.17g*(1+%.17g*sin(%.17g*(x+y)))", r->a[i], r->ripple, r->k)
                           : label_of("%.17g", r->a[i]);
    const bool robin = draw_chance(&g, 0.4);
    const known_problem p = {texts[0].text,
                             plane ? ON_SQUARE : ON_INTERVAL,
                             exact,
                             {texts[5].text, texts[6].text, r->a[1] != 0 ? texts[7].text : NULL},
                             {texts[1].text, texts[2].text},
                             texts[3].text,
                             .natural = {{robin ? "left" : NULL, texts[4].text, NULL}}};
    posed_problem posed = pose_problem(&p);
    if (ds_pde_set_source(posed.pde,
                          ds_callback(source, r, DS_STEADY | (r->cubic > 0 ? DS_USES_U : 0))) !=
            DS_OK ||
        (robin && ds_pde_set_robin(posed.pde, "left", posed.alphas[0],
                                   ds_callback(left_value, r, DS_STEADY)) != DS_OK))
        fatal("%s", ds_pde_message(posed.pde));
    const int norm = (int)draw_index(&g, 3);
    const int degree = draw_chance(&g, 0.5) ? 0 : 1 + (int)draw_index(&g, DS_MAX_ELEMENT_DEGREE);
    const double tolerance = draw_decades(&g, plane ? 1e-5 : 1e-8, 0.1);
    chosen.degree = chosen.degree > 0 ? chosen.degree : degree;
    const bool good = try_steady(&posed, &chosen, (ds_norm)(chosen.norm < 0 ? norm : chosen.norm),
                                 chosen.tolerance > 0 ? chosen.tolerance : tolerance);
    if (!good)
        printf("  degree %d, a = %s, b = %.3g, c = %.3g, cubic %.3g\n", chosen.degree,
               texts[5].text, r->b[0], r->c, r->cubic);
    for (const feature *f = r->features; !good && f < r->features + r->count; f++)
        printf("  feature %d of height %.3g and scale %.3g at %.6g\n", f->kind, f->height,
               f->scale[0], f->centre[0]);
    posed_problem_free(&posed);
    return good;
}

bool check_random_problems(const selection *chosen)
{
    selection own = *chosen;
    own.validity = true;
    own.unknown_limit = own.unknown_limit > 0 ? own.unknown_limit : UNKNOWN_LIMIT;
    size_t runs = 0;
    size_t faults = 0;
    print_steady_heading();
    for (int plane = 0; plane < 2; plane++)
        for (size_t i = 0;
             i < own.cases && is_selected(plane ? "plane" : "interval", own.name_count, own.names);
             i++, runs++)
            faults += !try_seed(own.first + i, plane, own);
    return report_faults(runs, faults);
}
