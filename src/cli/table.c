#include "table.h"

#include "text.h"

#include <stdio.h>
#include <string.h>

/* Numbers line up at their decimal points; text is aligned to the right. */
typedef struct {
    int before_point, from_point, text;
} column_width;

struct table {
    enum {
        MEASURING,
        ALIGNING,
        SEPARATING
    } task;
    column_width *widths;
    size_t columns, column;
    int blanks; /* Owed before the next cell, so that no line ends in blanks. */
};

static int larger(int a, int b)
{
    return a > b ? a : b;
}

/* `point` is the position of the decimal point of a number, or -1 for text. */
static void put_cell(table *t, const char *text, int point)
{
    const size_t column = t->column++;
    if (t->task == SEPARATING) {
        if (column > 0)
            putchar(',');
        fputs(text, stdout);
        return;
    }
    if (column == t->columns)
        t->widths = make_room(t->widths, t->columns++, sizeof *t->widths);
    column_width *width = &t->widths[column];
    const int length = (int)strlen(text);
    if (t->task == ALIGNING) {
        const int after = point < 0 ? 0 : width->from_point - (length - point);
        const int total = larger(width->text, width->before_point + width->from_point);
        printf("%*s", t->blanks + total - after, text);
        t->blanks = after + 2;
    } else if (point < 0) {
        width->text = larger(width->text, length);
    } else {
        width->before_point = larger(width->before_point, point);
        width->from_point = larger(width->from_point, length - point);
    }
}

static void put_number(table *t, const char *text)
{
    put_cell(t, text, (int)strcspn(text, ".e"));
}

static void end_row(table *t)
{
    if (t->task != MEASURING)
        putchar('\n');
    t->column = 0;
    t->blanks = 0;
}

static void put_rows(table *t, table_heading_fn *heading, size_t rows, table_row_fn *row,
                     const void *data)
{
    heading(t, data);
    end_row(t);
    for (size_t i = 0; i < rows && !ferror(stdout); i++) {
        row(t, i, data);
        end_row(t);
    }
}

void table_print(output_format format, table_heading_fn *heading, size_t rows, table_row_fn *row,
                 const void *data)
{
    table t = {.task = format == FORMAT_CSV ? SEPARATING : MEASURING};
    put_rows(&t, heading, rows, row, data);
    if (t.task == MEASURING) {
        t.task = ALIGNING;
        put_rows(&t, heading, rows, row, data);
    }
}

void table_text(table *t, const char *text)
{
    const bool like_formula = text[0] != '\0' && strchr("=+-@\t\r", text[0]);
    if (t->task != SEPARATING || !(like_formula || strpbrk(text, "\",;\r\n"))) {
        put_cell(t, text, -1);
        return;
    }
    put_cell(t, like_formula ? "\"'" : "\"", -1);
    for (; *text != '\0'; text++)
        printf(*text == '"' ? "\"%c" : "%c", *text);
    putchar('"');
}

void table_exact(table *t, double x)
{
    put_number(t, exact_number(x).text);
}

void table_rounded(table *t, double x, int digits)
{
    number_text number;
    snprintf(number.text, sizeof number.text, "%.*g", digits, x);
    put_number(t, t->task == SEPARATING ? exact_number(x).text : number.text);
}

void table_bound(table *t, double bound)
{
    put_number(t, (t->task == SEPARATING ? exact_number(bound) : bound_number(bound)).text);
}

void table_bounded(table *t, double value, double bound)
{
    const bool exact = t->task == SEPARATING;
    put_number(t, (exact ? exact_number(value) : bounded_number(value, &bound)).text);
    table_bound(t, bound);
}
