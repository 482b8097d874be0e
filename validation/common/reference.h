/* The reader of the reference solutions; problems/README.md gives their format. */
#ifndef VALIDATION_REFERENCE_H
#define VALIDATION_REFERENCE_H

#include "common/truth.h"

/* Any fault in the file is fatal. */
truth reference_read(const char *path, bool *stiff);

#endif
