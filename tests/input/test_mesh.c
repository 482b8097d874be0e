/* Gmsh's files: as Gmsh writes them, as other programs do, and damaged. */
#include "allocations.h"

#include "input/gmsh.h"
#include "model/text.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

static const char *const plates[] = {"plate_22_ascii.msh", "plate_22_binary.msh",
                                     "plate_41_ascii.msh", "plate_41_binary.msh"};
#define PLATES (sizeof plates / sizeof *plates)

#define HEAD "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
#define NODES "$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n"
#define ELEMENTS(count, lines) "$Elements\n" #count "\n" lines "$EndElements\n"
#define SQUARE ELEMENTS(2, "1 2 0 1 2 3\n2 2 0 1 3 4\n")
#define HEAD_41 "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"

static ds_pde *empty_pde(void)
{
    ds_pde *pde = NULL;
    assert_int_equal(ds_pde_create(&pde), DS_OK);
    return pde;
}

static double area(const ds_pde *pde)
{
    double sum = 0;
    for (size_t c = 0; c < pde->domain.cell_count; c++)
        sum += ds_shape_of(2, pde->domain.vertices, &pde->domain.cells[c]).size;
    return sum;
}

/* The integral of 1 + x + y over a part, which tells the sides of a rectangle apart. */
static double moment(const ds_pde *pde, const char *part)
{
    const ds_domain *d = &pde->domain;
    double sum = 0;
    for (size_t m = 0; m < d->membership_count; m++) {
        for (const ds_edge *e = d->edges; e < d->edges + d->edge_count; e++) {
            const double *a = d->vertices[e->vertex[0]].at, *b = d->vertices[e->vertex[1]].at;
            if (e->facet == d->memberships[m].facet &&
                strcmp(d->parts[d->memberships[m].part], part) == 0)
                sum += hypot(b[0] - a[0], b[1] - a[1]) * (1 + (a[0] + a[1] + b[0] + b[1]) / 2);
        }
    }
    return sum;
}

static void assert_close(double value, double wanted)
{
    if (!(fabs(value - wanted) < 1e-9))
        fail_msg("%.17g is not %.17g", value, wanted);
}

/* Returns the moment of the part. */
static double expect_mesh(const char *bytes, size_t length, double wanted_area, const char *part)
{
    ds_pde *pde = empty_pde();
    if (ds_gmsh_parse(pde, "m", bytes, length) != DS_OK)
        fail_msg("%s", ds_pde_message(pde));
    assert_close(area(pde), wanted_area);
    const double result = moment(pde, part);
    ds_pde_free(pde);
    return result;
}

static double expect_text(const char *text, double wanted_area, const char *part)
{
    return expect_mesh(text, strlen(text), wanted_area, part);
}

static void expect_refusal(const char *bytes, size_t length, const char *cause)
{
    ds_pde *pde = empty_pde();
    assert_int_equal(ds_pde_set_interval(pde, 0, 1, 0), DS_OK);
    assert_int_equal(ds_gmsh_parse(pde, "m", bytes, length), DS_ERR_INPUT);
    if (!strstr(ds_pde_message(pde), cause))
        fail_msg("'%s' lacks '%s'", ds_pde_message(pde), cause);
    assert_int_equal(ds_pde_dimension(pde), 1);
    ds_pde_free(pde);
}

static void the_four_formats_of_gmsh(void **state)
{
    (void)state;
    for (size_t i = 0; i < PLATES; i++) {
        ds_pde *pde = empty_pde();
        assert_int_equal(ds_pde_read_mesh(pde, plates[i]), DS_OK);
        assert_int_equal(pde->domain.cell_count, 8);
        assert_close(area(pde), 2);
        assert_close(moment(pde, "inlet: hot"), 1.5);
        assert_close(moment(pde, "Walls"), 4 + 6);
        assert_close(moment(pde, "7"), 3.5 + 4);
        assert_null(ds_pde_part(pde, 3));
        ds_pde_free(pde);
    }
}

static void gaps_unused_nodes_and_either_orientation(void **state)
{
    (void)state;
    const char *text =
        "A title\n$Comments\n$Nodes\n$EndComments\n" HEAD
        "$Nodes\n6\n900 1 1 5\n7 0 0 5\n8 1e99 3 4\n4000000000 0 1 5\n0 1 0 5\n9 7 7 "
        "7\n$EndNodes\n" ELEMENTS(
            6, "5 2 0 900 0 7\n9 2 3 1 1 1 7 900 4000000000\n1 15 0 8\n2 1 1 4 8 9\n"
               "3 1 1 4 7 900\n4 1 1 4 900 0\n") "$NodeData\n1\n\"u\"\n$EndNodeData\n$"
                                                 "PhysicalNames\n1\n1 4 side\n$EndPhysicalNames";
    assert_close(expect_text(text, 1, "side"), 2.5);
}

static void text_as_people_save_it(void **state)
{
    (void)state;
    static const char latin[] =
        "$meshformat\r2,2\t0\t8\r$endmeshformat\r\n\r\n$PHYSICALNAMES\r1\r"
        "1 1 \"entr\xe9\x65\" \r$ENDPHYSICALNAMES\r$Nodes\r3\r 1 0 0 0\r"
        "2 0,5 0 0\r3 0 5E-1 0\r$EndNodes\r" ELEMENTS(2, "1 2 0 1 2 3\r2 1 1 1 1 2\r");
    assert_close(expect_text(latin, 0.125, "entr\xc3\xa9\x65"), 0.625);
    char wide[2 * sizeof latin] = "\xff\xfe";
    for (size_t i = 0; latin[i]; i++)
        wide[2 + 2 * i] = latin[i];
    assert_close(expect_mesh(wide, sizeof wide, 0.125, "entr\xc3\xa9\x65"), 0.625);
    expect_text("\xef\xbb\xbf" HEAD NODES SQUARE, 1, "");
}

/* A slit has two nodes at one place. */
static void a_slit_is_no_hanging_node(void **state)
{
    (void)state;
    expect_text(
        HEAD
        "$Nodes\n6\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 -1 0 0\n5 0 -1 0\n6 1 0 0\n$EndNodes\n" ELEMENTS(
            4, "1 2 0 1 2 3\n2 2 0 1 3 4\n3 2 0 1 4 5\n4 2 0 1 5 6\n"),
        2, "");
}

typedef struct {
    char bytes[512];
    size_t length;
} writer;

/* Big-endian values: i for an int or a 32-bit size_t, d for a double. Then `text`. */
static void put(writer *w, const char *types, const double *values, const char *text)
{
    for (; *types; types++, values++) {
        uint64_t bits = *types == 'd' ? 0 : (uint64_t)fabs(*values);
        if (*types == 'd')
            memcpy(&bits, values, sizeof bits);
        for (size_t left = *types == 'd' ? 8 : 4; left-- > 0;)
            w->bytes[w->length++] = (char)(bits >> 8 * left);
    }
    w->length += (size_t)sprintf(w->bytes + w->length, "%s", text);
}

static writer big_endian_triangle(double x)
{
    writer w = {0};
    put(&w, "", NULL, "$MeshFormat\n4.1 1 4\n");
    put(&w, "i", (const double[]){1}, "\n$EndMeshFormat\n$Nodes\n");
    put(&w, "iiiiiiiiiii", (const double[]){1, 3, 10, 32, 2, 1, 0, 3, 10, 13, 32}, "");
    put(&w, "ddddddddd", (const double[]){0, 0, 0, x, 0, 0, 0, 1, 0}, "\n$EndNodes\n$Elements\n");
    put(&w, "iiiiiiiiiiii", (const double[]){1, 1, 1, 1, 2, 1, 2, 1, 1, 10, 13, 32},
        "\n$EndElements\n");
    return w;
}

static void another_byte_order_and_word_size(void **state)
{
    (void)state;
    writer w = big_endian_triangle(3);
    expect_mesh(w.bytes, w.length, 1.5, "");
    w = big_endian_triangle(1e60);
    expect_refusal(w.bytes, w.length, "m: byte 83: a coordinate of node 13");
}

static void faults_are_named(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "m:1:1: there is no $MeshFormat"},
        {"$MeshFormat\n4 0 8\n$EndMeshFormat\n", "m:2:1: MSH version 4"},
        {"$MeshFormat\n4.1 2 8\n", "m:2:5: the file type"},
        {"$MeshFormat\n4.1 1 8\nabcd\n$EndMeshFormat\n", "byte order"},
        {HEAD "$Nodes\n4000001\n", "m:5:1: 4000001 nodes exceed the limit of 4000000"},
        {HEAD NODES "$Elements\n999999999999\n", "elements exceed the limit"},
        {HEAD_41 "$Nodes\n1 9999999999999999999 1 1\n", "nodes exceed the limit"},
        {HEAD_41 "$Nodes\n1 1 1 1\n0 1 0 5000000\n", "m:6:7: the blocks of $Nodes hold more"},
        {HEAD_41 "$Nodes\n0 1 1 1\n$EndNodes\n", "m:5:3: the blocks of $Nodes hold less"},
        {HEAD "$Nodes\n-1\n", "m:5:1: expected a count in $Nodes, not '-1'"},
        {HEAD "$Nodes\n1\n1 0 nan 0\n", "m:6:5: expected a coordinate in $Nodes, not 'nan'"},
        {HEAD "$Nodes\n2\n1 0 0 0\n$EndNodes\n", "holds less than it announces"},
        {HEAD NODES ELEMENTS(1, "1 2 0 1 2 3\n2 2 0 1 3 4\n"), "m:14:1: expected $EndElements"},
        {HEAD NODES ELEMENTS(1, "1 3 0 1 2 3 4\n"), "m:13:3: element type 3 (a quadrangle)"},
        {HEAD NODES ELEMENTS(1, "1 4 0 1 2 3 4\n"), "a tetrahedron"},
        {HEAD NODES ELEMENTS(1, "1 9 0 1 2 3 4 1 2\n"), "a second-order triangle"},
        {HEAD NODES ELEMENTS(1, "1 1 0 1 2\n"), "no triangles"},
        {HEAD NODES ELEMENTS(1, "7 2 0 1 2 5\n"), "m:13:1: element 7 uses node 5"},
        {HEAD NODES ELEMENTS(2, "1 2 0 1 2 3\n8 2 0 1 4 4\n"), "m:14:1: triangle 8 is degenerate"},
        {HEAD "$Nodes\n3\n1 0 0 0\n2 .1 .1 0\n3 .3 .3 0\n$EndNodes\n" ELEMENTS(1, "1 2 0 1 2 3\n"),
         "triangle 1 is degenerate"},
        {HEAD NODES ELEMENTS(2, "1 2 0 1 2 3\n2 2 0 1 2 4\n"), "overlaps a neighbour"},
        {HEAD NODES NODES SQUARE, "m:13:1: node 1 is defined twice"},
        {HEAD "$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 .5\n4 0 1 0\n$EndNodes\n" SQUARE,
         "m:8:1: node 3 has z"},
        {HEAD NODES
         "$Nodes\n1\n5 .5 .5 0\n$EndNodes\n" ELEMENTS(3, "1 2 0 1 2 3\n2 2 0 1 5 4\n3 2 0 5 3 4\n"),
         "m:13:1: node 5 hangs"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect_refusal(cases[i][0], strlen(cases[i][0]), cases[i][1]);

    ds_pde *pde = empty_pde();
    assert_int_equal(ds_pde_read_mesh(pde, "absent.msh"), DS_ERR_IO);
    assert_non_null(strstr(ds_pde_message(pde), "absent.msh: cannot read"));
    assert_int_equal(ds_pde_read_mesh(pde, NULL), DS_ERR_ARGUMENT);
    assert_int_equal(ds_pde_read_mesh(NULL, plates[0]), DS_ERR_ARGUMENT);
    ds_pde_free(pde);
}

static void every_truncation_is_named(void **state)
{
    (void)state;
    for (size_t i = 0; i < PLATES; i++) {
        ds_text file = {0};
        ds_message message;
        assert_int_equal(ds_bytes_read(plates[i], 1 << 20, &file, &message), DS_OK);
        for (size_t length = strlen("$MeshFormat"); length + 1 < file.count; length++)
            expect_refusal(file.items, length, "truncated");
        ds_release(file.items);
    }
}

static void each_allocation_may_fail(void **state)
{
    (void)state;
    for (long failing = 0;; failing++) {
        live_blocks = 0;
        ds_pde *pde = empty_pde();
        allocations_left = failing;
        const ds_status status = ds_pde_read_mesh(pde, plates[2]);
        const bool failed = allocations_left < 0;
        allocations_left = -1;
        assert_int_equal(status, failed ? DS_ERR_MEMORY : DS_OK);
        assert_true(!failed || strstr(ds_pde_message(pde), "out of memory"));
        ds_pde_free(pde);
        assert_int_equal(live_blocks, 0);
        if (!failed)
            return;
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_four_formats_of_gmsh),
        cmocka_unit_test(gaps_unused_nodes_and_either_orientation),
        cmocka_unit_test(text_as_people_save_it),
        cmocka_unit_test(a_slit_is_no_hanging_node),
        cmocka_unit_test(another_byte_order_and_word_size),
        cmocka_unit_test(faults_are_named),
        cmocka_unit_test(every_truncation_is_named),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
