#include "linalg/elimination.h"

#include <amd.h>
#include <string.h>

/* Reordering cannot repay its cost below this size. */
enum {
    SMALLEST_REORDERED = 12
};

/* With more entries than this in a row, the processor has enough to do while it waits for a result.
 */
static const double NARROW = 16;

typedef struct {
    size_t n;
    const ds_lines *neighbours[4];
    size_t lists;
    uint32_t *parent;  /* In the elimination tree; 0 for a root. */
    uint32_t *visited; /* By which row, plus 1. */
    uint32_t *lower;   /* Entries, or the next free place, in each row of L. */
    uint32_t *upper;   /* Likewise for U. */
} analysis;

/* Row k of L is the set of nodes on the paths of the elimination tree that lead from k's earlier
 * neighbours up to k. Counts them, or with `fill` enters k in their rows of U. */
static void visit_row(analysis *a, ds_elimination *plan, uint32_t k, bool fill)
{
    const uint32_t own = plan->order[k];
    a->visited[k] = k + 1;
    for (size_t list = 0; list < a->lists; list++) {
        const ds_lines *lines = a->neighbours[list];
        for (size_t e = lines->starts[own]; e < lines->starts[own + 1]; e++)
            for (uint32_t node = plan->rank[lines->index[e]]; node < k && a->visited[node] != k + 1;
                 node = a->parent[node]) {
                a->visited[node] = k + 1;
                if (a->parent[node] == 0)
                    a->parent[node] = k;
                if (fill)
                    plan->index[a->upper[node]] = own;
                else
                    a->lower[k]++;
                a->upper[node]++;
            }
    }
}

/* Counts the entries for the present order, and gives up once they pass `most`. */
static double count_entries(analysis *a, ds_elimination *plan, double most)
{
    for (uint32_t k = 0; k < a->n; k++) {
        plan->rank[plan->order[k]] = k;
        a->parent[k] = a->visited[k] = a->lower[k] = a->upper[k] = 0;
    }
    double entries = (double)a->n;
    for (uint32_t k = 0; k < a->n && entries <= most; k++) {
        visit_row(a, plan, k, false);
        entries += 2.0 * a->lower[k];
    }
    return entries;
}

static void fill_entries(analysis *a, ds_elimination *plan)
{
    for (size_t k = 0; k < a->n; k++)
        plan->starts[k + 1] = plan->starts[k] + a->lower[k];
    plan->pivots[0] = plan->starts[a->n];
    for (size_t k = 0; k < a->n; k++) {
        plan->pivots[k + 1] = plan->pivots[k] + 1 + a->upper[k];
        plan->index[plan->pivots[k]] = plan->order[k];
        a->lower[k] = plan->starts[k];
        a->upper[k] = plan->pivots[k] + 1;
        a->visited[k] = 0;
    }
    for (uint32_t k = 0; k < a->n; k++)
        visit_row(a, plan, k, true);
    /* L has the transposed pattern of U, and this leaves its rows in order of elimination. */
    for (size_t k = 0; k < a->n; k++)
        for (size_t e = plan->pivots[k] + 1; e < plan->pivots[k + 1]; e++)
            plan->index[a->lower[plan->rank[plan->index[e]]]++] = plan->order[k];
}

static bool order_by_least_degree(const ds_pattern *pattern, uint32_t *order)
{
    const ds_lines *columns = &pattern->columns;
    return amd_order((int)columns->count, (const int *)columns->starts, (const int *)columns->index,
                     (int *)order, NULL, NULL) >= AMD_OK;
}

/* Along a narrow band each step waits for the one before. From both ends at once there are two such
 * chains, which the processor runs side by side. Keeps the order as it is if that would add fill.
 */
static double work_from_both_ends(analysis *a, ds_elimination *plan, double entries)
{
    const size_t n = a->n;
    uint32_t *straight = plan->pivots;
    memcpy(straight, plan->order, n * sizeof *straight);
    for (size_t k = 0; k < n; k++)
        plan->order[k] = straight[k % 2 == 0 ? k / 2 : n - 1 - k / 2];
    const double twisted = count_entries(a, plan, 1.05 * entries);
    if (twisted <= 1.05 * entries)
        return twisted;
    memcpy(plan->order, straight, n * sizeof *straight);
    return count_entries(a, plan, UINT32_MAX);
}

bool ds_elimination_plan(ds_elimination *plan, ds_arena *arena, const ds_pattern *first,
                         const ds_pattern *second, double most_work, double *work)
{
    const size_t n = first->rows.count;
    analysis a = {.n = n, .neighbours = {&first->rows, &first->columns}, .lists = 2};
    if (second) {
        a.neighbours[a.lists++] = &second->rows;
        a.neighbours[a.lists++] = &second->columns;
    }
    *plan = (ds_elimination){.count = n};
    uint32_t **arrays[] = {&plan->order, &plan->rank, &plan->starts, &plan->pivots,
                           &a.parent,    &a.visited,  &a.lower,      &a.upper};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = ds_arena_indices(arena, n + 1);
    if (arena->failed)
        return false;

    for (uint32_t k = 0; k < n; k++)
        plan->order[k] = k;
    const double acceptable = 1.5 * (double)(n < SMALLEST_REORDERED ? n * n : first->entries + n);
    double entries = count_entries(&a, plan, acceptable);
    if (entries > acceptable) {
        if (!order_by_least_degree(first, plan->order))
            return false;
        entries = count_entries(&a, plan, UINT32_MAX);
    }
    if (n >= SMALLEST_REORDERED && entries <= NARROW * (double)n)
        entries = work_from_both_ends(&a, plan, entries);
    *work = 0;
    for (size_t k = 0; k < n; k++)
        *work += (a.upper[k] + 1.0) * (a.upper[k] + 1.0);
    if (*work > most_work)
        return true;
    plan->index = entries < UINT32_MAX ? ds_arena_indices(arena, (size_t)entries) : NULL;
    if (!plan->index)
        return false;
    fill_entries(&a, plan);
    return true;
}
