/* The order in which cells are joined for elimination. */
#include "fem/fronts.h"

#include "fem/dissection.h"
#include "linalg/pattern.h"

#include <amd.h>
#include <string.h>

enum {
    WORTH_DISSECTING = 1500, /* Cells. Below that, AMD alone does as well. */
    PATH_BITS = 32,
    NEIGHBOURS = 4 /* Of a side: the other sides of its two triangles. */
};

/* A side between two cells. */
typedef struct {
    uint32_t cell[2];
} joint;

typedef struct {
    size_t cells;
    size_t joint_count;
    joint *joints;
    uint32_t *cell_joints; /* Three for each cell, plus 1; 0 on the boundary. */
    int *order;
    /* The cells are the first groups. */
    size_t group_count;
    uint32_t *leader; /* A later group that holds it, or itself. */
    uint32_t (*parts)[2];
    uint32_t *sizes; /* The groups within it, and itself. */
} joining;

static bool find_joints(joining *j, ds_arena *arena, const ds_space *space)
{
    const ds_forest *forest = space->fem->forest;
    j->joints = ds_arena_take(arena, 2 * j->cells, sizeof *j->joints);
    j->cell_joints = ds_arena_indices(arena, 3 * j->cells);
    uint32_t *met = ds_allocate(forest->edge_count, sizeof *met); /* Where first, plus 1. */
    const bool ready = met && !arena->failed;
    for (uint32_t c = 1; ready && forest->dimension == 1 && c < j->cells; c++)
        j->joints[j->joint_count++] = (joint){{c - 1, c}};
    for (uint32_t at = 0; ready && forest->dimension == 2 && at < 3 * j->cells; at++) {
        uint32_t *other = met + forest->cells[space->mesh.cells[at / 3]].edge[at % 3];
        if (*other > 0) {
            j->joints[j->joint_count++] = (joint){{(*other - 1) / 3, at / 3}};
            j->cell_joints[at] = j->cell_joints[*other - 1] = (uint32_t)j->joint_count;
        }
        *other = at + 1;
    }
    ds_release(met);
    return ready;
}

static bool order_joints(joining *j, ds_arena *arena, size_t dimension)
{
    int *starts = ds_arena_take(arena, j->joint_count + 1, sizeof *starts);
    int *rows = ds_arena_take(arena, NEIGHBOURS * j->joint_count, sizeof *rows);
    j->order = ds_arena_take(arena, j->joint_count, sizeof *j->order);
    if (arena->failed)
        return false;
    int entries = 0;
    for (size_t i = 0; i < j->joint_count; i++) {
        j->order[i] = (int)i;
        for (size_t at = 0; at < 6; at++) {
            const size_t other = j->cell_joints[(size_t)3 * j->joints[i].cell[at / 3] + at % 3];
            if (other > 0 && other != i + 1)
                rows[entries++] = (int)other - 1;
        }
        starts[i + 1] = entries;
    }
    return dimension == 1 ||
           amd_order((int)j->joint_count, starts, rows, j->order, NULL, NULL) >= AMD_OK;
}

/* 0 within a small part; more for an earlier cut. */
static size_t level_of(const joint *side, const uint32_t *paths)
{
    const uint32_t difference = paths[side->cell[0]] ^ paths[side->cell[1]];
    return difference ? PATH_BITS - (size_t)__builtin_clz(difference) : 0;
}

/* Moves the sides that a dissection cuts to the end of the order, those of the first cut last. */
static bool postpone_cuts(joining *j, ds_arena *arena, const ds_space *space)
{
    uint32_t *neighbours = ds_arena_indices(arena, 3 * j->cells);
    uint32_t *paths = ds_arena_indices(arena, j->cells);
    int *order = ds_arena_take(arena, j->joint_count, sizeof *order);
    if (arena->failed)
        return false;
    for (size_t at = 0; at < 3 * j->cells; at++) {
        const joint *side = j->cell_joints[at] ? &j->joints[j->cell_joints[at] - 1] : NULL;
        neighbours[at] = side ? side->cell[side->cell[0] == at / 3] : DS_NONE;
    }
    if (!ds_dissect(space, neighbours, paths))
        return false;
    size_t starts[PATH_BITS + 2] = {0};
    for (size_t i = 0; i < j->joint_count; i++)
        starts[level_of(&j->joints[i], paths) + 1]++;
    for (size_t level = 1; level <= PATH_BITS; level++)
        starts[level] += starts[level - 1];
    for (size_t i = 0; i < j->joint_count; i++)
        order[starts[level_of(&j->joints[j->order[i]], paths)]++] = j->order[i];
    j->order = order;
    return true;
}

static uint32_t leader_of(joining *j, uint32_t group)
{
    while (j->leader[group] != group)
        group = j->leader[group] = j->leader[j->leader[group]];
    return group;
}

/* The larger part goes first, which keeps the workspace small. */
static void join(joining *j, uint32_t cell, uint32_t other)
{
    const uint32_t a = leader_of(j, cell);
    const uint32_t b = leader_of(j, other);
    if (a == b)
        return;
    const uint32_t both = j->leader[a] = j->leader[b] = (uint32_t)j->group_count++;
    j->parts[both][0] = j->sizes[a] >= j->sizes[b] ? a : b;
    j->parts[both][1] = j->sizes[a] >= j->sizes[b] ? b : a;
    j->sizes[both] = j->sizes[a] + j->sizes[b] + 1;
}

/* From the whole down to the cells, puts each group right after those within it. */
static void arrange(joining *j, ds_groups *groups)
{
    uint32_t *position = j->leader;
    position[groups->count - 1] = (uint32_t)groups->count - 1;
    groups->parent[groups->count - 1] = DS_NONE;
    for (size_t g = groups->count; g-- > 0;) {
        const uint32_t at = position[g];
        groups->cell[at] = g < j->cells ? (uint32_t)g : DS_NONE;
        groups->first[at] = at + 1 - j->sizes[g];
        for (size_t part = 0; g >= j->cells && part < 2; part++) {
            position[j->parts[g][part]] = at - 1 - (part == 0 ? j->sizes[j->parts[g][1]] : 0);
            groups->parent[position[j->parts[g][part]]] = at;
        }
    }
}

bool ds_groups_create(ds_groups *groups, ds_arena *arena, const ds_space *space)
{
    const size_t count = 2 * space->mesh.count - 1;
    *groups = (ds_groups){count, ds_arena_indices(arena, count), ds_arena_indices(arena, count),
                          ds_arena_indices(arena, count)};
    joining j = {.cells = space->mesh.count,
                 .group_count = space->mesh.count,
                 .leader = ds_arena_indices(arena, count),
                 .parts = ds_arena_take(arena, count, sizeof *j.parts),
                 .sizes = ds_arena_indices(arena, count)};
    if (!find_joints(&j, arena, space) || !order_joints(&j, arena, space->fem->forest->dimension))
        return false;
    if (space->fem->forest->dimension == 2 && j.cells > WORTH_DISSECTING &&
        !postpone_cuts(&j, arena, space))
        return false;
    for (uint32_t g = 0; g < count; g++) {
        j.leader[g] = g;
        j.sizes[g] = 1;
    }
    for (size_t i = 0; i < j.joint_count; i++)
        join(&j, j.joints[j.order[i]].cell[0], j.joints[j.order[i]].cell[1]);
    /* A domain may be in several pieces. */
    for (uint32_t c = 1; c < j.cells; c++)
        join(&j, 0, c);
    arrange(&j, groups);
    return true;
}
