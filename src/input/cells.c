#include "input/cells.h"

#include "model/expression/number.h"

#include <string.h>

enum {
    LONGEST_RESPELLED = 128
};

static const char no_break_space[] = "\xC2\xA0", minus_sign[] = "\xE2\x88\x92";

static bool starts_with(const char *text, const char *end, const char *prefix)
{
    const size_t length = strlen(prefix);
    return (size_t)(end - text) >= length && memcmp(text, prefix, length) == 0;
}

/* The bytes of the blank at `text`, or 0. A tab that parts cells is none. */
static size_t blank_length(const char *text, const char *end, char separator)
{
    if (text < end && (*text == ' ' || (*text == '\t' && separator != '\t')))
        return 1;
    return starts_with(text, end, no_break_space) ? sizeof no_break_space - 1 : 0;
}

static const char *skip_blanks(const char *text, const char *end, char separator)
{
    for (size_t length = 1; length > 0; text += length)
        length = blank_length(text, end, separator);
    return text;
}

ds_table_row ds_row_before(const char *text)
{
    return (ds_table_row){text, text, 0};
}

static bool is_empty(ds_table_row row)
{
    const char *at = skip_blanks(row.start, row.end, ' ');
    if (starts_with(at, row.end, "```"))
        return true;
    /* This is how programs write a missing cell where there is only one column. */
    if (row.end - at == 2 && starts_with(at, row.end, "\"\""))
        return false;
    while (at < row.end && strchr(",;|\"", *at))
        at = skip_blanks(at + 1, row.end, ' ');
    return at == row.end;
}

bool ds_row_advance(ds_table_row *row)
{
    while (*row->end != '\0') {
        row->start = row->end + (row->number++ > 0);
        row->end = row->start + strcspn(row->start, "\n");
        if (!is_empty(*row))
            return true;
    }
    return false;
}

const char *ds_row_comment(ds_table_row row)
{
    const char *at = skip_blanks(row.start, row.end, ' ');
    /* A spreadsheet's #N/A, #NUM! or #DIV/0! stands for a cell, and must not hide its row. */
    const size_t word = *at == '#' ? strspn(at + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0") : 0;
    if (starts_with(at, row.end, "#N/A") ||
        (word > 2 && (at[word + 1] == '!' || at[word + 1] == '?')))
        return NULL;
    return *at == '#' || *at == '%' ? at + strspn(at, "#%") : NULL;
}

size_t ds_row_column(ds_table_row row, const char *place)
{
    size_t column = 1;
    for (const char *at = row.start; at < place; at++)
        column += ((unsigned char)*at & 0xc0) != 0x80;
    return column;
}

ds_cells ds_cells_of(ds_table_row row, char separator)
{
    return (ds_cells){row.start, row.end, separator};
}

static bool ends_cell(const ds_cells *cells, const char *at)
{
    return at == cells->end || *at == cells->separator ||
           (cells->separator == ' ' && blank_length(at, cells->end, ' ') > 0);
}

static ds_cell trimmed(const char *start, const char *end, bool quoted)
{
    start = skip_blanks(start, end, ' ');
    const char *last = start;
    for (const char *at = start; at < end; at = skip_blanks(last, end, ' '))
        last = at + 1;
    return (ds_cell){start, (size_t)(last - start), quoted};
}

/* The quote that closes the cell at `start`, or NULL if the cell is not wholly quoted. */
static const char *closing_quote(const ds_cells *cells, const char *start)
{
    if (start == cells->end || (*start != '"' && *start != '\''))
        return NULL;
    for (const char *at = start + 1; at < cells->end; at++) {
        if (*at != *start)
            continue;
        if (at[1] == *start) {
            at++;
            continue;
        }
        const char *after = skip_blanks(at + 1, cells->end, cells->separator);
        return ends_cell(cells, at + 1) || ends_cell(cells, after) ? at : NULL;
    }
    return NULL;
}

bool ds_cells_next(ds_cells *cells, ds_cell *cell)
{
    if (!cells->next)
        return false;
    const char *start = skip_blanks(cells->next, cells->end, cells->separator);
    const char *quote = closing_quote(cells, start);
    const char *stop = quote ? quote : start;
    while (!ends_cell(cells, stop))
        stop++;
    *cell = quote ? trimmed(start + 1, quote, true) : trimmed(start, stop, false);
    cells->next = stop == cells->end ? NULL : stop + (cells->separator != ' ');
    return true;
}

/* With the typographic minus and Fortran's exponent letter made plain. */
static ds_cell respelled(ds_cell cell, char *room)
{
    const char *end = cell.text + cell.length;
    size_t length = 0;
    for (const char *at = cell.text; at < end; at++) {
        const bool minus = starts_with(at, end, minus_sign);
        room[length++] = (char)(minus ? '-' : *at == 'D' || *at == 'd' ? 'e' : *at);
        at += minus ? sizeof minus_sign - 2 : 0;
    }
    return (ds_cell){room, length, cell.quoted};
}

static bool scan(ds_cell cell, ds_cell_number *number)
{
    if (cell.length == 0 ||
        ds_scan_number(cell.text, cell.length, true, &number->value) != cell.length)
        return false;
    const size_t first = cell.text[0] == '-' || cell.text[0] == '+';
    size_t mark = cell.length;
    bool exponent = false;
    for (size_t at = first; at < cell.length; at++) {
        mark = cell.text[at] == '.' || cell.text[at] == ',' ? at : mark;
        exponent |= cell.text[at] == 'e' || cell.text[at] == 'E';
    }
    number->mark = (char)(mark < cell.length ? cell.text[mark] : '\0');
    number->like_group = !exponent && mark + 4 == cell.length && mark > first &&
                         mark <= first + 3 && cell.text[first] != '0';
    return true;
}

bool ds_cell_read(ds_cell cell, ds_cell_number *number)
{
    char room[LONGEST_RESPELLED];
    return scan(cell, number) ||
           (cell.length <= sizeof room && scan(respelled(cell, room), number));
}
