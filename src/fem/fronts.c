/* The symbolic half of the multifrontal method. */
#include "fem/fronts.h"

#include "core/numbers.h"
#include "linalg/pattern.h"

#include <string.h>

extern const ds_front_kernels ds_front_kernels_plain;
#ifdef DS_X86_KERNELS
extern const ds_front_kernels ds_front_kernels_avx2;
extern const ds_front_kernels ds_front_kernels_avx512;
#endif

const ds_front_kernels *ds_front_kernels_at(size_t level)
{
#ifdef DS_X86_KERNELS
    if (level > 0)
        return level == 1 ? &ds_front_kernels_avx2 : &ds_front_kernels_avx512;
#endif
    (void)level;
    return &ds_front_kernels_plain;
}

typedef struct {
    ds_fronts *plan;
    ds_arena *arena;
    const ds_space *space;
    const ds_groups *groups;
    size_t functions, unknowns;
    uint32_t *rank;  /* Of each free unknown. */
    uint32_t *spare; /* As long as `rank`. */
    bool *taken;     /* Whether a cell has the slot. */
} analysis;

/* Packed closely, since a front may have only two unknowns. */
static uint32_t *take_indices(const analysis *a, size_t count)
{
    return (uint32_t *)ds_arena_pack(a->arena, (count + 1) / 2);
}

/* An unknown belongs to the smallest group that holds all its cells. */
static void rank_unknowns(const analysis *a)
{
    const ds_space *s = a->space;
    ds_fronts *plan = a->plan;
    uint32_t *home = a->spare;
    memset(home, 0xff, a->unknowns * sizeof *home);
    for (uint32_t g = 0; g < plan->count; g++)
        for (size_t i = 0; a->groups->cell[g] != DS_NONE && i < a->functions; i++) {
            uint32_t *own = home + s->indices[a->groups->cell[g] * s->functions + i];
            *own = *own == DS_NONE ? g : *own;
            while (*own < g)
                *own = a->groups->parent[*own];
        }
    for (size_t i = 0; i < a->unknowns; i++)
        plan->fronts[home[i]].pivots += !s->fixed[i];
    /* For now a front's size is its next rank. */
    for (size_t g = 0; g < plan->count; g++) {
        plan->fronts[g].size = (uint32_t)plan->free_count;
        plan->free_count += plan->fronts[g].pivots;
    }
    for (uint32_t i = 0; i < a->unknowns; i++)
        if (!s->fixed[i])
            plan->order[a->rank[i] = plan->fronts[home[i]].size++] = i;
}

static bool describe_cell(const analysis *a, size_t cell, ds_front *front)
{
    const ds_space *s = a->space;
    const uint32_t *indices = s->indices + cell * s->functions;
    size_t local[DS_ELEMENT_FUNCTIONS];
    size_t size = 0;
    for (size_t i = a->functions; i-- > 0;) {
        if (s->fixed[indices[i]])
            continue;
        size_t at = size++;
        for (; at > 0 && a->rank[indices[local[at - 1]]] > a->rank[indices[i]]; at--)
            local[at] = local[at - 1];
        local[at] = i;
    }
    front->size = (uint32_t)size;
    front->parts[0] = front->parts[1] = DS_NONE;
    front->ranks = take_indices(a, size);
    uint32_t *slots = front->slots = take_indices(a, ds_triangle(size));
    if (!front->ranks || !slots)
        return false;
    for (size_t i = 0; i < size; i++) {
        front->ranks[i] = a->rank[indices[local[i]]];
        const uint32_t *row = s->slots + (cell * s->functions + local[i]) * s->functions;
        for (size_t j = 0; j <= i; j++) {
            const uint32_t slot = row[local[j]];
            *slots++ = a->taken[slot] ? DS_NONE : slot;
            a->taken[slot] = true;
        }
    }
    return true;
}

/* Merges what the two parts have left. */
static bool describe_union(const analysis *a, uint32_t group, ds_front *front)
{
    front->parts[0] = a->groups->first[group - 1] - 1;
    front->parts[1] = group - 1;
    ds_front *parts[2] = {a->plan->fronts + front->parts[0], a->plan->fronts + front->parts[1]};
    uint32_t next[2] = {parts[0]->pivots, parts[1]->pivots};
    for (size_t p = 0; p < 2; p++)
        parts[p]->places = take_indices(a, parts[p]->size - parts[p]->pivots);
    if (!parts[0]->places || !parts[1]->places)
        return false;
    for (front->size = 0; next[0] < parts[0]->size || next[1] < parts[1]->size; front->size++) {
        uint32_t ranks[2];
        for (size_t p = 0; p < 2; p++)
            ranks[p] = next[p] < parts[p]->size ? parts[p]->ranks[next[p]] : DS_NONE;
        const uint32_t least = a->spare[front->size] = ranks[0] < ranks[1] ? ranks[0] : ranks[1];
        for (size_t p = 0; p < 2; p++)
            if (ranks[p] == least)
                parts[p]->places[next[p]++ - parts[p]->pivots] = front->size;
    }
    front->ranks = take_indices(a, front->size);
    if (front->ranks)
        memcpy(front->ranks, a->spare, front->size * sizeof *front->ranks);
    return front->ranks != NULL;
}

/* Remainders lie on two stacks, by the parity of their depth, so that a front is never written
 * over its parts. The block of rows that is being worked on comes before both. */
static void lay_out(ds_fronts *plan, const ds_groups *groups, bool *odd)
{
    for (size_t g = plan->count - 1; g-- > 0;)
        odd[g] = !odd[groups->parent[g]];
    size_t top[2] = {0};
    size_t highest[2] = {0};
    for (size_t g = 0; g < plan->count; g++) {
        ds_front *front = &plan->fronts[g];
        front->factor = plan->factor_rows;
        plan->factor_rows += ds_trapezoid(front->size, front->pivots);
        plan->widest = ds_larger(plan->widest, front->size);
        front->remainder = top[odd[g]];
        top[odd[g]] += ds_triangle(front->size - front->pivots);
        highest[odd[g]] = ds_larger(highest[odd[g]], top[odd[g]]);
        if (front->parts[0] != DS_NONE)
            top[!odd[g]] = plan->fronts[front->parts[0]].remainder;
    }
    const size_t block = DS_FRONT_BLOCK * plan->widest;
    for (size_t g = 0; g < plan->count; g++)
        plan->fronts[g].remainder += block + (odd[g] ? highest[0] : 0);
    plan->work_rows = block + highest[0] + highest[1];
}

/* Lists the couplings if there is an array for them, and counts them. */
static void find_couplings(const analysis *a)
{
    const ds_space *s = a->space;
    ds_fronts *plan = a->plan;
    plan->coupling_count = 0;
    for (uint32_t j = 0; j < a->unknowns; j++)
        for (size_t e = s->starts[j]; s->fixed[j] && e < s->starts[j + 1]; e++) {
            if (s->rows[e] >= a->unknowns || s->fixed[s->rows[e]])
                continue;
            if (plan->couplings)
                plan->couplings[plan->coupling_count] =
                    (ds_coupling){a->rank[s->rows[e]], j, (uint32_t)e};
            plan->coupling_count++;
        }
}

bool ds_fronts_create(ds_fronts *plan, ds_arena *arena, const ds_space *space, int degree,
                      const ds_groups *groups)
{
    const size_t n = space->up_to[degree];
    size_t level = 0;
    while (ds_kernels_at(level + 1))
        level++;
    *plan = (ds_fronts){.kernels = ds_front_kernels_at(level),
                        .count = groups->count,
                        .fronts = ds_arena_take(arena, groups->count, sizeof *plan->fronts),
                        .order = ds_arena_indices(arena, n)};
    const analysis a = {.plan = plan,
                        .arena = arena,
                        .space = space,
                        .groups = groups,
                        .functions = ds_function_count(space->fem->forest->dimension, degree),
                        .unknowns = n,
                        .rank = ds_arena_indices(arena, n),
                        .spare = ds_arena_indices(arena, n),
                        .taken = ds_arena_take(arena, space->starts[n], sizeof(bool))};
    bool *odd = ds_arena_take(arena, groups->count, sizeof *odd);
    if (arena->failed)
        return false;
    rank_unknowns(&a);
    for (uint32_t g = 0; g < plan->count; g++)
        if (!(groups->cell[g] == DS_NONE ? describe_union(&a, g, &plan->fronts[g])
                                         : describe_cell(&a, groups->cell[g], &plan->fronts[g])))
            return false;
    lay_out(plan, groups, odd);
    find_couplings(&a);
    plan->couplings = ds_arena_take(arena, plan->coupling_count, sizeof *plan->couplings);
    find_couplings(&a);
    return !arena->failed;
}
