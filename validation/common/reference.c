#include "common/reference.h"

#include "common/program.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_FILE_SIZE = 1 << 20
};

typedef struct {
    const char *path;
    char *text;
} document;

static document read_document(const char *path)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        fatal("%s: cannot be opened", path);
    char *text = allocate(MAX_FILE_SIZE + 1, 1);
    if (fread(text, 1, MAX_FILE_SIZE, file) == MAX_FILE_SIZE || ferror(file))
        fatal("%s: too long, or cannot be read", path);
    fclose(file);
    return (document){path, text};
}

/* The text of the value of a key. */
static const char *find_value(const document *d, const char *key)
{
    char pattern[32];
    snprintf(pattern, sizeof pattern, "\"%s\":", key);
    const char *found = strstr(d->text, pattern);
    if (!found)
        fatal("%s: no key %s", d->path, pattern);
    found += strlen(pattern);
    return found + strspn(found, " \t\r\n");
}

/* The number of entries in an array of numbers, those of nested arrays included. */
static size_t count_entries(const document *d, const char *key)
{
    size_t commas = 0;
    int depth = 0;
    for (const char *c = find_value(d, key); *c; c++) {
        commas += *c == ',';
        depth += (*c == '[') - (*c == ']');
        if (depth == 0)
            return commas + 1;
    }
    fatal("%s: the array %s does not end", d->path, key);
}

/* Returns the start of the next number, quoted or not, and moves the cursor past it. */
static const char *next_number(const document *d, const char **cursor)
{
    const char *start = *cursor + strspn(*cursor, "[],\" \t\r\n");
    const size_t length = strspn(start, "0123456789+-.eE");
    if (length == 0)
        fatal("%s: a number was expected at byte %td", d->path, start - d->text);
    *cursor = start + length;
    return start;
}

static void read_doubles(const document *d, const char *key, size_t count, double *numbers)
{
    const char *cursor = find_value(d, key);
    for (size_t k = 0; k < count; k++)
        numbers[k] = strtod(next_number(d, &cursor), NULL);
}

truth reference_read(const char *path, bool *stiff)
{
    const document d = read_document(path);
    truth exact = truth_create(count_entries(&d, "scale"), count_entries(&d, "times"));
    if (count_entries(&d, "values") != exact.n * exact.count)
        fatal("%s: there is not one value per time and variable", path);

    double accuracy = 0;
    read_doubles(&d, "accuracy", 1, &accuracy);
    read_doubles(&d, "times", exact.count, exact.times);
    read_doubles(&d, "scale", exact.n, exact.scale);
    const char *cursor = find_value(&d, "values");
    for (size_t k = 0; k < exact.n * exact.count; k++) {
        exact.values[k] = strtold(next_number(&d, &cursor), NULL);
        exact.uncertainty[k] =
            accuracy * exact.scale[k % exact.n] + LDBL_EPSILON * fabsl(exact.values[k]);
    }
    *stiff = strncmp(find_value(&d, "class"), "\"stiff\"", strlen("\"stiff\"")) == 0;
    free(d.text);
    return exact;
}
