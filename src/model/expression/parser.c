/* Infix to postfix by Dijkstra's shunting yard, with XPPAUT's precedence. Tightest first, and each
 * level from left to right:  ^ and the comparisons;  * / & not and unary minus;  + - |. */
#include "model/expression/builtin.h"
#include "model/expression/number.h"
#include "model/expression/scope.h"

enum {
    NESTING_LIMIT = 10000
};

/* Operators by their usual precedence, loosest first. OPERAND includes anything in brackets. */
typedef enum {
    LOGICAL,
    COMPARISON,
    ARITHMETIC,
    POWER,
    OPERAND
} family;

typedef struct {
    const char *text;
    uint32_t builtin;
    int level;
    family family;
} operator_syntax;

typedef enum {
    OPERATOR,
    GROUP,
    CALL,
    SHIFT,
    CONDITION,
    THEN_BRANCH,
    ELSE_BRANCH,
    SUM_LIMITS,
    SUM_TERM
} pending_kind;

/* An operator or an open bracket, with the token that it will emit. */
typedef struct {
    pending_kind kind;
    const operator_syntax *syntax;
    ds_token token;
    uint32_t arity;  /* The arguments that a bracket must hold; 0 if that is not known yet. */
    uint32_t opener; /* The token that jumps to this one. */
    bool in_list;    /* Whether a comma here separates arguments. */
} pending;

typedef struct {
    ds_scope *scope;
    ds_span rest;
    const ds_span *arguments;
    size_t arity;
    DS_LIST(pending) stack;
    bool wants_operand;
    family last; /* Of the outermost operator in the latest operand. */
} parser;

static const operator_syntax BINARY[] = {
    {"**", DS_OP_POWER, 3, POWER},           {"^", DS_OP_POWER, 3, POWER},
    {"<=", DS_OP_LESS_EQUAL, 3, COMPARISON}, {">=", DS_BUILTIN_GREATER_EQUAL, 3, COMPARISON},
    {"==", DS_OP_EQUAL, 3, COMPARISON},      {"!=", DS_BUILTIN_NOT_EQUAL, 3, COMPARISON},
    {"<", DS_OP_LESS, 3, COMPARISON},        {">", DS_BUILTIN_GREATER, 3, COMPARISON},
    {"*", DS_OP_MULTIPLY, 2, ARITHMETIC},    {"/", DS_OP_DIVIDE, 2, ARITHMETIC},
    {"&", DS_BUILTIN_AND, 2, LOGICAL},       {"+", DS_OP_ADD, 1, ARITHMETIC},
    {"-", DS_OP_SUBTRACT, 1, ARITHMETIC},    {"|", DS_BUILTIN_OR, 1, LOGICAL},
};
static const operator_syntax MINUS = {"-", DS_OP_NEGATE, 2, ARITHMETIC};
static const operator_syntax NOT = {"not", DS_BUILTIN_NOT, 2, LOGICAL};

static ds_place here(const parser *p)
{
    return p->rest.places[0];
}

static bool accept(parser *p, const char *text)
{
    if (!ds_starts_with(p->rest, text))
        return false;
    p->rest = ds_after(p->rest, strlen(text));
    return true;
}

static ds_status expected(const parser *p, const char *what)
{
    if (p->rest.length == 0)
        return ds_reject(p->scope->report, here(p), "expected %s, but the formula ends", what);
    return ds_reject(p->scope->report, here(p), "expected %s before '%.*s'", what,
                     DS_QUOTED(p->rest));
}

static ds_status emit(parser *p, ds_token token)
{
    if (p->scope->tokens.count == DS_TOKEN_LIMIT)
        return ds_reject(p->scope->report, token.place,
                         "the formulas hold more than the limit of %d terms", DS_TOKEN_LIMIT);
    p->wants_operand = false;
    p->last = OPERAND;
    return DS_APPEND(p->scope->tokens, token);
}

static bool in_list(const parser *p)
{
    return p->stack.count > 0 && DS_LAST(p->stack).in_list;
}

static ds_status push(parser *p, pending entry)
{
    if (p->stack.count == NESTING_LIMIT)
        return ds_reject(p->scope->report, entry.token.place,
                         "nested deeper than the limit of %d levels", NESTING_LIMIT);
    entry.in_list =
        entry.kind == OPERATOR ? in_list(p) : entry.kind == CALL || entry.kind == SUM_LIMITS;
    p->wants_operand = true;
    return DS_APPEND(p->stack, entry);
}

static ds_status open_bracket(parser *p, pending_kind kind, ds_token token, uint32_t arity)
{
    token.count = 1;
    return push(p, (pending){.kind = kind,
                             .token = token,
                             .arity = arity,
                             .opener = (uint32_t)p->scope->tokens.count - 1});
}

static ds_status push_operator(parser *p, const operator_syntax *syntax, uint32_t operands,
                               ds_place place)
{
    const ds_token token = {DS_TOKEN_BUILTIN, syntax->builtin, operands, place, 0};
    return push(p, (pending){.kind = OPERATOR, .syntax = syntax, .token = token});
}

/* Warns if the latest operand would not be one under the usual precedence. */
static void check_grouping(const parser *p, const operator_syntax *user, ds_place place)
{
    if (p->last == POWER && user->family == POWER)
        ds_warn(p->scope->report, place, "a^b^c means (a^b)^c, as in XPPAUT; add parentheses");
    else if (p->last < ARITHMETIC && p->last < user->family)
        ds_warn(p->scope->report, place,
                "as in XPPAUT, the %s next to this '%s' is evaluated first; add parentheses",
                p->last == LOGICAL ? "logical operator" : "comparison", user->text);
}

static ds_status emit_operators(parser *p, int level)
{
    while (p->stack.count > 0 && DS_LAST(p->stack).kind == OPERATOR &&
           DS_LAST(p->stack).syntax->level >= level) {
        const pending top = p->stack.items[--p->stack.count];
        check_grouping(p, top.syntax, top.token.place);
        DS_TRY(emit(p, top.token));
        p->last = top.syntax == &NOT ? OPERAND : top.syntax->family;
    }
    return DS_OK;
}

/* ---- Where an operand is due ---- */

static ds_status read_shift(parser *p, ds_token token)
{
    const ds_span name = ds_slice(p->rest, 0, ds_name_length(p->rest));
    p->rest = ds_after(p->rest, name.length);
    if (name.length == 0 || !accept(p, ","))
        return expected(p, "shift(name, offset)");
    token.kind = DS_TOKEN_SHIFT;
    DS_TRY(ds_scope_mention(p->scope, name, &token.index));
    return open_bracket(p, SHIFT, token, 1);
}

/* After the name and its opening bracket. */
static ds_status read_call(parser *p, ds_span name, ds_token token)
{
    const ds_builtin *function = ds_find_function(name);
    if (function) {
        token.kind = DS_TOKEN_BUILTIN;
        token.index = function->builtin;
        return open_bracket(p, CALL, token, function->arity);
    }
    if (ds_spells(name, "if"))
        return open_bracket(p, CONDITION, token, 1);
    if (ds_spells(name, "sum"))
        return open_bracket(p, SUM_LIMITS, token, 2);
    if (ds_spells(name, "shift"))
        return read_shift(p, token);
    DS_TRY(ds_scope_mention(p->scope, name, &token.index));
    return open_bracket(p, CALL, token, 0);
}

static ds_status read_name(parser *p, ds_span name)
{
    ds_token token = {.kind = DS_TOKEN_SYMBOL, .place = here(p)};
    p->rest = ds_after(p->rest, name.length);
    if (ds_spells(name, "not"))
        return push_operator(p, &NOT, 1, token.place);
    if (ds_spells(name, "int") && (accept(p, "{") || accept(p, "[")))
        return ds_reject(p->scope->report, token.place,
                         "a Volterra integral is not part of an ODE system, and is not supported");
    if (accept(p, "("))
        return read_call(p, name, token);
    for (uint32_t i = 0; i < p->arity; i++) {
        size_t same = 0;
        while (same < name.length &&
               ds_lower(name.text[same]) == ds_lower(ds_at(p->arguments[i], same)))
            same++;
        if (same == name.length && same == p->arguments[i].length)
            return emit(p, (ds_token){.kind = DS_TOKEN_ARGUMENT, .index = i, .place = token.place});
    }
    if (ds_spells(name, "i") && accept(p, "'")) {
        token.kind = DS_TOKEN_SUM_INDEX;
    } else if (ds_spells(name, "t")) {
        token.kind = DS_TOKEN_TIME;
    } else if (ds_spells(name, "pi")) {
        token.kind = DS_TOKEN_NUMBER;
        token.number = DS_PI;
    } else if (ds_is_reserved(name)) {
        return expected(p, "'('");
    } else {
        DS_TRY(ds_scope_mention(p->scope, name, &token.index));
    }
    return emit(p, token);
}

static ds_status read_operand(parser *p)
{
    ds_token token = {.kind = DS_TOKEN_NUMBER, .place = here(p)};
    if (accept(p, "+"))
        return DS_OK;
    if (accept(p, "-"))
        return push_operator(p, &MINUS, 1, token.place);
    if (accept(p, "("))
        return open_bracket(p, GROUP, token, 1);
    const size_t word = ds_name_length(p->rest);
    const ds_span number = ds_slice(
        p->rest, 0, ds_scan_number(p->rest.text, p->rest.length, !in_list(p), &token.number));
    if (word == 0)
        return expected(p, "a number, a name or '('");
    if (number.length < word)
        return read_name(p, ds_slice(p->rest, 0, word));
    if (isinf(token.number))
        return ds_reject(p->scope->report, token.place, "'%.*s' is too large for double precision",
                         DS_QUOTED(number));
    if (ds_find(number, ",") < number.length)
        ds_warn(p->scope->report, token.place, "the comma in '%.*s' is read as a decimal mark",
                DS_QUOTED(number));
    p->rest = ds_after(p->rest, number.length);
    return emit(p, token);
}

/* ---- After an operand ---- */

/* Emits the token that ends one part of an `if` or a `sum`, and opens the next part. */
static ds_status continue_with(parser *p, ds_token token, ds_token_kind kind, const char *keyword,
                               pending_kind next)
{
    if (!accept(p, keyword))
        return expected(p, keyword);
    token.kind = kind;
    DS_TRY(emit(p, token));
    return open_bracket(p, next, token, 1);
}

static ds_status close_bracket(parser *p, ds_place place)
{
    if (p->stack.count == 0)
        return ds_reject(p->scope->report, place, "this ')' closes nothing");
    pending top = p->stack.items[--p->stack.count];
    if (top.arity != 0 && top.token.count != top.arity)
        return ds_reject(p->scope->report, top.token.place, "expected %u argument%s, not %u",
                         (unsigned)top.arity, top.arity == 1 ? "" : "s", (unsigned)top.token.count);
    if (top.kind == THEN_BRANCH || top.kind == ELSE_BRANCH || top.kind == SUM_TERM)
        p->scope->tokens.items[top.opener].index = (uint32_t)p->scope->tokens.count;
    switch (top.kind) {
    case GROUP:
        p->last = OPERAND;
        return DS_OK;
    case CONDITION:
        return continue_with(p, top.token, DS_TOKEN_THEN, "then(", THEN_BRANCH);
    case THEN_BRANCH:
        return continue_with(p, top.token, DS_TOKEN_ELSE, "else(", ELSE_BRANCH);
    case SUM_LIMITS:
        return continue_with(p, top.token, DS_TOKEN_SUM, "of(", SUM_TERM);
    case ELSE_BRANCH:
    case SUM_TERM:
        top.token.kind = top.kind == SUM_TERM ? DS_TOKEN_END_SUM : DS_TOKEN_END_IF;
        return emit(p, top.token);
    default:
        return emit(p, top.token);
    }
}

static ds_status read_operator(parser *p)
{
    const ds_place place = here(p);
    if (accept(p, ")")) {
        DS_TRY(emit_operators(p, 0));
        return close_bracket(p, place);
    }
    if (in_list(p) && accept(p, ",")) {
        DS_TRY(emit_operators(p, 0));
        DS_LAST(p->stack).token.count++;
        p->wants_operand = true;
        return DS_OK;
    }
    for (size_t i = 0; i < sizeof BINARY / sizeof *BINARY; i++) {
        if (accept(p, BINARY[i].text)) {
            DS_TRY(emit_operators(p, BINARY[i].level));
            check_grouping(p, &BINARY[i], place);
            return push_operator(p, &BINARY[i], 2, place);
        }
    }
    return expected(p, "an operator");
}

/* XPPAUT deletes the blanks in a formula before it reads it. */
static ds_status delete_blanks(ds_report *report, ds_span text, ds_buffer *buffer, ds_span *result)
{
    for (size_t i = 0; i < text.length; i++) {
        if (text.text[i] == ' ')
            continue;
        if (buffer->text.count > 0 && text.text[i - 1] == ' ' &&
            ds_is_name_character(text.text[i]) && ds_is_name_character(DS_LAST(buffer->text)))
            ds_warn(report, text.places[i],
                    "as in XPPAUT, the blank before this is ignored; is an operator missing?");
        DS_TRY(ds_buffer_put(buffer, text.text[i], text.places[i]));
    }
    return ds_buffer_take(buffer, text.places[text.length], result);
}

static ds_status parse(parser *p)
{
    while (p->wants_operand || p->rest.length > 0)
        DS_TRY(p->wants_operand ? read_operand(p) : read_operator(p));
    DS_TRY(emit_operators(p, 0));
    if (p->stack.count > 0)
        return ds_reject(p->scope->report, DS_LAST(p->stack).token.place,
                         "the '(' here is never closed");
    return DS_OK;
}

ds_status ds_parse_formula(ds_scope *scope, ds_span text, const ds_span *arguments, size_t arity,
                           ds_formula *formula)
{
    parser p = {.scope = scope, .arguments = arguments, .arity = arity, .wants_operand = true};
    ds_buffer buffer = {0};
    formula->first = (uint32_t)scope->tokens.count;
    ds_status status = delete_blanks(scope->report, text, &buffer, &p.rest);
    if (status == DS_OK)
        status = parse(&p);
    formula->end = (uint32_t)scope->tokens.count;
    ds_buffer_release(&buffer);
    ds_release(p.stack.items);
    return status;
}
