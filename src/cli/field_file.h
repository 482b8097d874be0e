/* --output: files for ParaView, in VTK's XML formats. */
#ifndef DS_CLI_FIELD_FILE_H
#define DS_CLI_FIELD_FILE_H

#include "command.h"
#include "field.h"

/* Checks the name, and that the file can be written. *path is NULL if the option is absent. */
bool field_file_read_option(const options *o, const char **path);

/* NAME.vtu gets the last frame. NAME.pvd lists them all, as NAME_0000.vtu and so on beside it, and
 * is written last. Does nothing if `path` is NULL. If writing fails, so does *end. */
void field_file_write(const char *path, const field *f, outcome *end);

#endif
