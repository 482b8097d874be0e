add_library(failing_allocations OBJECT allocations.c)
target_include_directories(failing_allocations PUBLIC .)
target_link_options(failing_allocations INTERFACE
                    LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free)

# A locale with decimal commas, compiled here since few machines have one installed.
add_test(NAME comma_locale COMMAND localedef -i de_DE -f ISO-8859-1 ./de_DE)
set_tests_properties(comma_locale PROPERTIES FIXTURES_SETUP comma_locale)
function(use_comma_locale)
  set_tests_properties(${ARGN} PROPERTIES
    FIXTURES_REQUIRED comma_locale
    ENVIRONMENT "LOCPATH=${PROJECT_BINARY_DIR}/tests/support;LC_ALL=de_DE")
endfunction()
