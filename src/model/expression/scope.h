/* The names that formulas refer to, and the formulas themselves in postfix form. */
#ifndef DS_MODEL_SCOPE_H
#define DS_MODEL_SCOPE_H

#include "model/expression/report.h"

enum {
    DS_ARGUMENT_LIMIT = 20,
    DS_TOKEN_LIMIT = 1 << 23,
    DS_NAME_LIMIT = 1 << 21
};

typedef enum {
    DS_TOKEN_NUMBER,
    DS_TOKEN_TIME,
    DS_TOKEN_ARGUMENT, /* `index` counts the arguments of the function. */
    DS_TOKEN_SYMBOL,   /* Symbol `index`, applied to `count` values if it is a function. */
    DS_TOKEN_BUILTIN,  /* `index` is for ds_builtin_apply. */
    DS_TOKEN_SHIFT,    /* The symbol declared so many places after symbol `index`. */
    DS_TOKEN_THEN,     /* Follows a condition; `index` is the matching DS_TOKEN_ELSE. */
    DS_TOKEN_ELSE,     /* `index` is the matching DS_TOKEN_END_IF. */
    DS_TOKEN_END_IF,
    DS_TOKEN_SUM, /* Follows the limits; `index` is the matching DS_TOKEN_END_SUM. */
    DS_TOKEN_END_SUM,
    DS_TOKEN_SUM_INDEX /* i' */
} ds_token_kind;

typedef struct {
    ds_token_kind kind;
    uint32_t index, count;
    ds_place place;
    double number;
} ds_token;

/* The tokens from `first` up to `end`. */
typedef struct {
    uint32_t first, end;
} ds_formula;

typedef enum {
    DS_SYMBOL_UNDEFINED,
    DS_SYMBOL_STATE,
    DS_SYMBOL_PARAMETER, /* Its formula gives the value until one is assigned. */
    DS_SYMBOL_QUANTITY,  /* A name for its formula. */
    DS_SYMBOL_DERIVED,   /* The same, for a formula in parameters. */
    DS_SYMBOL_FUNCTION,
    DS_SYMBOL_TABLE,
    DS_SYMBOL_KINDS
} ds_symbol_kind;

typedef struct {
    const char *name;
    ds_place place; /* Of its definition. */
    ds_symbol_kind kind;
    uint32_t rank; /* Among the symbols of its kind, in order of definition. */
    uint32_t arity;
    ds_formula formula;
    bool of_time;  /* Defined as name(t), which the name alone may stand for. */
    bool assigned; /* Whether `value` replaces a parameter's formula or a state's initial value. */
    double value;
} ds_symbol;

typedef struct {
    ds_report *report;
    DS_LIST(ds_token) tokens;
    DS_LIST(ds_symbol) symbols;
    DS_LIST(uint32_t) defined[DS_SYMBOL_KINDS]; /* Symbols by rank. */
    uint32_t *buckets; /* Open addressing; each holds an index plus one, or 0. */
    size_t bucket_count;
} ds_scope;

void ds_scope_release(ds_scope *scope);

/* Case never matters in a name. The result is NULL if it was never mentioned. */
ds_symbol *ds_scope_find(const ds_scope *scope, const char *name, size_t length);
/* The index of a name's symbol, which starts out undefined. */
ds_status ds_scope_mention(ds_scope *scope, ds_span name, uint32_t *index);
/* Defines a name that is neither built in nor defined yet. *symbol moves at the next mention. */
ds_status ds_scope_define(ds_scope *scope, ds_span name, ds_symbol_kind kind, ds_formula formula,
                          ds_symbol **symbol);

/* Translates infix text, in which `arguments` hide other names. */
ds_status ds_parse_formula(ds_scope *scope, ds_span text, const ds_span *arguments, size_t arity,
                           ds_formula *formula);

#endif
