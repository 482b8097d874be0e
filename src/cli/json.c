#include "json.h"

#include "text.h"

#include <math.h>
#include <stdio.h>

static void put_string(const char *text)
{
    putchar('"');
    while (*text != '\0') {
        const size_t length = utf8_length(text);
        if (length == 0)
            fputs("\\ufffd", stdout);
        else if (*text == '"' || *text == '\\')
            printf("\\%c", *text);
        else if ((unsigned char)*text < ' ')
            printf("\\u%04x", (unsigned)*text);
        else
            fwrite(text, 1, length, stdout);
        text += length > 0 ? length : 1;
    }
    putchar('"');
}

static void put_number(double x)
{
    fputs(isfinite(x) ? exact_number(x).text : "null", stdout);
}

static void start_value(json *j, const char *key)
{
    printf("%s\n%*s", j->empty ? "" : ",", 2 * j->depth, "");
    j->empty = false;
    if (key)
        printf("\"%s\": ", key);
}

json json_begin(outcome end)
{
    json j = {.depth = 1, .empty = true};
    putchar('{');
    json_string(&j, "status",
                end.code == CODE_OK                  ? "ok"
                : end.code == CODE_TOLERANCE_NOT_MET ? "tolerance_not_met"
                                                     : "failed");
    json_string(&j, "message", end.message);
    return j;
}

void json_end(json *j)
{
    json_close(j, '}');
    putchar('\n');
}

void json_open(json *j, const char *key, char bracket)
{
    start_value(j, key);
    putchar(bracket);
    j->depth++;
    j->empty = true;
}

void json_close(json *j, char bracket)
{
    j->depth--;
    if (!j->empty)
        printf("\n%*s", 2 * j->depth, "");
    putchar(bracket);
    j->empty = false;
}

void json_string(json *j, const char *key, const char *text)
{
    start_value(j, key);
    if (text)
        put_string(text);
    else
        fputs("null", stdout);
}

void json_number(json *j, const char *key, double x)
{
    start_value(j, key);
    put_number(x);
}

void json_count(json *j, const char *key, size_t count)
{
    start_value(j, key);
    printf("%zu", count);
}

void json_bool(json *j, const char *key, bool truth)
{
    start_value(j, key);
    fputs(truth ? "true" : "false", stdout);
}

void json_strings(json *j, const char *key, size_t count, const char *const *texts)
{
    start_value(j, key);
    putchar('[');
    for (size_t i = 0; i < count; i++) {
        fputs(i > 0 ? ", " : "", stdout);
        put_string(texts[i]);
    }
    putchar(']');
}

void json_numbers(json *j, const char *key, size_t count, const double *values)
{
    start_value(j, key);
    putchar('[');
    for (size_t i = 0; i < count; i++) {
        fputs(i > 0 ? ", " : "", stdout);
        put_number(values[i]);
    }
    putchar(']');
}

void json_rows(json *j, const char *key, size_t rows, size_t columns, const double *values)
{
    json_open(j, key, '[');
    for (size_t row = 0; row < rows && !ferror(stdout); row++)
        json_numbers(j, NULL, columns, values + row * columns);
    json_close(j, ']');
}
