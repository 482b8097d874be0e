#include "input/gmsh.h"

#include "model/expression/number.h"
#include "model/expression/report.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    MOST_SHOWN = 30,
    MOST_DIGITS = 19
};

void ds_gmsh_reject(ds_gmsh_scanner *s, size_t offset, const char *format, ...)
{
    if (!ds_gmsh_good(s))
        return;
    char cause[DS_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    size_t line = 1, column = 1;
    for (size_t at = 0; at < offset; at++) {
        line += s->bytes[at] == '\n';
        column = s->bytes[at] == '\n' ? 1 : column + 1;
    }
    s->status =
        s->binary_file
            ? ds_fail(s->message, DS_ERR_INPUT, "%s: byte %zu: %s", s->path, offset, cause)
            : ds_fail(s->message, DS_ERR_INPUT, "%s:%zu:%zu: %s", s->path, line, column, cause);
}

static void reject_truncation(ds_gmsh_scanner *s)
{
    ds_gmsh_reject(s, s->length, "the file is truncated: it ends within $%s; save it again",
                   s->section);
}

static bool is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

/* Leaves the next word between s->value and s->at, and returns its length. */
static size_t next_word(ds_gmsh_scanner *s)
{
    while (s->at < s->length && is_space(s->bytes[s->at]))
        s->at++;
    s->value = s->at;
    while (s->at < s->length && !is_space(s->bytes[s->at]))
        s->at++;
    return s->at - s->value;
}

static void copy_printable(char *copy, size_t size, const char *text, size_t length)
{
    size_t i = 0;
    for (; i < length && i + 1 < size; i++)
        copy[i] = (char)(text[i] >= ' ' && text[i] <= '~' ? text[i] : '?');
    copy[i] = '\0';
}

static void reject_word(ds_gmsh_scanner *s, const char *what)
{
    if (s->at == s->length) {
        reject_truncation(s);
        return;
    }
    char word[MOST_SHOWN];
    copy_printable(word, sizeof word, s->bytes + s->value, s->at - s->value);
    ds_gmsh_reject(s, s->value, "expected %s in $%s, not '%s'%s", what, s->section, word,
                   word[0] == '$' ? "; the section holds less than it announces" : "");
}

/* ---- Sections ---- */

static void end_line(ds_gmsh_scanner *s)
{
    while (s->at < s->length && s->bytes[s->at] != '\n')
        s->at++;
}

/* Like Gmsh, this passes over other lines between sections. */
bool ds_gmsh_next_section(ds_gmsh_scanner *s)
{
    s->binary = false;
    for (size_t length = 0; ds_gmsh_good(s) && (length = next_word(s)) > 0; end_line(s)) {
        if (s->bytes[s->value] == '$') {
            copy_printable(s->section, sizeof s->section, s->bytes + s->value + 1, length - 1);
            return true;
        }
    }
    return false;
}

bool ds_gmsh_in_section(const ds_gmsh_scanner *s, const char *name)
{
    return ds_spells((ds_span){s->section, NULL, strlen(s->section)}, name);
}

void ds_gmsh_end_section(ds_gmsh_scanner *s, bool skip)
{
    char end[DS_GMSH_SECTION_NAME + 4];
    (void)snprintf(end, sizeof end, "$End%s", s->section);
    while (ds_gmsh_good(s)) {
        const size_t length = next_word(s);
        if (ds_starts_with((ds_span){s->bytes + s->value, NULL, length}, end))
            return;
        if (s->at == s->length)
            reject_truncation(s);
        else if (!skip)
            ds_gmsh_reject(s, s->value, "expected %s; the section holds more than it announces",
                           end);
    }
}

void ds_gmsh_begin_data(ds_gmsh_scanner *s)
{
    if (!s->binary_file || s->binary)
        return;
    end_line(s);
    s->at += s->at < s->length;
    s->binary = true;
}

/* ---- Values. One at the very end of the file is cut short, since no section ends so. ---- */

static uint64_t binary_value(ds_gmsh_scanner *s, size_t size)
{
    s->value = s->at;
    if (s->length - s->at < size) {
        reject_truncation(s);
        return 0;
    }
    uint64_t bits = 0;
    for (size_t i = 0; i < size; i++)
        bits = bits << 8 | (unsigned char)s->bytes[s->at + (s->big_endian ? i : size - 1 - i)];
    s->at += size;
    return bits;
}

/* `negative` is NULL if there may be no sign. */
static uint64_t whole_number(ds_gmsh_scanner *s, const char *what, uint64_t most, bool *negative)
{
    const size_t length = next_word(s);
    const char *word = s->bytes + s->value;
    const size_t first = negative && length > 1 && word[0] == '-';
    uint64_t number = 0;
    size_t at = first;
    for (; at < length && at < MOST_DIGITS && ds_is_digit(word[at]); at++)
        number = 10 * number + (uint64_t)(word[at] - '0');
    if (s->at == s->length || at < length || number > most) {
        reject_word(s, what);
        return 0;
    }
    if (negative)
        *negative = first > 0;
    return number;
}

int64_t ds_gmsh_int(ds_gmsh_scanner *s, const char *what)
{
    if (!ds_gmsh_good(s))
        return 0;
    if (s->binary) {
        const int64_t bits = (int64_t)binary_value(s, 4);
        return bits > INT32_MAX ? bits - ((int64_t)1 << 32) : bits;
    }
    bool negative = false;
    const int64_t size = (int64_t)whole_number(s, what, UINT32_MAX, &negative);
    return negative ? -size : size;
}

uint64_t ds_gmsh_size(ds_gmsh_scanner *s, const char *what)
{
    if (!ds_gmsh_good(s))
        return 0;
    return s->binary ? binary_value(s, s->size_bytes) : whole_number(s, what, UINT64_MAX, NULL);
}

double ds_gmsh_double(ds_gmsh_scanner *s, const char *what)
{
    double value = 0;
    if (ds_gmsh_good(s) && s->binary) {
        const uint64_t bits = binary_value(s, sizeof value);
        memcpy(&value, &bits, sizeof value);
    } else if (ds_gmsh_good(s)) {
        const size_t length = next_word(s);
        if (s->at == s->length ||
            ds_scan_number(s->bytes + s->value, length, true, &value) < length)
            reject_word(s, what);
    }
    return ds_gmsh_good(s) ? value : 0;
}

const char *ds_gmsh_text(ds_gmsh_scanner *s, size_t *length)
{
    size_t first = s->at;
    end_line(s);
    size_t end = s->at;
    while (first < end && is_space(s->bytes[first]))
        first++;
    while (first < end && is_space(s->bytes[end - 1]))
        end--;
    const size_t quoted = end - first >= 2 && s->bytes[first] == '"' && s->bytes[end - 1] == '"';
    s->value = first;
    *length = end - first - 2 * quoted;
    return s->bytes + first + quoted;
}
