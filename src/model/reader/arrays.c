/* Arrays are text substitution: a line with [1..3] is repeated for j = 1, 2, 3, as are the lines
 * between %[1..3] and %, and each index in brackets becomes its value. */
#include "model/expression/number.h"
#include "model/reader/lines.h"

#include <math.h>
#include <stdio.h>

enum {
    ARRAY_LIMIT = 1000000,     /* Copies of a line or block. */
    WRITTEN_LIMIT = 128 << 20, /* Characters in all copies. */
    BRACKET_LIMIT = 64         /* Longer text in brackets is no index. */
};

typedef struct {
    ds_line_reader *lines;
    ds_statement_fn *handle;
    void *user;
    ds_buffer copy;
    ds_buffer block; /* Its lines, each ended by a line feed. */
    double written;
} expansion;

typedef struct {
    double first, last;
} range;

/* The text between the bracket at `at` and its partner; empty if there is none. */
static ds_span bracketed(ds_span line, size_t at)
{
    ds_span rest = ds_after(line, at + 1);
    if (rest.length > BRACKET_LIMIT)
        rest.length = BRACKET_LIMIT;
    const size_t end = ds_find(rest, "[]");
    return ds_slice(rest, 0, ds_at(rest, end) == ']' ? end : 0);
}

/* An integer or j, with a sign; NaN if it is neither. */
static double read_factor(ds_span *text, double j)
{
    *text = ds_trim(*text);
    const double sign = ds_at(*text, 0) == '-' ? -1 : 1;
    if (ds_at(*text, 0) == '-' || ds_at(*text, 0) == '+')
        *text = ds_trim(ds_after(*text, 1));
    size_t length = 0;
    double value = 0;
    for (; ds_is_digit(ds_at(*text, length)); length++)
        value = 10 * value + (text->text[length] - '0');
    if (length == 0) {
        value = ds_starts_with(*text, "j") ? j : NAN;
        length = 1;
    }
    *text = ds_trim(ds_after(*text, length));
    return sign * value;
}

/* The value of a sum of products and quotients of integers and j; NaN unless it is an integer. */
static double index_value(ds_span text, double j)
{
    double sum = 0;
    double term = read_factor(&text, j);
    while (text.length > 0) {
        const char c = text.text[0];
        if (c == '*' || c == '/') {
            text = ds_after(text, 1);
            term = c == '*' ? term * read_factor(&text, j) : term / read_factor(&text, j);
        } else if (c == '+' || c == '-') {
            sum += term;
            term = read_factor(&text, j);
        } else {
            return NAN;
        }
    }
    sum += term;
    return sum == floor(sum) && fabs(sum) <= INT32_MAX ? sum : NAN;
}

/* Whether XPPAUT reads this index: K, j, j+K, j-K or j*K. */
static bool is_simple(ds_span index)
{
    index = ds_trim(index);
    if (ds_at(index, 0) == 'j' && ds_at(index, 1) != '/')
        index = ds_after(index, 2);
    return ds_find(ds_after(index, 1), "+-*/") + 1 >= index.length &&
           ds_find(index, "jJ") == index.length;
}

static bool is_range(ds_span text)
{
    const size_t dot = ds_find(text, ".");
    return ds_at(text, dot + 1) == '.';
}

/* The [low,high] that some programs put after a value. */
static bool is_annotation(ds_span text)
{
    double value = 0;
    const size_t comma = ds_find(text, ",");
    const ds_span low = ds_trim(ds_slice(text, 0, comma));
    return comma < text.length && ds_scan_number(low.text, low.length, false, &value) == low.length;
}

static ds_status read_range(const expansion *e, ds_span text, range *over)
{
    const size_t dot = ds_find(text, ".");
    over->first = index_value(ds_slice(text, 0, dot), NAN);
    over->last = index_value(ds_after(text, dot + 2), NAN);
    if (isnan(over->first) || isnan(over->last) || !is_range(text))
        return ds_reject(e->lines->report, text.places[0],
                         "a range needs two whole numbers, as in [1..10]");
    if (fabs(over->last - over->first) >= ARRAY_LIMIT)
        return ds_reject(e->lines->report, text.places[0],
                         "the array is longer than the limit of %d", ARRAY_LIMIT);
    return DS_OK;
}

static ds_status put_index(expansion *e, ds_span line, size_t at, size_t end, double value)
{
    const bool in_name = at > 0 && ds_is_name_character(line.text[at - 1]);
    const bool protect = value < 0 && !in_name;
    if (protect && (ds_at(line, end + 1) == '^' || ds_starts_with(ds_after(line, end + 1), "**")))
        ds_warn(
            e->lines->report, line.places[at],
            "a negative index is raised to the power with its sign; XPPAUT leaves the sign out");
    char digits[24];
    (void)snprintf(digits, sizeof digits, protect ? "(%ld)" : "%ld", (long)value);
    for (const char *c = digits; *c; c++)
        DS_TRY(ds_buffer_put(&e->copy, *c, line.places[at]));
    return DS_OK;
}

/* Passes on the line for one j, which is NaN outside arrays. Other brackets stay as they are. */
static ds_status instantiate(expansion *e, ds_span line, double j)
{
    for (size_t at = 0; at < line.length; at++) {
        const ds_span inside = line.text[at] == '[' ? bracketed(line, at) : ds_slice(line, 0, 0);
        const double value = inside.length == 0 ? NAN
                             : is_range(inside) ? j
                                                : index_value(inside, j);
        if (!isnan(value)) {
            if (!is_range(inside) && !is_simple(inside))
                ds_warn(e->lines->report, line.places[at], "XPPAUT would misread the index [%.*s]",
                        DS_QUOTED(inside));
            DS_TRY(put_index(e, line, at, at + inside.length + 1, value));
        } else if (is_annotation(inside)) {
            ds_warn(e->lines->report, line.places[at],
                    "[%.*s] is ignored; XPPAUT would append a digit of it to the value",
                    DS_QUOTED(inside));
        } else {
            DS_TRY(ds_buffer_put(&e->copy, line.text[at], line.places[at]));
            continue;
        }
        at += inside.length + 1;
    }
    ds_span statement;
    DS_TRY(ds_buffer_take(&e->copy, line.places[line.length], &statement));
    statement = ds_trim(statement);
    return statement.length > 0 ? e->handle(statement, e->user) : DS_OK;
}

static ds_status repeat(expansion *e, ds_span text, range over)
{
    const size_t copies = (size_t)fabs(over.last - over.first) + 1;
    e->written += (double)copies * (double)text.length;
    if (e->written > WRITTEN_LIMIT)
        return ds_reject(e->lines->report, text.places[0],
                         "written out, the arrays pass the limit of %d characters", WRITTEN_LIMIT);
    for (size_t k = 0; k < copies && text.length > 0; k++) {
        const double j = over.first + copysign((double)k, over.last - over.first);
        for (ds_span rest = text; rest.length > 0;) {
            const size_t end = ds_find(rest, "\n");
            DS_TRY(instantiate(e, ds_slice(rest, 0, end), j));
            rest = ds_after(rest, end + 1);
        }
    }
    return DS_OK;
}

/* The first range in the line; empty if there is none. */
static ds_span find_range(ds_span line)
{
    for (size_t at = 0; at < line.length; at++)
        if (line.text[at] == '[' && is_range(bracketed(line, at)))
            return bracketed(line, at);
    return ds_slice(line, 0, 0);
}

static ds_status read_block(expansion *e, ds_span line, range over)
{
    const ds_place start = line.places[0];
    for (;;) {
        DS_TRY(ds_lines_next(e->lines, &line));
        if (line.length == 0 || ds_starts_with(line, "%["))
            return ds_reject(e->lines->report, start, "this block lacks its closing line '%%'");
        if (line.text[0] == '%')
            break;
        if (find_range(line).length > 0)
            return ds_reject(e->lines->report, line.places[0], "a block cannot hold another range");
        if (e->block.text.count + line.length > DS_STATEMENT_LIMIT)
            return ds_reject(e->lines->report, start, "longer than the limit of %d characters",
                             DS_STATEMENT_LIMIT);
        for (size_t i = 0; i < line.length; i++)
            DS_TRY(ds_buffer_put(&e->block, line.text[i], line.places[i]));
        DS_TRY(ds_buffer_put(&e->block, '\n', line.places[line.length]));
    }
    ds_span block;
    DS_TRY(ds_buffer_take(&e->block, start, &block));
    return repeat(e, block, over);
}

static ds_status expand_lines(expansion *e)
{
    for (;;) {
        ds_span line;
        DS_TRY(ds_lines_next(e->lines, &line));
        if (line.length == 0)
            return DS_OK;
        const ds_span bounds = find_range(line);
        range over = {NAN, NAN};
        if (bounds.length > 0) {
            DS_TRY(read_range(e, bounds, &over));
            DS_TRY(line.text[0] == '%' ? read_block(e, line, over) : repeat(e, line, over));
        } else if (line.text[0] != '%') {
            DS_TRY(ds_find(line, "[") < line.length ? instantiate(e, line, NAN)
                                                    : e->handle(line, e->user));
        }
    }
}

ds_status ds_for_each_statement(ds_line_reader *lines, ds_statement_fn *handle, void *user)
{
    expansion e = {.lines = lines, .handle = handle, .user = user};
    const ds_status status = expand_lines(&e);
    ds_buffer_release(&e.copy);
    ds_buffer_release(&e.block);
    return status;
}
