/* table NAME % N LOW HIGH FORMULA,  or  table NAME FILE  with one number per line: N, LOW, HIGH and
 * the N values. An i before the file's N makes the table stepwise, an s cubic. */
#include "model/expression/number.h"
#include "model/reader/statements.h"

static ds_status set_count(ds_reader *reader, double count, ds_place place, ds_lookup_table *shape)
{
    if (!(count >= 2 && count <= DS_TABLE_LIMIT) || count != floor(count))
        return ds_reject(reader->report, place, "a table has from 2 to %d points", DS_TABLE_LIMIT);
    shape->count = (size_t)count;
    return DS_OK;
}

static char skip_space(ds_open_file *file)
{
    for (; file->at < file->text.count; file->at++) {
        const char c = file->text.items[file->at];
        if (c != ' ' && c != '\t' && c != '\n')
            return c;
        file->place.line += c == '\n';
        file->place.column = c == '\n' ? 1 : file->place.column + 1;
    }
    return '\0';
}

static ds_status next_number(ds_reader *reader, ds_open_file *file, double *value)
{
    if (skip_space(file) == '\0')
        return ds_reject(reader->report, file->place, "the table ends before its last value");
    ds_span rest = {.text = file->text.items + file->at, .length = file->text.count - file->at};
    const size_t quote = rest.text[0] == '"';
    const size_t used = ds_scan_number(rest.text + quote, rest.length - quote, true, value);
    rest.length = ds_find(rest, "\n");
    if (used == 0 || !isfinite(*value) || !strchr(quote ? "\"" : " \t", ds_at(rest, quote + used)))
        return ds_reject(reader->report, file->place, "expected a number, not '%.*s'",
                         DS_QUOTED(rest));
    file->at += rest.length;
    return DS_OK;
}

static ds_status read_values(ds_reader *reader, ds_open_file *file, ds_lookup_table *shape)
{
    const char kind = ds_lower(skip_space(file));
    if (kind == 'i' || kind == 's') {
        shape->interpolation = kind == 'i' ? DS_TABLE_STEPWISE : DS_TABLE_CUBIC;
        file->at++;
    }
    double value = 0;
    DS_TRY(next_number(reader, file, &value));
    DS_TRY(set_count(reader, value, file->place, shape));
    DS_TRY(next_number(reader, file, &shape->low));
    DS_TRY(next_number(reader, file, &shape->high));
    shape->first = reader->source->samples.count;
    for (size_t i = 0; i < shape->count; i++) {
        DS_TRY(next_number(reader, file, &value));
        DS_TRY(DS_APPEND(reader->source->samples, value));
    }
    if (skip_space(file) != '\0')
        ds_warn(reader->report, file->place, "the table is complete; the rest is ignored");
    return DS_OK;
}

static ds_status read_formula_table(ds_reader *reader, ds_span text, ds_table_rule *table,
                                    ds_formula *formula)
{
    const ds_span count = ds_take_word(&text);
    double value = 0;
    if (ds_scan_number(count.text, count.length, false, &value) < count.length)
        value = NAN;
    DS_TRY(set_count(reader, value, count.places[0], &table->shape));
    DS_TRY(ds_parse_formula(reader->scope, ds_take_word(&text), NULL, 0, &table->low));
    DS_TRY(ds_parse_formula(reader->scope, ds_take_word(&text), NULL, 0, &table->high));
    const ds_span time = {.text = "t", .length = 1};
    return ds_parse_formula(reader->scope, text, &time, 1, formula);
}

ds_status ds_read_table(ds_reader *reader, ds_span text)
{
    const ds_span name = ds_take_word(&text);
    ds_table_rule table = {.from_file = ds_at(text, 0) != '%'};
    ds_formula formula = {0};
    if (table.from_file) {
        ds_open_file file = {0};
        ds_status status = ds_lines_load(&reader->lines, text, &file);
        if (status == DS_OK)
            status = read_values(reader, &file, &table.shape);
        ds_release(file.text.items);
        DS_TRY(status);
    } else {
        DS_TRY(read_formula_table(reader, ds_trim(ds_after(text, 1)), &table, &formula));
    }
    ds_symbol *symbol = NULL;
    DS_TRY(ds_scope_define(reader->scope, name, DS_SYMBOL_TABLE, formula, &symbol));
    symbol->arity = 1;
    return DS_APPEND(reader->source->tables, table);
}
