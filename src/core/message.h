/* The text that goes with a status. It lives in a handle, so reporting never allocates. */
#ifndef DS_CORE_MESSAGE_H
#define DS_CORE_MESSAGE_H

#include <dualstep/status.h>

enum {
    DS_MESSAGE_SIZE = 768
};

typedef struct {
    char text[DS_MESSAGE_SIZE];
} ds_message;

/* Formats the cause and remedy into `message` and returns `status`. */
ds_status ds_fail(ds_message *message, ds_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Passes any status but DS_OK up to the caller. */
#define DS_TRY(call)                                                                               \
    do {                                                                                           \
        const ds_status tried = (call);                                                            \
        if (tried != DS_OK)                                                                        \
            return tried;                                                                          \
    } while (0)

#endif
