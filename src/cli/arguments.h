/* The words of the command line, with each @FILE replaced by the words in it. */
#ifndef DS_CLI_ARGUMENTS_H
#define DS_CLI_ARGUMENTS_H

#include "runtime.h"

typedef struct {
    const char *text;
    const char *origin; /* "file:line:column: " for a word from a file, else "". */
} argument;

typedef struct {
    argument *words;
    size_t count;
} argument_list;

/* Complains and returns false if a file cannot be read. Words after "--" are taken as they are. */
bool arguments_expand(size_t count, char *const *words, argument_list *list);

#endif
