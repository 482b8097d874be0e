/* No list is sized by a count that the file announces, so memory follows the file's true length. */
#include "input/gmsh.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    LINE = 1,
    TRIANGLE = 2,
    POINT = 15,
    ELEMENT_LIMIT = 2 * DS_MAX_MESH_CELLS, /* Of all types. */
    NAME_LIMIT = 256
};

static bool is_modern(const ds_gmsh *mesh)
{
    return mesh->version >= 4;
}

static uint64_t read_count(ds_gmsh_scanner *s, const char *things, size_t earlier, size_t limit)
{
    const uint64_t count = ds_gmsh_size(s, "a count");
    if (count > limit - earlier)
        ds_gmsh_reject(s, s->value, "%" PRIu64 " %s exceed the limit of %zu; use a coarser mesh",
                       count, things, limit);
    return count;
}

static void skip_ints(ds_gmsh_scanner *s, uint64_t count)
{
    for (; count > 0 && ds_gmsh_good(s); count--)
        (void)ds_gmsh_int(s, "a tag");
}

static void skip_doubles(ds_gmsh_scanner *s, int64_t count)
{
    for (; count > 0 && ds_gmsh_good(s); count--)
        (void)ds_gmsh_double(s, "a coordinate");
}

/* The sign of a tag gives an orientation. */
static uint32_t read_tag(ds_gmsh_scanner *s)
{
    return (uint32_t)llabs(ds_gmsh_int(s, "a tag"));
}

static int64_t read_dimension(ds_gmsh_scanner *s)
{
    const int64_t dimension = ds_gmsh_int(s, "a dimension");
    if (dimension < 0 || dimension > 3)
        ds_gmsh_reject(s, s->value, "the dimension is %" PRId64 "; it must be 0 to 3", dimension);
    return dimension;
}

/* ---- The head ---- */

static bool find_format(ds_gmsh_scanner *s)
{
    while (ds_gmsh_next_section(s))
        if (ds_gmsh_in_section(s, "MeshFormat"))
            return true;
    return false;
}

bool ds_gmsh_is_binary(const char *bytes, size_t length)
{
    ds_message unused;
    ds_gmsh_scanner s = {.path = "", .bytes = bytes, .length = length, .message = &unused};
    return find_format(&s) && ds_gmsh_double(&s, "") > 0 && ds_gmsh_int(&s, "") == 1;
}

static void read_format(ds_gmsh *mesh)
{
    ds_gmsh_scanner *s = &mesh->scanner;
    if (!find_format(s))
        ds_gmsh_reject(s, 0, "there is no $MeshFormat; save the mesh from Gmsh as MSH 4.1 or 2.2");
    mesh->version = ds_gmsh_double(s, "a version");
    if (mesh->version != 4.1 && !(mesh->version >= 2 && mesh->version <= 2.2))
        ds_gmsh_reject(s, s->value,
                       "MSH version %.1f is not supported; save the mesh as 4.1 or 2.2",
                       mesh->version);
    const int64_t type = ds_gmsh_int(s, "the file type");
    if (type != 0 && type != 1)
        ds_gmsh_reject(s, s->value, "the file type must be 0 for ASCII or 1 for binary");
    /* The size is that of a size_t in version 4, and of a double in version 2. */
    const int64_t size = ds_gmsh_int(s, "the data size");
    s->size_bytes = is_modern(mesh) && size == 8 ? 8 : 4;
    if (type == 1 && size != 8 && !(is_modern(mesh) && size == 4))
        ds_gmsh_reject(s, s->value,
                       "the data size %" PRId64 " is not supported; save the mesh as ASCII", size);
    if (type == 1) {
        ds_gmsh_begin_data(s);
        const int64_t one = ds_gmsh_int(s, "a binary 1");
        s->big_endian = one == 1 << 24;
        if (one != 1 && !s->big_endian)
            ds_gmsh_reject(s, s->value,
                           "the mark of the byte order is damaged; save the file again");
    }
    ds_gmsh_end_section(s, false);
}

static void read_names(ds_gmsh *mesh)
{
    ds_gmsh_scanner *s = &mesh->scanner;
    uint64_t left = read_count(s, "names", mesh->names.count, DS_MAX_MESH_CELLS);
    for (; left > 0 && ds_gmsh_good(s); left--) {
        const int64_t dimension = mesh->version > 2 ? read_dimension(s) : 1;
        ds_gmsh_name name = {.group = read_tag(s)};
        name.text = ds_gmsh_text(s, &name.length);
        if (name.length > NAME_LIMIT)
            ds_gmsh_reject(s, s->value, "the name is longer than the limit of %d bytes; shorten it",
                           NAME_LIMIT);
        if (dimension == 1 && name.length > 0)
            DS_GMSH_PUSH(s, mesh->names, name);
    }
}

/* ---- Entities: only the physical groups of the curves are kept ---- */

static void read_entity(ds_gmsh *mesh, size_t dimension, bool partitioned)
{
    ds_gmsh_scanner *s = &mesh->scanner;
    const uint32_t tag = read_tag(s);
    bool curve = dimension == 1;
    if (partitioned) {
        /* A curve between two partitions has the groups of the surface that it cuts. */
        curve &= ds_gmsh_int(s, "a dimension") == 1;
        skip_ints(s, 1);
        skip_ints(s, ds_gmsh_size(s, "a count"));
    }
    skip_doubles(s, dimension == 0 ? 3 : 6);
    uint64_t left = read_count(s, "physical tags", mesh->links.count, DS_MAX_MESH_CELLS);
    for (; left > 0 && ds_gmsh_good(s); left--) {
        const ds_gmsh_link link = {tag, read_tag(s)};
        if (curve)
            DS_GMSH_PUSH(s, mesh->links, link);
    }
    if (dimension > 0)
        skip_ints(s, ds_gmsh_size(s, "a count"));
}

static void read_entities(ds_gmsh *mesh, bool partitioned)
{
    ds_gmsh_scanner *s = &mesh->scanner;
    ds_gmsh_begin_data(s);
    if (partitioned) {
        (void)ds_gmsh_size(s, "a count");
        skip_ints(s, 2 * read_count(s, "ghost entities", 0, DS_MAX_MESH_CELLS));
    }
    uint64_t counts[4];
    for (size_t dimension = 0; dimension < 4; dimension++)
        counts[dimension] = read_count(s, "entities", 0, DS_MAX_MESH_CELLS);
    for (size_t dimension = 0; dimension < 4; dimension++)
        for (uint64_t i = 0; i < counts[dimension] && ds_gmsh_good(s); i++)
            read_entity(mesh, dimension, partitioned);
}

/* ---- Nodes ---- */

static void read_node_tag(ds_gmsh *mesh)
{
    ds_gmsh_scanner *s = &mesh->scanner;
    const uint64_t tag = ds_gmsh_size(s, "a node number");
    DS_GMSH_PUSH(s, mesh->nodes,
                 (ds_gmsh_node){.tag = tag, .offset = (uint32_t)s->value, .vertex = DS_NONE});
}

static void read_place(ds_gmsh *mesh, size_t node)
{
    for (size_t axis = 0; axis < 3 && ds_gmsh_good(&mesh->scanner); axis++)
        mesh->nodes.items[node].at[axis] = ds_gmsh_double(&mesh->scanner, "a coordinate");
}

static void read_nodes_2(ds_gmsh *mesh, bool parametric)
{
    ds_gmsh_scanner *s = &mesh->scanner;
    uint64_t left = read_count(s, "nodes", mesh->nodes.count, DS_MAX_MESH_CELLS);
    ds_gmsh_begin_data(s);
    for (; left > 0 && ds_gmsh_good(s); left--) {
        read_node_tag(mesh);
        read_place(mesh, mesh->nodes.count - 1);
        if (parametric) {
            const int64_t dimension = read_dimension(s);
            skip_ints(s, 1);
            skip_doubles(s, dimension % 3);
        }
    }
}

/* Returns the number of items in one block. */
static uint64_t read_block_count(ds_gmsh_scanner *s, uint64_t *left)
{
    const uint64_t count = ds_gmsh_size(s, "a count");
    if (count > *left)
        ds_gmsh_reject(s, s->value, "the blocks of $%s hold more than it announces", s->section);
    *left -= count;
    return count;
}

typedef void block_reader(ds_gmsh *mesh, uint64_t *left);

/* The frame that nodes and elements have in version 4. */
static void read_blocks(ds_gmsh *mesh, const char *things, size_t earlier, size_t limit,
                        block_reader *read_block)
{
    ds_gmsh_scanner *s = &mesh->scanner;
    ds_gmsh_begin_data(s);
    uint64_t blocks = ds_gmsh_size(s, "a count");
    uint64_t left = read_count(s, things, earlier, limit);
    const size_t announced_at = s->value;
    (void)ds_gmsh_size(s, "the least number");
    (void)ds_gmsh_size(s, "the largest number");
    for (; blocks > 0 && ds_gmsh_good(s); blocks--)
        read_block(mesh, &left);
    if (left > 0)
        ds_gmsh_reject(s, announced_at, "the blocks of $%s hold less than it announces",
                       s->section);
}

static void read_node_block(ds_gmsh *mesh, uint64_t *left)
{
    ds_gmsh_scanner *s = &mesh->scanner;
    const int64_t dimension = read_dimension(s);
    skip_ints(s, 1);
    const bool parametric = ds_gmsh_int(s, "0 or 1") != 0;
    const size_t first = mesh->nodes.count;
    for (uint64_t count = read_block_count(s, left); count > 0 && ds_gmsh_good(s); count--)
        read_node_tag(mesh);
    for (size_t node = first; node < mesh->nodes.count; node++) {
        read_place(mesh, node);
        skip_doubles(s, parametric ? dimension : 0);
    }
}

/* ---- Elements ---- */

static int64_t read_type(ds_gmsh_scanner *s)
{
    static const char *const known[] = {[3] = "a quadrangle",
                                        [4] = "a tetrahedron",
                                        [5] = "a hexahedron",
                                        [6] = "a prism",
                                        [7] = "a pyramid",
                                        [8] = "a second-order line",
                                        [9] = "a second-order triangle",
                                        [10] = "a second-order quadrangle",
                                        [11] = "a second-order tetrahedron"};
    const int64_t type = ds_gmsh_int(s, "an element type");
    const bool named = type > TRIANGLE && (size_t)type < sizeof known / sizeof *known;
    if (type != POINT && type != LINE && type != TRIANGLE)
        ds_gmsh_reject(s, s->value,
                       "element type %" PRId64
                       " (%s) is not supported; mesh with 3-node triangles, "
                       "as 'gmsh -2 -order 1' does without Recombine",
                       type, named ? known[type] : "of higher order, or unknown");
    return type;
}

static ds_gmsh_element begin_element(ds_gmsh_scanner *s)
{
    const uint64_t tag = ds_gmsh_size(s, "an element number");
    return (ds_gmsh_element){.tag = tag, .offset = (uint32_t)s->value};
}

static void finish_element(ds_gmsh *mesh, ds_gmsh_element element, int64_t type)
{
    ds_gmsh_scanner *s = &mesh->scanner;
    for (size_t i = 0; i < (type == TRIANGLE ? 3U : type == LINE ? 2U : 1U); i++)
        element.nodes[i] = ds_gmsh_size(s, "a node number");
    ds_gmsh_elements *list = type == TRIANGLE ? &mesh->triangles : &mesh->lines;
    if (type == POINT)
        return;
    if (list->count == DS_MAX_MESH_CELLS)
        ds_gmsh_reject(s, element.offset, "the %s exceed the limit of %d; use a coarser mesh",
                       type == TRIANGLE ? "triangles" : "lines", DS_MAX_MESH_CELLS);
    DS_GMSH_PUSH(s, *list, element);
}

/* A binary file gives the type and the number of tags once for a run of elements. */
static void read_elements_2(ds_gmsh *mesh)
{
    ds_gmsh_scanner *s = &mesh->scanner;
    uint64_t left = read_count(s, "elements", 0, ELEMENT_LIMIT), run = 0, tags = 0;
    int64_t type = 0;
    ds_gmsh_begin_data(s);
    while ((left > 0 || run > 0) && ds_gmsh_good(s)) {
        if (s->binary && run == 0) {
            type = read_type(s);
            run = read_block_count(s, &left);
            tags = ds_gmsh_size(s, "a count");
            continue;
        }
        ds_gmsh_element element = begin_element(s);
        if (s->binary) {
            run--;
        } else {
            left--;
            type = read_type(s);
            tags = ds_gmsh_size(s, "a count");
        }
        if (tags > 0) {
            element.owner = read_tag(s);
            skip_ints(s, tags - 1);
        }
        finish_element(mesh, element, type);
    }
}

static void read_element_block(ds_gmsh *mesh, uint64_t *left)
{
    ds_gmsh_scanner *s = &mesh->scanner;
    (void)read_dimension(s);
    const uint32_t entity = read_tag(s);
    const int64_t type = read_type(s);
    for (uint64_t count = read_block_count(s, left); count > 0 && ds_gmsh_good(s); count--) {
        ds_gmsh_element element = begin_element(s);
        element.owner = entity;
        finish_element(mesh, element, type);
    }
}

/* Returns false for a section that has no bearing on the domain. */
static bool read_section(ds_gmsh *mesh)
{
    const ds_gmsh_scanner *s = &mesh->scanner;
    const bool modern = is_modern(mesh);
    const bool partitioned = ds_gmsh_in_section(s, "PartitionedEntities");
    const bool parametric = ds_gmsh_in_section(s, "ParametricNodes");
    if (ds_gmsh_in_section(s, "PhysicalNames"))
        read_names(mesh);
    else if (modern && (partitioned || ds_gmsh_in_section(s, "Entities")))
        read_entities(mesh, partitioned);
    else if (modern && ds_gmsh_in_section(s, "Nodes"))
        read_blocks(mesh, "nodes", mesh->nodes.count, DS_MAX_MESH_CELLS, read_node_block);
    else if (modern && ds_gmsh_in_section(s, "Elements"))
        read_blocks(mesh, "elements", 0, ELEMENT_LIMIT, read_element_block);
    else if (!modern && (parametric || ds_gmsh_in_section(s, "Nodes")))
        read_nodes_2(mesh, parametric);
    else if (!modern && ds_gmsh_in_section(s, "Elements"))
        read_elements_2(mesh);
    else
        return false;
    return true;
}

void ds_gmsh_read_sections(ds_gmsh *mesh)
{
    ds_gmsh_scanner *s = &mesh->scanner;
    read_format(mesh);
    bool has_elements = false;
    while (ds_gmsh_next_section(s)) {
        has_elements |= ds_gmsh_in_section(s, "Elements");
        ds_gmsh_end_section(s, !read_section(mesh));
    }
    if (!has_elements)
        ds_gmsh_reject(s, s->length,
                       "the file ends without $Elements: it is truncated, or was saved before "
                       "meshing; save it again");
}
