/* The true L2 error, by a quadrature that shares nothing with the library's. */
#include "heat/problem.h"

#include <math.h>

enum {
    RULE = 8,
    MOST_POINTS = RULE * RULE,
    MOST_HALVINGS = 12,
    LEAST_PIECES = 64,
    MEAN_PIECES = 24
};

/* Of the whole, what one piece may be off by. */
static const double ACCURACY = 1e-4;

/* The positive half of Gauss's rule on [-1, 1]. */
static const double NODES[RULE / 2] = {0.1834346424956498, 0.5255324099163290, 0.7966664774136267,
                                       0.9602898564975363};
static const double WEIGHTS[RULE / 2] = {0.3626837833783620, 0.3137066458778873, 0.2223810344533745,
                                         0.1012285362903763};

typedef struct {
    double x[3], y[3];
} piece;

typedef struct {
    const heat_posed *posed;
    const ds_snapshot *snapshot;
    bool plane;
    double t;
    size_t cell;
    double accuracy;
} integral;

static void true_values(const heat_posed *posed, const ds_points *points, double *values)
{
    const ds_function *u = &posed->solution;
    for (size_t i = 0; i < points->count; i++)
        values[i] = posed->problem->series
                        ? posed->problem->series(points->x[i], points->y[i], points->t[i])
                        : u->constant;
    if (u->evaluate && !posed->problem->series)
        (void)u->evaluate(points, values, u->user);
}

double heat_true_value(const heat_posed *posed, double x, double y, double t)
{
    double value = NAN;
    true_values(posed, &(ds_points){1, &x, &y, &t, NULL}, &value);
    return value;
}

static double node(size_t i)
{
    return (1 + (i % 2 ? NODES[i / 2] : -NODES[i / 2])) / 2;
}

double heat_true_mean(const heat_posed *posed, const double box[4], double t)
{
    const size_t columns = box[3] > box[1] ? MEAN_PIECES : MEAN_PIECES * MEAN_PIECES;
    const size_t rows = box[3] > box[1] ? MEAN_PIECES : 1;
    double sum = 0;
    for (size_t i = 0; i < columns * RULE; i++)
        for (size_t j = 0; j < rows * RULE; j++) {
            const size_t piece[2] = {i / RULE, j / RULE};
            const double x = ((double)piece[0] + node(i % RULE)) / (double)columns;
            const double y = ((double)piece[1] + node(j % RULE)) / (double)rows;
            sum += WEIGHTS[i % RULE / 2] * WEIGHTS[j % RULE / 2] *
                   heat_true_value(posed, box[0] + x * (box[2] - box[0]),
                                   box[1] + y * (box[3] - box[1]), t);
        }
    return sum / (4 * (double)(columns * rows));
}

static double square_on(const integral *job, const piece *p)
{
    const size_t count = job->plane ? MOST_POINTS : RULE;
    const double a[2] = {p->x[1] - p->x[0], p->y[1] - p->y[0]};
    const double b[2] = {p->x[2] - p->x[0], p->y[2] - p->y[0]};
    double x[MOST_POINTS];
    double y[MOST_POINTS];
    double t[MOST_POINTS];
    double weights[MOST_POINTS];
    for (size_t i = 0; i < count; i++) {
        const double s = job->plane ? node(i / RULE) : 0;
        const double r = node(i % RULE) * (1 - s);
        x[i] = p->x[0] + r * a[0] + s * b[0];
        y[i] = p->y[0] + r * a[1] + s * b[1];
        t[i] = job->t;
        weights[i] =
            WEIGHTS[i % RULE / 2] / 2 *
            (job->plane ? WEIGHTS[i / RULE / 2] / 2 * (1 - s) * (a[0] * b[1] - a[1] * b[0]) : a[0]);
    }
    double exact[MOST_POINTS];
    double computed[MOST_POINTS];
    true_values(job->posed, &(ds_points){count, x, y, t, NULL}, exact);
    if (ds_snapshot_evaluate_in(job->snapshot, job->cell, count, x, y, computed) != DS_OK)
        fatal("a snapshot cannot be evaluated");
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += fabs(weights[i]) * (exact[i] - computed[i]) * (exact[i] - computed[i]);
    return sum;
}

static piece half_of(const piece *p, bool plane, size_t half)
{
    const double x = (p->x[0] + p->x[1]) / 2;
    const double y = (p->y[0] + p->y[1]) / 2;
    if (!plane)
        return (piece){{half ? x : p->x[0], half ? p->x[1] : x}, {0}};
    return (piece){{p->x[2], p->x[half], x}, {p->y[2], p->y[half], y}};
}

static double refine(const integral *job, const piece *p, double whole, int least, int most)
{
    const piece halves[2] = {half_of(p, job->plane, 0), half_of(p, job->plane, 1)};
    const double parts[2] = {square_on(job, &halves[0]), square_on(job, &halves[1])};
    if (most == 0 || (least <= 0 && !(fabs(parts[0] + parts[1] - whole) > job->accuracy)))
        return parts[0] + parts[1];
    return refine(job, &halves[0], parts[0], least - 1, most - 1) +
           refine(job, &halves[1], parts[1], least - 1, most - 1);
}

double heat_true_error(const heat_posed *posed, const ds_heat_solution *s, size_t index)
{
    integral job = {.posed = posed,
                    .snapshot = ds_heat_solution_snapshot(s, index),
                    .plane = ds_pde_dimension(posed->pde) == 2,
                    .t = ds_heat_solution_times(s)[index]};
    const size_t cells = ds_snapshot_cells(job.snapshot);
    const int least = (int)ceil(log2(LEAST_PIECES / (double)cells));
    double sum = 0;
    for (int round = 0; round < 2; round++) {
        job.accuracy = ACCURACY * sum + 1e-30;
        sum = 0;
        for (job.cell = 0; job.cell < cells; job.cell++) {
            piece p;
            (void)ds_snapshot_corners(job.snapshot, job.cell, p.x, p.y);
            const double whole = square_on(&job, &p);
            sum += round == 0 ? whole : refine(&job, &p, whole, least, MOST_HALVINGS);
        }
    }
    return sqrt(sum);
}
