#include "model/expression/report.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void ds_report_release(ds_report *report)
{
    ds_release(report->files.items);
    ds_arena_release(&report->strings);
}

char *ds_report_keep(ds_report *report, const char *text, size_t length)
{
    char *copy = ds_arena_take(&report->strings, length + 1, 1);
    return copy ? memcpy(copy, text, length) : NULL;
}

ds_status ds_report_add_file(ds_report *report, const char *name, ds_place *start)
{
    const char *copy = ds_report_keep(report, name, strlen(name));
    *start = (ds_place){(uint32_t)report->files.count, 1, 1};
    return copy ? DS_APPEND(report->files, copy) : DS_ERR_MEMORY;
}

__attribute__((format(printf, 4, 0))) static void compose(const ds_report *report,
                                                          ds_message *message, ds_place place,
                                                          const char *format, va_list arguments)
{
    ds_message cause;
    (void)vsnprintf(cause.text, sizeof cause.text, format, arguments);
    (void)ds_fail(message, DS_OK, "%.400s:%u:%u: %s", report->files.items[place.file],
                  (unsigned)place.line, (unsigned)place.column, cause.text);
}

ds_status ds_reject(ds_report *report, ds_place place, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    compose(report, &report->message, place, format, arguments);
    va_end(arguments);
    return DS_ERR_INPUT;
}

void ds_warn(ds_report *report, ds_place place, const char *format, ...)
{
    if (report->warning_count == DS_WARNING_LIMIT)
        return;
    for (size_t i = 0; i < report->warning_count; i++) {
        const ds_warning *old = &report->warnings[i];
        if (old->format == format && old->place.file == place.file && old->place.line == place.line)
            return;
    }
    ds_message message;
    va_list arguments;
    va_start(arguments, format);
    compose(report, &message, place, format, arguments);
    va_end(arguments);
    const char *text = ds_report_keep(report, message.text, strlen(message.text));
    if (text)
        report->warnings[report->warning_count++] = (ds_warning){place, format, text};
}

ds_span ds_trim(ds_span span)
{
    while (ds_at(span, 0) == ' ')
        span = ds_after(span, 1);
    while (span.length > 0 && span.text[span.length - 1] == ' ')
        span.length--;
    return span;
}

size_t ds_find(ds_span span, const char *characters)
{
    size_t at = 0;
    while (at < span.length && !strchr(characters, span.text[at]))
        at++;
    return at;
}

size_t ds_name_length(ds_span span)
{
    size_t length = 0;
    while (ds_is_name_character(ds_at(span, length)))
        length++;
    return length;
}

bool ds_starts_with(ds_span span, const char *prefix)
{
    for (size_t i = 0; prefix[i]; i++)
        if (ds_lower(ds_at(span, i)) != ds_lower(prefix[i]))
            return false;
    return true;
}

bool ds_spells(ds_span span, const char *word)
{
    return ds_starts_with(span, word) && strlen(word) == span.length;
}

ds_status ds_buffer_put(ds_buffer *buffer, char c, ds_place place)
{
    DS_TRY(DS_APPEND(buffer->text, c));
    return DS_APPEND(buffer->places, place);
}

ds_status ds_buffer_take(ds_buffer *buffer, ds_place end, ds_span *span)
{
    DS_TRY(ds_buffer_put(buffer, '\0', end));
    *span = (ds_span){buffer->text.items, buffer->places.items, buffer->text.count - 1};
    buffer->text.count = 0;
    buffer->places.count = 0;
    return DS_OK;
}

void ds_buffer_release(ds_buffer *buffer)
{
    ds_release(buffer->text.items);
    ds_release(buffer->places.items);
}
