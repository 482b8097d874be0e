/* One table in every form that people save it in, and the tables that must be refused. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <dualstep/input.h>
#include <stdlib.h>
#include <string.h>

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

static const double numbers[] = {0, 1.5, -2e-3, 0.25, -1234.5, 7};

static void assert_sample(const char *text, size_t length, bool named)
{
    ds_table *table = NULL;
    if (ds_table_parse("a.csv", text, length, &table) != DS_OK)
        fail_msg("%s\nin\n%s", ds_table_message(table), text);
    assert_int_equal(ds_table_rows(table), 2);
    assert_int_equal(ds_table_columns(table), 3);
    assert_memory_equal(ds_table_values(table), numbers, sizeof numbers);
    if ((ds_table_header_line(table) > 0) != named)
        fail_msg("the header is misjudged in\n%s", text);
    for (size_t k = 0; named && k < 3; k++) {
        size_t column = 9;
        assert_int_equal(ds_table_find(table, (const char *[]){"t", "x", "y"}[k], &column), DS_OK);
        assert_int_equal(column, k);
    }
    ds_table_free(table);
}

static void forms_with_a_header(void **state)
{
    (void)state;
    static const char *const forms[] = {
        "t,x,y\n0,1.5,-2e-3\n0.25,-1234.5,7\n",
        "t,x,y\r\n0,1.5,-2e-3\r\n0.25,-1234.5,7\r\n",
        "t,x,y\r0,1.5,-2e-3\r0.25,-1234.5,7",
        "\xEF\xBB\xBFt,x,y\n0,1.5,-2e-3\n0.25,-1234.5,7\n",
        "T,X,Y\n0,1.5,-2E-3\n.25,-1234.5,+7.\n",
        "\n\nt,x,y\n,,\n0,1.5,-2e-3\n \t\n0.25,-1234.5,7\n\"\",\"\",\"\"\n\n",
        "Run 3, 20 \xB0 C\n2024 results\n\nt,x,y\n0,1.5,-2e-3\n0.25,-1234.5,7\n",
        "Title,,\nrtol,1e-6,\nt,x,y\n0,1.5,-2e-3\n0.25,-1234.5,7\n",
        "\"t\",\"x\",\"y\"\n\"0\", \"1.5\" ,\"-2e-3\"\n\"0.25\",\"-1234.5\",\" 7 \"\n",
        "t,x,y\n0,\"1,5\",\"-0,002\"\n\"0,25\",\"-1234,5\",7\n",
        "t\tx\ty\n0\t1.5\t-2e-3\n0.25\t-1234.5\t7\n",
        "t\tx\ty\n0\t1,5\t-2e-3\n0,25\t-1234,5\t7\n",
        "   t    x   y\n   0  1.5  -2e-3 \n0.25 -1234.5 \t 7\n",
        "t x y\n0 1,5 -2e-3\n0,25 -1234,5 7\n",
        "t;x;y\n0;1.5;-2e-3\n0.25;-1234.5;7\n",
        "sep=;\nt;x;y\n0;1,5;-2,0E-03\n0,25;-1234,5;7\n",
        "label,t,x,note,y\na b,0,1.5,,-2e-3\n7,0.25,-1234.5,\"c, d\",7\n",
        "t;x;y;note\n0;1,5;-2e-3;ok\n0,25;-1234,5;7;\n",
        "t|x|y\n0|1.5|-2e-3\n0.25|-1234.5|7\n",
        "t ,\tx, y,\n0 ,\t1.5,\xC2\xA0-2e-3,\n0.25,\t-1234.5, 7\xC2\xA0,\n",
        "t,x,y\n(s),[m],(1/s)\n0,1.5,-2e-3\n0.25,-1234.5,7\n",
        "```\n| t | x | y |\n|---|--:|---|\n| 0 | 1.5 | -2e-3 |\n| 0.25 | -1234.5 | 7 |\n```\n",
        ",t,x,y\n,0,1.5,-2e-3\n,0.25,-1234.5,7\n",
        "# t,x,y\n0 1.5 -2e-3\n# halfway\n0.25 -1234.5 7\n",
        "t,x,y\n% in SI units\n0,1.5,-2.0D-03\n0.25,\342\210\2221234.5,7\n\x1A",
    };
    for (size_t k = 0; k < LENGTH(forms); k++)
        assert_sample(forms[k], strlen(forms[k]), true);
}

static void forms_without_a_header(void **state)
{
    (void)state;
    static const char *const forms[] = {
        "0,1.5,-2e-3\n0.25,-1234.5,7\n",
        "0 1.5 -0.002 \n0.25 -1234.5 7 \n",
        "0;1,5;-2e-3\n0,25;-1234,5;7\n",
        "Results\n0,1.5,-2e-3\n0.25,-1234.5,7\n",
        "# made with rtol 1e-6\n0\t1.5\t-2e-3\n0.25\t-1234.5\t7\n",
    };
    for (size_t k = 0; k < LENGTH(forms); k++)
        assert_sample(forms[k], strlen(forms[k]), false);
}

static void wide_encodings(void **state)
{
    (void)state;
    static const char plain[] = "t\tx\ty\r\n0\t1.5\t-2e-3\r\n0.25\t-1234.5\t7\r\n";
    for (size_t form = 0; form < 8; form++) {
        const size_t unit = form & 1 ? 4 : 2, low = form & 2 ? unit - 1 : 0;
        unsigned char wide[4 * sizeof plain] = {0};
        wide[low] = 0xff;
        wide[low == 0 ? 1 : low - 1] = 0xfe;
        for (size_t i = 0; plain[i]; i++)
            wide[(i + 1) * unit + low] = (unsigned char)plain[i];
        const size_t skipped = form & 4 ? unit : 0;
        assert_sample((const char *)wide + skipped, unit * sizeof plain - skipped, true);
    }
}

static ds_table *parsed(const char *text)
{
    ds_table *table = NULL;
    if (ds_table_parse("a.csv", text, strlen(text), &table) != DS_OK)
        fail_msg("%s", ds_table_message(table));
    return table;
}

static void one_column_with_decimal_commas(void **state)
{
    (void)state;
    static const char *const forms[] = {"x\n0,5\n1\n", "Points\n\nx\n0.5\n1\n", "x\n\"0,5\"\n1\n"};
    for (size_t k = 0; k < LENGTH(forms); k++) {
        ds_table *table = parsed(forms[k]);
        assert_int_equal(ds_table_columns(table), 1);
        assert_string_equal(ds_table_name(table, 0), "x");
        assert_memory_equal(ds_table_values(table), ((double[]){0.5, 1}), 2 * sizeof(double));
        ds_table_free(table);
    }
}

static void names_and_lines(void **state)
{
    (void)state;
    ds_table *table = parsed("Title\n,\"a \"\"b\"\", c\",\xE9,x,X\n\n0,1,2,3,4\n");
    assert_string_equal(ds_table_name(table, 0), "");
    assert_string_equal(ds_table_name(table, 1), "a \"b\", c");
    assert_string_equal(ds_table_name(table, 2), "\xC3\xA9");
    assert_null(ds_table_name(table, 5));
    assert_int_equal(ds_table_header_line(table), 2);
    assert_int_equal(ds_table_line(table, 0), 4);
    size_t column = 0;
    assert_int_equal(ds_table_find(table, "x", &column), DS_ERR_INPUT);
    assert_non_null(strstr(ds_table_message(table), "a.csv:2:1: more than one"));
    assert_int_equal(ds_table_find(table, "y", &column), DS_ERR_INPUT);
    ds_table_free(table);
}

static void assert_refused(const char *text, size_t length, const char *cause)
{
    ds_table *table = NULL;
    if (ds_table_parse("a.csv", text, length, &table) != DS_ERR_INPUT ||
        !strstr(ds_table_message(table), cause))
        fail_msg("'%s' lacks '%s'", ds_table_message(table), cause);
    assert_int_equal(ds_table_rows(table), 0);
    assert_null(ds_table_values(table));
    ds_table_free(table);
}

static void faults_are_named_with_their_place(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "no row of numbers"},
        {"t,x\n", "no row of numbers"},
        {"t,x,y\n0,1,2\n1,,3\n", ":3:3: the cell in column 2 (x) is missing"},
        {"t,x,y\n0,1\n1,2,3\n", ":2:4: the cell in column 3"},
        {"0\t\t2\n1\t2\t\n", ":1:3: the cell in column 2"},
        {"t x y note\n0 1 2 a\n1 2 b\n", ":3:5: 'b' is not a number"},
        {"t,x\ns,m\n0,1\n", ":2:1: 's' is not a number"},
        {"x\nn/a\n1\n", ":2:1: 'n/a' is not a number"},
        {"x\n(0.5)\n1\n", ":2:1: '(0.5)' is not a number"},
        {"x\n\"\"\n1\n", ":2:2: the cell in column 1 (x) is missing"},
        {"x\n1\n\"\"\n2\n", ":3:2: the cell in column 1 (x) is missing"},
        {"zero,1\n1,2\n", ":1:1: 'zero' is not a number"},
        {"t,x\n0,1\n#N/A,2\n", ":3:1: '#N/A' is not a number"},
        {"t,x\n0,1\n#DIV/0!,2\n", ":3:1: '#DIV/0!' is not a number"},
        {"t,x\n0,1\n1,nan\n", ":3:3: 'nan' is not a number"},
        {"t,x\n0,1\n1,2 m\n", "'2 m' is not a number"},
        {"t,x\n0,1\n1,\"2\n", ":3:3: '\"2' is not a number"},
        {"t,x\n0,1\nTotal,1\n", ":3:1: 'Total'"},
        {"t,x\n0,1e999\n", "too large"},
        {"t,x\n0,5,1,5\n", "decimal commas need semicolons"},
        {"t;x\n0,5;1.5\n", "differ in their decimal mark"},
        {"t,x\n0.5,\"1,234\"\n", "differ in their decimal mark"},
        {"t;x\n0;1,234\n1;12,500\n", ":2:3: '1,234' is ambiguous"},
        {"t;x\n0;1.234\n", "ambiguous"},
        {"t;x\n0;1\n1;1.234,5\n", "thousands"},
    };
    for (size_t k = 0; k < LENGTH(cases); k++)
        assert_refused(cases[k][0], strlen(cases[k][0]), cases[k][1]);
    assert_refused("t,x\n0,\0", 7, "not a text file");
}

static void a_column_without_a_first_number_cannot_be_used(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"t,x\n0,\n1,2\n", ":2:3: the cell in column 2 (x) is missing"},
        {"x,t,y\n,1,2\n1,2,3\n", ":2:1: the cell in column 1 (x)"},
        {"t,x\n0,NA\n1,NA\n2,3\n", ":2:3: 'NA' is not a number"},
        {"a,t,x\n\xE9,0,a\nb,1,b\n", ":2:5: 'a' is not a number"},
    };
    for (size_t k = 0; k < LENGTH(cases); k++) {
        ds_table *table = parsed(cases[k][0]);
        size_t column = 0;
        assert_non_null(ds_table_text_name(table, 0));
        assert_int_equal(ds_table_find(table, "x", &column), DS_ERR_INPUT);
        assert_non_null(strstr(ds_table_message(table), cases[k][1]));
        ds_table_free(table);
    }
}

static void limits(void **state)
{
    (void)state;
    const size_t cells = 1000001;
    char *text = test_malloc(2 * cells);
    for (size_t k = 0; k < cells; k++) {
        text[2 * k] = '0';
        text[2 * k + 1] = ',';
    }
    assert_refused(text, 2 * cells, "limit of 1000000 columns");
    for (size_t k = 0; k < 1001; k++) {
        text[2 * k] = 'a';
        text[2 * k + 1] = '\n';
    }
    assert_refused(text, 2 * cells, "first 1000 lines");
    test_free(text);
}

static void bad_arguments(void **state)
{
    (void)state;
    ds_table *table = NULL;
    assert_int_equal(ds_table_read("a.csv", NULL), DS_ERR_ARGUMENT);
    assert_int_equal(ds_table_parse("a.csv", NULL, 1, &table), DS_ERR_ARGUMENT);
    ds_table_free(table);
    assert_int_equal(ds_table_read("no/such.csv", &table), DS_ERR_IO);
    assert_non_null(strstr(ds_table_message(table), "no/such.csv"));
    ds_table_free(table);
    assert_int_equal(ds_table_columns(NULL), 0);

    ds_textfile *file = NULL;
    assert_int_equal(ds_textfile_read(__FILE__, 10, &file), DS_ERR_INPUT);
    assert_non_null(strstr(ds_textfile_message(file), "limit of 10 bytes"));
    assert_null(ds_textfile_contents(file));
    ds_textfile_free(file);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(forms_with_a_header),
        cmocka_unit_test(forms_without_a_header),
        cmocka_unit_test(wide_encodings),
        cmocka_unit_test(one_column_with_decimal_commas),
        cmocka_unit_test(names_and_lines),
        cmocka_unit_test(faults_are_named_with_their_place),
        cmocka_unit_test(a_column_without_a_first_number_cannot_be_used),
        cmocka_unit_test(limits),
        cmocka_unit_test(bad_arguments),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
