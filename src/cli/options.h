/* Options: declared in tables, which also give the help, then read by name.
 *
 * The readers leave their result alone if the option is absent, and take the last value if it is
 * repeated. On a bad value they complain and return false. */
#ifndef DS_CLI_OPTIONS_H
#define DS_CLI_OPTIONS_H

#include "arguments.h"

typedef struct {
    const char *name;  /* With its dashes. NULL ends a table. */
    const char *value; /* What the help calls the value; NULL if there is none. */
    const char *help;
} option;

typedef struct {
    const char *title;
    const option *table;
} option_group;

typedef struct {
    const char *name;
    argument value;
} given_option;

typedef struct {
    given_option *given;
    size_t count;
    argument_list operands;
} options;

/* `groups` ends with NULL. */
bool options_parse(const char *command, const option_group *const *groups, argument_list words,
                   options *o);
void options_print_help(const option_group *const *groups);

/* The last use of an option, or NULL. */
const given_option *option_find(const options *o, const char *name);
/* Complains of the option's value, with its place in an @FILE. Returns false. */
bool option_reject(const given_option *given, const char *reason);
/* The same for the option `name`, or of nothing in particular if it is absent. */
bool option_blame(const options *o, const char *name, const char *reason);

typedef enum {
    ANY_SIGN,
    NOT_NEGATIVE,
    POSITIVE
} sign_rule;

typedef struct {
    double *values;
    size_t count;
} number_list;

/* A copy of `length` bytes of the value. In an @FILE, a lone comma that can only be a decimal mark
 * becomes a point. */
const char *option_with_point(const given_option *given, const char *part, size_t length);
/* Reads the finite number that makes up `length` bytes of the option's value. In an @FILE it may
 * have a decimal comma. */
bool option_part_number(const given_option *given, const char *part, size_t length, sign_rule rule,
                        double *value);

bool option_number(const options *o, const char *name, sign_rule rule, double *value);
/* What parts the items of a list: ";" if the value holds one, and else ",". */
const char *option_separator(const given_option *given);
bool option_numbers(const options *o, const char *name, sign_rule rule, number_list *list);
/* A whole number of at least 1. */
bool option_count(const options *o, const char *name, size_t *count);
/* A count, perhaps followed by K, M or G for a power of 1024. */
bool option_bytes(const options *o, const char *name, size_t *bytes);
/* The position of the value among `choices`, which end with NULL. */
bool option_choice(const options *o, const char *name, const char *const *choices, size_t *index);

#endif
