/* XPPAUT's own results: a JSON array of objects with the keys "file", "t_end", "final" and "scale"
 * (each of those two an object with a number per variable), and "quirks" where it misread a file.
 */
#ifndef VALIDATION_XPP_EXPECTED_H
#define VALIDATION_XPP_EXPECTED_H

#include <stdbool.h>

/* Its texts are parts of the document. */
typedef struct {
    double t_end;
    bool quirks;
    const char *final, *scale;
} expectation;

/* The whole document, to be freed. Any fault is fatal. */
char *expected_read(const char *path);
/* Finds the entry whose "file" has this last component. */
bool expected_find(const char *document, const char *name, expectation *found);
/* The number that "final" or "scale" gives for a variable, in any case; NaN if there is none. */
double expected_number(const char *object, const char *variable);

#endif
