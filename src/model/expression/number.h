/* Decimal numbers, read the same under every locale. */
#ifndef DS_MODEL_NUMBER_H
#define DS_MODEL_NUMBER_H

#include <stdbool.h>
#include <stddef.h>

/* Reads the number at the start of the text, with an optional sign, rounded correctly. With
 * `comma`, a comma between digits is a decimal mark too. Returns the characters used, or 0. */
size_t ds_scan_number(const char *text, size_t length, bool comma, double *value);

#endif
