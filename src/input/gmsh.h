/* Gmsh's MSH files, versions 2.2 and 4.1, as in section "MSH file format" of Gmsh's manual. Values
 * are scanned from the bytes (gmsh_scan.c), sections are read into lists (gmsh_sections.c), and the
 * lists become a domain (gmsh_domain.c). */
#ifndef DS_INPUT_GMSH_H
#define DS_INPUT_GMSH_H

#include "fem/equation.h"
#include "model/expression/list.h"

enum {
    DS_GMSH_BYTE_LIMIT = 512 << 20,
    DS_GMSH_SECTION_NAME = 40 /* With its NUL. Longer names are cut. */
};

/* ---- Values. After the first failure every call does nothing, and gives 0. ---- */

typedef struct {
    const char *path;
    const char *bytes;
    size_t length;
    size_t at;
    size_t value; /* Where the last value began. */
    char section[DS_GMSH_SECTION_NAME];
    bool binary_file, big_endian;
    bool binary; /* Whether values are binary here; a binary file has parts in text. */
    size_t size_bytes;
    ds_status status;
    ds_message *message;
} ds_gmsh_scanner;

static inline bool ds_gmsh_good(const ds_gmsh_scanner *s)
{
    return s->status == DS_OK;
}

/* Fails with "file:line:column: cause", or "file: byte N: cause" in a binary file. */
void ds_gmsh_reject(ds_gmsh_scanner *s, size_t offset, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Appends to a list, or fails for want of memory. */
#define DS_GMSH_PUSH(s, list, ...)                                                                 \
    (void)(!ds_gmsh_good(s) || DS_PUSH(list, __VA_ARGS__) || ((s)->status = DS_ERR_MEMORY))

/* Moves past the next line that opens a section, and notes its name. False if there is none. */
bool ds_gmsh_next_section(ds_gmsh_scanner *s);
bool ds_gmsh_in_section(const ds_gmsh_scanner *s, const char *name);
/* Moves past the line that closes the section, which with `skip` may be far ahead. */
void ds_gmsh_end_section(ds_gmsh_scanner *s, bool skip);
/* In a binary file, goes on with binary values at the start of the next line. */
void ds_gmsh_begin_data(ds_gmsh_scanner *s);

/* The types that the manual calls int, size_t and double. `what` names the value in a message. */
int64_t ds_gmsh_int(ds_gmsh_scanner *s, const char *what);
uint64_t ds_gmsh_size(ds_gmsh_scanner *s, const char *what);
double ds_gmsh_double(ds_gmsh_scanner *s, const char *what);
/* The rest of the line, without blanks and quotes around it. It is not terminated. */
const char *ds_gmsh_text(ds_gmsh_scanner *s, size_t *length);

/* ---- Contents. Each item starts with the key that it is sorted by. ---- */

typedef struct {
    uint64_t tag;
    double at[3];
    uint32_t offset;
    uint32_t vertex; /* In the domain, or DS_NONE while no triangle uses it. */
} ds_gmsh_node;

/* A triangle or a line. In version 2 its `owner` is a physical group, or 0, and it is repeated for
 * each group. In version 4 that is an entity, which may be in several groups. */
typedef struct {
    uint64_t nodes[3];
    uint64_t tag;
    uint32_t owner;
    uint32_t offset;
} ds_gmsh_element;

typedef struct {
    uint64_t curve;
    uint32_t group;
} ds_gmsh_link;

typedef struct {
    uint64_t group;
    const char *text;
    size_t length;
} ds_gmsh_name;

typedef DS_LIST(ds_gmsh_element) ds_gmsh_elements;

typedef struct {
    ds_gmsh_scanner scanner;
    double version;
    DS_LIST(ds_gmsh_node) nodes;
    ds_gmsh_elements triangles, lines;
    DS_LIST(ds_gmsh_link) links;
    DS_LIST(ds_gmsh_name) names; /* Of physical curves. */
} ds_gmsh;

/* Whether the bytes announce a binary file, which must not be decoded as text. */
bool ds_gmsh_is_binary(const char *bytes, size_t length);
/* Leaves its outcome in the scanner. */
void ds_gmsh_read_sections(ds_gmsh *mesh);
/* Fills a zeroed domain, whose arena is to be released in every case. Passes on a failure. */
ds_status ds_gmsh_make_domain(ds_gmsh *mesh, ds_domain *domain);

/* ds_pde_read_mesh for bytes in memory, which messages call `name`. */
ds_status ds_gmsh_parse(ds_pde *pde, const char *name, const char *bytes, size_t length);

#endif
