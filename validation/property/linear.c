/* Linear systems v' = A v + b + c cos(omega s) with a known spectrum: A = V D V^-1 holds exactly,
 * as D has short binary fractions for entries and V is a product of exact shears or reflections. */
#include "common/program.h"
#include "property/system.h"

#include <complex.h>
#include <float.h>
#include <math.h>

enum {
    N = SYSTEM_MAX_SIZE
};

typedef long double matrix[N][N];

/* A block of D at row `first`. A pair is [re -im; im re], which acts on x + i y as the eigenvalue.
 * Otherwise it is a Jordan block, with `link` above the diagonal. */
typedef struct {
    size_t first, size;
    double re, im, link;
} block;

typedef struct {
    matrix a, basis, inverse;
} similarity;

typedef struct {
    similarity exact;
    double a[N * N], constant[N], periodic[N], omega;
    bool forced;
    size_t block_count;
    block blocks[N];
} linear_system;

/* The ranges from which the spectrum is drawn. */
typedef struct {
    double slowest, fastest; /* Rates of decay. */
    double frequency;        /* The largest imaginary part. */
    double pair_chance;      /* Of each block being a pair, */
    double growth_chance;    /* of its growing, */
    double undamped_chance;  /* and of its real part being zero. */
    double nonnormal_chance; /* Of the whole system. */
} spectrum_ranges;

/* ---- The callbacks ---- */

static int linear_rhs(const random_system *system, double s, const double *v, double *out)
{
    const linear_system *l = system->data;
    const double wave = l->forced ? cos(l->omega * s) : 0;
    for (size_t i = 0; i < system->n; i++)
        out[i] = l->constant[i] + l->periodic[i] * wave;
    for (size_t j = 0; j < system->n; j++)
        for (size_t i = 0; i < system->n; i++)
            out[i] += l->a[j * system->n + i] * v[j];
    return 0;
}

static int linear_jacobian(const random_system *system, double s, const double *v, double *out)
{
    (void)s, (void)v;
    const linear_system *l = system->data;
    for (size_t k = 0; k < system->n * system->n; k++)
        out[k] = l->a[k];
    return 0;
}

/* ---- The truth ---- */

/* A sum, and the sum of the sizes of its terms, to which its rounding error is proportional. */
typedef struct {
    long double complex value;
    long double size;
} tracked;

/* The coordinate of x in row `row` of D, as x + i y for a pair. */
static tracked coordinate(const random_system *system, const block *b, size_t row, const double *x)
{
    const linear_system *l = system->data;
    tracked sum = {0};
    for (size_t j = 0; j < system->n; j++) {
        const long double re = l->exact.inverse[row][j] * x[j];
        const long double im = b->im != 0 ? l->exact.inverse[row + 1][j] * x[j] : 0;
        sum.value += re + I * im;
        sum.size += fabsl(re) + fabsl(im);
    }
    return sum;
}

/* Adds weight * e^(rate s) * x; the exponent's rounding error grows with its size. */
static void add_exponential(tracked *sum, long double complex weight, long double complex exponent,
                            tracked x)
{
    const long double complex factor = weight * cexpl(exponent);
    sum->value += factor * x.value;
    sum->size += cabsl(factor) * x.size * (1 + cabsl(exponent));
}

/* Adds the response of z' = lambda z + x e^(mu s) from rest:
 *     x (e^(lambda s) - e^(mu s)) / (lambda - mu),
 * by its series where the difference would cancel. */
static void add_response(tracked *sum, long double complex lambda, long double complex mu,
                         long double s, tracked x)
{
    const long double complex gap = (lambda - mu) * s;
    if (cabsl(gap) > 0.25L) {
        add_exponential(sum, 1 / (lambda - mu), lambda * s, x);
        add_exponential(sum, -1 / (lambda - mu), mu * s, x);
        return;
    }
    long double complex series = 1;
    for (int k = 16; k >= 2; k--)
        series = 1 + series * gap / k;
    add_exponential(sum, s * series, mu * s, x);
}

/* z_row(s) = e^(lambda s) sum_k (link s)^k / k! z_(row+k)(0), plus the response to the forcing,
 * which only systems without Jordan chains have. */
static tracked mode_at(const random_system *system, const block *b, size_t row, long double s)
{
    const linear_system *l = system->data;
    const long double complex lambda = b->re + I * (long double)b->im;
    const size_t end = b->im != 0 ? row + 1 : b->first + b->size;
    tracked z = {0};
    long double weight = 1;
    for (size_t k = row; k < end; k++) {
        add_exponential(&z, weight, lambda * s, coordinate(system, b, k, system->initial));
        weight *= b->link * s / (long double)(k - row + 1);
    }
    if (l->forced) {
        tracked half = coordinate(system, b, row, l->periodic);
        half.value /= 2;
        add_response(&z, lambda, 0, s, coordinate(system, b, row, l->constant));
        add_response(&z, lambda, I * (long double)l->omega, s, half);
        add_response(&z, lambda, -I * (long double)l->omega, s, half);
    }
    return z;
}

static void linear_truth(const random_system *system, const long double *s, truth *exact)
{
    const linear_system *l = system->data;
    for (size_t j = 0; j < exact->count; j++)
        for (const block *b = l->blocks; b < l->blocks + l->block_count; b++) {
            tracked z = {0};
            for (size_t row = b->first; row < b->first + b->size; row++) {
                const bool imaginary = b->im != 0 && row > b->first;
                if (!imaginary)
                    z = mode_at(system, b, row, s[j]);
                for (size_t i = 0; i < system->n; i++) {
                    const long double weight = l->exact.basis[i][row];
                    exact->values[j * system->n + i] +=
                        weight * (imaginary ? cimagl(z.value) : creall(z.value));
                    exact->uncertainty[j * system->n + i] +=
                        8 * LDBL_EPSILON * fabsl(weight) * z.size;
                }
            }
        }
}

/* ---- Exact changes of basis ---- */

/* m = (I + weight x y^T) m */
static void multiply_left(size_t n, matrix m, double weight, const double *x, const double *y)
{
    for (size_t j = 0; j < n; j++) {
        long double product = 0;
        for (size_t i = 0; i < n; i++)
            product += y[i] * m[i][j];
        for (size_t i = 0; i < n; i++)
            m[i][j] += weight * x[i] * product;
    }
}

/* m = m (I + weight x y^T) */
static void multiply_right(size_t n, matrix m, double weight, const double *x, const double *y)
{
    for (size_t i = 0; i < n; i++) {
        long double product = 0;
        for (size_t j = 0; j < n; j++)
            product += m[i][j] * x[j];
        for (size_t j = 0; j < n; j++)
            m[i][j] += weight * y[j] * product;
    }
}

/* Multiples of 2^-24 below 2^28 are doubles, and leave a long double 12 bits to spare: enough for
 * the next change of basis to be made without rounding. */
static bool is_short(size_t n, matrix m, double limit)
{
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) {
            const double units = 0x1p24 * (double)m[i][j];
            if (fabsl(m[i][j]) > limit || units != 0x1p24 * m[i][j] || units != floor(units))
                return false;
        }
    return true;
}

/* Applies E = I + weight x y^T, whose inverse has `inverse_weight`, unless entries grow too long or
 * the basis too skew. */
static void change_basis(size_t n, similarity *current, double weight, double inverse_weight,
                         const double *x, const double *y)
{
    similarity next = *current;
    multiply_left(n, next.a, weight, x, y);
    multiply_right(n, next.a, inverse_weight, x, y);
    multiply_left(n, next.basis, weight, x, y);
    multiply_right(n, next.inverse, inverse_weight, x, y);
    if (is_short(n, next.a, 0x1p28) && is_short(n, next.basis, 64) && is_short(n, next.inverse, 64))
        *current = next;
}

/* I - v v^T / 2 is orthogonal if v has four entries of size 1. */
static void reflect(generator *g, size_t n, similarity *exact)
{
    double v[N] = {0};
    for (size_t placed = 0; placed < 4;) {
        const size_t i = draw_index(g, n);
        placed += v[i] == 0;
        v[i] = draw_signed(g, 1, 1);
    }
    change_basis(n, exact, -0.5, -0.5, v, v);
}

static void shear(generator *g, size_t n, bool triangular, similarity *exact)
{
    const size_t i = draw_index(g, n);
    const size_t j = (i + 1 + draw_index(g, n - 1)) % n;
    const bool swap = triangular && i < j;
    double x[N] = {0};
    double y[N] = {0};
    x[swap ? j : i] = draw_signed(g, 1, 1);
    y[swap ? i : j] = 1;
    const double weight = draw_power_of_two(g, 2);
    change_basis(n, exact, weight, -weight, x, y);
}

/* ---- Drawing ---- */

static double shorten(double x)
{
    return 0x1p-12 * round(0x1p12 * x);
}

static block draw_block(generator *g, const random_system *system, const spectrum_ranges *ranges,
                        size_t first, bool chains)
{
    block b = {.first = first, .size = 1};
    b.re = -shorten(draw_decades(g, ranges->slowest, ranges->fastest));
    if (draw_chance(g, ranges->growth_chance))
        b.re = shorten(draw_uniform(g, 0.5, 20) / system->span);
    if (draw_chance(g, ranges->undamped_chance))
        b.re = 0;
    const size_t room = system->n - first;
    if (room >= 2 && draw_chance(g, ranges->pair_chance)) {
        const double top = fmin(fmax(ranges->frequency, -3 * b.re), ranges->fastest + 30);
        b.size = 2;
        b.im = shorten(draw_decades(g, 0.03 * top, top));
    } else if (room >= 2 && chains && draw_chance(g, 0.3)) {
        b.size = 2 + draw_index(g, room > 4 ? 3 : room - 1);
        b.link = shorten(draw_signed(g, 0.3, 5) * fmax(0.25, fabs(b.re)));
    }
    return b;
}

static void place_block(const block *b, similarity *exact)
{
    for (size_t i = b->first; i < b->first + b->size; i++) {
        exact->basis[i][i] = exact->inverse[i][i] = 1;
        exact->a[i][i] = b->re;
        if (i > b->first) {
            exact->a[i - 1][i] = b->link - b->im;
            exact->a[i][i - 1] = b->im;
        }
    }
}

static void draw_data(generator *g, random_system *system, linear_system *l)
{
    const bool at_rest = l->forced && draw_chance(g, 0.3);
    const bool sparse = draw_chance(g, 0.25);
    const bool balanced = draw_chance(g, 0.5); /* Forcing as strong as each row's own rate. */
    for (size_t i = 0; i < system->n; i++) {
        if (!at_rest && (i == 0 || !sparse))
            system->initial[i] = draw_signed(g, 0.05, 2);
        const double strength = balanced ? fmax(1, fabs(l->a[i * system->n + i])) : 1;
        if (l->forced && (i == 0 || !sparse)) {
            l->periodic[i] = strength * draw_signed(g, 0.1, 2);
            l->constant[i] = draw_chance(g, 0.3) ? strength * draw_signed(g, 0.1, 2) : 0;
        }
    }
    const bool resonant = draw_chance(g, 0.2) && l->blocks[0].im > 0 && l->blocks[0].im < 30;
    l->omega = !l->forced ? 0 : resonant ? l->blocks[0].im : draw_decades(g, 0.1, 5);
}

static void draw_linear(generator *g, random_system *system, const spectrum_ranges *ranges)
{
    linear_system *l = allocate(1, sizeof *l);
    const bool nonnormal = draw_chance(g, ranges->nonnormal_chance);
    const size_t n =
        draw_size(g, ranges->nonnormal_chance == 1 || ranges->pair_chance == 1 ? 2 : 1, N);
    l->forced = draw_chance(g, 0.5);
    *system = (random_system){.kind = nonnormal ? "non-normal" : "normal",
                              .n = n,
                              .span = draw_decades(g, 1, 40),
                              .rhs = linear_rhs,
                              .jacobian = linear_jacobian,
                              .solve = linear_truth,
                              .data = l,
                              .amplification = nonnormal ? 10 : 1,
                              .stiff = ranges->fastest > 100};
    for (size_t first = 0; first < n; l->block_count++) {
        const block b = draw_block(g, system, ranges, first, nonnormal && !l->forced);
        const double life = b.re < 0 ? fmin(system->span, -10 / b.re) : system->span;
        system->radians = fmax(system->radians, life * hypot(b.re, b.im));
        place_block(&b, &l->exact);
        l->blocks[l->block_count] = b;
        first += b.size;
    }
    const bool triangular = draw_chance(g, 0.4);
    for (size_t changes = 1 + draw_index(g, 2 * n); changes > 0; changes--) {
        if (nonnormal && n >= 2)
            shear(g, n, triangular, &l->exact);
        else if (n >= 4)
            reflect(g, n, &l->exact);
    }
    for (size_t k = 0; k < n * n; k++)
        l->a[k] = (double)l->exact.a[k % n][k / n];
    draw_data(g, system, l);
    system->radians += l->omega * system->span;
}

void draw_normal(generator *g, random_system *system)
{
    draw_linear(g, system, &(spectrum_ranges){0.02, 5, 5, 0.4, 0, 0.05, 0});
}

void draw_nonnormal(generator *g, random_system *system)
{
    draw_linear(g, system, &(spectrum_ranges){0.02, 5, 5, 0.3, 0, 0.05, 1});
}

void draw_stiff_linear(generator *g, random_system *system)
{
    const double fastest = draw_decades(g, 1e3, 1e7);
    draw_linear(g, system, &(spectrum_ranges){0.05, fastest, 5, 0.25, 0.03, 0.03, 0.6});
}

void draw_unstable(generator *g, random_system *system)
{
    draw_linear(g, system, &(spectrum_ranges){0.1, 5, 5, 0.4, 0.6, 0, 0.5});
}

void draw_oscillatory(generator *g, random_system *system)
{
    draw_linear(g, system, &(spectrum_ranges){0.001, 0.3, 25, 1, 0, 0.3, 0.5});
}
