/* Arrays that grow. A zeroed list is empty; ds_release(list.items) frees it. */
#ifndef DS_MODEL_LIST_H
#define DS_MODEL_LIST_H

#include "core/memory.h"

#define DS_LIST(type)                                                                              \
    struct {                                                                                       \
        type *items; /* NOLINT(bugprone-macro-parentheses): a type takes none. */                  \
        size_t count, capacity;                                                                    \
    }

/* Appends an item, which must not be read from the same list. False if memory is short. */
#define DS_PUSH(list, ...)                                                                         \
    (((list).count < (list).capacity ||                                                            \
      ds_reserve(&(list).items, &(list).capacity, (list).count + 1, sizeof *(list).items)) &&      \
     ((list).items[(list).count] = (__VA_ARGS__), ++(list).count))

/* The same, as a status. */
#define DS_APPEND(list, ...) (DS_PUSH(list, __VA_ARGS__) ? DS_OK : DS_ERR_MEMORY)

#define DS_LAST(list) ((list).items[(list).count - 1])

#endif
