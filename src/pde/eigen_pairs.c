/* Eigenpairs of A x = lambda M x for band matrices. The signs of the pivots of A - shift M count
 * the eigenvalues below the shift, so bisection isolates each; Rayleigh quotient iteration, with
 * LAPACK's band solver, then finds it. Unlike a reduction to tridiagonal form, this takes a time
 * linear in the unknowns, and keeps its accuracy on a graded mesh. */
#include "pde/eigen.h"

#include "core/numbers.h"
#include "linalg/pattern.h"
#include "pde/band.h"

#include <string.h>

enum {
    MOST_DOUBLINGS = 1000,
    MOST_HALVINGS = 200,
    MOST_ITERATIONS = 60
};

/* Eigenvalues within this share of their size are not told apart by counting, */
static const double INSEPARABLE = 1e-13;
/* and within this share their vectors are made orthogonal. */
static const double CLOSE = 1e-5;
/* The iteration takes one more step after the vector has turned by less than this. */
static const double SETTLED = 1e-5;

typedef struct {
    ds_arena arena;
    size_t n, width;
    uint32_t *unknowns;       /* In the order of the band. */
    double *stiffness, *mass; /* Column j holds the rows j to j + width. */
    double *work;
    int *pivots;
    size_t count;
    double *low, *high;    /* Of each eigenvalue. */
    size_t *below, *up_to; /* The eigenvalues below those two. */
    double scale;          /* About the spacing of the least ones. */
    double *x, *load, *other;
} pencil;

size_t ds_free_unknowns(const ds_space *s, int degree)
{
    return s->up_to[degree] - s->fixed[0] - s->fixed[s->mesh.count];
}

static void fill(pencil *p, const ds_space *s, const ds_matrices *m, uint32_t *places)
{
    memset(places, 0xff, s->unknowns * sizeof *places);
    for (size_t i = 0; i < p->n; i++) {
        const size_t place = i + s->fixed[0];
        const size_t order = place % p->width;
        const size_t cell = place / p->width;
        p->unknowns[i] = order == 0 ? (uint32_t)cell : s->indices[cell * s->functions + order + 1];
        places[p->unknowns[i]] = (uint32_t)i;
    }
    for (size_t j = 0; j < p->n; j++)
        for (size_t e = s->starts[p->unknowns[j]]; e < s->starts[p->unknowns[j] + 1]; e++) {
            const size_t i = places[s->rows[e]];
            if (i == DS_NONE || i < j)
                continue;
            p->stiffness[j * p->width + i] = m->whole[e];
            p->mass[j * p->width + i] = m->mass[e];
        }
}

static void multiply(const pencil *p, const double *band, const double *x, double *out)
{
    memset(out, 0, p->n * sizeof *out);
    for (size_t j = 0; j < p->n; j++) {
        const double *column = band + j * p->width;
        out[j] += column[j] * x[j];
        for (size_t i = j + 1; i <= j + p->width && i < p->n; i++) {
            out[i] += column[i] * x[j];
            out[j] += column[i] * x[i];
        }
    }
}

/* Counts the eigenvalues below the shift, and narrows every bracket by it. */
static size_t probe(pencil *p, double shift)
{
    const size_t w = p->width;
    for (size_t i = 0; i < p->n * (w + 1); i++)
        p->work[i] = p->stiffness[i] - shift * p->mass[i];
    size_t below = 0;
    for (size_t j = 0; j < p->n; j++) {
        const double *column = p->work + j * (w + 1);
        const double pivot =
            column[0] != 0 ? column[0] : DBL_EPSILON * p->scale * p->mass[j * (w + 1)];
        below += pivot < 0;
        for (size_t k = 1; k <= w && j + k < p->n; k++) {
            const double factor = column[k] / pivot;
            for (size_t i = k; i <= w; i++)
                p->work[(j + k) * (w + 1) + i - k] -= factor * column[i];
        }
    }
    for (size_t j = 0; j < p->count; j++)
        if (shift > p->low[j] && shift < p->high[j]) {
            (j < below ? p->high : p->low)[j] = shift;
            (j < below ? p->up_to : p->below)[j] = below;
        }
    return below;
}

static bool is_narrow(const pencil *p, size_t j)
{
    return p->high[j] - p->low[j] <= INSEPARABLE * (fabs(p->high[j]) + p->scale);
}

static void factor(pencil *p, double shift)
{
    const size_t w = p->width;
    const size_t rows = 3 * w + 1;
    memset(p->work, 0, p->n * rows * sizeof *p->work);
    for (size_t j = 0; j < p->n; j++)
        for (size_t k = 0; k <= w && j + k < p->n; k++)
            p->work[j * rows + 2 * w + k] = p->work[(j + k) * rows + 2 * w - k] =
                p->stiffness[j * (w + 1) + k] - shift * p->mass[j * (w + 1) + k];
    const int n = (int)p->n;
    const int width = (int)w;
    dgbtrf_(&n, &n, &width, &width, p->work, &(int){(int)rows}, p->pivots, &(int){0});
    for (size_t j = 0; j < p->n; j++)
        if (p->work[j * rows + 2 * w] == 0)
            p->work[j * rows + 2 * w] = DBL_EPSILON * p->scale * p->mass[j * (w + 1)];
}

/* Takes from x its parts along the earlier eigenvectors of nearly the same eigenvalue. */
static void deflate(pencil *p, size_t j, double shift, const double *values, const double *vectors,
                    size_t stride)
{
    for (size_t k = j; k-- > 0 && shift - values[k] <= CLOSE * (fabs(shift) + p->scale);) {
        multiply(p, p->mass, p->x, p->other);
        double part = 0;
        for (size_t i = 0; i < p->n; i++)
            part += p->other[i] * vectors[k * stride + p->unknowns[i]];
        for (size_t i = 0; i < p->n; i++)
            p->x[i] -= part * vectors[k * stride + p->unknowns[i]];
    }
}

/* With (A - shift M) y = M x, the quotient of y is shift + y.M x / y.M y. The bracket holds no
 * other eigenvalue, and is halved whenever the quotient leaves it. */
static void find_pair(pencil *p, size_t j, double *values, double *vectors, size_t stride)
{
    for (int i = 0; i < MOST_HALVINGS && p->up_to[j] > p->below[j] + 1 && !is_narrow(p, j); i++)
        (void)probe(p, (p->low[j] + p->high[j]) / 2);
    uint64_t random = j;
    for (size_t i = 0; i < p->n; i++)
        p->x[i] = ds_random_signed(&random);
    multiply(p, p->mass, p->x, p->load);
    double shift = (p->low[j] + p->high[j]) / 2;
    const int n = (int)p->n;
    const int width = (int)p->width;
    for (int step = 0, settled = 0; step < MOST_ITERATIONS && settled < 2; step++) {
        factor(p, shift);
        memcpy(p->x, p->load, p->n * sizeof *p->x);
        dgbtrs_("N", &n, &width, &width, &(int){1}, p->work, &(int){3 * width + 1}, p->pivots, p->x,
                &n, &(int){0}, 1);
        deflate(p, j, shift, values, vectors, stride);
        const double length = ds_length(p->x, p->n);
        for (size_t i = 0; i < p->n; i++)
            p->x[i] /= length;
        const double overlap = ds_dot(p->x, p->load, p->n);
        multiply(p, p->mass, p->x, p->load);
        const double norm = sqrt(ds_dot(p->x, p->load, p->n));
        for (size_t i = 0; i < p->n; i++) {
            p->x[i] /= norm;
            p->load[i] /= norm;
        }
        values[j] = shift + overlap / (norm * norm) / length;
        const bool inside = values[j] >= p->low[j] && values[j] <= p->high[j];
        if (!inside && !is_narrow(p, j))
            (void)probe(p, (p->low[j] + p->high[j]) / 2);
        const bool still = step > 0 && 1 - fabs(overlap) / norm < SETTLED * SETTLED;
        const double miss = ds_max(p->low[j] - values[j], values[j] - p->high[j]);
        settled = still && (miss <= 0 || is_narrow(p, j)) ? settled + 1 : 0;
        shift = miss <= 0 ? values[j] : (p->low[j] + p->high[j]) / 2;
    }
    for (size_t i = 0; i < p->n; i++)
        vectors[j * stride + p->unknowns[i]] = p->x[i];
}

bool ds_find_eigenpairs(const ds_space *s, const ds_matrices *m, int degree, size_t count,
                        double *values, double *vectors)
{
    pencil p = {.n = ds_free_unknowns(s, degree), .width = (size_t)degree, .count = count};
    p.unknowns = ds_arena_indices(&p.arena, p.n);
    p.pivots = ds_arena_take(&p.arena, p.n, sizeof *p.pivots);
    p.stiffness = ds_arena_doubles(&p.arena, p.n * (p.width + 1));
    p.mass = ds_arena_doubles(&p.arena, p.n * (p.width + 1));
    p.work = ds_arena_doubles(&p.arena, p.n * (3 * p.width + 1));
    p.x = ds_arena_doubles(&p.arena, p.n);
    p.load = ds_arena_doubles(&p.arena, p.n);
    p.other = ds_arena_doubles(&p.arena, p.n);
    p.low = ds_arena_doubles(&p.arena, count);
    p.high = ds_arena_doubles(&p.arena, count);
    p.below = ds_arena_take(&p.arena, count, sizeof *p.below);
    p.up_to = ds_arena_take(&p.arena, count, sizeof *p.up_to);
    uint32_t *places = ds_arena_indices(&p.arena, s->unknowns);
    const bool made = !p.arena.failed;
    if (made) {
        fill(&p, s, m, places);
        double resistance = 0;
        for (size_t c = 0; c < s->mesh.count; c++)
            resistance += s->shapes[c].size / m->least_diffusion[c];
        p.scale = 1 / (resistance * s->fem->forest->size);
        for (size_t j = 0; j < count; j++) {
            p.low[j] = -INFINITY;
            p.high[j] = INFINITY;
        }
        for (int i = 0; i < MOST_DOUBLINGS && probe(&p, -ldexp(p.scale, i)) > 0;)
            i++;
        for (int i = 0; i < MOST_DOUBLINGS && probe(&p, ldexp(p.scale, i)) < count;)
            i++;
        for (size_t j = 0; j < count; j++)
            find_pair(&p, j, values, vectors, s->unknowns);
    }
    ds_arena_release(&p.arena);
    return made;
}
