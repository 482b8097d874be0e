#include "model/expression/scope.h"

#include "model/expression/builtin.h"
#include "model/expression/number.h"

enum {
    FIRST_BUCKETS = 64
};

void ds_scope_release(ds_scope *scope)
{
    ds_release(scope->tokens.items);
    ds_release(scope->symbols.items);
    for (int kind = 0; kind < DS_SYMBOL_KINDS; kind++)
        ds_release(scope->defined[kind].items);
    ds_release(scope->buckets);
}

/* The bucket that holds the name, or the empty one where it belongs. The hash is FNV-1a. */
static uint32_t *bucket_of(const ds_scope *scope, const char *name, size_t length)
{
    uint32_t hash = 2166136261U;
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ (unsigned char)ds_lower(name[i])) * 16777619U;
    const size_t mask = scope->bucket_count - 1;
    const ds_span span = {.text = name, .length = length};
    size_t at = (hash ^ (hash >> 16)) & mask;
    while (scope->buckets[at] &&
           !ds_spells(span, scope->symbols.items[scope->buckets[at] - 1].name))
        at = (at + 1) & mask;
    return &scope->buckets[at];
}

static ds_status grow_buckets(ds_scope *scope)
{
    const size_t count = scope->bucket_count ? 2 * scope->bucket_count : FIRST_BUCKETS;
    uint32_t *buckets = ds_allocate(count, sizeof *buckets);
    if (!buckets)
        return DS_ERR_MEMORY;
    ds_release(scope->buckets);
    scope->buckets = buckets;
    scope->bucket_count = count;
    for (uint32_t i = 0; i < scope->symbols.count; i++) {
        const char *name = scope->symbols.items[i].name;
        *bucket_of(scope, name, strlen(name)) = i + 1;
    }
    return DS_OK;
}

ds_symbol *ds_scope_find(const ds_scope *scope, const char *name, size_t length)
{
    const uint32_t found = scope->buckets ? *bucket_of(scope, name, length) : 0;
    return found ? &scope->symbols.items[found - 1] : NULL;
}

ds_status ds_scope_mention(ds_scope *scope, ds_span name, uint32_t *index)
{
    if (2 * scope->symbols.count >= scope->bucket_count)
        DS_TRY(grow_buckets(scope));
    uint32_t *bucket = bucket_of(scope, name.text, name.length);
    if (*bucket == 0) {
        if (scope->symbols.count == DS_NAME_LIMIT)
            return ds_reject(scope->report, name.places[0], "more than the limit of %d names",
                             DS_NAME_LIMIT);
        const char *copy = ds_report_keep(scope->report, name.text, name.length);
        if (!copy || !DS_PUSH(scope->symbols, (ds_symbol){.name = copy, .place = name.places[0]}))
            return DS_ERR_MEMORY;
        *bucket = (uint32_t)scope->symbols.count;
    }
    *index = *bucket - 1;
    return DS_OK;
}

ds_status ds_scope_define(ds_scope *scope, ds_span name, ds_symbol_kind kind, ds_formula formula,
                          ds_symbol **symbol)
{
    const ds_place place = name.places[0];
    double number = 0;
    if (ds_name_length(name) != name.length ||
        ds_scan_number(name.text, name.length, false, &number) == name.length)
        return ds_reject(scope->report, place, "expected a name, not '%.*s'", DS_QUOTED(name));
    if (ds_is_reserved(name))
        return ds_reject(scope->report, place, "'%.*s' is built in; choose another name",
                         DS_QUOTED(name));
    uint32_t index = 0;
    DS_TRY(ds_scope_mention(scope, name, &index));
    ds_symbol *entry = &scope->symbols.items[index];
    if (entry->kind != DS_SYMBOL_UNDEFINED)
        return ds_reject(scope->report, place,
                         "'%.*s' is already defined on line %u (case does not matter)",
                         DS_QUOTED(name), (unsigned)entry->place.line);
    if (memcmp(entry->name, name.text, name.length) != 0) {
        const char *spelling = ds_report_keep(scope->report, name.text, name.length);
        if (!spelling)
            return DS_ERR_MEMORY;
        entry->name = spelling;
    }
    entry->place = place;
    entry->kind = kind;
    entry->rank = (uint32_t)scope->defined[kind].count;
    entry->formula = formula;
    *symbol = entry;
    return DS_APPEND(scope->defined[kind], index);
}
