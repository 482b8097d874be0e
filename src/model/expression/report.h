/* Text that knows where it came from, and errors and warnings that name the place. */
#ifndef DS_MODEL_REPORT_H
#define DS_MODEL_REPORT_H

#include "core/message.h"
#include "model/expression/list.h"

#include <stdint.h>

enum {
    DS_WARNING_LIMIT = 100
};

typedef struct {
    uint32_t file, line, column; /* The file is an index into the report's `files`. */
} ds_place;

/* Characters with the place of each. `text` and `places` hold one entry beyond `length`. */
typedef struct {
    const char *text;
    const ds_place *places;
    size_t length;
} ds_span;

typedef struct {
    ds_place place;
    const char *format;
    const char *text;
} ds_warning;

typedef struct {
    ds_message message;
    DS_LIST(const char *) files;
    ds_warning warnings[DS_WARNING_LIMIT];
    size_t warning_count;
    ds_arena strings; /* Its `failed` also tells of a warning that was lost. */
} ds_report;

void ds_report_release(ds_report *report);
/* A terminated copy that lives as long as the report, or NULL. */
char *ds_report_keep(ds_report *report, const char *text, size_t length);
/* Registers a file name and gives the place of the file's first character. */
ds_status ds_report_add_file(ds_report *report, const char *name, ds_place *start);

/* Sets the message to "file:line:column: cause" and returns DS_ERR_INPUT. */
ds_status ds_reject(ds_report *report, ds_place place, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Adds a warning, unless this line has one of the kind already or the limit is reached. */
void ds_warn(ds_report *report, ds_place place, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The arguments for "%.*s" that quote a span, cut short if it is long. */
#define DS_QUOTED(span) (int)((span).length < 80 ? (span).length : 80), (span).text

/* Character classes that no locale changes. Names may hold any character beyond ASCII. */
static inline bool ds_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline char ds_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

static inline bool ds_is_name_character(char c)
{
    return (ds_lower(c) >= 'a' && ds_lower(c) <= 'z') || ds_is_digit(c) || c == '_' || c == '.' ||
           (unsigned char)c >= 0x80;
}

/* The character at an index, or NUL beyond the end. */
static inline char ds_at(ds_span span, size_t index)
{
    return (char)(index < span.length ? span.text[index] : '\0');
}

static inline ds_span ds_slice(ds_span span, size_t from, size_t to)
{
    return (ds_span){span.text + from, span.places + from, to - from};
}

static inline ds_span ds_after(ds_span span, size_t count)
{
    return ds_slice(span, count < span.length ? count : span.length, span.length);
}

ds_span ds_trim(ds_span span);
/* The index of the first of `characters`, or the length. */
size_t ds_find(ds_span span, const char *characters);
/* The number of name characters at the start. */
size_t ds_name_length(ds_span span);
/* Comparisons that ignore case. */
bool ds_starts_with(ds_span span, const char *prefix);
bool ds_spells(ds_span span, const char *word);

/* Owns the characters of a span. */
typedef struct {
    DS_LIST(char) text;
    DS_LIST(ds_place) places;
} ds_buffer;

ds_status ds_buffer_put(ds_buffer *buffer, char c, ds_place place);
/* Ends the text at `end`, and empties the buffer; the span is valid until the next put. */
ds_status ds_buffer_take(ds_buffer *buffer, ds_place end, ds_span *span);
void ds_buffer_release(ds_buffer *buffer);

#endif
