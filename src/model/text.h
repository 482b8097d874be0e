/* Text as people save it, brought into one form: UTF-8 with LF line ends and no byte-order mark. */
#ifndef DS_MODEL_TEXT_H
#define DS_MODEL_TEXT_H

#include "core/message.h"
#include "model/expression/list.h"

/* Holds no NUL. A zeroed one is empty; ds_release(text.items) frees it. */
typedef DS_LIST(char) ds_text;

/* Takes UTF-8, UTF-16 or UTF-32 in either byte order, and else Windows-1252, with LF, CRLF or CR.
 * Refuses what is not text, or is longer than `limit` bytes, in a message that starts with `name`.
 * Release the text in every case. */
ds_status ds_text_decode(const char *name, const char *bytes, size_t length, size_t limit,
                         ds_text *text, ds_message *message);

/* The same for the contents of a file. */
ds_status ds_text_read(const char *path, size_t limit, ds_text *text, ds_message *message);
/* The bytes of a file as they are, so these may hold NUL. */
ds_status ds_bytes_read(const char *path, size_t limit, ds_text *bytes, ds_message *message);

#endif
