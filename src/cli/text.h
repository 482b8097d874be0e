/* Numbers as text, and the characters of names. */
#ifndef DS_CLI_TEXT_H
#define DS_CLI_TEXT_H

#include <stddef.h>

/* Returned by value, so that `exact_number(x).text` can be an argument. */
typedef struct {
    char text[40];
} number_text;

/* As few digits as read back to x; "inf", "-inf" or "nan" if it is not finite. */
number_text exact_number(double x);
/* Two digits, rounded up, so that a bound stays one. */
number_text bound_number(double bound);
/* The digits of a value that its bound gives meaning to. Widens *bound by what is dropped. */
number_text bounded_number(double value, double *bound);
/* Both, as "value +/- bound". */
const char *bounded_text(double value, double bound);
/* "1 step" or "2 steps". */
const char *plural(size_t count, const char *one, const char *many);

/* A path without its folders. */
const char *file_name(const char *path);
/* The bytes in the UTF-8 character that `text` starts with, or 0 if they are malformed. */
size_t utf8_length(const char *text);

#endif
