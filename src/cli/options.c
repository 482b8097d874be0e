#include "options.h"

#include <ctype.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"

static const option *look_up(const option_group *const *groups, const char *name, size_t length)
{
    for (; *groups; groups++) {
        for (const option *entry = (*groups)->table; entry->name; entry++) {
            if (strlen(entry->name) == length && strncasecmp(entry->name, name, length) == 0)
                return entry;
        }
    }
    return NULL;
}

/* Reads the option at words[*at], and leaves *at on its last word. */
static bool parse_option(const char *command, const option_group *const *groups,
                         argument_list words, size_t *at, given_option *given)
{
    const argument word = words.words[*at];
    const char *text = strcmp(word.text, "-h") == 0 ? "--help" : word.text;
    const size_t length = strcspn(text, "=");
    const option *entry = look_up(groups, text, length);
    if (!entry)
        return complain("%sunknown option '%.*s'; see 'dualstep %s --help'", word.origin,
                        (int)length, text, command);

    *given = (given_option){entry->name, {"", word.origin}};
    if (text[length] == '=') {
        given->value.text = text + length + 1;
        return entry->value || complain("%s%s takes no value", word.origin, entry->name);
    }
    if (!entry->value)
        return true;
    if (++*at == words.count || strncmp(words.words[*at].text, "--", 2) == 0)
        return complain("%s%s needs a value: %s", word.origin, entry->name, entry->value);
    given->value = words.words[*at];
    return true;
}

bool options_parse(const char *command, const option_group *const *groups, argument_list words,
                   options *o)
{
    *o = (options){.given = allocate(words.count, sizeof(given_option)),
                   .operands.words = allocate(words.count, sizeof(argument))};
    bool only_operands = false;
    for (size_t at = 0; at < words.count; at++) {
        const char *text = words.words[at].text;
        if (only_operands || text[0] != '-' || text[1] == '\0')
            o->operands.words[o->operands.count++] = words.words[at];
        else if (strcmp(text, "--") == 0)
            only_operands = true;
        else if (!parse_option(command, groups, words, &at, &o->given[o->count++]))
            return false;
    }
    return true;
}

void options_print_help(const option_group *const *groups)
{
    for (; *groups; groups++) {
        printf("\n%s:\n", (*groups)->title);
        for (const option *entry = (*groups)->table; entry->name; entry++)
            printf("  %-29s %s\n", text_of("%s %s", entry->name, entry->value ? entry->value : ""),
                   entry->help);
    }
}

const given_option *option_find(const options *o, const char *name)
{
    for (size_t i = o->count; i-- > 0;) {
        if (strcmp(o->given[i].name, name) == 0)
            return &o->given[i];
    }
    return NULL;
}

bool option_reject(const given_option *given, const char *reason)
{
    enum {
        SHOWN = 60
    };
    const char *value = given->value.text;
    return complain("%s%s %.*s%s: %s", given->value.origin, given->name, SHOWN, value,
                    strlen(value) > SHOWN ? "..." : "", reason);
}

bool option_blame(const options *o, const char *name, const char *reason)
{
    const given_option *given = option_find(o, name);
    return given ? option_reject(given, reason) : complain("%s", reason);
}

/* Whether the comma in a number such as 1,234 could part thousands. */
static bool like_group(const char *number, const char *comma)
{
    number += strspn(number, " \t+-");
    return *number != '0' && comma - number <= 3 && strspn(comma + 1, DIGITS) == 3 &&
           tolower((unsigned char)comma[4]) != 'e';
}

const char *option_with_point(const given_option *given, const char *part, size_t length)
{
    char *copy = text_of("%.*s", (int)length, part), *comma = strchr(copy, ',');
    const bool decimal = *given->value.origin && comma && comma > copy && !strchr(copy, '.') &&
                         !strchr(comma + 1, ',') && isdigit((unsigned char)comma[-1]) &&
                         isdigit((unsigned char)comma[1]) && !like_group(copy, comma);
    if (decimal)
        *comma = '.';
    return copy;
}

bool option_part_number(const given_option *given, const char *part, size_t length, sign_rule rule,
                        double *value)
{
    const bool comma = memchr(part, ',', length) != NULL;
    const char *text = comma ? option_with_point(given, part, length) : part;
    char *end = NULL;
    const double number = strtod(text, &end);
    if (end == text || end + strspn(end, " \t") != text + length || !isfinite(number))
        return option_reject(
            given, text_of("'%.*s' is not a finite number%s", (int)length, part,
                           comma ? "; write a decimal point, and no thousands separator" : ""));
    if (rule == NOT_NEGATIVE && number < 0)
        return option_reject(given, "must not be negative");
    if (rule == POSITIVE && number <= 0)
        return option_reject(given, "must be above 0");
    *value = number;
    return true;
}

bool option_number(const options *o, const char *name, sign_rule rule, double *value)
{
    const given_option *given = option_find(o, name);
    return !given ||
           option_part_number(given, given->value.text, strlen(given->value.text), rule, value);
}

const char *option_separator(const given_option *given)
{
    return strchr(given->value.text, ';') ? ";" : ",";
}

bool option_numbers(const options *o, const char *name, sign_rule rule, number_list *list)
{
    const given_option *given = option_find(o, name);
    if (!given)
        return true;
    *list = (number_list){0};
    const char *part = given->value.text, *separator = option_separator(given);
    do {
        const size_t length = strcspn(part, separator);
        if (*separator == ',' && list->count > 0 && part[0] == '0' &&
            isdigit((unsigned char)part[1]))
            return option_reject(given, "looks like a decimal comma, but commas part the list; "
                                        "write a decimal point");
        list->values = make_room(list->values, list->count, sizeof(double));
        if (!option_part_number(given, part, length, rule, &list->values[list->count++]))
            return false;
        part += length;
    } while (*part++ != '\0');
    return true;
}

static bool read_count(const given_option *given, size_t length, double unit, size_t *count)
{
    double number = 0;
    if (!option_part_number(given, given->value.text, length, POSITIVE, &number))
        return false;
    number = unit > 1 ? ceil(number * unit) : number;
    if (number != floor(number))
        return option_reject(given, "must be a whole number");
    if (number >= (double)(SIZE_MAX / 2))
        return option_reject(given, "is too large");
    *count = (size_t)number;
    return true;
}

bool option_count(const options *o, const char *name, size_t *count)
{
    const given_option *given = option_find(o, name);
    return !given || read_count(given, strlen(given->value.text), 1, count);
}

bool option_bytes(const options *o, const char *name, size_t *bytes)
{
    static const char units[] = "KMG";
    const given_option *given = option_find(o, name);
    if (!given)
        return true;
    const size_t length = strlen(given->value.text);
    const char *unit =
        length > 1 ? strchr(units, toupper((unsigned char)given->value.text[length - 1])) : NULL;
    return unit ? read_count(given, length - 1, pow(1024, (double)(unit - units + 1)), bytes)
                : read_count(given, length, 1, bytes);
}

bool option_choice(const options *o, const char *name, const char *const *choices, size_t *index)
{
    const given_option *given = option_find(o, name);
    if (!given)
        return true;
    const char *reason = "must be";
    for (size_t i = 0; choices[i]; i++) {
        if (strcasecmp(given->value.text, choices[i]) == 0) {
            *index = i;
            return true;
        }
        reason = text_of("%s%s %s", reason, i == 0 ? "" : choices[i + 1] ? "," : " or", choices[i]);
    }
    return option_reject(given, reason);
}
