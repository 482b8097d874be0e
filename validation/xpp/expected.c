#include "xpp/expected.h"

#include "common/program.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char *const SEPARATORS = " \t\r\n,:";

char *expected_read(const char *path)
{
    FILE *file = fopen(path, "rb");
    char *document = NULL;
    size_t capacity = 0;
    if (!file || getdelim(&document, &capacity, '\0', file) < 0 || !strchr(document, '['))
        fatal("%s: cannot be read as a JSON array", path);
    fclose(file);
    return document;
}

/* The end of the value that starts here. */
static const char *skip_value(const char *text)
{
    if (!strchr("\"[{", *text))
        return text + 1 + strcspn(text + 1, ",]}");
    int depth = 0;
    bool quoted = false;
    do {
        if (*text == '\0')
            fatal("the expected results end within a value");
        if (quoted && *text == '\\' && text[1])
            text++;
        else if (*text == '"')
            quoted = !quoted;
        else if (!quoted)
            depth += (*text == '[' || *text == '{') - (*text == ']' || *text == '}');
        text++;
    } while (quoted || depth > 0);
    return text;
}

static const char *skip_separators(const char *text)
{
    return text + strspn(text, SEPARATORS);
}

/* The value of a key in the object that starts here, or NULL. */
static const char *member(const char *object, const char *key)
{
    for (const char *at = skip_separators(object + 1); *at == '"';) {
        const char *value = skip_separators(skip_value(at));
        if (strncasecmp(at + 1, key, strlen(key)) == 0 && at[1 + strlen(key)] == '"')
            return value;
        at = skip_separators(skip_value(value));
    }
    return NULL;
}

double expected_number(const char *object, const char *variable)
{
    const char *value = member(object, variable);
    return value ? strtod(value, NULL) : NAN;
}

static bool names_file(const char *string, const char *name)
{
    const size_t length = strlen(name);
    const char *end = skip_value(string) - 1;
    return (size_t)(end - string) > length && strncmp(end - length, name, length) == 0 &&
           strchr("/\"", *(end - length - 1));
}

bool expected_find(const char *document, const char *name, expectation *found)
{
    for (const char *entry = skip_separators(strchr(document, '[') + 1); *entry == '{';
         entry = skip_separators(skip_value(entry))) {
        const char *file = member(entry, "file");
        if (!file || !names_file(file, name))
            continue;
        *found = (expectation){expected_number(entry, "t_end"), member(entry, "quirks") != NULL,
                               member(entry, "final"), member(entry, "scale")};
        if (!found->final || !found->scale || isnan(found->t_end))
            fatal("the entry for %s lacks t_end, final or scale", name);
        return true;
    }
    return false;
}
