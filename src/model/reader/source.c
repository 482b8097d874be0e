/* Tells the kinds of statement apart, and reads those that define one name by an equation. */
#include "model/reader/statements.h"

ds_status ds_refuse(const ds_reader *reader, ds_span where, const char *feature)
{
    return ds_reject(reader->report, where.places[0],
                     "%s is not part of an ODE system, and is not supported", feature);
}

static ds_status define(ds_reader *reader, ds_span name, ds_symbol_kind kind, ds_span text)
{
    ds_formula formula;
    ds_symbol *symbol = NULL;
    DS_TRY(ds_parse_formula(reader->scope, text, NULL, 0, &formula));
    return ds_scope_define(reader->scope, name, kind, formula, &symbol);
}

static ds_status define_function(ds_reader *reader, ds_span name, ds_span list, ds_span body)
{
    ds_span arguments[DS_ARGUMENT_LIMIT];
    uint32_t arity = 0;
    for (bool more = true; more; arity++) {
        const size_t comma = ds_find(list, ",");
        const ds_span argument = ds_trim(ds_slice(list, 0, comma));
        if (arity == DS_ARGUMENT_LIMIT)
            return ds_reject(reader->report, argument.places[0],
                             "more than the limit of %d arguments", DS_ARGUMENT_LIMIT);
        if (argument.length == 0 || ds_name_length(argument) < argument.length ||
            ds_is_digit(argument.text[0]))
            return ds_reject(reader->report, argument.places[0],
                             "expected the name of an argument, or 0 for an initial value");
        arguments[arity] = argument;
        more = comma < list.length;
        list = ds_after(list, comma + 1);
    }
    ds_formula formula;
    ds_symbol *symbol = NULL;
    DS_TRY(ds_parse_formula(reader->scope, body, arguments, arity, &formula));
    DS_TRY(ds_scope_define(reader->scope, name, DS_SYMBOL_FUNCTION, formula, &symbol));
    symbol->arity = arity;
    symbol->of_time = arity == 1 && ds_spells(arguments[0], "t");
    return DS_OK;
}

/* name(...) = right, where `list` follows the opening bracket. */
static ds_status read_bracket_form(ds_reader *reader, ds_span name, ds_span list, ds_span right)
{
    if (list.length == 0 || list.text[list.length - 1] != ')')
        return ds_reject(reader->report, list.places[list.length], "expected ')' before '='");
    list = ds_trim(ds_slice(list, 0, list.length - 1));
    if (ds_spells(list, "0"))
        return ds_add_initial(reader, name, right);
    if (ds_starts_with(list, "t") && ds_at(ds_trim(ds_after(list, 1)), 0) == '+')
        return ds_refuse(reader, name, "a map");
    return define_function(reader, name, list, right);
}

/* `rest` follows the first word of the line, and starts with one of = ' / (. */
static ds_status read_equation(ds_reader *reader, ds_span word, ds_span rest)
{
    ds_span marks;
    ds_span right;
    if (!ds_split_equation(rest, &marks, &right))
        return ds_reject(reader->report, rest.places[rest.length], "expected '=' and a formula");
    switch (rest.text[0]) {
    case '(':
        return read_bracket_form(reader, word, ds_after(marks, 1), right);
    case '\'':
        if (ds_find(ds_after(marks, 1), "'") + 1 < marks.length)
            return ds_reject(reader->report, rest.places[0],
                             "write a higher derivative as a system of first order");
        return define(reader, word, DS_SYMBOL_STATE, right);
    case '/':
        if (!ds_starts_with(word, "d") || word.length < 2)
            return ds_reject(reader->report, word.places[0], "expected dNAME/dt");
        return define(reader, ds_after(word, 1), DS_SYMBOL_STATE, right);
    default:
        if (ds_spells(word, "0"))
            return ds_refuse(reader, word, "an algebraic equation");
        return define(reader, word, DS_SYMBOL_QUANTITY, right);
    }
}

static ds_status read_derived(ds_reader *reader, ds_span text)
{
    ds_span name;
    ds_span right;
    (void)ds_split_equation(text, &name, &right);
    return define(reader, name, DS_SYMBOL_DERIVED, right);
}

static ds_status read_aux(ds_reader *reader, ds_span text)
{
    ds_span name;
    ds_span right;
    if (!ds_split_equation(text, &name, &right) || name.length == 0)
        return ds_reject(reader->report, text.places[0], "expected NAME=FORMULA after aux");
    ds_column column = {.name = ds_report_keep(reader->report, name.text, name.length)};
    DS_TRY(ds_parse_formula(reader->scope, right, NULL, 0, &column.formula));
    return column.name ? DS_APPEND(reader->source->columns, column) : DS_ERR_MEMORY;
}

static ds_status read_keyword(ds_reader *reader, ds_span word, ds_span rest)
{
    /* Only the first letters count. A keyword with no reader is refused if it names a feature. */
    static const struct {
        const char *prefix;
        ds_status (*read)(ds_reader *, ds_span);
        const char *feature;
    } keywords[] = {
        {"p", ds_read_parameters, NULL},
        {"n", ds_read_parameters, NULL},
        {"i", ds_read_initials, NULL},
        {"au", read_aux, NULL},
        {"g", ds_read_event, NULL},
        {"ta", ds_read_table, NULL},
        {"b", NULL, NULL},
        {"se", NULL, NULL},
        {"on", NULL, NULL},
        {"w", NULL, "noise ('wiener')"},
        {"ma", NULL, "a Markov process ('markov')"},
        {"v", NULL, "a Volterra equation ('volterra')"},
        {"so", NULL, "an algebraic variable ('solve')"},
        {"ex", NULL, "external code ('export')"},
        {"sp", NULL, "a network sum ('special')"},
    };
    if (ds_starts_with(word, "d")) {
        if (!ds_spells(word, "d") && !ds_starts_with(word, "don"))
            ds_warn(reader->report, word.places[0],
                    "'%.*s' ends the model, as any keyword in d does in XPPAUT", DS_QUOTED(word));
        ds_lines_end_file(&reader->lines);
        return DS_OK;
    }
    for (size_t i = 0; i < sizeof keywords / sizeof *keywords && rest.length > 0; i++) {
        if (!ds_starts_with(word, keywords[i].prefix))
            continue;
        if (keywords[i].feature)
            return ds_refuse(reader, word, keywords[i].feature);
        return keywords[i].read ? keywords[i].read(reader, rest) : DS_OK;
    }
    if (!ds_spells(word, "end"))
        ds_warn(reader->report, word.places[0], "'%.*s' starts no statement; the line is ignored",
                DS_QUOTED(word));
    return DS_OK;
}

/* XPPAUT would take "Decay model" for `done`, and "Neuron model" for `number`. */
static bool is_title(ds_span line, ds_span word)
{
    static const char *const without_equals[] = {"parameters", "params", "parms",  "numbers",
                                                 "init",       "wiener", "markov", "table",
                                                 "tabular",    "export", "done"};
    bool title = ds_find(line, "=") == line.length && ds_at(line, word.length) != '\'';
    for (size_t k = 0; title && k < sizeof without_equals / sizeof *without_equals; k++) {
        size_t i = 0;
        while (i < word.length && ds_lower(word.text[i]) == without_equals[k][i])
            i++;
        title = i < word.length;
    }
    return title;
}

static ds_status read_statement(ds_span line, void *user)
{
    ds_reader *reader = user;
    while (line.length > 0 && strchr("; ,", line.text[line.length - 1]))
        line.length--;
    if (line.length == 0)
        return DS_OK;
    const bool first = !reader->begun;
    reader->begun = true;
    if (line.text[0] == '@') {
        if (line.places[0].column > 1 || (ds_at(line, 1) != ' ' && line.length > 1))
            ds_warn(reader->report, line.places[0],
                    "XPPAUT loses options unless their line starts with '@ '; here they apply");
        return ds_read_options(reader, ds_after(line, 1));
    }
    if (line.text[0] == '!')
        return read_derived(reader, ds_after(line, 1));
    const ds_span word = ds_slice(line, 0, ds_find(line, " =/'("));
    if (first && is_title(line, word)) {
        ds_warn(reader->report, line.places[0],
                "'%.*s' starts no statement; the line is ignored as a title", DS_QUOTED(word));
        return DS_OK;
    }
    const ds_span rest = ds_trim(ds_after(line, word.length));
    const bool is_equation = rest.length > 0 && ds_find(rest, "=/'(") == 0;
    if (is_equation && ds_find(rest, "=") == rest.length && ds_name_length(word) < word.length)
        return read_keyword(reader, word, ds_slice(rest, 0, 0));
    return is_equation ? read_equation(reader, word, rest) : read_keyword(reader, word, rest);
}

ds_status ds_source_read(ds_source *source, ds_report *report, const char *name, const char *bytes,
                         size_t length)
{
    *source = (ds_source){.scope = {.report = report},
                          .schedule = {.total = 20, .dt = 0.05, .nout = 1, .trans = NAN}};
    ds_reader reader = {.source = source, .scope = &source->scope, .report = report};
    ds_status status = ds_lines_open(&reader.lines, report, name, bytes, length);
    if (status == DS_OK)
        status = ds_for_each_statement(&reader.lines, read_statement, &reader);
    ds_lines_release(&reader.lines);
    if (status == DS_OK && source->scope.defined[DS_SYMBOL_STATE].count == 0)
        return ds_reject(report, (ds_place){0, 1, 1},
                         "the model has no differential equation, such as x'=-x");
    return status;
}

void ds_source_release(ds_source *source)
{
    ds_scope_release(&source->scope);
    ds_release(source->initials.items);
    ds_release(source->columns.items);
    ds_release(source->events.items);
    ds_release(source->resets.items);
    ds_release(source->tables.items);
    ds_release(source->samples.items);
}
