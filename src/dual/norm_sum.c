#include "dual/norm_sum.h"

#include "core/numbers.h"
#include "linalg/lapack.h"

#include <stdlib.h>
#include <string.h>

enum {
    WORK_PER_COLUMN = 64,
    MOST_ASCENTS = 40
};

struct ds_merger {
    double loss;
    size_t first;
    size_t second;
};

size_t ds_norm_sum_bytes(size_t n, size_t most)
{
    return (2 * (most + DS_SUM_BATCH) + 4) * n * n * sizeof(double);
}

void ds_norm_sum_create(ds_norm_sum *sum, ds_arena *arena, size_t n, size_t most)
{
    const size_t terms = most + DS_SUM_BATCH;
    *sum = (ds_norm_sum){.n = n, .most = most, .height = terms * n};
    sum->stack = ds_arena_doubles(arena, terms * n * n);
    sum->shapes = ds_arena_doubles(arena, terms * n * n);
    sum->r = ds_arena_doubles(arena, n * n);
    sum->work = ds_arena_doubles(arena, 2 * n * n + (WORK_PER_COLUMN + 4) * n + terms);
    sum->mergers = ds_arena_take(arena, terms, sizeof *sum->mergers);
}

void ds_multiply(size_t rows, size_t n, const double *a, size_t a_height, const double *b,
                 double *c, size_t c_height)
{
    const int columns = (int)n;
    dgemm_("N", "N", &(int){(int)rows}, &columns, &columns, &(double){1}, a, &(int){(int)a_height},
           b, &columns, &(double){0}, c, &(int){(int)c_height}, 1, 1);
}

void ds_norm_sum_add(ds_norm_sum *sum, double a, const double *first, double b,
                     const double *second)
{
    const size_t n = sum->n;
    double *term = sum->stack + n * sum->count++;
    for (size_t j = 0; j < n; j++)
        for (size_t i = 0; i < n; i++)
            term[j * sum->height + i] = a * first[j * n + i] + b * second[j * n + i];
}

static void copy_block(size_t rows, size_t n, const double *from, size_t from_height, double *to,
                       size_t to_height)
{
    for (size_t j = 0; j < n; j++)
        memmove(to + j * to_height, from + j * from_height, rows * sizeof *to);
}

/* Householder's QR in place; the triangle goes to `r`, and with `form` Q replaces the matrix. */
static void factor_qr(ds_norm_sum *sum, size_t rows, double *a, size_t height, double *r,
                      size_t r_height, bool form)
{
    const size_t n = sum->n;
    double *reflectors = sum->work + 2 * n * n;
    const int m = (int)rows;
    const int columns = (int)n;
    const int leading = (int)height;
    const int space = WORK_PER_COLUMN * columns;
    int info = 0;
    dgeqrf_(&m, &columns, a, &leading, reflectors, reflectors + n, &space, &info);
    for (size_t j = 0; j < n; j++)
        for (size_t i = 0; i < n; i++)
            r[j * r_height + i] = i <= j ? a[j * height + i] : 0;
    if (form)
        dorgqr_(&m, &columns, &columns, a, &leading, reflectors, reflectors + n, &space, &info);
}

/* The shape of a term is Q_g^T Q_g over its trace, and its size the root of that trace. */
static void measure_terms(ds_norm_sum *sum, double *sizes)
{
    const size_t n = sum->n;
    const int size = (int)n;
    const int height = (int)sum->height;
    for (size_t g = 0; g < sum->count; g++) {
        double *shape = sum->shapes + g * n * n;
        const double *term = sum->stack + g * n;
        dgemm_("T", "N", &size, &size, &size, &(double){1}, term, &height, term, &height,
               &(double){0}, shape, &size, 1, 1);
        double trace = DS_TINY;
        for (size_t i = 0; i < n; i++)
            trace += shape[i * (n + 1)];
        for (size_t e = 0; e < n * n; e++)
            shape[e] /= trace;
        sizes[g] = sqrt(trace);
    }
}

static int by_loss(const void *a, const void *b)
{
    const double first = ((const struct ds_merger *)a)->loss;
    const double second = ((const struct ds_merger *)b)->loss;
    return (first > second) - (first < second);
}

/* Finds each term's cheapest partner, and sorts by that cost. */
static void rank_mergers(ds_norm_sum *sum, const double *sizes)
{
    const size_t square = sum->n * sum->n;
    struct ds_merger *mergers = sum->mergers;
    for (size_t g = 0; g < sum->count; g++)
        mergers[g] = (struct ds_merger){INFINITY, g, g == 0};
    for (size_t g = 0; g < sum->count; g++)
        for (size_t h = 0; h < g; h++) {
            double distance = 0;
            for (size_t e = 0; e < square; e++) {
                const double gap = sum->shapes[g * square + e] - sum->shapes[h * square + e];
                distance += gap * gap;
            }
            const double loss = distance * sizes[g] * (sizes[h] / (sizes[g] + sizes[h]));
            if (loss < mergers[g].loss)
                mergers[g] = (struct ds_merger){loss, g, h};
            if (loss < mergers[h].loss)
                mergers[h] = (struct ds_merger){loss, h, g};
        }
    qsort(mergers, sum->count, sizeof *mergers, by_loss);
}

static void merge(ds_norm_sum *sum, size_t g, size_t h, const double *sizes)
{
    const size_t n = sum->n;
    const double total = sizes[g] + sizes[h];
    double *both = sum->work;
    for (size_t j = 0; j < n; j++)
        for (size_t i = 0; i < n; i++) {
            const double *row = sum->stack + j * sum->height + i;
            both[2 * n * j + i] = sqrt(total / sizes[g]) * row[g * n];
            both[2 * n * j + n + i] = sqrt(total / sizes[h]) * row[h * n];
        }
    factor_qr(sum, 2 * n, both, 2 * n, sum->stack + g * n, sum->height, false);
}

/* Merges disjoint pairs from among the cheapest. Sizes mark a term as spent (0) or gone (-1). */
static void merge_some(ds_norm_sum *sum)
{
    const size_t n = sum->n;
    double *sizes = sum->work + 2 * n * n + (WORK_PER_COLUMN + 4) * n;
    measure_terms(sum, sizes);
    rank_mergers(sum, sizes);
    for (size_t m = 0; m < sum->count / 2; m++) {
        const size_t g = sum->mergers[m].first;
        const size_t h = sum->mergers[m].second;
        if (sizes[g] > 0 && sizes[h] > 0) {
            merge(sum, g, h, sizes);
            sizes[g] = 0;
            sizes[h] = -1;
        }
    }
    size_t kept = 0;
    for (size_t g = 0; g < sum->count; g++)
        if (sizes[g] >= 0)
            copy_block(n, n, sum->stack + g * n, sum->height, sum->stack + n * kept++, sum->height);
    sum->count = kept;
}

void ds_norm_sum_settle(ds_norm_sum *sum, const double *change)
{
    const size_t n = sum->n;
    if (sum->settled > 0) {
        const size_t rows = sum->settled * n;
        ds_multiply(n, n, sum->r, n, change, sum->work, n);
        ds_multiply(rows, n, sum->stack, sum->height, sum->work, sum->shapes, rows);
        copy_block(rows, n, sum->shapes, rows, sum->stack, sum->height);
    }
    for (size_t j = 0; j < n; j++)
        sum->overflowed |= !(ds_length(sum->stack + j * sum->height, sum->count * n) < 1 / DS_TINY);
    if (sum->overflowed)
        sum->count = 0;
    if (sum->count > 0)
        factor_qr(sum, sum->count * n, sum->stack, sum->height, sum->r, n, true);
    while (sum->count > sum->most)
        merge_some(sum);
    sum->settled = sum->count;
}

/* The sum at psi, and its gradient there. */
static double evaluate(ds_norm_sum *sum, const double *psi, double *gradient)
{
    const size_t n = sum->n;
    double *y = sum->work + 2 * n * n + 2 * n;
    double *image = y + n;
    double *pulled = image + n;
    for (size_t i = 0; i < n; i++) {
        y[i] = pulled[i] = 0;
        for (size_t j = i; j < n; j++)
            y[i] += sum->r[j * n + i] * psi[j];
    }
    const double length = ds_length(y, n);
    double total = 0;
    for (size_t g = 0; g < sum->count && length > DS_TINY; g++) {
        const double *term = sum->stack + g * n;
        memset(image, 0, n * sizeof *image);
        for (size_t j = 0; j < n; j++)
            for (size_t i = 0; i < n; i++)
                image[i] += term[j * sum->height + i] * (y[j] / length);
        const double norm = sqrt(ds_dot(image, image, n));
        total += norm;
        for (size_t j = 0; j < n && norm > 0; j++)
            pulled[j] += ds_dot(term + j * sum->height, image, n) / norm;
    }
    for (size_t j = 0; j < n; j++)
        gradient[j] = ds_dot(sum->r + j * n, pulled, j + 1);
    return total * length;
}

/* The sum is convex, so the step to its normalised gradient never lowers it. The ascent starts from
 * the direction that maximises the sum of squares. */
double ds_norm_sum_value(ds_norm_sum *sum, const double *psi)
{
    const size_t n = sum->n;
    if (sum->overflowed || sum->count == 0)
        return sum->overflowed ? (double)INFINITY : 0;
    double *best = sum->work + 2 * n * n;
    double *gradient = best + n;
    if (psi)
        return evaluate(sum, psi, gradient);
    const int size = (int)n;
    int info = 0;
    memcpy(sum->work, sum->r, n * n * sizeof(double));
    dgesvd_("N", "O", &size, &size, sum->work, &size, gradient, NULL, &size, NULL, &size,
            gradient + n, &(int){WORK_PER_COLUMN * size}, &info, 1, 1);
    for (size_t j = 0; j < n; j++)
        best[j] = sum->work[j * n];
    double value = 0;
    for (int ascent = 0; ascent < MOST_ASCENTS; ascent++) {
        const double previous = value;
        value = evaluate(sum, best, gradient);
        if (!(value > previous * (1 + 1e-5)))
            break;
        const double length = ds_length(gradient, n);
        for (size_t j = 0; j < n; j++)
            best[j] = gradient[j] / length;
    }
    return value;
}
