#include "fem/element.h"

#include "core/legendre.h"
#include "core/numbers.h"
#include "linalg/lapack.h"

#include <string.h>

enum {
    NEXT_FUNCTIONS = DS_ELEMENT_FUNCTIONS + DS_ELEMENT_DEGREE + 2, /* Of one degree more. */
    MOST_GAUSS_POINTS = 16,
    NEWTON_STEPS = 8
};

/* How far inside its corner a sample lies, so that a jump along a side is not seen. */
static const double CORNER_OFFSET = 1e-8;
/* At most this share of a cell lies between a corner and the quadrature points. */
static const double CORNER_SHARE = 0.1;

void ds_gauss_rule(size_t count, double *nodes, double *weights)
{
    const double n = (double)count;
    for (size_t i = 0; i < count; i++) {
        double x = (1 - cos(acos(-1) * ((double)i + 0.75) / (n + 0.5))) / 2;
        double slope = 1;
        for (int step = 0; step < NEWTON_STEPS; step++) {
            double p[MOST_GAUSS_POINTS + 1];
            ds_legendre(x, count + 1, p);
            slope = n * (p[count - 1] - (2 * x - 1) * p[count]) / (2 * x * (1 - x));
            x -= p[count] / slope;
        }
        nodes[i] = x;
        weights[i] = 1 / (x * (1 - x) * slope * slope);
    }
}

typedef struct {
    double part[DS_JET];
} jet;

static jet product(jet a, jet b)
{
    return (jet){{a.part[0] * b.part[0], a.part[1] * b.part[0] + a.part[0] * b.part[1],
                  a.part[2] * b.part[0] + a.part[0] * b.part[2]}};
}

static jet combination(double alpha, jet a, double beta, jet b)
{
    return (jet){{alpha * a.part[0] + beta * b.part[0], alpha * a.part[1] + beta * b.part[1],
                  alpha * a.part[2] + beta * b.part[2]}};
}

/* K_m = P'_(m+1) on [-1, 1], made homogeneous in s and r:
 *     m K_m = (2m + 1) s K_(m-1) - (m + 1) r^2 K_(m-2). */
static void kernel_polynomials(jet s, jet r, int count, jet *k)
{
    k[0] = (jet){{1, 0, 0}};
    k[1] = combination(3, s, 0, s);
    for (int m = 2; m < count; m++)
        k[m] = combination((2.0 * m + 1) / m, product(s, k[m - 1]), -(m + 1.0) / m,
                           product(product(r, r), k[m - 2]));
}

/* On a side from a to b, the function of degree m is hat_a hat_b K_(m-2)(hat_b - hat_a), an
 * integrated Legendre polynomial. */
void ds_basis(size_t dimension, int degree, const double at[2], double (*jets)[DS_JET])
{
    const double second = dimension == 2 ? at[1] : 0;
    const jet hats[3] = {{{1 - at[0] - second, -1, -1}}, {{at[0], 1, 0}}, {{second, 0, 1}}};
    const size_t sides = dimension == 2 ? 3 : 1;
    jet along[3][DS_ELEMENT_DEGREE + 1];
    jet across[DS_ELEMENT_DEGREE + 1];
    for (size_t s = 0; s < sides; s++) {
        const jet a = hats[s];
        const jet b = hats[(s + 1) % 3];
        kernel_polynomials(combination(1, b, -1, a), combination(1, a, 1, b), degree - 1, along[s]);
        for (int m = 0; m < degree - 1; m++)
            along[s][m] = product(along[s][m], product(a, b));
    }
    const jet one = {{1, 0, 0}};
    kernel_polynomials(combination(2, hats[2], -1, one), one, degree - 2, across);

    size_t i = 0;
    for (; i <= dimension; i++)
        memcpy(jets[i], hats[i].part, sizeof(jet));
    for (int m = 2; m <= degree; m++) {
        for (size_t s = 0; s < sides; s++)
            memcpy(jets[i++], along[s][m - 2].part, sizeof(jet));
        for (int j = 0; dimension == 2 && j < m - 2; j++) {
            const jet bubble = product(product(along[0][m - 3 - j], hats[2]), across[j]);
            memcpy(jets[i++], bubble.part, sizeof(jet));
        }
    }
}

/* On the triangle, Gauss's rule on the square with one side collapsed. */
static void place_samples(ds_element *e)
{
    const size_t n = (size_t)e->degree + 2;
    double x[MOST_GAUSS_POINTS];
    double w[MOST_GAUSS_POINTS];
    ds_gauss_rule(n, x, w);
    e->points = e->dimension == 1 ? n : n * n;
    for (size_t q = 0; q < e->points; q++) {
        const double y = e->dimension == 1 ? 0 : x[q / n];
        e->at[q][0] = x[q % n] * (1 - y);
        e->at[q][1] = y;
        e->weights[q] = w[q % n] * (e->dimension == 1 ? 1 : 2 * (1 - y) * w[q / n]);
    }
    e->samples = e->points + e->dimension + 1;
    for (size_t corner = 0; corner <= e->dimension; corner++)
        for (size_t d = 0; d < e->dimension; d++)
            e->at[e->points + corner][d] =
                corner == d + 1 ? 1 - (double)e->dimension * CORNER_OFFSET : CORNER_OFFSET;
}

static void tabulate(ds_element *e)
{
    const size_t n = e->functions;
    for (size_t q = 0; q < e->samples; q++) {
        double jets[DS_ELEMENT_FUNCTIONS][DS_JET] = {{0}};
        ds_basis(e->dimension, e->degree, e->at[q], jets);
        for (size_t i = 0; i < n * DS_JET; i++)
            e->jets[i % DS_JET][q * n + i / DS_JET] = jets[i / DS_JET][i % DS_JET];
    }
    for (size_t q = 0; q < e->points; q++)
        for (size_t i = 0; i < n; i++) {
            e->moments[i * e->points + q] = e->weights[q] * e->jets[0][q * n + i];
            for (size_t pair = 0; pair < (size_t)DS_JET * DS_JET; pair++) {
                const double left = e->weights[q] * e->jets[pair / DS_JET][q * n + i];
                for (size_t j = 0; j < n; j++)
                    e->means[pair / DS_JET][pair % DS_JET][i * n + j] +=
                        left * e->jets[pair % DS_JET][q * n + j];
            }
        }
}

/* `work` holds a matrix of functions x functions and one of functions x points. */
static void invert_mass(ds_element *e, double *work)
{
    const size_t n = e->functions;
    double *columns = work + n * n;
    memcpy(work, e->means[0][0], n * n * sizeof *work);
    for (size_t i = 0; i < n * e->points; i++)
        columns[i] = e->moments[i % n * e->points + i / n];
    int pivots[DS_ELEMENT_FUNCTIONS];
    int info = 0;
    const int size = (int)n;
    dgesv_(&size, &(int){(int)e->points}, work, &size, pivots, columns, &size, &info);
    for (size_t i = 0; i < n * e->points; i++)
        e->projector[i % n * e->points + i / n] = columns[i];
    for (size_t i = 0; i < n * n; i++)
        for (size_t q = 0; q < e->points; q++)
            e->inverse_mass[i] += columns[q * n + i / n] * columns[q * n + i % n] / e->weights[q];
}

/* The halves have the corners (0, m) and (m, 1), or (2, 0, m) and (1, 2, m). */
static void restrict_to_half(ds_element *e, size_t half)
{
    const size_t n = e->functions;
    for (size_t q = 0; q < e->points; q++) {
        const double r = e->at[q][0];
        const double s = e->at[q][1];
        const double places[2][2][2] = {{{r / 2, 0}, {(1 + r) / 2, 0}},
                                        {{s / 2, 1 - r - s}, {1 - r - s / 2, r}}};
        double jets[DS_ELEMENT_FUNCTIONS][DS_JET] = {{0}};
        ds_basis(e->dimension, e->degree, places[e->dimension - 1][half], jets);
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j < n; j++)
                e->child[half][i * n + j] += e->projector[i * e->points + q] * jets[j][0];
    }
}

static double inner_product(const ds_element *e, const double *a, const double *b)
{
    double sum = 0;
    for (size_t q = 0; q < e->points; q++)
        sum += e->weights[q] * a[q] * b[q];
    return sum;
}

/* Gram-Schmidt, twice over, on rows of values at the samples. */
static void orthonormalise(const ds_element *e, size_t count, double *rows)
{
    for (size_t i = 0; i < count; i++) {
        double *row = rows + i * e->samples;
        for (size_t j = 0; j < 2 * i; j++) {
            const double *other = rows + j % i * e->samples;
            const double part = inner_product(e, row, other);
            for (size_t q = 0; q < e->samples; q++)
                row[q] -= part * other[q];
        }
        const double length = sqrt(inner_product(e, row, row));
        for (size_t q = 0; q < e->samples; q++)
            row[q] /= length;
    }
}

/* The orthonormal coefficients of the degrees p - 2 and p - 1 (low), of p and p + 1, and what the
 * whole expansion misses at each corner. */
static void find_tails(ds_element *e, double *rows)
{
    const size_t count = ds_function_count(e->dimension, e->degree + 1);
    const size_t first = ds_function_count(e->dimension, e->degree - 3);
    for (size_t q = 0; q < e->samples; q++) {
        double x[DS_ELEMENT_DEGREE + 2];
        double y[DS_ELEMENT_DEGREE + 2];
        ds_legendre(e->at[q][0] / (1 - e->at[q][1]), (size_t)e->degree + 2, x);
        ds_legendre(e->at[q][1], (size_t)e->degree + 2, y);
        for (int m = 0, i = 0; m <= e->degree + 1; m++)
            for (int j = 0; j <= (e->dimension == 2 ? m : 0); j++)
                rows[(size_t)i++ * e->samples + q] = x[m - j] * pow(1 - e->at[q][1], m - j) * y[j];
    }
    orthonormalise(e, count, rows);
    e->low_tails = ds_function_count(e->dimension, e->degree - 1) - first;
    e->tail_count = count - first + e->dimension + 1;
    for (size_t i = 0; i < (count - first) * e->samples; i++)
        e->tails[i] = e->weights[i % e->samples] * rows[first * e->samples + i];
    for (size_t corner = 0; corner <= e->dimension; corner++) {
        double *tail = e->tails + (count - first + corner) * e->samples;
        tail[e->points + corner] = CORNER_SHARE;
        for (size_t i = 0; i < count; i++)
            for (size_t q = 0; q < e->points; q++)
                tail[q] -= CORNER_SHARE * rows[i * e->samples + e->points + corner] *
                           e->weights[q] * rows[i * e->samples + q];
    }
}

bool ds_element_create(ds_element *e, ds_arena *arena, size_t dimension, int degree)
{
    const size_t n = ds_function_count(dimension, degree);
    *e = (ds_element){
        .kernels = ds_kernels_best(), .dimension = dimension, .degree = degree, .functions = n};
    place_samples(e);
    for (size_t i = 0; i < DS_JET; i++) {
        e->jets[i] = ds_arena_doubles(arena, e->samples * n);
        for (size_t j = 0; j < DS_JET; j++)
            e->means[i][j] = ds_arena_doubles(arena, n * n);
    }
    e->moments = ds_arena_doubles(arena, n * e->points);
    e->projector = ds_arena_doubles(arena, n * e->points);
    e->inverse_mass = ds_arena_doubles(arena, n * n);
    e->child[0] = ds_arena_doubles(arena, n * n);
    e->child[1] = ds_arena_doubles(arena, n * n);
    e->tails = ds_arena_doubles(arena, NEXT_FUNCTIONS * e->samples);
    double *work = ds_arena_doubles(arena, 2 * e->samples * NEXT_FUNCTIONS);
    if (arena->failed)
        return false;
    tabulate(e);
    invert_mass(e, work);
    restrict_to_half(e, 0);
    restrict_to_half(e, 1);
    find_tails(e, work);
    return true;
}

/* The quadrature errs first at degree 2p + 3. Where the coefficients do not fall, its error is
 * about as large as the high ones; where they do, it is smaller by the square of their fall. */
static double roughness(const ds_element *e, const double *values, bool analytic)
{
    _Alignas(64) double tails[NEXT_FUNCTIONS * DS_LANES];
    ds_element_apply(e, ds_rows(e->tails, e->samples), e->tail_count, e->samples, 1, values, NULL,
                     tails);
    double squares[2][DS_LANES] = {{0}};
    for (size_t r = 0; r < e->tail_count; r++)
        for (size_t l = 0; l < DS_LANES; l++)
            squares[r >= e->low_tails][l] += tails[r * DS_LANES + l] * tails[r * DS_LANES + l];
    double worst = 0;
    for (size_t l = 0; l < DS_LANES; l++) {
        const double fall = ds_min(1, 4 * squares[1][l] / (squares[0][l] + DS_TINY));
        worst = ds_max(worst, sqrt(squares[1][l]) * (analytic ? fall : sqrt(fall)));
    }
    return worst;
}

double ds_element_roughness(const ds_element *e, const double *values)
{
    return roughness(e, values, true);
}

double ds_element_kink_roughness(const ds_element *e, const double *values)
{
    return roughness(e, values, false);
}
