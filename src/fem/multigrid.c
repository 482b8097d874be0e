#include "fem/multigrid.h"

#include "core/message.h"
#include "core/numbers.h"
#include "linalg/pattern.h"

#include <string.h>

enum {
    MOST_LEVELS = 2 * DS_MOST_DEPTH,
    COARSE_ENOUGH = 100, /* Unknowns. */
    USUAL_ENTRIES = 8,   /* In a column of a coarse matrix. */
    MOST_CYCLES = 1000
};

/* The squared diameter of the cells one level up, over the lumped mass of a vertex. */
static const double COARSE_WIDTH = 8;

typedef struct {
    uint32_t of[2];
} pair;

typedef struct {
    ds_sparse matrix;
    int *diagonal;   /* Its place in each column. */
    double *inverse; /* Of the diagonal. */
    pair *coarse;    /* An unknown is the mean of these two of the next level. */
    double *load;
    double *x;
} level;

struct ds_multigrid {
    ds_arena arena;
    size_t depth; /* The number of the coarsest level. */
    level levels[MOST_LEVELS];
    ds_direct *direct;
    double *residual, *direction, *product;
};

/* Chooses the unknowns that stay, and writes their descents. Returns how many there are. */
static size_t coarsen(size_t n, ds_descent *descents, pair *coarse, uint32_t *number)
{
    bool of_degree = false;
    for (size_t i = 0; i < n; i++)
        of_degree |= descents[i].birth == DS_BORN_OF_DEGREE;
    for (size_t i = 0; i < n; i++)
        number[i] =
            of_degree ? descents[i].birth != DS_BORN_OF_DEGREE : descents[i].birth == DS_BORN_ROOT;
    for (size_t i = 0; i < 2 * n; i++)
        if (descents[i / 2].birth == DS_BORN_BETWEEN && descents[i / 2].parents[i % 2] != DS_NONE)
            number[descents[i / 2].parents[i % 2]] = 1;
    uint32_t count = 0;
    for (size_t i = 0; i < n; i++)
        number[i] = number[i] ? count++ : DS_NONE;
    for (size_t i = 0; i < n; i++) {
        ds_descent own = descents[i];
        for (size_t k = 0; k < 2; k++) {
            const bool known = own.birth == DS_BORN_BETWEEN && own.parents[k] != DS_NONE;
            own.parents[k] = known ? number[own.parents[k]] : DS_NONE;
            coarse[i].of[k] = number[i] == DS_NONE ? own.parents[k] : number[i];
        }
        if (number[i] != DS_NONE)
            descents[number[i]] = own;
    }
    return count;
}

typedef struct {
    ds_arena *arena;
    int *rows;
    double *values;
    size_t count, capacity;
    size_t first;    /* Of the present column. */
    uint32_t *place; /* Of each row, plus 1. */
} columns;

static void add_entry(columns *out, uint32_t row, double value)
{
    if (row == DS_NONE)
        return;
    if (out->place[row] <= out->first) {
        out->rows[out->count] = (int)row;
        out->values[out->count] = 0;
        out->place[row] = (uint32_t)++out->count;
    }
    out->values[out->place[row] - 1] += value;
}

static bool make_room(columns *out, size_t capacity)
{
    int *rows = ds_arena_take(out->arena, capacity, sizeof *rows);
    double *values = ds_arena_pack(out->arena, capacity);
    if (!rows || !values)
        return false;
    if (out->count > 0) {
        memcpy(rows, out->rows, out->count * sizeof *rows);
        memcpy(values, out->values, out->count * sizeof *values);
    }
    out->rows = rows;
    out->values = values;
    out->capacity = capacity;
    return true;
}

/* Adds P^T times a fine column, with the weight that it has in the present coarse one. */
static bool add_column(columns *out, const level *fine, size_t column)
{
    const ds_sparse *a = &fine->matrix;
    const size_t most = out->count + 2 * (size_t)(a->starts[column + 1] - a->starts[column]);
    if (most > out->capacity && !make_room(out, 2 * most))
        return false;
    const double weight = fine->coarse[column].of[0] == fine->coarse[column].of[1] ? 0.5 : 0.25;
    for (int e = a->starts[column]; e < a->starts[column + 1]; e++)
        for (size_t k = 0; k < 2; k++)
            add_entry(out, fine->coarse[a->rows[e]].of[k], weight * a->values[e]);
    return true;
}

static void sort_column(columns *out)
{
    for (size_t e = out->first + 1; e < out->count; e++) {
        const int row = out->rows[e];
        const double value = out->values[e];
        size_t at = e;
        for (; at > out->first && out->rows[at - 1] > row; at--) {
            out->rows[at] = out->rows[at - 1];
            out->values[at] = out->values[at - 1];
        }
        out->rows[at] = row;
        out->values[at] = value;
    }
}

/* P^T A P. The fine unknowns that draw on coarse unknown j are listed from first[j] through `next`,
 * each as 2 i + k + 1. */
static bool restrict_matrix(ds_arena *arena, const level *fine, uint32_t *first, ds_sparse *coarse)
{
    const size_t n = fine->matrix.count;
    memset(first, 0, 2 * coarse->count * sizeof *first);
    coarse->starts = ds_arena_take(arena, coarse->count + 1, sizeof *coarse->starts);
    columns out = {.arena = arena, .place = first + coarse->count};
    bool made = coarse->starts && make_room(&out, USUAL_ENTRIES * coarse->count);
    uint32_t *next = first + 2 * coarse->count;
    for (size_t i = 0; made && i < 2 * n; i++) {
        const uint32_t *of = fine->coarse[i / 2].of;
        if (of[i % 2] != DS_NONE && (i % 2 == 0 || of[0] != of[1])) {
            next[i] = first[of[i % 2]];
            first[of[i % 2]] = (uint32_t)i + 1;
        }
    }
    for (size_t j = 0; made && j < coarse->count; j++) {
        out.first = out.count;
        for (size_t i = first[j]; made && i > 0; i = next[i - 1])
            made = add_column(&out, fine, (i - 1) / 2);
        sort_column(&out);
        coarse->starts[j + 1] = (int)out.count;
    }
    coarse->rows = out.rows;
    coarse->values = out.values;
    return made;
}

static ds_status prepare(level *l, ds_arena *arena)
{
    const ds_sparse *a = &l->matrix;
    l->diagonal = ds_arena_take(arena, a->count, sizeof *l->diagonal);
    l->coarse = ds_arena_take(arena, a->count, sizeof *l->coarse);
    l->inverse = ds_arena_pack(arena, a->count);
    l->load = ds_arena_pack(arena, a->count);
    l->x = ds_arena_pack(arena, a->count);
    if (arena->failed)
        return DS_ERR_MEMORY;
    for (size_t j = 0; j < a->count; j++) {
        int e = a->starts[j];
        while ((size_t)a->rows[e] < j)
            e++;
        l->diagonal[j] = e;
        l->inverse[j] = 1 / a->values[e];
    }
    return DS_OK;
}

/* `work` has four numbers for each unknown. */
static ds_status build_levels(ds_multigrid *m, ds_descent *descents, uint32_t *work)
{
    for (;; m->depth++) {
        level *l = &m->levels[m->depth];
        const size_t n = l->matrix.count;
        DS_TRY(prepare(l, &m->arena));
        if (n <= COARSE_ENOUGH || m->depth + 1 == MOST_LEVELS)
            return DS_OK;
        const size_t count = coarsen(n, descents, l->coarse, work);
        if (count == n)
            return DS_OK;
        l[1].matrix.count = count;
        if (!restrict_matrix(&m->arena, l, work, &l[1].matrix))
            return DS_ERR_MEMORY;
    }
}

ds_status ds_multigrid_create(const ds_sparse *matrix, ds_descent *descents, ds_multigrid **out)
{
    ds_multigrid *m = *out = ds_allocate(1, sizeof *m);
    if (!m)
        return DS_ERR_MEMORY;
    const size_t n = matrix->count;
    m->levels[0].matrix = *matrix;
    m->residual = ds_arena_pack(&m->arena, n);
    m->direction = ds_arena_pack(&m->arena, n);
    m->product = ds_arena_pack(&m->arena, n);
    uint32_t *work = ds_arena_indices(&m->arena, 4 * n);
    DS_TRY(m->arena.failed ? DS_ERR_MEMORY : build_levels(m, descents, work));
    return ds_direct_factor(&m->levels[m->depth].matrix, true, &m->direct);
}

void ds_multigrid_free(ds_multigrid *m)
{
    if (!m)
        return;
    ds_direct_free(m->direct);

    ds_arena_release(&m->arena);
    ds_release(m);
}

static double part_of_product(const ds_sparse *a, int first, int end, const double *x)
{
    double sum = 0;
    for (int e = first; e < end; e++)
        sum += a->values[e] * x[a->rows[e]];
    return sum;
}

static void hand_up(const level *l, size_t i, double value, double *coarse)
{
    for (size_t k = 0; k < 2; k++)
        if (l->coarse[i].of[k] != DS_NONE)
            coarse[l->coarse[i].of[k]] += value / 2;
}

/* One Gauss-Seidel sweep forward from 0, which leaves the residual -U x; the coarse correction; and
 * one sweep backward. */
static bool cycle(ds_multigrid *m, size_t depth, const double *load)
{
    level *l = &m->levels[depth];
    const ds_sparse *a = &l->matrix;
    const size_t n = a->count;
    if (depth == m->depth) {
        memcpy(l->x, load, n * sizeof *load);
        return ds_direct_solve(m->direct, false, l->x);
    }
    for (size_t i = 0; i < n; i++)
        l->x[i] =
            l->inverse[i] * (load[i] - part_of_product(a, a->starts[i], l->diagonal[i], l->x));
    memset(l[1].load, 0, l[1].matrix.count * sizeof *load);
    for (size_t i = 0; i < n; i++)
        hand_up(l, i, -part_of_product(a, l->diagonal[i] + 1, a->starts[i + 1], l->x), l[1].load);
    if (!cycle(m, depth + 1, l[1].load))
        return false;
    for (size_t i = 0; i < n; i++)
        for (size_t k = 0; k < 2; k++)
            if (l->coarse[i].of[k] != DS_NONE)
                l->x[i] += l[1].x[l->coarse[i].of[k]] / 2;
    for (size_t i = n; i-- > 0;)
        l->x[i] +=
            l->inverse[i] * (load[i] - part_of_product(a, a->starts[i], a->starts[i + 1], l->x));
    return true;
}

/* With R = r / mass at the vertices, |h^power R|^2 = sum of h^(2 power) r^2 / mass. The coarsest
 * level has its term too, as no exact correction comes last. */
static double solver_error(ds_multigrid *m, const ds_stopping *stop)
{
    double sum = 0;
    const double *residual = m->residual;
    const double *masses = stop->masses;
    for (level *l = m->levels;; l++) {
        double square = 0;
        for (size_t i = 0; i < l->matrix.count; i++)
            square += COARSE_WIDTH * residual[i] * residual[i] *
                      (stop->power == 2 ? COARSE_WIDTH * masses[i] : 1);
        sum += sqrt(square);
        if (l == m->levels + m->depth)
            return sum;
        memset(l[1].load, 0, l[1].matrix.count * sizeof(double));
        memset(l[1].x, 0, l[1].matrix.count * sizeof(double));
        for (size_t i = 0; i < l->matrix.count; i++) {
            hand_up(l, i, residual[i], l[1].load);
            hand_up(l, i, masses[i], l[1].x);
        }
        residual = l[1].load;
        masses = l[1].x;
    }
}

ds_status ds_multigrid_solve(ds_multigrid *m, ds_stopping stop, double *x, ds_cycling *done)
{
    const ds_sparse *a = &m->levels[0].matrix;
    const size_t n = a->count;
    const double *improved = m->levels[0].x;
    memcpy(m->residual, x, n * sizeof *x);
    memset(x, 0, n * sizeof *x);
    memset(m->direction, 0, n * sizeof *x);
    double first = 0;
    double previous = INFINITY;
    for (*done = (ds_cycling){0}; done->cycles < MOST_CYCLES; done->cycles++) {
        if (stop.balance > 0 && (done->solver_error = solver_error(m, &stop)) <= stop.balance)
            return DS_OK;
        if (!cycle(m, 0, m->residual))
            return DS_ERR_MEMORY;
        const double square = ds_dot(m->residual, improved, n);
        first = done->cycles == 0 ? square : first;
        if (!(square > stop.reduction * stop.reduction * first))
            return square >= 0 ? DS_OK : DS_ERR_ARGUMENT;
        const double keep = square / previous;
        for (size_t i = 0; i < n; i++)
            m->direction[i] = improved[i] + keep * m->direction[i];
        double curvature = 0;
        for (size_t i = 0; i < n; i++) {
            m->product[i] = part_of_product(a, a->starts[i], a->starts[i + 1], m->direction);
            curvature += m->product[i] * m->direction[i];
        }
        const double step = square / curvature;
        for (size_t i = 0; i < n; i++) {
            x[i] += step * m->direction[i];
            m->residual[i] -= step * m->product[i];
        }
        previous = square;
    }
    return DS_ERR_ARGUMENT;
}
