/* Lists of name=value: parameters, initial values and options. */
#include "model/expression/number.h"
#include "model/reader/statements.h"

typedef struct {
    ds_span name;
    ds_span value; /* Empty if there is none. */
    bool has_equals;
} item;

static bool is_operator(char c)
{
    return c != '\0' && strchr("+-*/^", c);
}

/* Whether the comma at `at` is a decimal mark: the digits after it could be no name. */
static bool is_decimal_comma(ds_span text, size_t at)
{
    if (at == 0 || !ds_is_digit(text.text[at - 1]) || !ds_is_digit(ds_at(text, at + 1)))
        return false;
    const ds_span after = ds_after(text, at + 1);
    double value = 0;
    return ds_scan_number(after.text, after.length, false, &value) >= ds_name_length(after);
}

/* A value ends at a separator outside brackets. A blank next to an operator is none. */
static size_t value_length(ds_span text)
{
    int depth = 0;
    size_t at = 0;
    for (; at < text.length; at++) {
        const char c = text.text[at];
        depth += (c == '(') - (c == ')');
        if (depth > 0)
            continue;
        if (c == ';' || (c == ',' && !is_decimal_comma(text, at)))
            break;
        if (c == ' ' && at > 0) {
            const size_t next = (size_t)(ds_trim(ds_after(text, at)).text - text.text);
            if (!is_operator(text.text[at - 1]) && !is_operator(ds_at(text, next)))
                break;
            at = next - 1;
        }
    }
    return at;
}

static bool next_item(ds_span *list, item *next)
{
    while (list->length > 0 && strchr(" ,;", list->text[0]))
        *list = ds_after(*list, 1);
    if (list->length == 0)
        return false;
    next->name = ds_slice(*list, 0, ds_find(*list, " ,;="));
    *list = ds_trim(ds_after(*list, next->name.length));
    next->has_equals = ds_at(*list, 0) == '=';
    if (next->has_equals)
        *list = ds_trim(ds_after(*list, 1));
    next->value = ds_slice(*list, 0, next->has_equals ? value_length(*list) : 0);
    *list = ds_after(*list, next->value.length);
    return true;
}

static ds_status number_formula(ds_scope *scope, double value, ds_place place, ds_formula *formula)
{
    formula->first = (uint32_t)scope->tokens.count;
    formula->end = formula->first + 1;
    return DS_APPEND(scope->tokens,
                     (ds_token){.kind = DS_TOKEN_NUMBER, .place = place, .number = value});
}

static ds_status read_value(ds_reader *reader, ds_span text, ds_formula *formula)
{
    if (ds_spells(text, "inf") || ds_spells(text, "-inf"))
        return number_formula(reader->scope, text.text[0] == '-' ? -INFINITY : INFINITY,
                              text.places[0], formula);
    DS_TRY(ds_parse_formula(reader->scope, text, NULL, 0, formula));
    double value = 0;
    if (ds_scan_number(text.text, text.length, true, &value) < text.length)
        ds_warn(reader->report, text.places[0],
                "'%.*s' is evaluated as a formula; XPPAUT may read only a leading number",
                DS_QUOTED(text));
    return DS_OK;
}

ds_status ds_add_initial(ds_reader *reader, ds_span name, ds_span value)
{
    ds_assignment initial = {.place = name.places[0]};
    if (ds_at(value, 0) == '-' && value.text[-1] == ' ' && name.text[name.length] == '(')
        ds_warn(reader->report, value.places[0],
                "because of the blank before the minus, XPPAUT would start this variable at 0");
    DS_TRY(ds_scope_mention(reader->scope, name, &initial.symbol));
    DS_TRY(read_value(reader, value, &initial.formula));
    return DS_APPEND(reader->source->initials, initial);
}

/* Takes "(0)" off the end of a name. */
static bool strip_zero(ds_span *name)
{
    if (name->length < 3 || !ds_spells(ds_after(*name, name->length - 3), "(0)"))
        return false;
    name->length -= 3;
    return true;
}

ds_status ds_read_parameters(ds_reader *reader, ds_span list)
{
    for (item next; next_item(&list, &next);) {
        ds_formula formula;
        ds_symbol *symbol = NULL;
        if (strip_zero(&next.name)) {
            ds_warn(reader->report, next.name.places[0],
                    "as in XPPAUT, a parameter list sets no initial value; use init");
            continue;
        }
        DS_TRY(next.has_equals ? read_value(reader, next.value, &formula)
                               : number_formula(reader->scope, 0, next.name.places[0], &formula));
        DS_TRY(ds_scope_define(reader->scope, next.name, DS_SYMBOL_PARAMETER, formula, &symbol));
    }
    return DS_OK;
}

ds_status ds_read_initials(ds_reader *reader, ds_span list)
{
    for (item next; next_item(&list, &next);) {
        (void)strip_zero(&next.name);
        if (next.has_equals) {
            DS_TRY(ds_add_initial(reader, next.name, next.value));
            continue;
        }
        ds_assignment initial = {.place = next.name.places[0]};
        DS_TRY(ds_scope_mention(reader->scope, next.name, &initial.symbol));
        DS_TRY(number_formula(reader->scope, 0, initial.place, &initial.formula));
        DS_TRY(DS_APPEND(reader->source->initials, initial));
    }
    return DS_OK;
}

/* As in XPPAUT, a key need only begin with the known word. */
static double *option_named(ds_schedule *schedule, ds_span key)
{
    if (ds_starts_with(key, "t0"))
        return &schedule->t0;
    if (ds_starts_with(key, "total"))
        return &schedule->total;
    if (ds_starts_with(key, "dt") && !ds_starts_with(key, "dtm"))
        return &schedule->dt;
    if (ds_starts_with(key, "nout") || ds_starts_with(key, "njmp"))
        return &schedule->nout;
    return ds_starts_with(key, "trans") ? &schedule->trans : NULL;
}

static ds_status read_option(ds_reader *reader, item option, double *target)
{
    ds_schedule *schedule = &reader->source->schedule;
    const ds_place place = option.value.places[0];
    const size_t used = ds_scan_number(option.value.text, option.value.length, true, target);
    if (used == 0 || used < option.value.length || !isfinite(*target))
        return ds_reject(reader->report, place, "the option %.*s needs a plain finite number",
                         DS_QUOTED(option.name));
    if (schedule->dt == 0)
        return ds_reject(reader->report, place, "dt must not be 0");
    if (target == &schedule->total && *target < 0)
        ds_warn(reader->report, place,
                "a negative total runs backward in time; XPPAUT would take a single step");
    schedule->nout = fmax(1, floor(schedule->nout));
    return DS_OK;
}

ds_status ds_read_options(ds_reader *reader, ds_span list)
{
    for (item next; next_item(&list, &next);) {
        double *target = option_named(&reader->source->schedule, next.name);
        if (ds_starts_with(next.name, "meth") && ds_starts_with(next.value, "d"))
            return ds_refuse(reader, next.name, "a map ('meth=discrete')");
        if (ds_starts_with(next.name, "fold"))
            ds_warn(reader->report, next.name.places[0], "fold is ignored; nothing is wrapped");
        if (!target || !next.has_equals)
            continue;
        if (next.name.text + next.name.length + 1 != next.value.text)
            ds_warn(reader->report, next.name.places[0],
                    "XPPAUT ignores an option with blanks at its '='; here it applies");
        DS_TRY(read_option(reader, next, target));
    }
    return DS_OK;
}
