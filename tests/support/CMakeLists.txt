add_library(failing_allocations OBJECT allocations.c)
target_include_directories(failing_allocations PUBLIC .)
target_link_options(failing_allocations INTERFACE
                    LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free)
