#include "arguments.h"

#include <ctype.h>
#include <dualstep/input.h>
#include <string.h>

/* Both count all the files together, which also ends files that name each other. */
enum {
    FILE_LIMIT = 100,
    BYTE_LIMIT = 32 << 20
};

typedef struct {
    argument_list *list;
    size_t files, bytes;
    bool literal; /* Whether "--" has been seen. */
} expansion;

typedef struct {
    const char *path;
    char *next;
    size_t line, column;
} cursor;

/* The whole file as a string, or NULL after a complaint. */
static char *read_text(expansion *e, const char *path, const char *origin)
{
    ds_textfile *file = NULL;
    char *text = NULL;
    if (ds_textfile_read(path, BYTE_LIMIT, &file) != DS_OK) {
        complain("%scannot read options from %s", origin, ds_textfile_message(file));
    } else {
        e->bytes += strlen(ds_textfile_contents(file));
        if (e->bytes > BYTE_LIMIT)
            complain("%s%s: option files are limited to 32 MiB together", origin, path);
        else
            text = text_of("%s", ds_textfile_contents(file));
    }
    ds_textfile_free(file);
    return text;
}

static char take(cursor *c)
{
    const char taken = *c->next++;
    c->column++;
    if (taken == '\n') {
        c->line++;
        c->column = 1;
    }
    return taken;
}

/* Skips blanks and comments. Returns whether a word follows. */
static bool find_word(cursor *c)
{
    while (isspace((unsigned char)*c->next) || *c->next == '#') {
        if (take(c) == '#')
            c->next += strcspn(c->next, "\n");
    }
    return *c->next != '\0';
}

/* Cuts the word out of the text in place, without its quotes. */
static bool cut_word(cursor *c, argument *word)
{
    char *end = c->next;
    *word = (argument){end, text_of("%s:%zu:%zu: ", c->path, c->line, c->column)};
    char quote = '\0';
    while (*c->next != '\0') {
        const char taken = take(c);
        if (taken == '\n' || (!quote && isspace((unsigned char)taken)))
            break;
        if (taken == quote)
            quote = '\0';
        else if (!quote && (taken == '"' || taken == '\''))
            quote = taken;
        else
            *end++ = taken;
    }
    *end = '\0';
    return !quote || complain("%sthe quote %c is not closed on its line", word->origin, quote);
}

static bool add_word(expansion *e, argument word)
{
    if (e->literal || word.text[0] != '@') {
        e->literal = e->literal || strcmp(word.text, "--") == 0;
        e->list->words = make_room(e->list->words, e->list->count, sizeof word);
        e->list->words[e->list->count++] = word;
        return true;
    }
    if (++e->files > FILE_LIMIT)
        return complain("%smore than %d option files; does one name itself?", word.origin,
                        FILE_LIMIT);
    cursor c = {word.text + 1, read_text(e, word.text + 1, word.origin), 1, 1};
    if (!c.next)
        return false;
    while (find_word(&c)) {
        if (!cut_word(&c, &word) || !add_word(e, word))
            return false;
    }
    return true;
}

bool arguments_expand(size_t count, char *const *words, argument_list *list)
{
    *list = (argument_list){0};
    expansion e = {.list = list};
    for (size_t i = 0; i < count; i++) {
        if (!add_word(&e, (argument){words[i], ""}))
            return false;
    }
    return true;
}
