#include "property/taylor.h"

#include "common/program.h"

#include <float.h>
#include <math.h>

enum {
    MAX_ORDER = 26
};

typedef struct {
    int order;
    long double s;
    long double series[ONE + 1][MAX_ORDER + 1]; /* Column 0 is the state. */
} taylor_run;

/* c_(m+1) = (1 / (m+1)) sum over terms of coefficient sum_k c_first,k c_second,(m-k) */
static void expand(const random_system *system, taylor_run *run)
{
    const polynomial_field *field = system->data;
    for (int m = 0; m < run->order; m++) {
        long double sums[SYSTEM_MAX_SIZE] = {0};
        for (const term *t = field->terms; t < field->terms + field->count; t++) {
            long double product = 0;
            for (int k = t->second == ONE ? m : 0; k <= m; k++)
                product += run->series[t->first][k] * run->series[t->second][m - k];
            sums[t->row] += t->coefficient * product;
        }
        for (size_t i = 0; i < system->n; i++)
            run->series[i][m + 1] = sums[i] / (m + 1);
    }
}

static long double column_norm(size_t n, const taylor_run *run, int m)
{
    long double norm = 0;
    for (size_t i = 0; i < n; i++)
        norm = fmaxl(norm, fabsl(run->series[i][m]));
    return norm;
}

/* The step makes the last two terms negligible, and the first few no larger than the state. */
static long double step_length(size_t n, const taylor_run *run)
{
    const long double size = column_norm(n, run, 0);
    long double length = size / column_norm(n, run, 1);
    for (int m = run->order - 1; m <= run->order; m++)
        length = fminl(length,
                       pow((double)(0.1L * LDBL_EPSILON * size / column_norm(n, run, m)), 1.0 / m));
    return length;
}

static void advance(const random_system *system, taylor_run *run, long double end)
{
    while (run->s < end) {
        expand(system, run);
        const long double next = fminl(end, run->s + step_length(system->n, run));
        if (!(next > run->s))
            fatal("the Taylor series of '%s' cannot pass s = %Lg", system->kind, run->s);
        for (size_t i = 0; i < system->n; i++) {
            long double sum = 0;
            for (int m = run->order; m >= 0; m--)
                sum = sum * (next - run->s) + run->series[i][m];
            run->series[i][0] = sum;
        }
        run->s = next;
    }
}

/* A twin of lower order, started a few eps away, shows how rounding errors grow. The uncertainty is
 * many times the largest distance between the two so far. */
void taylor_truth(const random_system *system, const long double *s, truth *exact)
{
    taylor_run run = {.order = MAX_ORDER};
    taylor_run twin = {.order = MAX_ORDER - 5};
    run.series[ONE][0] = twin.series[ONE][0] = 1;
    for (size_t i = 0; i < system->n; i++) {
        run.series[i][0] = system->initial[i];
        twin.series[i][0] = system->initial[i] * (1 + (i % 2 ? -2 : 2) * LDBL_EPSILON);
    }
    long double distance = 0;
    for (size_t j = 0; j < exact->count; j++) {
        advance(system, &run, s[j]);
        advance(system, &twin, s[j]);
        for (size_t i = 0; i < system->n; i++)
            distance = fmaxl(distance, fabsl(run.series[i][0] - twin.series[i][0]));
        for (size_t i = 0; i < system->n; i++) {
            exact->values[j * system->n + i] = run.series[i][0];
            exact->uncertainty[j * system->n + i] =
                16 * (distance + LDBL_EPSILON * column_norm(system->n, &run, 0));
        }
    }
}
