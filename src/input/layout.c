/* The first line that holds numbers alone shows the separator and the number of columns. What lies
 * just above it is a faulty row, the header, or a title. */
#include "input/table.h"

#include "model/expression/report.h"

#include <string.h>

/* A comma comes late, because under the others it may be a decimal mark. */
static const char separators[] = ";\t|, ";

typedef struct {
    char separator;
    size_t margin; /* Empty cells before the first that is filled. */
    size_t width;  /* Cells up to the last that is filled, the margin included. */
    size_t numbers;
    size_t words;
} shape;

static shape shape_of(ds_table_row row, char separator)
{
    shape s = {.separator = separator};
    ds_cells cells = ds_cells_of(row, separator);
    ds_cell cell;
    for (size_t count = 1; count <= DS_TABLE_COLUMN_LIMIT + 1 && ds_cells_next(&cells, &cell);
         count++) {
        if (cell.length == 0)
            continue;
        s.margin = s.width == 0 ? count - 1 : s.margin;
        s.width = count;
        ds_cell_number number;
        const bool numeric = ds_cell_read(cell, &number);
        s.numbers += numeric;
        s.words += !numeric;
    }
    return s;
}

/* The first reading that gives several cells and only numbers, or else that with most numbers. */
static shape best_shape(ds_table_row row)
{
    shape best = shape_of(row, '\n');
    for (const char *separator = separators; *separator; separator++) {
        if (!memchr(row.start, *separator, (size_t)(row.end - row.start)))
            continue;
        const shape s = shape_of(row, *separator);
        if (s.words == 0 && s.numbers > 1)
            return s;
        if (s.numbers > best.numbers)
            best = s;
    }
    return best;
}

typedef struct {
    ds_table_row text, comment; /* The nearest of each above the row, if their number is not 0. */
    ds_table_row higher;        /* The text before that. */
} lines_above;

static lines_above look_above(const char *text, ds_table_row first)
{
    lines_above above = {0};
    for (ds_table_row row = ds_row_before(text);
         ds_row_advance(&row) && row.number < first.number;) {
        const char *comment = ds_row_comment(row);
        if (comment) {
            above.comment = (ds_table_row){comment, row.end, row.number};
        } else {
            above.higher = above.text;
            above.text = row;
        }
    }
    return above;
}

/* Without a line of numbers alone, that with the most stands in, to be refused. */
static ds_status find_numbers(ds_table *table, const char *text, ds_table_row *first, shape *found)
{
    ds_table_row row = ds_row_before(text);
    for (size_t titles = 0; titles <= DS_TABLE_TITLE_LIMIT && ds_row_advance(&row);) {
        if (ds_row_comment(row))
            continue;
        const shape s = best_shape(row);
        const bool pure = s.words == 0 && s.numbers > 0;
        if (pure || (s.numbers > 0 && s.numbers >= found->numbers)) {
            *first = row;
            *found = s;
        }
        if (pure)
            break;
        titles++;
    }
    if (found->numbers > 0)
        return DS_OK;
    return ds_fail(&table->message, DS_ERR_INPUT,
                   "%s:1:1: no row of numbers in the first %d lines of text; save the table as "
                   "CSV, with one number in each cell",
                   table->file, DS_TABLE_TITLE_LIMIT);
}

/* Rows with a faulty cell may precede the first sound one. They must not pass for titles. */
static ds_table_row first_of_run(const char *text, ds_table_row sound, shape found)
{
    ds_table_row first = {0};
    for (ds_table_row row = ds_row_before(text);
         ds_row_advance(&row) && row.number < sound.number;) {
        if (ds_row_comment(row))
            continue;
        if (shape_of(row, found.separator).numbers == 0)
            first.number = 0;
        else if (first.number == 0)
            first = row;
    }
    return first.number > 0 ? first : sound;
}

static bool take_header(ds_table_layout *layout, ds_table_row row, shape names)
{
    layout->header = row;
    layout->header_separator = names.separator;
    layout->margin = names.margin < layout->margin ? names.margin : layout->margin;
    layout->columns = names.width - layout->margin;
    return true;
}

/* A header that is given as one string, as to NumPy's savetxt, may have a separator of its own. */
static bool take_fitting_header(ds_table_layout *layout, ds_table_row row, size_t width)
{
    if (row.number == 0)
        return false;
    shape names = shape_of(row, layout->separator);
    for (const char *next = separators; names.width != width && *next; next++)
        names = shape_of(row, *next);
    return names.width == width && names.numbers == 0 && take_header(layout, row, names);
}

/* Whether a cell is t, time or x, perhaps with a unit. Every table that dualstep reads has one. */
static bool names_an_axis(ds_table_row row, char separator)
{
    ds_cells cells = ds_cells_of(row, separator);
    for (ds_cell cell; ds_cells_next(&cells, &cell);) {
        ds_span name = {cell.text, NULL, 0};
        while (name.length < cell.length && !strchr("([", cell.text[name.length]))
            name.length++;
        name.length -= name.length > 0 && cell.text[name.length - 1] == ' ';
        if (ds_spells(name, "t") || ds_spells(name, "time") || ds_spells(name, "x"))
            return true;
    }
    return false;
}

/* Whether each cell is in brackets or is a rule such as ---. One dash could be a missing number. */
static bool is_decoration(ds_table_row row, char separator)
{
    ds_cells cells = ds_cells_of(row, separator);
    bool any = false;
    for (ds_cell cell; ds_cells_next(&cells, &cell);) {
        if (cell.length == 0)
            continue;
        const bool unit = cell.length > 2 && strchr("([", cell.text[0]) &&
                          strchr(")]", cell.text[cell.length - 1]) &&
                          (cell.length == 3 || !ds_is_digit(cell.text[1]) || cell.text[2] == '/');
        if (!unit && (cell.length < 3 || strspn(cell.text, "-=:") < cell.length))
            return false;
        any = true;
    }
    return any;
}

/* A line between the names and the numbers holds units, or else is a faulty row. */
static bool take_higher_header(ds_table_layout *layout, lines_above above, shape found)
{
    const char separator = layout->separator;
    if (above.higher.number == 0 || shape_of(above.higher, separator).width != found.width ||
        !names_an_axis(above.higher, separator) || names_an_axis(above.text, separator))
        return false;
    if (!is_decoration(above.text, separator))
        layout->first = above.text;
    return take_header(layout, above.higher, shape_of(above.higher, separator));
}

static void find_header(ds_table_layout *layout, lines_above above, shape found)
{
    if (take_higher_header(layout, above, found))
        return;
    if (above.text.number > 0) {
        /* Names that do not fit the rows are still names, so that the rows are refused. */
        const shape names = shape_of(above.text, layout->separator);
        if (names.words > 1 && take_header(layout, above.text, names))
            return;
        if (take_fitting_header(layout, above.text, found.width))
            return;
        /* Under a single name, 0,5 is one number. */
        if (shape_of(above.text, ' ').width == 1 && shape_of(layout->first, '\n').numbers == 1) {
            layout->separator = '\n';
            take_header(layout, above.text, shape_of(above.text, '\n'));
            return;
        }
    }
    (void)take_fitting_header(layout, above.comment, found.width);
}

/* A row of one number shows no separator, but the header or the next row may. */
static char separator_nearby(const char *text, ds_table_row row)
{
    const ds_table_row header = look_above(text, row).text;
    for (const char *next = separators; header.number > 0 && *next != ' '; next++)
        if (shape_of(header, *next).words > 1)
            return *next;
    const bool more = ds_row_advance(&row) && !ds_row_comment(row);
    return (char)(more && best_shape(row).separator == ' ' ? ' ' : '\n');
}

ds_status ds_table_survey(ds_table *table, const char *text, ds_table_layout *layout)
{
    ds_table_row sound = {0};
    shape found = {0};
    DS_TRY(find_numbers(table, text, &sound, &found));
    if (found.separator == '\n')
        found.separator = separator_nearby(text, sound);
    *layout = (ds_table_layout){.first = first_of_run(text, sound, found),
                                .separator = found.separator,
                                .margin = found.margin,
                                .columns = found.width - found.margin};
    find_header(layout, look_above(text, layout->first), found);
    if (layout->margin + layout->columns > DS_TABLE_COLUMN_LIMIT)
        return ds_fail(&table->message, DS_ERR_INPUT,
                       "%s:%zu:1: more than the limit of %d columns; keep only those you need",
                       table->file, layout->first.number, DS_TABLE_COLUMN_LIMIT);
    return DS_OK;
}
