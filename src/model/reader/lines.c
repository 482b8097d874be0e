#include "model/reader/lines.h"

#include <string.h>
#include <sys/stat.h>

ds_status ds_lines_open(ds_line_reader *lines, ds_report *report, const char *name,
                        const char *bytes, size_t length)
{
    *lines = (ds_line_reader){.report = report, .may_open = !bytes, .depth = 1};
    ds_open_file *file = &lines->files[0];
    DS_TRY(ds_report_add_file(report, name, &file->place));
    DS_TRY(bytes ? ds_text_decode(name, bytes, length, DS_FILE_LIMIT, &file->text, &report->message)
                 : ds_text_read(name, DS_FILE_LIMIT, &file->text, &report->message));
    lines->bytes = file->text.count;
    return DS_OK;
}

void ds_lines_release(ds_line_reader *lines)
{
    while (lines->depth > 0)
        ds_release(lines->files[--lines->depth].text.items);
    ds_buffer_release(&lines->line);
}

void ds_lines_end_file(ds_line_reader *lines)
{
    if (lines->depth > 0)
        lines->files[lines->depth - 1].at = lines->files[lines->depth - 1].text.count;
}

static char *path_beside(ds_report *report, ds_span name)
{
    const char *parent = report->files.items[name.places[0].file];
    const char *slash = strrchr(parent, '/');
    const size_t folder = slash && ds_at(name, 0) != '/' ? (size_t)(slash + 1 - parent) : 0;
    char *path = ds_arena_take(&report->strings, folder + name.length + 1, 1);
    if (path) {
        memcpy(path, parent, folder);
        memcpy(path + folder, name.text, name.length);
    }
    return path;
}

ds_status ds_lines_load(ds_line_reader *lines, ds_span name, ds_open_file *file)
{
    ds_report *report = lines->report;
    const ds_place place = name.places[0];
    if (name.length >= 2 && name.text[0] == '"' && name.text[name.length - 1] == '"')
        name = ds_slice(name, 1, name.length - 1);
    if (!lines->may_open)
        return ds_reject(report, place, "only a model that is read from a file may name others");
    if (report->files.count == DS_FILE_COUNT_LIMIT)
        return ds_reject(report, place, "more than the limit of %d files", DS_FILE_COUNT_LIMIT);
    const char *path = path_beside(report, name);
    if (!path)
        return DS_ERR_MEMORY;
    struct stat kind;
    if (stat(path, &kind) != 0 || !S_ISREG(kind.st_mode))
        return ds_reject(report, place, "there is no file '%s'", path);
    DS_TRY(ds_report_add_file(report, path, &file->place));
    DS_TRY(ds_text_read(path, DS_FILE_LIMIT, &file->text, &report->message));
    lines->bytes += file->text.count;
    if (lines->bytes > DS_FILE_LIMIT)
        return ds_reject(report, place, "the files together pass the limit of %d bytes",
                         DS_FILE_LIMIT);
    return DS_OK;
}

/* Reads one byte, or the ASCII twin of a blank, dash or quote that word processors put in. */
static char next_character(ds_open_file *file)
{
    static const struct {
        const char *utf8;
        char ascii;
    } twins[] = {{"\xc2\xa0", ' '},     {"\xe2\x80\xaf", ' '}, {"\xe2\x80\x89", ' '},
                 {"\xe2\x88\x92", '-'}, {"\xe2\x80\x93", '-'}, {"\xe2\x80\x99", '\''},
                 {"\xe2\x80\xb2", '\''}};
    const ds_span rest = {.text = file->text.items + file->at,
                          .length = file->text.count - file->at};
    char c = rest.text[0];
    size_t length = 1;
    for (size_t i = 0; (unsigned char)c >= 0x80 && i < sizeof twins / sizeof *twins; i++) {
        if (ds_starts_with(rest, twins[i].utf8)) {
            c = twins[i].ascii;
            length = strlen(twins[i].utf8);
        }
    }
    file->at += length;
    if (c == '\n')
        file->place = (ds_place){file->place.file, file->place.line + 1, 1};
    else
        file->place.column += (ds_at(rest, length) & 0xc0) != 0x80;
    return (char)(c != '\n' && (unsigned char)c < ' ' ? ' ' : c);
}

/* How far one line of the file has been read. */
typedef enum {
    IN_STATEMENT,
    IN_TRAILING_COMMENT,
    AFTER_BACKSLASH
} line_part;

static bool line_remains(const ds_open_file *file)
{
    return file->at < file->text.count && file->text.items[file->at] != '\n';
}

static void end_line(ds_open_file *file)
{
    if (file->at < file->text.count)
        (void)next_character(file);
}

/* A backslash that ends a comment continues it, as it would a statement. */
static void skip_comment(ds_report *report, ds_open_file *file)
{
    for (bool continued = false;; continued = true) {
        char last = ' ';
        char first = ' ';
        const ds_place start = file->place;
        while (line_remains(file)) {
            const ds_place place = file->place;
            const char c = next_character(file);
            if (c != ' ' && last == '\\')
                ds_warn(report, place,
                        "XPPAUT drops the line after a comment with a backslash in "
                        "it; here that line counts");
            if (c != ' ')
                last = c;
            if (first == ' ')
                first = c;
        }
        end_line(file);
        if (continued && !strchr(" #%", first))
            ds_warn(report, start, "this line continues the comment above, which ends in '\\'");
        if (last != '\\')
            return;
    }
}

static ds_status join_lines(ds_line_reader *lines, ds_open_file *file, ds_span *line)
{
    ds_place end = file->place;
    for (line_part part = AFTER_BACKSLASH; part == AFTER_BACKSLASH; end_line(file)) {
        part = IN_STATEMENT;
        while (line_remains(file)) {
            const ds_place place = file->place;
            const char c = next_character(file);
            if (part == IN_TRAILING_COMMENT && c == '=')
                ds_warn(lines->report, place, "this is in a comment; XPPAUT would read it");
            if (part != IN_STATEMENT)
                continue;
            if (c == '\\' || (c == '#' && lines->line.text.count > 0)) {
                part = c == '#' ? IN_TRAILING_COMMENT : AFTER_BACKSLASH;
                continue;
            }
            if (lines->line.text.count == DS_STATEMENT_LIMIT)
                return ds_reject(lines->report, place, "longer than the limit of %d characters",
                                 DS_STATEMENT_LIMIT);
            DS_TRY(ds_buffer_put(&lines->line, c, place));
            end = file->place;
        }
    }
    DS_TRY(ds_buffer_take(&lines->line, end, line));
    *line = ds_trim(*line);
    return DS_OK;
}

/* Skips leading blanks, and tells whether a comment follows. A lone % ends a block. */
static bool at_comment(ds_open_file *file)
{
    for (ds_open_file ahead = *file; line_remains(&ahead) && next_character(&ahead) == ' ';)
        *file = ahead;
    const ds_span rest = {.text = file->text.items + file->at,
                          .length = file->text.count - file->at};
    size_t second = 1;
    while (ds_at(rest, second) == ' ' || ds_at(rest, second) == '\t')
        second++;
    switch (ds_at(rest, 0)) {
    case '#':
        return !ds_starts_with(rest, "#include ") && !ds_starts_with(rest, "#include\t");
    case '%':
        return ds_at(rest, 1) != '[' && ds_at(rest, second) != '\n' && second < rest.length;
    default:
        return ds_at(rest, 0) == '"';
    }
}

static ds_status include(ds_line_reader *lines, ds_span name)
{
    if (lines->depth > DS_INCLUDE_DEPTH_LIMIT)
        return ds_reject(
            lines->report, name.places[0],
            "#include is nested deeper than the limit of %d; does a file include itself?",
            DS_INCLUDE_DEPTH_LIMIT);
    ds_open_file *file = &lines->files[lines->depth++];
    *file = (ds_open_file){0};
    return ds_lines_load(lines, name, file);
}

ds_status ds_lines_next(ds_line_reader *lines, ds_span *line)
{
    while (lines->depth > 0) {
        ds_open_file *file = &lines->files[lines->depth - 1];
        if (file->at == file->text.count) {
            ds_release(file->text.items);
            lines->depth--;
        } else if (at_comment(file)) {
            skip_comment(lines->report, file);
        } else {
            DS_TRY(join_lines(lines, file, line));
            if (ds_starts_with(*line, "#include"))
                DS_TRY(include(lines, ds_trim(ds_after(*line, strlen("#include")))));
            else if (line->length > 0)
                return DS_OK;
        }
    }
    line->length = 0;
    return DS_OK;
}
