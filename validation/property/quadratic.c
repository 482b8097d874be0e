/* Systems of degree at most two with full-length coefficients: dense linear ones, chaotic flows,
 * populations, conservative motions and reaction networks. All stay bounded on their spans. */
#include "common/program.h"
#include "property/taylor.h"

#include <math.h>

static double factor(const double *v, size_t index)
{
    return index == ONE ? 1 : v[index];
}

static int polynomial_rhs(const random_system *system, double s, const double *v, double *out)
{
    (void)s;
    const polynomial_field *field = system->data;
    for (size_t i = 0; i < system->n; i++)
        out[i] = 0;
    for (const term *t = field->terms; t < field->terms + field->count; t++)
        out[t->row] += t->coefficient * factor(v, t->first) * factor(v, t->second);
    return 0;
}

static int polynomial_jacobian(const random_system *system, double s, const double *v, double *out)
{
    (void)s;
    const polynomial_field *field = system->data;
    for (const term *t = field->terms; t < field->terms + field->count; t++) {
        if (t->first != ONE)
            out[t->first * system->n + t->row] += t->coefficient * factor(v, t->second);
        if (t->second != ONE)
            out[t->second * system->n + t->row] += t->coefficient * v[t->first];
    }
    return 0;
}

static void add(random_system *system, size_t row, double coefficient, size_t first, size_t second)
{
    polynomial_field *field = system->data;
    if (field->count == MAX_TERMS)
        fatal("'%s' has too many terms", system->kind);
    field->terms[field->count++] = (term){row, coefficient, first, second};
}

/* An empty field with initial values between `low` and `high`. */
static void begin(generator *g, random_system *system, const char *kind, size_t n, double low,
                  double high)
{
    *system = (random_system){.kind = kind,
                              .n = n,
                              .rhs = polynomial_rhs,
                              .jacobian = polynomial_jacobian,
                              .solve = taylor_truth,
                              .data = allocate(1, sizeof(polynomial_field))};
    for (size_t i = 0; i < n; i++)
        system->initial[i] = draw_uniform(g, low, high);
}

/* `pace` is the typical rate of change, and `divergence` that at which errors grow. */
static void draw_span(generator *g, random_system *system, double longest, double pace,
                      double divergence)
{
    system->span = draw_decades(g, longest / 20, longest);
    system->radians = pace * system->span;
    system->amplification = 10 * exp(divergence * system->span);
}

void draw_dense_linear(generator *g, random_system *system)
{
    const size_t n = draw_size(g, 2, 12);
    begin(g, system, "dense", n, -1, 1);
    const double shift = draw_uniform(g, -2, 0.3);
    const double upper_weight = draw_decades(g, 1, 5);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) {
            const double entry = draw_uniform(g, -2, 2) / sqrt((double)n);
            add(system, i, i == j ? entry + shift : i < j ? entry * upper_weight : entry, j, ONE);
        }
    draw_span(g, system, 15, 2 * upper_weight, 0.1);
}

static void draw_lorenz(generator *g, random_system *system)
{
    begin(g, system, "Lorenz", 3, -10, 20);
    const double sigma = draw_uniform(g, 8, 14);
    add(system, 0, sigma, 1, ONE);
    add(system, 0, -sigma, 0, ONE);
    add(system, 1, draw_uniform(g, 20, 45), 0, ONE);
    add(system, 1, -1, 1, ONE);
    add(system, 1, -1, 0, 2);
    add(system, 2, 1, 0, 1);
    add(system, 2, -draw_uniform(g, 2, 3), 2, ONE);
    draw_span(g, system, 25, 15, 1.2);
}

static void draw_lorenz96(generator *g, random_system *system)
{
    const size_t n = draw_size(g, 4, SYSTEM_MAX_SIZE);
    begin(g, system, "Lorenz 96", n, -4, 6);
    const double forcing = draw_uniform(g, 4, 10);
    for (size_t i = 0; i < n; i++) {
        add(system, i, 1, (i + 1) % n, (i + n - 1) % n);
        add(system, i, -1, (i + n - 2) % n, (i + n - 1) % n);
        add(system, i, -1, i, ONE);
        add(system, i, forcing, ONE, ONE);
    }
    draw_span(g, system, 8, 12, 2);
}

/* A food chain whose first species is limited by itself. */
static void draw_food_chain(generator *g, random_system *system)
{
    const size_t n = draw_size(g, 2, 8);
    begin(g, system, "food chain", n, 0.1, 3);
    add(system, 0, draw_uniform(g, 0.5, 3), 0, ONE);
    add(system, 0, -draw_decades(g, 1e-3, 0.3), 0, 0);
    for (size_t i = 1; i < n; i++) {
        add(system, i - 1, -draw_uniform(g, 0.5, 2), i - 1, i);
        add(system, i, draw_uniform(g, 0.5, 1), i - 1, i);
        add(system, i, -draw_uniform(g, 0.2, 1.5), i, ONE);
    }
    draw_span(g, system, 40, 4, 0.2);
}

static void draw_rigid_body(generator *g, random_system *system)
{
    begin(g, system, "rigid body", 3, -1.5, 1.5);
    add(system, 0, draw_uniform(g, 0.3, 2), 1, 2);
    add(system, 1, -draw_uniform(g, 0.3, 2), 0, 2);
    add(system, 2, draw_uniform(g, 0.3, 2), 0, 1);
    draw_span(g, system, 80, 2, 0.05);
}

/* The initial energy is below 1/6, at which orbits escape. */
static void draw_henon_heiles(generator *g, random_system *system)
{
    begin(g, system, "Henon-Heiles", 4, -0.26, 0.26);
    add(system, 0, 1, 2, ONE);
    add(system, 1, 1, 3, ONE);
    add(system, 2, -1, 0, ONE);
    add(system, 2, -2, 0, 1);
    add(system, 3, -1, 1, ONE);
    add(system, 3, -1, 0, 0);
    add(system, 3, 1, 1, 1);
    draw_span(g, system, 150, 1.5, 0.05);
}

/* Mass-action reactions A -> C, A + B -> C and A + B -> C + D, none of which adds molecules. Most
 * species start at zero. */
static void draw_reactions(generator *g, random_system *system)
{
    const size_t n = draw_size(g, 3, 18);
    begin(g, system, "reactions", n, 0.1, 1);
    for (size_t i = 2; i < n; i++)
        system->initial[i] *= draw_chance(g, 0.3);
    for (size_t r = 0; r < 2 * n; r++) {
        const double rate = draw_decades(g, 0.01, 200);
        const size_t first = r < n ? r : draw_index(g, n);
        const size_t second = draw_chance(g, 0.5) ? ONE : draw_index(g, n);
        add(system, first, -rate, first, second);
        const size_t other = draw_index(g, n - 1);
        add(system, other + (other >= first), rate, first, second);
        if (second != ONE)
            add(system, second, -rate, first, second);
        if (second != ONE && draw_chance(g, 0.5))
            add(system, draw_index(g, n), rate, first, second);
    }
    draw_span(g, system, 10, 10, 0.3);
    system->stiff = true;
}

void draw_quadratic(generator *g, random_system *system)
{
    static system_draw_fn *const kinds[] = {draw_lorenz,     draw_lorenz96,     draw_food_chain,
                                            draw_rigid_body, draw_henon_heiles, draw_reactions};
    kinds[draw_index(g, LENGTH(kinds))](g, system);
}
