find_package(cmocka REQUIRED)
add_subdirectory(cli)
add_subdirectory(hard_cases)
add_subdirectory(model)
