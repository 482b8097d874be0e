#include "input/gmsh.h"

#include "core/numbers.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Sizes whose fourth powers are still numbers. */
static const double LARGEST_SIZE = 1e50;
/* Differences in z below this share of the mesh's size, and angles below this, are rounding. */
static const double NEGLIGIBLE = 1e-9;

static int by_key(const void *first, const void *second)
{
    const uint64_t a = *(const uint64_t *)first, b = *(const uint64_t *)second;
    return (a > b) - (a < b);
}

static void sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *))
{
    if (count > 0)
        qsort(items, count, size, compare);
}

/* The first item of a sorted list whose key is not below `key`, or the count. */
static size_t lower_bound(const void *items, size_t count, size_t size, uint64_t key)
{
    size_t low = 0;
    while (low < count) {
        const size_t middle = low + (count - low) / 2;
        if (by_key((const char *)items + middle * size, &key) < 0)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

#define SORT(list, compare) sort((list).items, (list).count, sizeof *(list).items, compare)
#define LOWER_BOUND(list, key) lower_bound((list).items, (list).count, sizeof *(list).items, key)

/* ---- Vertices and cells ---- */

static void sort_nodes(ds_gmsh *mesh)
{
    SORT(mesh->nodes, by_key);
    for (size_t i = 1; i < mesh->nodes.count; i++) {
        const ds_gmsh_node *a = &mesh->nodes.items[i - 1], *b = a + 1;
        if (a->tag == b->tag)
            ds_gmsh_reject(&mesh->scanner, ds_larger(a->offset, b->offset),
                           "node %" PRIu64 " is defined twice; renumber the nodes", a->tag);
    }
}

/* Turns the numbers of an element's nodes into their places in the list. */
static void find_nodes(ds_gmsh *mesh, ds_gmsh_elements *elements, size_t corners)
{
    for (size_t k = 0; k < corners * elements->count && ds_gmsh_good(&mesh->scanner); k++) {
        ds_gmsh_element *element = &elements->items[k / corners];
        const uint64_t tag = element->nodes[k % corners];
        const size_t place = LOWER_BOUND(mesh->nodes, tag);
        if (place == mesh->nodes.count || mesh->nodes.items[place].tag != tag)
            ds_gmsh_reject(&mesh->scanner, element->offset,
                           "element %" PRIu64 " uses node %" PRIu64
                           ", which $Nodes does not define",
                           element->tag, tag);
        element->nodes[k % corners] = place;
    }
}

static int by_corners(const void *first, const void *second)
{
    const ds_gmsh_element *a = first, *b = second;
    for (size_t i = 0; i < 3; i++)
        if (a->nodes[i] != b->nodes[i])
            return by_key(&a->nodes[i], &b->nodes[i]);
    return (a->offset > b->offset) - (a->offset < b->offset);
}

/* Afterwards neither the order of the triangles in the file matters, nor that of their corners.
 * One that is listed again for another group counts once. */
static void sort_triangles(ds_gmsh_elements *triangles)
{
    for (size_t c = 0; c < triangles->count; c++)
        sort(triangles->items[c].nodes, 3, sizeof(uint64_t), by_key);
    SORT(*triangles, by_corners);
    size_t last = 0;
    for (size_t c = 1; c < triangles->count; c++) {
        const ds_gmsh_element *kept = &triangles->items[last], *next = &triangles->items[c];
        if (memcmp(kept->nodes, next->nodes, sizeof next->nodes) != 0 || kept->owner == next->owner)
            triangles->items[++last] = *next;
    }
    triangles->count = last + 1;
}

static void check_places(ds_gmsh *mesh)
{
    const double *origin = mesh->nodes.items[mesh->triangles.items[0].nodes[0]].at;
    const ds_gmsh_node *farthest = NULL; /* From the plane of the origin. */
    double size = 0, height = 0;
    for (size_t i = 0; i < mesh->nodes.count; i++) {
        const ds_gmsh_node *node = &mesh->nodes.items[i];
        if (node->vertex == DS_NONE)
            continue;
        if (!(fabs(node->at[0]) + fabs(node->at[1]) + fabs(node->at[2]) < LARGEST_SIZE))
            ds_gmsh_reject(&mesh->scanner, node->offset,
                           "a coordinate of node %" PRIu64 " is not finite, or is beyond %g",
                           node->tag, LARGEST_SIZE);
        size = ds_max(size, fabs(node->at[0] - origin[0]) + fabs(node->at[1] - origin[1]));
        if (fabs(node->at[2] - origin[2]) > height) {
            height = fabs(node->at[2] - origin[2]);
            farthest = node;
        }
    }
    if (farthest && height > NEGLIGIBLE * size)
        ds_gmsh_reject(&mesh->scanner, farthest->offset,
                       "node %" PRIu64 " has z = %g, and another has z = %g; the mesh must lie in "
                       "a plane of constant z",
                       farthest->tag, farthest->at[2], origin[2]);
    if (size > 0 && size < 1 / LARGEST_SIZE)
        ds_gmsh_reject(&mesh->scanner, mesh->triangles.items[0].offset,
                       "the mesh is smaller than %g; scale it", 1 / LARGEST_SIZE);
}

static ds_status make_cells(ds_gmsh *mesh, ds_domain *d)
{
    sort_triangles(&mesh->triangles);
    d->cell_count = mesh->triangles.count;
    d->cells = ds_arena_take(&d->arena, d->cell_count, sizeof *d->cells);
    d->vertices = ds_arena_take(&d->arena, mesh->nodes.count, sizeof *d->vertices);
    if (d->arena.failed)
        return DS_ERR_MEMORY;
    for (size_t k = 0; k < 3 * d->cell_count; k++) {
        ds_gmsh_node *node = &mesh->nodes.items[mesh->triangles.items[k / 3].nodes[k % 3]];
        if (node->vertex == DS_NONE) {
            node->vertex = (uint32_t)d->vertex_count++;
            d->vertices[node->vertex] = (ds_vertex){{node->at[0], node->at[1]}};
        }
        d->cells[k / 3].vertex[k % 3] = node->vertex;
    }
    check_places(mesh);
    DS_TRY(mesh->scanner.status);
    size_t bad = 0;
    const char *fault = "";
    const ds_status status = ds_domain_connect(d, &bad, &fault);
    if (status == DS_ERR_INPUT)
        ds_gmsh_reject(&mesh->scanner, mesh->triangles.items[bad].offset,
                       "triangle %" PRIu64 " %s; mend the mesh", mesh->triangles.items[bad].tag,
                       fault);
    return status;
}

/* ---- Parts ---- */

typedef struct {
    uint64_t group;
    uint32_t facet;
} member;

typedef DS_LIST(member) member_list;

static void list_members(ds_gmsh *mesh, const ds_domain *d, member_list *members)
{
    ds_gmsh_scanner *s = &mesh->scanner;
    SORT(mesh->links, by_key);
    for (size_t i = 0; i < mesh->lines.count && ds_gmsh_good(s); i++) {
        const ds_gmsh_element *line = &mesh->lines.items[i];
        const uint32_t facet = ds_domain_facet(d, mesh->nodes.items[line->nodes[0]].vertex,
                                               mesh->nodes.items[line->nodes[1]].vertex);
        if (facet == DS_NONE)
            continue;
        if (mesh->version < 4 && line->owner != 0)
            DS_GMSH_PUSH(s, *members, (member){line->owner, facet});
        for (size_t k = LOWER_BOUND(mesh->links, line->owner);
             k < mesh->links.count && mesh->links.items[k].curve == line->owner; k++)
            DS_GMSH_PUSH(s, *members, (member){mesh->links.items[k].group, facet});
        if (members->count > DS_MAX_MESH_CELLS)
            ds_gmsh_reject(s, line->offset,
                           "the physical curves hold more than the limit of %d lines in all",
                           DS_MAX_MESH_CELLS);
    }
    SORT(*members, by_key);
}

static const char *name_part(const ds_gmsh *mesh, ds_arena *arena, uint64_t group)
{
    char number[24];
    ds_gmsh_name name = {group, number, (size_t)snprintf(number, sizeof number, "%" PRIu64, group)};
    const size_t place = LOWER_BOUND(mesh->names, group);
    if (place < mesh->names.count && mesh->names.items[place].group == group)
        name = mesh->names.items[place];
    char *copy = ds_arena_take(arena, name.length + 1, 1);
    return copy ? memcpy(copy, name.text, name.length) : NULL;
}

static ds_status make_parts(ds_gmsh *mesh, ds_domain *d)
{
    member_list members = {0};
    list_members(mesh, d, &members);
    SORT(mesh->names, by_key);
    d->parts = ds_arena_take(&d->arena, members.count, sizeof *d->parts);
    d->memberships = ds_arena_take(&d->arena, members.count, sizeof *d->memberships);
    for (size_t i = 0; i < members.count && !d->arena.failed; i++) {
        const member *m = &members.items[i];
        if (i == 0 || m->group != m[-1].group)
            d->parts[d->part_count++] = name_part(mesh, &d->arena, m->group);
        d->memberships[d->membership_count++] =
            (ds_membership){m->facet, (uint32_t)d->part_count - 1};
    }
    ds_release(members.items);
    return d->arena.failed ? DS_ERR_MEMORY : mesh->scanner.status;
}

/* ---- Hanging nodes ----
 * A node in the middle of a neighbour's side opens a crack, which would silently become boundary.
 * There two boundary edges of different lengths leave one vertex in the same direction. A slit that
 * is meant has equal edges on its two faces, or a name. */

typedef struct {
    uint64_t from;
    uint32_t to;
    double angle, length;
} spoke;

static int by_direction(const void *first, const void *second)
{
    const spoke *a = first, *b = second;
    return a->from != b->from ? by_key(a, b) : (a->angle > b->angle) - (a->angle < b->angle);
}

static size_t list_spokes(const ds_domain *d, const bool *named, spoke *spokes)
{
    size_t count = 0;
    for (size_t k = 0; k < 2 * d->edge_count; k++) {
        const ds_edge *edge = &d->edges[k / 2];
        if (edge->facet == DS_NONE || named[edge->facet])
            continue;
        const uint32_t from = edge->vertex[k % 2], to = edge->vertex[1 - k % 2];
        const double x = d->vertices[to].at[0] - d->vertices[from].at[0];
        const double y = d->vertices[to].at[1] - d->vertices[from].at[1];
        /* Turned, so that the jump of the angle lies along no line that meshes favour. */
        spokes[count++] = (spoke){from, to, atan2(y + 0.0123 * x, x - 0.0123 * y), hypot(x, y)};
    }
    sort(spokes, count, sizeof *spokes, by_direction);
    return count;
}

static void reject_hanging(ds_gmsh *mesh, uint32_t vertex)
{
    for (size_t i = 0; i < mesh->nodes.count; i++)
        if (mesh->nodes.items[i].vertex == vertex)
            ds_gmsh_reject(&mesh->scanner, mesh->nodes.items[i].offset,
                           "node %" PRIu64 " hangs on the side of a triangle; make the mesh "
                           "conforming, or if that is a slit, make it a physical curve",
                           mesh->nodes.items[i].tag);
}

static ds_status check_conformity(ds_gmsh *mesh, const ds_domain *d)
{
    bool *named = ds_allocate(d->facet_count, sizeof *named);
    spoke *spokes = named ? ds_allocate(2 * d->facet_count, sizeof *spokes) : NULL;
    if (!spokes) {
        ds_release(named);
        return DS_ERR_MEMORY;
    }
    for (size_t i = 0; i < d->membership_count; i++)
        named[d->memberships[i].facet] = true;
    const size_t count = list_spokes(d, named, spokes);
    for (size_t i = 1; i < count && ds_gmsh_good(&mesh->scanner); i++) {
        const spoke *a = &spokes[i - 1], *b = a + 1;
        if (a->from == b->from && b->angle - a->angle < NEGLIGIBLE &&
            fabs(a->length - b->length) > sqrt(NEGLIGIBLE) * a->length)
            reject_hanging(mesh, a->length < b->length ? a->to : b->to);
    }
    ds_release(named);
    ds_release(spokes);
    return mesh->scanner.status;
}

ds_status ds_gmsh_make_domain(ds_gmsh *mesh, ds_domain *domain)
{
    ds_gmsh_scanner *s = &mesh->scanner;
    if (mesh->triangles.count == 0)
        ds_gmsh_reject(s, s->length,
                       "the file has no triangles; mesh in two dimensions, and if there are "
                       "physical groups, add a Physical Surface");
    DS_TRY(s->status);
    sort_nodes(mesh);
    find_nodes(mesh, &mesh->triangles, 3);
    find_nodes(mesh, &mesh->lines, 2);
    DS_TRY(s->status);
    DS_TRY(make_cells(mesh, domain));
    DS_TRY(make_parts(mesh, domain));
    return check_conformity(mesh, domain);
}
