/* Linear systems whose propagator is known. */
#include "problems.h"

typedef struct {
    long double a, b, c, d; /* By rows. */
} square;

static void reflect(size_t n, long double *x)
{
    long double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += x[i];
    for (size_t i = 0; i < n; i++)
        x[i] -= 2 * sum / (long double)n;
}

static void apply(size_t n, const square squares[2], bool transposed, long double *x)
{
    reflect(n, x);
    for (size_t i = 0; i + 1 < n; i += 2) {
        const square m = squares[i / 2 % 2];
        const long double first = x[i], second = x[i + 1];
        x[i] = m.a * first + (transposed ? m.c : m.b) * second;
        x[i + 1] = (transposed ? m.b : m.c) * first + m.d * second;
    }
    reflect(n, x);
}

static square matrix_of(block b)
{
    return b.upper != 0 ? (square){b.first, b.upper, 0, b.second}
                        : (square){b.first, -b.second, b.second, b.first};
}

static square exponential_of(block b, long double t)
{
    const long double first = expl(b.first * t);
    if (b.upper != 0) {
        const long double second = expl(b.second * t);
        return (square){first, b.upper * (first - second) / (b.first - b.second), 0, second};
    }
    const long double cosine = first * cosl(b.second * t), sine = first * sinl(b.second * t);
    return (square){cosine, -sine, sine, cosine};
}

void linear_flow(const linear_system *system, long double t, bool transposed, long double *x)
{
    const block *b = system->blocks;
    apply(system->n, (square[]){exponential_of(b[0], t), exponential_of(b[1], t)}, transposed, x);
}

void linear_product(const linear_system *system, bool transposed, long double *x)
{
    const block *b = system->blocks;
    apply(system->n, (square[]){matrix_of(b[0]), matrix_of(b[1])}, transposed, x);
}

static FUNCTION(rhs)
{
    const linear_system *system = user;
    const size_t n = system->n;
    long double x[LARGEST_SIZE];
    for (size_t i = 0; i < n; i++)
        x[i] = u[i];
    linear_product(system, false, x);
    for (size_t i = 0; i < n; i++)
        out[i] = (double)x[i];
    return 0;
}

static FUNCTION(jacobian)
{
    const size_t n = ((const linear_system *)user)->n;
    double unit[LARGEST_SIZE] = {0};
    for (size_t j = 0; j < n; j++) {
        unit[j] = 1;
        rhs(t, unit, out + j * n, user);
        unit[j] = 0;
    }
    return 0;
}

static EXACT(exact)
{
    const linear_system *system = user;
    for (size_t i = 0; i < system->n; i++)
        u[i] = 1 - 0.375L * (long double)(i % 5);
    if (t != 0)
        linear_flow(system, t, false, u);
}

problem linear_problem(linear_system *system)
{
    return (problem){system->n, rhs, jacobian, exact, system, NULL};
}
